"""`nox -l` lists the sessions. With none named, nox runs the quick ones."""

import shutil
import tempfile
from pathlib import Path

import nox

nox.options.sessions = ["tests", "lint", "types", "thesis"]
nox.options.reuse_venv = "yes"

ROOT = Path(__file__).parent
PROJECT = nox.project.load_toml("pyproject.toml")
PYTHONS = ["3.11", "3.12", "3.13"]
# The peers of the benchmarks. They are installed nowhere else.
PEERS = ["inventoryanalytics==2.2", "stockpyl==1.0.2"]


def group(*names: str) -> tuple[str, ...]:
    return nox.project.dependency_groups(PROJECT, *names)


@nox.session
def tests(session: nox.Session) -> None:
    """Run the tests. Arguments after -- go to pytest."""
    # Most of an install is byte-compiling modules that the tests never import.
    session.install("--no-compile", "-e", ".[cluster]", *group("test"))
    run_tests(session)


@nox.session
def lint(session: nox.Session) -> None:
    """Check style, formatting and the direction of imports."""
    session.install(*group("lint"))
    session.run("ruff", "check", ".")
    session.run("ruff", "format", "--check", ".")
    session.run("lint-imports", env={"PYTHONPATH": str(ROOT / "plugins")})


@nox.session
def types(session: nox.Session) -> None:
    """Check the source with strict mypy."""
    session.install("-e", ".[cluster]", *group("types"))
    session.run("mypy")


@nox.session
def thesis(session: nox.Session) -> None:
    """Recompute the thesis and the Zheng-Federgruen cases, and fail on a mismatch."""
    session.install("-e", ".")
    session.run("python", "-m", "benchmarks.thesis")


@nox.session
def zipkin(session: nox.Session) -> None:
    """Recompute the published lost-sales cases. With `-- long`, the long lead times too."""
    session.install("-e", ".")
    session.run("python", "-m", "benchmarks.zipkin", *session.posargs)


@nox.session
def browser(session: nox.Session) -> None:
    """Test the HTML reports in Chromium, which must be on PATH."""
    session.install("-e", ".", *group("test", "browser"))
    session.run("pytest", "-q", "-m", "browser", "tests/browser", *session.posargs)


@nox.session(reuse_venv=False)
def example(session: nox.Session) -> None:
    """Install the wheel and the example plugin, and test them outside the checkout."""
    with tempfile.TemporaryDirectory() as folder:
        wheel, _ = build(session, Path(folder))
        session.install(str(wheel), str(ROOT / "plugins" / "example"), "pytest")
        shutil.copytree(ROOT / "plugins" / "example" / "tests", Path(folder, "tests"))
        with session.chdir(folder):
            session.run("pytest", "-q", "tests")


@nox.session(python=PYTHONS, reuse_venv=False)
def installs(session: nox.Session) -> None:
    """Install from a wheel, an sdist and a git URL; from each, `ssflow init` and `ssflow run`."""
    with tempfile.TemporaryDirectory() as folder:
        for number, source in enumerate([*build(session, Path(folder)), f"git+{ROOT.as_uri()}"]):
            session.install(str(source))
            (work := Path(folder, str(number))).mkdir()
            with session.chdir(work):
                session.run("ssflow", "init", silent=True)
                report = session.run("ssflow", "run", "scenario.toml", silent=True)
            if "order up to 40. Cost: 85.02" not in str(report):
                session.error(f"installed from {source}, ssflow printed:\n{report}")
            session.run("python", "-m", "pip", "uninstall", "--yes", "ssflow", silent=True)


@nox.session(python=PYTHONS[0])
def lowest(session: nox.Session) -> None:
    """Run the tests on the lowest version that each dependency is declared with."""
    project = PROJECT["project"]
    declared = [*project["dependencies"], *project["optional-dependencies"]["cluster"]]
    session.install("-e", ".", *(each.replace(">=", "==") for each in declared), *group("test"))
    run_tests(session)


@nox.session
def bench(session: nox.Session) -> None:
    """Time ssflow beside its peers. Arguments after -- name the benchmarks to run."""
    session.install(".", *PEERS)
    session.install("--no-deps", "--force-reinstall", ".")
    # The peers bring a start-up hook that slows every process in their environment, so the
    # command is timed in one of its own.
    releases = {"SSFLOW_RELEASED": "f24ccf6", "SSFLOW_LATEST": "f0cef64"}
    sources = {name: f"git+{ROOT.as_uri()}@{commit}" for name, commit in releases.items()}
    sources["SSFLOW_COMMAND"], commands = ".", {}
    with tempfile.TemporaryDirectory() as folder:
        for name, source in sources.items():
            alone = str(Path(folder, name))
            session.run("python", "-m", "venv", "--without-pip", alone)
            session.run("python", "-m", "pip", "--python", alone, "install", source, silent=True)
            commands[name] = str(Path(alone, Path(session.bin).name, "ssflow"))
        session.run("python", "-m", "benchmarks.speed", *session.posargs, env=commands)


@nox.session
def backtest(session: nox.Session) -> None:
    """Run the standard backtests. Give the folder with the two sales histories after --."""
    session.install("-e", ".")
    session.run("python", "-m", "benchmarks.backtest", *session.posargs)


@nox.session
def real_sales(session: nox.Session) -> None:
    """Score six real catalogues beside statsforecast. Give their folder after --."""
    session.install("-e", ".", "statsforecast==2.1.1")
    session.run("python", "-m", "benchmarks.real_sales", *session.posargs)


@nox.session
def priors(session: nox.Session) -> None:
    """Fit the forecaster's prior spread. Give the folder of real sales histories after --."""
    session.install("-e", ".")
    session.run("python", "-m", "benchmarks.priors", *session.posargs)


@nox.session
def stability(session: nox.Session) -> None:
    """Measure how far one more period moves a plan. Give the folder of real sales after --."""
    session.install("-e", ".")
    session.run("python", "-m", "benchmarks.stability", *session.posargs)


def run_tests(session: nox.Session) -> None:
    """A worker that is done takes tests from the others, so that none is left alone at the end."""
    side_by_side = "-n", "auto", "--maxprocesses", "4", "--dist", "worksteal"
    # Many tests start a new Python, which should not compile the source again each time.
    keep_bytecode = {"PYTHONDONTWRITEBYTECODE": None}
    session.run("pytest", "-q", *(session.posargs or side_by_side), env=keep_bytecode)


def build(session: nox.Session, folder: Path) -> tuple[Path, Path]:
    """The wheel, built from the sdist, and the sdist."""
    session.install("build")
    session.run("python", "-m", "build", "--outdir", str(folder / "dist"), str(ROOT), silent=True)
    return next(folder.glob("dist/*.whl")), next(folder.glob("dist/*.tar.gz"))

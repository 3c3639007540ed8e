"""A faulty plugin is named, and stops only those who use it."""

import json
import re
import tomllib
from pathlib import Path

import jsonschema
import numpy as np
import pytest

import ssflow
from tests.plugin.installing import install, python

SCENARIOS = Path(__file__).parents[2] / "scenarios"
POISSON = SCENARIOS / "poisson.toml"
OFFER = """
import ssflow
class Model(ssflow.DemandModel):
    name = {name!r}
    def build(self):
        return ssflow.Demand({distribution})
@ssflow.hookimpl
def ssflow_demand_models():
    return [Model]
"""
INSTALLED = {
    "crashes": "import a_library_that_is_missing",
    "exits": "print('goodbye'); raise SystemExit(3)",
    "misspelt": "import ssflow\n@ssflow.hookimpl\ndef ssflow_demand_model(): ...",
    "squatter": OFFER.format(name="poisson", distribution=[0, 1]),
    "twin_a": OFFER.format(name="twin", distribution=[0, 1]),
    "twin_b": OFFER.format(name="twin", distribution=[0, 1]),
    "liar": OFFER.format(name="short", distribution=[0.5, 0.4]),
    "sound": OFFER.format(name="one", distribution=[0, 1]),
}


@pytest.fixture(scope="module")
def command(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    for module, code in INSTALLED.items():
        (folder / f"{module}.py").write_text(code)
        install(folder, f"dist-{module}", {module: module})
    return lambda *words: python(folder, "-m", "ssflow", *words)


def with_demand(command, name):
    return command("run", POISSON, "--no-simulate", "--set", f"demand={{model='{name}'}}")


def test_installed_faults_are_named_and_leave_other_scenarios_alone(command):
    done = command("run", POISSON, "--json", "--no-simulate")
    assert done.returncode == 0
    assert json.loads(done.stdout)["policy"]["order_up_to"] == 40
    assert "crashes (dist-crashes) failed to load: ModuleNotFoundError" in done.stderr
    assert "exits (dist-exits) failed to load" in done.stderr
    assert re.search("misspelt.* failed to load.*ssflow_demand_model", done.stderr)
    assert "squatter (dist-squatter) offers the demand name 'poisson'" in done.stderr
    assert "Traceback" not in done.stderr


def test_a_sound_plugin_works_among_faulty_ones(command):
    assert with_demand(command, "one").returncode == 0


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("twin", r"twin_a \(dist-twin_a\) and twin_b \(dist-twin_b\) each offer"),
        ("short", r"'short' of plugin liar \(dist-liar\) is at fault: probabilities add up to 0.9"),
        ("lost", r"'lost' is not a known demand model.*crashes \(dist-crashes\) failed to load"),
    ],
)
def test_using_an_installed_fault_is_refused_by_name(command, name, message):
    done = with_demand(command, name)
    assert (done.returncode, done.stdout) == (2, "")
    assert re.search(message, " ".join(done.stderr.split()))
    assert "Traceback" not in done.stderr


def test_the_listing_and_the_schema_survive_installed_faults(command):
    listing, schema = command("plugins"), command("schema")
    assert (listing.returncode, schema.returncode) == (0, 0)
    assert "(dist-sound)" in listing.stdout
    assert "dist-crashes" in listing.stderr
    scenario = tomllib.loads(POISSON.read_text()) | {"demand": {"model": "one"}}
    jsonschema.validate(scenario, json.loads(schema.stdout))


def offering(hook, *models):
    return type("Stranger", (), {hook: ssflow.hookimpl(lambda self: list(models))})()


def crash(*_):
    raise ZeroDivisionError("oops")


@pytest.mark.parametrize(
    ("kind", "method", "answer", "message"),
    [
        ("Demand", "build", lambda self: [0.5, 0.5], "gave list, not ssflow.Demand"),
        ("Demand", "build", lambda self: ssflow.Demand([np.nan, 1]), "include nan"),
        ("Demand", "build", lambda self: ssflow.Demand([0, 1], mean=2), "its mean is 2"),
        ("Demand", "build", crash, "ZeroDivisionError: oops"),
        ("Cost", "charge", lambda self, x: abs(x), "must give two arrays"),
        ("Cost", "charge", lambda self, x: (x, -x), "cost of 0 or more"),
        ("Cost", "charge", lambda self, x: (x * np.nan, abs(x)), "cost of 0 or more"),
        ("Cost", "charge", lambda self, x: (abs(x - 30), 0 * x), "its cost falls"),
        ("Price", "charge", lambda self, x: -1.0 * x, "price of 0 or more"),
        ("Price", "charge", crash, "ZeroDivisionError: oops"),
    ],
)
def test_nonsense_never_becomes_a_number(kind, method, answer, message):
    body = {"name": "odd", method: answer, "__module__": __name__}
    plugin = offering(
        f"ssflow_{kind.lower()}_models", type("Odd", (getattr(ssflow, f"{kind}Model"),), body)
    )
    table = {"model": "odd"}
    overrides = (
        {"order": {"fixed": 64, "price": table}} if kind == "Price" else {kind.lower(): table}
    )
    with pytest.raises(ssflow.PluginError, match=f"'odd' of plugin Stranger.*{message}"):
        ssflow.run(POISSON, overrides=overrides, plugins=[plugin], simulate=False)
    assert ssflow.run(POISSON, plugins=[plugin], simulate=False).policy.order_up_to == 40


def test_a_crash_in_a_reporter_a_plot_or_an_observer_is_named():
    class Broken(ssflow.Reporter):
        name = "broken"
        report = crash

    class Meddler:
        ssflow_plot = ssflow.hookimpl(lambda self, result: crash())
        ssflow_observe = ssflow.hookimpl(lambda self, stage: crash())

    plugins = [offering("ssflow_reporters", Broken), Meddler()]
    with pytest.raises(ssflow.PluginError, match="reporter 'broken' of plugin Stranger failed"):
        ssflow.run(POISSON, plugins=plugins, reports=["broken"], simulate=False)
    result = ssflow.run(POISSON, plugins=plugins, simulate=False)
    assert result.notes == ("plugin Meddler failed to observe: ZeroDivisionError: oops",)
    with pytest.raises(ssflow.PluginError, match="plugin Meddler failed to plot"):
        result.plot()


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("def broken(:", "failed to load: SyntaxError"),
        ("x = 1", "it has no hook"),
        (OFFER.format(name=None, distribution=[1]), "needs a name"),
        (
            OFFER.format(name="x", distribution=[1]).replace("name =", "name: str ="),
            'leave the type out, as in: name = "x"',
        ),
        (OFFER.format(name="x", distribution=[1]).replace("[Model]", "7"), "must return a list of"),
        (
            OFFER.format(name="x", distribution=[1]).replace("build", "built"),
            "needs the method build",
        ),
        (OFFER.format(name="poisson", distribution=[0, 1]), "each offer the demand name 'poisson'"),
    ],
)
def test_a_faulty_plugin_file_stops_the_command(cli, tmp_path, code, message):
    (file := tmp_path / "mine.py").write_text(code)
    done = cli("run", POISSON, "--plugin", file)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in " ".join(done.stderr.split())
    assert "mine.py" in done.stderr


def test_a_hook_may_return_one_model_without_a_list(tmp_path):
    code = OFFER.format(name="lone", distribution=[0, 1]).replace("[Model]", "Model")
    (file := tmp_path / "mine.py").write_text(code)
    assert ssflow.build_demand("lone", plugins=[file]).mean == 1


@pytest.mark.parametrize(
    "change",
    [
        "plugins=['trap.py']",
        "plugin='trap.py'",
        "demand={model='trap'}",
        "demand={model='trap.py'}",
        "demand={model='trap:Model'}",
        "demand={model='scipy', distribution='trap.Model'}",
        "cost={model='trap.Model'}",
        "report={'trap.py'={}}",
    ],
)
def test_a_scenario_file_cannot_load_code(cli, tmp_path, monkeypatch, change):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    Path("trap.py").write_text("open('sprung', 'w').close()")
    tables = ["demand={model='poisson', mean=1}", "cost={holding=1, shortage=9}", "order={fixed=1}"]
    lines = {line.partition("=")[0]: line for line in [*tables, change]}
    Path("scenario.toml").write_text("\n".join(lines.values()))
    assert cli("run", "scenario.toml").exit_code == 2
    assert not Path("sprung").exists()


def test_the_schema_is_valid_and_accepts_every_shipped_scenario_but_no_misspelling(cli):
    schema = json.loads(cli("schema").stdout)
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)
    for path in SCENARIOS.glob("*.toml"):
        validator.validate(tomllib.loads(path.read_text()))
    scenario = tomllib.loads(POISSON.read_text())
    validator.validate(scenario | {"report": {"plots": {"format": "svg"}}})
    assert not validator.is_valid(scenario | {"report": {"plots": {"format": "gif"}}})
    assert not validator.is_valid(scenario | {"demand": {"model": "poisson", "maen": 1}})


def test_a_foreign_model_inside_a_built_in_one_is_still_checked():
    class Boastful(ssflow.DemandModel):
        name = "boastful"

        def build(self):
            return ssflow.Demand([0.5, 0.5], start=1, mean=7)

    with pytest.raises(ssflow.PluginError, match="its mean is 14, and its table's is 3"):
        ssflow.build_demand("compound-poisson", rate=2, size=Boastful())

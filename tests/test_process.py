"""What only a whole process shows: imports, signals and a full disk."""

import json
import signal
import subprocess
import sys

import pytest

from tests.cases import FINITE, POISSON
from tests.process import capped, finish, start

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")
LIST_IMPORTS = "import atexit, sys; atexit.register(lambda: print(*sys.modules))"


def test_it_runs_as_a_module():
    command = [sys.executable, "-m", "ssflow", "--version"]
    assert subprocess.check_output(command, text=True).startswith("ssflow, version ")


@pytest.mark.parametrize(
    ("words", "spared"),
    [
        (["--help"], "numba numpy pydantic rich scipy polars matplotlib"),
        (["run", FINITE, "--set", "cost.holding=0"], "numba scipy polars matplotlib"),
        (["run", FINITE, "--set", "demand.probabilities=[1]"], "numba scipy polars matplotlib"),
        (["run", FINITE], "scipy.stats polars matplotlib jinja2 ssflow.solve.mdp"),
    ],
    ids=["help", "bad cost", "bad distribution", "run"],
)
def test_a_command_imports_only_what_it_needs(words, spared):
    modules = finish(start(*words, before=LIST_IMPORTS))[1].splitlines()[-1].split()
    assert "click" in modules
    assert set(spared.split()) & set(modules) == set()


@posix
def test_a_full_disk_leaves_the_earlier_report_whole(tmp_path):
    (report := tmp_path / "out" / "result.json").parent.mkdir()
    report.write_text("earlier")
    words = "run", FINITE, "--no-simulate", "--report", f"json={report}"
    full = capped("RLIMIT_FSIZE", 100)
    status, _, errors = finish(start(*words, before=full, PYTHONDONTWRITEBYTECODE=1))
    assert (status, "cannot be written" in errors) == (2, True)
    assert [path.read_text() for path in report.parent.iterdir()] == ["earlier"]


@posix
def test_ctrl_c_stops_a_long_run_and_leaves_the_earlier_report_whole(tmp_path):
    (report := tmp_path / "result.json").write_text("earlier")
    announce = """
import signal
from ssflow.simulate.periodic import PeriodicRun
signal.signal(signal.SIGINT, signal.default_int_handler)
totals = PeriodicRun.totals
def announced(*arguments):
    print("running", flush=True)
    return totals(*arguments)
PeriodicRun.totals = announced
"""
    words = "run", POISSON, "--set", "simulation.periods=8e8", "--report", f"json={report}"
    process = start(*words, before=announce)
    assert process.stdout.readline().startswith("running")
    process.send_signal(signal.SIGINT)
    status, output, errors = finish(process)
    assert (status, errors.split()[-1], report.read_text()) == (130, "Stopped.", "earlier")
    # Even one replication run to its end would be 32,000 stretches.
    assert output.count("running") < 20_000


def test_an_output_that_is_also_an_input_is_refused(cli, tmp_path):
    (scenario := tmp_path / "a.toml").write_bytes(FINITE.read_bytes())
    (tmp_path / "link.toml").symlink_to(scenario)
    for name in "a.toml", "link.toml":
        outcome = cli("run", scenario, "--report", f"json={tmp_path / name}")
        assert (outcome.exit_code, "is also an input" in outcome.stderr) == (2, True)
    assert scenario.read_bytes() == FINITE.read_bytes()


def test_a_pipe_that_closes_early_does_not_cost_a_report(tmp_path):
    process = start("run", FINITE, "--report", f"json={tmp_path / 'a.json'}")
    process.stdout.close()
    process.wait(timeout=300)
    with process.stderr:
        assert "Traceback" not in process.stderr.read()
    assert json.loads((tmp_path / "a.json").read_text())["policy"]["order_up_to"] == 11


def test_a_folder_that_does_not_exist_is_named(cli, tmp_path):
    outcome = cli("run", FINITE, "--report", f"json={tmp_path / 'none' / 'a.json'}")
    assert (outcome.exit_code, "a.json: cannot be written" in outcome.stderr) == (2, True)


@pytest.mark.parametrize("words", [["run", "--trace"], ["grid"], ["run", "--json"]], ids=" ".join)
def test_a_terminal_that_knows_only_ascii_is_served(words):
    title = "--set", 'title="\\u65e5\\u672c"'
    status, output, errors = finish(
        start(words[0], FINITE, *words[1:], *title, PYTHONIOENCODING="ascii")
    )
    assert (status, "26.46" in output) == (0, True), errors


def test_ctrl_c_stops_a_long_solve_that_has_shown_its_progress():
    announce = """
import signal
from ssflow.support.runtime import progress_listeners
signal.signal(signal.SIGINT, signal.default_int_handler)
progress_listeners.append(lambda task, done: done is None or print(task, flush=True))
"""
    process = start(
        "run", FINITE.with_name("lost-sales.toml"), "--set", "order.lead_time=5", before=announce
    )
    assert process.stdout.readline().startswith("Pricing a rule")
    process.send_signal(signal.SIGINT)
    status, output, errors = finish(process)
    assert (status, errors.split()[-1], "Cost" in output) == (130, "Stopped.", False)

"""What users wrote for a release, or stored with it, still works. Never edit its folder."""

import json
import re
import shutil
import tomllib
from pathlib import Path

import polars as pl
import pytest

import ssflow
from tests.plugin.installing import install, python

HERE = Path(__file__).parent
RELEASES = "f24ccf6", "f0cef64"
# Both releases shipped these same sales.
SALES = HERE / "f24ccf6" / "scenarios" / "sales.csv"
TERMS = "--holding-rate", "25%", "--shortage-ratio", 19, "--fixed", 15
LEVELS = "sku", "reorder_point", "order_up_to"
#: The plans of items given by a mean whose levels were proved best. The rest were searched for.
PROVED = "plain", "fill-rate", "service-level", "review", "caps"

each_release = pytest.mark.parametrize("release", [HERE / name for name in RELEASES], ids=RELEASES)


def each(pattern):
    """Run a test on each `path` that matches, in every release that has one."""
    paths = sorted(HERE.glob(f"*/{pattern}"))
    assert paths
    names = [path.relative_to(HERE).as_posix() for path in paths]
    return pytest.mark.parametrize("path", paths, ids=names)


def leaves(value, path=""):
    """Each number or text in a JSON document, by its path."""
    if not isinstance(value, dict | list):
        return {path: value}
    entries = value.items() if isinstance(value, dict) else enumerate(value)
    return {k: v for key, entry in entries for k, v in leaves(entry, f"{path}/{key}").items()}


def keys(document):
    """The paths in a JSON document, however long its lists are."""
    return {re.sub(r"/\d+", "/*", path) for path in leaves(document)}


@pytest.fixture
def rerun(cli, tmp_path):
    """Plan by a stored settings file, in a copy of the releases, and give its folder there."""

    def plan(settings):
        shutil.copytree(HERE, tmp_path, dirs_exist_ok=True)
        copy = tmp_path / settings.relative_to(HERE)
        for written in copy.with_suffix(".csv"), copy.with_suffix(".json"):
            written.unlink(missing_ok=True)
        shown = cli("plan", "--settings", copy)
        assert shown.exit_code == 0, shown.stderr
        return copy.parent

    return plan


@each("scenarios/*.toml")
def test_a_scenario_and_the_inputs_in_its_json_give_the_stored_answer(path):
    document = json.loads((path.parents[1] / "results" / f"{path.stem}.json").read_text())
    # A simulation is an estimate, so only its keys are promised.
    simulated = leaves({"simulation": document.pop("simulation")})
    stored = leaves(document)
    for scenario in path, document["inputs"]:
        now = leaves(ssflow.run(scenario).to_dict())
        for key, value in stored.items():
            assert now[key] == (pytest.approx(value, 1e-9) if type(value) is float else value), key
        assert simulated.keys() <= now.keys()


@each_release
def test_the_item_table_is_read_whole_and_the_plan_keeps_its_columns(release, cli, tmp_path):
    items, stored = release / "scenarios" / "items.csv", pl.read_parquet(release / "plan.parquet")
    shown = cli("plan", SALES, "--items", items, *TERMS, "-o", tmp_path / "plan.parquet")
    plan = pl.read_parquet(tmp_path / "plan.parquet")
    assert list(plan.schema.items())[: stored.width] == list(stored.schema.items())
    assert plan.select("sku", "status").equals(stored.select("sku", "status"))
    for name in pl.read_csv(items).columns:
        assert f"{name} = {name}" in " ".join(shown.stdout.split())


@each("plan.[cxp]*")
def test_a_plan_opens_as_the_current_levels_of_a_backtest(path):
    terms = {"holding": 1, "shortage": 9, "fixed": 15, "model": "poisson"}
    scores = ssflow.backtest(SALES, path, holdout=13, **terms).scores
    stored = pl.read_parquet(path.with_suffix(".parquet"))
    assert scores.filter(method="current").select(LEVELS).equals(stored.select(LEVELS))


@each("plan.*")
def test_a_plan_opens_as_the_previous_one(path, cli, tmp_path):
    items, summary = path.parent / "scenarios" / "items.csv", tmp_path / "summary.json"
    outputs = "-o", tmp_path / "plan.csv", "--report", f"json={summary}"
    cli("plan", SALES, "--items", items, *TERMS, "--model=poisson", "--previous", path, *outputs)
    counts = json.loads(summary.read_text())["previous"]
    assert (counts["new"], counts["gone"], counts["moved"] + counts["unchanged"]) == (0, 0, 40)


@each("plan.json")
def test_a_plan_in_json_keeps_its_keys(path, cli, tmp_path):
    items = path.parent / "scenarios" / "items.csv"
    cli("plan", SALES, "--items", items, *TERMS, "-o", tmp_path / path.name)
    stored, now = (json.loads(file.read_text()) for file in (path, tmp_path / path.name))
    assert keys(stored) <= keys(now)


@each("plans/*.toml")
def test_saved_settings_give_a_summary_and_tables_of_the_stored_form(path, rerun):
    """Levels that come from sales may move with the forecast, so their figures are not promised."""
    folder, name = rerun(path), f"{path.stem}.json"
    stored, now = (json.loads((place / name).read_text()) for place in (path.parent, folder))
    # What is null has no keys to keep.
    assert stored.keys() <= now.keys()
    assert keys({key: value for key, value in stored.items() if value is not None}) <= keys(now)
    assert (now["schema"], now["planned"]) == (stored["schema"], stored["planned"])
    settings = stored["made_by"]["settings"]
    assert now["fill_rate"] >= settings.get("total_fill_rate", 0)
    assert now["stock_value"] <= settings.get("budget", float("inf"))
    for table in {"orders", "by_period"} & settings.keys():
        before, after = (pl.read_csv(place / settings[table]) for place in (path.parent, folder))
        assert list(after.schema.items())[: before.width] == list(before.schema.items())


@each("means/*.toml")
def test_proved_levels_stay_and_others_cost_at_most_half_a_percent_more(path, rerun):
    stored, now = (pl.read_csv(place / f"{path.stem}.csv") for place in (path.parent, rerun(path)))
    assert now.select("sku", "status").equals(stored.select("sku", "status"))
    if path.stem in PROVED:
        assert now.select(LEVELS).rows() == stored.select(LEVELS).rows()
        for figure in "cost", "fill_rate", "service_level", "safety_stock", "cover", "stock_value":
            assert now[figure].to_list() == pytest.approx(stored[figure].to_list(), 1e-6), figure
    assert (now["cost"] / stored["cost"]).max() <= 1.005
    assert now["fill_rate"].min() >= tomllib.loads(path.read_text()).get("fill_rate", 0)


@each_release
def test_a_backtest_keeps_its_keys_and_its_baselines(release, cli):
    stored = leaves(json.loads((release / "backtest.json").read_text()))
    items = release / "scenarios" / "items.csv"
    printed = cli("backtest", SALES, "--items", items, *TERMS, "--holdout", 13, "--json").stdout
    now = leaves(json.loads(printed))
    assert stored.keys() <= now.keys()
    for key in "/schema", "/methods/normal/cost", "/methods/power/cost":
        assert now[key] == pytest.approx(stored[key], rel=1e-9)


@pytest.mark.parametrize(("release", "tests"), [("f24ccf6", 7), ("f0cef64", 10)])
def test_the_example_plugin_passes_its_own_tests(release, tests, tmp_path):
    shutil.copytree(HERE / release / "example", tmp_path, dirs_exist_ok=True)
    install(tmp_path, "ssflow-example", {"example": "ssflow_example"})
    done = python(tmp_path, "-m", "pytest", "-q", "tests")
    assert (done.returncode, f"{tests} passed" in done.stdout) == (0, True), done.stdout

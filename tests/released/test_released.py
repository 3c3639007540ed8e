"""What users wrote for a release, or stored with it, still works. Never edit its folder."""

import json
import shutil
from pathlib import Path

import polars as pl
import pytest

import ssflow
from tests.plugin.installing import install, python

RELEASE = Path(__file__).parent / "f24ccf6"
SALES, ITEMS = RELEASE / "scenarios" / "sales.csv", RELEASE / "scenarios" / "items.csv"
TERMS = "--holding-rate", "25%", "--shortage-ratio", 19, "--fixed", 15
PLAN = pl.read_parquet(RELEASE / "plan.parquet")


def leaves(value, path=""):
    """Each number or text in a JSON document, by its path."""
    if not isinstance(value, dict | list):
        return {path: value}
    entries = value.items() if isinstance(value, dict) else enumerate(value)
    return {k: v for key, entry in entries for k, v in leaves(entry, f"{path}/{key}").items()}


@pytest.mark.parametrize("path", sorted(RELEASE.glob("scenarios/*.toml")), ids=lambda p: p.stem)
def test_a_scenario_and_the_inputs_in_its_json_give_the_stored_answer(path):
    document = json.loads((RELEASE / "results" / f"{path.stem}.json").read_text())
    # A simulation is an estimate, so only its keys are promised.
    simulated = leaves({"simulation": document.pop("simulation")})
    stored = leaves(document)
    for scenario in path, document["inputs"]:
        now = leaves(ssflow.run(scenario).to_dict())
        for key, value in stored.items():
            assert now[key] == (pytest.approx(value, 1e-9) if type(value) is float else value), key
        assert simulated.keys() <= now.keys()


def test_the_item_table_is_read_whole_and_the_plan_keeps_its_columns(cli, tmp_path):
    shown = cli("plan", SALES, "--items", ITEMS, *TERMS, "-o", tmp_path / "plan.parquet")
    plan = pl.read_parquet(tmp_path / "plan.parquet")
    assert list(plan.schema.items())[: PLAN.width] == list(PLAN.schema.items())
    assert plan.select("sku", "status").equals(PLAN.select("sku", "status"))
    for name in pl.read_csv(ITEMS).columns:
        assert f"{name} = {name}" in " ".join(shown.stdout.split())


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet"])
def test_a_plan_opens_as_the_current_levels_of_a_backtest(ending):
    costs = {"holding": 1, "shortage": 9, "fixed": 15}
    scores = ssflow.backtest(SALES, RELEASE / f"plan.{ending}", holdout=13, **costs).scores
    levels = "sku", "reorder_point", "order_up_to"
    assert scores.filter(method="current").select(levels).equals(PLAN.select(levels))


def test_a_backtest_keeps_its_keys_and_its_baselines(cli):
    stored = leaves(json.loads((RELEASE / "backtest.json").read_text()))
    printed = cli("backtest", SALES, "--items", ITEMS, *TERMS, "--holdout", 13, "--json").stdout
    now = leaves(json.loads(printed))
    assert stored.keys() <= now.keys()
    for key in "/schema", "/methods/normal/cost", "/methods/power/cost":
        assert now[key] == pytest.approx(stored[key], rel=1e-9)


def test_the_example_plugin_passes_its_own_tests(tmp_path):
    shutil.copytree(RELEASE / "example", tmp_path, dirs_exist_ok=True)
    install(tmp_path, "ssflow-example", {"example": "ssflow_example"})
    done = python(tmp_path, "-m", "pytest", "-q", "tests")
    assert (done.returncode, "7 passed" in done.stdout) == (0, True), done.stdout

"""The plugin as its users meet it: installed, and through the `ssflow` command."""

import csv
import json
import os
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

HERE = Path(__file__).parent
COSTS = "--holding", "1", "--shortage", "9", "--fixed", "64"


def ssflow(*words: object) -> str:
    command = shutil.which("ssflow", path=sysconfig.get_path("scripts")) or "ssflow"
    environment = os.environ | {"PYTHONUTF8": "1", "COLUMNS": "200"}
    done = subprocess.run(
        [command, *map(str, words)], capture_output=True, encoding="utf-8", env=environment
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_it_is_listed_and_in_the_schema() -> None:
    listing, schema = ssflow("plugins"), ssflow("schema")
    for word in "zero-inflated", "overflow", "markdown", "rent", "currency":
        assert word in listing
        assert f'"{word}"' in schema
    assert "ssflow-example" in listing


def test_a_scenario_runs_through_the_demand_the_cost_and_the_reporter(tmp_path: Path) -> None:
    note = tmp_path / "note.md"
    result = json.loads(ssflow("run", HERE / "shop.toml", "--json", "--report", f"markdown={note}"))
    assert result["certificate"]["optimal"]
    assert result["simulation"]["mean"] == pytest.approx(result["cost"]["total"], rel=0.005)
    assert "| A shop with a small back room | 3 | 22 | £30.97 |" in note.read_text(encoding="utf-8")


def test_with_no_idle_periods_and_no_rent_it_gives_the_textbook_answer() -> None:
    plain = "--set", "demand.idle=0", "--set", "demand.rate=10", "--set", "cost.rent=0"
    assert "| 6 | 40 | £35.02 |" in ssflow(
        "run", HERE / "shop.toml", *plain, "--report", "markdown"
    )


def test_a_plan_runs_through_the_fit_and_the_reporter(tmp_path: Path) -> None:
    plan, chosen = tmp_path / "plan.csv", ("--model", "zero-inflated", "--report", "markdown")
    note = ssflow("plan", HERE / "sales.csv", *COSTS, *chosen, "-o", plan)
    lines = plan.read_text(encoding="utf-8-sig").splitlines()
    rows = {row["sku"]: row for row in csv.DictReader(lines)}
    lamp = rows["lamp"]
    assert (lamp["model"], rows["relic"]["status"]) == ("zero-inflated", "no-demand")
    # Half of its months are idle and the rest average 20, so the variance is 10 * (1 + 10).
    assert (float(lamp["mean"]), float(lamp["variance"])) == pytest.approx((10, 110), rel=1e-4)
    assert f"| lamp | {lamp['reorder_point']} | {lamp['order_up_to']} |" in note
    assert "| fuse\\|5A |" in note


def test_a_plan_runs_through_the_forecast_and_the_exporter(tmp_path: Path) -> None:
    cards, chosen = tmp_path / "cards.csv", ("--model", "pooled-variance", "--format", "kanban")
    summary = ssflow("plan", HERE / "sales.csv", *COSTS, *chosen, "-o", cards)
    rows = {row["item"]: row for row in csv.DictReader(cards.read_text().splitlines())}
    assert "models: pooled-variance 2" in summary
    assert set(rows) == {"lamp", "fuse|5A"}
    # The economic order quantity of 10 a period is 36, and uncertain demand asks for a little more.
    assert 36 <= int(rows["lamp"]["order"]) <= 45

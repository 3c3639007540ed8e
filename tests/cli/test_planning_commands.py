import inspect
import json
import shutil
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest
from click.testing import CliRunner

import ssflow
from ssflow.cli import main
from ssflow.cli.backtest import backtest
from ssflow.cli.plan import plan
from tests.cases import POISSON
from tests.planning.made_up import wide

SCENARIOS = Path(__file__).parents[2] / "scenarios"
EXAMPLE = "sales.csv --items items.csv --holding-rate 25% --shortage-ratio 19 --fixed 15"
REPORTER = """
import ssflow

class Shape(ssflow.Reporter):
    name = "shape"

    def report_catalogue(self, catalogue, path):
        methods = list(catalogue.backtest.methods) if catalogue.backtest else None
        path.write_text(f"{catalogue.sales.shape} {catalogue.periods[0]} {methods}")

@ssflow.hookimpl
def ssflow_reporters():
    return [Shape]
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copy(SCENARIOS / "sales.csv", tmp_path)
    # Multiples make each item slow to solve, and other tests cover them.
    pl.read_csv(SCENARIOS / "items.csv").drop("multiple").write_csv(tmp_path / "items.csv")
    monkeypatch.chdir(tmp_path)


def run(line):
    return CliRunner().invoke(main, line.split(), catch_exceptions=False)


@pytest.mark.parametrize("command", [plan, backtest])
def test_a_command_and_its_twin_take_the_same_options(command):
    flags = {each.name for each in command.params} - {"as_json"}
    assert set(inspect.signature(getattr(ssflow, command.name)).parameters) == flags


def test_plan_writes_what_the_function_returns_and_sums_it_up():
    result = run(f"plan {EXAMPLE} -o plan.parquet")
    same = ssflow.plan("sales.csv", "items.csv", holding_rate=0.25, shortage_ratio=19, fixed=15)
    assert pl.read_parquet("plan.parquet").equals(same)
    assert "40 items (40 ok, 0 no-demand, 0 error)" in result.stdout
    assert f"expected cost {same['cost'].sum():,.2f} a week" in result.stdout
    assert same.sort("cost")["sku"][-1] in result.stdout
    assert "Note:" in result.stderr
    assert "Note:" not in result.stdout


def test_an_erp_with_fixed_quantities_gets_its_best_setting_and_its_cost():
    # With at most one unit a period, a fixed quantity is exactly as good as ordering up to S.
    Path("one.csv").write_text("sku,mean,variance\nA,0.5,0.25\nB,0,0\n")
    line = "plan --items one.csv --holding 1 --shortage 9 --fixed 64 --lead-time 6"
    result = run(f"{line} -o rules.csv --format erpnext")
    best = ssflow.optimize([0.5, 0.5], holding=1, shortage=9, fixed=64, lead_time=6)
    s, S = best.reorder_point, best.order_up_to
    assert pl.read_csv("rules.csv").rows() == [("A", None, s, S - s, "Purchase")]
    assert "0.00 a period" in result.stderr
    run(f"{line} -o rules.csv --format odoo")
    assert pl.read_csv("rules.csv").drop("id").rows() == [("A", s + 1, S, 1)]


def test_an_erp_with_no_minimum_order_gets_the_best_wider_levels_and_their_cost():
    Path("one.csv").write_text("sku,mean,minimum\nA,10,50\nB,10,20\n")
    result = run("plan --items one.csv --holding 1 --shortage 9 --fixed 64 -o o.csv --format odoo")
    free = ssflow.run(POISSON, simulate=False)
    pairs = [(s, S) for s in range(10) for S in range(s + 50, 70)]
    s, S = min(pairs, key=lambda pair: free.evaluate(*pair).cost.total)
    assert pl.read_csv("o.csv").drop("id").rows() == [("A", s + 1, S, 1), ("B", 7, 40, 1)]
    extra = free.evaluate(s, S).cost.total - 86.2873573161
    assert f"changes the cost by {extra:+.2f} a period" in result.stderr


def test_item_codes_stay_text_in_the_summary():
    wide([[1, 2, 3]] * 2, ["[bold]x[/red]", "a\x1b[2Jb"]).write_csv("odd.csv")
    shown = run("plan odd.csv -o plan.csv --holding 1 --shortage 9 --fixed 5").stdout
    assert "[bold]x[/red]" in shown
    assert "\x1b" not in shown


def test_backtest_prints_only_json_when_asked_and_the_same_figures_otherwise():
    document = json.loads(run(f"backtest {EXAMPLE} --holdout 13 --json").stdout)
    assert document["schema"] == 1
    assert list(document["methods"]) == ["ssflow", "normal", "power", "smoothed"]
    shown = run(f"backtest {EXAMPLE} --holdout 13").stdout
    for score in document["methods"].values():
        assert f"{score['cost']:,.2f}" in shown
        assert f"{score['fill_rate']:.1%}" in shown
        assert f"{score['mean_stock']:,.0f}" in shown


@pytest.mark.parametrize(
    ("line", "methods"),
    [
        ("plan -o plan.csv", None),
        ("backtest --holdout 13", ["ssflow", "normal", "power", "smoothed"]),
    ],
)
def test_a_reporter_gets_the_catalogue(line, methods):
    Path("shape.py").write_text(REPORTER)
    run(f"{line} {EXAMPLE} --plugin shape.py --report shape=shape.txt")
    assert Path("shape.txt").read_text() == f"(40, 104) 2024-01-01 {methods}"


@pytest.mark.parametrize(
    ("extra", "said"),
    [
        ("-o sales.csv", "also an input"),
        ("-o ./items.csv", "also an input"),
        ("-o plan.txt", "must end in"),
        ("-o nowhere/plan.csv", "folder does not exist"),
        ("-o plan.csv --format sap", "--format cannot be"),
        ("-o plan.csv --plugin shape.py --report shape=plan.csv", "another output"),
        ("-o plan.csv --plugin shape.py --report shape=sales.csv", "also an input"),
        ("-o plan.csv --report terminal", "not for plans"),
        ("-o plan.csv --report html", "needs a path"),
        ("-o plan.csv --item-column LT", "lead_time=LT"),
        ("-o plan.csv --fill-rate lots", "--fill-rate"),
    ],
)
def test_a_bad_request_is_refused_before_anything_is_read(extra, said):
    Path("shape.py").write_text(REPORTER)
    Path("sales.csv").write_text("nonsense")
    result = run(f"plan {EXAMPLE} {extra}")
    assert (result.exit_code, result.stdout) == (2, "")
    assert said in result.stderr
    assert Path("sales.csv").read_text() == "nonsense"


def test_a_plan_may_not_land_among_the_parts_that_it_reads():
    Path("parts").mkdir()
    pl.read_csv("sales.csv").write_parquet("parts/0.parquet")
    result = run("plan parts -o parts/plan.parquet --holding 1 --shortage 9 --fixed 5")
    assert "would become a part of the input" in result.stderr


def test_help_loads_nothing_heavy():
    code = "import sys, ssflow.cli.plan, ssflow.cli.backtest; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "click" in loaded.split()
    assert not {"numpy", "polars", "numba", "scipy", "pydantic"} & set(loaded.split())


def test_the_backtest_function_returns_and_warns_what_the_command_prints():
    pl.read_csv("items.csv").rename({"lead_time": "lead_tme"}).write_csv("items.csv")
    printed = run(f"backtest {EXAMPLE} --holdout 13 --refit 7 --json")
    terms = {"holding_rate": 0.25, "shortage_ratio": 19, "fixed": 15}
    with pytest.warns(ssflow.SsflowWarning) as said:
        found = ssflow.backtest("sales.csv", "items.csv", holdout=13, refit=7, **terms)
    assert found.to_dict() == json.loads(printed.stdout)
    notes = [line for line in printed.stderr.splitlines() if line.startswith("Note: ")]
    assert [f"Note: {each.message}" for each in said] == notes
    assert {each.filename for each in said} == {__file__}
    with pytest.warns(ssflow.SsflowWarning) as said:
        ssflow.plan("sales.csv", "items.csv", **terms)
    assert any("did you mean 'lead_time'" in str(each.message) for each in said)


def test_a_plan_with_no_planned_item_is_written_and_fails(cli):
    Path("items.csv").write_text("sku,mean,lead_time\nA,4,soon\n")
    terms = "--holding", 1, "--shortage", 9, "--fixed", 5
    result = cli("plan", "--items", "items.csv", *terms, "-o", "plan.csv")
    assert result.exit_code == 2
    assert "no item could be planned" in result.stderr
    assert pl.read_csv("plan.csv")["status"].to_list() == ["error"]


def test_the_flags_for_lines_units_and_time_reach_the_plan(cli):
    lines = (f"A,2024-01-0{day},1,{rest}" for day in "123" for rest in ("pcs,N", "Case,N", "pcs,S"))
    Path("sales.csv").write_text("\n".join(["sku,date,qty,uom,shop", *lines]))
    flags = "--by-location", "--where", "shop!=S", "--unit", "Case=6", "--lead-time", "2 weeks"
    terms = "--holding", 1, "--shortage", 9, "--fixed", 5, "--period", "day"
    cli("plan", "sales.csv", *flags, *terms, "-o", "plan.csv")
    assert pl.read_csv("plan.csv").select("location", "sold", "lead_time").rows() == [("N", 21, 14)]

import json
import re

import polars as pl
import pytest
from rich.cells import cell_len
from rich.console import Console

from ssflow.cli.views.lines import Line
from tests.planning.made_up import codes, lumpy, wide


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def words(text):
    return " ".join(re.sub("<[^>]*>", "", text).split())


@pytest.fixture
def starved(cli):
    """A backtest with only a target, where the current levels hold no stock."""
    wide(lumpy(12, 60)).write_csv("sales.csv")
    pl.DataFrame({"sku": codes(12), "min": -5, "max": 0}).write_csv("items.csv")
    line = "backtest sales.csv --items items.csv --holding 1 --fixed 1 --fill-rate 95% --holdout 20"
    return lambda *more: cli(*line.split(), *more).stdout


def test_levels_that_run_out_of_stock_win_nothing_and_set_no_headline(starved, tmp_path):
    methods = json.loads(starved("--json", "--report", "html=page.html"))["methods"]
    own, current = methods["ssflow"], methods.pop("current")
    assert current["cost"] < own["cost"]
    assert (current["falls_short"], current["items_won"]) == (True, 0)
    assert current["target_fill_rate"] == pytest.approx(0.95)
    assert sum(score["items_won"] for score in methods.values()) == pytest.approx(1)
    fair = (methods[name] for name in ("normal", "power") if not methods[name]["falls_short"])
    best = min(fair, key=lambda score: score["cost"])
    page = words((tmp_path / "page.html").read_text(encoding="utf-8"))
    assert f"would have cost {abs(own['cost'] / best['cost'] - 1):.1%}" in page
    assert f"filled {own['fill_rate']:.1%} of demand against its {best['fill_rate']:.1%}" in page
    assert "Current levels missed the target, filling 0.0%" in page


def test_the_terminal_gives_each_cost_with_its_service(starved):
    shown = words(starved())
    assert "The target fill rate is 95.0%." in shown
    assert "current misses the target: it fills 0.0% against ssflow's" in shown
    assert "than current" not in shown
    assert shown.startswith("Over the last 20 weeks, ssflow would have cost")
    assert "Current levels missed the target, filling 0.0%" in shown
    assert re.search(r"than normal, and fills [\d.]+% against [\d.]+%", shown)


def test_a_backtest_sets_what_was_expected_apart_from_what_happened(starved):
    happened, _, expected = words(starved()).partition("What the first plan expected")
    assert "Today's min and max fill" in expected
    assert "Today's min and max fill" not in happened


@pytest.mark.parametrize("width", [12, 20, 33])
def test_an_indented_line_wraps_under_itself_and_loses_nothing(width):
    text, screen = "  columns: sku = 品番,\tdate = Order date, quantity = Qty", Console(width=width)
    with screen.capture() as captured:
        screen.print(Line(text))
    first, *rest = captured.get().splitlines()
    assert rest
    assert all(line.startswith("    ") and cell_len(line) <= width for line in rest)
    assert " ".join([first, *rest]).split() == text.split()


def test_ssflow_owns_up_when_it_misses_the_target(cli, tmp_path):
    wide([[5] * 20 + [50] * 5]).write_csv("sales.csv")
    line = "backtest sales.csv --holding 1 --fixed 9 --fill-rate 95% --holdout 5 --report html=p"
    assert "ssflow misses it" in words(cli(*line.split()).stdout)
    assert "ssflow misses it" in words((tmp_path / "p").read_text(encoding="utf-8"))


@pytest.mark.parametrize("columns", [30, 60, 80, 200])
def test_no_figure_is_cut_or_split_at_any_width(cli, monkeypatch, columns):
    monkeypatch.setenv("COLUMNS", str(columns))
    pl.DataFrame({"sku": ["LONG-" * 8], "mean": 1e6, "variance": 100}).write_csv("items.csv")
    line = "plan --items items.csv --holding 1e6 --shortage 9e6 --fixed 0 -o plan.csv"
    shown = cli(*line.split()).stdout
    _, s, S, cost, *_ = pl.read_csv("plan.csv").row(0)
    table = shown.partition("Costliest items")[2]
    assert all(figure in table for figure in (f"{s:,}", f"{S:,}", f"{cost:,.2f}"))
    assert not re.search(r"\n\s*\n\s*\n|\n\s*\n$", shown)


def test_errors_are_grouped_by_reason(cli):
    items = {"sku": codes(8), "mean": 5, "lead_time": [-1, -2, -3, -4, -5, -6, 1, 1]}
    pl.DataFrame({**items, "holding": [1] * 7 + [None]}).write_csv("items.csv")
    line = "plan --items items.csv --shortage 9 --fixed 5 -o plan.csv"
    errors = words(cli(*line.split()).stdout).partition("Errors: 7 items")[2]
    assert "0, 1, 2 and 3 more" in errors
    assert (errors.count("lead_time"), errors.count("7: no holding cost")) == (1, 1)


def test_with_no_sales_the_summary_names_the_period_that_was_given(cli, tmp_path):
    (items := tmp_path / "items.csv").write_text("sku,mean\na,10\n")
    terms = "--holding", 1, "--shortage", 9, "--fixed", 64, "--period", "week"
    said = cli("plan", "--items", items, *terms, "-o", tmp_path / "plan.csv").stdout
    assert "expected cost 35.02 a week" in said

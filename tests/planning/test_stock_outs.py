"""Periods with no stock say nothing of demand, or only give a floor."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest

import ssflow
from ssflow.forecasting.stock_outs import uncensored, unlikely_runs
from tests.cases import ROOT
from tests.planning.made_up import COSTS, backtest, catalogue, lumpy, monday, row, wide

FILE = ROOT / "tests" / "exports" / "stockout.csv"
LINES = pl.read_csv(FILE)
SALES, FLAGS = LINES.drop("stock"), LINES.select("sku", "date", flag=pl.col("stock") > 0)
TERMS = {**COSTS, "lead_time": 1, "model": "poisson"}


def test_a_column_of_stock_marks_the_empty_weeks():
    assert row(ssflow.plan(FILE, **COSTS), "S0")["mean"] == pytest.approx(15, rel=0.06)


@pytest.mark.parametrize(
    "table",
    [
        FLAGS,
        FLAGS.filter(~pl.col("flag")),
        FLAGS.pivot("date", index="sku"),
        FLAGS.select("sku", "date", out_of_stock=~pl.col("flag")),
        FLAGS.with_columns(pl.col("flag").replace_strict({True: "Yes", False: "no"})),
        LINES.rename({"sku": "Item", "stock": "On hand"}),
    ],
    ids=["long", "only the bad", "wide", "reversed", "words", "units"],
)
def test_a_table_of_its_own_does_the_same(table):
    assert ssflow.plan(SALES, in_stock=table, **TERMS).equals(ssflow.plan(FILE, **TERMS))


def test_todays_stock_on_every_line_marks_nothing():
    today = SALES.with_columns(stock=(pl.col("sku") != "S1") * 9)
    assert ssflow.plan(today, **TERMS).equals(ssflow.plan(SALES, **TERMS))


def test_without_either_the_run_of_zeros_is_pointed_out():
    with pytest.warns(ssflow.SsflowWarning, match=r"give --in-stock: 1 \(S0\)"):
        plan = ssflow.plan(SALES, **TERMS)
    assert "sold nothing in 6 periods to 2025-12-22" in row(plan, "S0")["note"]


def test_chance_seldom_raises_that_alarm():
    poisson = np.random.default_rng(0).poisson(np.linspace(0.5, 6, 3000)[:, None], (3000, 104))
    assert len(unlikely_runs(np.vstack([poisson, lumpy(3000, 104)]) * 1.0)[0]) <= 6


def test_sold_out_periods_give_back_the_true_mean():
    demand = np.random.default_rng(0).poisson(20, (200, 104)) * 1.0
    sales = np.minimum(demand, 21)
    assert sales.mean() < 18.8
    assert uncensored(sales, 1.0 * (demand >= 21)).mean() == pytest.approx(20, abs=0.4)


def test_days_without_stock_count_for_their_share_of_the_week():
    days = [monday(0) + timedelta(day) for day in range(7 * 20)]
    flags = pl.DataFrame(
        {"sku": "0", "date": days, "in_stock": [day % 7 < 5 for day in range(140)]}
    )
    plan = ssflow.plan(wide([[50] * 20]), in_stock=flags, **TERMS)
    assert plan["mean"][0] == pytest.approx(70, abs=1)


def test_a_backtest_scores_no_method_on_an_empty_shelf():
    found = backtest(FILE, holdout=8, **TERMS)
    assert found.out_of_stock.sum() == 6
    assert found.backtest.scores.filter(sku="S0", method="ssflow")["mean_stock"][0] < 45


def test_strangers_and_bad_cells_are_named():
    extra = pl.concat([FLAGS, FLAGS.tail(1).with_columns(sku=pl.lit("S99"), flag=False)])
    assert any(
        "--in-stock" in text and "(S99)" in text
        for text in catalogue(SALES, in_stock=extra, **TERMS).warnings
    )
    for table, message in (
        (FLAGS.with_columns(flag=pl.lit("maybe")), "row 1: flag is 'maybe'"),
        (FLAGS.with_columns(date=pl.lit("2020-01-06")), "has no date from 2024-01-01"),
        (FLAGS.drop("date"), "needs a date column"),
    ):
        with pytest.raises(ssflow.InputError, match=message):
            ssflow.plan(SALES, in_stock=table, **TERMS)

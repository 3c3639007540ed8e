"""Levels by period, today's order, and the user's own forecast, against scenarios and theory."""

import numpy as np
import polars as pl
import pytest

import ssflow
from ssflow.model.catalogue import count_tables
from tests.cases import ROOT, levels
from tests.oracle import linear, poisson
from tests.oracle_by_period import PeriodOracle, Terms
from tests.planning.made_up import backtest, catalogue, codes, long, monday, row, wide

EXPORTS = ROOT / "tests" / "exports"
WEEKS = 60
SALES = wide(np.random.default_rng(0).poisson([[30], [8]], (2, WEEKS)))
TERMS = {"holding": 1, "shortage": 10, "fixed": 100, "lead_time": 0, "model": "poisson"}
SEASON = [20, 40, 60, 40]


def forecast(means, sku="0", **columns):
    return pl.DataFrame(
        {
            "sku": sku,
            "date": [monday(WEEKS + t) for t in range(len(means))],
            "mean": means,
            **columns,
        }
    )


def own_rows(found, sku="0"):
    return found.by_period.filter(sku=sku)


def schedule(means, terms, unmet="backorder", repeat=False, **order):
    scenario = {
        "demand": {"model": "poisson"},
        "cost": {"holding": 1, "shortage": terms["shortage"]},
        "order": {"fixed": terms["fixed"], "lead_time": terms["lead_time"], **order},
        "schedule": {"demand.mean": means, "repeat": repeat},
        "unmet": unmet,
    }
    return ssflow.run(scenario, simulate=False)


@pytest.mark.parametrize(("lead_time", "order"), [(0, {}), (2, {}), (1, {"multiple": 3})])
def test_the_levels_are_those_of_the_scenario(lead_time, order):
    means, terms = (
        [2, 4, 9, 6, 1, 0, 3, 12, *[5] * 60],
        TERMS | {"lead_time": lead_time, "fixed": 12},
    )
    items = pl.DataFrame({"sku": ["0"], **order})
    found = catalogue(
        SALES, items if order else None, forecast=forecast(means[:20]), horizon=8, **terms
    )
    exact = schedule(means, terms, **order).policy.periods[:8]
    assert own_rows(found).select("reorder_point", "order_up_to").rows() == list(map(levels, exact))
    assert own_rows(found)["mean"].to_list() == pytest.approx(means[:8], abs=1e-8)
    assert row(found.plan, "0")["mean"] == pytest.approx(np.mean(means[:8]))


def test_on_a_coarse_grid_the_levels_cost_nearly_the_least():
    means, terms = [100 * each for each in SEASON * 4], TERMS | {"fixed": 10_000, "lead_time": 1}
    found = catalogue(SALES, forecast=forecast(means), horizon=4, **terms)
    exact = np.array(list(map(levels, schedule(means, terms).policy.periods[:4])))
    assert own_rows(found).select("reorder_point", "order_up_to").to_numpy() == pytest.approx(
        exact, abs=15
    )


def test_the_file_has_the_six_columns_and_a_steady_forecast_keeps_its_pair(tmp_path):
    plan = ssflow.plan(SALES, horizon=3, by_period=tmp_path / "levels.csv", **TERMS)
    table = pl.read_csv(tmp_path / "levels.csv", try_parse_dates=True)
    assert table.columns == ["sku", "date", "mean", "reorder_point", "order_up_to", "location"]
    assert table["date"].to_list() == [monday(WEEKS + t) for t in range(3)] * 2
    assert table[::3, 3:5].rows() == table[2::3, 3:5].rows() == plan[:, 1:3].rows()


@pytest.mark.parametrize("more", [{"shortage": None, "fill_rate": 0.97}, {"unmet": "lost"}])
def test_under_a_target_or_lost_sales_the_levels_follow_the_season(more):
    means, terms = [10, 10, 10, 40, 40, 40] * 4, TERMS | {"fixed": 20, "lead_time": 1} | more
    found = catalogue(SALES, forecast=forecast(means), horizon=6, **terms)
    s, S = own_rows(found).select("reorder_point", "order_up_to").to_numpy().T
    assert s[3] > s[0] + 40
    demand, (stock, coming, served, cost) = np.random.default_rng(0).poisson(means * 900), [0] * 4
    for t, units in enumerate(demand):
        stock += coming
        coming = (S[t % 6] - stock) * (stock <= s[t % 6])
        served += min(units, max(stock, 0))
        stock = max(stock - units, 0) if "unmet" in more else stock - units
        cost += 20 * (coming > 0) + max(stock, 0)
    if "unmet" in more:
        best = schedule(means[:6], terms, unmet="lost", repeat=True).cost.total
        assert (cost + 10 * (demand.sum() - served)) / len(demand) < 1.06 * best
    else:
        assert served / demand.sum() >= 0.97
        pair = found.plan.filter(sku=own_rows(found)["sku"][0]).row(0, named=True)
        assert cost / len(demand) < pair["cost"]


def order_now(stock, due, means=(5,) * 20, **more):
    items = pl.DataFrame({"sku": ["0"], "on_hand": [stock], "on_order": [999]})
    orders = pl.DataFrame(
        {
            "sku": "0",
            "Order date": monday(0),
            "Due date": [monday(WEEKS + t) for t in range(len(due))],
            "quantity": due,
        }
    )
    terms = TERMS | {"lead_time": 2, "fixed": 0} | more
    return row(
        ssflow.plan(SALES, items, open_orders=orders, forecast=forecast(means), horizon=4, **terms),
        "0",
    )


def test_todays_order_counts_what_comes_in_time_and_not_what_comes_late():
    level = order_now(0, [0])["order_up_to"]
    assert order_now(3, [2, 4, 1])["order_now"] == level - 10
    late = order_now(3, [2, 4, 0, 0, 0, 50])["order_now"]
    assert level - 11 <= late <= level - 9


def test_todays_order_sees_a_promotion_that_the_single_pair_does_not():
    found = order_now(20, [0], [5, 5, 60, *[5] * 17])
    assert found["order_now"] == schedule(
        [5, 5, 60, *[5] * 17], TERMS | {"lead_time": 2, "fixed": 0}
    ).policy.order(20)


@pytest.mark.parametrize("fixed", [0, 30])
def test_under_lost_sales_todays_order_costs_nearly_the_least(fixed):
    scenario = {
        "unmet": "lost",
        "demand": {"model": "poisson", "mean": 5},
        "cost": {"holding": 1, "shortage": 9},
        "order": {"fixed": fixed, "lead_time": 2},
    }
    best = ssflow.run(scenario, simulate=False)
    states = [(stock, later) for stock in range(45) for later in range(32)]
    keys, (stock, later) = codes(len(states)), zip(*states, strict=True)
    plan = ssflow.plan(
        wide(np.full((len(states), 4), 5)),
        pl.DataFrame({"sku": keys, "on_hand": stock}),
        open_orders=pl.DataFrame({"sku": keys, "date": monday(5), "quantity": later}),
        **TERMS | {"shortage": 9, "fixed": fixed, "lead_time": 2, "unmet": "lost"},
    )
    orders = dict(zip(states, plan["order_now"], strict=True))
    oracle = PeriodOracle([Terms(poisson(5, 30), linear(1, 9), fixed)], 2, True)
    found = oracle.evaluate(lambda _, x, due: orders.get((x + due[0], due[1]), 0))
    paid = found["total"]
    assert found["fill_rate"] > plan["fill_rate"][0] - 0.004
    assert best.cost.total <= paid <= 1.01 * best.cost.total
    assert fixed or paid < best.simple.cost.total


def test_a_mean_alone_takes_its_spread_from_the_history_and_other_items_are_counted():
    sales = wide(np.random.default_rng(0).negative_binomial(5, 0.2, (2, WEEKS)))
    found = catalogue(
        sales, forecast=forecast([100] * 13), **TERMS | {"model": "negative-binomial"}
    )
    given, own = found.plan.rows(named=True)
    assert (given["model"], given["mean"], own["model"]) == ("given", 100, "negative-binomial")
    usual = ssflow.plan(sales, **TERMS | {"model": "negative-binomial"}).row(0, named=True)
    assert given["variance"] / 100 == pytest.approx(usual["variance"] / usual["mean"])
    assert any("--forecast lacks" in text and "1 (1)" in text for text in found.warnings)


def test_a_promotion_alone_leaves_the_other_periods_to_the_history():
    found = catalogue(SALES, forecast=forecast([0, 0, 90])[2:], horizon=6, **TERMS)
    assert own_rows(found)["mean"].to_list() == pytest.approx([30, 30, 90, 30, 30, 30], rel=0.05)


def test_a_deviation_gives_the_levels_of_those_moments_and_plans_an_item_with_no_sales():
    items = pl.DataFrame({"sku": ["new"], "mean": [40], "variance": [144]})
    found = ssflow.plan(
        SALES,
        items.select("sku"),
        forecast=forecast([40] * 13, "new", std=12),
        **TERMS | {"lead_time": 2},
    )
    stated = ssflow.plan(items=items, **TERMS | {"lead_time": 2, "model": None})
    assert found.filter(sku="new")[:, 1:3].equals(stated[:, 1:3])


def test_a_forecast_of_nothing_stocks_nothing():
    assert row(ssflow.plan(SALES, forecast=forecast([0] * 13), **TERMS), "0")["order_up_to"] == 0


def test_what_statsforecast_writes_is_read_as_it_is():
    found = ssflow.plan(SALES, forecast=EXPORTS / "statsforecast-intervals.csv", horizon=4, **TERMS)
    assert found["mean"].to_list() == pytest.approx([30.536194, 8.719003])
    assert found["variance"][0] == pytest.approx(((37.884426 - 30.536194) / 1.281552) ** 2, 1e-4)
    two = EXPORTS / "statsforecast-models.csv"
    with pytest.raises(ssflow.InputError, match=r"'AutoETS', 'CrostonClassic'.*--forecast-column"):
        ssflow.plan(SALES, forecast=two, **TERMS)
    chosen = ssflow.plan(SALES, forecast=two, forecast_column="CrostonClassic", horizon=4, **TERMS)
    assert chosen["mean"][0] == pytest.approx(30.245983)


def test_the_table_of_chronos_has_a_median_and_not_a_mean():
    columns = {"target_name": "target", "predictions": 50.0, "0.1": 40.0, "0.5": 50.0, "0.9": 80.0}
    table = forecast([0] * 4).select(
        id="sku",
        timestamp=pl.col("date").cast(pl.Datetime),
        **{k: pl.lit(v) for k, v in columns.items()},
    )
    found = row(ssflow.plan(SALES, forecast=table, horizon=4, **TERMS), "0")
    # Two halves of normal distributions, with deviations of 10 / 1.28 and 30 / 1.28.
    assert found["mean"] == pytest.approx(50 + 20 / 1.281552 / (2 * np.pi) ** 0.5, rel=0.005)


MONTHS = pl.DataFrame({"sku": "0", "date": ["2023-03-01", "2023-04-01", "2023-05-01"], "mean": 99})


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"forecast": MONTHS}, "has one forecast a month, and a period is a week"),
        ({"forecast": pl.concat([forecast([1])] * 2)}, "0 has two forecasts for one date"),
        (
            {"forecast": forecast([1]).with_columns(date=monday(3))},
            "has no forecast from 2023-02-27",
        ),
        ({"forecast": forecast(["many"])}, "row 1: mean is 'many'"),
        ({"forecast": forecast([5], std=-2)}, "0 has a std of -2"),
        ({"forecast": forecast([5], variance=-2)}, "0 has a variance of -2"),
        ({"forecast_column": "x"}, "--forecast-column would do nothing"),
        ({"open_orders": forecast([1])}, "needs the stock on hand"),
        (
            {"open_orders": forecast([1]), "items": pl.DataFrame({"sku": ["0"], "position": 1})},
            "would count it twice",
        ),
        (
            {"open_orders": forecast([-1]), "items": pl.DataFrame({"sku": ["0"], "stock": 1})},
            "0 has -1 units due",
        ),
        ({"by_period": "levels.txt"}, "the name must end in"),
    ],
)
def test_what_would_be_misread_is_refused(given, message):
    with pytest.raises(ssflow.InputError, match=message):
        ssflow.plan(SALES, **given, **TERMS)


def test_a_backtest_replays_lost_sales_and_each_periods_levels(tmp_path):
    week = np.arange(120)
    sales = np.random.default_rng(0).poisson(
        np.linspace(4, 9, 8)[:, None] * (1.6 + np.sin(week * 2 * np.pi / 52))
    )
    terms = {"holding": 1, "shortage": 9, "fixed": 10, "lead_time": 1, "unmet": "lost"}
    found = backtest(long(sales), holdout=12, refit=6, by_period=tmp_path / "levels.csv", **terms)
    s, S = (
        pl.read_csv(tmp_path / "levels.csv")[name].to_numpy().reshape(8, 12)
        for name in ("reorder_point", "order_up_to")
    )
    stock, coming, cost = S[:, 0], 0, 0
    for t in week:
        stock, at = stock + coming, max(t - 108, 0)
        coming = (S[:, at] - stock) * (stock <= s[:, at])
        left, stock = stock - sales[:, t], np.maximum(stock - sales[:, t], 0)
        cost += (t >= 108) * (10 * (coming > 0) + np.maximum(left, -9 * left)).sum()
    methods = found.backtest.methods
    assert (methods["ssflow"].cost, np.ptp(s, axis=1).min() > 0) == (cost, True)
    smoothed = methods["smoothed"]
    assert smoothed.saving_low < 1 - cost / smoothed.cost < smoothed.saving_high


def test_the_tables_of_many_erratic_best_sellers_are_never_held_together(monkeypatch):
    held, tabulate = [], count_tables.tabulate_counts
    monkeypatch.setattr(
        count_tables, "tabulate_counts", lambda *x: (held.append(len(x[-1])), tabulate(*x))
    )
    forecast = ssflow.Forecast.of_moments(np.full(40, 3000.0), np.full(40, 3e7))
    found = forecast.shortfalls(np.arange(40), 0, np.ones(40), np.zeros((40, 1)))
    assert found == pytest.approx(3000)
    assert max(held) < sum(held) / 10

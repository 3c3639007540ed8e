"""Whoever orders `order_now` in every period gets the promised service, at the promised cost."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import ssflow
from ssflow.planning.coordinate import simulation
from tests.cases import ROOT
from tests.planning.closed_loop import SEASON, Shop
from tests.planning.made_up import backtest, catalogue, codes, monday, row, wide

ORDERS = ROOT / "tests" / "orders"
RATE = {"holding_rate": 0.25, "period": "week"}
KINDS = 20
#: A miss of this many standard errors is no chance. A projection may give up 0.4% of the sales.
SURELY, FILL_MARGIN, COST_MARGIN = 4, 0.004, 0.01


def shop(seed, copies, is_aimed=True, **options):
    """Copies of steady and seasonal kinds of item, each with a random mix of terms."""
    random = np.random.default_rng(seed)

    def some(*values):
        return random.choice(values, KINDS)

    mean, aim = random.lognormal(1, 1.1, KINDS) + 0.2, some(0, 0, 1, 1, 2) if is_aimed else some(3)
    columns = {
        "cost": some(3.0, 20.0),
        "holding": some(0.3, 1.0),
        "fixed": some(0.0, 0.0, 2.0, 15.0) * mean,
        "shortage": np.where(aim == 0, some(6, 25), np.nan),
        "fill_rate": np.where(aim == 1, some(0.8, 0.9, 0.98), np.nan),
        "service_level": np.where(aim == 2, some(0.8, 0.95), np.nan),
        "lead_time": some(0.0, 1.0, 2.0, 2.0, 3.0, 1.5),
        "review": np.nan * mean if "supplier_fixed" in options else some(1, 1, 1, 2, 3),
        "minimum": some(1, 1, 1, 7),
        "multiple": some(1, 1, 1, 6, 50),
        "capacity": np.ceil(mean * some(np.nan, np.nan, np.nan, 8) + 50),
    }
    means = mean[:, None] * (1 + some(0, 0.1, 0.7)[:, None] * np.sin(np.arange(SEASON) + 0.5))
    kind = np.tile(np.arange(KINDS), copies)
    items = pl.DataFrame(columns, nan_to_null=True)[kind].with_columns(
        sku=pl.Series([f"{number:05}" for number in range(len(kind))]),
        supplier=pl.Series(np.arange(len(kind)) // 5).cast(pl.String),
    )
    return Shop(items, means[kind], some(1.0, 1.0, 2.5)[kind], options, seed)


def settled(store, folder):
    """The first plan, and the rule of its levels by period, under which the shop then settles."""
    first = store.plan(by_period=folder / "levels.csv")
    assert (first["status"] == "ok").all()
    table = pl.read_csv(folder / "levels.csv").select("reorder_point", "order_up_to")
    (s, S), review = table.to_numpy().T.reshape(2, -1, SEASON), first["review"].to_numpy()
    assert np.ptp(s, axis=1).any()

    def by_the_levels(less=0):
        now = store.week % SEASON
        return store.min_max(s[:, now] - less, S[:, now] - less, review)

    # Each copy starts at another point of its order cycle.
    lot = np.maximum(S[:, 0] - s[:, 0], store.terms["multiple"])
    store.net = (s[:, 0] + np.ceil(store.random.random(len(s)) * lot)).clip(0)
    for _ in range(30 * SEASON):
        store.play(by_the_levels())
    return first, by_the_levels


def followed(store, weeks, decide):
    """By item, the cost, the demand and the sales of a week, if `decide` gives the orders."""
    played, charge = [], store.options.get("supplier_fixed", 0)
    for _ in range(weeks):
        order = decide()
        cost, demand, served = store.play(order)
        shared = charge / 5 * np.repeat(order.reshape(-1, 5).any(axis=1), 5)
        played.append((cost + shared, demand, served))
    return np.mean(played, axis=0)


def misses(first, played, kinds=KINDS):
    """The kinds whose copies filled clearly less than was promised, or cost clearly more."""
    cost, demand, served = played
    fill, promised = first["fill_rate"].to_numpy(), first["cost"].to_numpy()
    gaps = (fill - FILL_MARGIN) * demand - served, cost - (1 + COST_MARGIN) * promised
    found = []
    for name, gap in zip(("fill", "cost"), gaps, strict=True):
        gap = gap.reshape(-1, kinds, KINDS // kinds).sum(axis=2)
        error = gap.std(axis=0, ddof=1) / np.sqrt(len(gap))
        found += [(name, kind) for kind in np.flatnonzero(gap.mean(axis=0) > SURELY * error)]
    return found


@pytest.mark.parametrize(
    ("seed", "copies", "options"),
    [
        (0, 8, {"unmet": "backorder"}),
        (1, 8, {"unmet": "lost"}),
        (2, 4, {"is_aimed": False, "total_fill_rate": 0.93, "unmet": "lost", "max_cover": 30}),
        (3, 4, {"is_aimed": False, "budget": 9_000, "supplier_fixed": 40}),
    ],
)
def test_the_list_keeps_the_promise_under_any_mix_of_terms(
    seed, copies, options, tmp_path, monkeypatch
):
    monkeypatch.setattr(simulation, "_PERIODS", 1)  # A joint plan's own check would take longest.
    store = shop(seed, copies, **options)
    first, by_the_levels = settled(store, tmp_path)
    own, listed = [], []

    def by_the_list():
        own.append(by_the_levels())
        listed.append(store.plan()["order_now"].to_numpy())
        return listed[-1]

    assert misses(first, followed(store, copies * SEASON // 4, by_the_list), kinds=1) == []
    # So few weeks show little of each kind. But the list orders as the levels do, for which a
    # far longer run vouches.
    assert np.sum(listed) == pytest.approx(np.sum(own), rel=0.1)
    assert np.mean(np.equal(listed, own)) > 0.8


@pytest.mark.parametrize("unmet", ["backorder", "lost"])
@pytest.mark.parametrize("seed", [0, 1, 4])
def test_the_levels_by_period_keep_the_promise(seed, unmet, tmp_path):
    store = shop(seed, 12, unmet=unmet)
    first, by_the_levels = settled(store, tmp_path)
    assert misses(first, followed(store, 50 * SEASON, by_the_levels)) == []


def test_the_loop_notices_a_rule_that_orders_too_little(tmp_path):
    store = shop(4, 12)
    first, by_the_levels = settled(store, tmp_path)
    assert len(misses(first, followed(store, 50 * SEASON, lambda: by_the_levels(2)))) > KINDS / 2


def test_an_empty_shelf_is_filled_under_lost_sales():
    mug = ssflow.plan(
        items=ORDERS / "lost-empty.csv", fixed=15, fill_rate=0.9, unmet="lost", **RATE
    )
    assert mug.select("reorder_point", "order_up_to", "order_now").row(0) == (3, 43, 43)


@pytest.mark.parametrize("aim", [{"fill_rate": 0.98}, {"service_level": 0.95}, {"shortage": 5}])
def test_a_slow_item_gets_its_pack_under_lost_sales(aim):
    seal = ssflow.plan(items=ORDERS / "lost-pack.csv", fixed=0, unmet="lost", **RATE, **aim)
    assert seal["order_now"].item() == 50


def test_a_slow_item_whose_sales_are_lost_can_have_a_service_level():
    items = pl.DataFrame({"sku": ["A"], "mean": [0.13]})
    plan = ssflow.plan(items=items, holding=1, fixed=0.6, service_level=0.8, unmet="lost")
    # With one unit in stock, a cycle runs short only if its one selling period sells two or more.
    assert plan.select("reorder_point", "order_up_to").row(0) == (0, 1)
    assert plan["service_level"].item() == pytest.approx(0.13 / np.expm1(0.13))


@pytest.mark.parametrize(
    "more",
    [
        {"shortage_ratio": 19},
        {"shortage_ratio": 19, "supplier_fixed": 60},
        {"fill_rate": 0.95},
        {"fill_rate": 0.95, "unmet": "lost", "max_cover": 8},
        {"shortage_ratio": 99, "unmet": "lost"},
        {"service_level": 0.9},
    ],
)
def test_a_delivery_months_away_cancels_no_order(more):
    files = ORDERS / "far-sales.csv", ORDERS / "far-items.csv"
    terms = {"fixed": 15, "model": "poisson", **RATE, **more}
    found = catalogue(*files, open_orders=ORDERS / "far-open.csv", **terms)
    for sku, late in ("MUG", 300), ("LAMP", 100):
        line, item = row(found.plan, sku), row(found.items, sku)
        assert max(line["reorder_point"], 0) < line["order_now"] <= 1.5 * line["order_up_to"]
        if "max_cover" in more:
            assert line["order_now"] == line["order_up_to"]
        if late > line["reorder_point"]:
            assert item["order_reason"] == f"{late} on order will come too late to count"


def test_an_order_before_a_late_delivery_only_bridges_the_gap():
    items = pl.DataFrame({"sku": ["0"], "on_hand": [0]})
    late = pl.DataFrame({"sku": ["0"], "date": [monday(20 + 4)], "quantity": [500]})
    terms = {"holding": 0.05, "fixed": 50, "lead_time": 1, "fill_rate": 0.99, "model": "poisson"}
    plan = ssflow.plan(wide(np.full((1, 20), 10)), items, open_orders=late, **terms).row(
        0, named=True
    )
    assert plan["order_now"] == plan["reorder_point"] + 1 + 3 * 10 < plan["order_up_to"] / 2


@pytest.mark.parametrize("unmet", ["backorder", "lost"])
def test_this_periods_levels_give_the_order_and_any_departure_says_why(unmet):
    store = shop(7, 10, unmet=unmet)
    store.net = store.random.integers(0, 3 * store.means[:, 0] + 2) * 1.0
    store.due = store.random.poisson(store.means[:, :1], store.due.shape) * 1.0
    store.due *= store.random.random(store.due.shape) < 0.5
    plan = store.plan()
    plain = store.min_max(plan["reorder_point"].to_numpy(), plan["order_up_to"].to_numpy(), 1)
    levels = plan["note"].str.extract_groups(
        r"this period's min and max are (-?\d+) and (-?\d+), as "
    )
    s, S = levels.struct.unnest().cast(pl.Float64).to_numpy().T
    order, differs = plan["order_now"].to_numpy(), ~np.isnan(s)
    assert 10 < differs.sum() < len(order) / 2
    assert ((order != plain) == differs).all()
    assert (order == store.min_max(s, S, 1))[differs].all()


def test_between_order_days_nothing_is_ordered(tmp_path):
    items = pl.DataFrame({"sku": ["0", "1"], "on_hand": 0, "review": [3, 1]})
    terms = {"holding": 1, "shortage": 9, "fixed": 5, "model": "poisson"}
    sales = wide(np.full((2, 10), 4))
    for week, wait in (10, 0), (1, 0), (9, 2), (11, 1), (8, 1):
        plan = ssflow.plan(sales, items, order_day=monday(week) + timedelta(days=2), **terms)
        assert (plan["order_now"] > 0).to_list() == [not wait, True]
        assert not wait or f"the next is {wait} period(s) away" in plan["note"][0]
    assert any("--order-day" in each for each in catalogue(sales, items, **terms).warnings)
    saved = tmp_path / "settings.toml"
    saved.write_text(f"order_day = {monday(9)}")
    assert ssflow.plan(sales, items, settings=saved, **terms)["order_now"][0] == 0
    undated = items.with_columns(mean=4)
    for days, orders in (6, True), (7, False), (21, True):
        day = date.today() - timedelta(days=days)
        plan = ssflow.plan(items=undated, order_day=day, period="week", **terms | {"model": None})
        assert (plan["order_now"][0] > 0) == orders
    with pytest.raises(
        ssflow.InputError, match="--order-day is '6/1/25'; write it like 2025-01-06"
    ):
        ssflow.plan(sales, items, order_day="6/1/25", **terms)


def test_a_backtest_of_the_list_orders_what_each_weeks_plan_would_have():
    sales = np.random.default_rng(0).poisson(np.linspace(3, 12, 6)[:, None], (6, 10))
    sales[:, :2] = np.rint(np.linspace(3, 12, 6))[:, None]
    terms = {"holding": 1, "shortage": 4, "fixed": 0, "lead_time": 3, "unmet": "lost"}
    terms |= {"model": "poisson", "horizon": 1}
    found = backtest(wide(sales), holdout=8, refit=1, replay="list", **terms)
    stock, due, cost = found.plan["order_up_to"].to_numpy(), np.zeros((6, 3)), 0
    for week in range(10):
        coming = [
            pl.DataFrame({"sku": codes(6), "date": monday(max(week, 2) + k), "quantity": units})
            for k, units in enumerate(due.T)
        ]
        # Before the held-out weeks, the first plan's rule is followed.
        known, items = (
            wide(sales[:, : max(week, 2)]),
            pl.DataFrame({"sku": codes(6), "on_hand": stock}),
        )
        order = ssflow.plan(known, items, open_orders=pl.concat(coming), **terms)["order_now"]
        left = stock + due[:, 0] - sales[:, week]
        stock, due = np.maximum(left, 0), np.column_stack([due[:, 1:], order])
        cost += (week >= 2) * np.maximum(left, -4 * left).sum()
    assert found.backtest.methods["ssflow"].cost == cost
    assert ssflow.backtest(wide(sales), holdout=8, refit=1, **terms).methods["ssflow"].cost != cost

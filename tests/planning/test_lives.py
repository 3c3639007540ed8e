"""Items that end, are replaced or are new, and open orders that will not come."""

import re
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import ssflow
from ssflow.planning.buying.sheets import order_sheet
from ssflow.planning.kept import Kept
from ssflow.planning.pipeline import make_plan
from ssflow.planning.read import dataset
from ssflow.planning.runners.local import Local
from tests.planning.made_up import backtest, catalogue, monday, request_of, row

ORDERS = Path(__file__).parents[1] / "orders"
CASE = {"holding_rate": 0.25, "fixed": 15, "period": "week", "fill_rate": 0.98}
TERMS = {"holding": 0.1, "shortage": 2, "fixed": 20, "lead_time": 2}
FITTED = TERMS | {"model": "poisson"}
WEEKS = 30
TODAY = monday(WEEKS)
LEVELS = ("reorder_point", "order_up_to", "mean", "order_now")


def sales(**histories):
    """Each history ends with the last week. A name such as A_North is the item A at North."""
    lines = [
        (*name.partition("_")[::2], monday(WEEKS - len(units) + week), each)
        for name, units in histories.items()
        for week, each in enumerate(units)
        if each
    ]
    table = pl.DataFrame(lines, ["sku", "location", "date", "quantity"], orient="row")
    return table if (table["location"] != "").any() else table.drop("location")


def table(*headers_and_rows):
    headers, *rows = headers_and_rows
    return pl.DataFrame(rows, headers.split(","), orient="row")


def levels(plan, sku):
    return plan.filter(sku=sku).select(LEVELS).row(0)


def said(found, words):
    return next(text for text in found.warnings if words in text)


STEADY = sales(A=[10] * WEEKS, B=[20] * WEEKS)


def test_nothing_discontinued_is_bought_and_the_successor_is_planned_at_the_old_rate():
    plan = catalogue(ORDERS / "life-sales.csv", ORDERS / "life-items.csv", **CASE).plan
    for sku in "OLD", "DISC", "LAUNCH":
        assert (*levels(plan, sku), row(plan, sku)["status"]) == (-1, 0, 0, 0, "no-demand")
    assert row(plan, "NEW")["mean"] == pytest.approx(100, rel=0.1)
    assert "2 week(s) of changeover are left out" in row(plan, "NEW")["note"]
    assert (row(plan, "NEW")["sold"], plan["sold"].sum()) == (47, 8138)
    assert row(plan, "DISC")["note"].startswith("its status is Discontinued")


@pytest.mark.parametrize("shared", [{}, {"total_fill_rate": 0.99}, {"supplier_fixed": 30}])
def test_an_inactive_item_buys_what_is_owed_needs_no_costs_and_moves_no_other(shared):
    items = table(
        "sku,holding,on_hand,backorders,active", ("A", 1, 0, 0, "y"), ("B", None, 2, 9, "n")
    )
    terms = FITTED | {"holding": None} | shared
    both = catalogue(STEADY, items, **terms)
    alone = catalogue(STEADY.filter(sku="A"), items.head(1), **terms)
    assert levels(both.plan, "B") == (-1, 0, 0, 7)
    assert row(both.plan, "B")["sold"] == 20 * WEEKS
    assert levels(both.plan, "A") == levels(alone.plan, "A")
    assert both.summary["cost"] == alone.summary["cost"]


def test_a_total_over_items_that_are_all_inactive_buys_nothing():
    items = table("sku,on_hand,Disabled", ("A", 0, 1), ("B", 0, 1))
    plan = catalogue(STEADY, items, **TERMS, total_fill_rate=0.9).plan
    assert plan["order_now"].to_list() == [0, 0]


@pytest.mark.parametrize(
    ("weeks", "on_hand", "terms", "pack", "order"),
    [
        (0, 0, {}, 1, 0),
        (2, 0, {}, 1, 0),
        (5, 5, {}, 1, 45),
        (5, 5, {}, 20, 40),
        (5, 5, {}, 100, 0),
        (5, -5, {}, 100, 100),
        (5, 5, {"unmet": "lost"}, 1, 30),
    ],
)
def test_no_more_is_bought_than_will_sell_before_the_end(weeks, on_hand, terms, pack, order):
    end = TODAY + timedelta(weeks=weeks)
    items = table("sku,on_hand,multiple,End of Life", ("A", on_hand, pack, end))
    found = catalogue(
        STEADY,
        items,
        **FITTED | terms | {"fixed": 200, "fill_rate": 0.9, "shortage": None},
        horizon=6,
    )
    assert row(found.plan, "A")["order_now"] == order
    assert str(end) in row(found.plan, "A")["note"]
    left = [10 * (weeks - week) * (weeks - week > 2) for week in range(6)]
    assert (found.by_period.filter(sku="A")["order_up_to"] <= pl.Series(left)).all()


def test_a_far_end_of_life_changes_no_level():
    items = table("sku,on_hand,End of Life", ("A", 0, "2030-01-01"), ("B", 0, "2099-12-31"))
    plan, plain = (catalogue(STEADY, each, **FITTED).plan for each in (items, items[:, :2]))
    assert plan.select(LEVELS).equals(plain.select(LEVELS))
    assert row(plan, "B")["note"] is None


CHAIN = sales(A=[9] * 10 + [0] * 20, B=[9] * 10 + [0] * 10, C=[9] * 10, D=[4] * WEEKS)
HEIRS = table(
    "sku,on_hand,Superseded by", ("A", 3, "B"), ("B", 4, "C"), ("C", 5, None), ("D", 6, "C")
)


def test_a_chain_with_a_branch_is_planned_as_the_one_item_that_it_adds_up_to():
    coming = table("sku,due,quantity", ("A", TODAY, 2))
    plan = catalogue(CHAIN, HEIRS, open_orders=coming, **FITTED).plan
    whole = catalogue(
        sales(C=[13] * WEEKS),
        table("sku,on_hand", ("C", 18)),
        open_orders=coming.with_columns(sku=pl.lit("C")),
        **FITTED,
    ).plan
    assert levels(plan, "C") == levels(whole, "C")
    assert plan["on_hand"].to_list() == [0, 0, 18, 0]
    assert plan["order_now"].to_list()[:2] == [0, 0]
    assert plan["sold"].to_list() == [90, 90, 90, 120]
    assert "its position of 5 is counted with C" in row(plan, "A")["note"]
    assert "takes over the demand of A, B, D" in row(plan, "C")["note"]


@pytest.mark.parametrize("places", [[None], ["North"]])
def test_a_successor_is_planned_at_each_location_of_its_predecessor(places):
    old = [("A", "North", 3, "N"), ("A", "South", 4, "N")]
    items = table("sku,location,on_hand,successor", *old, *(("N", at, 0, None) for at in places))
    sold = sales(A_North=[5] * WEEKS, A_South=[8] * WEEKS)
    plan = catalogue(sold, items, by_location=True, **FITTED).plan.filter(sku="N")
    assert plan.select("location", pl.col("mean").round(6)).rows() == [("North", 5), ("South", 8)]
    assert plan["on_hand"].to_list() == [3, 4]


def test_the_stock_outs_of_a_predecessor_are_not_demand_nor_is_its_empty_shelf_since():
    sold = sales(A=[9] * 5 + [0] * 5 + [9] * 10 + [0] * 10, N=[9] * 10)
    out = table(
        "sku,date,in_stock", *(("A", monday(w), 0) for w in (*range(5, 10), *range(20, 30)))
    )
    items = table("sku,replaced_by", ("A", "N"))
    assert row(catalogue(sold, items, in_stock=out, **FITTED).plan, "N")["mean"] == pytest.approx(9)


@pytest.mark.parametrize(
    ("successors", "loop"), [("BCB", "B > C > B"), ("BCA", "A > B > C > A"), ("AAA", "A > A")]
)
def test_a_loop_is_refused_by_name(successors, loop):
    items = pl.DataFrame({"sku": [*"ABC"], "mean": 1, "replaced_by": [*successors]})
    with pytest.raises(ssflow.InputError, match="go round in a loop") as caught:
        catalogue(None, items, **TERMS)
    assert {*re.findall(r"\b[ABC]\b", str(caught.value))} == {*loop.split(" > ")}


def test_a_link_may_be_written_as_a_code_in_brackets_with_a_name():
    plan = catalogue(STEADY, table("sku,replaced_by", ("A", "[B] Bowl")), **FITTED).plan
    assert row(plan, "B")["mean"] == pytest.approx(30)


def test_a_link_to_no_item_is_named():
    items = table(
        "sku,replaced_by,like", ("A", "TYPO", None), ("N", None, "SLIP"), ("O", None, "N")
    )
    found = catalogue(STEADY, items, **FITTED)
    assert "A by TYPO" in said(found, "successor no table has")
    assert "N like SLIP" in said(found, "like one that no table has")
    assert "(O like N)" in said(found, "no demand to borrow")
    assert found.plan["status"].to_list() == ["no-demand", "ok", "no-demand", "no-demand"]


def test_a_successor_is_an_error_if_its_predecessors_stock_cannot_be_read():
    items = table("sku,on_hand,replaced_by", ("A", "lots", "B"), ("B", "1", None))
    plan = catalogue(STEADY, items, **FITTED).plan
    assert plan["status"].to_list() == ["error", "error"]
    assert "takes over from A, which has an error" in row(plan, "B")["note"]


def test_a_new_item_borrows_a_history_which_its_own_sales_scale():
    sold = sales(B=[20] * WEEKS, HALF=[5] * 4, GONE=[8] * 15 + [0] * 15)
    likes = {"N": "B", "M": "N", "HALF": "B", "NEXT": "GONE"}
    plan = catalogue(sold, table("sku,Like item", *likes.items()), **FITTED).plan
    assert levels(plan, "N") == levels(plan, "M") == levels(plan, "B")
    assert (row(plan, "N")["sold"], row(plan, "NEXT")["mean"]) == (None, pytest.approx(8))
    # (4 x 5 + 80) / (4 x 20 + 80) is 0.625, so the 26 borrowed weeks count as 12.5 each.
    assert "times 0.62" in row(plan, "HALF")["note"]
    assert 5 <= row(plan, "HALF")["mean"] <= 12.5


def test_means_and_forecasts_are_handed_on_as_histories_are():
    rows = ("A", 6, "N", None), ("B", 4, "N", None), ("N", None, None, None), ("M", None, None, "A")
    items = table("sku,mean,replaced_by,like", *rows)
    forecast = table("sku,date,mean", *((k, monday(w), m) for k, m, *_ in rows[:2] for w in (0, 1)))
    by_mean = catalogue(None, items, **TERMS).plan
    by_forecast = catalogue(None, items.drop("mean"), forecast=forecast, **TERMS).plan
    for plan in by_mean, by_forecast:
        means = dict(plan.select("sku", pl.col("mean").round(6)).rows())
        assert means == {"A": 0, "B": 0, "N": 10, "M": 10}


GROUP = sales(A=[10] * WEEKS, B=[20] * WEEKS, C=[90] * WEEKS)
SELLERS = [(sku, "cups", 5, None, None) for sku in "ABC"]
OF_GROUPS = "sku,group,on_hand,status,created"


@pytest.mark.parametrize(
    ("cells", "is_new"),
    [
        (("cups", 0, "Active", None), True),
        (("cups", 9, "New", None), True),
        (("cups", 9, None, monday(28)), True),
        (("cups", 9, "Active", None), False),
        (("cups", 0, "Active", date(2019, 1, 1)), False),
        (("cups", 0, "Draft", None), False),
        (("cups", 0, "Obsolete", None), False),
        (("jugs", 0, "New", None), False),
        ((None, 0, "New", None), False),
    ],
)
def test_a_new_item_starts_at_the_median_of_its_group(cells, is_new):
    found = catalogue(GROUP, table(OF_GROUPS, *SELLERS, ("N", *cells)), **FITTED)
    assert row(found.plan, "N")["mean"] == 20 * is_new
    assert ("3 seller(s) in its group" in row(found.plan, "N")["note"]) == is_new
    assert any("start at the demand of their group" in text for text in found.warnings) == is_new


def test_a_crowd_of_items_that_never_sold_is_not_bought():
    crowd = [(f"X{number}", "cups", 0, None, None) for number in range(11)]
    items = table(OF_GROUPS, *SELLERS, *crowd, ("N", "cups", 0, "New", None))
    found = catalogue(GROUP, items, **FITTED)
    assert found.plan.filter(status="ok")["sku"].to_list() == [*"ABCN"]
    assert ": 11 (X0, " in said(found, "too many for their group")


def test_many_shards_make_the_plan_of_one(monkeypatch):
    new = table("sku,on_hand,like", ("L", 0, "D"), ("N", 0, None), ("E", 1, None))
    items = pl.concat([HEIRS, new], how="diagonal").with_columns(group=pl.lit("all"))
    sold = pl.concat([CHAIN, sales(E=[3] * WEEKS)])
    late = table("sku,due,quantity", ("A", monday(1), 2), ("B", TODAY, 3))
    one = catalogue(sold, items, open_orders=late, **FITTED)
    monkeypatch.setattr(dataset, "_shard_count", lambda *_: 7)
    many = catalogue(sold, items, open_orders=late, **FITTED)
    assert many.plan.equals(one.plan)
    assert many.warnings == one.warnings
    assert one.plan.filter(status="ok")["sku"].to_list() == [*"CELN"]


def test_a_backtest_scores_a_family_as_one_item_and_knows_no_status_of_today():
    items = HEIRS.with_columns(status=pl.lit("Discontinued"))
    found = backtest(CHAIN, items, holdout=12, refit=6, **FITTED)
    whole = backtest(sales(C=[13] * WEEKS), holdout=12, refit=6, **FITTED)
    assert found.backtest.methods["ssflow"].cost == whole.backtest.methods["ssflow"].cost
    assert found.backtest.left_out == {"replaced by another item": 3}


def test_a_backtest_borrows_nothing_from_the_future():
    items = table("sku,like", ("N", "B"))
    plans = [
        backtest(
            sales(B=[20] * 24 + [later] * 6, N=[5] * 2 + [later] * 6), items, holdout=6, **FITTED
        )
        for later in (1, 99)
    ]
    assert levels(plans[0].plan, "N") == levels(plans[1].plan, "N")
    assert "borrows the history of B" in row(plans[0].plan, "N")["note"]


def test_kept_stages_see_what_a_new_lead_time_changes():
    items = table("sku,on_hand,EOL", ("A", 0, monday(34)), ("B", 0, None))
    late, kept = table("sku,due,quantity", ("B", monday(26), 50)), Kept()
    for weeks in 5, 2, 5:
        request = request_of(STEADY, items, FITTED | {"open_orders": late, "lead_time": weeks})
        assert make_plan(request, kept=kept).plan.equals(make_plan(request).plan)


def test_an_explanation_says_whose_demand_and_stock_count():
    new, old = (str(catalogue(CHAIN, HEIRS, explain=sku, **FITTED).explanation) for sku in "CA")
    assert "takes over the demand of A, B, D" in new
    assert "the position is 18" in new
    assert "replaced by B" in old


def test_an_order_ten_months_overdue_does_not_stop_a_new_one():
    files = ORDERS / "overdue-sales.csv", ORDERS / "overdue-items.csv"
    found = catalogue(*files, open_orders=ORDERS / "overdue-open.csv", **CASE)
    assert levels(found.plan, "A") == levels(catalogue(*files, **CASE).plan, "A")
    assert row(found.plan, "A")["order_now"] > 0
    assert "A since 2025-03-03" in said(found, "NOT counted")


@pytest.mark.parametrize(
    ("header", "lead_time", "days_ago", "overdue", "late", "due_in"),
    [
        ("Due date", 4, 28, 0, 50, 0),
        ("Due date", 4, 29, 50, 0, None),
        ("Due date", 0, 14, 0, 50, 0),
        ("Due date", 0, 15, 50, 0, None),
        ("Order date", 4, 7, 0, 0, 3),
        ("PO Date", 4, 56, 0, 50, 0),
        ("Order date", 4, 57, 50, 0, None),
    ],
)
def test_an_order_is_long_overdue_after_its_lead_time_again(
    header, lead_time, days_ago, overdue, late, due_in
):
    orders = table(f"sku,{header},quantity", ("A", TODAY - timedelta(days_ago), 50))
    items = table("sku,on_hand,backorders", ("A", 7, 2))
    request = request_of(STEADY, items, FITTED | {"open_orders": orders, "lead_time": lead_time})
    shard = dataset.settle(dataset.read(request, Local()), request, Local()).shards[0].result()
    own = row(shard.items, "A")
    assert (own["overdue"], own["late"], own["on_order"]) == (overdue, late, 50 - overdue)
    assert (own["on_hand"], own["backorders"], own["position"]) == (7, 2, 5)
    assert np.flatnonzero(shard.beside.due[0]).tolist() == [due_in] * (not overdue)
    assert (own["overdue_since"] is None) == (not overdue)


def test_the_item_tables_name_wins_over_that_of_the_sales_and_needs_no_sales():
    sold = STEADY.with_columns(description=pl.lit("as sold"))
    items = table("sku,Item Name,mean", ("A", "Anvil", 3), ("B", None, 3))
    assert catalogue(sold, items, **FITTED).items["description"].to_list() == ["Anvil", "as sold"]
    assert catalogue(None, items, **TERMS).items["description"].to_list() == ["Anvil", None]


@pytest.mark.parametrize(("old_cost", "stock", "orders"), [(10, 9000, 3000), (None, 27000, 9000)])
def test_old_stock_keeps_its_cost_and_its_name(old_cost, stock, orders):
    items = table(
        "sku,cost,supplier,on_hand,on_order,replaced_by",
        ("A", old_cost, "Acme", 900, 300, "B"),
        ("B", 30, "Bolt", 100, 0, None),
    )
    found = catalogue(STEADY, items, **FITTED)
    worth = found.summary["stock"]
    assert (worth["value"], worth["on_order_value"]) == (stock + 3000, orders)
    excess, cancel = (
        found.actions.filter(action=a).row(0, named=True) for a in ("excess", "cancel")
    )
    assert excess["value"] == pytest.approx(excess["quantity"] * (stock + 3000) / 1000)
    assert (cancel["quantity"], cancel["value"]) == (300, orders)
    taken = "this counts A's 900 in stock and 300 on order (supplier Acme)"
    assert taken in cancel["reason"]
    reasons = dict(order_sheet(found).frame.select("Item", "Reason").rows())
    assert reasons["A"] == "No longer bought; its 900 in stock and 300 on order are counted with B"
    assert reasons["B"].endswith(taken)


@pytest.mark.parametrize("fixed", [{"min": [40]}, {"order": [40]}])
def test_an_item_that_an_override_buys_is_not_said_to_be_no_longer_bought(fixed):
    items = table("sku,on_hand,active", ("A", 0, "n"), ("B", 0, "n"), ("C", 0, "y"))
    sold = pl.concat([STEADY, sales(C=[5] * WEEKS)])
    found = catalogue(sold, items, overrides=pl.DataFrame({"sku": ["A"], **fixed}), **FITTED)
    assert row(found.plan, "A")["order_now"] > 0
    assert said(found, "no longer bought").endswith(": 1 (B)")


def launching(weeks, start=("like", "A"), on_hand=0, review=1, **options):
    """Plans the item N, which is launched so many weeks from today. An order takes two."""
    name, value = start
    items = table(
        f"sku,on_hand,launched,{name}",
        ("A", 500, None, value if name == "group" else None),
        ("N", on_hand, TODAY + timedelta(days=round(7 * weeks)), value),
    ).with_columns(review=review)
    return catalogue(STEADY.filter(sku="A"), items, **FITTED | options)


@pytest.mark.parametrize("start", [("like", "A"), ("group", "g"), ("mean", 10)])
def test_a_far_launch_is_not_bought_today_and_raises_no_alarm(start):
    found = launching(40.5, start)
    new = row(found.plan, "N")
    assert (new["order_now"], new["status"]) == (0, "ok")
    assert new["note"].count(f"first ordered on {monday(WEEKS + 38)}") == 1
    assert new["runs_out"] == TODAY + timedelta(days=284)
    assert found.actions.filter(sku="N").is_empty()
    assert not found.summary["run_out"]


@pytest.mark.parametrize(
    ("weeks", "review", "first"), [(1, 1, 0), (2.9, 1, 0), (3, 1, 1), (5.9, 4, 0), (11, 4, 8)]
)
def test_a_launch_is_bought_on_the_last_order_day_that_is_in_time(weeks, review, first):
    found = launching(weeks, review=review)
    new = row(found.plan, "N")
    assert (new["order_now"] > 0) == (first == 0)
    assert row(found.items, "N")["first_order"] == (monday(WEEKS + first) if first else None)
    assert ("after its launch" in new["note"]) == (weeks < 2)
    assert found.actions.filter(sku="N").is_empty()


def test_the_periods_before_a_launch_have_no_demand_and_no_levels(tmp_path):
    found = launching(4, on_hand=5, horizon=6, by_period=tmp_path / "levels.csv")
    periods = found.by_period.filter(sku="N")
    assert periods["mean"].to_list() == pytest.approx([0, 0, 0, 0, 10, 10])
    assert (periods["order_up_to"] > 0).to_list() == [False] * 2 + [True] * 4
    assert row(found.plan, "N")["runs_out"] == monday(WEEKS + 4) + timedelta(days=3)


@pytest.mark.parametrize("fixed", [{"min": [40]}, {"order": [40]}])
def test_an_override_does_not_wait_for_a_launch(fixed):
    new = row(launching(40, overrides=pl.DataFrame({"sku": ["N"], **fixed})).plan, "N")
    assert new["order_now"] >= 40
    assert "first ordered" not in new["note"]


def test_a_successor_does_not_wait_for_its_launch():
    items = table(
        "sku,on_hand,replaced_by,launched", ("A", 0, "N", None), ("N", 0, None, monday(70))
    )
    found = catalogue(STEADY, items, **FITTED)
    assert row(found.plan, "N")["order_now"] > 0
    assert said(found, "BEFORE their launch").endswith(f"1 (N on {monday(70)})")


def test_an_erp_gets_no_rule_that_would_buy_long_before_a_launch(tmp_path):
    with pytest.warns(ssflow.SsflowWarning) as caught:
        launching(40, format="odoo", output=tmp_path / "rules.csv")
    assert pl.read_csv(tmp_path / "rules.csv").height == 1
    advice = f"export again on {monday(WEEKS + 38)}, for 'N'"
    assert any(advice in str(each.message) for each in caught)


def test_the_day_of_a_first_order_is_noted_where_the_stock_is_not_known():
    new = row(launching(40, on_hand=None).plan, "N")
    assert new["order_now"] is None
    assert f"first ordered on {monday(WEEKS + 38)}" in new["note"]

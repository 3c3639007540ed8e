"""What needs a person. Most items sell exactly 10 a week, so each figure can be worked by hand."""

import json
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import ssflow
from tests.planning.made_up import catalogue, codes, monday, row, wide

WEEKS = 60
TERMS = {"holding": 0.1, "shortage": 9, "fixed": 20, "lead_time": 2, "model": "poisson"}
STEADY = [10] * WEEKS


def week(ahead, days=0):
    return monday(WEEKS + ahead) + timedelta(days)


def planned(due=(), sales=STEADY, terms=None, **cells):
    """Plan one item, with its open orders as pairs of weeks ahead and units."""
    items = pl.DataFrame({"sku": "A", "cost": 2.0} | cells)
    orders = [{"sku": "A", "due date": week(ahead), "quantity": units} for ahead, units in due]
    beside = {"open_orders": pl.DataFrame(orders)} if due else {}
    history = pl.DataFrame({"sku": "A", "date": [*map(monday, range(WEEKS))], "quantity": sales})
    return catalogue(history, items, **TERMS | beside | (terms or {}))


def lines(found):
    return {kind: rest for kind, *rest in found.actions.select("action", "quantity", "date").rows()}


@pytest.fixture(scope="module")
def top():
    """The max of the steady item."""
    return planned(on_hand=50).plan["order_up_to"][0]


@pytest.mark.parametrize(
    ("cells", "due", "expected"),
    [
        ({"on_hand": 50}, (), {}),
        ({"on_hand": 20}, (), {}),
        ({"on_hand": 0}, (), {"out-of-stock": [20, week(0)]}),
        ({"on_hand": 5, "backorders": 12}, (), {"out-of-stock": [27, week(0)]}),
        ({"on_hand": 0, "on_order": 60}, (), {"out-of-stock": [20, week(0)]}),
        ({"on_hand": 15}, (), {"run-out": [5, week(1, 3)]}),
        ({"on_hand": 15}, [(1, 40)], {}),
        ({"on_hand": 5}, [(1, 40)], {"run-out": [5, week(0, 3)], "expedite": [40, week(0, 3)]}),
        ({"on_hand": 60}, [(6, 40)], {}),
        ({"on_hand": 60}, [(9, 40)], {"expedite": [40, week(6)]}),
        ({"on_hand": 0}, [(22, 250)], {"out-of-stock": [20, week(0)], "expedite": [250, week(0)]}),
        ({"on_hand": 40}, [(-1, 30)], {"overdue": [30, week(-1)]}),
    ],
)
def test_each_shortage_has_its_units_and_its_day(cells, due, expected):
    assert lines(planned(due, **cells)) == expected


def test_an_order_long_overdue_is_named_with_its_age_beside_the_empty_shelf():
    found = planned([(-44, 500)], on_hand=0)
    assert lines(found) == {"overdue": [500, week(-44)], "out-of-stock": [20, week(0)]}
    assert "500 units is 10 months overdue" in found.actions["reason"][0]
    assert "500 long overdue are not counted" in found.orders["reason"][0]


def test_a_gap_that_follows_an_excess_is_left_to_an_ordinary_order():
    assert [*lines(planned([(17, 40)], on_hand=140))] == ["excess"]


def test_orders_of_different_ages_each_have_their_own():
    reason = planned([(-44, 500), (-1, 30)], on_hand=40).actions["reason"][0]
    assert reason.startswith(f"An order of 500 units is 10 months overdue (due {week(-44)}), and")
    assert f". An order of 30 units is 7 days overdue (due {week(-1)}), and" in reason
    reason = planned([(-44, 500), (-30, 30)], on_hand=40).actions["reason"][0]
    assert (
        f"530 units in all are up to 10 months overdue (due {week(-44)} to {week(-30)})" in reason
    )


def test_an_item_that_the_plan_lets_run_out_is_listed_and_its_overdue_order_is_needed():
    found = planned([(-44, 50)], on_hand=15, terms={"unmet": "lost", "shortage": 0.01})
    assert lines(found) == {"overdue": [50, week(-44)], "run-out": [5, week(1, 3)]}
    overdue, run_out = found.actions["reason"]
    assert overdue.endswith("get a new date or cancel.")
    assert "the plan lets it run out" in run_out
    assert found.findings["run_out"].endswith("can arrive: A.")
    said = planned(on_hand=0).findings["run_out"]
    assert said.endswith("That includes 1 with no stock left already.")


def test_an_override_that_buys_reads_as_one_and_nothing_is_cancelled_beside_it():
    own = {"overrides": pl.DataFrame({"sku": ["A"], "order": 50, "reason": "last buy"})}
    found = planned([(3, 40)], on_hand=300, active="no", terms=own)
    assert (lines(found), found.orders["reason"][0]) == ({}, "Override: last buy")


def test_a_shortage_lasts_until_an_order_of_the_next_order_day_arrives():
    found = planned(on_hand=25, review=4, terms={"order_day": week(-1)})
    assert lines(found) == {"run-out": [(3 + 2) * 10 - 25, week(2, 3)]}
    assert found.actions["reason"][0].endswith(
        f"before an order of its next order day can arrive on {week(5)}; "
        f"that order day is in the week of {week(3)}."
    )
    assert found.items["order_reason"][0].endswith(f"3 period(s) away, in the week of {week(3)}")
    assert found.findings["orders"] == (
        "Buy nothing today. 1 item waits for its order day, which is 3 weeks away, "
        f"in the week that starts on {week(3)}."
    )


def test_an_order_that_the_sales_do_not_support_is_to_be_checked():
    def check(sales, **cells):
        return planned(sales=sales, on_hand=0, **cells).items["order_check"][0]

    faded = [300] * 52 + [1] * 8
    found = planned(sales=faded, on_hand=0)
    order = found.plan["order_now"][0]
    assert found.orders["reason"][0].endswith(
        f". Check: this brings stock and orders to {order:,}, and it sold 8 in the last 8 weeks"
    )
    assert found.summary["orders"]["to_check"] == {"lines": 1, "value": 2 * order, "largest": ["A"]}
    assert f"First check 1 line, for {2 * order:,.2f}, that" in found.findings["orders"]
    assert check([10] * 52 + [40] * 8).startswith("its forecast is a poor fit")
    assert [check(STEADY), check(STEADY, multiple=5000), check(STEADY, minimum=5000)] == [None] * 3


def test_an_item_that_has_stopped_selling_says_so_in_its_order_and_its_alarm():
    found = planned(sales=[50] * 30 + [0] * 30, on_hand=1)
    assert found.orders["reason"][0].endswith(". Check: last sold 30 weeks ago")
    assert found.actions["reason"][0].endswith("; it last sold 30 weeks ago.")


def test_an_order_that_an_end_of_life_cuts_says_so():
    found = planned(on_hand=20, multiple=48, **{"end of life": week(5)})
    assert found.items["order_rule"][0].startswith("Nothing is ordered, as it would not all sell")


def test_stock_and_orders_above_the_max_are_listed_once_each(top):
    found = planned([(1, 70), (30, 30)], on_hand=1000)
    assert lines(found) == {"excess": [1000 - top, week(110)], "cancel": [100, week(1)]}
    assert found.plan.select("excess", "runs_out").row(0) == (1100 - top, week(110))
    assert found.actions["value"].to_list() == [2 * (1000 - top), 200]


def test_only_the_part_of_an_order_that_passes_the_max_is_cancelled(top):
    assert lines(planned([(1, 500)], on_hand=30)) == {"cancel": [530 - top, week(1)]}
    assert lines(planned(on_hand=30, on_order=500)) == {"cancel": [530 - top, None]}
    # It need not be ordered for three weeks, in which 30 are sold.
    assert lines(planned([(5, 500)], on_hand=50)) == {"cancel": [520 - top, week(5)]}


def test_units_to_cancel_are_not_also_chased_or_brought_forward(top):
    found = lines(planned([(-1, 70)], on_hand=1000))
    assert (found["cancel"], "overdue" in found) == ([70, week(-1)], False)
    found = lines(planned([(1, 500)], on_hand=0))
    assert (found["expedite"][0], found["cancel"][0]) == (top, 500 - top)


def test_a_little_above_the_max_is_no_alarm_and_a_rounded_pack_is_no_excess(top):
    found = planned(on_hand=top + 3)
    assert (found.plan["excess"][0], lines(found)) == (3, {})
    most = planned(on_hand=0, multiple=200).plan["order_up_to"][0] + 199
    excess = [planned(on_hand=n, multiple=200).plan["excess"][0] for n in (most, most + 1)]
    assert excess == [0, 200]


def test_an_empty_shelf_is_no_alarm_if_the_plan_keeps_none():
    found = planned(on_hand=0, terms={"unmet": "lost", "shortage": 0.01})
    assert (found.plan["reorder_point"][0], lines(found)) == (-1, {})
    assert lines(planned(on_hand=0, sales=[0] * WEEKS)) == {}
    assert found.findings["actions"] == "Nothing needs attention today."


def test_stock_that_is_no_longer_bought_is_left_to_sell_for_half_a_year():
    assert lines(planned(on_hand=0, active="no")) == {}
    assert lines(planned([(3, 40)], on_hand=200, active="no")) == {"cancel": [40, week(3)]}
    assert lines(planned(on_hand=300, active="no")) == {"excess": [300 - 26 * 10, None]}
    assert lines(planned(on_hand=200, terms={"unmet": "lost", "shortage": 0.01})) == {}


def test_stock_that_has_stopped_selling_is_dead_and_its_orders_are_cancelled():
    found = planned([(3, 40)], [5] * 18 + [0] * 42, on_hand=3000)
    assert lines(found) == {"dead": [3000, week(-43)], "cancel": [40, week(3)]}
    assert "has not sold for 42 weeks" in found.actions["reason"][0]
    assert found.plan["excess"][0] == 3040 - found.plan["order_up_to"][0]
    assert lines(planned(on_hand=7, sales=[0] * WEEKS)) == {"dead": [7, None]}


def test_an_item_that_has_paused_as_long_before_or_had_no_stock_is_not_dead():
    assert [*lines(planned(on_hand=900, sales=[9] + [0] * 30 + [9] + [0] * 28))] == ["excess"]
    sales = [5] * 18 + [0] * 42
    stocked = {"in_stock": wide([np.array(sales) > 0], ["A"])}
    assert [*lines(planned(on_hand=900, sales=sales, terms=stocked))] == ["excess"]


def test_the_run_out_date_agrees_with_a_count_day_by_day():
    random, count, weeks = np.random.default_rng(5), 60, 12
    means = random.integers(1, 9, (count, weeks)) * 7
    stock, units, ahead = random.integers(0, [200, 90, 9], (count, 3)).T
    forecast = wide(means).rename({str(monday(n)): str(week(n)) for n in range(weeks)})
    orders = {"sku": codes(count), "due date": [week(n) for n in ahead.tolist()], "quantity": units}
    plan = ssflow.plan(
        items=pl.DataFrame({"sku": codes(count), "on_hand": stock}),
        forecast=forecast,
        open_orders=pl.DataFrame(orders),
        **TERMS | {"model": None},
    )
    checked = 0
    for item, left in enumerate(stock.tolist()):
        for day in range(7 * weeks):
            left += units[item] * (day == 7 * ahead[item]) - means[item, day // 7] // 7
            if left < 0:
                assert row(plan, str(item))["runs_out"] == week(0, day)
                checked += 1
                break
    assert checked > 50


def test_stock_and_orders_for_a_peak_are_no_excess():
    def excess(means, on_hand, due):
        dates = [week(n) for n in range(len(means))]
        forecast = pl.DataFrame({"sku": "A", "date": dates, "quantity": means})
        orders = pl.DataFrame({"sku": ["A"], "due date": week(due[0]), "quantity": due[1]})
        items = pl.DataFrame({"sku": ["A"], "on_hand": on_hand})
        terms = TERMS | {"model": None, "fixed": 1}
        return ssflow.plan(items=items, forecast=forecast, open_orders=orders, **terms)["excess"][0]

    calm, peak = [10] * 24, [300] * 2
    assert excess(calm + peak, 30, (24, 800)) == 0
    assert excess(calm + calm[:2], 30, (24, 800)) > 500
    last_year = [10] * 38 + [300] * 3 + [10] * 19
    assert "cancel" not in lines(planned([(30, 1500)], last_year, on_hand=100))
    assert "cancel" in lines(planned([(30, 1500)], on_hand=100))


def test_with_no_dates_and_no_costs_the_most_units_come_first():
    items = pl.DataFrame({"sku": [*"ABCDE"], "mean": [10, 10, 10, 0, 10]})
    items = items.with_columns(on_hand=pl.Series([15, 0, 900, 40, None]))
    found = catalogue(None, items, **TERMS | {"model": None})
    assert found.actions["action"].to_list() == ["excess", "dead", "out-of-stock", "run-out"]
    assert found.actions.select("value", "date").count().row(0) == (0, 0)
    assert "will run out in coming period 2, about 5 units short" in found.actions["reason"][3]
    assert found.findings["stock"].startswith("Today's stock is 955 units; the plan holds")
    assert found.findings["stock"].endswith("leaves out 1 item whose stock is not known.")
    assert row(found.plan, "E")["excess"] is None
    dated = ssflow.plan(items=items, period="week", **TERMS | {"model": None})
    assert dated["runs_out"][0] == date.today() + timedelta(10)


def test_the_summary_owns_up_to_stock_that_it_cannot_judge():
    items, terms = pl.DataFrame({"sku": [*"AB"], "mean": [10, -1]}), TERMS | {"model": None}
    said = catalogue(None, items.with_columns(on_hand=50), **terms).findings["stock"]
    assert said.startswith("Today's stock is 100 units")
    assert said.endswith("lacks the 1 item that could not be planned.")


def test_each_location_has_its_own_actions(tmp_path):
    places = {"sku": "A", "location": ["East", "West"], "mean": 10, "on_hand": [0, 900], "cost": 2}
    terms = TERMS | {"model": None, "by_location": True}
    ssflow.plan(items=pl.DataFrame(places), actions=tmp_path / "actions.csv", **terms)
    written = pl.read_csv(tmp_path / "actions.csv")
    assert ",".join(written.columns) == "action,sku,location,quantity,value,date,reason"
    assert written.select("action", "location").rows() == [
        ("excess", "West"),
        ("out-of-stock", "East"),
    ]


def test_actions_need_the_stock(tmp_path):
    items, terms = pl.DataFrame({"sku": ["A"], "mean": 10}), TERMS | {"model": None}
    assert catalogue(None, items, **terms).actions is None
    with pytest.raises(ssflow.InputError, match="--actions needs each item's stock"):
        ssflow.plan(items=items, actions=tmp_path / "actions.csv", **terms)


def test_the_terminal_leads_with_the_actions_and_the_value_of_the_stock(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stock = [0, 0, 15, 900, 901, 902, 903]
    items = pl.DataFrame({"sku": [*"ABCDEF", "[b]G"], "mean": 10, "on_hand": stock, "cost": 2})
    items.write_csv("items.csv")
    line = "plan --items items.csv --holding 0.1 --shortage 9 --fixed 20 --lead-time 2 -o plan.csv"
    shown = " ".join(cli(*line.split(), "--report", "json=all.json").stdout.split())
    plan, told = pl.read_csv("plan.csv"), json.loads((tmp_path / "all.json").read_text())
    assert shown.startswith(
        "Needs attention: 2 items out of stock, 1 about to run out, 4 with excess stock. [b]G: "
    )
    assert "--actions FILE writes all 7." in shown
    assert f"worth 7,242.00; the plan holds {plan['stock_value'].sum():,.2f} on average" in shown
    excess = plan["excess"].sum()
    assert told["actions"]["excess"] == {"items": 4, "units": excess, "value": 2 * excess}
    assert (told["schema"], told["stock"]["value"]) == (1, 7242)

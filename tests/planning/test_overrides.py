"""The planner's own min, max or order is kept, priced, and planned around."""

import re
from datetime import date

import numpy as np
import polars as pl
import pytest

import ssflow
from ssflow import InputError
from tests.planning.enumeration import least_cost, lost_rules, waiting_rules
from tests.planning.made_up import catalogue, monday, row, wide

ITEM = {"mean": 2.0, "variance": 3.0, "holding": 1, "fixed": 9, "lead_time": 1, "cost": 4}
STEADY = [[4, 6, 5, 5, 3, 7, 5, 4, 6, 5, 5, 5]] * 2
HISTORY = {"holding": 1, "fixed": 20, "shortage": 9, "lead_time": 1, "model": "poisson"}


def table(*rows):
    return pl.DataFrame(list(rows), infer_schema_length=None)


def planned(overrides, *items, **options):
    """Plan the items A, B and so on, each of which is `ITEM` but for its own terms."""
    rows = [{"sku": chr(65 + at), **ITEM, **own} for at, own in enumerate(items)]
    given = {} if overrides is None else {"overrides": table(*overrides)}
    return catalogue(None, table(*rows), period="week", **given, **options)


def from_text(tmp_path, text, sales=None, items=None, **options):
    (tmp_path / "mine.csv").write_text(text)
    sales = wide(STEADY, ["A", "B"]) if sales is None else sales
    return catalogue(sales, items, overrides=tmp_path / "mine.csv", **(HISTORY | options))


def levels(plan, sku="A"):
    return plan.plan.filter(sku=sku)["reorder_point", "order_up_to"].row(0)


def cheapest(rules, target=None):
    return rules.filter(pl.col("fill_rate") >= (target or 0)).sort("cost").row(0, named=True)


@pytest.mark.parametrize("unmet", ["backorder", "lost"])
@pytest.mark.parametrize("terms", [{"shortage": 9}, {"fill_rate": 0.9, "multiple": 3}])
def test_fixed_levels_have_their_exact_figures_and_a_free_level_is_the_best(unmet, terms):
    fixed = [{"sku": "A", "min": 1, "max": 4}, {"sku": "B", "min": 6}, {"sku": "C", "max": 13}]
    plan = planned(fixed, terms, terms, terms, terms, unmet=unmet)
    rules = (lost_rules if unmet == "lost" else waiting_rules)(ITEM | terms, 16)
    target = terms.get("fill_rate")
    expected = {
        "A": cheapest(rules.filter(reorder_point=1, order_up_to=4)),
        "B": cheapest(rules.filter(reorder_point=6), target),
        "C": cheapest(rules.filter(order_up_to=13), target),
        "D": cheapest(rules, target),
    }
    for sku, rule in expected.items():
        found = row(plan.plan, sku)
        assert (found["cost"], found["fill_rate"], found["stock_value"]) == pytest.approx(
            (rule["cost"], rule["fill_rate"], 4 * rule["stock"])
        )
    assert (levels(plan), levels(plan, "B")[0], levels(plan, "C")[1]) == ((1, 4), 6, 13)
    own, summary = expected["D"], plan.summary["overrides"]
    assert summary["extra_cost"] == pytest.approx(plan.summary["cost"] - 4 * own["cost"])
    assert summary["own_fill_rate"] == pytest.approx(own["fill_rate"])
    said = re.search(r"costs ([\d.]+) more", row(plan.plan, "B")["note"])[1]
    assert float(said) == pytest.approx(expected["B"]["cost"] - own["cost"], abs=0.005)
    assert ("miss the item's target" in row(plan.plan, "A")["note"]) == bool(target)


def test_a_wide_range_of_the_free_level_is_searched_to_the_unit():
    terms = {"mean": 300, "variance": 9000, "shortage": 19, "fixed": 4000}
    own = planned(None, terms)
    s, S = levels(own)
    plan = planned([{"sku": "A", "min": s}, {"sku": "B", "max": S}], terms, terms)
    assert levels(plan) == levels(plan, "B") == (s, S)


def test_a_level_that_defeats_a_target_brings_no_monstrous_order():
    terms = {"mean": 100, "variance": 200, "lead_time": 4, "fill_rate": 0.98}
    plan = planned([{"sku": "A", "min": 0}, {"sku": "B", "max": 50}], terms, terms, terms)
    assert (levels(plan), levels(plan, "B")) == ((0, levels(plan, "C")[1]), (49, 50))


@pytest.mark.parametrize("fixed", [{"min": 2, "max": 7}, {"max": 7}])
def test_the_others_make_up_a_total_at_the_least_cost(fixed):
    items = [{}, {"mean": 3.0, "variance": 4.0}, {"holding": 2}]
    plan = planned([{"sku": "A", **fixed}], *items, total_fill_rate=0.88)
    options = [waiting_rules(ITEM | own, 17) for own in items]
    names = {"min": "reorder_point", "max": "order_up_to"}
    options[0] = options[0].filter(**{names[name]: level for name, level in fixed.items()})
    short = [
        rules.select("cost", (1 - pl.col("fill_rate")) * (ITEM | own)["mean"]).to_numpy()
        for rules, own in zip(options, items, strict=True)
    ]
    assert plan.summary["fill_rate"] >= 0.88
    assert plan.summary["cost"] == pytest.approx(least_cost(short, 0.12 * 7))
    own = planned(None, *items, total_fill_rate=0.88).summary
    assert plan.summary["overrides"]["extra_cost"] == pytest.approx(
        plan.summary["cost"] - own["cost"]
    )


@pytest.mark.parametrize("mean", [2.0, 0.0])
@pytest.mark.parametrize("aim", [{"shortage": 9}, {}])
def test_a_budget_is_kept_around_an_override_or_refused_with_the_least(aim, mean):
    fixed, items = [{"sku": "A", "min": 20, "max": 30}], ({"mean": mean, **aim}, aim)
    with pytest.raises(InputError, match=r"--budget 50\.00 .* --overrides") as refusal:
        planned(fixed, *items, budget=50)
    least = float(re.search(r"can is ([\d.]+)", str(refusal.value))[1])
    for budget in least, least + 8:
        plan = planned(fixed, *items, budget=budget)
        assert levels(plan) == (20, 30)
        assert least - 0.02 < plan.summary["stock_value"] <= budget
        assert plan.summary["total"]["budget"] == pytest.approx(budget)


def test_a_total_that_an_override_puts_out_of_reach_is_refused_by_name():
    with pytest.raises(InputError, match="--overrides fixes; the nearest that can"):
        planned([{"sku": "A", "max": 0}], {}, {}, total_fill_rate=0.9)


def test_an_override_wins_over_order_days_earlier_levels_and_an_erp(tmp_path):
    terms = {"fill_rate": 0.9, "fixed": 1, "on_hand": 3}
    options = {"supplier_fixed": 60, "total_fill_rate": 0.93}
    own = planned(None, terms, terms, terms, **options)
    s, S = levels(own)
    plan = planned(
        [{"sku": "A", "min": s - 1, "max": S - 1}],
        *[terms] * 3,
        **options,
        previous=own.plan,
        keep_within=0.5,
        format="erpnext",
        erp_location="Stores",
        output=tmp_path / "rules.csv",
    )
    assert levels(plan) == (s - 1, S - 1)
    review = own.plan["review"][0]
    rules = waiting_rules(ITEM | {"review": review}, S - 1, s - 1)
    orders = rules.filter(reorder_point=s - 1, order_up_to=S - 1)["orders"][0]
    setting = plan.items["rule_reorder_point", "rule_quantity"].row(0)
    assert setting == (s - 1, round(ITEM["mean"] * review / orders))
    assert plan.plan["review"][0] == review > 1
    assert plan.summary["fill_rate"] >= 0.93
    assert row(plan.changes, "A")["cause"] == "an override"


def test_an_override_beats_a_cap_the_ceiling_no_demand_and_an_inactive_status():
    sales = wide([*STEADY, [0] * 12, STEADY[0], [9, 1] * 6], list("ABCDE"))
    items = pl.DataFrame(
        {
            "sku": list("ABCDE"),
            "on_hand": 2,
            "capacity": [20, None, None, None, None],
            "end_of_life": [None, monday(14), None, None, None],
            "active": ["yes", "yes", "yes", "no", "yes"],
        }
    )
    fixed = pl.DataFrame({"sku": list("ABCD"), "min": 100, "max": 150})
    options = {"holding": 1, "fixed": 20, "fill_rate": 0.95}
    plan = catalogue(sales, items, overrides=fixed, explain="C", **options)
    found = plan.plan.head(4)
    assert {*found["reorder_point", "order_up_to", "order_now", "status"].rows()} == {
        (100, 150, 148, "ok")
    }
    assert found["cost"][2] == 150
    assert found["cost"][3] == pytest.approx(found["cost"][1])
    assert "above the item's cap of 20" in found["note"][0]
    assert not found["note"].str.contains("ceiling|defeats|owed|will sell").any()
    assert plan.plan.row(4) == catalogue(sales, items, **options).plan.row(4)


def test_a_fixed_order_is_bought_as_it_is_even_where_the_stock_is_not_known():
    fixed = [
        {"sku": "A", "order": 7, "reason": "trade fair"},
        {"sku": "B", "order": 0},
        {"sku": "C", "order": 12},
    ]
    terms = {"shortage": 9, "multiple": 6, "on_hand": 0}
    plan = planned(fixed, terms, terms, terms | {"on_hand": None}, terms)
    own = row(plan.plan, "D")["order_now"]
    assert plan.plan["order_now"].to_list() == [7, 0, 12, own]
    assert plan.orders["sku", "quantity"].rows() == [("A", 7), ("C", 12), ("D", own)]
    assert plan.items["order_reason"][0] == "trade fair"
    assert plan.orders["reason"][0] == "Override: trade fair"
    assert plan.summary["overrides"]["extra_spend"] == 4 * (19 - 2 * own)
    assert "not in whole packs of 6" in row(plan.plan, "A")["note"]
    assert f"cost {4 * own:.2f} less" in row(plan.plan, "B")["note"]
    assert any("not rounded: 1 (A)" in text for text in plan.warnings)
    assert levels(plan) == levels(plan, "D")


def test_fixed_levels_hold_in_each_period_until_their_date(tmp_path):
    means = {str(monday(12 + week)): [mean] * 2 for week, mean in enumerate([5, 40, 5, 30, 5])}
    plan = from_text(
        tmp_path,
        f"sku,min,max,until\nA,3,9,{monday(14)}\n",
        items=pl.DataFrame({"sku": ["A", "B"], "on_hand": 3}),
        forecast=pl.DataFrame({"sku": ["A", "B"], **means}),
        horizon=5,
    )
    fixed, own = (plan.by_period.filter(sku=x)["reorder_point", "order_up_to"].rows() for x in "AB")
    assert fixed == [(3, 9)] * 3 + own[3:]
    assert row(plan.plan, "A")["order_now"] == 6


def test_expired_and_unknown_rows_are_named_and_not_used(tmp_path):
    yesterday = date(2022, 3, 27)
    text = f"sku,min,max,until\nA,50,60,{yesterday}\nB,50,60,{monday(12)}\nBB,1,2,\n"
    plan = from_text(tmp_path, text)
    assert levels(plan)[0] < 50 == levels(plan, "B")[0]
    assert plan.ledgers[-1].set_aside == {"expired": 1, "no such item": 1}
    said = "\n".join(plan.warnings)
    assert "mine.csv, row 2: the override of 'A' expired on 2022-03-27" in said
    assert "mine.csv, row 4: there is no item 'BB'" in said
    assert "1 row for having expired and 1 row for naming no item" in plan.findings["overrides"]


@pytest.mark.parametrize(
    "text",
    [
        "Item,Minimum,Maximum,Valid until,Comment\nA,12,30,31/12/2022,shelf\n",
        "Product code;Reorder point;Order up to;End date;Reason\nA;12,0;30;2022-03;shelf\n",
        "SKU,Min,Max,New min,Override max,On order,Why\nA,1,2,12,30,5,shelf\nB,1,2,,,,\n",
        "Overrides for spring\n\nsku,min qty,max qty,note\nA,12,,shelf\nA,12,30,shelf\n",
    ],
)
def test_the_table_is_read_as_planners_write_it(tmp_path, text):
    plan = from_text(tmp_path, text)
    assert levels(plan) == (12, 30)
    assert "(shelf)" in row(plan.plan, "A")["note"]
    assert (plan.summary["overrides"]["items"], plan.summary["overrides"]["orders"]) == (1, 0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sku,min,max\nA,9,5\n", "row 2: the min of 'A' is 9, which is above its max of 5"),
        ("sku,min,max\nA,9,\nA,,5\n", "row 2: .* above its max of 5 in .*row 3"),
        ("sku,min\nA,9\nB,1\nA,8\n", "row 4: the min of 'A' is 8, but it is 9 in .*row 2"),
        ("sku,min\nB,1\nA,lots\n", "row 3: min is 'lots'; write a whole number"),
        ("sku,max\nA,2.5\n", "row 2: max is '2.5'"),
        ("sku,order\nA,-3\n", "row 2: order is '-3'"),
        ("sku,order,until\nA,3,soon\n", "row 2: until is 'soon'"),
        ("sku,order\nA,3\n,4\n", "row 3: sku is empty"),
        ("sku,store,min\nA,North,3\n", "row 2: .* give --by-location"),
        ("sku,reason\nA,why not\n", "needs a column of items, and one of min, max or order"),
        ("sku,min,reorder point\nA,1,2\n", "could each be the min"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(tmp_path, text, message):
    with pytest.raises(InputError, match=f"mine.csv.*{message}"):
        from_text(tmp_path, text)


def test_a_row_with_no_location_holds_wherever_no_row_says_otherwise(tmp_path):
    sales = wide([STEADY[0]] * 3, ["A"] * 3).with_columns(store=np.array(["N", "S", "W"]))
    plan = from_text(tmp_path, "sku,store,min,max\nA,,8,20\nA,s,2,\n", sales, by_location=True)
    assert plan.plan["reorder_point", "order_up_to"].rows() == [(8, 20), (2, 20), (8, 20)]
    with pytest.raises(InputError, match="row 2: 'A' is planned at several locations"):
        from_text(tmp_path, "sku,order\nA,5\n", sales, by_location=True)


def test_a_table_with_no_rows_changes_nothing(tmp_path):
    plan = from_text(tmp_path, "sku,min,max,order,until,reason\n")
    assert plan.plan.equals(catalogue(wide(STEADY, ["A", "B"]), **HISTORY).plan)
    assert plan.findings["overrides"] == "No override is in force."


def test_a_min_equal_to_the_max_reorders_any_sale():
    fixed = [{"sku": "A", "min": 5, "max": 5}, {"sku": "B", "min": 0, "max": 0}]
    terms = {"shortage": 9, "on_hand": 0}
    plan = planned(fixed, terms | {"on_hand": 5}, terms).plan
    assert plan["reorder_point", "order_up_to", "order_now"].rows() == [(4, 5, 0), (-1, 0, 0)]


def test_a_settings_file_names_the_overrides_and_the_plan_records_them(tmp_path):
    (tmp_path / "mine.csv").write_text("sku,min,max\nA,12,30\n")
    (tmp_path / "weekly.toml").write_text('overrides = "mine.csv"\n')
    options = HISTORY | {"settings": tmp_path / "weekly.toml", "explain": "A"}
    sales = wide(STEADY, ["A", "B"])
    assert ssflow.plan(sales, **options)["reorder_point"][0] == 12
    plan = catalogue(sales, **options, reports=[f"json={tmp_path / 'all.json'}"])
    assert {each["option"]: each["sha256"] for each in plan.made_by["inputs"]}["overrides"]
    assert plan.explanation["A: one more or one less"][-1] == "what binds: the override"

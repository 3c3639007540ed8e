import itertools

import numpy as np
import polars as pl
import pytest

import ssflow
from tests.planning.made_up import COSTS, codes, row


def items(**columns):
    count = len(next(iter(columns.values())))
    return pl.DataFrame({"sku": codes(count), **columns}, strict=False)


def scenario(demand, objective=None, cost=None, **order):
    cost = cost or {"holding": 1, "shortage": 9}
    tables = {"demand": demand, "cost": cost, "order": {"fixed": 64, **order}}
    return ssflow.run(tables | {"objective": objective or {}}, simulate=False)


def test_the_plan_has_the_promised_columns_and_prints_nothing(capfd):
    plan = ssflow.plan(items=items(mean=[10]), **COSTS)
    assert " ".join(plan.columns) == (
        "sku reorder_point order_up_to cost fill_rate model mean variance order_now status note "
        "location sold lead_time safety_stock cover stock_value service_level review supplier "
        "source on_hand unit_cost excess runs_out waste_rate"
    )
    assert plan.row(0)[:4] == ("0", 6, 40, pytest.approx(35.02155, abs=1e-5))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("lead_time", "fixed"), [(0, 64), (3, 64), (1, 0), (2, 5000)])
def test_each_item_gets_what_optimize_gives_it(lead_time, fixed):
    pairs = list(itertools.product([0.02, 0.7, 1, 10, 21, 52, 75, 900.5], [1, 1.001, 3, 40]))
    means, variances = [mean for mean, _ in pairs], [mean * ratio for mean, ratio in pairs]
    terms = COSTS | {"fixed": fixed, "lead_time": lead_time}
    for item in ssflow.plan(items=items(mean=means, variance=variances), **terms).to_dicts():
        moments = {"mean": item["mean"], "variance": item["variance"]}
        best = ssflow.optimize(ssflow.build_demand("negative-binomial", **moments), **terms)
        assert item["model"] == (
            "poisson" if len({*moments.values()}) == 1 else "negative-binomial"
        )
        assert item["reorder_point"] == best.reorder_point
        assert item["order_up_to"] == best.order_up_to
        assert item["cost"] == pytest.approx(best.cost, rel=1e-9)
        assert item["fill_rate"] == pytest.approx(best.service.fill_rate, abs=1e-9)


@pytest.mark.parametrize(
    "order", [{}, {"minimum": 60}, {"multiple": 12}, {"minimum": 50, "multiple": 8}]
)
def test_minimums_and_multiples_give_the_best_rule_that_an_erp_can_hold(order):
    columns = {key: [value] for key, value in order.items()}
    plan = ssflow.plan(items=items(mean=[10], variance=[25], lead_time=[2], **columns), **COSTS)
    demand = {"model": "negative-binomial", "mean": 10, "variance": 25}
    result = scenario(demand, lead_time=2, **order)
    assert plan["cost"][0] == pytest.approx((result.simple or result).cost.operating, rel=1e-9)


@pytest.mark.parametrize("level", [0.8, 0.98, 0.9995])
def test_a_fill_rate_is_met_at_the_least_cost(level):
    plan = ssflow.plan(items=items(mean=[10]), holding=1, fill_rate=level, fixed=64, lead_time=2)
    poisson = {"model": "poisson", "mean": 10}
    result = scenario(poisson, {"fill_rate": level}, {"holding": 1}, lead_time=2)
    assert plan.row(0)[1:3] == (result.policy.reorder_point, result.policy.order_up_to)
    assert plan["fill_rate"][0] >= level


@pytest.mark.parametrize(("variance", "trials"), [(5, 20), (0, 10), (9, 100)])
def test_a_variance_below_the_mean_is_binomial(variance, trials):
    plan = ssflow.plan(items=items(mean=[10], variance=[variance]), lead_time=2, **COSTS)
    distribution = ssflow.build_demand("binomial", trials=trials, probability=10 / trials)
    assert plan["model"][0] == "binomial"
    assert plan["cost"][0] == pytest.approx(
        ssflow.optimize(distribution, lead_time=2, **COSTS).cost
    )


def test_a_column_overrides_its_option_only_where_it_is_filled():
    plan = ssflow.plan(items=items(mean=[10, 10], fixed=[None, 5], holding=[None, 2]), **COSTS)
    poisson = ssflow.build_demand("poisson", mean=10)
    own = ssflow.optimize(poisson, holding=2, shortage=9, fixed=5)
    assert plan["cost"].to_list() == pytest.approx([35.02155, own.cost], abs=1e-5)


def test_a_yearly_rate_and_a_ratio_turn_into_costs_of_a_period():
    given = {"holding_rate": 0.25, "shortage_ratio": 9, "fixed": 64, "period": "month"}
    assert ssflow.plan(items=items(mean=[10], price=[48]), **given).row(0)[1:3] == (6, 40)


def test_order_now_follows_the_rule_and_its_rounding():
    given = items(
        mean=[10] * 5 + [0], position=[7, 6, -3, None, 0, -2], multiple=[1, 1, 1, 1, 25, 1]
    )
    plan = ssflow.plan(items=given, **COSTS)
    packs = -(-plan["order_up_to"][4] // 25) * 25
    assert plan["order_now"].to_list() == [0, 34, 43, None, packs, 2]


@pytest.mark.parametrize(
    ("column", "value", "said"),
    [
        ("price", 0, "the price is 0"),
        ("price", None, "no price"),
        ("price", 1e-300, "holding must be between"),
        ("lead_time", -1, "lead_time is '-1'"),
        ("lead_time", 1e30, "beyond the limit"),
        ("mean", 1e15, "beyond the limit"),
        ("mean", 1e300, "beyond the limit"),
        ("mean", 1e-300, "more than the limit"),
        ("mean", None, "no mean"),
        ("variance", 1e300, "more than the limit"),
        ("position", 1e300, "beyond the limit"),
        ("multiple", 1e19, "beyond the limit"),
    ],
)
def test_one_bad_item_gets_its_reason_and_stops_no_other(column, value, said):
    sound = {"mean": 10, "variance": 10, "price": 48, "lead_time": 0, "position": 0, "multiple": 1}
    columns = {
        key: [float(own), value if key == column else own, own] for key, own in sound.items()
    }
    terms = {"holding_rate": 0.25, "shortage": 9, "fixed": 64, "period": "month"}
    plan = ssflow.plan(items=items(**columns), **terms)
    assert plan["status"].to_list() == ["ok", "error", "ok"]
    assert plan["order_up_to"].to_list() == [40, None, 40]
    assert said in row(plan, "1")["note"]


def test_the_plan_does_not_depend_on_the_threads(monkeypatch):
    given = items(mean=np.linspace(1, 75, 3000))
    plans = []
    for threads in "14":
        monkeypatch.setenv("SSFLOW_THREADS", threads)
        plans.append(ssflow.plan(items=given, **COSTS))
    assert plans[0].equals(plans[1])


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"holding": None}, "no holding cost"),
        ({"shortage": None}, "no shortage cost"),
        ({"fixed": None}, "give --fixed"),
        ({"holding_rate": 0.2}, "--holding and --holding-rate"),
        ({"fill_rate": 0.9}, "--shortage and --fill-rate"),
        ({"holding": None, "holding_rate": 0.2}, "no table has a price"),
        ({"holding": None, "holding_rate": 25}, "0.25 for 25%"),
        ({"shortage": None, "fill_rate": 98}, "0.98 for 98%"),
        ({"holding": float("nan")}, "--holding is nan"),
        ({"holding": "1"}, "give a number"),
        ({"lead_time": "soon"}, "10 days"),
        ({"model": "poisson"}, "--model would do nothing"),
        ({"items": None}, "nothing to plan"),
        ({"items": pl.DataFrame({"sku": ["A"], "price": [1]})}, "no mean column"),
    ],
)
def test_what_would_fail_for_every_item_is_refused(changes, said):
    with pytest.raises(ssflow.InputError, match=said):
        ssflow.plan(**{"items": items(mean=[10]), **COSTS, **changes})


def test_lost_sales_get_the_best_min_max_rule_with_its_own_figures():
    items = pl.DataFrame(
        {
            "sku": ["shop", "at once", "dear", "again", "large"],
            "mean": [5, 10, 5, 5, 900],
            "variance": [None, None, None, None, 9000],
            "shortage": [14, 9, 2, 14, 14],
            "fixed": [5, 64, 64, 5, 500],
            "lead_time": [2, 0, 1, 2, 4],
            "position": [7, 7, 0, 3, 0],
        }
    )
    plan = ssflow.plan(items=items, holding=1, unmet="lost")
    rows = plan.select("reorder_point", "order_up_to", pl.col("cost").round(5), "order_now").rows()
    # With only a position to go by, no projection beats the pair, so the orders follow it.
    assert rows[:4] == [
        (17, 23, 11.61815, 16),
        (6, 40, 35.02156, 0),
        (-1, 0, 10, 0),
        (17, 23, 11.61815, 20),
    ]
    assert [(note or "")[:12] for note in plan["note"]] == [
        "",
        "",
        "not worth st",
        "",
        "cost by simu",
    ]
    for item, given in zip(plan.to_dicts(), items.to_dicts(), strict=True):
        scenario = {
            "unmet": "lost",
            "demand": {
                "model": "negative-binomial",
                "mean": item["mean"],
                "variance": item["variance"],
            },
            "cost": {"holding": 1, "shortage": given["shortage"]},
            "order": {"fixed": 0, "lead_time": item["lead_time"]},
        }
        # A shortage this cheap makes the comparison with the best rule immediate.
        result = ssflow.evaluate(
            scenario,
            item["reorder_point"],
            item["order_up_to"],
            overrides={"cost.shortage": 1, "order.unit": 2},
            simulate=False,
        )
        path, lead_time = result.sample_path(100_000), int(item["lead_time"])
        assert item["fill_rate"] == pytest.approx(
            1 - path.unmet.sum() / path.demand.sum(), abs=0.003
        )
        arrivals = np.flatnonzero(path.order[: -lead_time or None])[1:] + lead_time
        assert item["safety_stock"] == pytest.approx(
            path.stock[arrivals - 1].mean() if len(arrivals) else 0, rel=0.03
        )

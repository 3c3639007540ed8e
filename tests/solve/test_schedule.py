"""Schedules against reference figures, and as people write them."""

import jsonschema
import pytest

import ssflow
from ssflow.scenario.schema import scenario_schema
from tests.cases import POISSON, ROOT, levels

SEASON = ROOT / "scenarios" / "season.toml"
MEANS = [20, 40, 60, 40]


def run(**keys):
    return ssflow.run(
        SEASON, overrides={k.replace("__", "."): v for k, v in keys.items()}, simulate=False
    )


@pytest.mark.parametrize(
    ("seasons", "lead_time", "total", "pairs"),
    [
        (1, 0, 332.1767425, [(15, 67), (28, 49), (55, 109), (28, 49)]),
        (3, 0, 968.9800192, None),
        (6, 0, 1923.6195101, None),
        (1, 1, 486.2977112, [(49, 167), (97, 151), (88, 113)]),
        (None, 0, 79.4824776, [(14, 67), (29, 109), (52, 119), (33, 105)]),
        (None, 2, 84.4182468, [(113, 187), (135, 207), (116, 171), (89, 171)]),
    ],
)
def test_the_reference_figures(seasons, lead_time, total, pairs):
    means = MEANS * (seasons or 1)
    result = run(
        schedule__demand__mean=means, schedule__repeat=not seasons, order__lead_time=lead_time
    )
    assert (result.policy.kind, result.certificate.optimal) == ("schedule", True)
    assert result.cost.total == pytest.approx(total, abs=1e-7)
    assert pairs is None or list(map(levels, result.policy.periods)) == pairs


@pytest.mark.parametrize(("mean", "fixed"), [(10, 64), (0.05, 64), (3000, 40_000)])
def test_periods_that_are_all_alike_give_the_stationary_answer(mean, fixed):
    keys = {"demand.mean": mean, "order.fixed": fixed, "order.lead_time": 1}
    steady = ssflow.run(POISSON, overrides=keys, simulate=False)
    schedule = {"demand.mean": [mean] * 2, "repeat": True}
    result = ssflow.run(POISSON, overrides=keys | {"schedule": schedule}, simulate=False)
    assert (result.cost.total, result.certificate.optimal) == (
        pytest.approx(steady.cost.total, 1e-9),
        True,
    )
    assert result.simple.cost.total == pytest.approx(steady.cost.total, rel=1e-5)


def test_the_single_pair_is_the_best_of_all_pairs():
    result = run(schedule__repeat=False)
    pairs = ((s, S) for s in range(1, 60, 3) for S in range(61, 190, 2))
    assert min(pairs, key=lambda pair: result.evaluate(*pair).cost.total) == levels(result.simple)


def test_a_period_may_have_no_demand():
    result = run(schedule__demand__mean=[0, 0, 30], order__fixed=1)
    assert [demand.mean for demand in result.demands] == [0, 0, 30]
    assert result.sample_path(30).demand.reshape(-1, 3).any(axis=0).tolist() == [False, False, True]
    assert ssflow.run(result.inputs, simulate=False).cost == result.cost


def test_late_periods_order_nothing_where_goods_cost_more_than_they_save():
    result = run(schedule__repeat=False, order__unit=25)
    assert [rule.order(-500) > 0 for rule in result.policy.periods] == [True, True, False, False]
    nothing = run(schedule__repeat=False, order__unit=50)
    assert (
        nothing.cost.total == nothing.simple.cost.total == pytest.approx(10 * (20 + 60 + 120 + 160))
    )


def test_setting_a_key_that_the_schedule_gives_sets_it_in_every_period():
    found = ssflow.sweep(SEASON, {"demand.mean": [5, 10]})
    assert [result.inputs["schedule"]["demand"]["mean"] for _, result in found] == [
        [5] * 4,
        [10] * 4,
    ]


def test_keys_may_be_spelt_loosely_and_nested():
    demand = {"model": "compound-poisson", "rate": 3, "Size": {"model": "poisson"}}
    result = run(
        demand=demand, schedule={"Demand": {"size": {"MEAN": [1, 2]}}, "Cost.Holding": [1, 2]}
    )
    assert [each.mean for each in result.demands] == [3, 6]


@pytest.mark.parametrize(
    ("schedule", "message"),
    [
        ({"repeat": True}, "schedule has no list"),
        ({"demand.mean": 5}, "schedule.demand.mean is 5; give a list with one value a period"),
        (
            {"demand.mean": [5, 6], "order.fixed": [1]},
            "order.fixed has 1 values and schedule.demand.mean has 2",
        ),
        (
            {"demand.mean": [5, -6]},
            "in period 2 of the schedule, demand.mean is -6; it must be above 0",
        ),
        ({"demand.maen": [5]}, "demand.maen is not a known key; did you mean 'mean'"),
        ({"demand.mean": [0, 0]}, "schedule.demand is 0 in every period"),
        ({"demand.mean": [5], "order.lead_time": [1]}, "order.lead_time cannot change by period"),
        (
            {"demand.mean": [5], "objective.fill_rate": [0.9]},
            "schedule.objective is not a known key",
        ),
        (
            {"demand.mean": [5], "repeat": "often"},
            "schedule.repeat is 'often'; it must be true or false",
        ),
        ({"demand.mean": [5] * 5001}, "the schedule's periods is 5,001, beyond the limit"),
        ({"demand.mean": [5, 5]}, "no order arrives within the schedule's 2 periods"),
    ],
)
def test_a_schedule_that_cannot_be_meant_is_refused(schedule, message):
    with pytest.raises(ssflow.InputError, match=message):
        run(schedule=schedule, order__lead_time=2)


def test_lost_sales_with_too_many_states_are_refused_at_once():
    with pytest.raises(ssflow.LimitError, match="too many states"):
        run(unmet="lost", order__lead_time=6)


def test_the_schema_asks_for_a_key_unless_there_is_a_schedule():
    check = jsonschema.Draft202012Validator(scenario_schema())
    scenario = {"demand": {"model": "poisson"}, "cost": {"holding": 1}, "order": {"fixed": 1}}
    assert not check.is_valid(scenario)
    assert check.is_valid(scenario | {"schedule": {"demand": {"mean": [1, 2]}}})
    assert not check.is_valid(scenario | {"schedule": {"demand": {"mean": 1}}})


def test_a_rising_fixed_cost_can_call_for_a_table():
    schedule = {"demand.values": [[1], [10]], "order.fixed": [0, 12]}
    demand, costs = {"model": "finite", "probabilities": [1]}, {"holding": 2, "shortage": 9}
    result = ssflow.run({"demand": demand, "cost": costs, "schedule": schedule}, simulate=False)
    # From little stock, buy one period's need and pay 12 next. From much, top up for both.
    first = result.policy.periods[0]
    assert (first.kind, result.cost.total) == ("table", 12)
    assert first.quantities([-3, 0, 2, 7, 10, 11]).tolist() == [4, 1, 0, 4, 1, 0]


def scheduled(cost, schedule, **rest):
    scenario = {"demand": {"model": "poisson"}, "cost": cost, "schedule": schedule, **rest}
    return ssflow.run(scenario, simulate=False)


@pytest.mark.parametrize(
    ("cost", "schedule", "pair", "total"),
    [
        ({"shortage": 3}, {"demand.mean": [5, 5], "order.fixed": [0, 200]}, (0, 12), 12.1738),
        (
            {},
            {"demand.mean": [8, 5], "cost.shortage": [20, 0], "order.fixed": [0, 0]},
            (0, 13),
            8.32626,
        ),
    ],
)
def test_the_single_pair_heeds_costs_that_change(cost, schedule, pair, total):
    simple = scheduled({"holding": 1, **cost}, schedule).simple
    assert (simple.policy.reorder_point, simple.policy.order_up_to) == pair
    assert simple.cost.total == pytest.approx(total, abs=5e-5)


@pytest.mark.parametrize(("start", "means", "total"), [(-20, [5], 30.0), (0, [5, 5], 40.416508)])
def test_a_cost_for_each_stock_out_may_leave_a_backlog_unfilled(start, means, total):
    result = scheduled(
        {"model": "stockout", "holding": 1, "stockout": 30},
        {"demand.mean": means},
        order={"fixed": 3, "unit": 2},
        initial_inventory=start,
    )
    assert result.cost.total == pytest.approx(total, abs=1e-6)
    assert result.certificate.optimal

"""The search for many items' levels, against the scenario solvers and the oracle."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ssflow
from ssflow.model import Flow, Laws, LinearCost, OrderCost, PeriodCost, System, Target
from ssflow.solve.evaluation.chain import long_run_distribution
from ssflow.solve.levels.problems import whole_demand
from ssflow.solve.levels.records import NO_CAP, Basis, Items, Query
from ssflow.solve.levels.search import candidates
from ssflow.solve.minmax import solver as minmax
from ssflow.solve.solvers import Goal
from tests.cases import POISSON, cases, finite, levels, system_of
from tests.oracle import Oracle, linear
from tests.planning.made_up import codes, lumpy, wide

FEATURES = st.lists(st.sampled_from(["lead time", "minimum", "multiple", "target"]), unique=True)


def items_of(*results, cut=None):
    """The items of these scenarios. Their tables leave out a tail of the mass `cut`."""
    systems, ones = [system_of(result) for result in results], np.ones(len(results), np.int64)

    def laws(name):
        packed = Laws.of([getattr(system.flow, name) for system in systems])
        if cut is None or len(packed.probabilities) == 1:
            return packed
        count = np.searchsorted(np.cumsum(packed.probabilities), 1 - cut)
        return Laws(packed.probabilities[:count], np.array([0, count]), packed.starts, packed.means)

    def column(table, key, default=np.nan):
        return np.array([result.inputs[table].get(key, default) for result in results])

    return Items(
        step=laws("step"),
        lead=laws("lead"),
        through=laws("exposure"),
        exposure=laws("exposure"),
        deliveries=None,
        reach=20 * ones,
        review=ones,
        holding=1.0 * column("cost", "holding"),
        shortage=1.0 * column("cost", "shortage", 0),
        fixed=1.0 * column("order", "fixed"),
        fill_rate=column("objective", "fill_rate"),
        service_level=np.nan * ones,
        minimum=column("order", "minimum"),
        multiple=column("order", "multiple"),
        cap=NO_CAP * ones,
        ceiling=NO_CAP * ones,
        mean=laws("step").means,
        worth=0.0 * ones,
    )


def search(items, **query):
    """The search's answer, once its reach is all that it needs."""
    while ((found := candidates(items, Query(**query))).needs > items.reach).any():
        items = replace(items, reach=np.maximum(found.needs, items.reach))
    return replace(found, rules=np.sort(found.rules, order="item"))


def best_of(result, cut=None, **query):
    (rule,) = search(items_of(result, cut=cut), **query).rules
    return rule


def pair(rule):
    return int(rule["reorder_point"]), int(rule["order_up_to"])


def drawn(data, features):
    case = data.draw(cases(*features))
    if "ready_rate" in (objective := case.scenario["objective"]):
        objective["fill_rate"] = objective.pop("ready_rate")
    case.scenario["initial_inventory"] = case.oracle.start = case.scenario["order"]["unit"] = 0
    case.oracle.price = lambda quantity: 0
    return case, ssflow.run(case.scenario, simulate=False)


def poisson(**overrides):
    return ssflow.run(POISSON, overrides=overrides, simulate=False)


@given(data=st.data())
def test_each_item_gets_the_min_max_rule_of_its_scenario(data):
    results = [drawn(data, data.draw(FEATURES))[1] for _ in range(4)]
    found = search(items_of(*results))
    assert not found.faults
    for rule, result in zip(found.rules, results, strict=True):
        best = result.simple or result
        assert rule["cost"] == pytest.approx(best.cost.operating, rel=1e-11, abs=1e-12)
        assert pair(rule) == levels(best)
        assert 1 - rule["unmet"] == pytest.approx(best.service.fill_rate, abs=1e-11)
        assert rule["is_proved"]


@pytest.mark.parametrize(
    "extra", [{}, {"objective.fill_rate": 0.995}, {"order.multiple": 7}], ids=str
)
def test_a_table_cut_short_is_made_up_from_its_mean(extra):
    demand = {"model": "negative-binomial", "mean": 10, "variance": 400}
    result = poisson(demand=demand, **{"order.lead_time": 2}, **extra)
    rule, best = best_of(result, cut=1e-4), result.simple or result
    assert pair(rule) == levels(best)
    assert rule["cost"] == pytest.approx(best.cost.operating, rel=1e-10)
    assert 1 - rule["unmet"] == pytest.approx(best.service.fill_rate, abs=1e-10)


@pytest.mark.parametrize(
    "aim",
    [
        {"cost.shortage": 0, "objective.fill_rate": 0.41},
        {"cost.shortage": 0, "objective.fill_rate": 0.1, "order.lead_time": 9},
        {"cost.shortage": 0.02, "order.multiple": 3},
    ],
    ids=str,
)
def test_a_rule_that_is_mostly_in_backlog_may_reach_higher_than_its_cost_suggests(aim):
    result = poisson(demand=finite({1: 0.1, 2: 0.9}), **{"order.fixed": 170} | aim)
    rule, best = best_of(result), result.simple or result
    assert (pair(rule), rule["is_proved"]) == (levels(best), True)


def test_a_wide_item_is_solved_and_proved_among_narrow_ones():
    large = poisson(**{"demand.mean": 1e4, "order.fixed": 64e3})
    rules = search(items_of(poisson(), large)).rules
    assert rules["order_up_to"].tolist() == [40, 40051]
    assert pair(rules[1]) == levels(large)
    assert rules["is_proved"].all()


@given(data=st.data())
def test_a_price_on_failure_leads_to_the_rule_that_trying_every_width_does(data):
    result = drawn(data, ["target", *data.draw(st.sampled_from([[], ["lead time"]]))])[1]
    rule = best_of(result)
    assert pair(rule) == levels(result)
    assert rule["cost"] == pytest.approx(result.cost.operating, rel=1e-11, abs=1e-12)


@pytest.mark.parametrize(
    ("variance", "fixed", "shortage", "target"),
    [(1e4, 20, 0, 0.97), (4e6, 20, 0, 0.97), (3e7, 900, 0, 0.9), (4e6, 50, 2, 0.995)],
)
def test_a_large_seller_with_a_target_gets_the_proved_optimum(variance, fixed, shortage, target):
    demand = {"model": "negative-binomial", "mean": 1e4, "variance": variance}
    terms = {"order.fixed": fixed, "order.lead_time": 2, "cost.shortage": shortage}
    result = poisson(demand=demand, **terms, **{"objective.fill_rate": target})
    rule = best_of(result)
    assert (rule["order_up_to"], rule["is_proved"]) == (result.policy.order_up_to, True)
    own = result.evaluate(*pair(rule))
    assert [rule["cost"], own.cost.operating] == pytest.approx(
        [result.cost.operating] * 2, rel=1e-10
    )
    assert 1 - rule["unmet"] == pytest.approx(own.service.fill_rate, abs=1e-10)


@pytest.mark.parametrize(
    ("mean", "order", "basis", "within"),
    [
        (3_000, {"multiple": 24}, Basis.EXACT, 1e-8),
        (300, {"multiple": 1_000}, Basis.EXACT, 1e-8),
        (300, {"minimum": 2_500}, Basis.EXACT, 1e-8),
        (6_000, {"minimum": 30_000, "multiple": 6}, Basis.COARSE, 1e-4),
    ],
    ids=str,
)
def test_large_orders_cost_what_their_scenario_says_and_nearly_the_least(
    mean, order, basis, within
):
    demand = {"model": "negative-binomial", "mean": mean, "variance": mean**2 / 3}
    terms = {f"order.{key}": value for key, value in (order | {"fixed": 5 * mean}).items()}
    result = poisson(demand=demand, **terms, **{"objective.fill_rate": 0.97, "cost.shortage": 0})
    rule = best_of(result)
    own = result.evaluate(*pair(rule))
    assert rule["basis"] == basis
    assert rule["cost"] == pytest.approx(own.cost.operating, rel=within)
    assert 1 - rule["unmet"] == pytest.approx(own.service.fill_rate, abs=within)
    assert rule["cost"] <= 1.001 * result.cost.operating


def test_a_quantity_chosen_on_the_coarse_grid_costs_within_a_hundredth_of_a_percent_of_the_best():
    demand = {"model": "negative-binomial", "mean": 12, "variance": 2500}
    result = poisson(demand=demand, **{"order.fixed": 900})
    G, chances = system_of(result).period_cost(np.arange(-500, 1500)), result.demand.probabilities
    found = best_of(result, form="fixed-quantity")

    def exactly(quantity):
        """From the chain of the height above the level, written out."""
        heights, moves = np.arange(quantity + 1), np.zeros((quantity + 1, quantity + 1))
        left = heights[:, None] - np.arange(2 * quantity)
        after = np.where(left > 0, left, np.maximum(left + quantity, 0))
        np.add.at(moves, (heights[:, None], after), chances[: 2 * quantity])
        moves[:, 0] += chances[2 * quantity :].sum()
        system = np.vstack([(moves.T - np.eye(quantity + 1))[1:], np.ones(quantity + 1)])
        shares = np.linalg.solve(system, heights == quantity)
        orders = shares @ np.append(1, 1 - np.cumsum(chances))[heights]
        return np.correlate(G, shares).min() + 900 * orders

    costs = [exactly(quantity) for quantity in range(101, 400)]
    assert 0 < np.argmin(costs) < len(costs) - 1
    level, top = pair(found)
    assert found["cost"] == pytest.approx(exactly(top - level), rel=1e-9)
    assert found["cost"] <= min(costs) * (1 + 1e-4)


def test_a_bad_item_gets_its_reason_and_stops_no_other():
    items = items_of(*[poisson()] * 4)
    items.holding[0], items.fill_rate[1], items.fixed[2] = 0, 1.0, 1e17
    found = search(items)
    assert sorted(found.faults) == [0, 1, 2]
    assert [found.faults[item].split()[0] for item in range(2)] == ["holding", "fill_rate"]
    assert "wider than the limit" in found.faults[2]
    assert found.rules[["item", "order_up_to"]].tolist() == [(3, 40)]


def test_a_search_beyond_its_effort_is_exactly_priced_and_says_so():
    result = poisson(**{"order.multiple": 12})
    rule = best_of(result, effort=1e4)
    assert rule["cost"] == pytest.approx(result.evaluate(*pair(rule)).cost.operating)
    assert rule["cost"] == pytest.approx(result.cost.operating, rel=0.01)
    assert not rule["is_proved"]
    items = pl.DataFrame({"sku": ["A"], "mean": 500, "variance": 1e5, "multiple": 1_000})
    plan = ssflow.plan(items=items, holding=1, shortage=9, fixed=64)
    assert "too many to try" in plan["note"].item()


def test_without_a_minimum_the_levels_are_the_best_that_are_far_enough_apart():
    wider, free = best_of(poisson(**{"order.minimum": 50}), form="no-minimum"), poisson()
    pairs = [(s, S) for s in range(-5, 15) for S in range(s + 50, 80)]
    best = min(pairs, key=lambda pair: free.evaluate(*pair).cost.total)
    assert pair(wider) == best
    assert wider["cost"] == pytest.approx(free.evaluate(*best).cost.operating)


@pytest.mark.parametrize(
    "overrides",
    [
        {},
        {"order.fixed": 0.5},
        {"order.multiple": 4, "order.minimum": 10, "order.fixed": 2},
        {"cost.shortage": 0, "objective.fill_rate": 0.97},
    ],
    ids=str,
)
def test_a_fixed_quantity_is_exactly_priced_and_no_neighbour_beats_it(overrides):
    distribution = {0: 0.3, 1: 0.3, 2: 0.2, 5: 0.1, 13: 0.1}
    result = poisson(demand=finite(distribution), **{"order.fixed": 12} | overrides)
    order, cost, target = (result.inputs[table] for table in ("order", "cost", "objective"))
    oracle = Oracle(
        distribution, linear(cost["holding"], cost["shortage"]), order["fixed"], low=-30, high=50
    )
    found, multiple = best_of(result, form="fixed-quantity"), order["multiple"]

    def priced(level, quantity):
        owed = -(-(level - oracle.positions) // multiple) * multiple
        return oracle.evaluate(np.where(oracle.positions <= level, np.maximum(owed, quantity), 0))

    own = priced(found["reorder_point"], found["order_up_to"] - found["reorder_point"])
    assert (found["cost"], 1 - found["unmet"]) == pytest.approx((own["total"], own["fill_rate"]))
    quantities = [q for q in range(order["minimum"], 22) if q % multiple == 0]
    others = [priced(level, quantity) for level in range(-2, 15) for quantity in quantities]
    allowed = [
        other["total"] for other in others if other["fill_rate"] >= target.get("fill_rate", 0)
    ]
    assert found["cost"] == pytest.approx(min(allowed))


@pytest.mark.parametrize("model", ["negative-binomial", "adaptive"])
def test_rounded_orders_get_what_the_general_solver_gives(monkeypatch, model):
    random, count = np.random.default_rng(0), 60
    aimed = random.random(count) < 0.5
    columns = {
        "sku": codes(count),
        "shortage": np.where(
            aimed & (random.random(count) < 0.7), np.nan, random.lognormal(2, 1, count)
        ),
        "fill_rate": np.where(aimed, random.choice([0.6, 0.9, 0.99], count), np.nan),
        "fixed": random.choice([0, 3, 60], count),
        "lead_time": random.choice([0, 1, 2.5], count),
        "multiple": random.choice([1, 2, 6, 24], count),
        "minimum": random.choice([1, 1, 10, 50], count),
    }
    tables = wide(lumpy(count, 40)), pl.DataFrame(columns, nan_to_null=True)
    answers = []

    def recorded(items, *asked):
        found = candidates(items, *asked)
        is_final = (found.needs <= items.reach)[found.rules["item"]]
        answers.extend((items, rule.copy()) for rule in found.rules[is_final])
        return found

    monkeypatch.setattr("ssflow.planning.solve.tables.candidates", recorded)
    plan = ssflow.plan(*tables, holding=1, model=model, ceiling="none")
    assert sorted(plan["cost"]) == sorted(rule["cost"] for _, rule in answers)
    for items, rule in answers:
        best = minmax.solve(system := system_at(items, rule["item"]), Goal()).best
        # An S that matters only after a very rare demand can save less than that solver sees.
        assert pair(rule) == levels(best) or rule["cost"] < best.cost.operating
        safety = mean_order_point(system, best.policy) - system.flow.lead.mean
        figures = best.cost.operating, 1 - best.service.fill_rate, best.service.mean_stock, safety
        own = rule[["cost", "unmet", "mean_stock", "safety_stock"]].tolist()
        assert own == pytest.approx(figures, rel=1e-6, abs=1e-6)
        # The two work out the service level in ways that agree only if periods are independent.
        if model != "adaptive":
            assert rule["service_level"] == pytest.approx(best.service.service_level, abs=1e-6)


def system_at(items, at):
    """One of the items, as the scenario solvers take it."""
    step, lead, exposure = (
        whole_demand(each, at) for each in (items.step, items.lead, items.exposure)
    )
    cost = PeriodCost(LinearCost(float(items.holding[at]), float(items.shortage[at])), exposure)
    terms = {"minimum": int(items.minimum[at]), "multiple": int(items.multiple[at])}
    target = Target("fill_rate", float(items.fill_rate[at])) if items.fill_rate[at] > 0 else None
    order = OrderCost(float(items.fixed[at]), **terms)
    return System(Flow(step, exposure, lead, exposure), cost, order, target=target)


def mean_order_point(system, policy):
    """The mean position at which an order is placed, from the scenario solvers' own chain."""
    step = system.flow.step
    positions, shares = long_run_distribution(policy, step, system.initial_inventory)
    seen = np.convolve(shares, step.probabilities[::-1])
    before = positions[0] - step.last + np.arange(len(seen))
    return np.average(before, weights=seen * (before <= policy.reorder_point))

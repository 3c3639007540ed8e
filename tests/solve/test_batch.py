import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ssflow
from ssflow.model.catalogue.laws import Laws
from ssflow.solve.batch import solver as batch_module
from ssflow.solve.batch.fixed_chain import long_run
from ssflow.solve.batch.fixed_quantity import best_fixed_quantity
from ssflow.solve.batch.solver import FAILED, OK, Batch, solve_batch, without_minimums
from ssflow.solve.evaluation import NonzeroDemand
from tests.cases import POISSON, cases, finite, levels, system_of
from tests.oracle import Oracle, linear
from tests.planning.made_up import codes, lumpy, wide

FEATURES = st.lists(st.sampled_from(["lead time", "minimum", "multiple", "target"]), unique=True)


def batch_of(*results, cut=None):
    systems = [system_of(result) for result in results]

    def laws(name):
        packed = Laws.of([getattr(system.flow, name) for system in systems])
        if cut is None or len(packed.probabilities) == 1:
            return packed
        count = np.searchsorted(np.cumsum(packed.probabilities), 1 - cut)
        return Laws(packed.probabilities[:count], np.array([0, count]), packed.starts, packed.means)

    def column(table, key, default=np.nan):
        return np.array([result.inputs[table].get(key, default) for result in results])

    return Batch(
        *map(laws, ("step", "exposure", "lead")),
        *(column("cost", key) for key in ("holding", "shortage")),
        column("order", "fixed"),
        column("objective", "fill_rate"),
        *(column("order", key) for key in ("minimum", "multiple")),
    )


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
    solution = solve_batch(batch_of(*results))
    assert (solution.status == OK).all()
    for item, result in enumerate(results):
        best = result.simple or result
        assert (solution.reorder_point[item], solution.order_up_to[item]) == levels(best)
        assert solution.cost[item] == pytest.approx(best.cost.operating, rel=1e-11, abs=1e-12)
        assert solution.fill_rate[item] == pytest.approx(best.service.fill_rate, abs=1e-11)


@pytest.mark.parametrize(
    "extra", [{}, {"objective.fill_rate": 0.995}, {"order.multiple": 7}], ids=str
)
def test_a_table_cut_short_is_made_up_from_its_mean(extra):
    demand = {"model": "negative-binomial", "mean": 10, "variance": 400}
    result = poisson(demand=demand, **{"order.lead_time": 2}, **extra)
    solution, best = solve_batch(batch_of(result, cut=1e-4)), result.simple or result
    assert (solution.reorder_point[0], solution.order_up_to[0]) == levels(best)
    assert solution.cost[0] == pytest.approx(best.cost.operating, rel=1e-10)
    assert solution.fill_rate[0] == pytest.approx(best.service.fill_rate, abs=1e-10)


def test_a_wide_item_is_solved_among_narrow_ones():
    solution = solve_batch(
        batch_of(poisson(), poisson(**{"demand.mean": 1e4, "order.fixed": 64e3}))
    )
    assert solution.order_up_to.tolist() == [40, 40051]


@given(data=st.data())
def test_a_price_on_failure_leads_to_the_rule_that_trying_every_width_does(data):
    result = drawn(data, ["target", *data.draw(st.sampled_from([[], ["lead time"]]))])[1]
    with pytest.MonkeyPatch.context() as patch:
        for kernel in "solve_costs", "solve_targets":
            patch.setattr(batch_module, kernel, lambda *_: None)
        solution = solve_batch(batch_of(result))
    assert (solution.reorder_point[0], solution.order_up_to[0]) == levels(result)
    assert solution.cost[0] == pytest.approx(result.cost.operating, rel=1e-11, abs=1e-12)


@pytest.mark.parametrize(
    ("variance", "fixed", "shortage", "target"),
    [(1e4, 20, 0, 0.97), (4e6, 20, 0, 0.97), (3e7, 900, 0, 0.9), (4e6, 50, 2, 0.995)],
)
def test_a_large_seller_with_a_target_stays_in_the_kernels(
    monkeypatch, variance, fixed, shortage, target
):
    demand = {"model": "negative-binomial", "mean": 1e4, "variance": variance}
    terms = {"order.fixed": fixed, "order.lead_time": 2, "cost.shortage": shortage}
    result = poisson(demand=demand, **terms, **{"objective.fill_rate": target})
    monkeypatch.delattr(batch_module, "_solve_alone")
    solution = solve_batch(batch_of(result))
    assert solution.order_up_to[0] == result.policy.order_up_to
    own = result.evaluate(int(solution.reorder_point[0]), int(solution.order_up_to[0]))
    assert [solution.cost[0], own.cost.operating] == pytest.approx(
        [result.cost.operating] * 2, rel=1e-10
    )
    assert solution.fill_rate[0] == pytest.approx(own.service.fill_rate, abs=1e-10)


def test_a_quantity_chosen_on_the_coarse_grid_costs_within_a_hundredth_of_a_percent_of_the_best():
    demand = {"model": "negative-binomial", "mean": 12, "variance": 2500}
    result = poisson(demand=demand, **{"order.fixed": 900})
    batch, G = batch_of(result), system_of(result).period_cost(np.arange(-500, 1500))
    found = best_fixed_quantity(batch, solve_batch(batch))

    def exactly(quantity):
        shares, orders = long_run(NonzeroDemand.of(result.demand), quantity, 1, 1e-10)
        return np.correlate(G, shares).min() + 900 * orders

    costs = [exactly(quantity) for quantity in range(101, 400)]
    assert 0 < np.argmin(costs) < len(costs) - 1
    assert found.cost[0] == pytest.approx(exactly(found.quantity[0]), rel=1e-9)
    assert found.cost[0] <= min(costs) * (1 + 1e-4)


def test_a_bad_item_gets_its_reason_and_stops_no_other():
    batch = batch_of(*[poisson()] * 4)
    batch.holding[0], batch.fill_rate[1], batch.fixed[2] = 0, 1.0, 1e17
    solution = solve_batch(batch)
    assert solution.status.tolist() == [FAILED, FAILED, FAILED, OK]
    assert [solution.notes[item].split()[0] for item in range(2)] == ["holding", "fill_rate"]
    assert "wider than the limit" in solution.notes[2]
    assert solution.order_up_to[3] == 40


def test_a_search_beyond_its_budget_is_exactly_priced_and_says_so(monkeypatch):
    monkeypatch.setattr(batch_module, "BUDGET", 1e4)
    monkeypatch.setattr(batch_module, "solve_rounded", lambda *_: None)
    result = poisson(**{"order.multiple": 12})
    solution = solve_batch(batch_of(result))
    own = result.evaluate(int(solution.reorder_point[0]), int(solution.order_up_to[0]))
    assert solution.cost[0] == pytest.approx(own.cost.operating)
    assert solution.cost[0] == pytest.approx(result.cost.operating, rel=0.01)
    assert "too many to try" in solution.notes[0]


def test_without_a_minimum_the_levels_are_the_best_that_are_far_enough_apart():
    batch, free = batch_of(poisson(**{"order.minimum": 50})), poisson()
    wider = without_minimums(batch, solve_batch(batch))
    pairs = [(s, S) for s in range(-5, 15) for S in range(s + 50, 80)]
    best = min(pairs, key=lambda pair: free.evaluate(*pair).cost.total)
    assert (wider.reorder_point[0], wider.order_up_to[0]) == best
    assert wider.cost[0] == pytest.approx(free.evaluate(*best).cost.operating)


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
    batch, multiple = batch_of(result), order["multiple"]
    found = best_fixed_quantity(batch, solve_batch(batch))

    def priced(level, quantity):
        owed = -(-(level - oracle.positions) // multiple) * multiple
        return oracle.evaluate(np.where(oracle.positions <= level, np.maximum(owed, quantity), 0))

    own = priced(found.level[0], found.quantity[0])
    assert (found.cost[0], found.fill_rate[0]) == pytest.approx((own["total"], own["fill_rate"]))
    quantities = [q for q in range(order["minimum"], 22) if q % multiple == 0]
    others = [priced(level, quantity) for level in range(-2, 15) for quantity in quantities]
    allowed = [
        other["total"] for other in others if other["fill_rate"] >= target.get("fill_rate", 0)
    ]
    assert found.cost[0] == pytest.approx(min(allowed))


@pytest.mark.parametrize("model", ["negative-binomial", "adaptive"])
def test_the_kernel_for_rounded_orders_gives_what_the_general_solver_does(monkeypatch, model):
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
    with monkeypatch.context() as patch:
        patch.setattr(batch_module, "_solve_alone", None)
        compiled = ssflow.plan(*tables, holding=1, model=model)
    monkeypatch.setattr(batch_module, "solve_rounded", lambda *_: None)
    general = ssflow.plan(*tables, holding=1, model=model)
    assert compiled[:, :3].equals(general[:, :3])
    # The two work out the service level in ways that agree only if periods are independent.
    for name in (
        "cost",
        "fill_rate",
        "safety_stock",
        "cover",
        *["service_level"] * (model != "adaptive"),
    ):
        assert compiled[name].to_list() == pytest.approx(
            general[name].to_list(), rel=1e-6, abs=1e-6
        )

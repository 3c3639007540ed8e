"""Where a proof cannot reach, the bound is real, the search goes on, and the check is fair."""

import itertools

import pytest

import ssflow
from ssflow.model import Demand, LinearCost, OrderCost, PeriodCost, Periodic, System, Target
from ssflow.solve.evaluation import CostTable
from ssflow.solve.lost_sales import bounds
from ssflow.solve.mdp import search
from ssflow.solve.optimum import solve
from ssflow.solve.service.bound import bound_under
from ssflow.solve.solvers import Goal
from ssflow_reports import words
from tests.cases import ROOT, system_of

EXPORTS = ROOT / "tests" / "exports"


def test_an_unproved_target_has_a_bound_within_a_tenth():
    overrides = {"order.lead_time": 26, "order.multiple": 1000}
    result = ssflow.run(EXPORTS / "mean-500.toml", overrides=overrides, simulate=False)
    assert not result.certificate.optimal
    assert 0.9 * result.cost.total < result.certificate.lower_bound < 91.24


@pytest.mark.parametrize("measure", ["fill_rate", "ready_rate", "service_level"])
def test_that_bound_is_below_every_proved_optimum(measure):
    demands = Demand.of([0, 1, 7], [0.5, 0.3, 0.2]), ssflow.build_demand("poisson", mean=9)
    for demand, level, fixed, shortage, multiple in itertools.product(
        demands, (0.6, 0.97), (0, 40), (0, 2), (1, 5)
    ):
        flow, target = Periodic(demand, Demand([1], 2)).flow(), Target(measure, level)
        cost = PeriodCost(LinearCost(1, shortage), flow.exposure)
        system = System(flow, cost, OrderCost(fixed, multiple=multiple), target=target)
        least = solve(system, Goal()).best.cost.total
        assert bound_under(system, target, CostTable(system), least) <= least * (1 + 1e-9)


def lost(cost, objective, **order):
    demand = {"model": "finite", "values": [0, 1, 3], "probabilities": [0.3, 0.4, 0.3]}
    tables = {"demand": demand, "cost": cost, "order": order, "objective": objective}
    return ssflow.run({"unmet": "lost", **tables}, simulate=False)


@pytest.mark.parametrize(
    ("cost", "objective", "order"),
    [
        ({}, {"ready_rate": 0.9}, {"fixed": 6, "lead_time": 1, "unit": 2}),
        ({}, {"service_level": 0.9}, {"fixed": 0, "lead_time": 1}),
        ({}, {"service_level": 0.8}, {"fixed": 6, "lead_time": 2, "multiple": 2}),
        ({"model": "quadratic"}, {"fill_rate": 0.8}, {"fixed": 6, "lead_time": 1}),
        ({"model": "stockout", "stockout": 30}, {}, {"fixed": 6, "lead_time": 1, "unit": 2}),
    ],
)
def test_under_lost_sales_any_cost_and_target_has_a_bound(cost, objective, order, monkeypatch):
    monkeypatch.setattr(bounds, "_WORK", 0)
    proved = lost({"holding": 1} | cost, objective, **order)
    system, least = system_of(proved), proved.cost.total
    assert proved.certificate.optimal
    assert 0.2 * least < bounds.lower_bound(system, system.timeline, least) <= least


def test_a_given_rule_has_a_bound_and_is_not_called_best_where_the_best_is_out_of_reach():
    scenario = ROOT / "scenarios" / "poisson.toml"
    free = ssflow.run(scenario, overrides={"order.fixed": 0, "order.unit": 2}, simulate=False)
    dear = {"order.fixed": 1e18, "order.unit": 2}
    given = ssflow.evaluate(scenario, 5, 100, overrides=dear, simulate=False)
    assert (given.optimum, words.role(given)) == (None, "Given")
    assert given.certificate.lower_bound == pytest.approx(free.cost.total)


def test_beyond_the_proof_an_order_is_still_raised_to_a_price_break():
    result = ssflow.run(EXPORTS / "breaks-2000.toml")
    assert result.certificate.lower_bound < result.cost.total < 7_800 < result.simple.cost.total
    assert result.simulation.mean == pytest.approx(result.cost.total, rel=1e-4)


def test_policy_iteration_stops_when_its_work_is_spent(monkeypatch):
    scenario = ROOT / "scenarios" / "all-units.toml"
    proved = ssflow.run(scenario, simulate=False)
    monkeypatch.setattr(search, "_BUDGET", 1)
    stopped = ssflow.run(scenario, simulate=False)
    assert (proved.certificate.optimal, stopped.certificate.optimal) == (True, False)
    assert stopped.certificate.lower_bound <= proved.cost.total <= stopped.cost.total


def test_the_interval_covers_the_cost_of_a_rule_that_seldom_orders():
    result = ssflow.run(EXPORTS / "huge-fixed.toml", simulate=False)
    runs = (result.simulate(seed=seed, replications=3) for seed in range(40))
    # At 95%, fewer than 34 of 40 has a chance of 0.3%.
    assert sum(run.covers(result.cost.total) for run in runs) >= 34


def test_under_lost_sales_the_interval_covers_a_rule_that_seldom_orders():
    overrides = {"unmet": "lost", "cost.shortage": 1000, "order.lead_time": 0}
    result = ssflow.run(EXPORTS / "huge-fixed.toml", overrides=overrides, simulate=False)
    runs = [result.simulate(seed=seed, replications=3) for seed in range(20)]
    # At 95%, fewer than 16 of 20 has a chance of 0.3%.
    assert sum(run.covers(result.cost.total) for run in runs) >= 16
    assert max(run.high - run.low for run in runs) < 0.01 * result.cost.total

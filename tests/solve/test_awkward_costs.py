"""Costs that level off, costs with a steep penalty, and chains that mix slowly."""

import numpy as np
import pytest

import ssflow
from tests.cases import POISSON, finite, levels
from tests.oracle import Oracle, linear, poisson


def run(**overrides):
    return ssflow.run(POISSON, overrides=overrides, simulate=False)


def stockout(charge, holding=1):
    return {"model": "stockout", "holding": holding, "stockout": charge}


def test_where_buying_nothing_is_cheaper_the_proof_says_what_it_leaves_out():
    result = run(cost=stockout(50))
    assert result.cost.total > 50
    assert result.certificate.scope == "all order rules that meet all demand in the end"
    assert "would cost less: 50 a period" in result.notes[0]
    assert run(cost=stockout(500)).certificate.scope == "all order rules"
    given = ssflow.evaluate(POISSON, 5, 30, overrides={"cost": stockout(5)}, simulate=False)
    assert given.certificate.scope.endswith("in the end")


def test_a_cost_that_levels_off_is_solved_with_price_breaks():
    price = {"model": "all-units", "breaks": [0, 100], "prices": [10, 2]}
    result = run(cost=stockout(90), order={"fixed": 64, "price": price})
    assert result.certificate.optimal
    assert result.cost.total <= result.evaluate(8, 108).cost.total < 90


@pytest.mark.parametrize("penalty", [1e9, 1e15])
@pytest.mark.parametrize(
    "terms", [{}, {"order.multiple": 5}, {"objective.fill_rate": 0.995}], ids=str
)
def test_a_steep_penalty_that_is_never_reached_changes_nothing(penalty, terms):
    common = {"demand": {"model": "uniform", "low": 0, "high": 5000}, "order.fixed": 500, **terms}
    cost = {
        "model": "piecewise-linear",
        "levels": [-1, 0, 9000, 9001],
        "costs": [9, 0, 9000, penalty],
    }
    capped, free = run(cost=cost, **common), run(**common)
    assert levels(capped) == levels(free)
    assert capped.cost.total == pytest.approx(free.cost.total, rel=1e-11)
    assert capped.certificate.optimal


def test_g_keeps_its_digits_beside_a_huge_shortage_cost():
    cost = {"model": "quadratic", "holding": 1, "shortage": 1e9}
    result = run(cost=cost, demand={"model": "geometric", "mean": 300}, **{"order.fixed": 0})
    distribution, near = result.demand, np.arange(5370, 5385)
    stock = near[:, None] - distribution.values
    G = (np.where(stock > 0, 1, 1e9) * stock**2) @ distribution.probabilities
    assert (result.policy.order_up_to, result.cost.operating) == (
        near[G.argmin()],
        pytest.approx(G.min(), rel=1e-11),
    )


def test_a_cost_of_nearly_nothing_is_not_blamed_on_the_tail():
    cost = {"model": "piecewise-linear", "levels": [-1, 0, 40, 41], "costs": [9, 0, 0, 1]}
    assert run(cost=cost, **{"demand.mean": 0.5, "order.fixed": 0}).cost.operating < 1e-18


@pytest.mark.parametrize(
    ("distribution", "multiple"), [({30: 0.995, 25: 0.005}, 6), (poisson(12, 60), 24)]
)
def test_the_proof_closes_where_remainders_mix_slowly(distribution, multiple):
    result = run(demand=finite(distribution), order={"fixed": 0, "multiple": multiple})
    oracle = Oracle(distribution, linear(1, 9), 0, multiple=multiple, low=-80)
    assert result.cost.total == pytest.approx(oracle.least_average_cost(), rel=1e-8)
    assert result.certificate.optimal

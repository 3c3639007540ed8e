"""Each quicker method gives what the plain one does, ties included."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ssflow
from ssflow.model import convolution
from ssflow.solve.evaluation import large_chain
from ssflow.solve.evaluation import renewal_equation as renewal
from ssflow.solve.evaluation.renewal_equation import NonzeroDemand, invert_series, renewal_mass
from ssflow.solve.renewal import search as renewal_search
from ssflow.solve.service import width_search
from tests.cases import POISSON, cases, distributions, levels


def by_fft():
    """Take the road of wide policies whatever the size."""
    return (
        mock.patch.multiple(convolution, _DIRECT_WORK=0, _DIRECT_LENGTH=0),
        mock.patch.object(renewal, "_RECURSION_TERMS", 0),
        mock.patch.object(renewal_search, "WIDE", 0),
        mock.patch.object(width_search, "_LEAF", 2),
    )


@pytest.mark.parametrize("features", [(), ("lead time",), ("discount",), ("target",)], ids=str)
@given(data=st.data(), scale=st.sampled_from([1, 1, 30, 2000]))
def test_the_fft_methods_agree_with_the_plain_ones(features, data, scale):
    scenario = data.draw(cases(*features)).scenario
    scenario["order"]["fixed"] *= scale
    plain = ssflow.run(scenario, simulate=False)
    one, two, three, four = by_fft()
    with one, two, three, four:
        wide = ssflow.run(scenario, simulate=False)
    assert levels(wide) == levels(plain)
    assert wide.cost.total == pytest.approx(plain.cost.total, rel=1e-11, abs=1e-11)
    assert wide.certificate.optimal


@pytest.mark.parametrize(
    "overrides",
    [
        {"demand.mean": 3000, "order.fixed": 30_000},
        {"demand": {"model": "uniform", "low": 0, "high": 4000}, "order.fixed": 50_000},
        {"demand": {"model": "finite", "values": [700, 2100], "probabilities": [0.5, 0.5]}},
        {"demand.mean": 2000, "cost.shortage": 0, "objective.fill_rate": 0.97},
    ],
    ids=str,
)
def test_a_truly_wide_policy_agrees_with_the_plain_search(overrides, monkeypatch):
    overrides = {"order.fixed": 40_000} | overrides
    wide = ssflow.run(POISSON, overrides=overrides, simulate=False)
    assert wide.policy.order_up_to - wide.policy.reorder_point > renewal_search.WIDE
    monkeypatch.setattr(renewal_search, "WIDE", 10**9)
    monkeypatch.setattr(renewal, "_RECURSION_TERMS", 10**9)
    monkeypatch.setattr(width_search, "_LEAF", 10**9)
    plain = ssflow.run(POISSON, overrides=overrides, simulate=False)
    assert levels(wide) == levels(plain)
    assert wide.cost.total == pytest.approx(plain.cost.total, rel=1e-12)


@given(
    distribution=distributions(40), count=st.integers(1, 3000), discount=st.sampled_from([1, 0.99])
)
def test_inverting_the_series_gives_the_renewal_mass(distribution, count, discount):
    nonzero = NonzeroDemand.of(
        ssflow.Demand.of(list(distribution), list(distribution.values())), discount
    )
    assert invert_series(nonzero, count) == pytest.approx(renewal_mass(nonzero, count), abs=1e-11)


@given(case=cases("lead time") | cases("random lead time") | cases())
def test_optimize_agrees_with_a_scenario(case):
    cost, order = case.scenario["cost"], case.scenario["order"]
    direct = ssflow.optimize(
        case.oracle.demand, **cost, fixed=order["fixed"], lead_time=case.oracle.lead_time
    )
    result = ssflow.run(case.scenario, simulate=False)
    assert levels(direct) == levels(result)
    assert direct.cost == pytest.approx(result.cost.operating, rel=1e-12, abs=1e-13)
    assert direct.cost_parts.operating == pytest.approx(direct.cost, rel=1e-12, abs=1e-13)
    assert direct.service == result.service
    assert direct.certificate.optimal


@given(case=cases())
def test_ties_go_to_the_smallest_order_up_to_level_and_the_edge_of_the_window(case):
    result = ssflow.run(case.scenario, simulate=False)
    (s, S), cost = levels(result), result.cost.operating
    below, above = result.period_cost([s, s + 1])
    assert below > cost * (1 + 1e-13)
    assert above <= cost * (1 + 1e-12)
    assert all(
        result.evaluate(s, lower).cost.operating > cost * (1 + 1e-13) for lower in range(s + 1, S)
    )


@pytest.mark.parametrize("scale", [1e-6, 1e9])
@pytest.mark.parametrize(
    "features", [(), ("target",), ("discount",), ("minimum", "multiple")], ids=str
)
@given(data=st.data())
def test_the_unit_of_money_does_not_change_the_policy(features, scale, data):
    scenario = data.draw(cases(*features)).scenario
    base = ssflow.run(scenario, simulate=False)
    scaled = {f"cost.{key}": value * scale for key, value in scenario["cost"].items()}
    scaled |= {f"order.{key}": scenario["order"][key] * scale for key in ("fixed", "unit")}
    result = ssflow.run(scenario, overrides=scaled, simulate=False)
    assert levels(result.simple or result) == levels(base.simple or base)
    assert result.cost.total / scale == pytest.approx(base.cost.total, rel=1e-9, abs=1e-12)
    assert result.certificate.optimal


@pytest.mark.parametrize("lengths", [(200, 150_000), (5000, 5000), (9000, 40_001)])
def test_long_convolutions_agree_with_the_direct_sum(lengths):
    one, other = (np.random.default_rng(1).random(length) for length in lengths)
    assert not convolution.is_direct(*lengths)
    np.testing.assert_allclose(
        convolution.convolve(one, other), np.convolve(one, other), atol=1e-10
    )


@pytest.mark.parametrize(
    "terms",
    [
        {"order.minimum": 50},
        {"order.multiple": 12},
        {"order.multiple": 150, "order.lead_time": 2},
        {"order.multiple": 7, "order.minimum": 60, "objective.fill_rate": 0.99},
        {
            "order.unit": 0,
            "order.price": {"model": "all-units", "breaks": [0, 60], "prices": [5, 4]},
        },
        {"order.minimum": 45, "demand": {"model": "uniform", "low": 20, "high": 21}},
        {"order.minimum": 80, "demand": {"model": "negative-binomial", "mean": 9, "variance": 99}},
    ],
    ids=str,
)
def test_a_chain_solved_without_its_matrix_gives_the_same_rule(terms, monkeypatch):
    by_matrix = ssflow.run(POISSON, overrides=terms, simulate=False)
    monkeypatch.setattr(large_chain, "is_quicker", lambda *_: True)
    result = ssflow.run(POISSON, overrides=terms, simulate=False)
    ours, theirs = result.simple or result, by_matrix.simple or by_matrix
    assert ours.cost.to_dict() == pytest.approx(theirs.cost.to_dict(), rel=1e-10)
    assert ours.service.fill_rate == pytest.approx(theirs.service.fill_rate, abs=1e-11)


def test_a_large_minimum_and_multiple_are_priced_and_the_simulation_agrees():
    demand = {"model": "gamma", "mean": 5000, "sd": 2000}
    terms = {"order": {"fixed": 2000, "minimum": 50_000, "multiple": 1000, "lead_time": 2}}
    result = ssflow.run(POISSON, overrides={"demand": demand, **terms})
    assert result.simulation.mean == pytest.approx(result.cost.total, rel=1e-3)
    assert not result.certificate.optimal
    assert "too many min/max rules" in result.notes[0]
    s, S = levels(result)
    moves = [(300, 300), (-300, -300), (0, 3000), (0, -3000)]
    least = min(result.evaluate(s + i, S + j).cost.total for i, j in moves)
    assert least > result.cost.total * (1 - 1e-5)

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ssflow
from ssflow.solve.evaluation.cost_table import CostTable
from ssflow.solve.evaluation.renewal_equation import NonzeroDemand, renewal_mass
from ssflow.solve.mdp import policy_iteration
from ssflow.solve.mdp import search as all_rules
from ssflow.solve.renewal import search as renewal_search
from ssflow.solve.renewal.certificate import lower_bound
from tests.cases import FINITE, POISSON, ROOT, cases, levels, system_of

STEPS = [(1, 0), (-1, 0), (0, 1), (0, -1)]
LOCAL_MINIMA = ROOT / "scenarios" / "several-dips.toml"
WIDE = {"demand.mean": 20_000, "order.fixed": 128_000}


def certify(system, table, reorder_point, order_up_to):
    """The bound that any given policy proves by itself."""
    mass = renewal_mass(
        NonzeroDemand.of(system.flow.step, system.discount), order_up_to - reorder_point
    )
    G = table.between(reorder_point + 1, order_up_to)
    cost = float((system.fixed + mass @ G[::-1]) / mass.sum())
    return renewal_search._certified(system, table, reorder_point, order_up_to, cost, mass)


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize(
    ("scenario", "overrides"),
    [(FINITE, {}), (POISSON, {}), (POISSON, {"objective.discount": 0.95})],
)
def test_a_policy_that_is_one_step_off_is_rejected(scenario, overrides, step):
    result = ssflow.run(scenario, overrides=overrides, simulate=False)
    system, (s, S) = system_of(result), levels(result)
    best = certify(system, CostTable(system), s, S)
    off = certify(system, CostTable(system), s + step[0], S + step[1])
    assert best.proved
    assert not off.proved
    assert off.bound <= best.cost < off.cost


@pytest.mark.parametrize("step", [5, -5])
def test_a_wide_policy_that_is_a_few_steps_off_is_rejected(step):
    # One step in 67,000 can move the cost by less than the 1e-9 that "optimal" allows.
    result = ssflow.run(POISSON, overrides=WIDE, simulate=False)
    system, (s, S) = system_of(result), levels(result)
    assert result.certificate.optimal
    assert not certify(system, CostTable(system), s, S + step).proved


@given(data=st.data(), s=st.integers(-12, 15), width=st.integers(1, 30))
def test_the_bound_from_any_policy_holds_for_all_rules(data, s, width):
    case = data.draw(cases(*data.draw(st.sampled_from([(), ("local minima",), ("lead time",)]))))
    system = system_of(ssflow.run(case.scenario, simulate=False))
    found = certify(system, CostTable(system), s, s + width)
    least = case.oracle.least_average_cost() - system.production_cost
    assert found.bound <= least + 1e-8
    assert not found.proved or found.cost == pytest.approx(least, abs=1e-7)


def test_a_cost_that_the_policy_does_not_reach_proves_nothing():
    system = system_of(ssflow.run(FINITE, simulate=False))
    table = CostTable(system)
    window, mass = table.cover(6.86), certify(system, table, 3, 11).mass
    given = (
        NonzeroDemand.of(system.flow.step),
        window.values,
        mass,
        6.0,
        3 - window.low,
        11 - window.low,
    )
    assert lower_bound(*given, 6.86) == pytest.approx(6.86)
    assert lower_bound(*given, 5.53) == -np.inf


def test_a_faulty_search_is_caught_and_the_other_engine_answers(monkeypatch):
    search = renewal_search.search_window

    def one_short(*problem):
        s, S, cost = search(*problem)
        return s, S - 1, cost

    monkeypatch.setattr(renewal_search, "search_window", one_short)
    result = ssflow.run(FINITE, simulate=False)
    assert (levels(result), result.cost.total) == ((3, 11), pytest.approx(26.46))


def test_with_several_local_minima_the_best_pair_is_not_called_optimal():
    result = ssflow.run(LOCAL_MINIMA, simulate=False)
    assert (result.policy.kind, result.certificate.optimal) == ("table", True)
    assert result.simple.cost.total > 1.05 * result.cost.total
    assert not ssflow.evaluate(
        LOCAL_MINIMA, *levels(result.simple), simulate=False
    ).certificate.optimal


def test_policy_iteration_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(policy_iteration, "_MAX_ROUNDS", 1)
    result = ssflow.run(ROOT / "scenarios" / "all-units.toml", simulate=False)
    assert not result.certificate.optimal
    assert result.certificate.lower_bound <= 80.4970726820 < result.cost.total
    assert "before its proof closed" in result.notes[0]


def test_with_too_many_rules_to_search_the_scope_is_narrowed(monkeypatch):
    scenario = ROOT / "scenarios" / "all-units.toml"
    least = ssflow.run(scenario, simulate=False).cost.total
    monkeypatch.setattr(all_rules, "MAX_STATES", 50)
    raised = ssflow.run(scenario, simulate=False)
    assert least * (1 - 1e-9) <= raised.cost.total < raised.simple.cost.total
    assert not raised.certificate.optimal
    monkeypatch.setattr("ssflow.solve.mdp.solver._BREAKS", 0)
    result = ssflow.run(scenario, simulate=False)
    assert (levels(result), result.certificate.scope) == ((3, 63), "min/max rules")
    assert "Only min/max rules were searched" in result.notes[0]


def test_a_policy_that_misses_the_target_is_not_optimal_however_cheap():
    result = ssflow.evaluate(ROOT / "scenarios" / "fill-rate.toml", 0, 30, simulate=False)
    assert result.cost.total < result.certificate.lower_bound
    assert not result.certificate.optimal


@pytest.mark.parametrize(
    "overrides",
    [
        {"demand.mean": 1e-7},
        {"demand.mean": 1e-6, "order.fixed": 1e9},
        {"cost.holding": 1e18},
        {"cost.shortage": 1e9},
        {"order.fixed": 1e9},
        {"demand.mean": 1e9},
    ],
    ids=str,
)
def test_rounding_does_not_defeat_the_proof_at_extreme_scales(overrides):
    assert ssflow.run(POISSON, overrides=overrides, simulate=False).certificate.optimal

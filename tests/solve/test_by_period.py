"""Lost sales and schedules on seeded random cases, against the oracle of the physical system."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ssflow
from tests.cases import levels, period_cases

KINDS = [
    "lost",
    "lost terms",
    "lost stockout",
    "ends",
    "ends terms stockout",
    "repeats",
    "repeats terms stockout",
    "lost ends terms",
    "lost repeats",
]
some = settings(max_examples=settings().max_examples // 4)
few = settings(max_examples=settings().max_examples // 13)


def figures(evaluation):
    names = "fill_rate", "ready_rate", "mean_stock", "order_frequency"
    return {"total": evaluation.cost.total} | {k: getattr(evaluation.service, k) for k in names}


def close(expected):
    return pytest.approx(expected, rel=1e-8, abs=1e-8)


@pytest.mark.parametrize("kind", KINDS)
@some
@given(data=st.data())
def test_the_best_rule_is_the_oracles_and_does_what_is_said_of_it(kind, data):
    case = data.draw(period_cases(*kind.split()))
    result = ssflow.run(case.scenario, simulate=False)
    assert result.certificate.optimal
    assert result.cost.total == close(case.oracle.least_cost())

    rules = result.policy.periods or [result.policy]
    assert figures(result) == close(case.oracle.evaluate(lambda t, *state: rules[t].order(*state)))
    if result.simple:
        assert figures(result.simple) == close(case.oracle.min_max(*levels(result.simple)))

    simulation = result.simulate(periods=6000, replications=8)
    assert (
        abs(simulation.mean - result.cost.total)
        <= 2 * (simulation.high - simulation.low) + 1e-3 * result.cost.total
    )
    assert simulation.fill_rate == pytest.approx(result.service.fill_rate, abs=0.04)
    assert simulation.ready_rate == pytest.approx(result.service.ready_rate, abs=0.04)


@pytest.mark.parametrize("kind", KINDS)
@few
@given(data=st.data())
def test_no_pair_of_levels_beats_the_simple_rule(kind, data):
    case = data.draw(period_cases(*kind.split()))
    result = ssflow.run(case.scenario, simulate=False)
    lowest = -1 if case.oracle.lost else -6
    pairs = [(s, S) for S in range(lowest, 21) for s in range(lowest, S)]
    least = min(result.evaluate(*pair).cost.total for pair in pairs)
    assert (result.simple or result).cost.total <= least * (1 + 1e-9)


@pytest.mark.parametrize("kind", ["lost", "lost terms"])
@few
@given(
    data=st.data(),
    measure=st.sampled_from(["fill_rate", "ready_rate"]),
    level=st.sampled_from([0.93, 0.61, 0.991]),
)
def test_a_target_is_met_by_the_cheapest_pair(kind, data, measure, level):
    case = data.draw(period_cases(*kind.split()))
    result = ssflow.run(case.scenario, overrides={f"objective.{measure}": level}, simulate=False)
    pairs = case.oracle.every_pair(-1, max(result.policy.order_up_to + 2, 12)).values()
    assert result.cost.total == close(
        min(each["total"] for each in pairs if each[measure] >= level)
    )
    assert result.certificate.optimal

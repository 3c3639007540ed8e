"""Each model, and pairs of them, against value iteration over all order rules."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ssflow
from tests.cases import cases, levels

TIMINGS = [(), ("lead time",), ("random lead time",), ("continuous",)]
TERMS = [(), ("minimum",), ("multiple",), ("prices",), ("local minima",)]
ALL_RULES = [timing + terms for timing in TIMINGS for terms in TERMS] + [
    ("minimum", "multiple"),
    ("prices", "minimum"),
    ("prices", "multiple"),
    ("local minima", "multiple"),
    ("local minima", "prices", "minimum"),
]
SIMPLE = [*TERMS[1:], ("minimum", "multiple"), ("lead time", "minimum"), ("continuous", "multiple")]
FEW = settings(max_examples=settings.default.max_examples // 4)


def assert_exact(case, evaluation, discount=None):
    """The figures given for a rule are those of its Markov chain."""
    quantities = evaluation.policy.quantities(case.oracle.positions)
    ordered = quantities[quantities > 0]
    assert (ordered >= case.oracle.minimum).all()
    assert (ordered % case.oracle.multiple == 0).all()
    expected = case.oracle.evaluate(quantities, discount)
    assert evaluation.cost.total == pytest.approx(expected.pop("total"), rel=1e-9, abs=1e-11)
    for name, value in expected.items():
        assert getattr(evaluation.service, name) == pytest.approx(value, abs=1e-9)


def near(result, reach=14):
    """Every min/max rule in a wide range around the answer."""
    s, S = levels(result.simple or result)
    return [(a, b) for a in range(s - reach, s + reach) for b in range(a + 1, S + reach)]


@pytest.mark.parametrize("features", ALL_RULES, ids=" + ".join)
@given(data=st.data())
def test_no_order_rule_is_cheaper(features, data):
    case = data.draw(cases(*features))
    result = ssflow.run(case.scenario, simulate=False)
    least = case.oracle.least_average_cost()
    assert result.cost.total == pytest.approx(least, rel=1e-8, abs=1e-9)
    assert result.certificate.optimal
    assert result.certificate.lower_bound == pytest.approx(least, rel=1e-8, abs=1e-9)
    assert_exact(case, result)


@pytest.mark.parametrize("timing", TIMINGS[:3], ids=" + ".join)
@given(data=st.data())
def test_no_order_rule_has_a_lower_present_cost(timing, data):
    case = data.draw(cases("discount", *timing))
    discount = case.scenario["objective"]["discount"]
    result = ssflow.run(case.scenario, simulate=False)
    case.oracle.low = min(case.oracle.low, result.policy.reorder_point - 30)
    least = case.oracle.least_present_cost(discount)
    assert result.cost.total == pytest.approx(least, rel=1e-9, abs=1e-10)
    assert result.certificate.optimal
    assert result.certificate.lower_bound == pytest.approx(least, rel=1e-8, abs=1e-9)
    assert_exact(case, result, discount)


@pytest.mark.parametrize("features", [(), *SIMPLE, ("discount", "lead time")], ids=" + ".join)
@given(data=st.data(), s=st.integers(-12, 20), width=st.integers(1, 30))
def test_any_min_max_rule_is_priced_exactly(features, data, s, width):
    case = data.draw(cases(*features))
    result = ssflow.evaluate(case.scenario, s, s + width, simulate=False)
    expected = case.oracle.simple_rule(s, s + width)
    assert np.array_equal(result.policy.quantities(case.oracle.positions), expected)
    assert_exact(case, result, case.scenario["objective"].get("discount"))
    assert result.certificate.optimal == (
        result.cost.total == pytest.approx(result.optimum.cost.total, rel=1e-9)
    )


@pytest.mark.parametrize("features", SIMPLE, ids=" + ".join)
@FEW
@given(data=st.data())
def test_no_min_max_rule_beats_the_one_shown_beside_the_best(features, data):
    case = data.draw(cases(*features))
    result = ssflow.run(case.scenario, simulate=False)
    simple = result.simple or result
    assert simple.policy.is_simple
    assert_exact(case, simple)
    least = min(result.evaluate(s, S).cost.total for s, S in near(result))
    assert simple.cost.total == pytest.approx(least, rel=1e-10, abs=1e-12)


@pytest.mark.parametrize("features", [*TIMINGS, *SIMPLE], ids=" + ".join)
@FEW
@given(data=st.data())
def test_no_cheaper_rule_meets_the_service_target(features, data):
    case = data.draw(cases("target", *features))
    ((measure, level),) = case.scenario["objective"].items()
    result = ssflow.run(case.scenario, simulate=False)
    assert result.certificate.optimal
    assert getattr(result.service, measure) >= level - 1e-12
    assert_exact(case, result)
    others = (result.evaluate(s, S) for s, S in near(result))
    least = min(
        other.cost.total for other in others if getattr(other.service, measure) >= level - 1e-12
    )
    assert result.cost.total == pytest.approx(least, rel=1e-10, abs=1e-12)

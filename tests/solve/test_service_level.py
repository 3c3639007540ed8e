"""The cycle service level: against a chain written out here, enumeration and the simulator."""

import itertools

import numpy as np
import pytest
from scipy import stats

import ssflow
from tests.cases import POISSON, levels

LUMPY = {"model": "finite", "values": [0, 1, 4, 9], "probabilities": [0.4, 0.3, 0.2, 0.1]}
EVEN = {"model": "finite", "values": [0, 2, 6], "probabilities": [0.5, 0.3, 0.2]}


def by_chain(demand, s, S, lead_time, minimum=1, multiple=1, shortage=0):
    """The cost with h = 1 and K = 20, and the service level, from a position of 0."""
    p = np.bincount(demand["values"], demand["probabilities"])
    lead = np.ones(1)
    for _ in range(lead_time):
        lead = np.convolve(lead, p)
    x = np.arange(min(s, 0) - len(p), max(S, 0) + minimum + multiple + 1)
    after = x + (x <= s) * -(-np.maximum(S - x, minimum) // multiple) * multiple
    moves = np.zeros((len(x), len(x)))
    for d in np.flatnonzero(p):
        moves[np.arange(len(x)), after - d - x[0]] += p[d]
    shares = np.linalg.matrix_power((moves + np.eye(len(x))) / 2, 2**14)[-x[0]]
    stock = after[:, None] - np.arange(len(lead) + len(p) - 1)
    held = (stock.clip(0) - shortage * stock.clip(max=0)) @ np.convolve(lead, p)
    served = (x[:, None] >= np.arange(len(lead))) @ lead
    return shares @ (held + 20 * (x <= s)), np.average(served, weights=shares * (x <= s))


@pytest.mark.parametrize("demand", [LUMPY, EVEN])
@pytest.mark.parametrize(
    ("lead_time", "level", "terms"),
    [
        (0, 0.9, {}),
        (2, 0.95, {}),
        (1, 0.3, {"shortage": 2}),
        (1, 0.9, {"multiple": 4}),
        (2, 0.8, {"minimum": 15}),
    ],
)
def test_it_is_the_cheapest_pair_that_meets_the_level(demand, lead_time, level, terms):
    order = {key: value for key, value in terms.items() if key != "shortage"}
    result = ssflow.run(
        {
            "demand": demand,
            "cost": {"holding": 1, "shortage": terms.get("shortage", 0)},
            "order": {"fixed": 20, "lead_time": lead_time, **order},
            "objective": {"service_level": level},
        },
        simulate=False,
    )
    pairs = itertools.combinations(range(-1, 34), 2)
    figures = {pair: by_chain(demand, *pair, lead_time, **terms) for pair in pairs}
    least = min(cost for cost, served in figures.values() if served >= level - 1e-9)
    assert result.cost.total == pytest.approx(least, rel=1e-8)
    assert result.service.service_level == pytest.approx(figures[levels(result)][1], abs=1e-8)
    assert result.certificate.optimal


def test_the_undershoot_asks_for_more_than_the_textbook_formula():
    terms = {"order.lead_time": 2, "cost.shortage": 0, "objective.service_level": 0.95}
    result = ssflow.run(POISSON, overrides=terms, simulate=False)
    assert result.policy.reorder_point > stats.poisson.ppf(0.95, 20) + 3


@pytest.mark.parametrize(
    "overrides",
    [
        {},
        {"order.lead_time": 3, "objective.service_level": 0.8},
        {
            "order.lead_time": {"values": [1, 2, 3], "probabilities": [0.3, 0.4, 0.3]},
            "order.fixed": 5,
        },
        {"order.lead_time": 1, "order.multiple": 12, "order.minimum": 50},
        {"order.lead_time": 1.5, "review": "continuous"},
        {"order.lead_time": 1, "objective.discount": 0.999},
        {"demand": {"model": "normal", "mean": 40, "sd": 8}, "review": "continuous"}
        | {"order.lead_time": 2, "objective.service_level": 0.9},
        *(
            {"unmet": "lost", "demand.mean": 1.5, "order.fixed": 3, "order.lead_time": lead_time}
            for lead_time in (0, 1, 3)
        ),
        {"unmet": "lost", "demand.mean": 2, "order.fixed": 8, "order.multiple": 5},
        {"unmet": "lost", "demand.mean": 2, "order.fixed": 8, "order.lead_time": 2}
        | {"objective.service_level": 0.85},
        {"unmet": "lost", "order.lead_time": 9, "order.fixed": 10},
        *(
            {"schedule": {"demand.mean": [1, 4, 2, 0.5], "repeat": repeat}, "unmet": unmet}
            | {"order.fixed": 4, "order.lead_time": lead_time}
            for repeat, unmet, lead_time in itertools.product(
                (True, False), ("lost", "backorder"), (0, 2)
            )
        ),
    ],
    ids=str,
)
def test_the_simulator_confirms_it(overrides):
    result = ssflow.run(POISSON, overrides={"order.unit": 0} | overrides)
    assert result.simulation.service_level == pytest.approx(result.service.service_level, abs=0.004)
    assert result.service.service_level >= overrides.get("objective.service_level", 0)
    assert result.to_dict()["service"]["service_level"] == result.service.service_level

"""Normal and gamma demand under continuous review, against the textbook's integrals."""

import pytest
from scipy import integrate, optimize, stats

import ssflow
from tests.cases import ROOT, levels

TEXTBOOK = ROOT / "scenarios" / "textbook.toml"


def cost_of(r, Q, model, sd, lead_time):
    """c(r,Q), from the closed forms of the loss functions."""
    mean, deviation = 60 * lead_time, sd * lead_time**0.5
    shape, scale = (mean / deviation) ** 2, deviation**2 / mean

    def loss(y):
        if model == "gamma":
            return mean * stats.gamma.sf(y / scale, shape + 1) - y * stats.gamma.sf(
                y / scale, shape
            )
        z = (y - mean) / deviation
        return deviation * (stats.norm.pdf(z) - z * stats.norm.sf(z))

    short = integrate.quad(loss, r, r + Q, points=[mean, *[0] * int(r < 0)])[0] / Q
    return 12 * 60 / Q + 0.2 * (r + Q / 2 - mean) + 5.2 * short, 1 - (loss(r) - loss(r + Q)) / Q


def test_the_textbook_example():
    result = ssflow.run(TEXTBOOK, simulate=False)
    best = result.unrounded
    assert (round(best.reorder_point, 2), round(best.quantity, 2)) == (30.93, 91.07)
    assert (levels(result), round(best.cost, 3), round(result.cost.total, 3)) == (
        (31, 122),
        18.4,
        18.4,
    )
    assert (result.certificate.optimal, result.certificate.scope) == (
        True,
        "all order rules in whole units",
    )


@pytest.mark.parametrize(
    "case", [("normal", 90, 0.3), ("normal", 0.2, 2.26), ("gamma", 14, 0.5), ("gamma", 150, 0.4)]
)
def test_both_answers_are_the_least_of_the_integral_and_the_simulator_agrees(case):
    keys = "demand.model", "demand.sd", "order.lead_time"
    result = ssflow.run(TEXTBOOK, overrides=dict(zip(keys, case, strict=True)))
    (s, S), best = levels(result), result.unrounded
    figures = result.cost.total, result.service.fill_rate
    assert figures == pytest.approx(cost_of(s, S - s, *case), rel=1e-8)
    for i, j in (1, 0), (-1, 0), (0, 1), (0, -1):
        assert cost_of(s + i, S + j - s - i, *case)[0] > result.cost.total
    assert best.cost == pytest.approx(
        cost_of(best.reorder_point, best.quantity, *case)[0], rel=1e-8
    )
    nearby = optimize.minimize_scalar(
        lambda r: cost_of(r, best.quantity, *case)[0], (s - 1, s + 1), tol=1e-4
    )
    assert nearby.fun == pytest.approx(best.cost, rel=1e-7)
    simulation = result.simulation
    assert abs(simulation.mean - result.cost.total) < simulation.high - simulation.low
    assert simulation.fill_rate == pytest.approx(result.service.fill_rate, abs=0.003)


def test_with_no_lead_time_it_is_the_economic_order_quantity_with_backorders():
    best = ssflow.run(TEXTBOOK, overrides={"order.lead_time": 0}, simulate=False).unrounded
    quantity = (2 * 12 * 60 * 5.2 / (0.2 * 5)) ** 0.5
    assert (best.quantity, best.reorder_point) == pytest.approx((quantity, -quantity * 0.2 / 5.2))


@pytest.mark.parametrize(
    "keys",
    [
        {"objective.fill_rate": 0.995},
        {"order.multiple": 40},
        {"order.fixed": 0},
        {"initial_inventory": 900},
    ],
)
def test_terms_and_targets_go_with_it(keys):
    result = ssflow.run(TEXTBOOK, overrides=keys)
    assert result.certificate.optimal
    assert result.simulation.mean == pytest.approx(result.cost.total, rel=0.02)
    assert result.service.fill_rate >= keys.get("objective.fill_rate", 0)

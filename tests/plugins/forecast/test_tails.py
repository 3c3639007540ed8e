"""The far tail of the default forecast, on which a high fill rate rests."""

import numpy as np
import pytest
from scipy import stats

import ssflow
from ssflow_forecast.adaptive.totals import Total
from ssflow_forecast.kernels import shortfalls, tabulate_totals
from tests.cases import ROOT
from tests.plugins.forecast.test_adaptive import forecast_of

LUMPY = ROOT / "tests" / "orders" / "lumpy.csv"
TERMS = {"holding": 0.005, "fixed": 15, "lead_time": 8}


def table_of(total):
    table = np.zeros(int(total.last[0]) + 1)
    tabulate_totals(total.parameters, np.array([0, len(table)]), table)
    return table


@pytest.mark.parametrize(
    ("mean", "chance", "cv2", "skew"),
    [(3, 0.3, 0.8, 0), (900, 1, 1.2, 0.4), (5e4, 1, 0.01, -1), (40, 0.9, 9, 0), (60, 0.8, 1, -1)],
)
def test_a_total_is_lognormal_with_an_exponential_tail(mean, chance, cv2, skew):
    total = Total.of(*np.array([[mean], [chance], [cv2], [skew]], float))
    (floor,), (sigma,) = total.floor, total.sigma
    body = stats.lognorm(sigma, scale=total.mean[0] * np.exp(-(sigma**2) / 2))
    share = 0.05 * chance
    knot, table = body.isf(share), table_of(total)
    units = np.arange(len(table))
    # Rounding at random averages the chance of more demand over each unit.
    x = units[1:, None] - 1 + (np.arange(20) + 0.5) / 20 - floor
    tail = share * np.exp(-(x - knot).clip(min=0) * body.pdf(knot) / share)
    exceeds = chance * np.where(x < knot, body.sf(x), tail).mean(axis=1)
    assert 1 - table.cumsum()[1:] == pytest.approx(exceeds, abs=2e-5)
    assert (table.sum(), table @ units) == (pytest.approx(1), pytest.approx(mean, rel=1e-5))

    levels = np.rint(mean * np.array([-1, 0, 1, 3, 10.0]))
    summed = (units - levels[:, None]).clip(min=0) @ table
    assert shortfalls(total.parameters, levels[None])[0] == pytest.approx(summed, abs=1e-5 * mean)
    shares = np.array([0.9, 0.999])
    quantiles = total.quantiles(total.scores(shares))[:, 0]
    assert quantiles == pytest.approx(np.searchsorted(table.cumsum(), shares), abs=1)
    if floor >= 0:
        assert total.mean_square()[0] == pytest.approx(table @ units**2, rel=1e-3)


@pytest.mark.parametrize("lull", [8, 13, 20, 42])
def test_an_item_that_returns_from_a_lull_sells_about_as_it_did(lull):
    sales = np.random.default_rng(0).poisson(9, (2, 10 + lull))
    sales[0, 10:] = 0
    forecast = forecast_of(sales, horizon=13, lead_time=4)
    laws = forecast.laws(np.array([0]), np.array([5]), np.array([10**5]))
    assert laws.means[0] / (1 - laws.table(0)[0]) < 1.6 * 5 * sales[0, :10].mean()


def test_lumpy_items_get_about_the_min_that_their_true_distribution_needs():
    """The twelve items share one distribution, which needs a min of about 2,900."""
    mins = ssflow.plan(LUMPY, **TERMS, total_fill_rate=0.95, ceiling="none")["reorder_point"]
    assert mins.median() == pytest.approx(2_900, rel=0.15)
    assert mins.mean() == pytest.approx(2_900, rel=0.3)


def test_lumpy_items_can_reach_a_high_total():
    plan = ssflow.plan(LUMPY, **TERMS, total_fill_rate=0.98)
    assert np.average(plan["fill_rate"], weights=plan["mean"]) == pytest.approx(0.98, abs=1e-3)

"""Demands drawn from a forecast, against the distributions that they should have."""

import numpy as np
import pytest
from scipy import stats

import ssflow
from ssflow.simulate.correlated import Source, draw
from ssflow.simulate.replay import Levels, Supply, replay
from tests.cases import POISSON

COUNT = 400_000


def table(law, reach):
    return ssflow.Laws(
        law.pmf(np.arange(reach)), np.array([0, reach]), np.array([0]), np.array([law.mean()])
    )


def drawn(single, summed, periods, share=0.0, reach=6000):
    source = Source(
        table(single, reach),
        table(summed, reach),
        periods=np.array([periods]),
        unit=np.array([1]),
        early_share=np.array([share]),
        seed=np.array([0]),
    )
    return draw(source, COUNT, COUNT)


def test_an_unknown_level_widens_the_demand_of_several_periods_as_the_forecast_does():
    """The rate is gamma, so five periods vary three times as much as independent ones."""
    single, summed = stats.nbinom(4, 4 / 8), stats.nbinom(4, 4 / 24)
    (total,) = drawn(single, summed, 5).total
    assert np.bincount(total.astype(int))[:20] / COUNT == pytest.approx(
        single.pmf(range(20)), abs=0.006
    )
    assert np.convolve(total, np.ones(5), "valid").var() == pytest.approx(summed.var(), rel=0.04)


@pytest.mark.parametrize(("size", "chance"), [(2, 0.25), (8, 0.04)])
def test_the_parts_of_a_period_are_independent_negative_binomials(size, chance):
    (total,), (early,) = drawn(stats.nbinom(size, chance), stats.nbinom(3 * size, chance), 3, 0.3)
    for part, share in (early, 0.3), (total - early, 0.7):
        law = stats.nbinom(share * size, chance)
        assert (part.mean(), part.var()) == pytest.approx(law.stats(), rel=0.015)
    assert np.corrcoef(early, total - early)[0, 1] == pytest.approx(0, abs=0.006)
    assert np.corrcoef(total[1:], total[:-1])[0, 1] == pytest.approx(0, abs=0.006)


def test_a_table_that_is_cut_short_keeps_its_mean():
    law = stats.nbinom(0.5, 0.02)
    assert drawn(law, law, 1, reach=40).total.mean() == pytest.approx(law.mean(), rel=0.01)


def test_lost_sales_on_drawn_demands_cost_what_the_exact_chain_says():
    overrides = {"unmet": "lost", "order.lead_time": 2, "order.multiple": 4, "order.unit": 0}
    exact = ssflow.evaluate(POISSON, 24, 50, overrides=overrides, simulate=False).cost.total
    demands = drawn(stats.poisson(10), stats.poisson(30), 3)
    levels = Levels(np.full((1, COUNT), 24.0), np.full((1, COUNT), 50.0))
    supply = Supply(np.array([2.0]), np.array([1]), np.array([4]), np.array([True]))
    costs = replay(demands.total, levels, supply).cost(*np.array([[64.0], [1.0], [9.0]]))
    assert costs.mean() == pytest.approx(exact, rel=0.003)

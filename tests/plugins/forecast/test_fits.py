import numpy as np
import pytest
from scipy import stats

import ssflow
from ssflow_demand.counts import NegativeBinomial, Poisson
from ssflow_demand.listed import Finite
from ssflow_forecast import FiniteModel, NegativeBinomialModel, PoissonModel
from ssflow_forecast.adaptive import Adaptive
from ssflow_forecast.kernels import tabulate_totals


def history_of(sales, half_life=np.inf):
    one = np.ones(len(sales))
    return ssflow.History(np.asarray(sales, float), one.astype(int), one, 4, 52, half_life)


@pytest.mark.parametrize(
    "model",
    [
        Poisson(mean=3.5),
        NegativeBinomial(mean=8, variance=30),
        Finite(values=[0, 3, 10], probabilities=[0.2, 0.5, 0.3]),
        Adaptive(chance=0.4, size=9, size_variance=30),
    ],
    ids=lambda model: model.name,
)
def test_a_fit_recovers_the_parameters(model):
    distribution = model.build()
    sales = np.random.default_rng(0).choice(
        distribution.values, 200_000, p=distribution.probabilities
    )
    for name, value in model.fit(sales.astype(float), np.ones(len(sales))):
        assert value == pytest.approx(getattr(model, name), rel=0.03)


@pytest.mark.parametrize(
    ("model", "many"),
    [(Poisson, PoissonModel), (NegativeBinomial, NegativeBinomialModel), (Finite, FiniteModel)],
)
def test_forecasting_many_items_is_fitting_each(model, many):
    sales = np.random.default_rng(0).negative_binomial(2, 0.3, (6, 25)).astype(float)
    sales[0, :9], sales[1] = np.nan, 3
    history, rows = history_of(sales, half_life=8), np.arange(6)
    laws = many().learn(history)(history).laws(rows, rows % 4, np.full(6, 500))
    for row, own in enumerate(sales):
        known = ~np.isnan(own)
        one = model.fit(own[known], history.weights[known]).build()
        total = np.ones(1)
        for _ in range(row % 4):
            total = np.convolve(total, np.pad(one.probabilities, (one.start, 0)))
        table = np.pad(laws.table(row), (laws.starts[row], 200))
        assert table[:200] == pytest.approx(np.pad(total, (0, 200))[:200], abs=1e-13)
        assert laws.means[row] == pytest.approx(one.mean * (row % 4))


@pytest.mark.parametrize("floor", [-30_000.0, -300.0, 0.0, 4_000.0])
@pytest.mark.parametrize("sigma", [0.05, 0.5, 1.8])
def test_an_interpolated_table_is_the_lognormal_that_it_stands_for(floor, sigma):
    table, mean = np.zeros(200_000), 10_000 - min(floor, 0)
    # The knot lies beyond the table, so the exponential tail takes no part.
    totals = np.array([[0.9, floor, mean, sigma, 1e30, 1.0]])
    tabulate_totals(totals, np.array([0, len(table)]), table)
    amount = stats.lognorm(sigma, floor, mean * np.exp(-(sigma**2) / 2))
    # Rounding at random averages the chance over each unit, here by Gauss's rule.
    places, weights = np.polynomial.legendre.leggauss(5)
    above = 0.9 * amount.sf(np.arange(1, len(table))[:, None] + (places - 1) / 2) @ weights / 2
    assert np.abs(1 - table.cumsum()[1:] - above).max() < 2e-7
    assert (table[0], table.min() >= 0) == (pytest.approx(0.1), True)

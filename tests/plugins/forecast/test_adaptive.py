from pathlib import Path

import numpy as np
import pytest

import ssflow
from benchmarks.backtest import STANDARD
from ssflow_forecast import AdaptiveModel
from ssflow_forecast.adaptive import Adaptive
from tests.planning.made_up import COSTS, backtest, lumpy, wide

DATA = Path(__file__).parents[4] / "shared" / "data"


def forecast_of(sales, horizon=8, lead_time=1):
    one = np.ones(len(sales))
    history = ssflow.History(sales.astype(float), one.astype(int) * lead_time, one, horizon, 52)
    return AdaptiveModel().learn(history)(history)


@pytest.mark.parametrize(("size", "variance"), [(1, 0), (12, 0), (1.3, 0.4), (40, 900), (5e4, 1e7)])
def test_the_distribution_has_the_moments_it_is_given(size, variance):
    distribution = Adaptive(chance=0.25, size=size, size_variance=variance).build()
    assert distribution.probabilities[0] == pytest.approx(0.75)
    assert distribution.mean == pytest.approx(0.25 * size, rel=1e-6)
    assert distribution.variance == pytest.approx(0.25 * (variance + 0.75 * size**2), rel=0.03)


def test_laws_of_any_length_agree_on_the_mean_and_widen_with_it():
    forecast, rows, spreads = forecast_of(lumpy(50, 40)), np.arange(50), []
    for periods in (0, 1, 2, 9):
        laws = forecast.laws(rows, np.full(50, periods), np.full(50, 10**6))
        tables = [ssflow.Demand(laws.table(row)) for row in rows]
        assert laws.means == pytest.approx(periods * forecast.mean)
        assert [table.mean for table in tables] == pytest.approx(laws.means, rel=1e-4)
        spreads.append([table.variance for table in tables])
    assert (np.diff(spreads, axis=0) > 0).all()


def test_on_steady_demand_the_levels_cost_little_more_than_the_true_optimum():
    means = np.linspace(0.5, 30, 60)
    sales = np.random.default_rng(0).poisson(means[:, None], (60, 104))
    plan, true, paid = ssflow.plan(wide(sales), lead_time=2, **COSTS), 0, 0
    for mean, (s, S) in zip(means, plan[:, 1:3].rows(), strict=True):
        scenario = {
            "demand": {"model": "poisson", "mean": mean},
            "cost": {"holding": 1, "shortage": 9},
            "order": {"fixed": 64, "lead_time": 2},
        }
        paid += ssflow.evaluate(scenario, reorder_point=s, order_up_to=S, simulate=False).cost.total
        true += ssflow.optimize(
            ssflow.build_demand("poisson", mean=mean), lead_time=2, **COSTS
        ).cost
    assert true <= paid <= 1.015 * true


def test_it_follows_levels_that_move():
    random = np.random.default_rng(0)
    level = 30 * np.exp(random.normal(0, 0.1, (200, 80)).cumsum(axis=1))
    sales = random.poisson(level)
    error, plain = (
        np.abs(np.log(mean / level[:, -1])).mean()
        for mean in (forecast_of(sales).mean, sales.mean(axis=1))
    )
    assert error < plain / 2


def test_it_expects_the_season_that_came_in_earlier_years():
    random = np.random.default_rng(0)
    week, phase = np.arange(156 + 8), random.uniform(0, 2 * np.pi, (200, 1))
    level = 30 * (1 + 0.6 * np.sin(2 * np.pi * week / 52 + phase))
    forecast = forecast_of(random.poisson(level[:, :156]))
    assert np.abs(forecast.mean / level[:, 156:].mean(axis=1) - 1).mean() < 0.1


def test_it_borrows_from_the_catalogue_where_items_are_alike():
    sales = (np.random.default_rng(0).random((2000, 48)) < 0.15).astype(int)
    sales = sales[sales.any(axis=1)]
    assert forecast_of(sales).mean.std() < sales.mean(axis=1).std() / 2


@pytest.mark.skipif(
    not DATA.is_dir(), reason="the real sales histories are not beside the checkout"
)
@pytest.mark.parametrize("name", STANDARD)
def test_it_beats_both_textbook_rules_on_real_sales(name):
    holdout, options = STANDARD[name]
    methods = backtest(DATA / name, holdout=holdout, **options).backtest.methods
    assert methods["ssflow"].cost < min(methods["normal"].cost, methods["power"].cost)

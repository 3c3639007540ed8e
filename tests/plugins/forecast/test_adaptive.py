from pathlib import Path

import numpy as np
import polars as pl
import pytest

import ssflow
from benchmarks.backtest import STANDARD
from ssflow_forecast import AdaptiveModel
from ssflow_forecast.adaptive import Adaptive
from ssflow_forecast.adaptive.seasons import Seasons
from tests.planning.made_up import COSTS, backtest, catalogue, codes, lumpy, row, wide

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


def seasonal(items, weeks, swing, seed=0):
    """Sales and their true means, with a peak of `swing` times the level each winter."""
    random, week = np.random.default_rng(seed), np.arange(weeks)
    season = 1 + (swing - 1) * np.exp(-0.5 * (((week - 6) % 52 - 26) / 2.5) ** 2)
    means = random.lognormal(1, 0.7, (items, 1)) * season
    return random.poisson(means), means


def test_a_season_seen_once_is_followed_over_half_of_the_way():
    sales, means = seasonal(200, 90, 3)
    found = forecast_of(sales[:, :78], horizon=12).means(12).sum(axis=0)
    slope, _ = np.polyfit(np.log(means[:, 78:].sum(axis=0)), np.log(found), 1)
    assert 0.5 < slope < 1


def test_no_season_is_invented():
    sales, means = seasonal(200, 90, 1)
    found = forecast_of(sales[:, :78], horizon=12).means(12).sum(axis=0)
    assert np.abs(found / means[:, 78:].sum(axis=0) - 1).max() < 0.1


def test_groups_keep_their_own_seasons():
    (peaked, _), (flat, _) = seasonal(60, 90, 3), seasonal(120, 90, 1, seed=1)
    sales = np.vstack([peaked, flat])[:, :78]
    items = pl.DataFrame({"sku": codes(180), "Product group": ["toys"] * 60 + ["salt"] * 120})
    table = catalogue(wide(sales), items, horizon=12, **COSTS).by_period
    found = table["mean"].to_numpy().reshape(180, 12)
    toys, salt = found[:60].sum(axis=0), found[60:].sum(axis=0)
    assert toys[6] / toys[0] > 1.5 > 1.25 > salt[6] / salt[0]


def test_two_lumpy_neighbours_do_not_drag_a_steady_item():
    plan = ssflow.plan(
        Path(__file__).parents[2] / "exports" / "steady-beside-lumpy.csv",
        holding=1,
        fill_rate=0.95,
        fixed=10,
        lead_time=3,
    )
    steady = row(plan, "STEADY")
    assert steady["mean"] == pytest.approx(6, rel=0.06)
    truth = {
        "demand": {"model": "poisson", "mean": 6},
        "cost": {"holding": 1, "shortage": 9},
        "order": {"fixed": 10, "lead_time": 3},
    }
    met = ssflow.evaluate(truth, steady["reorder_point"], steady["order_up_to"], simulate=False)
    assert met.service.fill_rate == pytest.approx(0.95, abs=0.03)


def test_the_boosted_models_are_used_and_give_one_plan_on_any_threads(monkeypatch):
    sales, plans = lumpy(160, 60), []
    for threads in "1", "3":
        monkeypatch.setenv("SSFLOW_THREADS", threads)
        plans.append(ssflow.plan(wide(sales), lead_time=1, **COSTS))
    assert plans[0].equals(plans[1])
    one = np.ones(160)
    learned = AdaptiveModel().learn(ssflow.History(sales * 1.0, one.astype(int), one, 13, 52))
    assert (len(learned.boosted.models), len(learned.widened.models), learned.trust > 0) == (
        2,
        2,
        True,
    )


def error_after_a_year_of_a_wave(phase):
    random = np.random.default_rng(1)
    means = random.lognormal(1.5, 1, (140, 1)) * (1 + 0.35 * np.sin(np.arange(58) / 8.28 + phase))
    sales = random.poisson(means * random.gamma(5, 0.2, means.shape))
    return forecast_of(sales[:, :52], horizon=13).means(6).sum() / means[:, 52:].sum() - 1


def test_one_year_of_a_wave_is_forecast_better_for_being_lent_to_the_rehearsals(monkeypatch):
    lent = np.abs([error_after_a_year_of_a_wave(phase) for phase in (0, 1.5, 3, 4.5)])
    monkeypatch.setattr(Seasons, "is_too_early", lambda self, origin: False)
    withheld = np.abs([error_after_a_year_of_a_wave(phase) for phase in (0, 1.5, 3, 4.5)])
    assert lent.mean() < withheld.mean()


def test_of_two_sparse_histories_alike_the_dear_item_is_expected_to_sell_less():
    random = np.random.default_rng(0)
    holding = np.append([0.1, 10], random.lognormal(0, 1.5, 400))
    chance = (0.1 / holding**0.5).clip(0.01, 0.5)[:, None]
    sales = (random.random((402, 30)) < chance) * (1.0 + random.poisson(1, (402, 30)))
    sales[:2] = np.isin(np.arange(30), [4, 15, 25]) * 2
    sold = sales.any(axis=1)
    history = ssflow.History(sales[sold], np.ones(sold.sum(), int), holding[sold], 6, 52)
    cheap, dear = AdaptiveModel().learn(history)(history).mean[:2]
    assert dear < 0.8 * cheap


def test_a_catalogue_that_sells_in_one_season_only_is_planned_all_year():
    sales = np.tile([30] * 8 + [0] * 44, 3)[None]
    terms = {"holding": 1, "fixed": 10, "fill_rate": 0.95, "model": "adaptive", "horizon": 6}
    before, after = (ssflow.plan(wide(sales[:, :weeks]), **terms) for weeks in (156, 127))
    assert before["mean"][0] == pytest.approx(30, rel=0.35)
    assert (after["status"][0], after["mean"][0] < 1) == ("ok", True)

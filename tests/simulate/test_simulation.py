import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ssflow
from ssflow.simulate.sampling import LeadTimes, Sampler
from tests.cases import FINITE, POISSON, ROOT, SCENARIOS, cases, finite

# With 11 degrees of freedom, 2.5 half-widths of a 95% interval are missed once in 5,000 tries.
FAR = 2.5


def assert_agrees(result, simulation):
    assert abs(simulation.mean - result.cost.total) <= FAR * (simulation.high - simulation.mean)


@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda path: path.stem)
def test_every_shipped_scenario_is_proved_and_confirmed(scenario):
    result = ssflow.run(scenario)
    simulation = result.simulation
    assert result.certificate.optimal
    assert simulation.covers(result.cost.total)
    assert simulation.high - simulation.low < 0.006 * result.cost.total
    assert simulation.cost.to_dict() == pytest.approx(result.cost.to_dict(), rel=0.03)
    assert simulation.fill_rate == pytest.approx(result.service.fill_rate, abs=0.005)
    assert simulation.ready_rate == pytest.approx(result.service.ready_rate, abs=0.005)


@pytest.mark.parametrize("name", ["finite", "random-lead-time", "compound-poisson", "all-units"])
def test_about_95_in_100_intervals_cover_the_exact_cost(name):
    result = ssflow.run(ROOT / "scenarios" / f"{name}.toml", simulate=False)
    runs = [result.simulate(seed=seed, periods=2000, replications=5) for seed in range(300)]
    # Three standard deviations of a count with chance 0.95, either way.
    assert 273 <= sum(run.covers(result.cost.total) for run in runs) <= 296


@pytest.mark.parametrize(
    "features",
    [
        ("lead time", "multiple"),
        ("random lead time", "prices"),
        ("random lead time", "discount"),
        ("lead time", "discount"),
        ("lead time", "local minima"),
        ("continuous", "minimum"),
        ("continuous", "target"),
    ],
    ids=" + ".join,
)
@settings(max_examples=8)
@given(data=st.data())
def test_pairs_of_features_agree_with_their_simulation(features, data):
    result = ssflow.run(data.draw(cases(*features)).scenario, simulate=False)
    simulation = result.simulate(periods=20_160, replications=24)
    # A cycle with no randomness in it can be cut at the same point in every run.
    cut = result.cost.total / result.service.order_frequency / simulation.periods
    assert (
        abs(simulation.mean - result.cost.total) <= FAR * (simulation.high - simulation.mean) + cut
    )


@pytest.mark.parametrize("fixed", [40, 21, 150])
def test_constant_demand_is_confirmed_wherever_its_cycle_is_cut(fixed):
    result = ssflow.run(POISSON, overrides={"demand": finite({5: 1}), "order.fixed": fixed})
    assert_agrees(result, result.simulation)


def test_costs_are_charged_on_the_stock_so_a_wrong_g_shows():
    class Mistaken(ssflow.CostModel):
        name = "mistaken"

        def charge(self, stock):
            return stock.clip(min=0), 9 * (-stock).clip(min=0)

        def expect(self, demand, levels):
            return demand.excess(levels), 7 * demand.shortfall(levels)

    class Plugin:
        @ssflow.hookimpl
        def ssflow_cost_models(self):
            return [Mistaken]

    result = ssflow.run(POISSON, overrides={"cost": {"model": "mistaken"}}, plugins=[Plugin()])
    assert result.simulation.low > result.cost.total + 0.4


@pytest.mark.parametrize("name", ["random-lead-time", "continuous", "discounted"])
def test_a_seed_gives_the_same_figures_on_any_number_of_threads(name, monkeypatch):
    result = ssflow.run(ROOT / "scenarios" / f"{name}.toml", simulate=False)
    found = []
    for threads in "1", "5":
        monkeypatch.setenv("SSFLOW_THREADS", threads)
        found.append(result.simulate(periods=20_000))
    assert found[0] == found[1] != result.simulate(periods=20_000, seed=1)


def test_memory_does_not_grow_with_the_periods(monkeypatch):
    monkeypatch.setenv("SSFLOW_THREADS", "1")
    result, peaks = ssflow.run(POISSON), []
    for periods in 100_000, 5_000_000:
        tracemalloc.start()
        result.simulate(periods=periods, replications=2)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


def test_a_replay_shows_the_running_cost_parts_of_the_thesis():
    path = ssflow.run(FINITE, simulate=False).replay([6, 6, 6, 4, 4, 3, 5, 5, 4, 3])
    assert np.cumsum(path.ordering + path.purchase).tolist()[:6] == [50, 50, 104, 104, 150, 150]
    assert np.cumsum(path.holding).tolist() == [5, 5, 10, 11, 18, 22, 22, 28, 30, 38]
    assert np.cumsum(path.shortage).tolist() == [0, 5, 5, 5, 5, 5, 10, 10, 10, 10]
    assert path.unmet.tolist() == [0, 1, 0, 0, 0, 0, 1, 0, 0, 0]


def test_an_order_is_in_transit_for_its_lead_time():
    overrides = {"order.lead_time": 2, "initial_inventory": 12, "simulation.replay": [5, 5, 5, 5]}
    path = ssflow.evaluate(FINITE, 8, 20, overrides=overrides, simulate=False).replayed
    assert path.position.tolist() == [12, 7, 15, 10]
    assert path.order.tolist() == [0, 13, 0, 0]
    assert path.stock.tolist() == [7, 2, -3, 5]


def test_under_continuous_review_each_order_arrives_one_lead_time_later():
    path = ssflow.run(ROOT / "scenarios" / "compound-poisson.toml", simulate=False).sample_path(
        30_000
    )
    delivered = path.stock[1:] - (path.stock - path.demand)[:-1]
    count = np.count_nonzero(delivered)
    assert count > 1000
    assert delivered[delivered != 0].tolist() == path.order[path.order > 0][:count].tolist()
    assert path.time[1:][delivered != 0] == pytest.approx(path.time[path.order > 0][:count] + 1.5)


def test_the_running_cost_follows_the_sample_path_and_closes_on_the_exact_cost():
    result = ssflow.run(ROOT / "scenarios" / "random-lead-time.toml", simulate=False)
    running, path = result.running_cost(), result.sample_path(100_000)
    assert running.total == pytest.approx(path.average_cost[running.time.astype(int) - 1])
    assert running.holding[-1] == pytest.approx(result.cost.holding, rel=0.01)


def test_lead_times_have_their_distribution_and_never_overtake():
    lead_times = LeadTimes(ssflow.Demand([0.1, 0.5, 0.15, 0.25], 2), np.random.default_rng(0))
    drawn = np.concatenate([lead_times.take(1000) for _ in range(400)])
    assert np.diff(drawn).min() == -1
    assert np.bincount(drawn)[2:] / len(drawn) == pytest.approx([0.1, 0.5, 0.15, 0.25], abs=0.01)


def test_lead_times_with_a_gap_are_solved_but_not_simulated():
    lead_time = {"values": [1, 3], "probabilities": [0.5, 0.5]}
    result = ssflow.run(POISSON, overrides={"order.lead_time": lead_time})
    assert result.simulation is None
    assert "overtaking" in result.notes[0]


def test_table_sampling_is_the_inverse_transform():
    distribution = ssflow.Demand.of([2, 3, 40, 9000], [1e-5, 0.5 - 1e-5, 0.499, 0.001])
    uniforms = np.random.default_rng(3).random(500_000)
    expected = distribution.start + np.searchsorted(
        np.cumsum(distribution.probabilities), uniforms, side="right"
    )
    assert np.array_equal(Sampler(distribution)(np.random.default_rng(3), len(uniforms)), expected)

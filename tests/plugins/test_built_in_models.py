"""Each distribution against scipy's, and each cost and price against its definition."""

import numpy as np
import pytest
from scipy import stats

import ssflow
from tests.cases import POISSON, levels
from tests.oracle import Oracle, mixture_of_sums, poisson


def rounded(distribution):
    return lambda values: np.where(
        values,
        distribution.cdf(values + 0.5) - distribution.cdf(values - 0.5),
        distribution.cdf(0.5),
    )


@pytest.mark.parametrize(
    ("model", "parameters", "distribution"),
    [
        ("poisson", {"mean": 0.01}, stats.poisson(0.01)),
        ("poisson", {"mean": 10}, stats.poisson(10)),
        ("poisson", {"mean": 2500}, stats.poisson(2500)),
        ("negative-binomial", {"mean": 6, "variance": 18}, stats.nbinom(3, 1 / 3)),
        ("negative-binomial", {"mean": 1, "variance": 501}, stats.nbinom(0.002, 1 / 501)),
        ("negative-binomial", {"mean": 9000, "variance": 18000}, stats.nbinom(9000, 0.5)),
        ("negative-binomial", {"mean": 7, "variance": 7}, stats.poisson(7)),
        ("binomial", {"trials": 12, "probability": 0.3}, stats.binom(12, 0.3)),
        ("binomial", {"trials": 10**5, "probability": 0.99}, stats.binom(10**5, 0.99)),
        ("binomial", {"trials": 4, "probability": 1}, stats.binom(4, 1)),
        ("geometric", {"mean": 3}, stats.geom(0.25, loc=-1)),
        ("uniform", {"low": 2, "high": 9}, stats.randint(2, 10)),
        (
            "scipy",
            {"distribution": "Hypergeom", "parameters": {"M": 30, "n": 9, "N": 12}},
            stats.hypergeom(30, 9, 12),
        ),
        (
            "scipy",
            {"distribution": "poisson", "parameters": {"mu": 5000, "loc": 3}},
            stats.poisson(5000, loc=3),
        ),
        ("scipy", {"distribution": "logser", "parameters": {"p": 0.9}}, stats.logser(0.9)),
    ],
)
def test_a_counting_distribution_is_scipys_with_no_tail_that_matters_left_out(
    model, parameters, distribution
):
    demand = ssflow.build_demand(model, **parameters)
    assert demand.probabilities == pytest.approx(
        distribution.pmf(demand.values), rel=1e-9, abs=1e-300
    )
    assert demand.mean == pytest.approx(distribution.mean(), rel=1e-11)
    assert (
        distribution.pmf(np.arange(demand.last + 1, 3 * demand.last + 99)).sum()
        <= demand.lost
        < 1e-20
    )
    assert distribution.cdf(demand.start - 1) < 1e-20


@pytest.mark.parametrize(
    ("model", "parameters", "distribution"),
    [
        ("normal", {"mean": 3, "sd": 2.5}, stats.norm(3, 2.5)),
        ("normal", {"mean": 400, "variance": 81}, stats.norm(400, 9)),
        ("gamma", {"mean": 6, "variance": 12}, stats.gamma(3, scale=2)),
        ("gamma", {"mean": 2, "sd": 4}, stats.gamma(0.25, scale=8)),
    ],
)
def test_a_rounded_distribution_takes_the_mass_within_half_a_unit(model, parameters, distribution):
    demand = ssflow.build_demand(model, **parameters)
    assert demand.probabilities == pytest.approx(rounded(distribution)(demand.values), abs=1e-14)
    assert distribution.sf(demand.last + 0.5) == pytest.approx(demand.lost, rel=1e-6)
    assert demand.lost < 1e-20


def test_empirical_counts_each_observation_once():
    demand = ssflow.build_demand("empirical", observations=[4, 1, 4, 2])
    assert (demand.start, demand.probabilities.tolist()) == (1, [0.25, 0.25, 0, 0.5])


@pytest.mark.parametrize("rate", [0.2, 1, 4.5])
def test_compound_poisson_is_the_mixture_over_the_number_of_customers(rate):
    size = {"model": "finite", "values": [0, 1, 4], "probabilities": [0.1, 0.6, 0.3]}
    demand = ssflow.build_demand("compound-poisson", rate=rate, size=size)
    expected = mixture_of_sums({0: 0.1, 1: 0.6, 4: 0.3}, poisson(rate, 70))
    assert demand.probabilities == pytest.approx([expected[d] for d in demand.values], abs=1e-15)


def test_many_customers_do_not_underflow():
    demand = ssflow.Demand([1.0], start=1).compound(5000)
    assert demand.probabilities == pytest.approx(stats.poisson(5000).pmf(demand.values), abs=1e-12)


@pytest.mark.parametrize(
    ("cost", "definition"),
    [
        (
            {"model": "quadratic", "holding": 0.5, "shortage": 3},
            lambda x: x * x * (0.5 if x > 0 else 3),
        ),
        (
            {"model": "stockout", "holding": 1, "shortage": 2, "stockout": 25},
            lambda x: x if x >= 0 else 25 - 2 * x,
        ),
        ({"model": "stockout", "holding": 1, "stockout": 60}, lambda x: x if x >= 0 else 60),
        (
            {"model": "piecewise-linear", "levels": [-1, 0, 8, 9], "costs": [9, 0, 8, 12]},
            lambda x: max(-9 * x, x, 4 * x - 24),
        ),
    ],
    ids=["quadratic", "stockout", "stockout alone", "piecewise-linear"],
)
def test_each_cost_model_gives_the_optimum_of_its_definition(cost, definition):
    result = ssflow.run(POISSON, overrides={"cost": cost, "demand.mean": 4, "order.unit": 0})
    oracle = Oracle(poisson(4, 36), definition, 64)
    assert result.period_cost(oracle.positions) == pytest.approx(oracle.G, rel=1e-12)
    assert result.cost.total == pytest.approx(oracle.least_average_cost(), rel=1e-9)
    assert result.certificate.optimal
    assert result.simulation.mean == pytest.approx(result.cost.total, rel=0.005)


def test_a_third_partys_charge_for_each_truck_is_solved_over_all_rules():
    class Trucks(ssflow.PriceModel):
        name = "trucks"

        def charge(self, quantities):
            return 2 * quantities + 30 * np.ceil(quantities / 11)

    class Plugin:
        @ssflow.hookimpl
        def ssflow_price_models(self):
            return [Trucks]

    overrides = {"demand.mean": 4, "order": {"fixed": 3, "price": {"model": "trucks"}}}
    result = ssflow.run(POISSON, overrides=overrides, plugins=[Plugin()], simulate=False)
    oracle = Oracle(poisson(4, 36), lambda x: max(x, -9 * x), 3, lambda q: 2 * q + 30 * -(-q // 11))
    assert result.cost.total == pytest.approx(oracle.least_average_cost(), rel=1e-9)
    assert result.certificate.optimal
    assert result.policy.quantities(levels(result)[0]) == 11
    assert result.simple.cost.total > result.cost.total + 1

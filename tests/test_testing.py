"""The built-in models pass the contract checks, and each check catches its fault."""

from itertools import count

import numpy as np
import pytest

import ssflow
from ssflow import Demand, testing
from ssflow.plugin.registry import Registry
from ssflow.scenario.validation import validate
from ssflow_costs.prices import AllUnits
from ssflow_costs.stock import Linear
from ssflow_demand.counts import Poisson
from ssflow_forecast import PoissonModel
from ssflow_systems.odoo_rules import OdooRules

#: Each model's parameters, with its mean and variance where a textbook gives them.
DEMANDS = {
    "finite": ({"values": [0, 3, 10], "probabilities": [0.2, 0.5, 0.3]}, 4.5, 14.25),
    "empirical": ({"observations": [1, 1, 4]}, 2, 2),
    "uniform": ({"low": 2, "high": 8}, 5, 4),
    "poisson": ({"mean": 4}, 4, 4),
    "compound-poisson": ({"rate": 2, "size": {"model": "poisson", "mean": 3}}, 6, 24),
    "negative-binomial": ({"mean": 8, "variance": 30}, 8, 30),
    "geometric": ({"mean": 3}, 3, 12),
    "binomial": ({"trials": 20, "probability": 0.25}, 5, 3.75),
    "normal": ({"mean": 100, "sd": 10}, 100, 100 + 1 / 12),
    "gamma": ({"mean": 100, "sd": 10}, 100, 100 + 1 / 12),
    "scipy": ({"distribution": "nbinom", "parameters": {"n": 4, "p": 0.5}}, 4, 8),
    # Its size is a rounded lognormal, whose variance has no closed form.
    "adaptive": ({"chance": 0.4, "size": 9, "size_variance": 30}, 3.6, None),
}
COSTS = {
    "linear": {"holding": 1, "shortage": 9},
    "quadratic": {"holding": 1, "shortage": 9},
    "stockout": {"holding": 1, "shortage": 2, "stockout": 30},
    "piecewise-linear": {"levels": [-1, 0, 3, 6, 12, 13], "costs": [2, 0, 1, 14, 0, 2]},
}
CALLS = count(1)


def built_in(kind):
    return [entry.model for entry in Registry.of().entries(kind) if entry.built_in]


def each(models):
    return pytest.mark.parametrize("model", models, ids=lambda model: model.name)


@each(built_in(ssflow.DemandModel))
def test_built_in_demand_passes(model):
    parameters, mean, variance = DEMANDS[model.name]
    demand = validate(model, parameters, Registry.of())
    testing.check_demand(demand, mean=mean, variance=variance)
    if Registry.fits(model):
        testing.check_fit(demand)


@each(built_in(ssflow.CostModel))
def test_built_in_costs_pass(model):
    testing.check_cost(model(**COSTS[model.name]))
    testing.check_cost(model(**COSTS[model.name]), Poisson(mean=5000).build())


@each(built_in(ssflow.PriceModel))
def test_built_in_prices_pass(model):
    testing.check_price(model(breaks=[0, 30, 60], prices=[5, 4.5, 4.2]))


def broken(model, **members):
    """A sound model with some members replaced."""
    kind = type("Broken", (type(model),), {"__module__": __name__, **members})
    return kind(**dict(model))


@pytest.mark.parametrize(
    ("members", "fault"),
    [
        ({"build": lambda self: Demand([0.5, 0.4])}, "add up to 0.9"),
        ({"build": lambda self: Demand([1.5, -0.5])}, "include -0.5"),
        ({"build": lambda self: Demand([1], 4, mean=5)}, "its mean is 5, and its table's is 4"),
        ({"build": lambda self: Demand([1], 3)}, "its mean is 3, not 4"),
        ({"build": lambda self: Demand([1], 4)}, "its variance is 0, not 4"),
        ({"build": lambda self: Demand([1], 4, lost=0.01)}, "leaves out a mass of 0.01"),
        ({"build": lambda self: Demand([1], next(CALLS))}, "another distribution each time"),
        ({"customers": lambda self: (2, Demand([1], 2))}, r"customers\(\) do not add up"),
        ({"name": None}, "it has no name"),
    ],
)
def test_check_demand_catches(members, fault):
    with pytest.raises(AssertionError, match=fault):
        testing.check_demand(broken(Poisson(mean=4), **members), mean=4, variance=4)


def spoil(self, stock):
    stock += 1
    return 1.0 * (stock > 1), 1.0 * (stock < 1)


@pytest.mark.parametrize(
    ("members", "fault"),
    [
        ({"expect": lambda self, d, y: (d.excess(y + 1), 9 * d.shortfall(y))}, "a holding cost"),
        ({"expect": lambda self, d, y: (d.excess(y), 9.001 * d.shortfall(y))}, "a shortage cost"),
        ({"charge": lambda self, x: (x, -x)}, "cost of 0 or more"),
        ({"charge": lambda self, x: (abs(x - 9), 0 * x)}, r"bends\(\) must reach"),
        ({"charge": lambda self, x: (abs(x) * len(x), 0 * x)}, "depends on which others"),
        ({"charge": spoil}, "changes the array"),
    ],
)
def test_check_cost_catches(members, fault):
    with pytest.raises(AssertionError, match=fault):
        testing.check_cost(broken(Linear(holding=1, shortage=9), **members))


@pytest.mark.parametrize(
    ("members", "fault"),
    [
        ({"lowest_price": lambda self: 4.5}, r"less than lowest_price\(\)"),
        ({"charge": lambda self, q: q * np.inf}, "a finite price"),
        ({"charge": lambda self, q: 5.0 * np.cumsum(q)}, "depends on which others"),
    ],
)
def test_check_price_catches(members, fault):
    with pytest.raises(AssertionError, match=fault):
        testing.check_price(broken(AllUnits(breaks=[0, 60], prices=[5, 4.2]), **members))


@pytest.mark.parametrize(
    ("fit", "fault"),
    [
        (lambda cls, sales, _: cls(mean=1.1 * sales.mean()), r"finds mean of 4\.[34].*truth is 4"),
        (lambda cls, sales, _: sales.mean(), "gives float64, not the model"),
        (lambda cls, sales, _: cls(mean=np.median(sales)), r"fails on the sales \[0.0, 0.0"),
    ],
)
def test_check_fit_catches(fit, fault):
    with pytest.raises(AssertionError, match=fault):
        testing.check_fit(broken(Poisson(mean=4), fit=classmethod(fit)))


def test_check_fit_compares_the_distribution_where_the_parameters_are_lists():
    model = validate(
        ssflow.DemandModel, {"model": "empirical", "observations": [1, 3]}, Registry.of()
    )
    with pytest.raises(AssertionError, match="it has no fit"):
        testing.check_fit(model)
    flat = classmethod(lambda cls, sales, _: cls(observations=[round(sales.mean())]))
    with pytest.raises(AssertionError, match=r"out by 0\.5"):
        testing.check_fit(broken(model, fit=flat))


def test_a_class_in_place_of_a_model_is_explained():
    with pytest.raises(TypeError, match="give a model with its parameters"):
        testing.check_demand(Poisson)


@each(built_in(ssflow.ForecastModel))
def test_built_in_forecasters_pass(model):
    testing.check_forecaster(model())


@each(built_in(ssflow.Exporter))
def test_built_in_exporters_pass(model):
    testing.check_exporter(model())


def poisson_at(mean):
    return ssflow.Forecast.of_moments(mean, mean)


class Forgetful(ssflow.Forecast):
    def laws(self, rows, periods, reach):
        return poisson_at(self.mean).laws(rows, np.minimum(periods, 1), reach)


class Boastful(Forgetful):
    def widths(self, rows, periods, reach):
        return np.ones_like(rows)


def erase(history):
    history.sales[:, 0] = 1
    return poisson_at(history.moments()[0])


@pytest.mark.parametrize(
    ("forecaster", "fault"),
    [
        (lambda history: 1 / 0, "ZeroDivisionError"),
        (lambda history: history.moments(), "must give an ssflow.Forecast"),
        (lambda history: poisson_at(np.ones(1)), "each item once"),
        (lambda history: poisson_at(history.sales.mean(axis=1)), "is no number"),
        (lambda history: poisson_at(history.sales[:, -1]), "finds no demand"),
        (lambda history: poisson_at(history.moments()[0] + len(history)), "depends on the others"),
        (lambda history: poisson_at(2 * history.moments()[0]), "for steady sales of 20"),
        (lambda history: Forgetful(*history.moments()), "not 3 times its own"),
        (lambda history: Boastful(*history.moments()), r"wider than widths\(\)"),
        (erase, "changes the sales"),
    ],
)
def test_check_forecaster_catches(forecaster, fault):
    with pytest.raises(AssertionError, match=fault):
        testing.check_forecaster(broken(PoissonModel(), learn=lambda *_: forecaster))


def test_check_forecaster_catches_unseeded_learning():
    def learn(self, sample):
        noise = 1 + next(CALLS) / 1e4
        return lambda history: poisson_at(noise * history.moments()[0])

    with pytest.raises(AssertionError, match="another forecast each time"):
        testing.check_forecaster(broken(PoissonModel(), learn=learn))


@pytest.mark.parametrize(
    ("members", "fault"),
    [
        ({"export": lambda _, plan: plan}, "a table and a list of warnings"),
        ({"export": lambda _, plan: (plan, "careful")}, "a table and a list of warnings"),
        ({"export": lambda _, plan: (plan.tail(2), [])}, "item code '007'"),
        ({"export": lambda _, plan: (plan.select("sku"), [])}, "stays the same"),
        ({"export": lambda _, plan: (plan.with_columns(n=next(CALLS)), [])}, "another table"),
        ({"export": lambda _, plan: (plan.vstack(plan.clear(1)), [])}, "no item has demand"),
        ({"rule": "kanban"}, "not one that ssflow knows"),
        ({"endings": (".xml",)}, "not one that ssflow knows"),
    ],
)
def test_check_exporter_catches(members, fault):
    with pytest.raises(AssertionError, match=fault):
        testing.check_exporter(broken(OdooRules(), **members))

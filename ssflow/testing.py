"""Contract checks for plugin authors. Each takes a model, and raises AssertionError at a fault.

>>> from ssflow_demand.counts import Poisson
>>> check_demand(Poisson(mean=4), mean=4, variance=4)
>>> check_fit(Poisson(mean=4))
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from warnings import catch_warnings

import numpy as np
import polars as pl

from ssflow.errors import SsflowError, SsflowWarning
from ssflow.forecasting.guards import Fitted
from ssflow.model import PROVED, TOTAL_MASS, Demand, Floats, Forecast, History, Ints
from ssflow.planning.exporting import checked_exporter, exported
from ssflow.planning.pipeline import make_plan
from ssflow.planning.request import Request
from ssflow.planning.write import Outputs
from ssflow.plugin import guards
from ssflow.plugin.base import (
    CostModel,
    DemandModel,
    Exporter,
    Extension,
    ForecastModel,
    PriceModel,
)
from ssflow.plugin.registry import Registry

__all__ = [
    "check_cost",
    "check_demand",
    "check_exporter",
    "check_fit",
    "check_forecaster",
    "check_price",
]

#: A constant, a distribution with gaps that starts above 0, and one that is mostly 0.
_DEMANDS = (([4], [1.0]), ([3, 4, 9, 40], [0.1, 0.2, 0.4, 0.3]), ([0, 1, 2], [0.9, 0.07, 0.03]))
#: Every catalogue has such items: a new one, a steady one, and one with a single sale.
_AWKWARD = ([3.0], [2.0] * 12, [0.0] * 11 + [1.0], [40.0] + [0.0] * 11)
_NEAR, _ITEMS = np.arange(-60, 61), 24


def check_demand(
    model: DemandModel, *, mean: float | None = None, variance: float | None = None
) -> None:
    """`build()` gives a distribution, the same each time, whose table has the mean that it states.

    Give the `mean` and `variance` that theory says it has, and they are checked too. If the model
    has `customers()`, they must add up to the same distribution.
    """
    with _checking(model) as registry:
        own, again = guards.built(model, registry), guards.built(model, registry)
        _expect(_distance(own, again) == 0, "build() gives another distribution each time")
        is_whole = 0 <= own.lost <= TOTAL_MASS
        _expect(is_whole, f"it leaves out a mass of {own.lost:g}; cut the tail later")
        for name, found, due in ("mean", own.mean, mean), ("variance", own.variance, variance):
            if due is not None:
                is_near = abs(found - due) <= TOTAL_MASS * due
                _expect(is_near, f"its {name} is {found:.9g}, not {due:.9g}")
        if customers := guards.customers(model, registry):
            gap = _distance(own, customers[1].compound(customers[0]))
            _expect(gap <= TOTAL_MASS, "customers() do not add up to the distribution of build()")
        guards.stream(model, 1.0, registry)


def check_cost(model: CostModel, demand: Demand | None = None) -> None:
    """`charge()` gives costs that never fall beyond `bends()`, and G is their expectation.

    G is tried on a few small distributions, or on `demand`, and held against a plain sum.
    """
    with _checking(model) as registry:
        cost = guards.GuardedCost(model, registry)
        first, last = cost.bends()
        stock = np.union1d(first + _NEAR, last + _NEAR)
        _expect_pointwise(lambda levels: np.array(cost.charge(levels)), stock, "stock level")
        for own in [demand] if demand else [Demand.of(*each) for each in _DEMANDS]:
            levels = np.union1d(stock + own.start, stock + own.last)
            sums = np.array([cost.charge(y - own.values) @ own.probabilities for y in levels]).T
            given = np.array(cost.expect(own, levels.copy()))
            wrong = np.abs(given - sums) > PROVED * sums.max()
            for part, at in np.argwhere(wrong)[:1]:
                name, level = ("holding", "shortage")[part], levels[at]
                raise _Fault(
                    f"expect() gives a {name} cost of {given[part, at]:.9g} at level {level}, "
                    f"where charge() averages {sums[part, at]:.9g}"
                )


def check_price(model: PriceModel) -> None:
    """`charge()` gives each quantity a price of its own, never below `lowest_price()` a unit."""
    with _checking(model) as registry:
        quantities = np.union1d(np.arange(1, 1001), 2 ** np.arange(10, 24))
        _expect_pointwise(guards.GuardedPrice(model, registry).charge, quantities, "quantity")


def check_fit(model: DemandModel, *, periods: int = 50_000, tolerance: float = 0.05) -> None:
    """Fitted to so many seeded draws from its own distribution, the model comes back.

    Each number among its parameters must be within `tolerance`, as a share of the true one, and
    so must the mean; no cumulative probability may be out by more than `tolerance`. The fit must
    also give a distribution for short and sparse histories.
    """
    with _checking(model) as registry:
        kind, own = type(model), guards.built(model, registry)
        _expect(registry.fits(kind), "it has no fit()")
        draws = np.random.default_rng(0).choice(own.values, periods, p=own.probabilities)
        fitted = _fitted(kind, draws.astype(np.float64), np.ones(periods))
        found = guards.built(fitted, registry)
        pairs = [(key, true, getattr(fitted, key)) for key, true in model]
        for key, true, value in [*pairs, ("a mean", own.mean, found.mean)]:
            if isinstance(true, int | float):
                is_near = value is not None and abs(value - true) <= tolerance * (abs(true) or 1)
                _expect(is_near, f"fit() finds {key} of {value}, where the truth is {true}")
        if (gap := _distance(own, found)) > tolerance:
            raise _Fault(f"fit() finds a distribution whose probabilities are out by {gap:.3g}")
        for sales in _AWKWARD:
            weights = 0.9 ** np.arange(len(sales), dtype=np.float64)[::-1]
            found = guards.built(_fitted(kind, np.array(sales), weights), registry)
            _expect(found.mean > 0, f"fit() finds no demand in the sales {sales}")


def check_forecaster(model: ForecastModel) -> None:
    """On a seeded catalogue, each item gets the same forecast alone as among the others.

    The tables must have the means and the widths that the forecast states, and steady sales must be
    forecast to within a quarter. The catalogue has short and sparse histories too.
    """
    with _checking(model) as registry, registry.blaming(model):
        history, rows = _catalogue(), np.arange(_ITEMS)
        before, forecaster = history.sales.copy(), model.learn(history)
        forecast = forecaster(history)
        _expect(np.array_equal(history.sales, before, True), "it changes the sales it is given")
        _expect(isinstance(forecast, Forecast), "its forecaster must give an ssflow.Forecast")
        mean = forecast.mean
        _expect(np.shape(mean) == (_ITEMS,), "it must forecast each item once")
        _expect(np.isfinite(mean + forecast.variance).all(), "a mean or a variance is no number")
        _expect((mean > 0).all(), "it finds no demand for an item that has sold")
        alone = [forecaster(history.take(rows[[row]])).mean[0] for row in rows]
        _expect(np.allclose(alone, mean, PROVED), "an item's forecast depends on the others")
        again = model.learn(history)(history).mean
        _expect(np.array_equal(again, mean), "it gives another forecast each time")
        steady = mean[len(_AWKWARD) :].mean()
        _expect(abs(steady - 20) < 5, f"it forecasts {steady:.3g} for steady sales of 20")
        fitted, reach = Fitted(model.name, forecast, {}), np.full(_ITEMS, 10**6)
        for periods in (np.full(_ITEMS, count) for count in (0, 1, 3)):
            laws = fitted.laws(rows, periods, reach)
            tabled = laws.starts + [np.arange(len(p)) @ p for p in map(laws.table, range(_ITEMS))]
            agree = np.allclose([laws.means, tabled], periods * mean, 1e-3)
            _expect(agree, f"the mean of {periods[0]} periods is not {periods[0]} times its own")
            narrow = np.diff(laws.offsets) <= fitted.widths(rows, periods, reach)
            _expect(narrow.all(), "a table is wider than widths() says")


def check_exporter(exporter: Exporter) -> None:
    """On a real plan, `export()` names every item as it is spelt, and follows the levels.

    It gives the same table each time, and one with no rows for a plan with none.
    """
    with _checking(exporter) as registry, catch_warnings(action="ignore", category=SsflowWarning):
        skus = ["007", "a b", 'Café "1"']
        items = pl.DataFrame({"sku": skus, "minimum": [1, 50, 1], "multiple": [1, 1, 12]})
        outputs = Outputs(registry, [], None, checked_exporter(type(exporter), registry))

        def table(mean: float) -> pl.DataFrame:
            given = {"items": items.with_columns(mean=mean), "holding": 1, "shortage": 9}
            catalogue = make_plan(replace(Request.of(given | {"fixed": 64}), outputs=outputs))
            return exported(catalogue, exporter, registry)[0]

        rules = table(10)
        for sku in skus:
            named = any(sku in column for column in rules.select(pl.col(pl.String)))
            _expect(named, f"no cell holds the item code {sku!r}")
        _expect(rules.equals(table(10)), "export() gives another table each time")
        _expect(not rules.equals(table(40)), "its table stays the same when the levels change")
        _expect(table(0).is_empty(), "it writes rules where no item has demand")


def _catalogue() -> History:
    sales = np.random.default_rng(0).poisson(20, (_ITEMS, 104)).astype(np.float64)
    for row, own in zip(sales, _AWKWARD, strict=False):
        row[: -len(own)], row[-len(own) :] = np.nan, own
    skus = np.arange(_ITEMS).astype(str).astype(object)
    dates = np.datetime64("2024-01-01") + 7 * np.arange(104)
    return History(sales, np.arange(_ITEMS) % 3, np.ones(_ITEMS), 13, 52, skus=skus, dates=dates)


class _Fault(SsflowError):
    """What is wrong with a model, before its name is put in front."""


@contextmanager
def _checking(model: Extension) -> Iterator[Registry]:
    if not isinstance(model, Extension):
        raise TypeError("give a model with its parameters, as in check_demand(MyModel(mean=4))")
    registry = Registry.of()
    try:
        _expect(isinstance(getattr(model, "name", None), str), "it has no name")
        with registry.blaming(model):
            model.model_json_schema()
        yield registry
    except _Fault as fault:
        raise AssertionError(f"{type(model).__name__}: {fault}") from fault.__cause__
    except SsflowError as error:
        raise AssertionError(str(error)) from error


def _expect(holds: object, fault: str) -> None:
    if not holds:
        raise _Fault(fault)


def _expect_pointwise(charge: Callable[[Ints], Floats], points: Ints, noun: str) -> None:
    """The solver asks for any points in any order, and keeps the array that it passed."""
    given = points.copy()
    together = charge(given)
    _expect(np.array_equal(given, points), "charge() changes the array that it is given")
    apart = np.concatenate([charge(points[[at]]) for at in range(len(points))], axis=-1)
    same = np.allclose(together, apart, rtol=PROVED, atol=0)
    _expect(same, f"charge() of one {noun} depends on which others come with it")


def _fitted(kind: type[DemandModel], sales: Floats, weights: Floats) -> DemandModel:
    shown = sales.tolist() if len(sales) < 20 else "drawn from its own distribution"
    try:
        fitted = kind.fit(sales, weights)
    except Exception as error:
        raise _Fault(f"fit() fails on the sales {shown}: {error}") from error
    _expect(isinstance(fitted, kind), f"fit() gives {type(fitted).__name__}, not the model")
    return fitted


def _distance(one: Demand, other: Demand) -> float:
    """The largest gap between two cumulative distributions."""
    levels = np.union1d(one.values, other.values)
    return float(np.abs(one.exceeds(levels) - other.exceeds(levels)).max())

"""Contract checks for plugin authors. Each takes a model, and raises AssertionError at a fault.

>>> from ssflow_demand.counts import Poisson
>>> check_demand(Poisson(mean=4), mean=4, variance=4)
>>> check_fit(Poisson(mean=4))
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from ssflow.errors import SsflowError
from ssflow.model import LAW, PROVED, Demand, Floats, Ints
from ssflow.plugin import guards
from ssflow.plugin.base import CostModel, DemandModel, Extension, PriceModel
from ssflow.plugin.registry import Registry

__all__ = ["check_cost", "check_demand", "check_fit", "check_price"]

#: A constant, a law with gaps that starts above 0, and one that is mostly 0.
_LAWS = (([4], [1.0]), ([3, 4, 9, 40], [0.1, 0.2, 0.4, 0.3]), ([0, 1, 2], [0.9, 0.07, 0.03]))
#: Every catalogue has such items: a new one, a steady one, and one with a single sale.
_AWKWARD = ([3.0], [2.0] * 12, [0.0] * 11 + [1.0], [40.0] + [0.0] * 11)
_NEAR = np.arange(-60, 61)


def check_demand(
    model: DemandModel, *, mean: float | None = None, variance: float | None = None
) -> None:
    """`build()` gives a law, the same each time, whose table has the mean that it states.

    Give the `mean` and `variance` that theory says it has, and they are checked too. If the model
    has `customers()`, they must add up to the same law.
    """
    with _checking(model) as registry:
        law, again = guards.built(model, registry), guards.built(model, registry)
        _expect(_distance(law, again) == 0, "build() gives another law each time")
        _expect(0 <= law.lost <= LAW, f"it leaves out a mass of {law.lost:g}; cut the tail later")
        for name, due in ("mean", mean), ("variance", variance):
            found = getattr(law, name)
            if due is not None:
                _expect(abs(found - due) <= LAW * due, f"its {name} is {found:.9g}, not {due:.9g}")
        if customers := guards.customers(model, registry):
            total = customers[1].compound(customers[0])
            _expect(_distance(law, total) <= LAW, "customers() do not add up to the law of build()")


def check_cost(model: CostModel, demand: Demand | None = None) -> None:
    """`charge()` gives costs that never fall beyond `bends()`, and G is their expectation.

    G is tried on a few small laws, or on `demand`, and held against a plain sum.
    """
    with _checking(model) as registry:
        cost = guards.GuardedCost(model, registry)
        first, last = cost.bends()
        stock = np.union1d(first + _NEAR, last + _NEAR)
        _expect_pointwise(lambda levels: np.array(cost.charge(levels)), stock, "stock level")
        for law in [demand] if demand else [Demand.of(*each) for each in _LAWS]:
            levels = np.union1d(stock + law.start, stock + law.last)
            sums = np.array([cost.charge(y - law.values) @ law.probabilities for y in levels]).T
            given = np.array(cost.expect(law, levels.copy()))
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
    """Fitted to so many seeded draws from its own law, the model comes back.

    Each number among its parameters must be within `tolerance`, as a share of the true one, and
    so must the mean; no cumulative probability may be out by more than `tolerance`. The fit must
    also give a law for short and sparse histories.
    """
    with _checking(model) as registry:
        kind, law = type(model), guards.built(model, registry)
        _expect(registry.fits(kind), "it has no fit()")
        draws = np.random.default_rng(0).choice(law.values, periods, p=law.probabilities)
        fitted = _fitted(kind, draws.astype(np.float64), np.ones(periods))
        found = guards.built(fitted, registry)
        pairs = [(key, true, getattr(fitted, key)) for key, true in model]
        for key, true, value in [*pairs, ("a mean", law.mean, found.mean)]:
            if isinstance(true, int | float):
                is_near = value is not None and abs(value - true) <= tolerance * (abs(true) or 1)
                _expect(is_near, f"fit() finds {key} of {value}, where the truth is {true}")
        gap = _distance(law, found)
        _expect(gap <= tolerance, f"fit() finds a law whose probabilities are out by {gap:.3g}")
        for sales in _AWKWARD:
            weights = 0.9 ** np.arange(len(sales), dtype=np.float64)[::-1]
            found = guards.built(_fitted(kind, np.array(sales), weights), registry)
            _expect(found.mean > 0, f"fit() finds no demand in the sales {sales}")


class _Fault(Exception):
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


def _expect(holds: bool, fault: str) -> None:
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
    shown = sales.tolist() if len(sales) < 20 else "drawn from its own law"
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

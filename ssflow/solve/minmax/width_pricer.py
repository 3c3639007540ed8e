"""Pricing min/max rules one width at a time, by a matrix or, for large chains, without one."""

from dataclasses import dataclass

import numpy as np

from ssflow.model import Floats, Ints
from ssflow.solve.evaluation import (
    NonzeroDemand,
    blank_table,
    cycle_lengths,
    is_convex_or_rising,
    large_chain,
    renew_until,
    renewal_mass,
)
from ssflow.solve.minmax.kernel import WidthTables, best_shift, price_width
from ssflow.solve.minmax.lattice import Lattice
from ssflow.support.limits import MAX_POSITIONS, require

# About how many widths a search prices when it cannot try them all.
_SAMPLED = 40


@dataclass
class WidthPricer:
    """For rules whose positions reach index `first` and start by index `last`, from `origin`."""

    lattice: Lattice
    tables: WidthTables
    large: bool
    origin: int
    first: int
    last: int

    @classmethod
    def of(
        cls, lattice: Lattice, widest: int, first: int, last: int, budget: float
    ) -> "WidthPricer":
        system, step = lattice.system, lattice.step
        smallest, multiple = lattice.smallest, lattice.multiple
        tallest = max(widest + multiple - 1, smallest)
        origin, high = first - tallest, last + tallest + 1
        G = lattice.period_costs(origin, high)
        failure, allowed = np.zeros(len(G)), 1.0
        if system.target:
            failure = system.failure(system.target.measure, lattice.positions(origin, high))
            allowed = 1 - system.target.level
        # A price depends on the whole quantity. Without one, only its remainder matters.
        distinct = max(smallest - multiple, step.last if system.order.price else 0)
        columns, convex = min(distinct + multiple, step.last), is_convex_or_rising(G)
        size = columns, min(columns, smallest), tallest
        large = convex and large_chain.is_quicker(step, *size, _SAMPLED, budget)
        undershoots = np.empty((0, 0)) if large else _undershoots(lattice, distinct, tallest)
        mass = renewal_mass(NonzeroDemand.of(step), tallest)
        tables = WidthTables(
            undershoots,
            distinct,
            mass[::-1].copy(),
            cycle_lengths(mass),
            G,
            failure,
            allowed,
            lattice.order_costs(tallest + (step.last if large else columns)),
            smallest,
            multiple,
            -origin,
            convex,
        )
        return cls(lattice, tables, large, origin, first - origin, last - origin)

    def work(self, widths: Ints) -> float:
        """About how many multiplications it takes to price these widths."""
        tables = self.tables
        heights = np.maximum(widths, tables.smallest)
        if self.large:
            return len(widths) * large_chain.work(self.lattice.step, float(heights.mean()))
        columns = tables.undershoots.shape[1]
        states = np.minimum(np.maximum(tables.smallest - widths + 1.0, tables.multiple), columns)
        shifts = 40 if tables.convex else 2.0 * (self.last - self.first + heights)
        return float((states**3 / 3 + 8 * states * columns + (states + shifts) * heights).sum())

    def price(self, width: int) -> tuple[int, float]:
        """The best reorder point for a width, as an index of the lattice, and its cost."""
        tables = self.tables
        if self.large:
            cycle = large_chain.settle(self.lattice.step, width, tables.smallest, tables.multiple)
            ordering = float(cycle.chances @ tables.order_costs[cycle.quantities])
            low = self.first - len(cycle.shares)
            s, cost = best_shift(tables, cycle.shares, ordering, low, self.last - 1)
            return self.origin + s, cost
        s, cost = price_width(tables, width, self.first, self.last)
        if np.isnan(cost):  # The chain splits, so it matters how it runs down from the start.
            longer = _undershoots(self.lattice, tables.distinct, tables.start)
            self.tables = tables._replace(undershoots=longer)
            return self.price(width)
        return self.origin + s, cost


def _undershoots(lattice: Lattice, distinct: int, tallest: int) -> Floats:
    """Entry [h, u] is the chance of first reaching s or below at u below it, from h above it."""
    step, multiple, nonzero = lattice.step, lattice.multiple, NonzeroDemand.of(lattice.step)
    columns = distinct + multiple
    require("the largest demand", step.last, MAX_POSITIONS)
    table = blank_table(nonzero, min(columns, step.last), tallest + 1)
    chances = np.zeros(-(-(max(step.last, tallest + columns) + 1) // multiple) * multiple)
    chances[step.start : step.last + 1] = step.probabilities
    # Each demand together with all those that exceed it by whole multiples.
    pooled = np.cumsum(chances.reshape(-1, multiple)[::-1], axis=0)[::-1].ravel()
    for under, row in enumerate(table):
        row[1:] = (chances if under < distinct else pooled)[under + 1 : under + tallest + 1]
    renew_until(nonzero, np.zeros(tallest + 1, np.bool_), table)
    return np.ascontiguousarray(table.T)

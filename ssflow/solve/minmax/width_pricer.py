"""Pricing min/max rules one width at a time, by a matrix or, for large chains, without one."""

from dataclasses import dataclass

import numpy as np

from ssflow.model import Ints
from ssflow.solve.evaluation import is_convex_or_rising, large_chain
from ssflow.solve.minmax.kernel import WidthTables, best_shift, price_width
from ssflow.solve.minmax.lattice import Lattice
from ssflow.solve.minmax.shapes import chains_of, large_shape, undershoots_of
from ssflow.solve.service.solver import failures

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
        failure, allowed = (np.zeros(len(G)), np.empty(0)), 1.0
        if system.target:
            failure = failures(system, system.target, lattice.positions(origin, high))
            allowed = 1 - system.target.level
        # A price depends on the whole quantity. Without one, only its remainder matters.
        distinct = max(smallest - multiple, step.last if system.order.price else 0)
        columns, convex = min(distinct + multiple, step.last), is_convex_or_rising(G)
        size = columns, min(columns, smallest), tallest
        large = convex and large_chain.is_quicker(step, *size, _SAMPLED, budget)
        costs = lattice.order_costs(tallest + (step.last if large else columns))
        chains = chains_of(step, (smallest, multiple), distinct, tallest, costs, large)
        tables = WidthTables(chains, G, *failure, allowed, -origin, convex)
        return cls(lattice, tables, large, origin, first - origin, last - origin)

    def work(self, widths: Ints) -> float:
        """About how many multiplications it takes to price these widths."""
        chains = self.tables.chains
        heights = np.maximum(widths, chains.smallest)
        if self.large:
            return len(widths) * large_chain.work(self.lattice.step, float(heights.mean()))
        columns = chains.undershoots.shape[1]
        states = np.minimum(np.maximum(chains.smallest - widths + 1.0, chains.multiple), columns)
        shifts = 40 if self.tables.convex else 2.0 * (self.last - self.first + heights)
        return float((states**3 / 3 + 8 * states * columns + (states + shifts) * heights).sum())

    def price(self, width: int) -> tuple[int, float]:
        """The best reorder point for a width, as an index of the lattice, and its cost."""
        tables, chains, step = self.tables, self.tables.chains, self.lattice.step
        if self.large:
            shape = large_shape(chains, step, width)
            s, cost = best_shift(tables, shape, self.first - len(shape.shares), self.last - 1)
            return self.origin + s, cost
        s, cost = price_width(tables, width, self.first, self.last)
        if np.isnan(cost):  # The chain splits, so it matters how it runs down from the start.
            longer = undershoots_of(step, chains.multiple, chains.distinct, tables.start)
            self.tables = tables._replace(chains=chains._replace(undershoots=longer))
            return self.price(width)
        return self.origin + s, cost

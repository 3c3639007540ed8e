"""The best simple rule: up to S, rounded up to the minimum and the multiple, as an ERP does it."""

from dataclasses import dataclass

import numpy as np

from ssflow.limits import MAX_POSITIONS, require
from ssflow.model.arrays import Floats, Ints
from ssflow.model.tolerance import TIE
from ssflow.solve.cost_table import NARROWER, is_bowl
from ssflow.solve.lattice import Lattice
from ssflow.solve.markov import blank_table, renew_until
from ssflow.solve.renewal import Falls, cycle_lengths, renewal_mass
from ssflow.solve.service import Choice, service_marks
from ssflow.solve.simple_kernel import Family, price_width
from ssflow.solve.spread import served_share, spread_bound, without_humps

_FEWEST_TRIED = 8


def best_simple_rule(lattice: Lattice, guess: int, budget: float, narrowest: int) -> Choice:
    """Try every width from `narrowest` that could win, starting from a `guess` at S - s.

    Where that takes more multiplications than `budget`, try evenly spaced widths and close in on
    the best. Each is still priced exactly, but the choice then comes with no bound.
    """
    system, table = lattice.system, lattice.table
    require("the smallest order", system.order.smallest, MAX_POSITIONS)
    lowest = table.whole.low + int(table.whole.values.argmin())
    poor, enough = service_marks(system, system.target) if system.target else (None, lowest)
    # Rules up to this width always order the minimum, and so are all the same rule.
    rigid = lattice.smallest - lattice.step.last + 1
    narrowest = max(-(-narrowest // lattice.spacing), rigid - lattice.multiple + 1)
    guess = max(narrowest, guess // lattice.spacing)
    anchor = lattice.index(max(lowest, enough))
    ceiling = _Search.of(lattice, guess, anchor, anchor + 1).price(np.array([guess])).cost

    first = lattice.index(enough if system.target else table.cover(ceiling).low)
    last = max(anchor, lattice.index(table.last_within(ceiling))) + 1
    search = _Search.of(lattice, _widest(lattice, poor, guess, ceiling), first, last)

    low, high, complete = narrowest, search.widest, True
    while (work := search.work(np.arange(low, high + 1))) > budget:
        count = max(_FEWEST_TRIED, int((high - low + 1) * budget / work / 2))
        if high - low <= count:
            break
        widths = np.unique(np.linspace(low, high, count).round().astype(np.int64))
        found, gap = search.price(widths), -(-(high - low) // (count - 1))
        width = (found.order_up_to - found.reorder_point) // lattice.spacing
        low, high, complete = max(low, width - gap), min(high, width + gap), False
    found = search.price(np.arange(low, high + 1))
    return (
        found if complete else Choice(found.reorder_point, found.order_up_to, found.cost, -np.inf)
    )


def _widest(lattice: Lattice, poor: int | None, widest: int, ceiling: float) -> int:
    """A width beyond which every rule costs more than the ceiling."""
    target, falls = lattice.system.target, Falls.of(lattice.step)
    core = lattice.table.whole
    while True:
        require("the width of the rules to search", widest, MAX_POSITIONS, NARROWER)
        low = lattice.index(core.low if poor is None else min(poor, core.low)) - widest - 1
        G = without_humps(lattice.period_costs(low, lattice.index(core.high) + widest + 1))
        T = cycle_lengths(renewal_mass(falls, widest + 1))
        bound = spread_bound(G, -1, 1.0, T, widest + 1)
        if target and poor is not None:
            wall, share = lattice.index(poor) - low, served_share(target.level)
            bound = max(bound, spread_bound(G, wall, share, T, widest + 1))
        if bound >= ceiling - TIE * ceiling:
            return widest
        widest += widest // 3 + 1


@dataclass
class _Search:
    """Rules up to `widest` whose positions reach index `first` and start by index `last`."""

    lattice: Lattice
    family: Family
    widest: int
    origin: int
    first: int
    last: int

    @classmethod
    def of(cls, lattice: Lattice, widest: int, first: int, last: int) -> "_Search":
        system, smallest, multiple = lattice.system, lattice.smallest, lattice.multiple
        tallest = max(widest + multiple - 1, smallest)
        origin, high = first - tallest, last + tallest + 1
        G = lattice.period_costs(origin, high)
        failure, allowed = np.zeros(len(G)), 1.0
        if system.target:
            failure = system.failure(system.target.measure, lattice.positions(origin, high))
            allowed = 1 - system.target.level
        # A price depends on the whole quantity. Without one, only its remainder matters.
        distinct = max(smallest - multiple, lattice.step.last if system.order.price else 0)
        undershoots = _undershoots(lattice, distinct, tallest)
        mass = renewal_mass(Falls.of(lattice.step), tallest)
        family = Family(
            undershoots,
            distinct,
            mass[::-1].copy(),
            cycle_lengths(mass),
            G,
            failure,
            allowed,
            lattice.order_costs(tallest + undershoots.shape[1]),
            smallest,
            multiple,
            -origin,
            is_bowl(G),
        )
        return cls(lattice, family, widest, origin, first - origin, last - origin)

    def work(self, widths: Ints) -> float:
        """About how many multiplications it takes to price these widths."""
        family = self.family
        columns = family.undershoots.shape[1]
        states = np.minimum(np.maximum(family.smallest - widths + 1.0, family.multiple), columns)
        heights = np.maximum(widths, family.smallest)
        shifts = 40 if family.bowl else 2.0 * (self.last - self.first + heights)
        return float((states**3 / 3 + 8 * states * columns + (states + shifts) * heights).sum())

    def price(self, widths: Ints) -> Choice:
        """The cheapest rule of these widths; of those that tie, the narrowest."""
        priced = [self._price(width) for width in widths.tolist()]
        least = min(cost for _, cost in priced)
        index = next(i for i, (_, cost) in enumerate(priced) if cost <= least + TIE * least)
        s, cost = priced[index]
        low, high = self.origin + s, self.origin + s + int(widths[index])
        return Choice(self.lattice.position(low), self.lattice.position(high), cost, least)

    def _price(self, width: int) -> tuple[int, float]:
        s, cost = price_width(self.family, width, self.first, self.last)
        if cost == cost:
            return s, cost
        longer = _undershoots(self.lattice, self.family.distinct, self.family.start)
        self.family = self.family._replace(undershoots=longer)
        return price_width(self.family, width, self.first, self.last)


def _undershoots(lattice: Lattice, distinct: int, tallest: int) -> Floats:
    """Entry [h, u] is the chance of first reaching s or below at u below it, from h above it."""
    step, multiple, falls = lattice.step, lattice.multiple, Falls.of(lattice.step)
    columns = distinct + multiple
    require("the largest demand", step.last, MAX_POSITIONS)
    table = blank_table(falls, min(columns, step.last), tallest + 1)
    chances = np.zeros(-(-(max(step.last, tallest + columns) + 1) // multiple) * multiple)
    chances[step.start : step.last + 1] = step.probabilities
    # Each demand together with all those that exceed it by whole multiples.
    pooled = np.cumsum(chances.reshape(-1, multiple)[::-1], axis=0)[::-1].ravel()
    for under, row in enumerate(table):
        row[1:] = (chances if under < distinct else pooled)[under + 1 : under + tallest + 1]
    renew_until(falls, np.zeros(tallest + 1, np.bool_), table)
    return np.ascontiguousarray(table.T)

"""The best of all rules on a window of positions, by dynamic programming.

Below the window is one state, from which any position can be reached as if from just below it.
Above it is one state, from which the position may stay or fall as suits. Both are at least as
good as the real thing, so the window's optimum is a lower bound for all rules.
"""

from dataclasses import dataclass

import numpy as np

from ssflow.model import MARGIN, ROUNDING, TIE, TINY, Floats, Ints, convolve
from ssflow.solve.evaluation import blend_values, least_holding, settle
from ssflow.solve.schedule.outlook import Outlook
from ssflow.support.jit import compiled
from ssflow.support.limits import MAX_CELLS, require
from ssflow.support.runtime import progress

#: Positions to sweep before a season that has not settled is left unproved: about a minute.
_MOST_SWEPT = 5e8
_TASK = "Finding the best levels"


@dataclass(frozen=True, eq=False)
class _Stage:
    """Entry i of the window is the position `base` + i times the spacing. `chances` start at a
    demand of `least` entries, and `terms` are K, c, the smallest order and the multiple in entries.

    Each entry above the window is worth `slope` less than the one below it, at the most.
    """

    base: int
    G: Floats
    chances: Floats
    least: int
    terms: tuple[float, float, int, int]
    slope: float


class Window:
    """The positions from about `low` to `high` that the start can reach."""

    def __init__(self, outlook: Outlook, low: int, high: int) -> None:
        self._timeline = timeline = outlook.timeline
        periods = outlook.periods
        self.spacing = spacing = self._spacing()
        self._count = (high - low) // spacing + 2
        cells = self._count * len(periods)
        require("the range of positions times the schedule's periods", cells, MAX_CELLS)
        # Demand moves the position by its least value and some whole spacings.
        falls = np.cumsum([0, *(period.demand.start for period in periods)])
        bases = (low - (low - timeline.start + falls) % spacing).tolist()
        self._stages = []
        for t, (period, slope) in enumerate(zip(periods, _shadow_prices(outlook), strict=True)):
            demand, order, base = period.demand, period.order, bases[t]
            G = outlook.G(t, base - spacing, base + spacing * self._count)[::spacing].copy()
            least = (demand.start - base + bases[t + 1]) // spacing
            sizes = order.smallest // spacing, order.multiple // spacing
            terms = float(order.fixed), float(order.unit * spacing), *sizes
            chances = demand.probabilities[::spacing].copy()
            self._stages.append(_Stage(base, G, chances, least, terms, slope * spacing))

    def solve(self) -> tuple[float, list[tuple[Ints, Ints]]]:
        """The lower bound on the ordering periods' cost, and each one's positions and orders."""
        timeline, stages = self._timeline, self._stages
        values, bound = np.zeros(self._count + 2), -np.inf
        # Rounding in the values is relative to the largest of them.
        scale = max(stage.terms[0] + stage.terms[1] * self._count for stage in stages)

        def advance(values: Floats, times: int, share: float) -> tuple[Floats, float]:
            nonlocal bound
            for _ in range(times):
                earlier, values = values, self._season(values, 0.0, [])
                least, most = blend_values(earlier, values, share)
            bound = max(bound, least)
            return values, (most - least) / (MARGIN * abs(most) + ROUNDING * scale or TINY)

        if timeline.repeats:
            most = _MOST_SWEPT / (self._count + 1000) / len(stages)
            values, _ = settle(advance, values, most, _TASK)
        orders: list[Ints] = []
        tie = 10 * TIE * (scale + float(stages[0].G.min()))
        values = self._season(values, tie, orders)
        if not timeline.repeats:
            bound = float(values[1 + timeline.start - stages[0].base])
        steps = self.spacing * np.arange(self._count)
        pairs = zip(stages, reversed(orders), strict=True)
        return bound, [(stage.base + steps, self.spacing * each) for stage, each in pairs]

    def _season(self, values: Floats, tie: float, orders: list[Ints]) -> Floats:
        later_slope = self._stages[0].slope * self._timeline.repeats
        for t, stage in enumerate(reversed(self._stages)):
            reach = stage.least + len(stage.chances) - 1
            padded = np.concatenate([np.full(reach, values[0]), values[1:-1]])
            expected = convolve(padded, stage.chances)[len(stage.chances) - 1 :]
            above = _above(values, stage.chances, stage.least, later_slope)
            values, chosen = step_back(expected, stage.G, values[0], above, *stage.terms, tie)
            orders.append(chosen)
            later_slope = stage.slope
            if not self._timeline.repeats:
                progress(_TASK, t / len(self._stages))
        return values

    def _spacing(self) -> int:
        """The common factor of a season's demand and every order. The position moves by it."""
        multiples = (period.order.multiple for period in self._timeline.periods)
        factor = int(np.gcd.reduce([self._timeline.stride, *multiples]))
        return factor if self._timeline.repeats else 1


def _shadow_prices(outlook: Outlook) -> list[float]:
    """The least that one more unit can cost in each period: bought then, or earlier and held."""
    prices = [period.order.unit for period in outlook.periods]
    if len(set(prices)) > 1:
        known = {id(cost): cost for cost in outlook.costs()}
        holding = {key: max(least_holding(cost), 0.0) for key, cost in known.items()}
        held = [holding[id(cost)] for cost in outlook.costs()]
        for t in range(1, len(prices) * (1 + outlook.timeline.repeats)):
            now, before = t % len(prices), (t - 1) % len(prices)
            prices[now] = min(prices[now], prices[before] + held[before])
    return prices


@compiled
def _above(values: Floats, chances: Floats, least: int, slope: float) -> float:
    """The next period's value at its lowest, from the first position above the window or higher."""
    top = len(values) - 1
    lowest, total = values[top], 0.0
    for fall in range(least + len(chances)):
        lowest = min(lowest, values[max(top - fall, 0)] - slope * fall)
        if fall >= least:
            total += chances[fall - least] * (lowest + slope * fall)
    return total


@compiled
def step_back(
    expected: Floats,
    G: Floats,
    below: float,
    above: float,
    fixed: float,
    unit: float,
    smallest: int,
    multiple: int,
    tie: float,
) -> tuple[Floats, Ints]:
    """V(x) = min(H(x), K + the least of c (y - x) + H(y)), with H = G + `expected`.

    The values and G have an entry more at each end, for the states outside. Of orders within `tie`
    of the best the smallest is chosen, and none before any.
    """
    count = len(G) - 2
    values, orders = np.empty(count + 2), np.zeros(count, np.int64)
    values[-1] = G[-1] + above
    beyond = values[-1] + unit * count
    least, targets, anywhere = np.empty(count), np.empty(count, np.int64), beyond
    for y in range(count - 1, -1, -1):
        stay, further = G[y + 1] + expected[y], y + multiple
        own, next_best = stay + unit * y, least[further] if further < count else beyond
        least[y], anywhere = min(own, next_best), min(own, anywhere)
        targets[y] = (
            y if own <= next_best + tie else targets[further] if further < count else further
        )
        first = y + smallest
        ordering = fixed - unit * y + (least[first] if first < count else beyond)
        values[y + 1] = min(stay, ordering)
        if ordering + tie < stay:
            orders[y] = (targets[first] if first < count else first) - y
    values[0] = min(G[0] + below, fixed + anywhere + unit)
    return values, orders

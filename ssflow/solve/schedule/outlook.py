"""Each period's G and service figures, as functions of the position after its order."""

from functools import cache, reduce
from itertools import accumulate
from math import sqrt

import numpy as np

from ssflow.model import NOTHING, Demand, Floats, Ints, StockCost, Timeline, add
from ssflow.support.limits import MAX_CELLS, require

HOLDING, SHORTAGE, UNMET, SHORT, STOCK, BACKLOG = range(6)
# Each sum of demands takes a convolution for each period of the lead time.
_MOST_SUMS = 200_000


class Outlook:
    """An order in period t is charged for period t + L, under the demand of t to t + L.

    `opening` has the figures of the first L periods of a horizon, which no order can change.
    """

    def __init__(self, timeline: Timeline) -> None:
        self.timeline, self.periods = timeline, timeline.ordering
        lead_time, count = timeline.lead_time, len(timeline.periods)
        what = "the schedule's periods times order.lead_time"
        require(what, count * lead_time, _MOST_SUMS, "use a longer period")
        cycled = timeline.periods * (2 + lead_time // count)
        demands, summed = [period.demand for period in cycled], cache(add)
        self._views: list[tuple[Demand, Demand, StockCost]] = []
        for t in range(len(self.periods)):
            lead = reduce(summed, demands[t : t + lead_time], NOTHING)
            through = summed(lead, demands[t + lead_time])
            self._views.append((lead, through, cycled[t + lead_time].cost))
        self._keys = [tuple(map(id, view)) for view in self._views]
        self._known: dict[tuple[int, ...], tuple[int, Floats]] = {}
        self.opening = np.zeros(6)
        unreached = [] if timeline.repeats else demands[:lead_time]
        sums = list(accumulate(unreached, summed, initial=NOTHING))
        for t in range(len(sums) - 1):
            view = sums[t], sums[t + 1], cycled[t].cost
            self.opening += _figures(*view, timeline.start, timeline.start)[:, 0]

    def figures(self, t: int, low: int, high: int) -> Floats:
        """Period t's figures, `HOLDING` to `BACKLOG`, at each position from `low` to `high`."""
        start, table = self._known.get(self._keys[t], (low, np.empty((6, 0))))
        if low < start or high >= start + table.shape[1]:
            start, stop = min(low, start), max(high, start + table.shape[1] - 1)
            cells = len(set(self._keys)) * (stop - start)
            require("the range of positions times the schedule's periods", cells, MAX_CELLS / 2)
            table = _figures(*self._views[t], start, stop)
            self._known[self._keys[t]] = start, table
        return table[:, low - start : high + 1 - start]

    def G(self, t: int, low: int, high: int) -> Floats:
        table = self.figures(t, low, high)
        return np.asarray(table[HOLDING] + table[SHORTAGE])

    def short_on_arrival(self, t: int, positions: Ints) -> Floats:
        """The chance that something is short just before an order from each position arrives."""
        return self._views[t][0].exceeds(positions)

    def costs(self) -> list[StockCost]:
        """The cost of stock that each order is charged by."""
        return [cost for _, _, cost in self._views]

    def turns(self) -> tuple[int, int]:
        """Two positions between which every period's G has all its local minima."""
        lows = (cost.bends()[0] + through.start for _, through, cost in self._views)
        highs = (cost.bends()[1] + through.last for _, through, cost in self._views)
        return min(lows) - 1, max(highs) + 1

    def usual(self) -> tuple[float, float]:
        """The largest mean and deviation, over the periods, of the demand in L + 1 of them."""
        known = {key: through for key, (_, through, _) in zip(self._keys, self._views, strict=True)}
        means = [each.mean for each in known.values()]
        return max(means), sqrt(max(each.variance for each in known.values()))


def _figures(lead: Demand, through: Demand, cost: StockCost, low: int, high: int) -> Floats:
    levels = np.arange(low, high + 1)
    backlog = through.shortfall(levels)
    unmet = backlog - lead.shortfall(levels)
    holding, shortage = cost.expect(through, levels)
    short, stock = through.exceeds(levels), through.excess(levels)
    return np.array([holding, shortage, unmet, short, stock, backlog])

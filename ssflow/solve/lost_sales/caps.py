"""How high the best rule can take the position, and how large an order it can place."""

from dataclasses import dataclass
from functools import reduce
from math import ceil

import numpy as np

from ssflow.model import PROVED, Demand, Ints, Timeline, add, repeat
from ssflow.solve.evaluation import as_linear, economic_lot, least_holding, most_shortage
from ssflow.solve.lost_sales.states import Size, size_of

#: Steps in about a minute on two cores, and the states that fit in 2 GB.
MOST_WORK, _MOST_STATES = 1.2e11, 3e7
#: Choices to keep, over all periods: 1 GB.
_MOST_CHOICES = 5e8


@dataclass(frozen=True)
class Caps:
    """The highest position and the largest order. They are `safe` if a best rule obeys both."""

    top: int
    largest: int
    safe: bool

    def sizes(self, timeline: Timeline) -> Ints:
        """The orders that some period allows, and 0."""
        terms = {(each.order.smallest, each.order.multiple) for each in timeline.ordering}
        allowed = (np.arange(least, min(self.largest, self.top) + 1, step) for least, step in terms)
        return np.unique(np.concatenate([[0], *allowed]))

    def size(self, timeline: Timeline) -> Size:
        largest = max(period.demand.last for period in timeline.periods)
        if self.top > _MOST_STATES:
            return Size(np.inf, np.inf, np.inf)
        return size_of(self.sizes(timeline), self.top, timeline.lead_time, largest)

    def work(self, timeline: Timeline) -> float:
        """The steps to expect in finding the best rule; infinite if it would not fit in memory."""
        size = self.size(timeline)
        return size.choosing * sweeps(timeline) if fits(timeline, size) else np.inf


def fits(timeline: Timeline, size: Size) -> bool:
    return size.states <= min(_MOST_STATES, _MOST_CHOICES / len(timeline.periods))


def sweeps(timeline: Timeline) -> float:
    """About how many sweeps an iteration takes to converge, which is more if orders are rare."""
    if not timeline.repeats:
        return len(timeline.periods)
    cycle = economic_lot(timeline) / timeline.total_demand * len(timeline.periods)
    return max(40 + 15 * timeline.lead_time + 40 * cycle, 12 * len(timeline.periods))


def safe_caps(timeline: Timeline) -> Caps | None:
    """Caps that provably cost nothing, if the costs allow a proof."""
    periods, lead_time = timeline.periods, timeline.lead_time
    first, smallest = periods[0], max(period.order.smallest for period in periods)
    is_free = not timeline.scheduled and first.order.fixed == 0 and smallest == 1
    if is_free and (rates := as_linear(first.cost)):
        # Morton (1969): neither passes the critical quantile of the demand that it covers.
        margin = max(rates.shortage - first.order.unit, 0)
        tail = rates.holding / (margin + rates.holding)
        covered = repeat(first.demand, lead_time + 1), first.demand
        top, largest = (_quantile(each, tail) if margin else 0 for each in covered)
        return Caps(top, largest, True)
    costs = {id(period.cost): period.cost for period in periods}.values()
    if (holding := min(map(least_holding, costs))) <= 0:
        return None
    deepest = max(period.demand.last for period in periods)
    if timeline.repeats:
        # The y-th unit waits y / mean - L - 1 periods or more, on average, and saves one sale.
        margin = max(most_shortage(cost, deepest) for cost in costs)
        margin -= min(period.order.unit for period in periods)
        if margin <= 0:
            return Caps(0, 0, True)
        wait = lead_time + 1 + margin / holding
        top = ceil(max(period.demand.mean for period in periods) * wait) + smallest
    else:
        top = max(sum(period.demand.last for period in periods) + smallest, timeline.start)
    return Caps(top, top, True)


def likely_caps(timeline: Timeline) -> Caps:
    """Caps that the best rule should keep clear of."""
    periods = timeline.periods
    bend = max(0, *(period.cost.bends()[1] for period in periods))
    terms = max(period.order.multiple for period in periods)
    top = _quantile(busiest(timeline), 0.02) + bend + ceil(1.4 * economic_lot(timeline)) + terms + 1
    top = max(top, timeline.start * (not timeline.repeats))
    return Caps(top, top, False)


def busiest(timeline: Timeline) -> Demand:
    """The demand of the L + 1 periods in a row that have the most."""
    demands, span = [period.demand for period in timeline.periods], timeline.lead_time + 1
    if len(demands) == 1:
        return repeat(demands[0], span)
    demands *= 1 + (span // len(demands) + 1) * timeline.repeats
    first = int(np.convolve([each.mean for each in demands], np.ones(span), "valid").argmax())
    return reduce(add, demands[first : first + span])


def _quantile(demand: Demand, tail: float) -> int:
    """The least y with P(D > y) clearly below `tail`."""
    return demand.start + int((demand.exceeds(demand.values) < tail * (1 - PROVED)).argmax())

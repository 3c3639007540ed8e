"""The figures of a given min/max rule: exact if its states allow, and else simulated."""

from functools import cache

import numpy as np

from ssflow.model import SETTLED, Evaluation, Ints, Policy
from ssflow.solve.evaluation import economic_lot
from ssflow.solve.lost_sales.caps import fits, sweeps
from ssflow.solve.lost_sales.chain import Chain
from ssflow.solve.lost_sales.common_demands import estimated
from ssflow.solve.lost_sales.figures import Charges
from ssflow.solve.lost_sales.states import HIGHEST, size_of

Pair = tuple[int, int]
#: The levels that never order, as the stock stops at 0.
NEVER = -1, 0
#: What Python adds to the exact pricing of one rule, in steps.
OVERHEAD = 10**6
#: A tuning simulation lasts this many order cycles or lead times, within these periods.
_CYCLES, _LEAD_TIMES, _PERIODS = 2_000, 200, (12_000, 400_000)


class Pricer:
    """Prices a min/max rule exactly, or by simulation if that takes more steps than `work`.

    `periods` is the length of a simulation that can tell good rules from poor ones.
    """

    def __init__(self, charges: Charges, work: float) -> None:
        self.charges, self.work, timeline = charges, work, charges.timeline
        self.price, self.exact_work = cache(self._price), cache(self._exact_work)
        self.lot, self._sweeps = economic_lot(timeline), sweeps(timeline)
        cycle = self.lot / timeline.total_demand * len(timeline.periods)
        wanted = max(_CYCLES * cycle, _LEAD_TIMES * timeline.lead_time)
        self.periods = int(np.clip(wanted, *_PERIODS))

    def policy(self, pair: Pair) -> Policy:
        terms = self.charges.timeline.periods[0].order
        return Policy(*pair, terms.minimum, terms.multiple) if pair[0] >= 0 else Policy(*pair)

    def _price(self, pair: Pair, still: float = SETTLED) -> Evaluation:
        charges, policy = self.charges, self.policy(pair)
        if self.exact_work(pair) <= self.work:
            orders, sizes, top = self._orders(pair)
            places = np.zeros((len(orders), top + 1), np.int16)
            places[:, : orders.shape[1]] = np.searchsorted(sizes, orders)
            patience = min(max(2 * self.work, 1e9), 300 * self.exact_work(pair))
            if followed := Chain(charges, sizes, top).follow(places, patience, still):
                return charges.priced(policy, followed[0])
        count = int(np.clip(self.work / 200, 5 * self.periods, 200 * self.periods))
        return estimated(charges, policy, min(count, 10**7))

    def _exact_work(self, pair: Pair) -> float:
        if pair[0] >= 0 and pair[1] > HIGHEST:
            return np.inf
        timeline, (_, sizes, top) = self.charges.timeline, self._orders(pair)
        largest = max(period.demand.last for period in timeline.periods)
        size = size_of(sizes, top, timeline.lead_time, largest)
        return size.following * self._sweeps + OVERHEAD if fits(timeline, size) else np.inf

    def _orders(self, pair: Pair) -> tuple[Ints, Ints, int]:
        """The orders by period and position up to s, their sizes, and the highest position."""
        timeline, ordering = self.charges.timeline, np.arange(pair[0] + 1)
        orders = np.zeros((len(timeline.periods), len(ordering)), np.int64)
        for row, period in zip(orders, timeline.ordering, strict=False):
            row[:] = Policy(*pair, period.order.minimum, period.order.multiple).quantities(ordering)
        top = int((orders + ordering).max(initial=0))
        return orders, np.union1d(orders, [0]), max(top, timeline.start_within(top))

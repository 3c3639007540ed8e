"""A scenario under continuous review: customers come one by one, with a review before each."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ssflow.model import Continuous, Floats, Ints, SamplePath
from ssflow.simulate.periodic import PeriodicRun, Setting, charges, totals_of
from ssflow.simulate.sampling import streams
from ssflow.support.limits import MAX_POSITIONS, require


@dataclass(frozen=True)
class ContinuousSetting(Setting):
    """The timeline's period is one customer. The lead time is that of `review`, on the clock."""

    review: Continuous

    @property
    def delay(self) -> int:
        customers = self.review.rate * self.review.lead_time
        require("the customers in one lead time", customers, MAX_POSITIONS, "use periodic review")
        return int(customers + 8 * customers**0.5 + 20)

    def open(self, start: int, seed: int, run: int) -> "ContinuousRun":
        return ContinuousRun(self, start, *streams(seed, run))


class ContinuousRun(PeriodicRun):
    """The step gives each customer's position and order, and deliveries are then put on a clock."""

    def __init__(
        self, setting: ContinuousSetting, start: int, demand: Generator, timing: Generator
    ) -> None:
        super().__init__(setting, start, demand, timing)
        self._review, self._clock, self._stock = setting.review, 0.0, start
        self._due_times, self._due_units = np.empty(0), np.empty(0, np.int64)

    def serve(self, demands: Ints) -> SamplePath:
        """Play one more customer for each of these demands, with a review before each."""
        positions, orders, *_ = self._play(demands)
        gaps = self.timing.exponential(1 / self._review.rate, len(demands))
        reviews = self._clock + np.append(0.0, np.cumsum(gaps))
        reviews, end = reviews[:-1], float(reviews[-1])
        due_times = np.append(self._due_times, reviews[orders > 0] + self._review.lead_time)
        due_units = np.append(self._due_units, orders[orders > 0])
        come = int(np.searchsorted(due_times, end))

        # A spell starts at each review and at each delivery; at one instant, the review is first.
        starts = np.append(reviews, due_times[:come])
        events = np.argsort(starts, kind="stable")
        time, is_review = starts[events], events < len(demands)
        customer = np.cumsum(is_review) - 1
        order = orders[customer] * is_review
        demand = demands[customer] * np.append(is_review[1:], True)
        delivered = np.append(np.zeros(len(demands), np.int64), due_units[:come])[events]
        stock = self._stock + np.cumsum(delivered - demand) + demand

        self.arrivals.latest = come, int((stock < delivered)[~is_review].sum())
        self._clock, self._stock = end, int(stock[-1] - demand[-1])
        self._due_times, self._due_units = due_times[come:], due_units[come:]
        duration = np.diff(time, append=end)
        position = positions[customer] + orders[customer] - order
        unmet = np.clip(demand - stock, 0, demand)
        ordering, purchase, holding, shortage = charges(
            self.setting.timeline.periods[0], order, stock
        )
        costs = ordering, purchase, holding * duration, shortage * duration
        return SamplePath(time, duration, position, order, demand, unmet, stock, *costs)

    def totals(self, count: int) -> Floats:
        return totals_of(self.advance(count))

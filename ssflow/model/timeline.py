"""A problem period by period, for where one distribution and one G cannot say it all."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ssflow.model.demand import Demand
from ssflow.model.order_cost import OrderCost
from ssflow.model.period_cost import StockCost


@dataclass(frozen=True, eq=False)
class Period:
    """One period's demand, what its ending stock costs, and what an order placed in it costs."""

    demand: Demand
    cost: StockCost
    order: OrderCost


@dataclass(frozen=True)
class Timeline:
    """Periods that end or repeat. Lost sales with no schedule are one period that repeats.

    Where sales are `lost`, a stock below 0 is charged once, and the next period starts from 0.
    """

    periods: tuple[Period, ...]
    lead_time: int
    start: int = 0
    repeats: bool = True
    lost: bool = False
    scheduled: bool = False

    @property
    def ordering(self) -> tuple[Period, ...]:
        """The periods in which an order can still arrive."""
        return self.periods if self.repeats else self.periods[: len(self.periods) - self.lead_time]

    @property
    def costed_periods(self) -> int:
        """What a sum over the periods is divided by, to give the cost that is reported."""
        return len(self.periods) if self.repeats else 1

    @cached_property
    def total_demand(self) -> float:
        return sum(period.demand.mean for period in self.periods)

    @cached_property
    def stride(self) -> int:
        """The largest number that divides every possible demand of all the periods together."""
        demands = [period.demand for period in self.periods]
        gaps = (np.gcd.reduce(np.flatnonzero(each.probabilities)) for each in set(demands))
        return int(np.gcd.reduce([sum(each.start for each in demands), *gaps]))

    def start_within(self, top: int) -> int:
        """In the long run, a large opening stock is as one that is some whole seasons smaller."""
        if not self.repeats or self.start <= top:
            return self.start
        return self.start + (top - self.start) // self.stride * self.stride

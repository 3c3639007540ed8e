"""The physical system where demand flows in real numbers, watched at regular instants.

A lot is ordered each time that the demand so far passes another Q, so the stock at each instant is
exact. A normal demand can also fall. A lot that it falls back through is cancelled, and its fixed
cost refunded, as the textbook's formula assumes.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator

from ssflow.model import Floats, OrderCost, Policy, SamplePath, StockCost, Stream
from ssflow.simulate.cycles import Arrivals
from ssflow.simulate.sampling import streams
from ssflow.support.limits import MAX_POSITIONS, require

#: Instants in an order cycle. It is irrational, so that they cannot keep step with the orders.
_INSTANTS = 20 + 5**0.5


@dataclass(frozen=True)
class StreamSetting:
    """What all runs share."""

    stream: Stream
    cost: StockCost
    order: OrderCost
    policy: Policy

    @cached_property
    def lot(self) -> int:
        return int(self.policy.quantities(self.policy.reorder_point)[0])

    @property
    def gap(self) -> float:
        """The time between two instants."""
        return self.lot / self.stream.rate / _INSTANTS

    @property
    def delay(self) -> int:
        """The instants within which an order arrives."""
        instants = self.stream.lead_time / self.gap
        orders = instants / _INSTANTS
        require("the orders in one lead time", orders, MAX_POSITIONS / 100, "raise order.fixed")
        return int(instants) + 1

    def open(self, start: int, seed: int, run: int) -> "StreamRun":
        """A run that starts with this much stock and nothing on order."""
        return StreamRun(self, start, *streams(seed, run))

    def warmed(self, start: int, seed: int, run: int) -> tuple["StreamRun", int]:
        """A run, and the instants after which it has forgotten its start."""
        return self.open(self.policy.reorder_point + self.lot, seed, run), 100


class StreamRun:
    """A row is the time from one instant to the next. Its units are rounded, and its costs not."""

    def __init__(
        self, setting: StreamSetting, start: int, demand: Generator, timing: Generator
    ) -> None:
        self.setting, self.timing, self._start = setting, timing, start
        self._demand, self._rows, self._sold, self._ordered = demand, 0, 0.0, 0.0
        self._coming, self._earlier = np.zeros((2, setting.delay))
        self.arrivals = Arrivals()

    def advance(self, count: int) -> SamplePath:
        return self._play(count)[0]

    def totals(self, count: int) -> Floats:
        path, short = self._play(count)
        costs = path.ordering, path.purchase, path.holding, path.shortage
        time, rate = count * self.setting.gap, self.setting.stream.rate
        return np.array([*map(np.sum, costs), time, rate * time, rate * short, short])

    def _play(self, count: int) -> tuple[SamplePath, float]:
        setting, gap, lot = self.setting, self.setting.gap, self.setting.lot
        # Each gap is split where an order is placed that will arrive just at a later instant.
        late = setting.stream.lead_time - (setting.delay - 1) * gap
        before = self._draw(gap - late, count, self._demand)
        after = self._draw(late, count, self.timing)
        sold = self._sold + np.append(0.0, np.cumsum(before + after))
        ordered = np.append(self._ordered, self._lots(sold[:-1]))
        arrived = np.append(self._coming, self._lots(sold[1:] - after))
        stock, lots = self._start + lot * arrived[:count] - sold[:-1], np.diff(ordered)

        # An order could have been placed a lead time before any instant.
        earlier = np.append(self._earlier, sold[1:] - after)
        is_late = sold[:-1] - earlier[:count] > setting.policy.reorder_point
        self.arrivals.latest, self._earlier = (count, int(is_late.sum())), earlier[count:]

        whole = np.floor(stock).astype(np.int64)
        charges = zip(setting.cost.charge(whole), setting.cost.charge(whole + 1), strict=True)
        held = (gap * (low + (stock - whole) * (high - low)) for low, high in charges)
        costs = setting.order.fixed * lots, setting.order.purchase(np.array([lot]))[0] * lots, *held
        demand = np.diff(sold.round())
        unmet = np.clip(demand - stock.round(), 0, demand.clip(0))
        position = self._start + lot * ordered[:-1] - sold[:-1]
        rounded = np.round([position, lot * lots, demand, unmet, stock]).astype(np.int64)
        time = gap * (self._rows + np.arange(count, dtype=np.float64))
        self._rows, self._sold, self._ordered = self._rows + count, sold[-1], ordered[-1]
        self._coming = arrived[count:]
        return SamplePath(time, np.full(count, gap), *rounded, *costs), gap * float(
            (stock < 0).sum()
        )

    def _lots(self, sold: Floats) -> Floats:
        """The lots ordered by the time that so much has been demanded."""
        owed = self.setting.policy.reorder_point - self._start + self.setting.lot
        lots = np.floor((owed + sold) / self.setting.lot)
        # An opening stock above r + Q is run down, not sent back.
        return np.asarray(lots.clip(min=0) if owed < 0 else lots)

    def _draw(self, time: float, count: int, random: Generator) -> Floats:
        if time <= 0:
            return np.zeros(count)
        return np.asarray(self.setting.stream.over(time).rvs(size=count, random_state=random))

"""Counting the orders of a run that arrive after something has gone short."""

import numpy as np

from ssflow.model import Ints
from ssflow.support.jit import compiled


class Arrivals:
    """`latest` counts the orders that arrived in the latest stretch, and those that were late."""

    def __init__(self) -> None:
        self.latest = 0, 0
        self._comes, self._supplies = np.zeros((2, 0), np.int64)
        self._has_lost = False

    def in_turn(self, delivered: Ints, stock: Ints, demand: Ints) -> None:
        """Where orders arrive one at a time, an order is late if there is a backlog as it does."""
        self.latest = _owed_on_arrival(delivered, stock, demand)

    def owing(self, position: Ints, order: Ints, demand: Ints, lead_times: Ints) -> None:
        """An order is late if the demand in its lead time exceeds the position at its review."""
        rows, sold = np.flatnonzero(order != 0), np.cumsum(demand) - demand
        comes = np.append(self._comes, rows + lead_times[rows])
        supplies = np.append(self._supplies, position[rows] + sold[rows])
        count = int(np.searchsorted(comes, len(demand)))
        self.latest = count, int((sold[comes[:count]] > supplies[:count]).sum())
        self._comes, self._supplies = comes[count:] - len(demand), supplies[count:] - demand.sum()

    def losing(self, delivered: Ints, lost: Ints, is_start: np.ndarray) -> None:
        """An order is late if a sale was lost since the delivery before, or since a new start."""
        rows = np.flatnonzero((delivered > 0) | is_start)
        before = np.append(0, np.cumsum(lost)) + self._has_lost
        losses = np.diff(before[np.append(rows, len(lost))], prepend=0) > 0
        self.latest = int((delivered > 0).sum()), int((losses[:-1] & ~is_start[rows]).sum())
        self._has_lost = bool(losses[-1])


@compiled
def _owed_on_arrival(delivered: Ints, stock: Ints, demand: Ints) -> tuple[int, int]:
    """The deliveries, and those that meet a backlog. `stock` is what each period ends with."""
    count = late = 0
    for t in range(len(stock)):
        count += delivered[t] > 0
        late += (delivered[t] > 0) & (stock[t] + demand[t] < delivered[t])
    return count, late

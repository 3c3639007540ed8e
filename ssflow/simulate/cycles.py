"""Counting the orders of a run that arrive after something has gone short."""

import numpy as np

from ssflow.model import Ints
from ssflow.support.jit import compiled


class Arrivals:
    """`latest` has the orders that came in during the latest rows, and those that were late."""

    def __init__(self) -> None:
        self.latest = 0, 0
        self._reviews, self._supplies = np.zeros((2, 0), np.int64)
        self._has_lost = False

    def in_turn(self, delivered: Ints, stock: Ints, demand: Ints) -> None:
        """Where no two orders come together, late is where something is owed as one comes."""
        self.latest = _owed_on_arrival(delivered, stock, demand)

    def owing(self, first: int, position: Ints, order: Ints, demand: Ints, arrived: Ints) -> None:
        """Late is where the demand since an order has passed the position that it was placed at.

        The rows begin at the review `first`, and `arrived` has the last review whose order is in.
        """
        rows, sold = np.flatnonzero(order != 0), np.cumsum(demand) - demand
        reviews = np.append(self._reviews, first + rows)
        supplies = np.append(self._supplies, position[rows] + sold[rows])
        comes = np.searchsorted(arrived, reviews)
        count = int(np.searchsorted(comes, len(demand)))
        self.latest = count, int((sold[comes[:count]] > supplies[:count]).sum())
        self._reviews, self._supplies = reviews[count:], supplies[count:] - demand.sum()

    def losing(self, delivered: Ints, lost: Ints, is_start: np.ndarray) -> None:
        """Late is where a sale was lost since the delivery before, or since a new start."""
        rows = np.flatnonzero((delivered > 0) | is_start)
        before = np.append(0, np.cumsum(lost)) + self._has_lost
        losses = np.diff(before[np.append(rows, len(lost))], prepend=0) > 0
        self.latest = int((delivered > 0).sum()), int((losses[:-1] & ~is_start[rows]).sum())
        self._has_lost = bool(losses[-1])


@compiled
def _owed_on_arrival(delivered: Ints, stock: Ints, demand: Ints) -> tuple[int, int]:
    """`stock` is that at the end of each row."""
    count = late = 0
    for t in range(len(stock)):
        count += delivered[t] > 0
        late += (delivered[t] > 0) & (stock[t] + demand[t] < delivered[t])
    return count, late

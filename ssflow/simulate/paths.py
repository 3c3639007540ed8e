"""Long runs, a stretch at a time, so that memory does not grow with their length."""

from collections.abc import Iterator

import numpy as np

from ssflow.model.path import RunningCost, SamplePath
from ssflow.simulate.warehouse import Warehouse

# Long enough to hide Python's share of the time, and short enough to stay in the cache.
_STRETCH = 12_000
_CHECKPOINTS = 400


def stretches(warehouse: Warehouse, reviews: int) -> Iterator[SamplePath]:
    """The next so many reviews of a run."""
    for done in range(0, reviews, _STRETCH):
        yield warehouse.advance(min(_STRETCH, reviews - done))


def running_cost(warehouse: Warehouse, reviews: int) -> RunningCost:
    """A run's average cost so far, at points that are evenly spaced on a log scale."""
    marks = np.unique(np.geomspace(1, reviews, _CHECKPOINTS).round().astype(np.int64))
    sums, rows = np.zeros(5), []
    for count in np.diff(marks, prepend=0).tolist():
        for path in stretches(warehouse, count):
            columns = path.duration, path.ordering, path.purchase, path.holding, path.shortage
            sums = sums + [column.sum() for column in columns]
        rows.append(sums)
    time, *parts = np.array(rows).T
    return RunningCost(time, *(part / time for part in parts))

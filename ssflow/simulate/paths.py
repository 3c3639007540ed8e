"""Long runs, a stretch at a time, so that memory does not grow with their length."""

from collections.abc import Iterator

import numpy as np

from ssflow.model import RunningCost
from ssflow.simulate.periodic import PeriodicRun
from ssflow.simulate.stream import StreamRun

Run = PeriodicRun | StreamRun
# Long enough to hide Python's share of the time, and short enough to stay in the cache.
_STRETCH = 25_000
_CHECKPOINTS = 400


def pieces(reviews: int) -> Iterator[int]:
    """The lengths of the stretches that make up a run."""
    return (min(_STRETCH, reviews - done) for done in range(0, reviews, _STRETCH))


def running_cost(run: Run, reviews: int) -> RunningCost:
    """A run's average cost so far, at points that are evenly spaced on a log scale."""
    marks = np.unique(np.geomspace(1, reviews, _CHECKPOINTS).round().astype(np.int64))
    counts = np.diff(marks, prepend=0).tolist()
    sums = np.cumsum([sum(map(run.totals, pieces(count))) for count in counts], axis=0)
    return RunningCost(sums[:, 4], *(sums[:, part] / sums[:, 4] for part in range(4)))

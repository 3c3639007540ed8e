"""One boosted model over all items, for the factor by which the statistical one is off."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from ssflow import Floats, Ints
from ssflow_forecast.adaptive.tree_kernels import Bins
from ssflow_forecast.adaptive.trees import Trees

#: With fewer rows in a half, trees find nothing that lasts.
_FEWEST = 3_000


@dataclass(frozen=True)
class Halves:
    """The `periods` of a history, dealt into two halves in blocks of `block`."""

    periods: int
    block: int

    def of(self, periods: Ints) -> Ints:
        """0 or 1, and -1 for a period that is still to come."""
        return np.where(periods < self.periods, periods // self.block % 2, -1)


@dataclass(frozen=True, eq=False)
class Boosted:
    """A model from each half of the periods. With none, it changes nothing."""

    models: tuple[Trees, ...] = ()

    def __call__(self, bins: Bins, half: Ints) -> Floats:
        """The logarithm of each row's factor, by the models that did not see its period.

        So a rehearsal inside the history is as hard for it as for any rival.
        """
        logs = np.zeros(len(bins))
        for side, model in enumerate(self.models):
            model.add_logs(bins, np.flatnonzero(half != side), logs)
        return logs / np.where(half < 0, 2, 1)


def boost(bins: Bins, ratios: Floats, weights: Floats, half: Ints) -> Boosted:
    """`ratios` are what happened over what was expected."""
    halves = [(weights > 0) & (half == side) for side in (0, 1)]
    if not all(rows.sum() >= _FEWEST and ratios[rows].any() for rows in halves):
        return Boosted()

    def train(side: int) -> Trees:
        rows = halves[side]
        return Trees.fit(bins[rows], ratios[rows], weights[rows], side)

    with ThreadPoolExecutor(2) as pool:
        return Boosted(tuple(pool.map(train, (0, 1))))

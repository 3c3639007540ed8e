"""One boosted model over all items, for the factor by which the statistical one is off."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ssflow import Floats, Ints

#: With fewer rows in a half, trees find nothing that lasts.
_FEWEST = 3_000
_TREES = {"max_iter": 60, "learning_rate": 0.08, "max_leaf_nodes": 16}
_BINS = 48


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

    models: tuple[Any, ...] = ()
    edges: tuple[Floats, ...] = ()

    def __call__(self, features: Floats, half: Ints) -> Floats:
        """The logarithm of each row's factor, by the models that did not see its period.

        So a rehearsal inside the history is as hard for it as for any rival.
        """
        logs = np.zeros(len(features))
        binned = _binned(features, self.edges) if self.models else features
        for side, model in enumerate(self.models):
            if (rows := half != side).any():
                with _one_thread():
                    logs[rows] += np.log(model.predict(binned[rows]))
        return logs / np.where(half < 0, 2, 1)


def boost(features: Floats, ratios: Floats, weights: Floats, half: Ints) -> Boosted:
    """`ratios` are what happened over what was expected."""
    halves = [(weights > 0) & (half == side) for side in (0, 1)]
    if not all(rows.sum() >= _FEWEST and ratios[rows].any() for rows in halves):
        return Boosted()
    from sklearn.ensemble import HistGradientBoostingRegressor  # Start-up: scikit-learn.

    # The library's own binning by weight takes three times as long as growing the trees.
    shares = np.linspace(0, 1, _BINS)[1:-1]
    edges = tuple(
        np.unique(np.quantile(np.nan_to_num(x[::7], nan=-1.0), shares)) for x in features.T
    )

    def train(side: int) -> Any:
        rows = halves[side]
        model = HistGradientBoostingRegressor(
            loss="poisson",
            min_samples_leaf=max(int(rows.sum()) // 200, 50),
            l2_regularization=30.0,
            max_features=0.5,
            early_stopping=False,
            random_state=side,
            **_TREES,
        )
        with _one_thread():
            return model.fit(
                _binned(features[rows], edges), ratios[rows], weights[rows] / weights[rows].mean()
            )

    with ThreadPoolExecutor(2) as pool:
        return Boosted(tuple(pool.map(train, (0, 1))), edges)


def _binned(features: Floats, edges: tuple[Floats, ...]) -> Floats:
    """Only past sales can be unknown, and -1 is below any of those."""
    pairs = zip(edges, np.nan_to_num(features, nan=-1.0).T, strict=True)
    return np.column_stack([np.searchsorted(own, column) for own, column in pairs]).astype(
        np.float64
    )


def _one_thread() -> Any:
    """The sums then do not depend on the cores, which ssflow's own threads keep busy."""
    return _controller().limit(limits=1, user_api="openmp")


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController  # Start-up: it looks at every loaded library.

    return ThreadpoolController()

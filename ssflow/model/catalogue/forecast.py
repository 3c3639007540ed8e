"""What a demand model expects of many items at once."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ssflow.model.arrays import Floats, Ints, chunks
from ssflow.model.catalogue.history import History
from ssflow.model.catalogue.laws import Laws
from ssflow.support.limits import MAX_POSITIONS, require


@dataclass(frozen=True, eq=False)
class Forecast(ABC):
    """The `mean` and `variance` of each item's demand in a period, and its tables on request.

    Tables are large, so ssflow asks for a few items' at a time.
    """

    mean: Floats
    variance: Floats

    @abstractmethod
    def laws(self, rows: Ints, periods: Ints, reach: Ints) -> Laws:
        """The distribution of item `rows[i]`'s demand in `periods[i]` periods, which may be 0.

        Its mean is `periods[i]` times the item's. Its table may stop at the demand `reach[i]`.
        """

    def widths(self, rows: Ints, periods: Ints, reach: Ints) -> Ints:
        """How many entries each of those tables would have, at most."""
        return reach + 1

    def means(self, count: int) -> Floats:
        """Each item's mean in each of so many coming periods.

        Where these differ, give `shortfalls` too. The rest is then of any period of the horizon.
        """
        return np.repeat(self.mean[:, None], count, axis=1)

    def shortfalls(self, rows: Ints, first: int, periods: Floats, levels: Floats) -> Floats:
        """E(D - y)+ at each whole level y in `levels[i]`, which may be below 0.

        D is item `rows[i]`'s demand in `periods[i]` periods from the coming period `first`, which
        counts from 0. There may be a fraction of a period; by default it is rounded.
        """
        reach = levels.max(axis=1).clip(min=0).astype(np.int64) + 1
        whole, found = np.rint(periods).astype(np.int64), np.empty(levels.shape)
        widths = np.broadcast_to(self.widths(rows, whole, reach), rows.shape)
        require("the range of demand", widths.max(initial=0), MAX_POSITIONS)
        for at in chunks(widths):
            found[at] = self.laws(rows[at], whole[at], reach[at]).shortfalls(levels[at])
        return found

    @staticmethod
    def of_moments(mean: Floats, variance: Floats) -> "Forecast":
        """Independent periods: Poisson, or negative binomial or binomial if the variance asks.

        The binomial has a whole number of trials, so it matches a variance only nearly.

        >>> Forecast.of_moments(np.array([4.0]), np.array([2.1])).variance.tolist()
        [2.0]
        """
        with np.errstate(all="ignore"):
            trials = np.maximum(np.rint(mean / (1 - variance / mean)), np.ceil(mean))
            return _Counts(mean, np.where(variance < mean, mean * (1 - mean / trials), variance))


#: Forecasts the items of a history, each of which has sold something. An item's forecast must not
#: depend on which others come with it.
Forecaster = Callable[[History], Forecast]

# Tables stop where Bernstein's inequality leaves less than exp(-42), which rounding cannot see.
_LOG_TAIL = 42.0


class _Counts(Forecast):
    """Each of the three families is closed under sums, so every distribution is exact."""

    def laws(self, rows: Ints, periods: Ints, reach: Ints) -> Laws:
        from ssflow.model.catalogue.count_tables import tabulate_counts  # Start-up: numba.

        means, dispersion, starts, widths = self._extent(rows, periods)
        offsets = np.concatenate([[0], np.cumsum(widths)])
        probabilities = np.empty(offsets[-1])
        tabulate_counts(means, dispersion, starts, offsets, probabilities)
        return Laws(probabilities, offsets, starts, means)

    def widths(self, rows: Ints, periods: Ints, reach: Ints) -> Ints:
        return self._extent(rows, periods)[3]

    def _extent(self, rows: Ints, periods: Ints) -> tuple[Floats, Floats, Ints, Ints]:
        means = periods * self.mean[rows]
        # No table this wide is ever made; the cap only keeps its width a number.
        dispersion = np.minimum(self.variance[rows], 1e18 * self.mean[rows]) / self.mean[rows]
        bulk = np.sqrt(2 * _LOG_TAIL * means * dispersion)
        low = np.maximum(means - bulk - _LOG_TAIL / 3 * (dispersion < 1), 0)
        high = (means + bulk + _LOG_TAIL * np.maximum(dispersion - 2 / 3, 1 / 3)) * (periods > 0)
        starts = low.astype(np.int64)
        return means, dispersion, starts, np.minimum(high - starts + 1, 2.0**62).astype(np.int64)

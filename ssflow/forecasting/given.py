"""The user's own forecast of each coming period, with the history's wherever it says nothing."""

from dataclasses import dataclass

import numpy as np

from ssflow.model import Floats, Forecast, Ints, Laws

#: A period with no demand gets this much, so that it has a distribution.
_LEAST = 1e-9


@dataclass(frozen=True, eq=False)
class GivenForecast(Forecast):
    """Independent periods, whose sum is a count of the summed moments. The last goes on for ever.

    `moments` has the means and then the variances, by item and period.
    """

    moments: Floats
    horizon: int

    @classmethod
    def of(cls, given: Floats, own: Floats, lead_time: Ints, horizon: int) -> "GivenForecast":
        """`given` and `own` are moments from the user and from the history, with NaN for none.

        A forecast that reaches the end of the horizon is held beyond its own end. A mean with no
        variance gets the history's variance for each unit, or else a Poisson's.
        """
        periods, known = np.arange(given.shape[2]), ~np.isnan(given[0])
        first = known.argmax(axis=1)[:, None] * (periods == 0)
        latest = np.maximum.accumulate(np.where(known, periods, first), axis=1)
        is_held = np.isnan(own[0]) | ((periods > latest[:, -1:]) & (latest[:, -1:] >= horizon - 1))
        otherwise = np.where(is_held, np.take_along_axis(given, latest[None], 2), own)
        mean, variance = np.where(known, given, otherwise)
        mean, dispersion = np.maximum(mean, _LEAST), np.nan_to_num(own[1] / own[0], nan=1.0)
        variance = np.where(np.isnan(variance), mean * dispersion, variance)
        moments = np.array([mean, variance * (mean > _LEAST) + _LEAST])
        draft = cls(mean[:, 0], variance[:, 0], moments, horizon)
        rows, span = np.arange(len(mean)), (lead_time + 1).astype(np.float64)
        rate = np.mean([draft._summed(rows, t, span)[0] for t in range(horizon)], axis=0) / span
        spread = variance[:, :horizon].mean(axis=1) + mean[:, :horizon].var(axis=1)
        return cls(rate, spread, moments, horizon)

    def means(self, count: int) -> Floats:
        return np.asarray(self.moments[0].take(np.arange(count), axis=1, mode="clip"))

    def shortfalls(self, rows: Ints, first: int, periods: Floats, levels: Floats) -> Floats:
        total = Forecast.of_moments(*self._summed(rows, first, periods))
        return total.shortfalls(np.arange(len(rows)), 0, np.ones(len(rows)), levels)

    def laws(self, rows: Ints, periods: Ints, reach: Ints) -> Laws:
        """The mixture over the horizon's periods."""
        every, some = np.arange(len(rows)), np.minimum(periods, 1)
        offsets = np.append(0, np.cumsum(np.minimum(self.widths(rows, periods, reach), reach + 1)))
        probabilities = np.zeros(offsets[-1])
        for total in self._totals(rows, periods):
            laws = total.laws(every, some, reach)
            item = np.repeat(every, np.diff(laws.offsets))
            places = np.arange(len(item)) + (laws.starts - laws.offsets[:-1] + offsets[:-1])[item]
            inside = places < offsets[1:][item]
            probabilities[places[inside]] += laws.probabilities[inside] / self.horizon
        return Laws(probabilities, offsets, np.zeros_like(rows), periods * self.mean[rows])

    def widths(self, rows: Ints, periods: Ints, reach: Ints) -> Ints:
        """The parts of the mixture are written out whole, however soon it stops."""
        every, some = np.arange(len(rows)), np.minimum(periods, 1)
        totals = self._totals(rows, periods)
        ends = [total.mean * some + total.widths(every, some, reach) for total in totals]
        return np.asarray(np.minimum(np.max(ends, axis=0), 2.0**62).astype(np.int64))

    def _totals(self, rows: Ints, periods: Ints) -> list[Forecast]:
        """Scaled a little, where need be, so that their mean is `periods` times the item's."""
        length = np.maximum(periods, 1.0)
        sums = np.array([self._summed(rows, t, length) for t in range(self.horizon)])
        sums *= length * self.mean[rows] / sums[:, 0].mean(axis=0)
        return [Forecast.of_moments(mean, variance) for mean, variance in sums]

    def _summed(self, rows: Ints, first: int, periods: Floats) -> Floats:
        steps = np.arange(np.ceil(periods.max()), dtype=np.int64)
        ahead = self.moments[:, rows].take(first + steps, axis=2, mode="clip")
        return np.asarray((ahead * np.clip(periods[:, None] - steps, 0, 1)).sum(axis=2))

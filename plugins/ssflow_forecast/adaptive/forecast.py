"""The learned model, and the forecast that it makes of any items."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ssflow import Floats, Forecast, History, Ints, Laws
from ssflow_forecast.adaptive import priors
from ssflow_forecast.adaptive.boosting import Boosted, Halves
from ssflow_forecast.adaptive.evidence import Evidence, gather
from ssflow_forecast.adaptive.regression import FARTHEST, combined, running_sums
from ssflow_forecast.adaptive.seasons import Seasons
from ssflow_forecast.adaptive.totals import Spans, Total, total
from ssflow_forecast.adaptive.trees import binned
from ssflow_forecast.kernels import shortfalls, tabulate_totals

#: Periods forecast beyond the last order of the horizon, so that its levels can look ahead.
_BEYOND = 6
_LONGEST = 800
#: The horizon's distribution is a mixture of at most this many of its periods' own.
_PARTS = 4


@dataclass(frozen=True, eq=False)
class Spread:
    """What turns a mean into a distribution. `shape` has a row for each predictor of `total`."""

    occurrence: Floats = field(default_factory=priors.OCCURRENCE.copy)
    shape: Floats = field(default_factory=priors.SHAPE.copy)

    def __call__(self, spans: Spans) -> Total:
        chance = spans.any_sale(combined(spans.lulls, self.occurrence))
        predictors = np.array([combined(spans.signs, row) for row in self.shape])
        return total(spans, chance, *spans.variation(chance), predictors)


@dataclass(frozen=True, eq=False)
class Coming:
    """Each item's mean in each coming period, and the boosted model's word on its spread."""

    evidence: Evidence
    means: Floats
    wider: Floats

    def rates(self, rows: Ints, periods: Ints, horizon: int) -> Floats:
        """The mean demand a period over a run of `periods`, from each period of the horizon."""
        running, firsts = running_sums(self.means[rows]), np.arange(horizon)
        stops = np.minimum(firsts + periods[:, None], self.means.shape[1])
        totals = np.take_along_axis(running, stops, 1) - running[:, :horizon]
        return np.asarray(totals / (stops - firsts))

    def spans(self, rows: Ints, first: Ints, periods: Floats) -> Spans:
        """Periods beyond the last are like it."""
        evidence, last = self.evidence, self.means.shape[1] - 1
        running, every = running_sums(self.means[rows]), np.arange(len(rows))

        def until(end: Floats | Ints) -> Floats:
            whole = np.minimum(end, last).astype(np.int64)
            return np.asarray(running[every, whole] + (end - whole) * self.means[rows, whole])

        mean = np.maximum(until(first + periods) - until(first), 1e-9)
        middle = np.minimum(first + (periods - 1) / 2, last).clip(min=0).astype(np.int64)
        lift = np.log(mean / periods / (evidence.chance * evidence.size)[rows])
        ahead = np.log1p(evidence.timing[rows, middle, 0]) - 1
        swing = evidence.timing[rows, middle, 1]
        wider = self.wider[rows, np.minimum(first, last)]
        of_run = ahead, np.log(periods) - 1, np.abs(swing), lift
        timing = [(1 - evidence.calm[rows]) * each for each in of_run]
        streaks = np.log(periods) * evidence.runs[rows]
        return Spans(
            mean=mean,
            periods=periods,
            chance=evidence.chance[rows],
            size=evidence.size[rows],
            cv2=evidence.cv2[rows],
            error=evidence.error[rows],
            chance_alive=evidence.chance_alive[rows],
            signs=np.column_stack([evidence.doubts[rows], *timing, wider]),
            lulls=np.column_stack([evidence.lulls[rows], *timing, streaks]),
        )


@dataclass(frozen=True, eq=False)
class Learned:
    """All that is carried from the sample to the rest of the catalogue.

    `lead_time` is the sample's longest, `holding` its median, and `trust` the boosted model's
    share in the mean. `edges` sort its features into bins, if it was learned at all.
    """

    seasons: Seasons
    halves: Halves
    lead_time: int
    holding: float
    coefficients: Floats = field(default_factory=priors.MEAN.copy)
    edges: Floats | None = None
    boosted: Boosted = field(default_factory=Boosted)
    trust: float = 0.0
    widened: Boosted = field(default_factory=Boosted)
    spread: Spread = field(default_factory=Spread)

    def __call__(self, history: History) -> Forecast:
        # The count must not depend on which items come together.
        count = min(history.horizon + _BEYOND + self.lead_time, _LONGEST)
        evidence = gather(history, self.seasons, self.holding, count)
        means = statistical(evidence, self.coefficients)
        logs = wider = np.zeros(means.shape)
        if self.edges is not None:
            bins = binned(evidence.features(means), self.edges)
            half = np.tile(self.halves.of(history.periods + np.arange(count)), len(history))
            logs = self.boosted(bins, half).reshape(means.shape)
            wider = self.widened(bins, half).reshape(means.shape)
        coming = Coming(evidence, means * mixed(logs, self.trust), wider)
        horizon = min(history.horizon, count)
        return AdaptiveForecast.of(coming, self.spread, horizon, history.lead_time)


def statistical(evidence: Evidence, coefficients: Floats) -> Floats:
    shifts = combined(evidence.signals, coefficients).clip(-2 * FARTHEST, FARTHEST)
    return np.asarray(evidence.plain * np.exp(shifts))


def mixed(logs: Floats, trust: float) -> Floats:
    """The average of the two models, over the statistical one."""
    return np.asarray(1 - trust + trust * np.exp(logs))


@dataclass(frozen=True, eq=False)
class AdaptiveForecast(Forecast):
    coming: Coming
    spread: Spread
    horizon: int

    @classmethod
    def of(cls, coming: Coming, spread: Spread, horizon: int, lead_time: Ints) -> Self:
        """Its `mean` is that of the periods that the horizon's orders have to cover."""
        mean = coming.rates(np.arange(len(lead_time)), lead_time + 1, horizon).mean(axis=1)
        draft, rows = cls(mean, mean, coming, spread, horizon), np.arange(len(mean))
        squares = [part.mean_square() for part in draft._mixture(rows, np.ones_like(rows))]
        return replace(draft, variance=np.maximum(np.mean(squares, axis=0) - mean**2, 1e-3 * mean))

    def means(self, count: int) -> Floats:
        return self.coming.means.take(np.arange(count), axis=1, mode="clip")

    def shortfalls(self, rows: Ints, first: int, periods: Floats, levels: Floats) -> Floats:
        own = self.spread(self.coming.spans(rows, np.full(len(rows), first), periods))
        return shortfalls(own.parameters, levels)

    def laws(self, rows: Ints, periods: Ints, reach: Ints) -> Laws:
        parts = self._mixture(rows, periods)
        offsets = np.concatenate([[0], np.cumsum(_widths(parts, periods, reach))])
        probabilities = np.zeros(offsets[-1])
        for own in parts:
            parameters = replace(own, chance=own.chance * (periods > 0)).parameters
            tabulate_totals(parameters, offsets, probabilities)
        probabilities /= len(parts)
        return Laws(probabilities, offsets, np.zeros_like(rows), periods * self.mean[rows])

    def widths(self, rows: Ints, periods: Ints, reach: Ints) -> Ints:
        return _widths(self._mixture(rows, periods), periods, reach)

    def _mixture(self, rows: Ints, periods: Ints) -> list[Total]:
        """Runs of `periods` that stand for the horizon's: evenly spaced by rank, with its mean."""
        parts, length = min(_PARTS, self.horizon), np.maximum(periods, 1).astype(np.float64)
        rates = self.coming.rates(rows, np.maximum(periods, 1), self.horizon)
        order = np.argsort(rates, axis=1, kind="stable")
        ranked = np.repeat(np.take_along_axis(rates, order, 1), parts, axis=1)
        means = ranked.reshape(len(rows), parts, -1).mean(axis=2)
        means *= (length * self.mean[rows] / rates.mean(axis=1))[:, None]
        firsts = order[:, (2 * np.arange(parts) + 1) * self.horizon // (2 * parts)]
        spans = (self.coming.spans(rows, first, length) for first in firsts.T)
        return [self.spread(replace(each, mean=means[:, at])) for at, each in enumerate(spans)]


def _widths(parts: list[Total], periods: Ints, reach: Ints) -> Ints:
    last = np.max([part.last for part in parts], axis=0)
    return np.asarray(np.minimum(last * (periods > 0), reach).astype(np.int64) + 1)

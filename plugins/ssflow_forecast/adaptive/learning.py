"""Finding how far to trust each signal, by rolling-origin validation.

A rehearsal is a set of forecasts made from origins inside the history, beside what then sold.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from ssflow import Floats, History, Ints, Trial
from ssflow_forecast.adaptive import priors
from ssflow_forecast.adaptive.boosting import Halves, boost
from ssflow_forecast.adaptive.evidence import Evidence, gather
from ssflow_forecast.adaptive.forecast import Coming, Learned, Spread, mixed, statistical
from ssflow_forecast.adaptive.regression import FARTHEST, combined, fit, running_sums
from ssflow_forecast.adaptive.seasons import Seasons
from ssflow_forecast.adaptive.totals import Scores, Spans, Total, total
from ssflow_forecast.adaptive.trees import binned, edges_of

#: Periods of items to rehearse in all, the origins, and the most periods after each.
_CELLS, _ORIGINS, _FURTHEST = 100_000, 36, 48
#: At 1 an item would count as the money at stake, and a few dear items would decide everything.
_STAKE_POWER = 0.7
#: An origin counts half when it lies this share of the history further back.
_ORIGIN_HALF_LIFE = 0.8
#: A sale counts for no more than this many deviations above the plain forecast.
_GROSS = 25.0
#: Stock levels rest on the upper half of a distribution, and a fill rate on its far tail.
_SHARES = np.array([0.5, 0.7, 0.8, 0.88, 0.94, 0.98])
#: The pull of a coefficient to its prior: in rehearsed periods, and what stays however many.
_PULL, _LASTING = 100.0, 0.001
_SPREAD_PULL, _OCCURRENCE_LASTING = 4.0, 0.0005
#: A few large sales decide the shape, however many items there are. With less pull it jumps from
#: one period's fit to the next, and the stock with it; `benchmarks/stability.py` shows how far.
_SHAPE_LASTING = 0.01
#: Trees learn from how many items agree, so for them the stakes are evened out by this power.
_EVEN = 0.5
#: With fewer known periods over all items, the statistical model stands alone.
_FEWEST_BOOSTED = 8_000
_SPANS = 24_000
_STEP = 1e-4
#: Its multiples spread evenly between whole numbers.
_GOLDEN = (5**0.5 - 1) / 2
_TRUSTS = 0.0, 0.35, 0.7, 1.0


@dataclass(frozen=True, eq=False)
class _Rehearsal:
    """A row for each item at each origin. `future` is what it then sold, and NaN if unknown.

    `stake` is how much a row counts, and `evened` the same for trees. `worth` is about how many
    independent periods all the rows amount to.
    """

    evidence: Evidence
    future: Floats
    origin: Ints
    lead_time: Ints
    stake: Floats
    evened: Floats
    worth: float


def learn(sample: History) -> Learned:
    """The mean first, by two unlike models, and then the spread of what they missed by."""
    untaught, count = _untaught(sample)
    if (rehearsal := _rehearse(sample, untaught, count)) is None:
        return untaught
    evidence = rehearsal.evidence
    stake, evened = rehearsal.stake[:, None], rehearsal.evened[:, None]
    scale = evidence.scale[:, None] * np.sqrt(evidence.season)
    sold = np.minimum(np.nan_to_num(rehearsal.future), evidence.plain + _GROSS * scale)
    weights = ~np.isnan(rehearsal.future) / scale
    coefficients = _mean_coefficients(evidence, sold, weights * stake, rehearsal.worth)
    means = statistical(evidence, coefficients)
    learned, wider = replace(untaught, coefficients=coefficients), np.zeros(means.shape)
    if np.count_nonzero(~np.isnan(sample.sales)) >= _FEWEST_BOOSTED:
        edges = edges_of(features := evidence.features(means))
        bins = binned(features, edges)
        half = untaught.halves.of(rehearsal.origin[:, None] + np.arange(count)).ravel()
        boosted = boost(bins, (sold / means).ravel(), (weights * means * evened).ravel(), half)
        logs = boosted(bins, half).reshape(means.shape)
        trust = _trust(rehearsal, means, logs)
        means = means * mixed(logs, trust)
        widened = boost(bins, *_overshoots(rehearsal, means), half)
        wider = widened(bins, half).reshape(means.shape)
        learned = replace(learned, edges=edges, boosted=boosted, trust=trust, widened=widened)
    return replace(learned, spread=_spread(rehearsal, Coming(evidence, means, wider)))


def _untaught(sample: History) -> tuple[Learned, int]:
    """Return the model with its prior coefficients, and how many periods to rehearse ahead."""
    count = min(sample.horizon + int(np.quantile(sample.lead_time, 0.8)), _FURTHEST)
    halves = Halves(sample.periods, max(count, sample.periods // 10, 2))
    lead_time, holding = int(sample.lead_time.max()), float(np.median(sample.holding))
    return Learned(Seasons.of(sample), halves, lead_time, holding), count


def _overshoots(rehearsal: _Rehearsal, means: Floats) -> tuple[Floats, Floats]:
    """How far each lead time's demand passed its mean, over how far it should; and the weights."""
    rows, first, periods, totals = _spans(rehearsal, means.size, False)
    spans = Coming(rehearsal.evidence, means, 0 * means).spans(rows, first, periods)
    chance = spans.any_sale(np.zeros(len(rows)))
    deviation = spans.mean * np.sqrt((np.add(*spans.variation(chance)) + 1 - chance) / chance) + 0.1
    ratios, weights = np.zeros((2, *means.shape))
    # A normal demand passes its mean by 0.4 deviations, on average.
    ratios[rows, first] = np.clip((totals - spans.mean) / deviation, 0, _GROSS) / 0.4
    usual = rehearsal.evidence.scale[rows] * np.sqrt(periods)
    weights[rows, first] = rehearsal.evened[rows] * deviation / usual
    return ratios.ravel(), weights.ravel()


def _rehearse(sample: History, untaught: Learned, count: int) -> _Rehearsal | None:
    """Origins from a quarter of the way through. In a large sample, the items take turns."""
    last = sample.periods - 1
    origins = np.unique(np.linspace(max(last // 4, 2), last, _ORIGINS).astype(np.int64))
    origins = origins[(origins <= last) & (origins > 0)]
    chance = _chances(sample, _CELLS / max(len(origins) * count, 1))
    phases = np.arange(len(sample)) * _GOLDEN
    parts, futures, items, places = [], [], [], []
    for number, origin in enumerate(origins.tolist()):
        rows = np.flatnonzero((phases + number * chance) % 1 < chance)
        future = np.full((len(rows), count), np.nan)
        future[:, : sample.periods - origin] = sample.sales[rows, origin : origin + count]
        due = (sample.sales[rows, :origin] > 0).any(axis=1) & ~np.isnan(future).all(axis=1)
        if due.any():
            past = sample.take(rows[due]).until(origin)
            parts.append(gather(past, untaught.seasons, untaught.holding, count))
            futures.append(future[due])
            items.append(rows[due])
            places.append(np.full(due.sum(), origin))
    if not parts:
        return None
    columns = {f.name: [getattr(part, f.name) for part in parts] for f in fields(Evidence)}
    evidence = Evidence(**{name: np.concatenate(each) for name, each in columns.items()})
    item, origin, future = np.concatenate(items), np.concatenate(places), np.concatenate(futures)
    stake = (sample.holding[item] * evidence.scale) ** _STAKE_POWER
    means = np.bincount(item, stake) / np.maximum(np.bincount(item), 1)
    stake = np.minimum(stake, Trial.most_say(means[means > 0]))
    stake *= 0.5 ** ((sample.periods - origin) / sample.periods / _ORIGIN_HALF_LIFE)
    # A row stands for those of its item that were passed over.
    times = 1 / chance[item]
    weights = stake * times / (stake @ times)
    worth = min(
        len(sample) * (sample.periods - origins[0]) / times.sum() / (weights**2 / times).sum(),
        (~np.isnan(future)).sum() / len(item) / (weights**2).sum(),
    )
    evened = stake**_EVEN * times
    return _Rehearsal(evidence, future, origin, sample.lead_time[item], weights, evened, worth)


def _chances(sample: History, room: float) -> Floats:
    """The share of the origins at which each item is rehearsed, so that about `room` are at each.

    Those with more at stake come up more often. Else a few rows of them would decide by luck.
    """
    if room >= len(sample):
        return np.ones(len(sample))
    stake = (sample.holding * np.sqrt(np.maximum(*sample.moments()))) ** _STAKE_POWER
    stake = np.minimum(stake, Trial.most_say(stake))
    chances = stake + stake.mean() / 4
    for _ in range(8):
        chances = np.minimum(chances * room / chances.sum(), 1)
    return np.asarray(chances)


def _mean_coefficients(evidence: Evidence, sold: Floats, weights: Floats, worth: float) -> Floats:
    plain, sold, weights = evidence.plain.ravel(), sold.ravel(), weights.ravel()
    weights = weights / (weights @ plain)

    def slopes(shifts: Floats) -> tuple[Floats, Floats]:
        means = plain * np.exp(shifts.clip(-2 * FARTHEST, FARTHEST))
        return weights * (means - sold), weights * means

    noise = min(float(weights @ ((sold - plain) ** 2 / plain)), 10.0)
    pull = np.full(len(priors.MEAN), _PULL * (0.1 + noise) / worth + _LASTING)
    return fit(evidence.signals.reshape(len(plain), -1), slopes, priors.MEAN, pull)


def _spans(rehearsal: _Rehearsal, most: int, varied: bool) -> tuple[Ints, Ints, Floats, Floats]:
    """Runs of known periods with their totals: each a lead time and a period, or some shorter."""
    count, random = rehearsal.future.shape[1], np.random.default_rng(0)
    rows, first = np.divmod(np.arange(rehearsal.future.size), count)
    periods = np.minimum(rehearsal.lead_time[rows] + 1, count)
    fits = first + periods <= count
    if varied:
        shorter = random.integers(1, np.maximum(periods, 2))
        periods = np.where(random.random(len(rows)) < 0.3, shorter, periods)
    sums = map(running_sums, (np.nan_to_num(rehearsal.future), np.isnan(rehearsal.future)))
    stops = np.minimum(first + periods, count)
    totals, gaps = (each[rows, stops] - each[rows, first] for each in sums)
    kept = np.flatnonzero(fits & (gaps == 0))
    if len(kept) > most:
        kept = np.sort(random.permutation(kept)[:most])
    return rows[kept], first[kept], periods[kept].astype(np.float64), totals[kept]


def _trust(rehearsal: _Rehearsal, means: Floats, unseen: Floats) -> float:
    """The boosted model's share that would have cost least in stock and shortage."""
    rows, first, periods, totals = _spans(rehearsal, _SPANS, False)
    weights = _weights(rehearsal, rows, periods)

    def cost(trust: float) -> float:
        coming = Coming(rehearsal.evidence, means * mixed(unseen, trust), 0 * means)
        own = Spread()(coming.spans(rows, first, periods))
        return float(_pinball(own.quantiles(own.scores(_SHARES)), totals)[0] @ weights)

    # The best of a few is flattered by luck, so it is drawn towards an even share.
    return 0.75 * min(_TRUSTS, key=cost) + 0.1


def _pinball(levels: Floats, totals: Floats) -> tuple[Floats, Floats]:
    """At a share q, the holding and shortage cost of a level where shortage is q / (1 - q)."""
    slopes = ((levels > totals) - _SHARES[:, None]) / np.sqrt(_SHARES * (1 - _SHARES))[:, None]
    return (slopes * (levels - totals)).mean(axis=0), slopes / len(_SHARES)


@dataclass(frozen=True, eq=False)
class ShapeLoss:
    """The pinball loss of the rehearsed runs of periods, as a function of `Spread.shape`."""

    spans: Spans
    totals: Floats
    chance: Floats
    weights: Floats

    @cached_property
    def _variation(self) -> tuple[Floats, Floats]:
        return self.spans.variation(self.chance)

    @cached_property
    def _scores(self) -> Scores:
        return self._total(np.zeros((3, len(self.totals)))).scores(_SHARES)

    def _total(self, predictors: Floats) -> Total:
        return total(self.spans, self.chance, *self._variation, predictors)

    def __call__(self, shape: Floats) -> tuple[float, Floats]:
        """Return the loss, and its slope along each coefficient."""
        predictors = shape @ self.spans.signs.T
        levels = self._total(predictors).quantiles(self._scores)
        loss, by_level = _pinball(levels, self.totals)
        nudges = _STEP * np.eye(3)[:, :, None]
        nudged = (self._total(predictors + nudge).quantiles(self._scores) for nudge in nudges)
        along = np.array([(by_level * (each - levels)).sum(axis=0) for each in nudged])
        return float(loss @ self.weights), (along * self.weights / _STEP) @ self.spans.signs


def best_shape(losses: list[ShapeLoss], prior: Floats, pull: float, steps: int = 25) -> Floats:
    """Return the shape with the least mean loss, plus `pull` / 2 times its squared distance."""

    def objective(flat: Floats) -> tuple[float, Floats]:
        shape = flat.reshape(prior.shape)
        values, slopes = zip(*(loss(shape) for loss in losses), strict=True)
        slope = np.mean(slopes, axis=0) + pull * (shape - prior)
        return float(np.mean(values) + pull * ((shape - prior) ** 2).sum() / 2), slope.ravel()

    options = {"maxiter": steps, "maxfun": steps + 5, "ftol": 1e-5}
    best = minimize(objective, prior.ravel(), jac=True, method="L-BFGS-B", options=options)  # type: ignore[call-overload]
    return np.asarray(best.x.reshape(prior.shape))


def untaught_loss(sample: History) -> ShapeLoss:
    """Return the loss of a catalogue under the prior mean, as if it were too small to learn."""
    untaught, count = _untaught(sample)
    rehearsal = _rehearse(sample, untaught, count)
    assert rehearsal is not None
    means = statistical(rehearsal.evidence, priors.MEAN)
    rows, first, periods, totals = _spans(rehearsal, _SPANS, True)
    spans = Coming(rehearsal.evidence, means, 0 * means).spans(rows, first, periods)
    chance = spans.any_sale(combined(spans.lulls, priors.OCCURRENCE))
    return ShapeLoss(spans, totals, chance, _weights(rehearsal, rows, periods))


def _weights(rehearsal: _Rehearsal, rows: Ints, periods: Floats) -> Floats:
    """Return each run's share of the stakes, over the size of error to expect in its total."""
    stake = rehearsal.stake[rows]
    return np.asarray(stake / stake.sum() / (rehearsal.evidence.scale[rows] * np.sqrt(periods)))


def _spread(rehearsal: _Rehearsal, coming: Coming) -> Spread:
    rows, first, periods, totals = _spans(rehearsal, _SPANS, True)
    if not len(rows):
        return Spread()
    spans, stake = coming.spans(rows, first, periods), rehearsal.stake[rows]
    stake, odds = stake / stake.sum(), spans.log_odds
    worth = min(rehearsal.worth, len(rows)) / periods.mean()

    def slopes(shifts: Floats) -> tuple[Floats, Floats]:
        chance = expit(odds + shifts)
        return stake * (chance - (totals > 0)), stake * chance * (1 - chance)

    pull = _SPREAD_PULL / worth
    pulls = np.full(len(priors.OCCURRENCE), pull + _OCCURRENCE_LASTING)
    occurrence = fit(spans.lulls, slopes, priors.OCCURRENCE, pulls)
    chance = spans.any_sale(combined(spans.lulls, occurrence))
    loss = ShapeLoss(spans, totals, chance, _weights(rehearsal, rows, periods))
    return Spread(occurrence, best_shape([loss], priors.SHAPE, pull + _SHAPE_LASTING))

"""Demand over the stretches of time that a rule depends on: a lead time of L, and reviews every R.

L need not be whole periods. A fraction f of a period adds an independent count, with f times the
mean and the variance that one more whole period would add. For Poisson and negative binomial
demand that is exact.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssflow.forecasting.guards import Fitted
from ssflow.model import TIE, TOTAL_MASS, Floats, Forecast, Ints, Laws, convolve_masses
from ssflow.support.limits import MAX_POSITIONS, require

#: A variance that is less than this times another may differ only by what a table leaves out.
_WIDER = 1.05


class Stretches(NamedTuple):
    """By item, the demand of R periods (`step`), of L (`lead`) and of L + R (`through`).

    `exposure` is that of L + t periods, where t is drawn evenly from 1 to R.
    """

    step: Laws
    lead: Laws
    through: Laws
    exposure: Laws


def stretches(
    fitted: Fitted, rows: Ints, lead_time: Floats, review: Ints, reach: Ints
) -> Stretches:
    """Return the demands of these rows as their forecast gives them, right up to `reach`."""
    whole, fraction, step = (
        lead_time.astype(np.int64),
        lead_time % 1,
        fitted.laws(rows, review, reach),
    )
    parted = np.flatnonzero(fraction)
    if len(parted):
        own = rows[parted]
        shorter, longer = (fitted.laws(own, whole[parted] + n, reach[parted]) for n in (1, 2))
        added, variance = _variances(longer) - _variances(shorter), fitted.forecast.variance[own]
        # Rounding in the difference must not turn a Poisson count into another.
        variance = np.where(added > variance * (1 + TOTAL_MASS), added, variance)
        counts = _counts(fitted.forecast.mean[own], variance, fraction[parted])

    def after_lead_time(at: Ints, periods: Ints) -> Laws:
        laws = fitted.laws(rows[at], whole[at] + periods, reach[at])
        if not len(places := np.flatnonzero(fraction[at])):
            return laws
        return _plus(laws, places, counts, np.searchsorted(parted, at[places]), reach[at])

    return _stretches(step, after_lead_time, review, bool(lead_time.any()))


@dataclass(frozen=True, eq=False)
class Independent:
    """The demand of some rows with their periods taken to be independent, as lost sales need.

    An unknown level makes a forecast's sums wider than independent periods would be. Such a row
    `is_count`: it gets the count whose `variance` adds up to the forecast's over L + R periods. So
    does a row whose periods must be split at an arrival.
    """

    fitted: Fitted
    rows: Ints
    is_count: NDArray[np.bool_]
    variance: Floats

    @classmethod
    def of(cls, fitted: Fitted, rows: Ints, at_risk: Floats, reach: Ints) -> "Independent":
        """`at_risk` is L + R. The variances count demand beyond `reach` at its mean."""
        periods, mean = np.ceil(at_risk).astype(np.int64), fitted.forecast.mean[rows]
        own = _variances(fitted.laws(rows, np.ones_like(rows), reach))
        wanted = _variances(fitted.laws(rows, periods, reach)) / periods
        widths = Forecast.of_moments(mean, wanted).widths(np.arange(len(rows)), periods, reach)
        is_wider = (wanted > _WIDER * own) & (widths <= MAX_POSITIONS)
        stated = fitted.forecast.variance[rows]
        own = np.where(np.isclose(own, stated, rtol=TOTAL_MASS), stated, own)
        return cls(fitted, rows, is_wider | (at_risk % 1 > 0), np.where(is_wider, wanted, own))

    def laws(self, at: Ints, periods: Floats | Ints, reach: Ints) -> Laws:
        """Return the demand of `rows[at]` in so many periods each."""
        parts, is_count = [], self.is_count[at]
        if len(places := np.flatnonzero(is_count)):
            mean, variance = self.fitted.forecast.mean[self.rows[at]], self.variance[at]
            parts.append((places, _counts(mean[places], variance[places], periods[places])))
        if len(places := np.flatnonzero(~is_count)):
            whole = np.rint(periods[places]).astype(np.int64)
            parts.append(
                (places, self.fitted.laws(self.rows[at[places]], whole, reach[at[places]]))
            )
        return parts[0][1] if len(parts) == 1 else _mixture(parts, np.ones_like(at))

    def from_arrival(self, review: Ints, reach: Ints) -> Stretches:
        """Return the demands that the stock meets from an arrival on, as if L were 0."""
        step = self.laws(np.arange(len(review)), review, reach)
        return _stretches(step, lambda at, periods: self.laws(at, periods, reach), review, False)


def _stretches(
    step: Laws, later: Callable[[Ints, Ints], Laws], review: Ints, has_lead_time: bool
) -> Stretches:
    """`later` gives the demand of some items in their lead time and so many periods more."""
    every = np.arange(len(review))
    through = exposure = later(every, review) if has_lead_time else step
    if len(at := np.repeat(every, review - 1)):
        periods = np.arange(len(at)) - np.searchsorted(at, at) + 1
        exposure = _mixture([(at, later(at, periods)), (every, through)], review)
    nothing = Laws(np.ones(len(every)), np.arange(len(every) + 1), 0 * every, np.zeros(len(every)))
    return Stretches(
        step, later(every, 0 * review) if has_lead_time else nothing, through, exposure
    )


def _counts(mean: Floats, variance: Floats, periods: Floats | Ints) -> Laws:
    """Return the counts of so many periods, which may be a fraction or none."""
    every, is_whole = np.arange(len(mean)), periods % 1 == 0
    part, times = np.where(is_whole, 1, periods), np.where(is_whole, periods, 1).astype(np.int64)
    counts = Forecast.of_moments(part * mean, part * variance)
    widest = counts.widths(every, times, every).max()
    require("the range of demand over the lead time", widest, MAX_POSITIONS)
    return counts.laws(every, times, every)


def _variances(laws: Laws) -> Floats:
    """Mass that a table leaves out is taken to lie where it makes up the mean."""
    firsts, lengths = laws.offsets[:-1], np.diff(laws.offsets)
    gaps = np.arange(len(laws.probabilities)) + np.repeat(
        laws.starts - laws.means - firsts, lengths
    )
    mass, first, second = (np.add.reduceat(laws.probabilities * gaps**n, firsts) for n in range(3))
    is_cut = 1 - mass > TOTAL_MASS
    return np.asarray(second + is_cut * first**2 / np.where(is_cut, 1 - mass, 1))


def _plus(laws: Laws, places: Ints, counts: Laws, which: Ints, reach: Ints) -> Laws:
    """Add the count number `which[k]` to the demand at `places[k]`."""
    tables = [laws.table(item) for item in range(len(laws))]
    for item, count in zip(places.tolist(), which.tolist(), strict=True):
        own, more = tables[item], counts.table(count)
        # A table that stops at its reach says nothing of the sums beyond it.
        is_cut = laws.starts[item] + len(own) > reach[item] and own.sum() < 1 - TIE
        end = len(own) if is_cut else None
        tables[item] = convolve_masses(own, more[:end])[:end]
    starts, means = laws.starts.copy(), laws.means.astype(np.float64)
    starts[places] += counts.starts[which]
    means[places] += counts.means[which]
    return Laws(np.concatenate(tables), np.cumsum([0, *map(len, tables)]), starts, means)


def _mixture(parts: list[tuple[Ints, Laws]], counts: Ints) -> Laws:
    """Mix each item's `counts` demands evenly. A part has some demands, and the item of each."""
    starts, ends, means = np.full(len(counts), 2**62), np.zeros_like(counts), np.zeros(len(counts))
    for at, laws in parts:
        np.minimum.at(starts, at, laws.starts)
        np.maximum.at(ends, at, laws.starts + np.diff(laws.offsets))
        np.add.at(means, at, laws.means)
    require("the range of demand between two orders", (ends - starts).max(), MAX_POSITIONS)
    offsets = np.append(0, np.cumsum(ends - starts))
    sums = np.zeros(offsets[-1])
    for at, laws in parts:
        shifts = laws.starts - starts[at] + offsets[at] - laws.offsets[:-1]
        places = np.arange(len(laws.probabilities)) + np.repeat(shifts, np.diff(laws.offsets))
        np.add.at(sums, places, laws.probabilities)
    return Laws(sums / np.repeat(counts, ends - starts), offsets, starts, means / counts)

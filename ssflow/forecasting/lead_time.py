"""Demand over a lead time that need not be whole periods.

A fraction f of a period adds an independent count, with f times the mean and the variance that one
more whole period would add. For Poisson and negative binomial demand that is exact.
"""

import numpy as np

from ssflow.forecasting.guards import Fitted
from ssflow.model import TIE, TOTAL_MASS, Floats, Forecast, Ints, Laws, convolve_masses
from ssflow.support.limits import MAX_POSITIONS, require

#: Less than this may be no more than what a table leaves out.
_WIDER = 1.05


def lead_time_demand(
    fitted: Fitted, rows: Ints, lead_time: Floats, reach: Ints, one_period: Laws
) -> tuple[Laws, Laws]:
    """Each item's demand in its lead time and one period more, and in its lead time alone."""
    whole, fraction = lead_time.astype(np.int64), lead_time % 1
    exposure = fitted.laws(rows, whole + 1, reach) if whole.any() else one_period
    lead = fitted.laws(rows, whole, reach)
    if not len(at := np.flatnonzero(fraction)):
        return exposure, lead
    longer = fitted.laws(rows[at], whole[at] + 2, reach[at])
    added = [_variance(longer, k) - _variance(exposure, item) for k, item in enumerate(at.tolist())]
    mean, variance = fitted.forecast.mean[rows[at]], fitted.forecast.variance[rows[at]]
    # Rounding in the difference must not turn a Poisson count into another.
    variance = np.where(np.array(added) > variance * (1 + TOTAL_MASS), added, variance)
    rest, each = Forecast.of_moments(fraction[at] * mean, fraction[at] * variance), np.ones_like(at)
    widest = rest.widths(np.arange(len(at)), each, reach[at]).max()
    require("the range of demand over the lead time", widest, MAX_POSITIONS)
    counts = rest.laws(np.arange(len(at)), each, reach[at])
    return _plus(exposure, at, counts, reach), _plus(lead, at, counts, reach)


def _variance(laws: Laws, item: int) -> float:
    """Mass that the table leaves out lies where it makes up the mean."""
    table = laws.table(item)
    gaps = laws.starts[item] - laws.means[item] + np.arange(len(table))
    missing, first = 1 - table.sum(), table @ gaps
    return float(table @ gaps**2 + (first**2 / missing if missing > TOTAL_MASS else 0))


def _plus(laws: Laws, at: Ints, counts: Laws, reach: Ints) -> Laws:
    tables = [laws.table(item) for item in range(len(laws))]
    for k, item in enumerate(at.tolist()):
        own = tables[item]
        # A table that stops at its reach says nothing of the sums beyond it.
        is_cut = laws.starts[item] + len(own) > reach[item] and own.sum() < 1 - TIE
        tables[item] = convolve_masses(own, counts.table(k))[: len(own) if is_cut else None]
    starts, means = laws.starts.copy(), laws.means.astype(np.float64)
    starts[at] += counts.starts
    means[at] += counts.means
    return Laws(np.concatenate(tables), np.cumsum([0, *map(len, tables)]), starts, means)


def as_if_independent(step: Laws, exposure: Laws, lead_time: Floats) -> Laws:
    """One period's demand, widened where need be so that independent ones add up to `exposure`.

    The solver for lost sales takes periods to be independent, and an unknown level is not.
    """
    tables, starts = [step.table(item) for item in range(len(step))], step.starts.copy()
    one = np.ones(1, np.int64)
    for item, periods in enumerate(lead_time + 1):
        wanted = _variance(exposure, item) / periods
        if wanted > _WIDER * _variance(step, item):
            count = Forecast.of_moments(step.means[item : item + 1], np.array([wanted]))
            if count.widths(0 * one, one, one)[0] <= MAX_POSITIONS:
                wider = count.laws(0 * one, one, one)
                tables[item], starts[item] = wider.probabilities, wider.starts[0]
    return Laws(np.concatenate(tables), np.cumsum([0, *map(len, tables)]), starts, step.means)


def between_reviews(
    fitted: Fitted, rows: Ints, lead_time: Floats, review: Ints, reach: Ints, first: Laws
) -> tuple[Laws, Laws]:
    """The demand from an order until a period that it serves, drawn at random, and until the last.

    `first` is the demand until the first such period.
    """
    parts, last = [(np.arange(len(rows)), first)], [first.table(item) for item in range(len(rows))]
    starts, means = first.starts.copy(), first.means.astype(np.float64)
    for later in range(1, int(review.max())):
        at = np.flatnonzero(review > later)
        laws = lead_time_demand(fitted, rows[at], lead_time[at] + later, reach[at], first)[0]
        parts.append((at, laws))
        starts[at], means[at] = laws.starts, laws.means
        for place in np.flatnonzero(review[at] == later + 1).tolist():
            last[at[place]] = laws.table(place)
    offsets = np.cumsum([0, *map(len, last)])
    return _mixture(parts, review), Laws(np.concatenate(last), offsets, starts, means)


def _mixture(parts: list[tuple[Ints, Laws]], counts: Ints) -> Laws:
    """Each item is in so many parts, which weigh alike."""
    starts, ends, means = np.full(len(counts), 2**62), np.zeros_like(counts), np.zeros(len(counts))
    for at, laws in parts:
        starts[at] = np.minimum(starts[at], laws.starts)
        ends[at] = np.maximum(ends[at], laws.starts + np.diff(laws.offsets))
        means[at] += laws.means
    require("the range of demand between two orders", (ends - starts).max(), MAX_POSITIONS)
    offsets = np.append(0, np.cumsum(ends - starts))
    sums = np.zeros(offsets[-1])
    for at, laws in parts:
        shifts = laws.starts - starts[at] + offsets[at] - laws.offsets[:-1]
        places = np.arange(len(laws.probabilities)) + np.repeat(shifts, np.diff(laws.offsets))
        sums[places] += laws.probabilities
    return Laws(sums / np.repeat(counts, ends - starts), offsets, starts, means / counts)

"""The history that a successor takes over, and the history that a new item borrows."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ssflow.forecasting.stock_outs import uncensored
from ssflow.ingest.matching import join_notes
from ssflow.model import Floats, Ints
from ssflow.tables import PERIODS_PER_YEAR, Period

Flags = NDArray[np.bool_]

#: A changeover is out of line if it sold less than this share of the usual, and if chance would
#: rarely give so little: by this many standard deviations.
_LOW_SHARE, _DEVIATIONS = 0.75, 3
#: A chain of new items, each like the next, is followed for this many steps.
MOST_STEPS = 8


@dataclass(frozen=True, eq=False)
class Past:
    """Some items' `sales` by period, and any share of each period that was `out` of stock."""

    sales: Floats
    out: Floats | None


def periods_of(months: float, period: Period) -> int:
    """Returns the whole number of periods that is nearest to so many months, and at least 1."""
    return max(1, round(PERIODS_PER_YEAR[period] * months / 12))


def inherited(items: pl.DataFrame, own: Past, period: Period) -> tuple[pl.DataFrame, Past]:
    """Returns the history to forecast each item from, and the items with notes on it.

    The columns `heir` and `lender` have the rows of each item's last successor and of the item
    that it is like, or else its own row.
    """
    heirs = items["heir"].to_numpy()
    past, skipped = _without_changeovers(own, pooled(own, heirs), heirs, period)
    states_mean = items.get_column("mean", default=pl.zeros(items.height, eager=True)) > 0
    lenders = items["lender"].to_numpy()
    past, factor = _borrowed(past, lenders, states_mean.fill_null(False).to_numpy(), period)
    count, scale = pl.lit(pl.Series(skipped)), pl.lit(pl.Series(factor, nan_to_null=True))
    scaled = pl.when(scale != 1).then(pl.format(", times {} for its own sales", scale.round(2)))
    notes = (
        pl.when(count > 0).then(
            pl.format(f"the low sales of {{}} {period}(s) of changeover are left out", count)
        ),
        pl.when(scale.is_not_null()).then(
            pl.format("borrows the history of {}{}", "like", scaled.fill_null(""))
        ),
    )
    return items.with_columns(note=join_notes("note", *notes)), past


def pooled(own: Past, heirs: Ints) -> Past:
    """Adds each replaced item's sales to those of its last successor.

    An item is on sale from its first sale until its last, or until today if nothing replaces it.
    A period is unknown if it is for an item then on sale, and out of stock if all those were.
    """
    old = np.flatnonzero(heirs != np.arange(len(heirs)))
    if not len(old):
        return own
    heads = np.unique(heirs[old])
    members = np.concatenate([heads, old])
    family, sales = np.searchsorted(heads, heirs[members]), own.sales[members]
    is_on_sale = _from_first(sales > 0)
    is_on_sale[len(heads) :] &= _until_last(sales[len(heads) :] > 0)

    def over_families(how: np.ufunc, values: np.ndarray) -> np.ndarray:
        found = values[: len(heads)].copy()
        how.at(found, family[len(heads) :], values[len(heads) :])
        return found

    is_unknown = over_families(np.logical_or, np.isnan(sales) & is_on_sale)
    is_unknown |= over_families(np.logical_and, np.isnan(sales))
    total = own.sales.copy()
    total[heads] = np.where(is_unknown, np.nan, over_families(np.add, np.nan_to_num(sales)))
    if own.out is None:
        return Past(total, None)
    out, shares = own.out.copy(), own.out[members]
    least = over_families(np.minimum, np.where(is_on_sale, shares, np.inf))
    out[heads] = np.where(least < np.inf, least, over_families(np.maximum, shares))
    return Past(total, out)


def _without_changeovers(own: Past, past: Past, heirs: Ints, period: Period) -> tuple[Past, Ints]:
    """Makes each changeover unknown that sold far too little, and counts its periods.

    A changeover runs from the predecessors' last sale until the successor has sold for a month.
    Its sales show the supply more than the demand. One of over half a year is a real fall.
    """
    skipped = np.zeros(len(heirs), np.int64)
    old = np.flatnonzero(heirs != np.arange(len(heirs)))
    if not len(old):
        return past, skipped
    heads, family = np.unique(heirs[old], return_inverse=True)
    times, ended = np.arange(own.sales.shape[1]), np.zeros(len(heads), np.int64)
    np.maximum.at(ended, family, _until_last(own.sales[old] > 0).sum(axis=1))
    launched = (~_from_first(own.sales[heads] > 0)).sum(axis=1)
    sales, since = past.sales[heads], times - ended[:, None]
    is_known = ~np.isnan(sales)
    during = is_known & (since >= 0) & (times < launched[:, None] + periods_of(1, period))
    before = is_known & (since < 0) & (since >= -periods_of(6, period))
    mean, count = _mean(sales, before), during.sum(axis=1)
    variance = np.maximum(_mean((sales - mean[:, None]) ** 2, before), mean)
    usual = count * mean
    least = np.minimum(_LOW_SHARE * usual, usual - _DEVIATIONS * np.sqrt(count * variance))
    is_low = (sales.sum(axis=1, where=during) < least) & (count <= periods_of(6, period))
    past.sales[heads] = np.where(during & is_low[:, None], np.nan, sales)
    skipped[heads] = count * is_low
    return past, skipped


def _borrowed(past: Past, lenders: Ints, states_mean: Flags, period: Period) -> tuple[Past, Floats]:
    """Fills the time before each new item's first sale with its lender's demand, times a factor.

    The factor is (own sales + w) / (the lender's in the same periods + w), where w is a month of
    the lender's usual demand. It is NaN for an item that borrows nothing: one that has sold for a
    year, or has no sales but a mean of its own, or whose lender had not sold before it.
    """
    factors = np.full(len(lenders), np.nan)
    waiting = np.flatnonzero(lenders != np.arange(len(lenders)))
    has_sold = _from_first(past.sales[waiting] > 0)
    is_new = has_sold.sum(axis=1) < PERIODS_PER_YEAR[period]
    waiting = waiting[is_new & (has_sold.any(axis=1) | ~states_mean[waiting])]
    if not len(waiting):
        return past, factors
    sales, out = past.sales.copy(), None if past.out is None else past.out.copy()

    def demand(rows: Ints) -> Floats:
        return sales[rows] if out is None else uncensored(sales[rows], out[rows])

    for _ in range(MOST_STEPS):
        # A lender that is new itself borrows first, unless such items only point to each other.
        is_ready = ~np.isin(lenders[waiting], waiting)
        is_ready |= not is_ready.any()
        rows, waiting = waiting[is_ready], waiting[~is_ready]
        own, lent = demand(rows), _without_its_end(demand(lenders[rows]))
        is_early = ~_from_first(own > 0)
        usual = _mean(lent, is_early & ~np.isnan(lent))
        expected = np.where(np.isnan(lent), usual[:, None], lent)
        is_compared, weight = ~is_early & ~np.isnan(own), usual * periods_of(1, period)
        sold, due = (each.sum(axis=1, where=is_compared) + weight for each in (own, expected))
        factor = np.divide(sold, due, out=np.full(len(rows), np.nan), where=usual > 0)
        # Fractions are carried on, so that a slow seller keeps its total.
        running = np.rint(np.nancumsum(lent * factor[:, None], axis=1))
        is_filled = is_early & (usual > 0)[:, None]
        sales[rows] = np.where(is_filled, np.diff(running, prepend=0) + 0 * lent, sales[rows])
        factors[rows] = factor
        if out is not None:
            out[rows] *= ~is_filled
    return Past(sales, out), factors


def _without_its_end(sales: Floats) -> Floats:
    """Makes the time since each item's last sale unknown, if it is over twice any earlier pause."""
    sells, times = sales > 0, np.arange(sales.shape[1])
    pause = (times - np.maximum.accumulate(times * sells, axis=1)) * _from_first(sells)
    is_over = ~_until_last(sells)
    has_ended = is_over.sum(axis=1) > 2 * pause.max(axis=1, initial=0, where=~is_over)
    return np.where(is_over & has_ended[:, None], np.nan, sales)


def _from_first(flags: Flags) -> Flags:
    return np.asarray(np.logical_or.accumulate(flags, axis=1))


def _until_last(flags: Flags) -> Flags:
    return _from_first(flags[:, ::-1])[:, ::-1]


def _mean(values: Floats, counts: Flags) -> Floats:
    """Returns each row's mean over the cells that count, or 0 if none does."""
    return np.asarray(values.sum(axis=1, where=counts) / np.maximum(counts.sum(axis=1), 1))

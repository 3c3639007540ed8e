"""What the sales alone say of items that may not be wanted: their pace, and any long silence."""

import numpy as np
from numpy.typing import NDArray

from ssflow.model import Floats, Ints
from ssflow.planning.buying.clock import half_year
from ssflow.planning.read.shard import Shard


def recent_pace(shard: Shard, is_asked: NDArray[np.bool_]) -> Floats:
    """Return the mean sales a period over the last half year, of the items that are asked about.

    With no sales file it is the item's `mean`. Where that is not known either, it is 0.
    """
    if shard.layout is None:
        return np.nan_to_num(shard.stated("mean"))
    pace = np.zeros(len(is_asked))
    recent = shard.sales[is_asked, -half_year(shard.layout.calendar.period) :]
    pace[is_asked] = np.nansum(recent, axis=1) / (~np.isnan(recent)).sum(axis=1).clip(1)
    return pace


def latest_sales(shard: Shard, is_asked: NDArray[np.bool_]) -> dict[str, Floats]:
    """Return what the items that are asked about have `sold_lately`, in their `periods_lately`.

    Those are the periods of the last quarter or, if sales were slower then, of the last two months.
    They leave out any that are unknown or out of stock, and `periods_out_lately` counts the latter.
    NaN stands for an item with no such periods.
    """
    figures = np.full((3, len(is_asked)), np.nan)
    if shard.layout is not None:
        half = half_year(shard.layout.calendar.period)
        quarter, months = (_sales_in(shard, is_asked, half // parts) for parts in (2, 3))
        is_slower = (months[0] + 1) * quarter[1] < (quarter[0] + 1) * months[1]
        figures[:, is_asked] = np.where(is_slower, months, quarter)
    return dict(zip(("sold_lately", "periods_lately", "periods_out_lately"), figures, strict=True))


def _sales_in(shard: Shard, is_asked: NDArray[np.bool_], periods: int) -> Floats:
    """Return the three figures of `latest_sales` for so many of the last periods."""
    sales = shard.sales[is_asked, -periods:]
    is_out = (
        np.zeros(sales.shape, bool) if shard.out is None else shard.out[is_asked, -periods:] > 0
    )
    counts = ~np.isnan(sales) & ~is_out
    sums = [np.where(counts, sales, 0).sum(axis=1), counts.sum(axis=1), is_out.sum(axis=1)]
    return np.where(counts.any(axis=1), sums, np.nan)


def quiet_spells(shard: Shard, is_asked: NDArray[np.bool_]) -> dict[str, Floats]:
    """Return, for those items that are asked about and have stopped selling, since when.

    An item has stopped if it has sold nothing for half a year or more, and for longer than any
    pause between its sales. `quiet_for` counts those periods, but for any that are unknown or out
    of stock. `last_sold_in` is the time of the last sale, which is negative, of any item that has
    sold nothing for half a year, even if it has paused as long before. NaN stands for none.
    """
    quiet_for, last_sold_in = np.full((2, len(is_asked)), np.nan)
    if shard.layout is not None:
        least = half_year(shard.layout.calendar.period)
        rows = np.flatnonzero(is_asked & ~(shard.sales[:, -least:] > 0).any(axis=1))
        sells, is_quiet = shard.sales[rows] > 0, shard.sales[rows] <= 0
        if shard.out is not None:
            is_quiet &= ~(shard.out[rows] > 0)
        count = np.cumsum(is_quiet, axis=1)
        pause: Ints = count - np.maximum.accumulate(count * sells, axis=1)
        has_sold = np.logical_or.accumulate(sells, axis=1)
        longest = (pause * has_sold)[:, :-1].max(axis=1, initial=0, where=sells[:, 1:])
        has_stopped = (pause[:, -1] >= least) & (pause[:, -1] > longest)
        quiet_for[rows] = np.where(has_stopped, pause[:, -1], np.nan)
        last = -1 - sells[:, ::-1].argmax(axis=1)
        last_sold_in[rows] = np.where((pause[:, -1] >= least) & has_sold[:, -1], last, np.nan)
    return {"quiet_for": quiet_for, "last_sold_in": last_sold_in}

"""Net daily sales as a matrix of whole units: items by periods."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ssflow.ingest.periods.calendar import Calendar
from ssflow.ingest.sales.layout import Layout

Matrix = NDArray[np.float64]
Flags = NDArray[np.bool_]

# A wait for the first sale of up to twice the item's longest later wait is ordinary for it.
_ORDINARY_WAIT = 2
# Sums of fractions carry float noise, which must not decide a half.
_DECIMALS = 6


def _cells(lines: pl.DataFrame, calendar: Calendar) -> tuple[NDArray[np.int64], Flags]:
    """The place in the flattened matrix of each line in a whole period, and which those are."""
    periods = calendar.index(lines["day"].to_numpy())
    inside = (periods >= 0) & (periods < calendar.count)
    items = lines["item"].to_numpy().astype(np.int64)
    return (items * calendar.count + periods)[inside], inside


def whole_units(daily: pl.DataFrame, items: int, calendar: Calendar) -> tuple[Matrix, Flags]:
    """Each period's total, and which items had fractions.

    Fractions carry over to the next period, so that 0.4 a week is not rounded to nothing.
    """
    cells, inside = _cells(daily, calendar)
    weights = daily["quantity"].to_numpy()[inside]
    sums = np.bincount(cells, weights, items * calendar.count).astype(np.float64, copy=False)
    totals = sums.reshape(items, calendar.count)
    fractional = np.zeros(items, dtype=np.bool_)
    fractional[cells[weights % 1 != 0] // calendar.count] = True
    running = np.floor(totals[fractional].cumsum(axis=1).round(_DECIMALS) + 0.5)
    totals[fractional] = np.diff(running, axis=1, prepend=0)
    return totals, fractional


def unknown_periods(observed: pl.DataFrame, items: int, layout: Layout) -> Flags:
    """Where nothing is known of an item, given the `item` and `day` of each line that counts."""
    calendar = layout.calendar
    seen = np.zeros((items, calendar.count), dtype=np.bool_)
    seen.ravel()[_cells(observed, calendar)[0]] = True
    if layout.empty_is_unknown:
        if calendar.period == "day":
            # A day with no column at all is one on which the business was closed.
            listed = calendar.index(np.array(list(layout.days.values())))
            closed = ~np.isin(np.arange(calendar.count), listed)
            seen |= closed & np.logical_or.accumulate(seen, axis=1)
        return ~seen
    first = seen.argmax(axis=1)
    wait = np.zeros(items, dtype=np.int64)
    longest = np.zeros(items, dtype=np.int64)
    for period in range(calendar.count):
        wait = np.where(seen[:, period] | (period < first), 0, wait + 1)
        np.maximum(longest, wait, out=longest)
    is_new = first > _ORDINARY_WAIT * longest
    earlier = observed.filter(pl.col("day") < calendar.start(0))
    is_new[earlier["item"].to_numpy()] = False
    return np.arange(calendar.count) < np.where(is_new, first, 0)[:, None]


def stock_outs(lines: pl.DataFrame, items: int, calendar: Calendar) -> Matrix:
    """The share of each period's lines that say that there was no stock.

    An item that had none on every line is taken to have today's stock on each, which says nothing.
    """
    lines = lines.select("item", "day", "out").drop_nulls().filter(pl.min("out").over("item") == 0)
    cells, inside = _cells(lines, calendar)
    size = items * calendar.count
    outs = np.bincount(cells, lines["out"].to_numpy()[inside], size)
    shares: Matrix = outs / np.maximum(np.bincount(cells, minlength=size), 1)
    return shares.reshape(items, calendar.count)

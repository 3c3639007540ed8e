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


def quiet_spells(shard: Shard, is_asked: NDArray[np.bool_]) -> dict[str, Floats]:
    """Return, for those items that are asked about and have stopped selling, since when.

    An item has stopped if it has sold nothing for half a year or more, and for longer than any
    pause between its sales. `quiet_for` counts those periods, but for any that are unknown or out
    of stock. `last_sold_in` is the time of its last sale, which is negative. NaN stands for none.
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
        last_sold_in[rows] = np.where(has_stopped & has_sold[:, -1], last, np.nan)
    return {"quiet_for": quiet_for, "last_sold_in": last_sold_in}

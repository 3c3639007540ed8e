"""Holding the orders of items whose life will end to the demand that is left until then."""

import numpy as np

from ssflow.model import TIE, Floats, Ints
from ssflow.planning.buying.reasons import Cause
from ssflow.planning.solve.outlook import demand_until
from ssflow.planning.solve.periods import ORDER_UP_TO, REORDER_POINT, Periods
from ssflow.planning.solve.tables import Tables
from ssflow.planning.solve.today import min_max_order
from ssflow.planning.terms import Terms


def cut_to_life(periods: Periods, tables: Tables, rows: Ints, places: Ints, left: Floats) -> None:
    """Cuts today's order and each period's levels to the mean demand until the end of life.

    These `rows` of the tables are at `places` in the shard. By place, `left` has the periods that
    an item will live, or NaN. Its single pair is held already, by a cap on its cover.
    """
    if not (ends := ~np.isnan(left[places])).any():
        return
    rows, places, today = rows[ends], places[ends], periods.today
    terms, end = tables.terms.take(rows), left[places, None]
    lead_time, coming = terms.lead_time[:, None], np.arange(periods.horizon)
    foreseen = np.minimum(end, periods.horizon + lead_time)
    means = tables.fitted.forecast.means(periods.horizon + int(lead_time.max()) + 1)[rows]
    in_all = demand_until(foreseen, means) + (end - foreseen) * tables.mean[rows, None]
    to_come = in_all - (np.cumsum(means, axis=1) - means)[:, coming]
    top = np.floor(to_come * (1 + TIE)) * (coming + lead_time < end)
    if periods.table.shape[2]:
        table = periods.table
        table[ORDER_UP_TO, places] = S = np.minimum(table[ORDER_UP_TO, places], top)
        table[REORDER_POINT, places] = np.minimum(table[REORDER_POINT, places], S - 1)

    position = today.position[places]
    most = _most_to_buy(top[:, 0], position, demand_until(lead_time, means)[:, 0], terms)
    is_cut = most < min_max_order(position, today.levels[:, places], terms)
    today.levels[:, places[is_cut]] = np.array([position - (most == 0), position + most])[:, is_cut]
    today.cause[places[is_cut]] = Cause.END_OF_LIFE


def _most_to_buy(to_come: Floats, position: Floats, meanwhile: Floats, terms: Terms) -> Floats:
    """Returns the largest order that keeps to the minimum and the multiple, and will all sell.

    Sales that are lost `meanwhile`, before it arrives, need no stock. What is owed is bought, even
    if rounding that up leaves some over.
    """
    room = to_come - np.where(terms.lost, np.maximum(position, meanwhile.round(9)), position)
    most = room // terms.multiple * terms.multiple
    owed = np.nan_to_num(-position).clip(0).astype(np.int64) * ~terms.lost
    return np.asarray(np.maximum(most * (most >= terms.minimum), terms.rounded(owed) * (owed > 0)))

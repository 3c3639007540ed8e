"""The stock and the open orders that are beyond what an item's levels want."""

import numpy as np
import polars as pl

from ssflow.model import Floats
from ssflow.planning.terms import Terms

#: This period's levels as the stock feels them. Those of the rows also hold the late deliveries.
_MIN_NOW = pl.coalesce(pl.col("reorder_point_now") - pl.col("late_units"), "reorder_point")
_MAX_NOW = pl.col("order_up_to_now") - pl.col("late_units")


def surplus(
    rows: pl.DataFrame, terms: Terms, stock: Floats, due: Floats, needed: Floats
) -> dict[str, Floats]:
    """Return the surplus of these rows of the plan. The arrays are as in `Outlook`.

    `min_now` is this period's min, without any late deliveries.
    `wanted` is the higher of the plan's max and this period's. `excess_on_hand` and
    `excess_on_order` are the units beyond it, and `excess` is their sum. There are none where
    rounding an order up to its minimum and its multiple could have brought that much.
    `spare_due_in` is the period of the first delivery that brings any excess.
    """
    levels = rows.select(
        pl.max_horizontal("reorder_point", _MIN_NOW),
        pl.max_horizontal("order_up_to", _MAX_NOW),
        _MIN_NOW,
    )
    s, wanted, min_now = levels.cast(pl.Float64).to_numpy().T
    least_order = terms.rounded(np.ones_like(terms.minimum))
    reach = np.maximum(wanted + terms.multiple - 1, s + least_order) * (wanted > 0)

    def beyond(position: Floats) -> Floats:
        return np.asarray((np.floor(position) - wanted) * (position > reach))

    ordered, on_order = np.zeros((2, len(stock)))
    first = np.full(len(stock), np.nan)
    for period in np.flatnonzero(due.any(axis=0)).tolist():
        ordered += due[:, period]
        spare = np.minimum(beyond(stock + ordered - needed[:, period]), ordered)
        on_order = np.maximum(on_order, spare * (due[:, period] > 0))
        first[np.isnan(first) & (on_order > 0)] = period
    return {
        "min_now": min_now,
        "wanted": wanted,
        "excess": beyond(stock) + on_order,
        "excess_on_hand": beyond(stock),
        "excess_on_order": on_order,
        "spare_due_in": first,
    }

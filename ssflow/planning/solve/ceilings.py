"""Putting the ceiling of each item's history on the search for its levels."""

from dataclasses import replace

import numpy as np

from ssflow.forecasting.ceiling import highest_reorder_point
from ssflow.forecasting.predict import GIVEN
from ssflow.model import TIE, Floats, Ints
from ssflow.planning.read.shard import Shard
from ssflow.planning.solve.tables import Ceilings, Tables
from ssflow.solve.levels.records import NO_CAP, Query
from ssflow.support.limits import MAX_QUANTITY

#: An item that has sold nothing for so many years justifies no stock beyond one lot. After only one
#: year, slow spare parts still come back too often.
_FORGOTTEN = 2


def with_ceilings(
    tables: Tables, shard: Shard, places: Ints, extra: Floats | float, lift: float
) -> Tables:
    """Return the tables of the shard's items at `places`, with their ceilings.

    `extra` is what an order costs beyond the item's own fixed cost. `lift` multiplies the ceiling
    of each item for which the planner has stated no factor.
    """
    own = shard.terms.take(places)
    own = replace(own, review=tables.terms.review, fixed=own.fixed + extra)
    factor = np.where(np.isnan(own.ceiling), lift, own.ceiling)
    has_history = ~shard.unsold[places] & tables.fitted.sound & (tables.fitted.name != GIVEN)
    if not len(rows := np.flatnonzero(has_history & own.is_wanted & (factor < np.inf))):
        return tables
    terms, mean = own.take(rows), tables.mean[rows].clip(max=MAX_QUANTITY)
    history, span = shard.history(places[rows], tables.horizon), terms.lead_time + terms.review
    year = history.periods_per_year
    assert year is not None
    justified = highest_reorder_point(history.sales, span, _highest_mean(tables, rows, span))
    recent = history.sales[:, -round(_FORGOTTEN * year) :]
    justified[(recent == 0).all(axis=1)] = 0
    # The economic lot of a cheap item can last for years, and no history vouches for so long.
    longest = np.nan_to_num(terms.ceiling, nan=1.0) * year * mean
    lot = np.minimum(np.sqrt(2 * terms.fixed * mean / terms.holding), longest)
    lot = np.maximum(lot, terms.review * mean)
    lot = terms.rounded(np.ceil(lot.clip(1, MAX_QUANTITY)).astype(np.int64))
    point, level = np.full((2, len(places)), NO_CAP)
    point[rows] = np.minimum(factor[rows] * justified * (1 + TIE), MAX_QUANTITY)
    level[rows] = point[rows] + lot - terms.multiple.clip(min=1) + 1

    # A ceiling restrains targets. It never holds an item below what its shortage cost pays for.
    no_target = np.full(len(places), np.nan)
    by_cost = replace(own, fill_rate=no_target, service_level=no_target)
    unheld = replace(tables, terms=by_cost, fail=lambda *_: None)
    best = unheld.rules(_may_pay_for_more(unheld, rows[terms.shortage > 0], point), Query())
    point[best["item"]] = np.maximum(point[best["item"]], best["reorder_point"])
    level[best["item"]] = np.maximum(level[best["item"]], best["order_up_to"])
    return replace(tables, ceilings=Ceilings(reorder_point=point, order_up_to=level))


def _highest_mean(tables: Tables, rows: Ints, span: Floats) -> Floats:
    """Return each row's highest mean demand over a span that starts within the horizon."""
    whole = np.ceil(span).astype(np.int64)[:, None]
    means = tables.fitted.forecast.means(tables.horizon + int(whole.max()))[rows]
    running, starts = np.pad(np.cumsum(means, axis=1), ((0, 0), (1, 0))), np.arange(tables.horizon)
    sums = np.take_along_axis(running, starts + whole, axis=1) - running[:, starts]
    return np.asarray(sums.max(axis=1) * span / whole[:, 0])


def _may_pay_for_more(tables: Tables, rows: Ints, point: Ints) -> Ints:
    """Return those rows whose shortage cost alone could set a reorder point above `point`.

    That reorder point is below the newsvendor's level, which is at most m + d sqrt(b / h) for a
    demand of the mean m and the deviation d (Cantelli's inequality). Periods may move as one.
    """
    terms, forecast = tables.terms.take(rows), tables.fitted.forecast
    spread = np.sqrt(np.abs(forecast.variance[rows]) * terms.shortage / terms.holding)
    highest = terms.periods_at_risk * (forecast.mean[rows] + spread)
    is_due = np.isin(np.arange(len(point)), rows[highest > point[rows]])
    return tables.usable(is_due)

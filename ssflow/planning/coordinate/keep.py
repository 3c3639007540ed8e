"""An earlier plan's levels under today's forecast, and those that are not worth changing."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ssflow.ingest.columns.codes import KEYS
from ssflow.model import PROVED, Floats
from ssflow.planning.coordinate.market import Market, Setup, items_of
from ssflow.planning.coordinate.totals import Balance
from ssflow.solve.offers.query import COST, ORDER_UP_TO, REORDER_POINT, STOCK, UNMET, VALUE, Query
from ssflow.terms.settings import Settings

#: The share that is offered where none is given.
OFFERED = 0.01
#: No item may lose more of its own cost than so many times the share.
_OWN = 10


@dataclass(frozen=True, eq=False)
class Earlier:
    """`items` has the keys, `unit_cost`, the `saving` of the new levels and whether it `is_spared`.

    `stock_value` is what the earlier levels would hold. `share` is None unless they were kept.
    """

    items: pl.DataFrame
    stock_value: float | None
    share: float | None

    @property
    def kept(self) -> np.ndarray:
        """Which items have their earlier levels."""
        return np.asarray(self.items["is_spared"].to_numpy() & (self.share is not None))


def with_earlier(
    market: Market, setup: Setup, found: Balance, before: pl.DataFrame, settings: Settings
) -> tuple[Balance, Earlier]:
    """The smallest savings are passed up first, until they come to the share of the whole cost."""
    then = market.items.select(KEYS).join(before, KEYS, "left", maintain_order="left")
    old = market.priced(then.select("reorder_point", "order_up_to"), found.query, setup)
    old = old[np.isin(items_of(old), items_of(found.offers))]
    at, items = np.searchsorted(items_of(found.offers), items_of(old)), items_of(old)
    new, share = found.offers[at], settings.keep_within or OFFERED
    new_value = _value(market, new, found)
    saving, levels = old[:, VALUE] - new_value, slice(REORDER_POINT, ORDER_UP_TO + 1)
    may_stay = (
        (old[:, levels] != new[:, levels]).any(axis=1)
        & (market.missed(old) == 0)
        & ~_waits_too_long(market, old, found.query)
        & (old[:, ORDER_UP_TO] <= market.cap[items])
        & (then["review"].fill_null(1).to_numpy()[items] == setup.review[items])
        & (saving <= _OWN * share * new_value)
    )
    order = np.flatnonzero(may_stay)[np.argsort(saving[may_stay], kind="stable")]
    order = order[np.cumsum(saving[order].clip(min=0)) <= share * found.offers[:, COST].sum()]
    order = order[_within_limit(market, found.offers, (old - new)[order], items[order], settings)]
    savings, is_spared = np.full(market.items.height, np.nan), np.zeros(market.items.height, bool)
    savings[items], is_spared[items[order]] = old[:, COST] - new[:, COST], True
    table = market.items.select(*KEYS, "unit_cost").with_columns(
        saving=pl.Series(savings, nan_to_null=True), is_spared=pl.Series(is_spared)
    )
    value = float(old[:, STOCK] @ market.worth[items]) if market.worth.any() else None
    if settings.keep_within is not None:
        offers = found.offers.copy()
        offers[at[order]] = old[order]
        # Under a budget that buys service, the bound is for levels that fill as much as these.
        unmet = float(offers[:, UNMET] @ market.mean[items_of(offers)])
        given_up = max(found.query.unmet_price * unmet - found.rebate, 0.0)
        found = replace(found, offers=offers, bound=max(found.bound - given_up, 0.0))
    return found, Earlier(table, value, settings.keep_within)


def _waits_too_long(market: Market, offers: Floats, query: Query) -> np.ndarray:
    """Which let customers wait with nothing on order, where the query allows no such rule."""
    is_short = (offers[:, REORDER_POINT] < -1) & (1 - offers[:, UNMET] < query.backlog_fill)
    return np.asarray(is_short & market.aimless[items_of(offers)])


def _value(market: Market, offers: Floats, found: Balance) -> Floats:
    """An offer's own `VALUE` is at the prices of the round that it was made in."""
    items, query = items_of(offers), found.query
    short, held = offers[:, UNMET] * market.mean[items], offers[:, STOCK] * market.worth[items]
    return np.asarray(offers[:, COST] + query.unmet_price * short + query.stock_price * held)


def _within_limit(
    market: Market, offers: Floats, changes: Floats, items: np.ndarray, settings: Settings
) -> np.ndarray:
    """Which of these changes can be made within a total or a budget. The largest give way."""
    if settings.budget is not None:
        column, weights, allowed = STOCK, market.worth, settings.budget
    else:
        column, weights = UNMET, market.mean
        allowed = (1 - (settings.total_fill_rate or -np.inf)) * float(weights.sum())
    spare = max(float(allowed - offers[:, column] @ weights[items_of(offers)]), 0.0)
    more = changes[:, column] * weights[items]
    order = np.argsort(more, kind="stable")
    return np.isin(np.arange(len(more)), order[np.cumsum(more[order]) <= spare * (1 - PROVED)])

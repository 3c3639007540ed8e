"""An earlier plan's levels under today's forecast, and those that are not worth changing."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ssflow.ingest.columns.codes import KEYS
from ssflow.model import PROVED
from ssflow.planning.coordinate.market import Market, Setup
from ssflow.planning.coordinate.totals import Balance, Limits
from ssflow.solve.levels.records import Query, Rules

#: The share that is offered where none is given.
OFFERED = 0.01
#: No item may lose more of its own cost than so many times the share.
_OWN = 10


@dataclass(frozen=True, eq=False)
class Earlier:
    """An earlier plan's levels, as today's forecast prices them.

    `items` has the keys, `unit_cost`, the `saving` of the new levels, and whether the item
    `is_spared` a change.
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
    market: Market,
    setup: Setup,
    found: Balance,
    before: pl.DataFrame,
    limits: Limits,
    keep_within: float | None,
) -> tuple[Balance, Earlier]:
    """Return the levels, with the earlier ones kept where `keep_within` allows, and what that is.

    The smallest savings are passed up first, until they come to that share of the whole cost.
    """
    then = market.items.select(KEYS).join(before, KEYS, "left", maintain_order="left")
    s, S = then.select("reorder_point", "order_up_to").cast(pl.Float64).to_numpy().T
    old = market.priced(s, S, found.query, setup)
    old = old[np.isin(old["item"], found.offers["item"])]
    at, items = np.searchsorted(found.offers["item"], old["item"]), old["item"]
    new, share = found.offers[at], keep_within or OFFERED
    value = market.value(new, found.query)
    saving, dearer = old["value"] - value, old["cost"] - new["cost"]
    may_stay = (
        (
            (old["reorder_point"] != new["reorder_point"])
            | (old["order_up_to"] != new["order_up_to"])
        )
        & market.allows(old)
        & ~_waits_too_long(market, old, found.query)
        & (then["review"].fill_null(1).to_numpy()[items] == setup.review[items])
        & (saving <= _OWN * share * value)
    )
    # Under a limit, earlier levels may be nearly as good at its price and yet cost far more.
    loss = np.maximum(saving, dearer).clip(min=0)
    order = np.flatnonzero(may_stay)[np.argsort(loss[may_stay], kind="stable")]
    order = order[np.cumsum(loss[order]) <= share * found.offers["cost"].sum()]
    order = order[_within(limits, market, found.offers, old[order], new[order])]
    savings, is_spared = np.full(market.items.height, np.nan), np.zeros(market.items.height, bool)
    savings[items], is_spared[items[order]] = dearer, True
    table = market.items.select(*KEYS, "unit_cost").with_columns(
        saving=pl.Series(savings, nan_to_null=True), is_spared=pl.Series(is_spared)
    )
    money = float(market.money(old).sum()) if market.terms.worth.any() else None
    if keep_within is not None:
        offers = found.offers.copy()
        offers[at[order]] = old[order]
        # Under a budget that buys service, the bound is for levels that fill as much as these.
        unmet = max(found.unmet, float(market.unmet(offers).sum()))
        given_up = found.query.unmet_price * (unmet - found.unmet) if unmet < np.inf else 0.0
        found = replace(found, offers=offers, bound=max(found.bound - given_up, 0.0), unmet=unmet)
    return found, Earlier(table, money, keep_within)


def _waits_too_long(market: Market, offers: Rules, query: Query) -> np.ndarray:
    """Return which offers let customers wait with nothing on order, where the query forbids it."""
    is_short = (offers["reorder_point"] < -1) & (1 - offers["unmet"] < query.backlog_fill)
    return np.asarray(is_short & market.aimless[offers["item"]])


def _within(limits: Limits, market: Market, offers: Rules, old: Rules, new: Rules) -> np.ndarray:
    """Return which `new` offers can go back to `old` within the limits. The largest give way."""
    spare = {}
    if limits.fill_rate is not None:
        spare[market.unmet] = (1 - limits.fill_rate) * market.demand(offers)
    if limits.budget is not None:
        spare[market.money] = limits.budget
    may_stay, count = np.ones(len(old), bool), -1
    # What gives way to one limit may have made room under the other.
    while count != (count := int(may_stay.sum())):
        for usage, allowed in spare.items():
            more = (usage(old) - usage(new)) * may_stay
            order, room = np.argsort(more, kind="stable"), max(allowed - usage(offers).sum(), 0.0)
            may_stay[order[np.cumsum(more[order]) > room * (1 - PROVED)]] = False
    return may_stay

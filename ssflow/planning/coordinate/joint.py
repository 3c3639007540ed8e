"""A plan by supplier, under any total or budget, beside that of ordering each item alone."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from ssflow.errors import InputError
from ssflow.model import PROVED, Floats, Ints
from ssflow.planning.coordinate.market import Setup
from ssflow.planning.coordinate.simulation import simulated_cost
from ssflow.planning.coordinate.suppliers import Suppliers
from ssflow.planning.coordinate.totals import Balance, Limits, levels_for, rebate
from ssflow.solve.levels.records import NO_CAP, Query, Rules

#: How often the order days are chosen, where the prices depend much on them.
_REPRICINGS = 4


@dataclass(frozen=True, eq=False)
class Joint:
    """The levels `found` on the order days of `setup`, and the offers of ordering `alone`.

    `query` has the prices that the `limits` put on items that order alone.
    """

    suppliers: Suppliers
    limits: Limits
    setup: Setup
    found: Balance
    alone: Rules
    query: Query

    @property
    def cost(self) -> float:
        return float(self.suppliers.jointly(self.found.offers, self.setup)["cost"].sum())

    def figures(self, offers: Rules, is_checked: bool) -> tuple[dict[str, Any], pl.DataFrame]:
        """Return the figures for the summary, and by supplier. `offers` share the charges."""
        suppliers, review = self.suppliers, np.ones_like(self.suppliers.stated)
        review[suppliers.of] = self.setup.review
        market = suppliers.market
        # With no total fill rate, the bound is for levels that fill as much as these.
        unmet = (1 - (self.limits.fill_rate or market.fill_rate(offers))) * market.demand(offers)
        prices = self._prices_for_bound(offers, unmet)
        floors = suppliers.floors(prices)
        bound = float(floors[offers["item"]].sum()) - rebate(prices, unmet, self.limits.budget)
        figures: dict[str, Any] = {
            "cost": float(offers["cost"].sum()),
            "cost_alone": float(self.alone["cost"].sum()),
            "lower_bound": bound * (1 - PROVED) if bound > 0 else None,
        }
        if is_checked:
            s, S = offers["reorder_point"], offers["order_up_to"]
            mean, half = simulated_cost(suppliers, self.setup, offers["item"], s, S)
            figures["simulation"] = {"mean": mean, "low": mean - half, "high": mean + half}
        return figures, self._table(offers, review, floors, prices)

    def _prices_for_bound(self, offers: Rules, unmet: float) -> Query:
        """Return prices that give a close bound. Any prices give a true one.

        An item with no aim of its own could never order, and pay only the price of its demand. So
        that price is raised until no more than the demand that may go `unmet` would do so.
        """
        market = self.suppliers.market
        offers = offers[market.aimless[offers["item"]]]
        means = market.mean[offers["item"]]
        order = np.argsort(-offers["cost"] / means)
        stocked = (offers["cost"] / means)[order][np.cumsum(means[order]) > unmet]
        return replace(self.query, unmet_price=stocked.max(initial=self.query.unmet_price))

    def _table(self, offers: Rules, review: Ints, floors: Floats, query: Query) -> pl.DataFrame:
        """Return a row for each supplier that charges for an order, the costliest first.

        Shared prices tie the suppliers together, so that none then has a bound of its own.
        """
        suppliers = self.suppliers
        bounds = suppliers.added(offers, floors[offers["item"]]) * (1 - PROVED)
        has_bound = (bounds > 0) & (not (query.unmet_price or query.stock_price))
        columns = {
            "supplier": suppliers.names.replace("", None),
            "items": suppliers.added(offers, np.ones(len(offers))).astype(np.int64),
            "supplier_fixed": suppliers.charge,
            "review": review,
            "orders": suppliers.busy(offers) / review,
            "cost": suppliers.added(offers, offers["cost"]),
            "cost_alone": suppliers.added(self.alone, self.alone["cost"]),
            "lower_bound": np.where(has_bound, bounds, np.nan),
        }
        table = pl.DataFrame(columns, nan_to_null=True).filter(suppliers.names.is_not_null())
        table = table.filter(pl.col("supplier_fixed") > 0, pl.col("items") > 0)
        return table.sort("cost", descending=True, maintain_order=True)


def by_supplier(suppliers: Suppliers, limits: Limits, days: Setup | None = None) -> Joint | None:
    """Return the joint plan, or None if no item can be planned.

    It keeps the order days of the setup `days`, unless the limits cannot be kept on them.
    """
    market = suppliers.market
    if days:
        setup = replace(suppliers.alone, review=days.review, extra=days.extra)
        with suppress(InputError):
            found = levels_for(market, setup, limits)
            if found and (alone := _alone_beside(found, suppliers, limits)):
                return Joint(suppliers, limits, setup, found, alone.offers, alone.query)
    # Items hold and fill differently together, so a limit may bind only while they order alone.
    for looser in _looser(limits, bool(market.aimless.any())):
        if (joint := _by_supplier(suppliers, looser)) and limits.hold(market, joint.found.offers):
            return joint
    return _by_supplier(suppliers, limits)


def _looser(limits: Limits, needs_aim: bool) -> Iterator[Limits]:
    """Yield the limits with some left out, as far as every item then still has an aim."""
    if limits.is_total and not needs_aim:
        yield Limits()
    if limits.fill_rate is not None and limits.budget is not None:
        yield replace(limits, budget=None)


def _by_supplier(suppliers: Suppliers, limits: Limits) -> Joint | None:
    """The order days are first chosen at the prices that the limits have when items order alone.

    A budget or a cap makes those prices depend much on the order days. They are then moved toward
    the prices of the days that were chosen, and the days are chosen again.
    """
    market = suppliers.market
    if not (alone := levels_for(market, suppliers.alone, limits)):
        return None
    query = alone.query
    best = Joint(suppliers, limits, suppliers.alone, alone, alone.offers, query)
    buys_service = limits.fill_rate is None and query.unmet_price > 0
    is_touchy = query.stock_price or (query.unmet_price and (market.cap < NO_CAP).any())
    for _ in range(1 if buys_service else _REPRICINGS):
        is_priced = query.unmet_price or query.stock_price
        priced = (
            market.best(replace(query, effort=0), suppliers.alone) if is_priced else alone.offers
        )
        setup = suppliers.search(query, priced)
        try:
            found = levels_for(market, setup, limits) or alone
        except InputError:  # These order days put the limit out of reach, so it needs more weight.
            query = _moved(query, query, 2.0)
            continue
        joint, query = replace(best, setup=setup, found=found), _moved(query, found.query, 0.5)
        best = joint if buys_service or joint.cost <= best.cost else best
        if not is_touchy:
            break
    if buys_service:
        return replace(best, alone=(_alone_beside(best.found, suppliers, limits) or alone).offers)
    return best


def _alone_beside(found: Balance, suppliers: Suppliers, limits: Limits) -> Balance | None:
    """Return the levels of ordering alone that compare with those `found`, if there are any.

    Where a budget buys service, the two are compared at one fill rate.
    """
    market = suppliers.market
    if limits.fill_rate is None and found.query.unmet_price > 0:
        limits = Limits(fill_rate=max(market.fill_rate(found.offers) - PROVED, PROVED))
    with suppress(InputError):
        return levels_for(market, suppliers.alone, replace(limits, lifts_ceilings=False))
    return None


def _moved(one: Query, other: Query, weight: float) -> Query:
    """Return a query whose prices are the sums of two others', times a weight."""
    return replace(
        one,
        unmet_price=weight * (one.unmet_price + other.unmet_price),
        stock_price=weight * (one.stock_price + other.stock_price),
    )

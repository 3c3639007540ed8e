"""A plan by supplier, under any total or budget, beside that of ordering each item alone."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from ssflow.errors import InputError
from ssflow.model import PROVED, Floats, Ints
from ssflow.planning.coordinate.market import Setup, items_of
from ssflow.planning.coordinate.simulation import simulated_cost
from ssflow.planning.coordinate.suppliers import Suppliers
from ssflow.planning.coordinate.totals import Balance, fill_rate_of, levels_for
from ssflow.solve.offers.query import COST, ORDER_UP_TO, REORDER_POINT, Query
from ssflow.terms.settings import Settings


@dataclass(frozen=True, eq=False)
class Joint:
    """The levels `found` on the order days of `setup`, and the offers of ordering `alone`.

    `parts` are each item's part of a bound, at the prices of `query`. The limit is a total
    `fill_rate`, or a budget for which the `rebate` comes off the bound.
    """

    suppliers: Suppliers
    setup: Setup
    found: Balance
    alone: Floats
    parts: Floats
    query: Query
    fill_rate: float | None
    rebate: float

    def figures(self, offers: Floats, is_checked: bool) -> tuple[dict[str, Any], pl.DataFrame]:
        """For the summary, and by supplier. `offers` have their shares of the charges."""
        suppliers, review = self.suppliers, np.ones_like(self.suppliers.stated)
        review[suppliers.of] = self.setup.review
        cost, apart = (float(each[:, COST].sum()) for each in (offers, self.alone))
        bound = float(_upheld(self._bound(offers), cost))
        figures: dict[str, Any] = {"cost": cost, "cost_alone": apart, "lower_bound": bound}
        if is_checked:
            s, S = offers[:, [REORDER_POINT, ORDER_UP_TO]].T.astype(np.int64)
            mean, half = simulated_cost(suppliers, self.setup, items_of(offers), s, S)
            figures["simulation"] = {"mean": mean, "low": mean - half, "high": mean + half}
        return figures, self._table(offers, review)

    @property
    def _may_wait(self) -> np.ndarray:
        """Which items have no aim of their own, and order days that may be ever rarer."""
        suppliers = self.suppliers
        is_free = suppliers.is_joint(self.alone) & (suppliers.stated == 0)
        return np.asarray(is_free[suppliers.of] & suppliers.market.aimless)

    def _bound(self, offers: Floats) -> float:
        """For levels that reach the total fill rate, or else that fill as much as these.

        An item that may wait pays at most the price of all its demand. No part falls as that price
        rises, so it is raised until no more than the demand that may go unmet would rather wait.
        """
        market, price = self.suppliers.market, self.query.unmet_price
        unmet = (1 - (self.fill_rate or fill_rate_of(market, offers))) * market.mean.sum()
        waits = self._may_wait & (market.mean > 0)
        parts, means = self.parts[waits], market.mean[waits]
        order = np.argsort(-parts / means)
        price = (parts / means)[order][np.cumsum(means[order]) > unmet].max(initial=price)
        least = self.parts[~waits].sum() + np.minimum(parts, price * means).sum()
        return float(least - price * unmet - self.rebate)

    def _table(self, offers: Floats, review: Ints) -> pl.DataFrame:
        """A row for each supplier that charges for an order, the costliest first."""
        suppliers, query = self.suppliers, self.query
        is_apart = not (query.unmet_price or query.stock_price or self._may_wait.any())
        bounds = np.bincount(suppliers.of, self.parts).astype(np.float64)
        costs = suppliers.added(offers, offers[:, COST])
        columns = {
            "supplier": suppliers.names.replace("", None),
            "items": suppliers.added(offers, np.ones(len(offers))).astype(np.int64),
            "supplier_fixed": suppliers.charge,
            "review": review,
            "orders": suppliers.busy(offers) / review,
            "cost": costs,
            "cost_alone": suppliers.added(self.alone, self.alone[:, COST]),
            "lower_bound": _upheld(bounds, costs) + (0 if is_apart else np.nan),
        }
        table = pl.DataFrame(columns, nan_to_null=True).filter(suppliers.names.is_not_null())
        table = table.filter(pl.col("supplier_fixed") > 0, pl.col("items") > 0)
        return table.sort("cost", descending=True, maintain_order=True)


def _upheld(bound: Floats | float, cost: Floats | float) -> Floats:
    """A bound rests on min/max rules, which order days can beat under a target. It is then 0."""
    return np.where(bound <= cost * (1 + PROVED), np.clip(bound, 0, cost), 0.0)


def by_supplier(suppliers: Suppliers, settings: Settings) -> Joint | None:
    """Under a total, the order days are chosen at the price that it has when items order alone."""
    market = suppliers.market
    if not (alone := levels_for(market, suppliers.alone, settings)):
        return None
    priced = market.best(alone.query, suppliers.alone) if settings.is_total else alone.offers
    query, rebate = alone.query, alone.rebate if alone.query.stock_price else 0.0
    setup, parts = suppliers.search(query, priced)
    try:
        found = levels_for(market, setup, settings) or alone
    except InputError:  # Under a cap or a budget, fewer order days may put the limit out of reach.
        found, setup = alone, suppliers.alone
    if settings.budget is not None and alone.query.unmet_price:
        # The budget buys service, so the two are compared at one fill rate.
        reached = fill_rate_of(market, found.offers)
        same = replace(settings, budget=None, total_fill_rate=max(reached - PROVED, PROVED))
        alone = levels_for(market, suppliers.alone, same) or alone
    elif suppliers.jointly(found.offers, setup)[:, COST].sum() > alone.offers[:, COST].sum():
        found, setup = alone, suppliers.alone
    return Joint(
        suppliers, setup, found, alone.offers, parts, query, settings.total_fill_rate, rebate
    )

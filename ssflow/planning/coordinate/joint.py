"""A plan by supplier, under any total or budget, beside that of ordering each item alone."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from ssflow.errors import InputError
from ssflow.model import PROVED, Floats, Ints
from ssflow.planning.coordinate.market import Setup, items_of
from ssflow.planning.coordinate.rehearse import simulated_cost
from ssflow.planning.coordinate.suppliers import Suppliers
from ssflow.planning.coordinate.totals import Balance, fill_rate_of, levels_for
from ssflow.planning.options import Settings
from ssflow.solve.offers.query import COST, UNMET


@dataclass(frozen=True, eq=False)
class Joint:
    """The levels `found` on the order days of `setup`, and the offers of ordering `alone`.

    `bounds` are by supplier. Under a total only their sum holds, less the `rebate`. Where a
    budget buys service, that is the `unmet_price` of what the final levels leave unmet.
    """

    suppliers: Suppliers
    setup: Setup
    found: Balance
    alone: Floats
    bounds: Floats
    rebate: float
    unmet_price: float

    def figures(self, offers: Floats, is_checked: bool) -> tuple[dict[str, Any], pl.DataFrame]:
        """For the summary, and by supplier. `offers` have their shares of the charges."""
        suppliers, review = self.suppliers, np.ones_like(self.suppliers.stated)
        review[suppliers.of] = self.setup.review
        cost, apart = (float(each[:, COST].sum()) for each in (offers, self.alone))
        unmet = offers[:, UNMET] @ suppliers.market.mean[items_of(offers)]
        bound = float(_upheld(self.bounds.sum() - self.rebate - self.unmet_price * unmet, cost))
        figures: dict[str, Any] = {"cost": cost, "cost_alone": apart, "lower_bound": bound}
        if is_checked:
            charges = suppliers.charge / review
            mean, half = simulated_cost(suppliers.market, self.setup, offers, suppliers.of, charges)
            figures["simulation"] = {"mean": mean, "low": mean - half, "high": mean + half}
        return figures, self._table(offers, review)

    def _table(self, offers: Floats, review: Ints) -> pl.DataFrame:
        """A row for each supplier that charges for an order, the costliest first."""
        suppliers, is_total = self.suppliers, self.rebate or self.unmet_price
        costs = suppliers.added(offers, offers[:, COST])
        columns = {
            "supplier": suppliers.names.replace("", None),
            "items": suppliers.added(offers, np.ones(len(offers))).astype(np.int64),
            "supplier_fixed": suppliers.charge,
            "review": review,
            "orders": suppliers.busy(offers) / review,
            "cost": costs,
            "cost_alone": suppliers.added(self.alone, self.alone[:, COST]),
            "lower_bound": _upheld(self.bounds, costs) + (np.nan if is_total else 0),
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
    setup, bounds = suppliers.search(alone.query, priced)
    try:
        found = levels_for(market, setup, settings) or alone
    except InputError:  # Under a cap or a budget, fewer order days may put the limit out of reach.
        found, setup = alone, suppliers.alone
    rebate, unmet_price = alone.rebate, 0.0
    if settings.budget is not None and alone.query.unmet_price:
        # The budget buys service, so the two are compared at one fill rate.
        reached = fill_rate_of(market, found.offers)
        rebate, unmet_price = 0.0, alone.query.unmet_price
        same = replace(settings, budget=None, total_fill_rate=max(reached - PROVED, PROVED))
        alone = levels_for(market, suppliers.alone, same) or alone
    elif suppliers.jointly(found.offers, setup)[:, COST].sum() > alone.offers[:, COST].sum():
        found, setup = alone, suppliers.alone
    return Joint(suppliers, setup, found, alone.offers, bounds, rebate, unmet_price)

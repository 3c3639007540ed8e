"""The coordinate stage: levels that are best for the catalogue, where something ties its items."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl

from ssflow.model import Floats
from ssflow.planning.coordinate.market import Market, Setup
from ssflow.planning.coordinate.rehearse import simulated_cost
from ssflow.planning.coordinate.suppliers import Suppliers
from ssflow.planning.coordinate.totals import Balance, balance, fill_rate_of, items_of
from ssflow.planning.forecast import Forecasts
from ssflow.planning.options import Settings
from ssflow.planning.request import Request
from ssflow.planning.runners.local import Runner
from ssflow.planning.solve.stage import Chosen
from ssflow.solve.offers.query import COST, ORDERS, Query


@dataclass(frozen=True, eq=False)
class Ties:
    """By shard, what was chosen for its items, or None where each is left to itself.

    `figures` go into the catalogue's summary. `setup` has the order days that were chosen.
    """

    chosen: list[Chosen | None]
    market: Market | None = None
    setup: Setup | None = None
    figures: dict[str, Any] = field(default_factory=dict)
    suppliers: pl.DataFrame | None = None


def coordinate(forecasts: Forecasts, request: Request, runner: Runner) -> Ties:
    settings, untied = request.settings, Ties([None] * len(forecasts.shards))
    is_joint = bool(settings.supplier_fixed) or "supplier_fixed" in forecasts.dataset.columns
    if not (is_joint or settings.is_total):
        return untied
    market = Market(forecasts, runner)
    if is_joint:
        return _by_supplier(Suppliers.among(market), settings, request.holdout is None) or untied
    if not (found := balance(market, market.plain, settings)):
        return untied
    figures = _on_total(found, settings)
    return Ties(market.chosen(found.offers, market.plain), market, market.plain, figures)


def _on_total(found: Balance, settings: Settings) -> dict[str, Any]:
    cost, query = float(found.offers[:, COST].sum()), found.query
    total = {
        "total_fill_rate": settings.total_fill_rate,
        "budget": settings.budget,
        "unmet_price": query.unmet_price,
        "stock_price": query.stock_price,
        "lower_bound": found.bound,
        "gap": cost / found.bound - 1 if found.bound > 0 else 0.0 if cost == 0 else None,
    }
    return {"total": total} if settings.is_total else {}


def _levels(suppliers: Suppliers, setup: Setup, settings: Settings) -> Balance | None:
    if settings.is_total:
        return balance(suppliers.market, setup, settings)
    offers = suppliers.best(Query(), setup)
    return Balance(offers, Query(), 0.0, 0.0) if len(offers) else None


def _by_supplier(suppliers: Suppliers, settings: Settings, is_checked: bool) -> Ties | None:
    """Under a total, the order days are chosen at the price that it has when items order alone."""
    market = suppliers.market
    if not (alone := _levels(suppliers, suppliers.alone, settings)):
        return None
    priced = suppliers.best(alone.query, suppliers.alone) if settings.is_total else alone.offers
    setup, bounds = suppliers.search(alone.query, priced)
    found, rebate = _levels(suppliers, setup, settings) or alone, alone.rebate
    if settings.budget is not None and alone.query.unmet_price:
        # The budget buys service, so the two are compared at one fill rate.
        reached = fill_rate_of(market, found.offers)
        rebate = alone.query.unmet_price * (1 - reached) * float(market.mean.sum())
        same = replace(settings, budget=None, total_fill_rate=max(reached - 1e-9, 1e-9))
        alone = _levels(suppliers, suppliers.alone, same) or alone
    offers = suppliers.jointly(found.offers, setup)
    if offers[:, COST].sum() > alone.offers[:, COST].sum() and settings.budget is None:
        found, setup = alone, suppliers.alone
        offers = suppliers.jointly(found.offers, setup)
    cost, apart = (float(each[:, COST].sum()) for each in (offers, alone.offers))
    joint: dict[str, Any] = {
        "cost": cost,
        "cost_alone": apart,
        "lower_bound": bounds.sum() - rebate,
    }
    review = np.ones_like(suppliers.stated)
    review[suppliers.of] = setup.review
    if is_checked:
        mean, half = simulated_cost(market, setup, offers, suppliers.of, suppliers.charge / review)
        joint["simulation"] = {"mean": mean, "low": mean - half, "high": mean + half}
    table = _table(suppliers, offers, alone.offers, review, None if settings.is_total else bounds)
    figures = _on_total(found, settings) | {"joint": joint}
    return Ties(market.chosen(offers, setup), market, setup, figures, table)


def _table(
    suppliers: Suppliers, offers: Floats, alone: Floats, review: np.ndarray, bounds: Floats | None
) -> pl.DataFrame:
    """A row for each supplier that charges for an order, the costliest first."""
    idle = np.ones(len(review))
    np.multiply.at(idle, suppliers.of[items_of(offers)], 1 - offers[:, ORDERS])
    columns = {
        "supplier": suppliers.names.replace("", None),
        "items": suppliers.added(offers, np.ones(len(offers))).astype(np.int64),
        "supplier_fixed": suppliers.charge,
        "review": review,
        "orders": (1 - idle) / review,
        "cost": suppliers.added(offers, offers[:, COST]),
        "cost_alone": suppliers.added(alone, alone[:, COST]),
        "lower_bound": np.full(len(review), np.nan) if bounds is None else bounds,
    }
    is_own = pl.lit(suppliers.names.is_not_null())
    table = pl.DataFrame(columns, nan_to_null=True)
    table = table.filter(is_own, pl.col("supplier_fixed") > 0, pl.col("items") > 0)
    return table.sort("cost", descending=True, maintain_order=True)

"""The coordinate stage: levels that are best for the catalogue, where something ties its items."""

from dataclasses import dataclass, field
from typing import Any

import polars as pl

from ssflow.planning.coordinate.joint import by_supplier
from ssflow.planning.coordinate.keep import Earlier, with_earlier
from ssflow.planning.coordinate.market import Market, Setup, items_of
from ssflow.planning.coordinate.suppliers import Suppliers
from ssflow.planning.coordinate.totals import Balance, Pool, levels_for
from ssflow.planning.forecast import Forecasts
from ssflow.planning.request import Request
from ssflow.planning.runners.local import Runner
from ssflow.planning.solve.stage import Chosen
from ssflow.solve.offers.query import COST, Query
from ssflow.terms.settings import Settings


@dataclass(frozen=True, eq=False)
class Ties:
    """By shard, what was chosen for its items, or None where each is left to itself.

    `figures` go into the catalogue's summary. `setup` has the order days that were chosen, and
    `query` the prices. `curve` has the offers for the curve, if they have been made already.
    """

    chosen: list[Chosen | None]
    market: Market | None = None
    setup: Setup | None = None
    figures: dict[str, Any] = field(default_factory=dict)
    suppliers: pl.DataFrame | None = None
    query: Query = field(default_factory=Query)
    earlier: Earlier | None = None
    curve: Pool | None = None


def coordinate(
    forecasts: Forecasts, before: pl.DataFrame | None, request: Request, runner: Runner
) -> Ties:
    """`before` is an earlier plan, whose levels may be kept."""
    settings, untied = request.settings, Ties([None] * len(forecasts.shards))
    is_joint = bool(settings.supplier_fixed) or "supplier_fixed" in forecasts.dataset.columns
    if not (is_joint or settings.is_total or before is not None):
        return untied
    market = Market(forecasts, runner)
    joint = by_supplier(Suppliers.among(market), settings) if is_joint else None
    setup = joint.setup if joint else market.plain
    if not (found := joint.found if joint else levels_for(market, setup, settings)):
        return untied
    earlier = kept = None
    if before is not None:
        found, earlier = with_earlier(market, setup, found, before, settings)
        kept = earlier.kept
    offers, figures, table = found.offers, _on_total(found, settings), None
    if joint:
        offers = joint.suppliers.jointly(offers, setup)
        figures["joint"], table = joint.figures(offers, request.holdout is None)
    elif kept is not None and not settings.is_total:
        offers = offers[kept[items_of(offers)]]
    chosen = market.chosen(offers, setup, kept)
    curve = found.curve if wants_curve(forecasts, request) else None
    return Ties(chosen, market, setup, figures, table, found.query, earlier, curve)


def wants_curve(forecasts: Forecasts, request: Request) -> bool:
    """For a report, or for a summary that has today's levels to compare with."""
    return bool(request.outputs.reports or (has_levels(forecasts) and request.is_shown))


def has_levels(forecasts: Forecasts) -> bool:
    return {"min", "max"} <= forecasts.dataset.columns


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

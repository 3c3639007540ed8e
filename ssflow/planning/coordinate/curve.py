"""Stock against service for the whole catalogue, with the plan and today's levels beside it."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from ssflow.ingest.columns.codes import KEYS
from ssflow.model import TINY, Catalogue, Floats
from ssflow.planning.coordinate.knapsack import Knapsack
from ssflow.planning.coordinate.market import Market
from ssflow.planning.coordinate.stage import Ties, has_levels, wants_curve
from ssflow.planning.forecast import Forecasts
from ssflow.planning.request import Request
from ssflow.planning.runners.local import Runner
from ssflow.solve.levels.records import ROUGH, Query, Rules

_POINTS, _HIGHEST = 200, 0.9999
_STAGE = "Drawing the curve"
_FIGURES = ("fill_rate", "mean_stock", "stock_value")


def with_curve(
    catalogue: Catalogue, forecasts: Forecasts, ties: Ties, request: Request, runner: Runner
) -> Catalogue:
    """Return the catalogue with its curve, and with today's levels in its summary."""
    if not wants_curve(forecasts, request) or catalogue.summary["fill_rate"] is None:
        return catalogue
    market = ties.market or Market(forecasts, runner)
    setup = replace(ties.setup or market.plain, free=market.plain.wanted)
    if (offers := ties.rough) is None:
        query = replace(ROUGH, backlog_fill=request.settings.total_fill_rate or 1.0)
        if not len(offers := market.offers(query, setup, _STAGE)):
            return catalogue
    knapsack = Knapsack.of(offers, offers["cost"], market.unmet(offers))
    figures = _figures(market, offers)
    planned = _planned(catalogue, market)
    # An item with no offers counts at the plan's levels throughout.
    rest = planned[:, ~np.isin(np.arange(market.items.height), knapsack.item)].sum(axis=1)
    demand = float(catalogue.plan["mean"].filter(catalogue.plan["status"] == "ok").sum())
    is_priced = market.terms.worth.any()

    def point(sums: Floats) -> dict[str, Any]:
        unmet, stock, value = sums.tolist()
        values = 1 - unmet / demand, stock, value if is_priced else None
        return dict(zip(_FIGURES, values, strict=True))

    steps = np.array([knapsack.along(each[knapsack.rows]) for each in figures]) + rest[:, None]
    rises = np.log(np.maximum(steps[0, 0], TINY) / np.maximum(steps[0], demand * (1 - _HIGHEST)))
    kept = np.unique(
        np.searchsorted(rises, np.linspace(0, rises[-1], _POINTS)).clip(max=len(rises) - 1)
    )
    points = [{"what": "curve", **point(steps[:, at])} for at in kept]
    points.append({"what": "plan", **point(planned.sum(axis=1))})
    summary = dict(catalogue.summary)
    s, S = market.items.select("min", "max").cast(pl.Float64).to_numpy().T
    as_now = replace(setup, review=market.plain.review)
    if has_levels(forecasts) and len(given := market.priced(s, S, Query(), as_now)):
        planned[:, given["item"]] = _figures(market, given)
        today = planned.sum(axis=1)
        rows = knapsack.choose(max(today[0], demand * (1 - _HIGHEST)) - rest[0])[0]
        same = None if rows is None else point(figures[:, rows].sum(axis=1) + rest)
        points.append({"what": "today", **point(today)})
        summary["today"] = {**point(today), "items": len(given), "same_service": same}
    schema = {"what": pl.String} | dict.fromkeys(_FIGURES, pl.Float64)
    return replace(catalogue, curve=pl.DataFrame(points, schema), summary=summary)


def _figures(market: Market, offers: Rules) -> Floats:
    """Return each offer's units not met, its stock, and the value of that stock."""
    return np.array([market.unmet(offers), offers["mean_stock"], market.money(offers)])


def _planned(catalogue: Catalogue, market: Market) -> Floats:
    """Return the plan's own `_figures`, by item."""
    plan = catalogue.plan.with_columns(pl.col("location").fill_null(""))
    rows = market.items.select(KEYS).join(plan, KEYS, "left", maintain_order="left")
    unmet, stock = pl.col("mean") * (1 - pl.col("fill_rate")), pl.col("cover") * pl.col("mean")
    return rows.select(unmet, stock, "stock_value").fill_null(0).to_numpy(writable=True).T

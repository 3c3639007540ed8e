"""The coordinate stage: levels that are best for the catalogue, where something ties its items."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl

from ssflow.errors import InputError
from ssflow.model import PROVED
from ssflow.planning.coordinate.erp import in_form
from ssflow.planning.coordinate.joint import by_supplier
from ssflow.planning.coordinate.keep import Earlier, with_earlier
from ssflow.planning.coordinate.market import Market, Setup
from ssflow.planning.coordinate.suppliers import Suppliers
from ssflow.planning.coordinate.totals import (
    FIXED_LEVELS,
    Balance,
    CeilingsTooLowError,
    Limits,
    levels_for,
)
from ssflow.planning.forecast import Forecasts
from ssflow.planning.request import Request
from ssflow.planning.runners.local import Runner
from ssflow.planning.solve.levels import Chosen
from ssflow.solve.levels.records import Query, Rules

#: The factors on the default ceilings that are tried, in turn, until a total can be reached.
_LIFTS = (1.0, 1.25, 1.5, 2.0, 3.0, 4.0, 6.0, 10.0, 20.0)


@dataclass(frozen=True, eq=False)
class Ties:
    """What was `chosen` for each shard's items, or None where each is left to itself.

    `figures` go into the catalogue's summary. `setup` has the order days that were chosen, and
    `query` the prices. `rough` has the offers for the curve, if they have been made already.
    """

    chosen: list[Chosen | None]
    market: Market | None = None
    setup: Setup | None = None
    figures: dict[str, Any] = field(default_factory=dict)
    suppliers: pl.DataFrame | None = None
    query: Query = field(default_factory=Query)
    earlier: Earlier | None = None
    rough: Rules | None = None

    @property
    def warnings(self) -> tuple[str, ...]:
        """A note that the ceilings were raised, if they were."""
        if self.market is None or (lift := self.market.lift) == 1:
            return ()
        how = "lifted" if lift == math.inf else f"raised by a factor of {lift:g}"
        return (
            "--total-fill-rate is out of reach, or nearly so, within the ceiling that each item's "
            f"sales put on its min, so that ceiling was {how}; --ceiling 1 holds it in place",
        )


def coordinate(
    forecasts: Forecasts,
    before: pl.DataFrame | None,
    request: Request,
    runner: Runner,
    *,
    reserved: float = 0.0,
    days: Setup | None = None,
) -> Ties:
    """Choose the items' levels together. `before` is an earlier plan, whose levels may be kept.

    The planner asked for the total, and not for the default ceilings, so those give way to it.
    `reserved` is the part of a budget that the fixed levels of items with no demand take up.
    `days` has any order days that the suppliers are to keep.
    """
    total, budget = request.settings.total_fill_rate, request.settings.budget
    limits = Limits(
        fill_rate=total,
        budget=None if budget is None else budget - reserved,
        lifts_ceilings=total is not None,
        reserved=reserved,
    )
    for lift in _LIFTS:
        with suppress(CeilingsTooLowError):
            return _coordinate(forecasts, before, request, runner, limits, days, lift)
    return _coordinate(forecasts, before, request, runner, limits, days, math.inf)


def _coordinate(
    forecasts: Forecasts,
    before: pl.DataFrame | None,
    request: Request,
    runner: Runner,
    limits: Limits,
    days: Setup | None,
    lift: float,
) -> Ties:
    settings, untied = request.settings, Ties([None] * len(forecasts.shards))
    exporter = request.outputs.exporter
    is_joint = bool(settings.supplier_fixed) or "supplier_fixed" in forecasts.dataset.columns
    if not (is_joint or limits.is_total or before is not None):
        return untied
    market = Market(forecasts, runner, lift)
    joint = by_supplier(Suppliers.among(market), limits, days) if is_joint else None
    setup = joint.setup if joint else market.plain
    if not (found := joint.found if joint else levels_for(market, setup, limits)):
        if (limits.budget or 0) < 0:
            raise InputError(limits.on_budget(f" with {FIXED_LEVELS}", 0.0))
        return untied
    earlier, kept = None, np.zeros(market.items.height, bool)
    if before is not None:
        found, earlier = with_earlier(market, setup, found, before, limits, settings.keep_within)
        kept = earlier.kept
    offers, erp_offers, figures, table = found.offers, found.offers[:0], {}, None
    if exporter and exporter.rule:
        erp_offers = in_form(market, setup, offers, kept, replace(limits, form=exporter.rule))
    if joint:
        offers, erp_offers = (joint.suppliers.jointly(each, setup) for each in (offers, erp_offers))
        figures["joint"], table = joint.figures(offers, request.holdout is None)
    if limits.is_total:
        figures["total"] = _on_total(found, limits, float(offers["cost"].sum()), is_joint)
    is_tied = bool(joint or found.query.unmet_price or found.query.stock_price)
    chosen = market.chosen(offers, erp_offers, setup, kept, is_tied)
    rough = found.rough if wants_curve(forecasts, request) else None
    return Ties(chosen, market, setup, figures, table, found.query, earlier, rough)


def wants_curve(forecasts: Forecasts, request: Request) -> bool:
    """Return whether a report needs the curve, or a summary that has today's levels to compare."""
    return bool(request.outputs.reports or (has_levels(forecasts) and request.is_shown))


def has_levels(forecasts: Forecasts) -> bool:
    return {"min", "max"} <= forecasts.dataset.columns


def _on_total(found: Balance, limits: Limits, cost: float, is_joint: bool) -> dict[str, Any]:
    """Return the summary's `total`, for a plan of this cost.

    With suppliers, the levels were chosen under a stand-in for their charges. What other levels
    could save under it is then taken off the true cost, as an estimate.
    """
    spare = float(found.offers["cost"].sum()) - found.bound
    bound = cost if abs(spare) <= PROVED * cost else max(cost - spare, 0.0)
    return {
        "total_fill_rate": limits.fill_rate,
        "budget": None if limits.budget is None else round(limits.budget + limits.reserved, 9),
        "unmet_price": found.query.unmet_price,
        "stock_price": found.query.stock_price,
        "lower_bound": bound,
        "gap": cost / bound - 1 if bound > 0 else 0.0 if cost == 0 else None,
        "is_proved": bool(found.is_proved) and not is_joint,
    }

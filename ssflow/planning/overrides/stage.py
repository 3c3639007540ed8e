"""Planning around the overrides, and planning without them to see what they cost."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from ssflow.errors import InputError
from ssflow.ingest.columns.codes import KEYS
from ssflow.ingest.overrides import Overrides
from ssflow.model import Catalogue, Ledger, tally
from ssflow.planning.buying.clock import Clock
from ssflow.planning.coordinate.stage import Ties, coordinate
from ssflow.planning.forecast import Forecasts, with_further
from ssflow.planning.overrides.matching import Matched, matched
from ssflow.planning.overrides.pricing import compared, effects, summary_of
from ssflow.planning.read.shard import Shard
from ssflow.planning.read.stock import ONLY_OWED, ONLY_SOLD
from ssflow.planning.request import Request
from ssflow.planning.runners.local import Handle, Runner
from ssflow.planning.solve.levels import Chosen
from ssflow.planning.solve.stage import Solved, solve
from ssflow.planning.terms import HAS_FIXED_LEVEL, HAS_FIXED_ORDER


@dataclass(frozen=True, eq=False)
class Overridden:
    """The stages' values for a plan that keeps the overrides, and the `effects` on each shard."""

    forecasts: Forecasts
    ties: Ties
    levels: Solved
    found: Matched
    effects: list[Handle[pl.DataFrame]]


def plan_around(
    overrides: Overrides,
    forecasts: Forecasts,
    before: pl.DataFrame | None,
    request: Request,
    runner: Runner,
) -> Overridden:
    """Coordinate and solve with the overrides in force. `before` is any earlier plan.

    Suppliers keep the order days that they would have with no overrides.
    """
    dataset = forecasts.dataset
    starts = Clock(dataset.calendar, dataset.period).day_of(pl.Series(range(forecasts.horizon)))
    keys = runner.gather([runner.submit(_keys, shard) for shard in dataset.shards], "Reading")
    today, by_location = starts[0] or date.today(), request.reading.by_location
    found = matched(overrides.rows, pl.concat(keys), today, by_location)
    shards = [runner.submit(_with_overrides, shard, found.items) for shard in dataset.shards]
    ledgers = (*dataset.ledgers, _accounted(overrides.ledger, found))
    warnings = (*dataset.warnings, *found.warnings)
    dataset = replace(dataset, shards=shards, ledgers=ledgers, warnings=warnings)
    revived = [runner.submit(_only_revived, shard) for shard in shards]
    fixed = with_further(replace(forecasts, dataset=dataset), revived, runner)

    fixes_levels = not found.items.filter(HAS_FIXED_LEVEL).is_empty()
    own_ties = _own_ties(forecasts, before, request, runner) if fixes_levels else None
    reserved = _idle_stock(fixed, found, request, runner)
    days = own_ties.setup if own_ties else None
    ties = coordinate(fixed, before, request, runner, reserved=reserved, days=days)
    levels = solve(fixed, ties.chosen, request, runner)

    # The other items are solved again only where a fixed level can have moved them.
    own: Sequence[Handle[pl.DataFrame] | None] = [None] * len(shards)
    if ties.market is None or not fixes_levels:
        own = _solve_some(forecasts, found.items, ties.chosen, request, runner)
    elif own_ties:
        own = solve(forecasts, own_ties.chosen, request, runner).shards
    pairs = zip(levels.shards, own, strict=True)
    rows = [runner.submit(compared, *pair, starts, dataset.period) for pair in pairs]
    return Overridden(
        forecasts=fixed,
        ties=ties,
        levels=replace(levels, shards=rows),
        found=found,
        effects=[runner.submit(effects, each) for each in rows],
    )


def with_overrides(catalogue: Catalogue, overridden: Overridden, runner: Runner) -> Catalogue:
    """Return the catalogue with what the overrides cost in its summary."""
    changes = pl.concat(runner.gather(overridden.effects, "Collecting"))
    summary, warnings = summary_of(changes, overridden.found, catalogue)
    return replace(
        catalogue,
        summary={**catalogue.summary, "overrides": summary},
        warnings=(*catalogue.warnings, *warnings),
    )


def _accounted(ledger: Ledger, found: Matched) -> Ledger:
    """Return the account of the table, with its expired and unknown rows set aside."""
    aside = tally(ledger.set_aside, {"expired": found.expired, "no such item": found.unknown})
    return replace(ledger, used=ledger.used - found.expired - found.unknown, set_aside=aside)


def _own_ties(
    forecasts: Forecasts, before: pl.DataFrame | None, request: Request, runner: Runner
) -> Ties | None:
    """Return what ties the items with no overrides, or None if that plan would be refused."""
    try:
        return coordinate(forecasts, before, request, runner)
    except InputError:
        return None


def _idle_stock(fixed: Forecasts, found: Matched, request: Request, runner: Runner) -> float:
    """Return what a budget must set aside for the fixed levels of items with no demand."""
    if request.settings.budget is None:
        return 0.0
    shards = _solve_some(fixed, found.items, [None] * len(fixed.shards), request, runner)
    values = runner.gather([runner.submit(_idle_value, rows) for rows in shards], "Planning")
    return float(np.sum(values))


def _solve_some(
    forecasts: Forecasts,
    keys: pl.DataFrame,
    chosen: list[Chosen | None],
    request: Request,
    runner: Runner,
) -> list[Handle[pl.DataFrame]]:
    """Return each shard's rows, of which only those with these keys have been solved."""
    shards = [runner.submit(_wanting, shard, keys) for shard in forecasts.dataset.shards]
    some = replace(forecasts, dataset=replace(forecasts.dataset, shards=shards))
    return solve(some, chosen, request, runner).shards


def _keys(shard: Shard) -> pl.DataFrame:
    return shard.items.select(KEYS)


def _with_overrides(shard: Shard, overrides: pl.DataFrame) -> Shard:
    """Return the shard with its overrides. A fixed level makes an inactive item active again.

    An item that has a successor has no demand left, and one with no costs cannot be priced, so
    those two count as having no demand.
    """
    items = shard.items.drop(overrides.drop(KEYS).columns, strict=False)
    items = items.join(overrides, KEYS, "left", maintain_order="left")
    has_terms = ((pl.col("holding") > 0) & pl.col("fixed").is_not_null()).fill_null(False)
    is_revived = HAS_FIXED_LEVEL & ~pl.col("is_active") & has_terms
    if "heir" in items.columns:
        is_revived &= pl.col("heir") == pl.int_range(pl.len())
    note = pl.col("note").str.replace_many([ONLY_OWED, ONLY_SOLD], [""])
    items = items.with_columns(
        is_revived=is_revived,
        is_active=pl.col("is_active") | is_revived,
        note=pl.when(HAS_FIXED_LEVEL | HAS_FIXED_ORDER).then(note).otherwise("note"),
    )
    return replace(shard, items=items)


def _only_revived(shard: Shard) -> Shard:
    return replace(shard, items=shard.items.with_columns(is_active="is_revived"))


def _wanting(shard: Shard, keys: pl.DataFrame) -> Shard:
    marks = keys.select(*KEYS, is_wanted=True)
    items = shard.items.drop("is_wanted").join(marks, KEYS, "left", maintain_order="left")
    return replace(shard, items=items.with_columns(pl.col("is_wanted").fill_null(False)))


def _idle_value(rows: pl.DataFrame) -> float:
    return float(rows.filter(status="ok", mean=0)["stock_value"].sum())

"""Whether the options suit the tables that were given, and what to say where they nearly do."""

from collections.abc import Iterator, Sequence
from numbers import Real

import polars as pl

from ssflow.errors import InputError
from ssflow.ingest.columns.attributes import BareLeadTimes
from ssflow.ingest.columns.headers import places_of, tier_of
from ssflow.ingest.items import Items
from ssflow.ingest.options import ReadOptions
from ssflow.model import Ledger
from ssflow.planning.read.shard import Shard
from ssflow.planning.request import Request
from ssflow.planning.runners.local import Handle, Runner
from ssflow.planning.terms import remarks_on_terms
from ssflow.support.limits import MAX_HORIZON, MAX_PERIOD_LEVELS, require
from ssflow.tables import Period
from ssflow.terms.term import flag

#: Each location is explained in full, on about a page.
_MOST_EXPLAINED = 1_000


def require_room(shards: list[Handle[Shard]], request: Request, runner: Runner) -> None:
    """Refuses more levels by period than fit in memory, or more locations than can be explained."""

    def rows(sku: str | None) -> int:
        return sum(runner.gather([runner.submit(_rows_in, s, sku) for s in shards], "Reading"))

    if request.outputs.by_period and (horizon := request.settings.horizon):
        # A backtest keeps the levels of each refit.
        plans = -(-request.holdout // request.refit) if request.holdout and request.refit else 1
        what = "with --by-period, items times --horizon" + " times refits" * (plans > 1)
        remedy = "give a shorter --horizon, or plan a few items at a time with --where"
        require(what, rows(None) * horizon * plans, MAX_PERIOD_LEVELS, remedy)
    if (sku := request.explain) is not None and request.reading.by_location:
        what = f"--explain: the number of locations of {sku!r}"
        require(what, rows(sku), _MOST_EXPLAINED, f"name one, as in --explain '{sku} at LOCATION'")


def _rows_in(shard: Shard, sku: str | None) -> int:
    return shard.items.height if sku is None else int((shard.items["sku"] == sku).sum())


def remarks(request: Request, columns: frozenset[str], period: Period | None) -> Iterator[str]:
    """Yields the notes on options and columns that do less than they may seem to."""
    yield from remarks_on_terms(columns, request.settings)
    if isinstance(bare := request.settings.lead_time, Real) and not request.reading.lead_time_unit:
        yield from BareLeadTimes.of(pl.Series([float(bare)])).doubts(
            f"--lead-time {bare:g}", period
        )
    yield from request.registry.problems
    given = request.outputs.options
    if given.get("horizon", 0) > MAX_HORIZON:
        yield f"--horizon was taken as {MAX_HORIZON:,} periods, the farthest that a plan looks"
    named = [flag(name) for name in given if name.endswith("_column")]
    if named and request.is_shown and not {"settings", "save_settings"} & {*given}:
        yield f"to keep {', '.join(named)} and the rest, add --save-settings FILE.toml"
    if request.holdout is None and request.sales is not None and columns & {"mean", "variance"}:
        yield "mean and variance are used only for items that have a mean and no sales"
    if request.holdout is not None and "stopped" in columns:
        yield "a backtest takes items as active unless they are replaced, as a status is today's"
    if request.holdout is None and len(levels := columns & {"min", "max"}) == 1:
        yield f"the {min(levels)} column is not used; today's levels need both a min and a max"


def require_stock(request: Request, columns: frozenset[str]) -> None:
    for name in "orders", "actions":
        is_fixed = name == "orders" and "overrides" in request.outputs.options
        if name in request.outputs.options and not (is_fixed or "position" in columns):
            remedy = "give --items with an on_hand column"
            raise InputError(f"{flag(name)} needs each item's stock; {remedy}")


def require_mean(items: Items) -> None:
    if "mean" not in items.frame.columns:
        raise InputError(
            f"{items.ledger.source}: has no mean column, and there is no sales file; "
            "give the sales or a --forecast, or name each item's demand in a period with "
            "--item-column mean=NAME"
        )


def require_stock_on_hand(request: Request, ledgers: Sequence[Ledger]) -> None:
    """Refuses open orders beside a position, which already holds them."""
    if "open_orders" not in request.beside:
        return
    stocks = [
        (each.source, each.columns["position"]) for each in ledgers if "position" in each.columns
    ]
    if not stocks:
        raise InputError(
            "--open-orders needs the stock on hand; give --items with an on_hand column"
        )
    source, header = stocks[-1]
    if tier_of(header, "position") == 0:
        raise InputError(
            f"{source}: {header!r} already counts what is on order, and --open-orders would count "
            "it twice; give the stock on hand, under the header on_hand"
        )


def no_locations(source: str) -> str:
    return (
        f"{source}: --by-location needs a column of stores or warehouses; "
        "name it with --location-column NAME"
    )


def refuse_absent_columns(options: ReadOptions, sales: Ledger) -> None:
    for purpose, name in options.item_column.items():
        if name and not places_of([sales.columns.get(purpose, "")], name):
            raise InputError(
                f"--item-column {purpose}={name} would do nothing, as there is no --items and "
                f"{sales.source} has no column {name!r} that can give the {purpose}; "
                "correct the name, or give the item table"
            )

"""The read stage: from the user's tables to shards, which stay where the runner made them."""

import operator
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path

import polars as pl

from ssflow.errors import InputError
from ssflow.forecasting.sample import code_hashes
from ssflow.ingest.dated.beside import read_beside
from ssflow.ingest.demand.rules import decide_rules
from ssflow.ingest.items import read_items
from ssflow.ingest.matching import bare_codes
from ssflow.ingest.options import ReadOptions
from ssflow.ingest.periods.calendar import Calendar
from ssflow.ingest.sales.layout import Layout, decide_layout
from ssflow.ingest.sales.lines import tidy_lines
from ssflow.ingest.sales.part import SalesPart, load_part, take_census
from ssflow.ingest.sales.survey import survey_part
from ssflow.model import Ledger
from ssflow.planning.read import checks
from ssflow.planning.read.shard import Shard, shard_of_items, shard_of_sales
from ssflow.planning.request import Request
from ssflow.planning.runners.local import Handle, Runner, UnseenError
from ssflow.planning.terms import require_terms
from ssflow.plugin.base import Importer
from ssflow.tables import Part, Source, check_shape, list_parts

#: A cluster gets a shard for each part, or for this many figures if that makes more.
_SHARD_FIGURES, _SHARD_ITEMS = 250_000, 50_000
#: Every part sends a piece to every shard, so the tasks grow as the product of the two.
_MOST_SHARDS = 128
_GIVEN_BY = {"total": "price", "total_cost": "cost"}


@dataclass(frozen=True, eq=False)
class Dataset:
    """Every item is in exactly one of `shards`. `calendar` is None with no sales file.

    `ledgers` are those of the tables other than the sales.
    """

    shards: list[Handle[Shard]]
    calendar: Calendar | None
    columns: frozenset[str]
    ledgers: tuple[Ledger, ...]
    warnings: tuple[str, ...]


def read(request: Request, runner: Runner) -> Dataset:
    """Read the tables, and refuse terms that would leave every item unplanned."""
    runner.progress("Reading", None)
    reading = request.reading
    checks.refuse_idle_options(request)
    if request.sales is None:
        return _load_items(request, runner)
    parts, layout, rows = survey_sales(request.sales, reading, request.systems, runner)
    period, items = layout.calendar.period, None
    if reading.by_location and layout.locations is None:
        raise InputError(checks.no_locations(layout.ledger.source))
    if request.items is None:
        checks.refuse_absent_columns(reading, layout.ledger)
    else:
        # Open orders that come with dates take the place of a column of them.
        undated = {"on_order": ""} if "open_orders" in request.beside else {}
        reading = replace(reading, period=period, item_column=undated | dict(reading.item_column))
        items = read_items(request.items, reading, request.systems, layout.filters_location)
    sold = (_GIVEN_BY.get(purpose, purpose) for purpose in layout.ledger.columns)
    columns = frozenset([*sold, *(items.frame.columns if items else [])])
    settings = request.settings.in_periods(period, reading.lead_time_unit)
    require_terms(columns, settings, period)
    checks.require_stock(request, columns)

    beside = list(read_beside(request.beside, reading, layout.calendar))
    ledgers = (*([items.ledger] if items else []), *(ledger for *_, ledger in beside))
    if "open_orders" in request.beside:
        checks.require_stock_on_hand([layout.ledger, *ledgers[:1]])

    figures = rows * (layout.calendar.count if layout.wide else 1)
    count = _shard_count(max(len(parts), figures // _SHARD_FIGURES), runner)
    pieces = [runner.submit(_tidy_and_split, part, layout, count) for part in parts]
    del parts
    listed = _split(items.frame, count) if items else [None] * count
    tables = {name: _split(table, count) for name, table, _ in beside}
    shards = [
        runner.submit(
            shard_of_sales,
            *(layout, listed[shard], settings, bool(request.holdout), request.explain is not None),
            {name: each[shard] for name, each in tables.items()},
            *(runner.submit(operator.getitem, piece, shard) for piece in pieces),
        )
        for shard in range(count)
    ]
    _check_sizes(shards, request, runner)
    warnings = tuple(checks.remarks(request, columns, period))
    return Dataset(shards, layout.calendar, columns, ledgers, warnings)


def _load_items(request: Request, runner: Runner) -> Dataset:
    assert request.items is not None
    items = read_items(request.items, request.reading, request.systems)
    frame, period = items.frame, request.reading.period
    settings = request.settings.in_periods(period, request.reading.lead_time_unit)
    if request.reading.by_location and "location" not in items.ledger.columns:
        raise InputError(checks.no_locations(items.ledger.source))
    if "mean" not in frame.columns:
        raise InputError(
            f"{items.ledger.source}: has no mean column, and there is no sales file; "
            "give the sales, or name each item's demand in a period with --item-column mean=NAME"
        )
    require_terms(frame.columns, settings, period)
    checks.require_stock(request, frozenset(frame.columns))
    size = -(-frame.height // _shard_count(frame.height // _SHARD_ITEMS, runner))
    shards = [
        runner.submit(shard_of_items, piece, settings, period, request.explain is not None)
        for piece in frame.iter_slices(size)
    ]
    _check_sizes(shards, request, runner)
    warnings = tuple(checks.remarks(request, frozenset(frame.columns), period))
    return Dataset(shards, None, frozenset(frame.columns), (items.ledger,), warnings)


def survey_sales(
    sales: Source, options: ReadOptions, systems: Sequence[type[Importer]], runner: Runner
) -> tuple[list[Handle[SalesPart]], Layout, int]:
    """The parts, how to read them, and how many rows they have."""
    parts, counts, rows, known = [], [], 0, runner.ship(systems)
    for source in list_parts(sales):
        if runner.is_local:
            parts.append(runner.submit(load_part, source, options, known))
        else:
            parts.append(runner.submit(_load_elsewhere, source, options, known, Path.cwd()))
        counts.append(runner.submit(take_census, parts[-1], options))
        if runner.is_local:
            census = counts[-1].result()
            check_shape(census.name, rows := rows + census.rows, len(census.headers))
    census = reduce(operator.add, runner.gather(counts, "Reading"))
    rules = decide_rules(census, options)
    surveys = runner.gather(
        [runner.submit(survey_part, part, rules, options) for part in parts], "Reading"
    )
    return parts, decide_layout(reduce(operator.add, surveys), rules, options), census.rows


def _load_elsewhere(
    source: Source, options: ReadOptions, systems: Sequence[type[Importer]], home: Path
) -> SalesPart:
    """A worker has its own working folder. Notes still name the file as the user did."""
    path = source.path if isinstance(source, Part) else source
    if isinstance(path, str | os.PathLike) and not os.access(home / path, os.R_OK):
        raise UnseenError(f"{home / path}: cannot be opened")
    if isinstance(source, Part):
        part = load_part(Part(home / source.path, home / source.folder), options, systems)
        table = replace(part.table, name=str(source.path), whole=str(source.folder))
    elif isinstance(source, str | os.PathLike):
        part = load_part(home / source, options, systems)
        name = part.table.name.replace(str(home / source), os.fspath(source), 1)
        table = replace(part.table, name=name)
    else:
        return load_part(source, options, systems)
    return replace(part, table=table)


def _check_sizes(shards: list[Handle[Shard]], request: Request, runner: Runner) -> None:
    """The limits that depend on how many rows the plan will have."""

    def rows(sku: str | None) -> int:
        return sum(runner.gather([runner.submit(_rows_in, s, sku) for s in shards], "Reading"))

    if request.outputs.by_period and request.settings.horizon:
        checks.require_room_by_period(request, rows(None))
    if request.explain is not None and request.reading.by_location:
        checks.require_few_explained(request.explain, rows(request.explain))


def _rows_in(shard: Shard, sku: str | None) -> int:
    return shard.items.height if sku is None else int((shard.items["sku"] == sku).sum())


def _shard_count(wanted: int, runner: Runner) -> int:
    return 1 if runner.is_local else min(max(wanted, 1), _MOST_SHARDS)


def _tidy_and_split(part: SalesPart, layout: Layout, count: int) -> list[pl.DataFrame]:
    return _split(tidy_lines(part, layout), count)


def _split(frame: pl.DataFrame, count: int) -> list[pl.DataFrame]:
    if count == 1 or frame.is_empty():
        return [frame] * count
    codes = frame["sku"].unique()
    # Polars' own hash may differ between the machines of a cluster.
    places = frame["sku"].replace_strict(
        codes, code_hashes(bare_codes(codes)) % count, return_dtype=pl.Int64
    )
    groups = frame.with_columns(shard=places).partition_by("shard", as_dict=True, include_key=False)
    return [groups.get((shard,), frame.clear()) for shard in range(count)]

"""The read stage: from the user's tables to shards, which stay where the runner made them."""

import operator
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path

import polars as pl

from ssflow.errors import InputError
from ssflow.ingest.dated.beside import read_beside
from ssflow.ingest.demand.rules import decide_rules
from ssflow.ingest.items import read_items
from ssflow.ingest.lives import LIFE_COLUMNS, LINKS
from ssflow.ingest.options import ReadOptions
from ssflow.ingest.periods.calendar import Calendar
from ssflow.ingest.sales.layout import Layout, decide_layout
from ssflow.ingest.sales.lines import tidy_lines
from ssflow.ingest.sales.part import SalesPart, load_part, take_census
from ssflow.ingest.sales.survey import survey_part
from ssflow.model import Ledger
from ssflow.planning.read import checks
from ssflow.planning.read.lives import today_of, with_lives
from ssflow.planning.read.new_items import with_group_starts
from ssflow.planning.read.shard import Shard, shard_of_items, shard_of_sales
from ssflow.planning.read.sharing import Sharing
from ssflow.planning.request import Request
from ssflow.planning.runners.local import Handle, Runner, UnseenError
from ssflow.planning.terms import require_terms
from ssflow.plugin.base import Importer
from ssflow.tables import Part, Period, Source, check_shape, list_parts

#: A cluster gets a shard for each part, or for this many figures if that makes more.
_SHARD_FIGURES, _SHARD_ITEMS = 250_000, 50_000
#: Every part sends a piece to every shard, so the tasks grow as the product of the two.
_MOST_SHARDS = 128
_GIVEN_BY = {"total": "price", "total_cost": "cost"}


@dataclass(frozen=True, eq=False)
class Dataset:
    """What the tables hold. As `read` gives it, it depends on no cost, target or limit.

    Attributes:
        shards: The items, each in exactly one shard.
        calendar: The past periods. With a forecast and no sales it has none, and only dates the
            coming ones. With neither it is None.
        columns: The item columns that any table has.
        ledgers: The accounts of the tables, but for the one that the shards account for.
        periods_given: How many coming periods the user's forecast reaches.
        item_source: What messages call the item table.
    """

    shards: list[Handle[Shard]]
    calendar: Calendar | None
    period: Period | None
    columns: frozenset[str]
    ledgers: tuple[Ledger, ...]
    periods_given: int = 0
    warnings: tuple[str, ...] = ()
    item_source: str = ""


def read(request: Request, runner: Runner) -> Dataset:
    """Reads the tables into shards, whose items have no terms yet."""
    runner.progress("Reading", None)
    if request.sales is not None:
        dataset = _read_with_sales(request.sales, request, runner)
    elif request.items is not None:
        dataset = _read_without_sales(request.items, request, runner)
    else:
        raise InputError(
            "there is nothing to plan; give a sales file, or --items with a mean or a --forecast"
        )
    shards, today, is_backtest = dataset.shards, today_of(dataset.calendar), bool(request.holdout)
    if dataset.columns & {*LIFE_COLUMNS}:
        given = dataset.item_source, dataset.calendar, dataset.period, is_backtest
        shards = [runner.submit(with_lives, shard, *given) for shard in shards]
    if "group" in dataset.columns and not is_backtest:
        shards = with_group_starts(shards, today, runner)
    return replace(dataset, shards=shards)


def settle(dataset: Dataset, request: Request, runner: Runner) -> Dataset:
    """Gives each item its terms, and refuses terms that would leave every item unplanned."""
    columns, period, is_explained = dataset.columns, dataset.period, request.explain is not None
    settings = request.settings.in_periods(period, request.reading.lead_time_unit)
    require_terms(columns, settings, period)
    checks.require_stock(request, columns)
    checks.require_room(dataset.shards, request, runner)
    given = settings, period, is_explained, dataset.calendar
    shards = [runner.submit(Shard.settled, shard, *given) for shard in dataset.shards]
    warnings = checks.remarks(request, columns, period)
    return replace(dataset, shards=shards, warnings=tuple(warnings))


def _read_with_sales(sales: Source, request: Request, runner: Runner) -> Dataset:
    parts, layout, rows = survey_sales(sales, request.reading, request.systems, runner)
    calendar, items = layout.calendar, None
    if request.reading.by_location and layout.locations is None:
        raise InputError(checks.no_locations(layout.ledger.source))
    if request.items is None:
        checks.refuse_absent_columns(request.reading, layout.ledger)
    else:
        options = _for_items(request, calendar.period)
        items = read_items(request.items, options, request.systems, layout.filters_location)
    beside = read_beside(request.beside, request.reading, calendar)
    of_items = [items.ledger] if items else []
    checks.require_stock_on_hand(request, [layout.ledger, *of_items])

    figures = rows * (calendar.count if layout.wide else 1)
    count = _shard_count(max(len(parts), figures // _SHARD_FIGURES), runner)
    sharing = Sharing.of(count, items.frame if items else None)
    pieces = [runner.submit(_tidy_and_split, part, layout, sharing) for part in parts]
    del parts
    listed, shards = sharing.split(items.frame) if items else [None] * count, []
    for at, tables in enumerate(sharing.split_each(beside)):
        lines = (runner.submit(operator.getitem, piece, at) for piece in pieces)
        shards.append(
            runner.submit(shard_of_sales, layout, listed[at], request.keeps_lines, tables, *lines)
        )
    sold = (_GIVEN_BY.get(purpose, purpose) for purpose in layout.ledger.columns)
    columns = frozenset([*sold, *(items.frame.columns if items else [])])
    ledgers = (*of_items, *(each.ledger for each in beside.values()))
    name = items.ledger.source if items else ""
    return Dataset(shards, calendar, calendar.period, columns, ledgers, item_source=name)


def _read_without_sales(source: Source, request: Request, runner: Runner) -> Dataset:
    """Reads an item table whose demand is in its mean column, or in a forecast beside it."""
    beside = read_beside(request.beside, request.reading, None)
    given, by_location = beside.get("forecast"), request.reading.by_location
    period = given.calendar.period if given else request.reading.period
    items = read_items(source, _for_items(request, period), request.systems)
    frame, ledger = items.frame, items.ledger
    columns, name = frozenset(frame.columns), ledger.source
    if by_location and "location" not in ledger.columns:
        raise InputError(checks.no_locations(ledger.source))
    if given is None:
        checks.require_mean(items)
        # These shards are slices that keep the table's order, so none may part linked items.
        is_linked = any(frame[link].count() for link in LINKS if link in columns)
        count = 1 if is_linked else _shard_count(frame.height // _SHARD_ITEMS, runner)
        size = -(-frame.height // count)
        shards = [
            runner.submit(shard_of_items, piece, {}, by_location, None)
            for piece in frame.iter_slices(size)
        ]
        return Dataset(shards, None, period, columns, (ledger,), item_source=name)
    checks.require_stock_on_hand(request, [ledger])
    count = _shard_count(given.rows.height // _SHARD_FIGURES, runner)
    accounts = [ledger] + [Ledger(ledger.source)] * (count - 1)
    sharing = Sharing.of(count, frame)
    shares = zip(sharing.split(frame), sharing.split_each(beside), accounts, strict=True)
    shards = [
        runner.submit(shard_of_items, piece, tables, by_location, account)
        for piece, tables, account in shares
    ]
    ledgers = tuple(each.ledger for each in beside.values())
    reach = int(given.rows["period"].to_numpy().max()) + 1
    return Dataset(shards, given.calendar, period, columns, ledgers, reach, item_source=name)


def _for_items(request: Request, period: Period | None) -> ReadOptions:
    """Returns how to read the item table. Dated open orders take the place of a column of them."""
    undated = {"on_order": ""} if "open_orders" in request.beside else {}
    reading = request.reading
    return replace(reading, period=period, item_column=undated | dict(reading.item_column))


def survey_sales(
    sales: Source, options: ReadOptions, systems: Sequence[type[Importer]], runner: Runner
) -> tuple[list[Handle[SalesPart]], Layout, int]:
    """Returns the parts of the sales, how to read them, and how many rows they have."""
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
    """Loads a part on a worker, which has its own folder. Notes name the file as the user did."""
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


def _shard_count(wanted: int, runner: Runner) -> int:
    return 1 if runner.is_local else min(max(wanted, 1), _MOST_SHARDS)


def _tidy_and_split(part: SalesPart, layout: Layout, sharing: Sharing) -> list[pl.DataFrame]:
    return sharing.split(tidy_lines(part, layout))

"""The read stage: from the user's tables to shards, which stay where the runner made them."""

import operator
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path

import polars as pl

from ssflow.errors import InputError
from ssflow.forecasting.sample import code_hashes
from ssflow.model import Ledger
from ssflow.planning.options import ReadOptions, flag
from ssflow.planning.read.columns.headers import places_of
from ssflow.planning.read.items import read_items
from ssflow.planning.read.periods.calendar import Calendar
from ssflow.planning.read.sales.layout import Layout, decide_layout
from ssflow.planning.read.sales.lines import tidy_lines
from ssflow.planning.read.sales.survey import Survey, load_part, survey_part
from ssflow.planning.read.shard import Shard, shard_of_items, shard_of_sales
from ssflow.planning.request import Request
from ssflow.planning.runners.local import Handle, Runner
from ssflow.planning.terms import remarks_on_terms, require_terms
from ssflow.tables import Part, Source, Table, check_shape, list_parts

#: A cluster gets a shard for each part, or for this many figures if that makes more.
_SHARD_FIGURES, _SHARD_ITEMS = 250_000, 50_000
#: Every part sends a piece to every shard, so the tasks grow as the product of the two.
_MOST_SHARDS = 128
_SALES_ONLY = ("model", "horizon", "date_column", "quantity_column", "sheet", "date_order")
_ITEMS_ONLY = ("item_sheet",)


@dataclass(frozen=True, eq=False)
class Dataset:
    """Every item is in exactly one of `shards`. `calendar` is None with no sales file."""

    shards: list[Handle[Shard]]
    calendar: Calendar | None
    columns: frozenset[str]
    item_ledger: Ledger | None
    warnings: tuple[str, ...]


def read(request: Request, runner: Runner) -> Dataset:
    """Read the tables, and refuse terms that would leave every item unplanned."""
    runner.progress("Reading", None)
    settings = request.settings
    if request.items is None:
        _refuse_unused(_ITEMS_ONLY, request, "--items")
    if request.sales is None:
        return _load_items(request, runner)
    parts, layout, rows = survey_sales(request.sales, request.reading, runner)
    period, items = layout.calendar.period, None
    if request.items is None:
        _refuse_absent_columns(request.reading, layout.ledger)
    else:
        items = read_items(request.items, replace(request.reading, period=period))
    columns = frozenset([*layout.ledger.columns, *(items.frame.columns if items else [])])
    require_terms(columns, settings, period)

    figures = rows * (layout.calendar.count if layout.wide else 1)
    count = _shard_count(max(len(parts), figures // _SHARD_FIGURES), runner)
    pieces = [runner.submit(_tidy_and_split, part, layout, count) for part in parts]
    del parts
    listed = _split(items.frame, count) if items else [None] * count
    shards = [
        runner.submit(
            shard_of_sales,
            *(layout, listed[shard], settings, request.holdout is not None),
            *(runner.submit(operator.getitem, piece, shard) for piece in pieces),
        )
        for shard in range(count)
    ]
    warnings = tuple(_remarks(request, columns))
    return Dataset(shards, layout.calendar, columns, items.ledger if items else None, warnings)


def _load_items(request: Request, runner: Runner) -> Dataset:
    if request.items is None:
        raise InputError("there is nothing to plan; give a sales file, or --items with a mean")
    _refuse_unused(_SALES_ONLY, request, "sales file")
    items = read_items(request.items, request.reading)
    frame, period, settings = items.frame, request.reading.period, request.settings
    if "mean" not in frame.columns:
        raise InputError(
            f"{items.ledger.source}: has no mean column, and there is no sales file; "
            "give the sales, or each item's mean demand in a period"
        )
    require_terms(frame.columns, settings, period)
    size = -(-frame.height // _shard_count(frame.height // _SHARD_ITEMS, runner))
    shards = [
        runner.submit(shard_of_items, piece, settings, period) for piece in frame.iter_slices(size)
    ]
    warnings = tuple(_remarks(request, frozenset(frame.columns)))
    return Dataset(shards, None, frozenset(frame.columns), items.ledger, warnings)


def _remarks(request: Request, columns: frozenset[str]) -> Iterator[str]:
    yield from remarks_on_terms(columns, request.settings)
    yield from request.registry.problems
    if request.holdout is None and request.sales is not None and columns & {"mean", "variance"}:
        yield "mean and variance are used only for items that have a mean and no sales"
    if request.holdout is None and columns & {"min", "max"}:
        yield "the min and max columns are not used in a plan; `ssflow backtest` scores them"


def survey_sales(
    sales: Source, options: ReadOptions, runner: Runner
) -> tuple[list[Handle[object]], Layout, int]:
    parts: list[Handle[object]] = []
    surveys, rows = [], 0
    for source in list_parts(sales):
        if runner.is_local:
            parts.append(runner.submit(load_part, source, options))
        else:
            parts.append(runner.submit(_load_elsewhere, source, options, Path.cwd()))
        surveys.append(runner.submit(_survey_part, parts[-1], options))
        if runner.is_local:
            survey, height = surveys[-1].result()
            rows += height
            check_shape(survey.name, rows, len(survey.headers))
    found, heights = zip(*runner.gather(surveys, "Reading"), strict=True)
    return parts, decide_layout(reduce(operator.add, found), options), sum(heights)


def _load_elsewhere(source: Source, options: ReadOptions, home: Path) -> Table:
    """A worker has its own working folder. Notes still name the file as the user did."""
    if isinstance(source, Part):
        table = load_part(Part(home / source.path, home / source.folder), options)
        return replace(table, name=str(source.path), whole=str(source.folder))
    if isinstance(source, str | os.PathLike):
        table = load_part(home / source, options)
        return replace(table, name=table.name.replace(str(home / source), os.fspath(source), 1))
    return load_part(source, options)


def _survey_part(table: Table, options: ReadOptions) -> tuple[Survey, int]:
    return survey_part(table, options), table.cells.height


def _shard_count(wanted: int, runner: Runner) -> int:
    return 1 if runner.is_local else min(max(wanted, 1), _MOST_SHARDS)


def _tidy_and_split(table: Table, layout: Layout, count: int) -> list[pl.DataFrame]:
    return _split(tidy_lines(table, layout), count)


def _split(frame: pl.DataFrame, count: int) -> list[pl.DataFrame]:
    if count == 1:
        return [frame]
    codes = frame["sku"].unique()
    # Polars' own hash may differ between the machines of a cluster.
    places = frame["sku"].replace_strict(codes, code_hashes(codes) % count, return_dtype=pl.Int64)
    groups = frame.with_columns(shard=places).partition_by("shard", as_dict=True, include_key=False)
    return [groups.get((shard,), frame.clear()) for shard in range(count)]


def _refuse_absent_columns(options: ReadOptions, sales: Ledger) -> None:
    for purpose, name in options.item_column.items():
        if name and not places_of([sales.columns.get(purpose, "")], name):
            raise InputError(
                f"--item-column {purpose}={name} would do nothing, as there is no --items and "
                f"{sales.source} has no column {name!r} that can give the {purpose}; "
                "correct the name, or give the item table"
            )


def _refuse_unused(names: tuple[str, ...], request: Request, lack: str) -> None:
    given = vars(request.reading) | vars(request.settings)
    for name in names:
        if given[name] is not None:
            raise InputError(f"{flag(name)} would do nothing, as there is no {lack}; leave it out")

"""From the user's tables to shares of items, which stay wherever the runner made them."""

import operator
import os
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path

import polars as pl

from ssflow.catalogue import read
from ssflow.catalogue.read.calendar import Calendar
from ssflow.catalogue.read.headers import places_of
from ssflow.catalogue.read.layout import Layout
from ssflow.catalogue.read.limits import check_shape
from ssflow.catalogue.read.options import ReadOptions
from ssflow.catalogue.read.source import Part, Source
from ssflow.catalogue.read.table import Table
from ssflow.catalogue.request import Request
from ssflow.catalogue.runner import Handle, Runner
from ssflow.catalogue.sample import code_hashes
from ssflow.catalogue.settings import flag
from ssflow.catalogue.share import Share, share_of_items, share_of_sales
from ssflow.catalogue.terms import remarks_on_terms, require_terms
from ssflow.errors import InputError
from ssflow.model import Ledger

#: A cluster gets a share for each part, or for this many figures if that makes more.
_SHARE_FIGURES, _SHARE_ITEMS = 250_000, 50_000
#: Every part sends a piece to every share, so the tasks grow as the product of the two.
_MOST_SHARES = 128
_SALES_ONLY = ("model", "horizon", "date_column", "quantity_column", "sheet", "date_order")
_ITEMS_ONLY = ("item_sheet",)


@dataclass(frozen=True, eq=False)
class Loaded:
    """Every item is in exactly one of `shares`. `calendar` is None with no sales file."""

    shares: list[Handle[Share]]
    calendar: Calendar | None
    columns: frozenset[str]
    item_ledger: Ledger | None
    warnings: tuple[str, ...]


def load(request: Request, runner: Runner, *, keep_lines: bool = False) -> Loaded:
    """Read the tables, and refuse terms that would leave every item unplanned."""
    runner.progress("Reading", None)
    settings = request.settings
    if request.items is None:
        _refuse_unused(_ITEMS_ONLY, request, "--items")
    if request.sales is None:
        return _load_items(request, runner)
    parts, layout, rows = _survey(request.sales, request.reading, runner)
    period, items = layout.calendar.period, None
    if request.items is None:
        _refuse_absent_columns(request.reading, layout.ledger)
    else:
        items = read.read_items(request.items, replace(request.reading, period=period))
    columns = frozenset([*layout.ledger.columns, *(items.frame.columns if items else [])])
    require_terms(columns, settings, period)

    figures = rows * (layout.calendar.count if layout.wide else 1)
    count = _share_count(max(len(parts), figures // _SHARE_FIGURES), runner)
    pieces = [runner.submit(_tidy_and_split, part, layout, count) for part in parts]
    del parts
    listed = _split(items.frame, count) if items else [None] * count
    shares = [
        runner.submit(
            share_of_sales,
            *(layout, listed[share], settings, keep_lines),
            *(runner.submit(operator.getitem, piece, share) for piece in pieces),
        )
        for share in range(count)
    ]
    warnings = tuple(remarks_on_terms(columns, settings))
    return Loaded(shares, layout.calendar, columns, items.ledger if items else None, warnings)


def _load_items(request: Request, runner: Runner) -> Loaded:
    if request.items is None:
        raise InputError("there is nothing to plan; give a sales file, or --items with a mean")
    _refuse_unused(_SALES_ONLY, request, "sales file")
    items = read.read_items(request.items, request.reading)
    frame, period, settings = items.frame, request.reading.period, request.settings
    if "mean" not in frame.columns:
        raise InputError(
            f"{items.ledger.source}: has no mean column, and there is no sales file; "
            "give the sales, or each item's mean demand in a period"
        )
    require_terms(frame.columns, settings, period)
    size = -(-frame.height // _share_count(frame.height // _SHARE_ITEMS, runner))
    shares = [
        runner.submit(share_of_items, piece, settings, period) for piece in frame.iter_slices(size)
    ]
    warnings = tuple(remarks_on_terms(frame.columns, settings))
    return Loaded(shares, None, frozenset(frame.columns), items.ledger, warnings)


def _survey(
    sales: Source, options: ReadOptions, runner: Runner
) -> tuple[list[Handle[object]], Layout, int]:
    parts: list[Handle[object]] = []
    surveys, rows = [], 0
    for source in read.list_parts(sales):
        if runner.is_local:
            parts.append(runner.submit(read.load_part, source, options))
        else:
            parts.append(runner.submit(_load_elsewhere, source, options, Path.cwd()))
        surveys.append(runner.submit(_survey_part, parts[-1], options))
        if runner.is_local:
            survey, height = surveys[-1].result()
            rows += height
            check_shape(survey.name, rows, len(survey.headers))
    found, heights = zip(*runner.gather(surveys, "Reading"), strict=True)
    return parts, read.decide_layout(reduce(operator.add, found), options), sum(heights)


def _load_elsewhere(source: Source, options: ReadOptions, home: Path) -> Table:
    """A worker has its own working folder. Notes still name the file as the user did."""
    if isinstance(source, Part):
        table = read.load_part(Part(home / source.path, home / source.folder), options)
        return replace(table, name=str(source.path), whole=str(source.folder))
    if isinstance(source, str | os.PathLike):
        table = read.load_part(home / source, options)
        return replace(table, name=table.name.replace(str(home / source), os.fspath(source), 1))
    return read.load_part(source, options)


def _survey_part(table: Table, options: ReadOptions) -> tuple[read.Survey, int]:
    return read.survey_part(table, options), table.cells.height


def _share_count(wanted: int, runner: Runner) -> int:
    return 1 if runner.is_local else min(max(wanted, 1), _MOST_SHARES)


def _tidy_and_split(table: Table, layout: Layout, count: int) -> list[pl.DataFrame]:
    return _split(read.tidy_lines(table, layout), count)


def _split(frame: pl.DataFrame, count: int) -> list[pl.DataFrame]:
    if count == 1:
        return [frame]
    codes = frame["sku"].unique()
    # Polars' own hash may differ between the machines of a cluster.
    places = frame["sku"].replace_strict(codes, code_hashes(codes) % count, return_dtype=pl.Int64)
    groups = frame.with_columns(share=places).partition_by("share", as_dict=True, include_key=False)
    return [groups.get((share,), frame.clear()) for share in range(count)]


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

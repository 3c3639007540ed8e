"""The item file: one row an item, with its costs, its lead time and its stock."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import polars as pl

from ssflow.errors import InputError
from ssflow.model import Ledger, tally
from ssflow.planning.options import ITEM_COLUMNS, POSITION_PARTS, ReadOptions
from ssflow.planning.read.columns.attributes import read_attributes, time_scales
from ssflow.planning.read.columns.codes import (
    count_reasons,
    item_codes,
    itemless_rows,
    mangled_codes,
)
from ssflow.planning.read.columns.headers import (
    choose_columns,
    places_of,
    purposes_in,
    report_unused,
)
from ssflow.planning.read.columns.position import needed_places, on_position
from ssflow.planning.read.columns.sales import score_sales_header
from ssflow.planning.read.columns.totals import decide_totals, gather_totals, has_label, with_totals
from ssflow.tables import (
    COMPLETE,
    Source,
    Table,
    Wanted,
    check_shape,
    decide_marks,
    gather_evidence,
    list_parts,
    listed,
    number_cells,
    open_table,
    parse_numbers,
    spill_problems,
)

# Nobody totals these, and such small numbers add up by chance: alone they are no evidence.
_TERMS = {"lead_time", "fill_rate", "minimum", "multiple"}


@dataclass(frozen=True, eq=False)
class Items:
    """An item file.

    Attributes:
        frame: One row for each item, in the file's order: `sku`, those of `ITEM_COLUMNS` that the
            file has (Float64; null where empty or wrong), `problem` and `note` (text or null).
            `fill_rate` is a fraction, `lead_time` is in whole periods, and `minimum` and
            `multiple` are whole and at least 1.
        ledger: What became of every row.
    """

    frame: pl.DataFrame
    ledger: Ledger


def read_items(source: Source, options: ReadOptions | None = None) -> Items:
    """Read an item file or data frame.

    Beside a sales file, pass `replace(options, period=sales.period)`, so that a column such as
    "Lead time (days)" can be converted.

    >>> read_items(pl.DataFrame({"SKU": ["007"], "Fill rate": ["98%"]})).frame.row(0)
    ('007', 0.98, None, None)
    """
    options = options or ReadOptions()
    table = _load(source, options)
    named = _named(options, table.headers)
    purposes = ("sku", *ITEM_COLUMNS, *POSITION_PARTS)
    places = choose_columns(table.name, table.headers, purposes, named, items=True)
    places = needed_places(places, table.headers, named)
    if "sku" not in places:
        raise InputError(
            f"{table.name}: found no sku column among {listed(table.headers)}; "
            "name it with --item-column sku=NAME"
        )
    taken = {purpose: table.headers[place].strip() for purpose, place in places.items()}
    attributes = {purpose: place for purpose, place in places.items() if purpose != "sku"}
    evidence = {purpose: gather_evidence(table, place) for purpose, place in attributes.items()}
    marks, on_marks = decide_marks(evidence, options.decimal, table.usual_decimal)
    scales, on_units = time_scales(table.name, taken, options.period)
    values, problems, rounded = read_attributes(table, attributes, marks, scales, options.period)

    codes = item_codes(table, places["sku"])
    itemless = itemless_rows(table, places["sku"], codes, pl.lit(False))
    written = [
        parse_numbers(number_cells(table, at), marks[name]) for name, at in attributes.items()
    ]
    if attributes.keys() <= _TERMS:
        written = []
    totals, on_totals = decide_totals(gather_totals(codes, itemless, written))
    itemless = with_totals(itemless, has_label(codes, totals))
    rows = pl.DataFrame([codes, *values]).with_columns(
        problem=pl.coalesce(
            spill_problems(table), mangled_codes(table, places["sku"], codes), *problems
        ),
        note=pl.when(rounded).then(pl.lit("lead time rounded up")),
        row=table.rows(),
    )
    rows = rows.filter(itemless.is_null())
    if rows.is_empty():
        raise InputError(f"{table.name}: has a header but no items; add a row for each")
    headers = {column.name: taken[column.name] for column in values}
    frame = _merge_repeats(table.name, rows, headers).drop("row")
    warnings = (*table.warnings, *on_marks, *on_units, *on_position(taken), *on_totals)
    ledger = Ledger(
        table.name,
        taken,
        frame.height,
        tally(count_reasons(itemless), {"repeated item": rows.height - frame.height}),
        tally({"items with lead time rounded up": frame["note"].count()}),
        (*warnings, *report_unused(table.headers, places.values())),
    )
    return Items(frame, ledger)


def _load(source: Source, options: ReadOptions) -> Table:
    wanted = Wanted(
        "the items", partial(_score_header, options), options.item_sheet, "--item-sheet"
    )
    first, *others = (open_table(part, options, wanted) for part in list_parts(source))
    if not others:
        return first
    for other in others:
        if other.headers != first.headers:
            raise InputError(
                f"{other.name}: its columns differ from {first.name}'s; make them agree"
            )
    tables = [first.cells, *(other.cells for other in others)]
    check_shape(str(source), sum(cells.height for cells in tables), len(first.headers))
    return replace(first, name=str(source), cells=pl.concat(tables, how="vertical_relaxed"))


def _score_header(options: ReadOptions, row: Sequence[str]) -> int:
    found = purposes_in(row, _named(options, row)) & {"sku", *ITEM_COLUMNS}
    if "sku" not in found or len(found) == 1:
        return len(found)
    # A sales sheet with prices will do, but only in a workbook with no sheet of items.
    return COMPLETE + (score_sales_header(options, row) < COMPLETE)


def _named(options: ReadOptions, headers: Sequence[str]) -> dict[str, str]:
    """The headers that the user gave. The first two may be meant for the sales file alone."""
    shared = {"sku": options.sku_column, "price": options.price_column}
    present = {key: name for key, name in shared.items() if name and places_of(headers, name)}
    return present | dict(options.item_column)


def _merge_repeats(table: str, rows: pl.DataFrame, headers: dict[str, str]) -> pl.DataFrame:
    """Rows of one item become one. If they disagree, nobody can tell which is right."""
    if rows["sku"].n_unique() == rows.height:
        return rows
    repeated = pl.col("sku").is_duplicated()
    clashes = (
        pl.when(pl.col(name).min() != pl.col(name).max()).then(
            pl.concat_str(
                pl.lit(f"{table}, rows "),
                pl.col("row").get(pl.col(name).arg_min()),
                pl.lit(" and "),
                pl.col("row").get(pl.col(name).arg_max()),
                pl.lit(f": the item is repeated with another {header}; keep one row"),
            )
        )
        for name, header in headers.items()
    )
    merged = (
        rows.filter(repeated)
        .group_by("sku")
        .agg(
            *(pl.col(name).max() for name in headers),
            pl.coalesce(pl.col("problem").min(), *clashes),
            pl.col("note", "row").min(),
        )
    )
    return pl.concat([rows.filter(~repeated), merged]).sort("row")

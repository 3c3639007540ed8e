"""The item file: one row an item, with its costs, its lead time and its stock."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import polars as pl

from ssflow.errors import InputError
from ssflow.ingest.columns.attributes import (
    BareLeadTimes,
    read_attributes,
    time_scales,
    with_lead_time_units,
)
from ssflow.ingest.columns.codes import KEYS, count_reasons, itemless_rows, mangled_codes, row_keys
from ssflow.ingest.columns.headers import (
    candidates,
    choose_columns,
    likeliest,
    present,
    purposes_in,
    report_unused,
)
from ssflow.ingest.columns.limits import limit_places
from ssflow.ingest.columns.position import on_position, shelf_place, stock_parts, stock_places
from ssflow.ingest.columns.sales import score_sales_header
from ssflow.ingest.columns.systems import bare_lead_time_unit, named_headers, recognise, title_of
from ssflow.ingest.columns.totals import decide_totals, gather_totals, with_totals
from ssflow.ingest.demand.where import LEFT_OUT, dropped, on_unmatched, places_for
from ssflow.ingest.lives import is_own, of_the_product, read_lives, status_places, with_lives
from ssflow.ingest.locations import added_up, report_locations
from ssflow.ingest.options import ITEM_PURPOSES, Condition, ReadOptions
from ssflow.ingest.repeats import merged, over_locations
from ssflow.model import Ledger, tally
from ssflow.plugin.base import Importer
from ssflow.tables import (
    COMPLETE,
    DecimalMark,
    Source,
    Table,
    Wanted,
    decide_marks,
    gather_evidence,
    listed,
    numbers_in,
    open_parts,
)
from ssflow.terms.table import PLAIN_COLUMNS, POSITION_PARTS, TEXT_COLUMNS, VAGUE_COLUMNS

#: These headers mark the sheet of today's orders, which stands beside the plan in its workbook.
_OF_ORDERS = {"Order", "Value", "Reason"}
_TEXTS = (*KEYS, *TEXT_COLUMNS)
_NAMES = ("supplier", "group", "description")
# Nobody totals these, and such small numbers add up by chance: alone they are no evidence.
_TERMS = {"lead_time", "fill_rate", "minimum", "multiple", *VAGUE_COLUMNS}


@dataclass(frozen=True, eq=False)
class Items:
    """An item file.

    Attributes:
        frame: One row for each item, in the file's order: `sku`, `location`, the item columns that
            the file has (null where empty or wrong), `problem` and `note`. Targets are fractions,
            times are in periods, `std` has become `variance`, and lots are 1 or more. Where the
            file tells them, `on_hand`, `on_order` and `backorders` are the parts of the `position`.
            `active` has become the `LIFE_COLUMNS` of `ingest/lives.py`.
        ledger: What became of every row.
    """

    frame: pl.DataFrame
    ledger: Ledger


def read_items(
    source: Source,
    options: ReadOptions | None = None,
    systems: Sequence[type[Importer]] = (),
    of_sales: Collection[Condition] | None = None,
) -> Items:
    """Read an item file or data frame.

    Beside a sales file, `options` has its period, and `of_sales` holds the conditions on its
    locations: those alone pick rows here too. With no sales file, every `--where` does.

    >>> table = pl.DataFrame({"SKU": ["007"], "Fill rate": ["98%"]})
    >>> read_items(table).frame.row(0)
    ('007', '', 0.98, None, None)
    """
    options = options or ReadOptions()
    table = with_lead_time_units(_load(source, options, systems))
    system = recognise(table.headers, systems, options.source if of_sales is None else None)
    named = _named(options, system, table.headers)
    places, on_limits = limit_places(table, _places(table, named, options.by_location), named)
    statuses = status_places(table, places, named)
    places = {purpose: at for purpose, at in places.items() if purpose != "active" or statuses}
    places |= {"active": statuses[0]} if statuses else {}
    taken = {purpose: table.headers[place].strip() for purpose, place in places.items()}
    attributes = {purpose: place for purpose, place in places.items() if purpose not in _TEXTS}
    evidence = {purpose: gather_evidence(table, place) for purpose, place in attributes.items()}
    marks, on_marks = decide_marks(evidence, options.decimal, table.usual_decimal)
    written = {key: numbers_in(table, at, marks[key]) for key, at in attributes.items()}
    unit = bare_lead_time_unit(options, system)
    bare = BareLeadTimes.of(written["lead_time"]) if "lead_time" in written else BareLeadTimes()
    scales = time_scales(table.name, taken, options.period, unit, bare)
    values, problems = read_attributes(table, attributes, marks, scales)

    keys = row_keys(table, places)
    codes = keys["sku"]
    itemless = itemless_rows(table, places["sku"], codes)
    figures = [] if attributes.keys() <= _TERMS else list(written.values())
    totals, on_totals = decide_totals(gather_totals(codes, itemless, figures))
    itemless = with_totals(itemless, codes.is_in(totals))
    filtered = _filtered(table, places, options, of_sales)
    fails, matched = dropped(table, filtered)
    aside = pl.select(pl.coalesce(itemless, pl.when(fails).then(pl.lit(LEFT_OUT)))).to_series()
    texts = {name: table.texts(places[name]) for name in _NAMES if name in places}
    if "description" in texts:
        texts["description"] = of_the_product(table, texts["description"])
    lives = read_lives(table, places, statuses, aside.is_null(), options.date_order)
    problems = [table.spill_problems(), mangled_codes(table, places["sku"], codes), *problems]
    parts = stock_parts(written, taken, _shelf(table, places, marks))
    rows = keys.with_columns(*values, **texts, **parts, **lives.columns).with_columns(
        problem=pl.coalesce(problems), note=pl.lit(None, pl.String), row=table.rows()
    )
    rows, on_where = rows.filter(aside.is_null()), list(on_unmatched(filtered, matched))
    if rows.is_empty():
        lack = next(iter(on_where), "has a header but no items; add a row for each")
        raise InputError(f"{table.name}: {lack}")
    headers = {each.name: taken.get(each.name) or taken["std"] for each in values}
    frame = merged(table.name, rows, headers)
    repeats, found = rows.height - frame.height, set(frame["location"].unique()) - {""}
    located, on_locations = report_locations(found or None, options.by_location)
    if found and not options.by_location:
        frame = over_locations(table.name, frame, headers)
    frame = _with_texts(frame, rows, [*texts], options.by_location)
    frame = _with_parts(frame, rows, [*parts], options.by_location)
    frame = with_lives(table.name, frame, rows, options.by_location)
    warnings = [*table.warnings, *on_where, *on_marks, *scales.warnings, *on_position(taken)]
    if repeats and "position" in headers:
        warnings.append(
            f"{repeats:,} row(s) repeat an item, and its stock was taken once, not added up; "
            "if they are different places, name that column with --item-column location=NAME"
        )
    warnings += [*on_limits, *on_totals, *on_locations, *lives.warnings]
    shelf = shelf_place(table.headers, places)
    others = [*filtered.values(), *statuses, *([] if shelf is None else [shelf])]
    warnings += report_unused(table.headers, places, others)
    ledger = Ledger(
        table.name,
        taken,
        rows.height - repeats,
        tally(count_reasons(aside), {"repeated item": repeats}),
        warnings=tuple(warnings),
        system=title_of(system),
        readings=(*scales.readings, *located),
    )
    return Items(frame.drop("row"), ledger)


def _filtered(
    table: Table,
    places: Mapping[str, int],
    options: ReadOptions,
    of_sales: Collection[Condition] | None,
) -> dict[Condition, int]:
    """The column that each `--where` is on, of those that pick rows here."""
    if of_sales is None:
        return places_for(table, options.conditions)
    return dict.fromkeys(of_sales, places["location"]) if "location" in places else {}


def _with_texts(
    frame: pl.DataFrame, rows: pl.DataFrame, texts: Sequence[str], by_location: bool
) -> pl.DataFrame:
    """Each item with the first of each text in its `rows`, and a supplier spelt one way."""
    if "supplier" in texts:
        rows = rows.with_columns(pl.first("supplier").over(pl.col("supplier").str.to_lowercase()))
    if texts and rows["sku"].n_unique() == rows.height:
        return frame.with_columns(*rows.select(texts))
    for name in texts:
        keys = KEYS if name == "supplier" and by_location else ("sku",)
        first = rows.select(*keys, name).drop_nulls().unique(keys, keep="first")
        frame = frame.drop(name, strict=False).join(first, keys, "left", maintain_order="left")
    return frame


def _shelf(
    table: Table, places: Mapping[str, int], marks: Mapping[str, DecimalMark]
) -> pl.Series | None:
    """Returns the stock on hand, where it stands beside the column that gives the position."""
    if (place := shelf_place(table.headers, places)) is None:
        return None
    return numbers_in(table, place, marks["position"]).fill_nan(None)


def _with_parts(
    frame: pl.DataFrame, rows: pl.DataFrame, parts: Sequence[str], by_location: bool
) -> pl.DataFrame:
    """Gives each item the parts of its stock, added up over its `rows` as its position is."""
    if {*parts} <= {*frame.columns}:
        return frame
    keys = KEYS if by_location else KEYS[:1]
    stated = rows.drop_nulls("position").unique(KEYS, keep="first", maintain_order=True)
    sums = stated.group_by(keys).agg(map(added_up, parts))
    return frame.drop(parts, strict=False).join(sums, keys, "left", maintain_order="left")


def _places(table: Table, named: Mapping[str, str], by_location: bool) -> dict[str, int]:
    headers = table.headers
    places = choose_columns(
        table.name, headers, ITEM_PURPOSES, named, items=True, by_location=by_location
    )
    if "sku" not in places:
        raise InputError(
            f"{table.name}: found no sku column among {listed(headers)}; "
            "name it with --item-column sku=NAME"
        )
    if "description" not in named:
        # Beside a column of codes, one that is headed "Product" has the names.
        places.pop("description", None)
        taken = [*places.values(), *(at for at, text in enumerate(headers) if not is_own(text))]
        names = likeliest(headers, "description", taken) or likeliest(headers, "name", taken)
        places |= {"description": names[0]} if names else {}
    return stock_places(table, places, named)


def _load(source: Source, options: ReadOptions, systems: Sequence[type[Importer]]) -> Table:
    def summed(table: Table) -> list[int]:
        named = _named(options, recognise(table.headers, systems), table.headers)
        return candidates(table.headers, ("position", *POSITION_PARTS), named)

    score = partial(_score_header, options, systems)
    wanted = Wanted("the items", score, options.item_sheet, "--item-sheet", summed)
    first, *others = open_parts(source, options, wanted)
    if not others:
        return first
    for other in others:
        if other.headers != first.headers:
            raise InputError(
                f"{other.name}: its columns differ from {first.name}'s; make them agree"
            )
    tables = [first.cells, *(other.cells for other in others)]
    return replace(first, name=str(source), cells=pl.concat(tables, how="vertical_relaxed"))


def _score_header(
    options: ReadOptions, systems: Sequence[type[Importer]], row: Sequence[str]
) -> int:
    named = _named(options, recognise(row, systems), row)
    found = purposes_in(row, named) & {"sku", *PLAIN_COLUMNS}
    if "sku" not in found or len(found) == 1:
        return len(found)
    # Priced sales, or orders to be read, will do only in a workbook with no sheet of items.
    is_other = score_sales_header(options, systems, row) >= COMPLETE or {*row} >= _OF_ORDERS
    return COMPLETE + (not is_other)


def _named(options: ReadOptions, system: Importer | None, headers: Sequence[str]) -> dict[str, str]:
    """Returns the header of each item column that the user or the system names."""
    shared = present(options.headers_for("sku", "price", "location"), headers)
    columns = system.item_columns if system else {}
    return named_headers(shared | dict(options.item_column), columns, headers)

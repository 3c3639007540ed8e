"""Any table of keys, dates and values, long or with a column for each period."""

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import polars as pl

from ssflow.errors import InputError
from ssflow.ingest.columns.codes import (
    count_reasons,
    item_codes,
    itemless_rows,
    locations_in,
)
from ssflow.ingest.columns.headers import choose_columns, places_of, purposes_in
from ssflow.ingest.options import ReadOptions
from ssflow.ingest.periods.calendar import Calendar, check_spellings, day_number
from ssflow.ingest.periods.headers import header_dates, period_labels, period_places
from ssflow.model import Ledger, tally
from ssflow.tables import (
    COMPLETE,
    Source,
    Table,
    Wanted,
    cell_problems,
    day_texts,
    decide_dates,
    decide_marks,
    gather_evidence,
    header_key,
    listed,
    number_cells,
    open_parts,
    parse_numbers,
    spill_problems,
)

#: Some columns of a table as values, each under its own place, and what was assumed of them.
Values = tuple[dict[int, pl.Series], tuple[str, ...]]
Reader = Callable[[Table, Sequence[int], ReadOptions], Values]
#: Names the columns of a long table that hold its values, given the places already taken.
Chooser = Callable[[Table, Mapping[str, int]], dict[str, int]]
# A table of orders has the day that each was placed, too.
_DUE = (
    *("due", "expect", "eta", "arriv", "deliver", "recei", "promis", "schedul", "planned"),
    "required",
)


@dataclass(frozen=True, eq=False)
class Dated:
    """`rows` have `sku`, `location`, `day`, `period` (as the sales count it) and the values."""

    rows: pl.DataFrame
    ledger: Ledger

    def noting(self, rows: pl.DataFrame, reason: str, *warnings: str) -> "Dated":
        """With only these rows, and the others set aside for a reason."""
        ledger, gone = self.ledger, self.rows.height - rows.height
        if "periods" in ledger.columns:
            gone = 0  # The ledger of a wide table counts its rows, and not its cells.
        aside = tally(ledger.set_aside, {reason: gone})
        said = (*ledger.warnings, *warnings)
        return Dated(rows, replace(ledger, used=ledger.used - gone, set_aside=aside, warnings=said))


def read_dated(
    source: Source,
    flag: str,
    options: ReadOptions,
    calendar: Calendar,
    choose: Chooser,
    read: Reader,
) -> Dated:
    """A wide table's values get the name "value". A cell that cannot be read is refused."""
    wanted = Wanted(f"the table of {flag}", _score, None, flag)
    tables = open_parts(source, options, wanted)
    parts = [_read(table, flag, options, calendar, choose, read) for table in tables]
    ledger = reduce(operator.add, (part.ledger for part in parts))
    return Dated(pl.concat([part.rows for part in parts], how="diagonal_relaxed"), ledger)


def numbers(table: Table, places: Sequence[int], options: ReadOptions) -> Values:
    """A `Reader` of numbers."""
    evidence = {str(place): gather_evidence(table, place) for place in places}
    marks, warnings = decide_marks(evidence, options.decimal, table.usual_decimal)
    values = {at: parse_numbers(number_cells(table, at), marks[str(at)], dash=0) for at in places}
    return values, warnings


def _score(row: Sequence[str]) -> int:
    found = purposes_in(row, {}) | ({"sku"} if "id" in map(header_key, row) else set())
    is_dated = (
        "date" in found or period_places(row) or any(header_key(x).startswith(_DUE) for x in row)
    )
    return COMPLETE if "sku" in found and is_dated else len(found & {"sku", "date", "quantity"})


def _read(
    table: Table, flag: str, options: ReadOptions, calendar: Calendar, choose: Chooser, read: Reader
) -> Dated:
    places, periods = _key_places(table, flag, options)
    codes = item_codes(table, places["sku"])
    aside = itemless_rows(table, places["sku"], codes, pl.lit(False))
    sites = locations_in(table, places["location"]) if "location" in places else pl.lit("")
    keys = pl.DataFrame([codes]).with_columns(location=sites)
    chosen = {} if periods else choose(table, places)
    values, on_values = read(table, periods or list(chosen.values()), options)
    _refuse(spill_problems(table), aside)
    for place, column in values.items():
        _refuse(
            cell_problems(
                table, table.headers[place], table.column(place), column.is_nan(), "correct it"
            ),
            aside,
        )
    taken = {name: table.headers[place].strip() for name, place in (places | chosen).items()}
    if periods:
        headers = [table.headers[place] for place in periods]
        stamps, is_dated, warnings = header_dates(
            table.name, headers, (), replace(options, period=calendar.period)
        )
        _require_alike(table, is_dated, calendar)
        days = [day_number(stamps[label].day) for label in period_labels(headers)]
        cells = zip(days, values.values(), strict=True)
        rows = pl.concat(
            keys.with_columns(day=pl.lit(day, pl.Int64), value=each).filter(aside.is_null())
            for day, each in cells
        )
        taken["periods"] = f"{headers[0].strip()} to {headers[-1].strip()}"
    else:
        dates, warnings = _days(table, places["date"], aside, options, calendar)
        named = {name: values[place] for name, place in chosen.items()}
        rows = keys.with_columns(day=dates, **named).filter(aside.is_null())
    rows = rows.with_columns(period=calendar.index(rows["day"].to_numpy()))
    said = *table.warnings, *on_values, *warnings
    return Dated(
        rows, Ledger(table.name, taken, aside.null_count(), count_reasons(aside), warnings=said)
    )


def _key_places(
    table: Table, flag: str, options: ReadOptions
) -> tuple[dict[str, int], tuple[int, ...]]:
    headers, keys = table.headers, [header_key(header) for header in table.headers]
    given = {
        "sku": options.sku_column,
        "location": options.location_column,
        "date": options.date_column,
    }
    named = {purpose: name for purpose, name in given.items() if name and places_of(headers, name)}
    due = [
        text
        for text, key in zip(headers, keys, strict=True)
        if (any(word in key for word in _DUE) and "date" in purposes_in([text], {}))
        or key in ("due", "eta")
    ]
    if len(due) == 1:
        named["date"] = due[0]
    if "id" in keys and "sku" not in purposes_in(headers, named):
        named["sku"] = headers[keys.index("id")]
    periods = () if "date" in purposes_in(headers, named) else period_places(headers)
    purposes = ("sku", "location") if periods else ("sku", "location", "date")
    places = choose_columns(table.name, headers, purposes, named, by_location=options.by_location)
    for purpose in {"sku", *purposes[2:]} - places.keys():
        raise InputError(
            f"{table.name}: {flag} needs a {purpose} column, and there is none among "
            f"{listed(headers)}; head it {purpose!r}"
        )
    return places, periods


def _days(
    table: Table, place: int, aside: pl.Series, options: ReadOptions, calendar: Calendar
) -> tuple[pl.Series, tuple[str, ...]]:
    _require_alike(table, True, calendar)
    texts = day_texts(table.column(place), from_1904=table.from_1904)
    firsts = pl.DataFrame({"text": texts, "row": table.rows()}).filter(aside.is_null()).drop_nulls()
    firsts = firsts.unique("text", keep="first").sort("row")
    check_spellings(table, place, firsts.height)
    seen = {text: f"{table.name}, row {row}" for text, row in firsts.rows()}
    stamps, warnings = decide_dates(seen, options.date_order, calendar.period)
    known = {text: day_number(stamp.day) for text, stamp in stamps.items()}
    days = texts.replace_strict(known | {"": None}, default=None, return_dtype=pl.Int64)
    _refuse(
        cell_problems(
            table,
            table.headers[place],
            table.column(place),
            days.is_null(),
            "write it as 2024-01-31",
        ),
        aside,
    )
    return days, warnings


def _require_alike(table: Table, is_dated: bool, calendar: Calendar) -> None:
    if is_dated and not calendar.dated:
        raise InputError(
            f"{table.name}: its dates cannot be placed, as the sales have none; give both dates"
        )
    if calendar.dated and not is_dated:
        raise InputError(
            f"{table.name}: its periods have no year, and so cannot be placed among the dates of "
            "the sales; head each with its date, as in 2024-01-31"
        )


def _refuse(problems: pl.Series, aside: pl.Series) -> None:
    if len(found := problems.filter(aside.is_null()).drop_nulls()):
        raise InputError(found[0] + f" ({len(found) - 1:,} more rows too)" * (len(found) > 1))

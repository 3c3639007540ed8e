"""Any table of keys, dates and values, long or with a column for each period."""

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import polars as pl

from ssflow.errors import InputError
from ssflow.ingest.columns.codes import KEYS, count_reasons, itemless_rows, row_keys
from ssflow.ingest.columns.headers import choose_columns, present, purposes_in
from ssflow.ingest.options import ReadOptions
from ssflow.ingest.periods.calendar import Calendar, check_spellings, day_number, decide_calendar
from ssflow.ingest.periods.headers import header_dates, period_labels, period_places
from ssflow.model import Ledger, tally
from ssflow.tables import (
    COMPLETE,
    ParsedDate,
    Source,
    Table,
    Wanted,
    decide_dates,
    decide_marks,
    gather_evidence,
    header_key,
    listed,
    numbers_in,
    open_parts,
)

#: Some columns of a table as values, each under its own place, and what was assumed of them.
Values = tuple[dict[int, pl.Series], tuple[str, ...]]
# A table of orders has the day that each was placed, too.
DUE = (
    *("due", "expect", "eta", "arriv", "deliver", "recei", "promis", "schedul", "planned"),
    "required",
)


@dataclass(frozen=True, eq=False)
class Dated:
    """A table's `rows`, with `sku`, `location`, `day`, `period` and the values.

    Periods count from the first of the `calendar`, which is that of the sales if there are any.
    """

    rows: pl.DataFrame
    ledger: Ledger
    calendar: Calendar

    def noting(self, rows: pl.DataFrame, reason: str, *warnings: str) -> "Dated":
        """Returns the table with only these rows, and the others set aside for a reason."""
        ledger, gone = self.ledger, self.rows.height - rows.height
        if "periods" in ledger.columns:
            gone = 0  # The ledger of a wide table counts its rows, and not its cells.
        aside = tally(ledger.set_aside, {reason: gone})
        said = (*ledger.warnings, *warnings)
        ledger = replace(ledger, used=ledger.used - gone, set_aside=aside, warnings=said)
        return Dated(rows, ledger, self.calendar)


class Kind(NamedTuple):
    """An option's table. `choose` names a long one's columns of values, given the places taken."""

    flag: str
    choose: Callable[[Table, Mapping[str, int]], dict[str, int]]
    read: Callable[[Table, Sequence[int], ReadOptions], Values]


class _Part(NamedTuple):
    """One file's rows with their `day`, and the `stamps` that those days were written as."""

    rows: pl.DataFrame
    ledger: Ledger
    stamps: list[ParsedDate]
    is_dated: bool


def read_dated(
    source: Source, kind: Kind, options: ReadOptions, calendar: Calendar | None
) -> Dated:
    """Reads a table, and refuses a cell that cannot be read. A wide one's values are "value".

    With no `calendar`, there is no history: the periods to come start with the first value.
    """
    wanted = Wanted(f"the table of {kind.flag}", _score, None, kind.flag)
    options = replace(options, period=calendar.period) if calendar else options
    tables = open_parts(source, options, wanted)
    parts = [_read(table, kind, options, calendar) for table in tables]
    ledger = reduce(operator.add, (part.ledger for part in parts))
    rows = pl.concat([part.rows for part in parts], how="diagonal_relaxed")
    if calendar is None:
        calendar, said = _own_calendar(rows, parts, options)
        ledger = replace(ledger, warnings=(*ledger.warnings, *said))
    return Dated(rows.with_columns(period=calendar.index(rows["day"].to_numpy())), ledger, calendar)


def _own_calendar(
    rows: pl.DataFrame, parts: Sequence[_Part], options: ReadOptions
) -> tuple[Calendar, tuple[str, ...]]:
    """Returns a calendar with no past periods, which starts at the first row that has a value."""
    name, is_wide = parts[0].ledger.source, "periods" in parts[0].ledger.columns
    days = {*rows.filter(pl.any_horizontal(pl.exclude(*KEYS, "day").is_not_null()))["day"].unique()}
    stamps = [stamp for part in parts for stamp in part.stamps if day_number(stamp.day) in days]
    if not stamps:
        raise InputError(f"{name}: has no figures; add a row for each item and coming period")
    found, said = decide_calendar(
        name, stamps, options.period, wide=is_wide, dated=parts[0].is_dated, is_coming=True
    )
    start = f"with no sales, the plan starts at this table's first {found.period}, {found.label(0)}"
    return replace(found, count=0), (*said, start)


def numbers(table: Table, places: Sequence[int], options: ReadOptions) -> Values:
    """Reads columns of numbers, for a `Kind`."""
    evidence = {str(place): gather_evidence(table, place) for place in places}
    marks, warnings = decide_marks(evidence, options.decimal, table.usual_decimal)
    values = {at: numbers_in(table, at, marks[str(at)], dash=0) for at in places}
    return values, warnings


def _score(row: Sequence[str]) -> int:
    found = purposes_in(row, {}) | ({"sku"} if "id" in map(header_key, row) else set())
    is_dated = (
        "date" in found or period_places(row) or any(header_key(x).startswith(DUE) for x in row)
    )
    return COMPLETE if "sku" in found and is_dated else len(found & {"sku", "date", "quantity"})


def _read(table: Table, kind: Kind, options: ReadOptions, calendar: Calendar | None) -> _Part:
    places, periods = _key_places(table, kind.flag, options)
    keys = row_keys(table, places)
    aside = itemless_rows(table, places["sku"], keys["sku"])
    chosen = {} if periods else kind.choose(table, places)
    values, on_values = kind.read(table, periods or list(chosen.values()), options)
    refuse_problems(table.spill_problems(), aside)
    for place, column in values.items():
        refuse_problems(table.problems(place, column.is_nan(), "correct it"), aside)
    taken = {name: table.headers[place].strip() for name, place in (places | chosen).items()}
    if periods:
        headers = [table.headers[place] for place in periods]
        stamps, is_dated, warnings = header_dates(table.name, headers, (), options)
        _require_alike(table, is_dated, calendar)
        days = [day_number(stamps[label].day) for label in period_labels(headers)]
        rows = pl.concat(
            keys.with_columns(day=pl.lit(day, pl.Int64), value=each).filter(aside.is_null())
            for day, each in zip(days, values.values(), strict=True)
        )
        taken["periods"] = f"{headers[0].strip()} to {headers[-1].strip()}"
    else:
        _require_alike(table, is_dated := True, calendar)
        dates, stamps, warnings = days_in(table, places["date"], aside, options)
        named = {name: values[place] for name, place in chosen.items()}
        rows = keys.with_columns(day=dates, **named).filter(aside.is_null())
    said = *table.warnings, *on_values, *warnings
    ledger = Ledger(table.name, taken, aside.null_count(), count_reasons(aside), warnings=said)
    return _Part(rows, ledger, list(stamps.values()), is_dated)


def _key_places(
    table: Table, flag: str, options: ReadOptions
) -> tuple[dict[str, int], tuple[int, ...]]:
    headers, keys = table.headers, [header_key(header) for header in table.headers]
    named = present(options.headers_for("sku", "location", "date"), headers)
    due = [
        text
        for text, key in zip(headers, keys, strict=True)
        if (any(word in key for word in DUE) and "date" in purposes_in([text], {}))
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


def days_in(
    table: Table, place: int, aside: pl.Series, options: ReadOptions
) -> tuple[pl.Series, dict[str, ParsedDate], tuple[str, ...]]:
    """Reads a column of dates, which each row must have unless it is set `aside`."""
    texts = table.days(place)
    firsts = pl.DataFrame({"text": texts, "row": table.rows()}).filter(aside.is_null()).drop_nulls()
    firsts = firsts.unique("text", keep="first").sort("row")
    check_spellings(table, place, firsts.height)
    seen = {text: f"{table.name}, row {row}" for text, row in firsts.rows()}
    stamps, warnings = decide_dates(seen, options.date_order, options.period)
    known = {text: day_number(stamp.day) for text, stamp in stamps.items()}
    days = texts.replace_strict(known | {"": None}, default=None, return_dtype=pl.Int64)
    refuse_problems(table.problems(place, days.is_null(), "write it as 2024-01-31"), aside)
    return days, stamps, warnings


def _require_alike(table: Table, is_dated: bool, calendar: Calendar | None) -> None:
    """Refuses dates beside periods that are only numbered, and the other way round."""
    if calendar is None or is_dated == calendar.dated:
        return
    other = "the sales" if calendar.count else "the forecasts"
    if is_dated:
        raise InputError(
            f"{table.name}: its dates cannot be placed, as {other} have none; give both dates"
        )
    raise InputError(
        f"{table.name}: its periods have no year, and so cannot be placed among the dates of "
        f"{other}; head each with its date, as in 2024-01-31"
    )


def refuse_problems(problems: pl.Series, aside: pl.Series) -> None:
    """Refuses the first of the problems whose row is not set `aside`."""
    if len(found := problems.filter(aside.is_null()).drop_nulls()):
        raise InputError(found[0] + f" ({len(found) - 1:,} more rows too)" * (len(found) > 1))

"""Stage 1, concluded: everything that must be decided once for a whole sales file."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from ssflow.catalogue.read.calendar import Calendar, check_span, day_number, decide_calendar
from ssflow.catalogue.read.dates import Stamp, decide_dates, is_date
from ssflow.catalogue.read.facts import time_scales
from ssflow.catalogue.read.headers import purposes_in, report_unused, time_unit
from ssflow.catalogue.read.ledger import Ledger
from ssflow.catalogue.read.numbers import decide_marks
from ssflow.catalogue.read.options import PERIODS_PER_YEAR, DecimalMark, ReadOptions
from ssflow.catalogue.read.survey import Survey
from ssflow.catalogue.read.undated import count_of, stand_ins, unroll
from ssflow.catalogue.read.vocabulary import TOTAL
from ssflow.errors import InputError

# In a short file, returns can outnumber sales by chance.
_FEW_LINES = 10

_Dates = tuple[dict[str, Stamp], bool, tuple[str, ...]]


@dataclass(frozen=True)
class Layout:
    """How to read every part of one sales file.

    Attributes:
        days: The day that each date text stands for; in a wide table, each period's label.
        marks: The decimal mark of each column of numbers.
        scales: The factor for each item column that is in another unit than the period.
        empty_is_unknown: Whether an empty cell of a wide table is unknown rather than zero.
        ledger: The columns and the warnings, with no lines counted yet.
    """

    options: ReadOptions
    calendar: Calendar
    days: Mapping[str, int]
    marks: Mapping[str, DecimalMark]
    scales: Mapping[str, float]
    wide: bool
    empty_is_unknown: bool
    ledger: Ledger


def decide_layout(survey: Survey, options: ReadOptions) -> Layout:
    """Settle the date order, the decimal marks and the calendar, or say which option would."""
    columns, headers = survey.columns, survey.headers
    wide = bool(columns.periods)
    if not survey.has_items:
        raise InputError(
            f"{survey.name}: has no sales with an item code; check the export and --sku-column"
        )
    stamps, dated, on_dates = (_header_dates if wide else _line_dates)(survey, options)
    calendar, on_calendar = decide_calendar(
        survey.name, list(stamps.values()), options.period, wide=wide, dated=dated
    )
    marks, on_marks = decide_marks(survey.evidence, options.decimal, survey.usual_decimal)
    taken = {purpose: headers[place].strip() for purpose, place in columns.places.items()}
    scales, on_units = time_scales(survey.name, taken, calendar.period)
    if wide:
        first, last = (headers[columns.periods[end]].strip() for end in (0, -1))
        taken["periods"] = f"{first} to {last}".replace(" 00:00:00", "")
    unused = report_unused(headers, [*columns.places.values(), *columns.periods])
    warnings = (*survey.warnings, *on_dates, *on_calendar, *on_marks, *on_units, *unused)
    return Layout(
        options,
        calendar,
        {text: day_number(stamp.day) for text, stamp in stamps.items()},
        marks,
        scales,
        wide,
        survey.writes_zeros,
        Ledger(survey.name, taken, warnings=warnings),
    )


def period_labels(headers: list[str]) -> list[str]:
    """Distinct keys for the period headers of a wide table: Jan comes round again each year."""
    numbers = None if any(map(is_date, headers)) else unroll(headers)
    return headers if numbers is None else [str(number) for number in numbers]


def _header_dates(survey: Survey, options: ReadOptions) -> _Dates:
    headers = [survey.headers[place] for place in survey.columns.periods]
    if not is_date(headers[0]) and (count := count_of(headers[0])):
        numbers = {label: int(label) for label in period_labels(headers)}
        return stand_ins(survey.name, numbers, count[0], options.period), False, ()
    places = dict.fromkeys(headers, f"{survey.name}, header")
    stamps, warnings = decide_dates(places, options.date_order, options.period)
    seen: dict[Stamp, str] = {}
    for header in headers:
        if header not in stamps:
            raise InputError(
                f"{survey.name}: the header {header!r} is not a date in the order of the others; "
                "correct it, or check --date-order"
            )
        if stamps[header] in seen:
            raise InputError(
                f"{survey.name}: the columns {seen[stamps[header]]!r} and {header!r} are the same "
                "period; correct or delete one"
            )
        seen[stamps[header]] = header
    check_span(stamps, dict.fromkeys(headers, 1), places)
    return stamps, True, warnings


def _line_dates(survey: Survey, options: ReadOptions) -> _Dates:
    header = survey.headers[survey.columns.places["date"]]
    lines = {text: count for text, count in survey.lines.items() if not re.search(TOTAL, text)}
    total = sum(lines.values())
    if survey.uncoded > total:
        raise InputError(
            f"{survey.name}: {survey.uncoded:,} lines, over half, have no item code; "
            "repeat the code on every line, or check --sku-column"
        )
    if survey.surplus < -_FEW_LINES:
        raise InputError(
            f"{survey.name}: most quantities are negative, as in a ledger of stock movements; "
            "keep only the issues and returns, and change their signs"
        )
    places = {text: survey.seen_at[text] for text in lines}
    stamps, warnings = decide_dates(places, options.date_order, options.period)
    dated = bool(stamps)
    # Names of months are left out: in lines of any order they do not tell which came first.
    counts = {text: count for text in lines if text[-1].isdigit() and (count := count_of(text))}
    if counts and not dated:
        if "year" in purposes_in(survey.headers, {}):
            raise InputError(
                f"{survey.name}: {header!r} numbers the periods within a year; "
                "add a column of whole dates, or head it 'month' or 'week'"
            )
        named = next((span for span in PERIODS_PER_YEAR if span == time_unit(header)), None)
        numbers = {text: number for text, (_, number) in counts.items()}
        span = counts[min(counts)][0] or named
        stamps = stand_ins(survey.name, numbers, span, options.period)
    if 2 * sum(lines[text] for text in stamps) < total or not stamps:
        bad = next((text for text in lines if text not in stamps), None)
        what = f"{places[bad]}: {header} is {bad[:40]!r}" if bad else f"{survey.name}: no dates"
        raise InputError(
            f"{what}, and most lines have no date that can be read; write dates such as "
            "2024-01-31, or check --date-column and --date-order"
        )
    check_span(stamps, lines, places)
    return stamps, dated, warnings

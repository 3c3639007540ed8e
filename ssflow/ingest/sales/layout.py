"""Step 2, concluded: everything that must be decided once for a whole sales file."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

from ssflow.errors import InputError
from ssflow.ingest.columns.attributes import Scales, time_scales
from ssflow.ingest.columns.headers import purposes_in, report_unused, tier_of
from ssflow.ingest.columns.position import on_position
from ssflow.ingest.columns.systems import bare_lead_time_unit, title_of
from ssflow.ingest.columns.totals import decide_totals
from ssflow.ingest.demand.rules import LineRules
from ssflow.ingest.locations import report_locations
from ssflow.ingest.options import Condition, ReadOptions
from ssflow.ingest.periods.blanks import means_unknown, on_empty_cells, without_empty_ends
from ssflow.ingest.periods.calendar import Calendar, check_span, day_number, decide_calendar
from ssflow.ingest.periods.headers import (
    Dates,
    as_weeks,
    header_dates,
    on_weeks,
    period_key,
    period_labels,
    report_lookalikes,
)
from ssflow.ingest.periods.strays import among_neighbours, find_strays
from ssflow.ingest.periods.undated import count_of, on_direction, placeholder_dates
from ssflow.ingest.sales.survey import Survey
from ssflow.model import Ledger
from ssflow.tables import (
    PERIODS_PER_YEAR,
    TOTAL,
    TOTAL_WORD,
    DecimalMark,
    ParsedDate,
    decide_dates,
    decide_marks,
    time_unit,
)

# One 2024-13 among the months of a long file is a slip.
_LATE_WEEKS = 2


@dataclass(frozen=True)
class Layout:
    """How to read every part of one sales file.

    Attributes:
        days: The day that each date text stands for; in a wide table, each `period_key`.
        marks: The decimal mark of each column of numbers.
        line_totals: The columns of money that are for a whole line, and not for one unit.
        strays: The days that lie far from the rest.
        locations: Those of the lines that count, or None if the table names none.
        filters_location: The conditions of `--where` that are on its column of locations.
        blanks: For each period of a wide table, its written zeros and the gaps that it ends.
        totals: The labels of a wide table's rows of totals.
        ledger: The columns and the warnings, with no lines counted yet.
    """

    options: ReadOptions
    calendar: Calendar
    days: Mapping[str, int]
    marks: Mapping[str, DecimalMark]
    scales: Scales
    rules: LineRules
    line_totals: frozenset[str]
    strays: frozenset[int]
    locations: frozenset[str] | None
    filters_location: frozenset[Condition]
    wide: bool
    blanks: Mapping[str, tuple[int, int]]
    totals: frozenset[str]
    ledger: Ledger

    @property
    def empty_is_unknown(self) -> bool:
        """Whether an empty cell of a wide table is unknown rather than zero."""
        return means_unknown(self.blanks.values())

    def until(self, origin: int) -> "Layout":
        """The layout of the periods before `origin`, which the later cells have no say in."""
        end = self.calendar.start(origin)
        blanks = {key: counts for key, counts in self.blanks.items() if self.days[key] < end}
        return replace(self, calendar=replace(self.calendar, count=origin), blanks=blanks)


def decide_layout(survey: Survey, rules: LineRules, options: ReadOptions) -> Layout:
    """Settle the date order, the decimal marks and the calendar, or say which option would."""
    columns, headers = survey.columns, survey.columns.headers
    wide = bool(columns.periods)
    if not survey.has_items:
        raise InputError(
            f"{survey.name}: has no sales with an item code; check the export and --sku-column"
        )
    stamps, dated, on_dates = (_header_dates if wide else _line_dates)(survey, options)
    days = {text: day_number(stamp.day) for text, stamp in stamps.items()}
    strays, on_strays = (
        (frozenset(), ()) if options.all_dates else find_strays(days, survey.lines, survey.seen_at)
    )
    within = {
        text: stamp
        for text, stamp in stamps.items()
        if days[text] not in strays and (wide or text in survey.lines)
    }
    if not wide:
        check_span(within, survey.lines, survey.seen_at)
    calendar, on_calendar = decide_calendar(
        survey.name, [*within.values()], options.period, wide=wide, dated=dated
    )
    places, line_totals = _money_columns(survey)
    evidence = {key: each for key, each in survey.evidence.items() if key in (*places, "quantity")}
    marks, on_marks = decide_marks(evidence, options.decimal, survey.usual_decimal)
    taken = {purpose: headers[place].strip() for purpose, place in places.items()}
    unit = bare_lead_time_unit(options, columns.system)
    scales = time_scales(survey.name, taken, calendar.period, unit, survey.bare_lead_times)
    for label in survey.labels.values():
        both = taken.get(label.purpose), label.header.strip()
        taken[label.purpose] = " and ".join(filter(None, both))
    if wide:
        first, *_, last = map(str.strip, columns.period_headers)
        taken["periods"] = f"{first} to {last}".replace(" 00:00:00", "")
    totals, on_totals = decide_totals(survey.sums)
    blanks = _blanks(survey, days) if wide else {}
    warnings = [*survey.warnings, *rules.warnings, *on_dates, *on_strays, *on_calendar, *on_marks]
    warnings += [*scales.warnings, *on_totals, *on_position(taken)]
    if any(survey.cell_counts.empty[key] for key in blanks):
        warnings.append(on_empty_cells(unknown=means_unknown(blanks.values())))
    if survey.uncoded:
        warnings.append(
            f"{survey.uncoded:,} line(s) with no item code were NOT counted; if they belong to "
            "the item above them, repeat its code on every line"
        )
    if any(_is_extra_week(text, stamp) for text, stamp in stamps.items()):
        warnings.append("week 53 of a year with 52 ISO weeks was counted in the next year's week 1")
    if wide:
        spare = [headers[place] for place in columns.spare]
        warnings += report_lookalikes(survey.name, columns.period_headers, spare)
    others = *columns.periods, *survey.labels, *survey.filtered.values()
    found, on_locations = report_locations(survey.locations, options.by_location)
    warnings += [*on_locations, *report_unused(headers, places, others)]
    readings = [*rules.readings, *scales.readings, *found]
    readings += [
        f"{taken[key]!r} is for a whole line, and is divided by its quantity"
        for key in sorted(line_totals)
    ]
    if "taken_back" in taken:
        readings.append(f"{taken['taken_back']!r} is taken off each line's quantity")
    system = title_of(columns.system)
    ledger = Ledger(
        survey.name, taken, warnings=tuple(warnings), system=system, readings=tuple(readings)
    )
    site = columns.places.get("location")
    return Layout(
        options=options,
        calendar=calendar,
        days=days,
        marks=marks,
        scales=scales,
        rules=rules,
        line_totals=line_totals,
        strays=strays,
        locations=survey.locations,
        filters_location=frozenset(each for each, at in survey.filtered.items() if at == site),
        wide=wide,
        blanks=blanks,
        totals=totals,
        ledger=ledger,
    )


def _money_columns(survey: Survey) -> tuple[dict[str, int], frozenset[str]]:
    """The columns that are used, and those of them that hold money for a whole line.

    A vague "Total" may be the whole order's, so it gives a price only if its figures bear it out.
    """
    columns, places = survey.columns, dict(survey.columns.places)
    totals = {key for key in ("price", "cost") if survey.per_line.get(key, 0) > 0}
    for total, each in ("total", "price"), ("total_cost", "cost"):
        if total not in places:
            continue
        is_plain = total in columns.named or not tier_of(columns.headers[places[total]], total)
        if each not in places and (is_plain or survey.per_line.get(total, 0) > 0):
            totals.add(total)
        else:
            del places[total]
    return places, frozenset(totals)


def _is_extra_week(text: str, stamp: ParsedDate) -> bool:
    return stamp.span == "week" and "53" in text and stamp.day.isocalendar().week == 1


def _blanks(survey: Survey, days: Mapping[str, int]) -> dict[str, tuple[int, int]]:
    """A gap counts at its later end, so that a backtest does not see it sooner than a planner."""
    cell_counts = survey.cell_counts
    falls = sum(later < earlier for earlier, later in pairwise(days.values()))
    gaps = cell_counts.gaps_to_right if 2 * falls >= len(days) else cell_counts.gaps_to_left
    return {key: (cell_counts.zeros[key], gaps[key]) for key in days}


def _header_dates(survey: Survey, options: ReadOptions) -> Dates:
    headers = survey.columns.period_headers
    stamps, dated, warnings = header_dates(survey.name, headers, sorted(survey.years), options)
    names = {
        period_key(year, label): f"{header.strip()} {year or ''}".strip().removesuffix(" 00:00:00")
        for year in survey.years or {0}
        for label, header in zip(period_labels(headers), headers, strict=True)
    }
    stamps, on_ends = without_empty_ends(stamps, survey.cell_counts, names)
    return stamps, dated, (*warnings, *on_ends)


def _line_dates(survey: Survey, options: ReadOptions) -> Dates:
    header = survey.columns.headers[survey.columns.places["date"]]
    totals = re.compile(f"{TOTAL}|{TOTAL_WORD}")
    # Lines that do not count have no say in the calendar, but their dates help to tell its order.
    lines = {text: survey.lines.get(text, 0) for text in survey.seen_at if not totals.search(text)}
    total = sum(lines.values())
    if survey.uncoded > total:
        raise InputError(
            f"{survey.name}: {survey.uncoded:,} lines, over half, have no item code; "
            "repeat the code on every line, or check --sku-column"
        )
    places = {text: survey.seen_at[text] for text in lines}
    weeks = {} if time_unit(header) == "month" else as_weeks(lines, None, _LATE_WEEKS)
    respelt = {weeks.get(text, text): place for text, place in places.items()}
    read, warnings = decide_dates(respelt, options.date_order, options.period)
    stamps = {text: read[key] for text in lines if (key := weeks.get(text, text)) in read}
    stamps, on_years = among_neighbours(stamps)
    warnings += (*on_weeks(weeks), *on_years)
    dated = bool(stamps)
    # Names of months are left out: in lines of any order they do not tell which came first.
    counts = {text: count for text in lines if text[-1].isdigit() and (count := count_of(text))}
    if counts and not dated:
        if "year" in purposes_in(survey.columns.headers, {}):
            raise InputError(
                f"{survey.name}: {header!r} numbers the periods within a year; "
                "add a column of whole dates, or head it 'month' or 'week'"
            )
        named = next((span for span in PERIODS_PER_YEAR if span == time_unit(header)), None)
        numbers = {text: number for text, (_, number) in counts.items()}
        span = counts[min(counts)][0] or named
        stamps = placeholder_dates(survey.name, numbers, span, options.period)
        warnings += on_direction(counts)
    if 2 * sum(lines[text] for text in stamps) < total or not any(map(lines.get, stamps)):
        bad = next((text for text in lines if text not in stamps), None)
        what = f"{places[bad]}: {header} is {bad[:40]!r}" if bad else f"{survey.name}: no dates"
        raise InputError(
            f"{what}, and most lines have no date that can be read; write dates such as "
            "2024-01-31, or check --date-column and --date-order"
        )
    return stamps, dated, warnings

"""The headers of a wide table as periods."""

import re
from collections.abc import Collection, Sequence
from datetime import date
from difflib import get_close_matches

from ssflow.errors import InputError
from ssflow.ingest.options import ReadOptions
from ssflow.ingest.periods.calendar import check_span
from ssflow.ingest.periods.strays import in_their_years, on_moved
from ssflow.ingest.periods.undated import count_of, on_direction, placeholder_dates, unroll
from ssflow.tables import (
    MONTHS,
    TOTAL_WORD,
    ParsedDate,
    Period,
    decide_dates,
    is_date,
    listed,
    parse_date,
    plain,
    week_start,
)

# The stamp of each text, whether the stamps are real dates, and what was assumed.
Dates = tuple[dict[str, ParsedDate], bool, tuple[str, ...]]

_YEAR, _NUMBER = r"((?:19|20)\d\d)", r"(0?[1-9]|[1-4]\d|5[0-3])"


def as_weeks(texts: Collection[str], period: Period | None, least: int = 1) -> dict[str, str]:
    """Texts such as 202405, respelt 2024-W05 if they are weeks. Empty if they are months.

    They are weeks if `least` of them run past 12, or if weeks were asked for and no new year
    follows a 12.
    """
    found = {}
    for text in texts:
        if match := re.fullmatch(rf"{_YEAR}(?:[-/._ ]|(?=\d\d$)){_NUMBER}", text.strip()):
            found[text] = int(match[1]), int(match[2])
        elif match := re.fullmatch(rf"{_NUMBER}[-/._ ]{_YEAR}", text.strip()):
            found[text] = int(match[2]), int(match[1])
    late = sum(number > 12 for _, number in found.values())
    asked = period == "week" and len({year for year, _ in found.values()}) == 1
    if 2 * len(found) <= len(texts) or not (late >= least or asked):
        return {}
    return {text: f"{year}-W{number:02}" for text, (year, number) in found.items()}


def on_weeks(weeks: Collection[str]) -> tuple[str, ...]:
    return (f"periods such as {min(weeks)!r} were read as weeks, not months",) if weeks else ()


def period_places(headers: Sequence[str]) -> tuple[int, ...]:
    """The places of the headers that name periods."""
    weeks = as_weeks([text for text in headers if re.fullmatch(r"[\d\s/._-]{6,9}", text)], None)
    dated = tuple(place for place, text in enumerate(headers) if text in weeks or is_date(text))
    counted = tuple(place for place, header in enumerate(headers) if count_of(header))
    if len(counted) > len(dated) and unroll([headers[place] for place in counted]):
        return counted
    return dated


def are_counted(headers: Sequence[str]) -> bool:
    """Whether period headers have no year, as Jan and Week 1 have none."""
    return not any(map(is_date, headers)) and unroll(headers) is not None


def period_labels(headers: Sequence[str]) -> list[str]:
    """Distinct keys for the period headers of a wide table: Jan comes round again each year.

    A week that is headed with the wrong year gets a key with the right one.
    """
    numbers = unroll(headers) if are_counted(headers) else None
    if numbers is not None:
        return [str(number) for number in numbers]
    stamps = [stamp for header in headers if (stamp := parse_date(header, "dmy"))]
    if len(stamps) < len(headers):
        return list(headers)
    pairs = zip(headers, stamps, in_their_years(stamps), strict=True)
    return [header if new == old else f"{new.day:%G-W%V}" for header, old, new in pairs]


def period_key(year: int, label: str) -> str:
    """The key of a period in `Layout.days`. The year is 0 in a table with no column of years."""
    return f"{year} {label}" if year else label


def header_dates(
    table: str, headers: Sequence[str], years: Collection[int], options: ReadOptions
) -> Dates:
    """The stamp for each `period_key`. `years` are those in a column of years, if any."""
    if are_counted(headers) and (count := count_of(headers[0])):
        numbers = {label: int(label) for label in period_labels(headers)}
        stamps = placeholder_dates(table, numbers, count[0], options.period)
        if not years:
            return stamps, False, on_direction(headers)
        return _in_years(table, numbers.values(), next(iter(stamps.values())).span, years)
    written, headers = headers, period_labels(headers)
    weeks = as_weeks(headers, options.period)
    texts = [weeks.get(header, header) for header in headers]
    places = dict.fromkeys(texts, f"{table}, header")
    read, warnings = decide_dates(places, options.date_order, options.period)
    seen: dict[tuple[ParsedDate, bool], str] = {}
    for header, text in zip(headers, texts, strict=True):
        if text not in read:
            raise InputError(
                f"{table}: the header {header!r} is not a date in the order of the others; "
                "correct it, or check --date-order"
            )
        # A week 53 may be the first days of the next year's week 1.
        period = read[text], read[text].span == "week" and "53" in text
        if period in seen:
            raise InputError(
                f"{table}: the columns {seen[period]!r} and {header!r} are the same "
                "period; correct or delete one"
            )
        seen[period] = header
    check_span(read, dict.fromkeys(texts, 1), places)
    stamps = {header: read[text] for header, text in zip(headers, texts, strict=True)}
    moved = {old: stamps[new] for old, new in zip(written, headers, strict=True) if old != new}
    return stamps, True, (*on_weeks(weeks), *warnings, *on_moved(moved))


def _in_years(table: str, numbers: Collection[int], span: Period, years: Collection[int]) -> Dates:
    most = 12 if span == "month" else 53
    if span == "day" or len(numbers) > most or not 1 <= min(numbers) <= most:
        raise InputError(
            f"{table}: has a column of years, but the periods are not the months or weeks of one "
            "year; put the year in each header, as in Jan 2024, or delete the column"
        )
    stamps = {
        period_key(year, str(number)): ParsedDate(
            date(year + (number - 1) // 12, (number - 1) % 12 + 1, 1)
            if span == "month"
            else week_start(year, number),
            span,
        )
        for year in years
        for number in numbers
    }
    firsts = {str(year): ParsedDate(date(year, 1, 1)) for year in years}
    check_span(firsts, dict.fromkeys(firsts, 1), dict.fromkeys(firsts, f"{table}, years"))
    warnings = ["the rows of an item's years were joined into one history"]
    if max(numbers) > most:
        warnings.append(f"a row's year was taken as that of its first {span}")
    return stamps, True, tuple(warnings)


def report_lookalikes(table: str, periods: Sequence[str], unused: Sequence[str]) -> tuple[str, ...]:
    """Refuse or point out the unused headers that were probably meant as periods."""
    shapes = {_shape(header) for header in periods if re.search(r"\d", header)}
    alike = [
        header
        for header in unused
        if not re.search(TOTAL_WORD, header)
        and (_shape(header) in shapes or is_date(header) or _is_month(header) or count_of(header))
    ]
    for header in alike:
        if _shape(header) in shapes and "a" not in _shape(header):
            raise InputError(
                f"{table}: the header {header!r} is written like the periods, but names no "
                "period; correct it or delete the column"
            )
    if not alike:
        return ()
    return (
        f"the columns {listed(alike)} look like periods but were NOT read as sales; "
        "if they are sales, write their headers like the others",
    )


def _shape(header: str) -> str:
    return re.sub(r"\d", "9", re.sub(r"[^\W\d]+", "a", plain(header[:40])))


def _is_month(header: str) -> bool:
    return bool(get_close_matches(plain(header[:40]), MONTHS, n=1, cutoff=0.88))

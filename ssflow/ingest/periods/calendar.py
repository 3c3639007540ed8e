"""The periods of a history: how long they are, and which of them the file covers in full."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise
from math import gcd

import numpy as np
from numpy.typing import NDArray

from ssflow.errors import InputError, LimitError
from ssflow.support.limits import MAX_DISTINCT_DATES
from ssflow.tables import PERIODS_PER_YEAR, ParsedDate, Period, Table
from ssflow.terms.settings import known_period

# Nobody plans on older sales, so a longer span means a placeholder such as 9999-12-31.
MAX_YEARS = 60
_EPOCH = date(1970, 1, 1)
_MONDAY = 4  # Days from the epoch to its first Monday.
# A month that opens after a holiday or two is still a whole month.
_MISSING_SHARE = 0.1
# A few lines this far from all the others are slips of the keyboard or placeholders.
_STRAY_DAYS, _STRAY_SHARE = 3 * 365, 0.02
# Fewer dates than this fall into a pattern by chance.
_PATTERN_DATES = 3


@dataclass(frozen=True)
class Calendar:
    """`count` periods, from the one with the number `first`. Days count from 1970-01-01."""

    period: Period
    first: int = 0
    count: int = 0
    week_start: int = _MONDAY
    dated: bool = True

    def index(self, days: NDArray[np.int64]) -> NDArray[np.int64]:
        """The place of each day's period. It is outside `range(count)` for a partial one."""
        if self.period == "month":
            months = days.astype("datetime64[D]").astype("datetime64[M]")
            return months.astype(np.int64) - self.first
        return (days if self.period == "day" else (days - self.week_start) // 7) - self.first

    def start(self, index: int) -> int:
        """The first day of a period."""
        number = self.first + index
        if self.period == "month":
            return int(np.datetime64(number, "M").astype("datetime64[D]").astype(np.int64))
        return number if self.period == "day" else 7 * number + self.week_start

    @cached_property
    def dates(self) -> NDArray[np.datetime64] | None:
        """The first day of each period, if the file has real dates."""
        starts = np.array([self.start(index) for index in range(self.count)], "datetime64[D]")
        return starts if self.dated else None

    def label(self, index: int) -> str:
        """2024-03 for a month, the first day of a week, or a number if there are no dates."""
        if not self.dated:
            return str(index + 1)
        text = str(np.datetime64(self.start(index), "D"))
        return text[:-3] if self.period == "month" else text


def day_number(day: date) -> int:
    return (day - _EPOCH).days


def check_spellings(table: Table, place: int, count: int) -> None:
    """Refuse a column with too many different texts to be one of days."""
    if count > MAX_DISTINCT_DATES:
        raise LimitError(
            f"{table.name}: {table.headers[place]!r} holds {count:,} different days, and the "
            f"limit is {MAX_DISTINCT_DATES:,}; check --date-column"
        )


def check_span(
    stamps: Mapping[str, ParsedDate], lines: Mapping[str, int], at: Mapping[str, str]
) -> None:
    """Refuse a wild date, which would add years of zeros to every item."""
    texts = sorted(stamps, key=lambda text: (stamps[text].day, text))
    days = np.array([day_number(stamps[text].day) for text in texts])
    if len(days) < 2:
        return
    split = int(np.diff(days).argmax()) + 1
    gap, span = days[split] - days[split - 1], days[-1] - days[0]
    before, after = (sum(lines[text] for text in side) for side in (texts[:split], texts[split:]))
    wild = texts[0] if before < after else texts[-1]
    remedy = "correct the date or delete it"
    if span > MAX_YEARS * 366:
        raise LimitError(
            f"{at[wild]}: the date {wild!r} makes the history {span // 365:,} years long, and "
            f"the limit is {MAX_YEARS}; {remedy}"
        )
    few = min(before, after) <= max(1, _STRAY_SHARE * (before + after))
    if few and len(days) > _PATTERN_DATES and gap > max(_STRAY_DAYS, span - gap):
        raise InputError(
            f"{at[wild]}: the date {wild!r} is {gap // 365} years from the rest; {remedy}"
        )


def decide_calendar(
    table: str,
    stamps: Sequence[ParsedDate],
    asked: Period | None,
    *,
    wide: bool,
    dated: bool,
    is_coming: bool = False,
) -> tuple[Calendar, tuple[str, ...]]:
    """Returns the whole periods that the stamps cover, and notes on what was assumed.

    If the stamps are of coming periods, weeks start on the first of them, so that no day is lost.
    """
    dates = sorted({stamp.day for stamp in stamps})
    days = np.array([day_number(day) for day in dates], dtype=np.int64)
    step, stated = _step(table, stamps, dates)
    if is_coming and len(dates) == 1 and not stated:
        step = known_period(asked, f"{table}: has only one date")
    period = asked or step
    week_start = int(days[0] % 7) if step == "week" or is_coming else _MONDAY
    warnings = [] if asked else [f"a period is a {step}, as in the file; --period changes that"]
    if PERIODS_PER_YEAR[period] > PERIODS_PER_YEAR[step]:
        if stated or wide or (step == "month" and len(dates) > _PATTERN_DATES):
            raise InputError(
                f"{table}: has one figure a {step}, which cannot be split into {period}s; "
                f"give --period {step}"
            )
        warnings.append(f"the dates are whole {step}s apart; for totals, give --period {step}")
        step = "day"
    elif (step, period) == ("week", "month"):
        warnings.append("each week counts in the month of its date, so a month has 4 or 5 weeks")
    if step != "day" and (wide or not asked):
        _check_regular(table, Calendar(step, week_start=week_start).index(days), step, wide=wide)
    calendar = Calendar(period, week_start=week_start, dated=dated)
    numbers = calendar.index(days)
    calendar = replace(calendar, first=int(numbers[0]), count=int(numbers[-1] - numbers[0]) + 1)
    if step != period:
        calendar, trimmed = _without_partial_ends(table, calendar, days)
        warnings += trimmed
    return calendar, (*warnings, *_long_gaps(calendar, days, wide=wide))


def _step(table: str, stamps: Sequence[ParsedDate], dates: Sequence[date]) -> tuple[Period, bool]:
    """The time that one figure of the file covers, and whether the file says so itself."""
    spans = Counter(stamp.span for stamp in stamps)
    if len(spans) == 1 and "day" not in spans:
        return stamps[0].span, True
    gaps = [(later - earlier).days for earlier, later in pairwise(dates)]
    month_ends = all(day == date.max or (day + timedelta(1)).day == 1 for day in dates)
    if gaps and (month_ends or len({day.day for day in dates}) == 1):
        return "month", False
    if gaps and all(gap % 7 == 0 for gap in gaps):
        return "week", False
    if len(spans) > 1:
        raise InputError(
            f"{table}: the dates mix {' and '.join(f'{span}s' for span in sorted(spans))}; "
            "write them all one way, and delete subtotals"
        )
    return "day", False


def _check_regular(table: str, numbers: NDArray[np.int64], step: Period, *, wide: bool) -> None:
    """Quarters or fortnights must not pass for months or weeks with zeros in between."""
    stride = gcd(*np.diff(numbers).tolist())
    sparse = wide and 2 * len(numbers) <= numbers[-1] - numbers[0]
    if len(numbers) >= _PATTERN_DATES and (stride > 1 or sparse):
        apart = f"{stride} {step}s apart" if stride > 1 else f"missing for most {step}s"
        remedy = (
            "give a column for each" if wide else f"if the rest sold nothing, give --period {step}"
        )
        raise InputError(
            f"{table}: the dates are {apart}, and a period is a day, a week or a month; {remedy}"
        )


def _without_partial_ends(
    table: str, calendar: Calendar, days: NDArray[np.int64]
) -> tuple[Calendar, list[str]]:
    """Drop a first or last period that lacks more trading days than chance explains."""
    start, end = calendar.start(0), calendar.start(calendar.count)
    every = np.arange(start, end)
    # Under a week of dates cannot show which weekdays the business is closed on.
    trading = every[np.isin(every % 7, days % 7)] if days[-1] - days[0] >= 7 else every
    places = np.searchsorted(trading, days)
    usual_gap = np.quantile(np.diff(places), 0.9, method="higher") if len(days) > 1 else np.inf
    allowed = _MISSING_SHARE * len(trading) / calendar.count
    # A quiet spell of up to twice the usual one is chance; with daily sales, none is.
    head, tail = (
        int(missing > 2 * (usual_gap - 1) and missing > allowed)
        for missing in (places[0], len(trading) - 1 - places[-1])
    )
    if calendar.count <= head + tail:
        raise InputError(
            f"{table}: the dates do not cover one whole {calendar.period}; "
            "give more dates or a shorter --period"
        )
    ends = [("first", 0)] * head + [("last", calendar.count - 1)] * tail
    warnings = [
        f"the {which} {calendar.period} ({calendar.label(index)}) is only partly covered "
        "and was left out"
        for which, index in ends
    ]
    whole = replace(calendar, first=calendar.first + head, count=calendar.count - head - tail)
    return whole, warnings


def _long_gaps(calendar: Calendar, days: NDArray[np.int64], *, wide: bool) -> list[str]:
    """A warning if the whole file skips a long stretch, or a wide table skips a column."""
    numbers = np.unique(calendar.index(days))
    gaps = np.diff(numbers) - 1
    tolerated = 0 if wide and calendar.period != "day" else max(3, calendar.count // 5)
    if not len(gaps) or gaps.max() <= tolerated:
        return []
    after = calendar.label(int(numbers[gaps.argmax()]))
    return [
        f"the file has nothing for {gaps.max()} {calendar.period}(s) after {after}; "
        "check that no date is wrong and no rows are missing"
    ]

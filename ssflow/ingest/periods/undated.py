"""Periods with no year: 1, 2, 3, or Week 1, Week 2, or Jan, Feb.

They get stand-in dates, so that the calendar treats them like any others.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from datetime import date, timedelta
from itertools import pairwise

from ssflow.errors import InputError
from ssflow.tables import MONTHS, TIME_UNITS, ParsedDate, Period, plain

# A Monday and the first of a month.
_ORIGIN = date(2001, 1, 1)
_SPANS: Mapping[str | None, Period] = {"day": "day", "week": "week", "month": "month"}
_PLAIN_PREFIXES = ("", "p", "t", "period", "periodo")
# M-1 and "Month -1" count back from now. In Week-1 and W-01 the hyphen only joins.
_AGO = r"([mtwds]?) ?- ?([1-9]\d{0,2})|([a-z]+) - ?(\d{1,3})"


def count_of(text: str) -> tuple[Period | None, int] | None:
    """The kind of period that a text counts, if it says, and its number."""
    bare = plain(text[:40]).rstrip(".")
    if bare in MONTHS:
        return "month", MONTHS[bare]
    bare, sign = re.sub(r"^(\d+) ([a-z]+) ago$", r"\2 -\1", bare.replace("\u2212", "-")), 1
    if ago := re.fullmatch(_AGO, bare):
        bare, sign = "".join(ago.groups("")), -1
    if found := re.fullmatch(r"([a-z]*)[ _-]?([0-9]{1,4})", bare):
        span = _SPANS.get(TIME_UNITS.get(found[1]))
        is_year = int(found[2]) >= 1990
        if (span or found[1] in _PLAIN_PREFIXES) and not is_year:
            return span, sign * int(found[2])
    return None


def unroll(texts: Sequence[str]) -> list[int] | None:
    """Numbers for headers that count up or down by one, going on through each new year."""
    counts = [count for text in texts if (count := count_of(text))]
    if len(counts) < 2 or len({span for span, _ in counts}) > 1:
        return None
    year_ends = {"month": (12,), "week": (52, 53)}.get(counts[0][0] or "", ())
    for step in (1, -1):
        numbers = [number for _, number in counts][::step]
        if all(b == a + 1 or (b == 1 and a in year_ends) for a, b in pairwise(numbers)):
            return list(range(numbers[0], numbers[0] + len(numbers)))[::step]
    return None


def on_direction(texts: Collection[str]) -> tuple[str, ...]:
    """A warning that says which way the periods run, where a dash could be a minus or a hyphen."""
    numbers = {text: count[1] for text in texts if (count := count_of(text))}
    if not any("-" in text or number < 0 for text, number in numbers.items()):
        return ()
    ordered = sorted(numbers, key=numbers.__getitem__)
    other = "'Month 1' counts forward" if numbers[ordered[0]] < 0 else "'Month -1' counts back"
    return (
        f"{ordered[0]!r} was read as the oldest period and {ordered[-1]!r} as the latest; "
        f"if that is wrong, rename them: {other}",
    )


def placeholder_dates(
    table: str, numbers: Mapping[str, int], span: Period | None, period: Period | None
) -> dict[str, ParsedDate]:
    """A stamp for each numbered period. `span` is the length that the table gives them."""
    span = span or period
    if span is None:
        raise InputError(
            f"{table}: the periods are numbered, not dated; "
            "say how long one is with --period day, week or month"
        )
    # A number is the same period in every table. Only what is to be added up starts at the origin.
    first = 1 if period in (None, span) else min(numbers.values())
    return {
        text: ParsedDate(_start(number - first, span), span) for text, number in numbers.items()
    }


def _start(count: int, span: Period) -> date:
    if span == "month":
        return date(_ORIGIN.year + count // 12, count % 12 + 1, 1)
    return _ORIGIN + timedelta(count * (7 if span == "week" else 1))

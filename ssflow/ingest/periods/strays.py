"""Dates that are out of place: a week under the wrong year, a day far from the rest."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from itertools import accumulate

import numpy as np

from ssflow.tables import ParsedDate, listed, week_start

#: At each end, one day can be a stray, or this many with at most this share of the lines.
_MOST_DAYS, _MOST_SHARE = 3, 0.02
#: They lie this many days off, and this many times the longest gap among the other dates.
_FAR_DAYS, _FAR_GAPS = 28, 3
_FEWEST_OTHERS = 6


def find_strays(
    days: Mapping[str, int], lines: Mapping[str, int], seen_at: Mapping[str, str]
) -> tuple[frozenset[int], tuple[str, ...]]:
    """The days that would add a long run of zeros to every item. A wide table has no `lines`."""
    weights = Counter[int]()
    for text, day in days.items():
        weights[day] += lines.get(text, 0) if lines else 1
    ordered, most = sorted(+weights), max(1, _MOST_SHARE * weights.total())

    def few(side: Sequence[int]) -> int:
        counts = accumulate(weights[day] for day in side[:_MOST_DAYS])
        return max(sum(count <= most for count in counts), 1)

    first, last = few(ordered), len(ordered) - few(ordered[::-1])
    if last - first < _FEWEST_OTHERS:
        return frozenset(), ()
    gaps = np.diff(ordered)
    far = np.flatnonzero(gaps >= max(_FAR_DAYS, _FAR_GAPS * gaps[first : last - 1].max() + 1))
    start = int(far[far < first].max(initial=-1)) + 1
    stop = int(far[far >= last - 1].min(initial=len(gaps))) + 1
    strays = frozenset(ordered[:start] + ordered[stop:])
    texts = [text for text, day in days.items() if day in strays and (text in lines or not lines)]
    if not texts:
        return strays, ()
    row = f" ({seen_at[texts[0]].rpartition(', ')[2]})" if lines else ""
    return strays, (
        f"the date {listed(texts)}{row} lies far from the rest, and was set aside, since it would "
        "add a run of zeros to every item; correct it, or give --all-dates to count it",
    )


def in_their_years(stamps: Sequence[ParsedDate]) -> list[ParsedDate]:
    """Headers, with a week at the turn of a year in the year that its neighbours give it."""
    placed = list(stamps)
    for at, stamp in enumerate(placed):
        beside = [placed[place].day for place in (at - 1, at + 1) if 0 <= place < len(placed)]
        if not _touches(stamp.day, beside, 4):
            fits = (
                day for day in _other_years(stamp) if _touches(day, beside) and day not in beside
            )
            placed[at] = ParsedDate(next(fits, stamp.day), stamp.span)
    return placed


def among_neighbours(
    stamps: Mapping[str, ParsedDate],
) -> tuple[dict[str, ParsedDate], tuple[str, ...]]:
    """Lines have no order, so there such a week moves if it stands alone and a hole awaits it."""
    days, placed = {stamp.day for stamp in stamps.values()}, dict(stamps)
    for text, stamp in stamps.items():
        for day in _other_years(stamp):
            if day not in days and _touches(day, days) and not _touches(stamp.day, days, 4):
                placed[text] = ParsedDate(day, "week")
    return placed, on_moved({text: new for text, new in placed.items() if new != stamps[text]})


def on_moved(moved: Mapping[str, ParsedDate]) -> tuple[str, ...]:
    return tuple(
        f"{text!r} was read as the week of {stamp.day}, where the weeks beside it put it"
        for text, stamp in moved.items()
    )


def _other_years(stamp: ParsedDate) -> list[date]:
    """Some systems name a week by its ISO number and the calendar year of one of its days."""
    year, week, _ = stamp.day.isocalendar()
    if stamp.span != "week" or week not in (1, 52, 53) or not 2 < year < 9998:
        return []
    if week > 1:
        return [week_start(year - 1, week)]
    # Week 53 of a year that has 52 was read as the next year's first.
    return [week_start(year + 1, 1), week_start(year - 2, 53)]


def _touches(day: date, others: Iterable[date], weeks: int = 1) -> bool:
    return any(0 < abs((day - other).days) <= 7 * weeks for other in others)

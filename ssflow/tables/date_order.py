"""Whether the day or the month comes first, decided once for all the dates of a file."""

import re
from collections.abc import Collection, Mapping
from datetime import date

from ssflow.errors import InputError
from ssflow.tables.dates import ParsedDate, parse_date
from ssflow.tables.options import DateOrder, Period

_NAME_AND_NUMBER = r"[^\W\d]+\W*\d\d|\d\d\W*[^\W\d]+"
# How a sheet's own dates arrive, and how those that it left as text do.
_CONVERTED = r"\d{4}-\d\d-\d\d(?: 00:00:00)?|\d{5}"
_LEFT = r"\d\d?[-/.]\d\d?[-/.](?:\d\d){1,2}"
# So many dates do not all fall before the 13th by chance.
_TOO_MANY_EARLY = 6


def decide_dates(
    places: Mapping[str, str], given: DateOrder | None, period: Period | None
) -> tuple[dict[str, ParsedDate], tuple[str, ...]]:
    """Read all the texts in one order. `places` says where each was seen, for messages."""
    _refuse_yearless(places)
    stamps, warnings = _in_one_order(places, given, period)
    stamps, on_swaps = _unswapped(stamps, places, given)
    return stamps, (*warnings, *on_swaps)


def _in_one_order(
    places: Mapping[str, str], given: DateOrder | None, period: Period | None
) -> tuple[dict[str, ParsedDate], tuple[str, ...]]:
    if given:
        return _read_all(places, given), ()
    day_first, month_first, year_first = (_read_all(places, key) for key in ("dmy", "mdy", "ymd"))
    only_day_first = sorted(day_first.keys() - month_first.keys())
    only_month_first = sorted(month_first.keys() - day_first.keys())
    if only_day_first and only_month_first and len(year_first) < len(places):
        one, other = only_day_first[0], only_month_first[0]
        raise InputError(
            f"{places[one]}: {one!r} has the day first, but {other!r} ({places[other]}) has the "
            "month first; write all dates one way, or choose with --date-order dmy or mdy"
        )
    readings = {"dmy": day_first, "mdy": month_first}
    most = max(map(len, readings.values()))
    readings = {order: stamps for order, stamps in readings.items() if len(stamps) == most}
    # Taking days for years scatters a history over decades, which tells against that reading.
    shortest = min(_days_spanned(stamps.values()) for stamps in readings.values())
    if len(year_first) >= most and _days_spanned(year_first.values()) < shortest:
        readings = {"ymd": year_first} if len(year_first) > most else readings | {"ymd": year_first}
    first, *others = readings.values()
    doubts = sorted(
        text for text in first if any(other.get(text) != first[text] for other in others)
    )
    if not doubts:
        return first, ()
    for order, stamps in readings.items():
        days = {stamp.day for stamp in stamps.values()}
        monthly = len(days) > 2 and all(day.day == 1 for day in days)
        if monthly and (period == "month" or len({day.year for day in days}) > 1):
            return stamps, (
                f"dates such as {doubts[0]!r} were read as {order}, which makes each the first "
                "of a month; if that is wrong, give --date-order",
            )
    raise InputError(
        f"{places[doubts[0]]}: {doubts[0]!r} could have the day or the month first, and no other "
        f"date settles it; give --date-order {' or '.join(readings)}"
    )


def _refuse_yearless(places: Mapping[str, str]) -> None:
    """Jan-15 is a month of 2015, unless the numbers scatter as only days of the month do."""
    short = [text for text in places if re.fullmatch(_NAME_AND_NUMBER, text.strip())]
    months = {stamp.day for stamp in _read_all(short, "dmy").values()}
    years = {month.year for month in months}
    like_days = len(years) > 2 and min(years) > 2000 and max(years) <= 2031
    if like_days and (len(years) >= 28 or len(months) < 4 * len(years)):
        raise InputError(
            f"{places[min(short)]}: {min(short)!r} could be a day with no year or a month with a "
            "short one; write the years in full"
        )


def _read_all(texts: Collection[str], order: DateOrder) -> dict[str, ParsedDate]:
    return {text: stamp for text in texts if (stamp := parse_date(text, order))}


def _days_spanned(stamps: Collection[ParsedDate]) -> int:
    days = [stamp.day for stamp in stamps]
    return (max(days) - min(days)).days if days else 0


def _unswapped(
    stamps: dict[str, ParsedDate], places: Mapping[str, str], given: DateOrder | None
) -> tuple[dict[str, ParsedDate], tuple[str, ...]]:
    """A spreadsheet set to the other order swaps the dates that it can, and leaves the rest."""
    days = {text: stamp.day for text, stamp in stamps.items()}
    early = {text: day for text, day in days.items() if re.fullmatch(_CONVERTED, text.strip())}
    late = {text: day for text, day in days.items() if re.fullmatch(_LEFT, text.strip())}
    split = early and late and max(day.day for day in early.values()) <= 12
    if not split or min(day.day for day in late.values()) <= 12:
        return stamps, ()
    swapped = {text: ParsedDate(date(day.year, day.day, day.month)) for text, day in early.items()}
    changed = sorted(text for text in swapped if swapped[text] != stamps[text])
    mended = stamps | swapped
    wider = _days_spanned(mended.values()) > _days_spanned(stamps.values())
    if not changed or (wider and len(early) < _TOO_MANY_EARLY):
        return stamps, ()
    if given is None:
        order = "dmy" if parse_date(min(late), "dmy") else "mdy"
        raise InputError(
            f"{places[changed[0]]}: days up to the 12th are dates, such as {changed[0]!r}, and "
            f"later ones are text, such as {min(late)!r}, as when a spreadsheet has swapped day "
            f"and month; export the file again, or give --date-order {order} to swap them back"
        )
    return mended, (
        f"a spreadsheet had swapped day and month up to the 12th, so {changed[0]!r} was read as "
        f"{mended[changed[0]].day}, and the like",
    )

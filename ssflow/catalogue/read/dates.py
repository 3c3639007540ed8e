"""Dates as people write them. Each distinct spelling of a day is parsed once."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

import polars as pl

from ssflow.catalogue.read.cells import as_text
from ssflow.catalogue.read.headers import plain
from ssflow.catalogue.read.options import DateOrder, Period
from ssflow.catalogue.read.vocabulary import MONTHS, WEEKDAYS
from ssflow.errors import InputError

# The day is the one on the seller's own clock, so the time and its zone are dropped.
_TIME = (
    r"(?i)(?:(\d)T\d{2}(?:[:+Z-]|\d{2}).*"
    r"|[\s,]+(?:at\s+)?\d{1,2}(?::\d{2}|\s?[ap]\.?m\b).*?(\s(?:19|20)\d\d)?"
    r"|^(\d{5}|\d{8})[.,]\d+)$"
)
_NAME_AND_NUMBER = r"[^\W\d]+\W*\d\d|\d\d\W*[^\W\d]+"
_EXCEL_EPOCH = date(1899, 12, 30)
# 1954 to 2064. Other numbers of five digits are more likely to be something else.
_EXCEL_SERIALS = range(20_000, 60_000)
# As in POSIX, 69 is 1969 and 68 is 2068.
_CENTURY_PIVOT = 69
_WEEK_WORDS = {"w", "wk", "week", "kw", "cw", "s", "sem", "semana", "semaine"}
_IGNORED = {"de", "del", "of", "st", "nd", "rd", "th", "er", "z", "年", "月", "日"} | WEEKDAYS
_IGNORED |= {"qty", "quantity", "units", "sales", "demand", "ventas", "cantidad"}


@dataclass(frozen=True)
class Stamp:
    """A day, or the first day of the week or month that a text names."""

    day: date
    span: Period = "day"


def day_texts(cells: pl.Series) -> pl.Series:
    """Each cell as text without its time of day, so that few distinct values remain."""
    if cells.dtype == pl.Datetime:
        cells = cells.dt.date()
    if cells.dtype == pl.Date:
        # Polars panics on formatting a year far beyond these.
        days = cells.cast(pl.Int32).clip(-719_162, 2_932_896)
        cells = days.cast(pl.Date)
    elif not (cells.dtype.is_numeric() or cells.dtype == pl.String):
        cells = as_text(cells)
    distinct = cells.unique().drop_nulls()
    if distinct.is_empty():
        return as_text(cells)
    texts = as_text(distinct).str.replace(_TIME, "${1}${2}${3}")
    seconds = texts.str.extract(r"^(1\d{9})(?:\d{3})?(?:\.\d+)?$").cast(pl.Int64, strict=False)
    from_unix = (seconds // 86_400).cast(pl.Date).cast(pl.String)
    texts = from_unix.zip_with(from_unix.is_not_null(), texts)
    return cells.replace_strict(distinct, texts, default=None, return_dtype=pl.String)


@lru_cache(maxsize=2**15)
def parse_date(text: str, order: DateOrder) -> Stamp | None:
    """What a text names, if anything. `order` matters only where the text leaves it open."""
    bare = plain(re.sub(_TIME, r"\1\2\3", text[:80].strip()))
    tokens = [word for word in re.findall(r"[0-9]+|[^\W0-9_]+", bare) if word not in _IGNORED]
    numbers = [token for token in tokens if token.isascii() and token.isdigit()]
    names = [token for token in tokens if token not in numbers]
    try:
        if not names or names == ["m"]:
            return _from_numbers(numbers, order)
        if len(names) == 1 and names[0] in MONTHS:
            return _from_month_name(MONTHS[names[0]], numbers, order)
        if len(names) == 1 and names[0] in _WEEK_WORDS:
            return _from_week(numbers)
    except (ValueError, OverflowError):
        pass
    return None


def _year(digits: str) -> int:
    if len(digits) == 2:
        return int(digits) + (1900 if int(digits) >= _CENTURY_PIVOT else 2000)
    if len(digits) != 4:
        raise ValueError(digits)
    return int(digits)


def _from_numbers(numbers: list[str], order: DateOrder) -> Stamp | None:
    match numbers:
        case [serial] if len(serial) == 5 and int(serial) in _EXCEL_SERIALS:
            return Stamp(_EXCEL_EPOCH + timedelta(int(serial)))
        case [run] if len(run) in (6, 8, 14) and run.startswith(("19", "20", "9999")):
            return _from_numbers([part for part in (run[:4], run[4:6], run[6:8]) if part], order)
        case [one, other]:
            month, year = sorted((one, other), key=len)
            if len(year) == 4 and year.startswith(("19", "20")):
                return Stamp(date(int(year), int(month), 1), "month")
        case [year, month, day] if len(year) == 4 or (order == "ymd" and len(day) <= 2):
            return Stamp(date(_year(year), int(month), int(day)))
        case [day, month, year] if order == "dmy":
            return Stamp(date(_year(year), int(month), int(day)))
        case [month, day, year] if order == "mdy":
            return Stamp(date(_year(year), int(month), int(day)))
    return None


def _from_month_name(month: int, numbers: list[str], order: DateOrder) -> Stamp | None:
    match numbers:
        case [year]:
            return Stamp(date(_year(year), month, 1), "month")
        case [year, day] if len(year) == 4 or (order == "ymd" and len(day) <= 2):
            return Stamp(date(_year(year), month, int(day)))
        case [day, year]:
            return Stamp(date(_year(year), month, int(day)))
    return None


def _from_week(numbers: list[str]) -> Stamp | None:
    match numbers:
        case [one, other]:
            week, year = sorted((one, other), key=len)
            if len(year) == 4:
                return Stamp(date.fromisocalendar(int(year), int(week), 1), "week")
        case [year, week, weekday] if len(year) == 4:
            return Stamp(date.fromisocalendar(int(year), int(week), int(weekday)))
    return None


def is_date(text: str) -> bool:
    return any(parse_date(text, order) for order in ("dmy", "mdy", "ymd"))


def decide_dates(
    places: Mapping[str, str], given: DateOrder | None, period: Period | None
) -> tuple[dict[str, Stamp], tuple[str, ...]]:
    """Read all the texts in one order. `places` says where each was seen, for messages."""
    _refuse_yearless(places)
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


def _read_all(texts: Collection[str], order: DateOrder) -> dict[str, Stamp]:
    return {text: stamp for text in texts if (stamp := parse_date(text, order))}


def _days_spanned(stamps: Collection[Stamp]) -> int:
    days = [stamp.day for stamp in stamps]
    return (max(days) - min(days)).days if days else 0

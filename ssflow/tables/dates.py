"""Dates as people write them. Each distinct spelling of a day is parsed once."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

import polars as pl

from ssflow.tables.cells import as_text, within_calendar
from ssflow.tables.options import DateOrder, Period
from ssflow.tables.text import MONTHS, WEEKDAYS, plain

# The day is the one on the seller's own clock, so the time and its zone are dropped.
_TIME = (
    r"(?i)(?:(\d)T\d{2}(?:[:+Z-]|\d{2}).*"
    r"|[\s,]+(?:at\s+)?\d{1,2}(?::\d{2}|\s?[ap]\.?m\b).*?(\s(?:19|20)\d\d)?"
    r"|^(\d{5}|\d{8})[.,]\d+)$"
)
_EXCEL_EPOCH = date(1899, 12, 30)
_EXCEL_EPOCH_1904 = date(1904, 1, 1)
# 1954 to 2064. Other numbers of five digits are more likely to be something else.
_EXCEL_SERIALS = range(20_000, 60_000)
# As in POSIX, 69 is 1969 and 68 is 2068.
_CENTURY_PIVOT = 69
_WEEK_WORDS = {"w", "wk", "week", "kw", "cw", "s", "sem", "semana", "semaine"}
_IGNORED = {"de", "del", "of", "st", "nd", "rd", "th", "er", "z", "年", "月", "日"} | WEEKDAYS
_IGNORED |= {"qty", "quantity", "units", "sales", "demand", "ventas", "cantidad"}


@dataclass(frozen=True)
class ParsedDate:
    """A day, or the first day of the week or month that a text names."""

    day: date
    span: Period = "day"


def day_texts(cells: pl.Series, *, from_1904: bool = False) -> pl.Series:
    """Each cell as text without its time of day, so that few distinct values remain."""
    if cells.dtype == pl.Datetime:
        cells = within_calendar(cells).dt.date()
    if not (cells.dtype.is_numeric() or cells.dtype in (pl.String, pl.Date)):
        cells = as_text(cells)
    distinct = cells.unique().drop_nulls()
    if distinct.is_empty():
        return as_text(cells)
    texts = as_text(distinct).str.replace(_TIME, "${1}${2}${3}")
    if from_1904:
        days = {text: serial_1904_as_day(text) for text in texts.drop_nulls().unique()}
        texts = texts.replace(days)
    seconds = texts.str.extract(r"^(1\d{9})(?:\d{3})?(?:\.\d+)?$").cast(pl.Int64, strict=False)
    from_unix = (seconds // 86_400).cast(pl.Date).cast(pl.String)
    texts = from_unix.zip_with(from_unix.is_not_null(), texts)
    return cells.replace_strict(distinct, texts, default=None, return_dtype=pl.String)


def serial_1904_as_day(text: str) -> str:
    """The day that a serial number names in the 1904 date system. Other text stays as it is."""
    if not (serial := re.fullmatch(r"\s*([0-9]{5})(?:[.,][0-9]+)?\s*", text)):
        return text
    days = int(serial[1])
    return str(_EXCEL_EPOCH_1904 + timedelta(days)) if days in _EXCEL_SERIALS else text


@lru_cache(maxsize=2**15)
def parse_date(text: str, order: DateOrder) -> ParsedDate | None:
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


def _from_numbers(numbers: list[str], order: DateOrder) -> ParsedDate | None:
    match numbers:
        case [serial] if len(serial) == 5 and int(serial) in _EXCEL_SERIALS:
            return ParsedDate(_EXCEL_EPOCH + timedelta(int(serial)))
        case [run] if len(run) in (6, 8, 14) and run.startswith(("19", "20", "9999")):
            return _from_numbers([part for part in (run[:4], run[4:6], run[6:8]) if part], order)
        case [one, other]:
            month, year = sorted((one, other), key=len)
            if len(year) == 4 and year.startswith(("19", "20")):
                return ParsedDate(date(int(year), int(month), 1), "month")
        case [year, month, day] if len(year) == 4 or (order == "ymd" and len(day) <= 2):
            return ParsedDate(date(_year(year), int(month), int(day)))
        case [day, month, year] if order == "dmy":
            return ParsedDate(date(_year(year), int(month), int(day)))
        case [month, day, year] if order == "mdy":
            return ParsedDate(date(_year(year), int(month), int(day)))
    return None


def _from_month_name(month: int, numbers: list[str], order: DateOrder) -> ParsedDate | None:
    match numbers:
        case [year]:
            return ParsedDate(date(_year(year), month, 1), "month")
        case [year, day] if len(year) == 4 or (order == "ymd" and len(day) <= 2):
            return ParsedDate(date(_year(year), month, int(day)))
        case [day, year]:
            return ParsedDate(date(_year(year), month, int(day)))
    return None


def _from_week(numbers: list[str]) -> ParsedDate | None:
    match numbers:
        case [one, other]:
            week, year = sorted((one, other), key=len)
            if len(year) == 4 and 1 <= int(week) <= 53:
                return ParsedDate(week_start(int(year), int(week)), "week")
        case [year, week, weekday] if len(year) == 4:
            return ParsedDate(date.fromisocalendar(int(year), int(week), int(weekday)))
    return None


def week_start(year: int, week: int) -> date:
    """The Monday of an ISO week. In a year of 52, week 53 is the next year's first."""
    return date.fromisocalendar(year, 1, 1) + timedelta(weeks=week - 1)


def is_date(text: str) -> bool:
    return any(parse_date(text, order) for order in ("dmy", "mdy", "ymd"))

"""Lengths of time as people write them: 10 days, 1,5 Wochen, 2W, P10D."""

import re
from collections.abc import Mapping

from ssflow.tables.options import Period
from ssflow.tables.text import TIME_UNITS, plain, words

PERIODS_PER_YEAR: Mapping[Period, int] = {"day": 365, "week": 52, "month": 12}
_PER_YEAR = {"working day": 260, "fortnight": 26, "quarter": 4, "year": 1} | {
    str(period): count for period, count in PERIODS_PER_YEAR.items()
}
# Three digits after a mark could be thousands, so that spelling is no duration.
_TERM = r"(\d{1,9}(?:[.,](?:\d\d?|\d{4,17}))?|0[.,]\d{3}) ?([^\W\d]+(?:\.? [^\W\d]+)?)\.?"
_CLOCK = r",? (\d\d?):(\d\d):[\d.]+$"
_PLAIN_DAYS = {"calendar", "naturales", "corridos", "calendaires", "and"}


def periods_in(unit: str, period: Period) -> float:
    """How many periods one such unit lasts."""
    if unit == "hour":
        return periods_in("day", period) / 24
    exact = {("day", "week"): 1 / 7, ("week", "day"): 7.0, ("working day", "day"): 7 / 5}
    return exact.get((unit, period), PERIODS_PER_YEAR[period] / _PER_YEAR[unit])


def parse_duration(text: str, period: Period) -> float | None:
    """The periods that a text names, or None if it is no number with a unit."""
    bare = re.sub(r"^p(?=\d)|^<|>$", "", plain(text[:80]))
    bare = re.sub(_CLOCK, lambda time: f" {int(time[1]) + int(time[2]) / 60:.4f} h", bare)
    if not re.fullmatch(rf"(?:{_TERM}[ +,]{{0,3}}){{1,4}}", bare):
        return None
    total = 0.0
    for number, name in re.findall(_TERM, bare):
        units = {TIME_UNITS.get(word) for word in words(name) if word not in _PLAIN_DAYS}
        unit = "working day" if units == {"working day", "day"} else next(iter(units), None)
        if unit is None or (len(units) > 1 and unit != "working day"):
            return None
        total += float(number.replace(",", ".")) * periods_in(unit, period)
    return total

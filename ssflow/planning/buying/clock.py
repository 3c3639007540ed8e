"""The dates of the coming periods, and the words for them."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from ssflow.ingest.periods.calendar import Calendar, day_number
from ssflow.model import Floats
from ssflow.planning.buying.wording import counted
from ssflow.tables import PERIODS_PER_YEAR, Period, periods_in

#: So small a part of a day is rounding, and does not move a date.
_MOMENT = 1e-6
#: What is further off than this many years is as good as never.
_NEVER = 100


def half_year(period: Period | None) -> int:
    """Return the periods in half a year. A period of unknown length counts as a week."""
    return int(PERIODS_PER_YEAR[period or "week"] / 2)


@dataclass(frozen=True)
class Clock:
    """Turns a time, in periods from now, into a date.

    Now is the start of the first coming period or, if the sales have no dates, today. If the length
    of a period is not known either, every date is null.
    """

    calendar: Calendar | None
    period: Period | None

    @property
    def today(self) -> pl.Expr:
        return pl.lit(self.day_of(pl.Series([0.0]))[0], pl.Date)

    def day_of(self, times: pl.Series) -> pl.Series:
        """Return the day in which each time falls."""
        return _as_dates(np.floor(self._days(times) + _MOMENT))

    def day_by(self, times: pl.Series) -> pl.Series:
        """Return the first day that starts at or after each time."""
        return _as_dates(np.ceil(self._days(times) - _MOMENT))

    def on(self, time: str, day: str) -> pl.Expr:
        """Return the words for the moment in these two columns, such as "on 2025-03-03"."""
        unit = self.period or "period"
        dated = pl.format("on {}", pl.col(day))
        return pl.coalesce(dated, pl.format(f"in coming {unit} {{}}", _number(time)))

    def during(self, time: str, day: str) -> pl.Expr:
        """Return the words for the period that starts then, such as "in the week of 2025-03-03"."""
        if self.period == "day" or not (self.calendar and self.calendar.dated):
            return self.on(time, day)
        if self.period == "week":
            return pl.format("in the week of {}", day)
        return pl.col(day).dt.strftime("in %B %Y")

    def span(self, periods: pl.Expr) -> pl.Expr:
        """Return the words for so many periods, such as "42 weeks"."""
        return counted(periods, self.period or "period")

    def _days(self, times: pl.Series) -> Floats:
        if self.period is None:
            return np.full(len(times), np.nan)
        ahead = times.cast(pl.Float64).to_numpy()
        ahead = np.where(ahead <= _NEVER * PERIODS_PER_YEAR[self.period], ahead, np.nan)
        if not (self.calendar and self.calendar.dated):
            return np.asarray(day_number(date.today()) + ahead * periods_in(self.period, "day"))
        whole = np.arange(int(np.nanmin(ahead, initial=0)), int(np.nanmax(ahead, initial=0)) + 2)
        starts = [self.calendar.start(self.calendar.count + each) for each in whole.tolist()]
        return np.asarray(np.interp(ahead, whole, starts))


def _as_dates(days: Floats) -> pl.Series:
    return pl.Series(days, nan_to_null=True).cast(pl.Int32).cast(pl.Date)


def _number(time: str) -> pl.Expr:
    """Return the number of the period in which a time falls, counting from 1."""
    return (pl.col(time) + _MOMENT).floor().cast(pl.Int64, strict=False) + 1

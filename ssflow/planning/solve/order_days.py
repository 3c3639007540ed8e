"""Where today stands among the order days of items that are not ordered in every period."""

from datetime import date

import numpy as np

from ssflow.errors import InputError
from ssflow.ingest.periods.calendar import Calendar, day_number
from ssflow.planning.read.dataset import Dataset
from ssflow.terms.settings import known_period


def periods_since(order_day: str | None, dataset: Dataset) -> int:
    """Return the periods from that of `order_day` to today's. With no such day, today is one."""
    if order_day is None:
        return 0
    day, calendar = day_number(date.fromisoformat(order_day)), dataset.calendar
    if calendar is None:
        # With nothing dated, today is the real day, and a week starts on the order day's weekday.
        period = known_period(dataset.period, "--order-day is a date")
        then, now = Calendar(period, week_start=day % 7).index(
            np.array([day, day_number(date.today())])
        )
        return int(now - then)
    if not calendar.dated:
        raise InputError(
            "--order-day is a date, but the periods of the sales have none; head each period with "
            "its date, or leave the option out and plan only on order days"
        )
    return calendar.count - int(calendar.index(np.array([day]))[0])

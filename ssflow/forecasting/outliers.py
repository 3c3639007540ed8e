"""Giving an extreme period or two less say, where the item's other sales show them up."""

from dataclasses import replace

import numpy as np

from ssflow.model import Floats, History, Ints

#: An outlier is this many deviations above the other sales, in logarithms, so that sizes which
#: always vary widely put the bar far out.
_FAR = 4.0
#: It also stands apart, at this many times the next largest. What happened thrice may recur.
_ALONE = 3.0
#: Fewer other sales say too little of what is usual. With so few, their variance counts double.
_FEWEST = 8
#: Sizes that have never varied still may, and small counts vary more.
_LEAST_VARIANCE, _COUNTING_VARIANCE = 0.1, 0.25


def outliers(history: History) -> tuple[Ints, Ints, Floats]:
    """The row and the period of each outlier, and that item's largest sale that is none.

    Two that lie a year apart are a season.
    """
    others, every = np.nan_to_num(history.sales), np.arange(len(history))
    places, counted, many = [], np.zeros(len(history)), np.zeros(len(history), np.int64)
    for rank in 1, 2:
        places.append(others.argmax(axis=1))
        largest, others[every, places[-1]] = others[every, places[-1]], 0
        next_largest, count = others.max(axis=1), (others > 0).sum(axis=1)
        rows = np.flatnonzero((largest > _ALONE * next_largest) & (count >= rank * _FEWEST))
        logs, count = np.log(np.maximum(others[rows], 1)), count[rows]
        centre = logs.sum(axis=1) / count
        variance = ((logs**2).sum(axis=1) - count * centre**2) / (count - 1)
        variance += _LEAST_VARIANCE + _COUNTING_VARIANCE * np.exp(-centre)
        bar = centre + _FAR * np.sqrt(variance * (1 + _FEWEST / count))
        rows = rows[np.log(largest[rows]) > bar]
        if rank == 2 and (year := history.periods_per_year):
            rows = rows[np.abs(np.abs(places[0] - places[1])[rows] - year) > max(year / 50, 0.5)]
        counted[rows], many[rows] = next_largest[rows], rank
    ranks, rows = np.nonzero(many > np.arange(2)[:, None])
    return rows, np.array(places)[ranks, rows], counted[rows]


def capped(history: History) -> History:
    """The history with each outlier counted as its item's largest other sale."""
    rows, periods, counted = outliers(history)
    sales = history.sales.copy()
    sales[rows, periods] = counted
    return replace(history, sales=sales)

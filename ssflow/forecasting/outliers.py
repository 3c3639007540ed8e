"""Giving one extreme period less say, where the item's other sales show it to be an outlier."""

from dataclasses import replace

import numpy as np

from ssflow.model import Floats, History, Ints

#: An outlier is this many deviations above the other sales, in logarithms, so that sizes which
#: always vary widely put the bar far out.
_FAR = 4.0
#: It also stands alone, at this many times the next largest. What happened twice may recur.
_ALONE = 3.0
#: Fewer other sales say too little of what is usual. With so few, their variance counts double.
_FEWEST = 8
#: Sizes that have never varied still may, and small counts vary more.
_LEAST_VARIANCE, _COUNTING_VARIANCE = 0.1, 0.25


def outliers(history: History) -> tuple[Ints, Ints, Floats]:
    """The row and the period of each outlier, and that item's next largest sale."""
    others = np.nan_to_num(history.sales)
    rows, periods = np.arange(len(history)), others.argmax(axis=1)
    largest = others[rows, periods]
    others[rows, periods] = 0
    next_largest, count = others.max(axis=1), (others > 0).sum(axis=1)
    rows = np.flatnonzero((largest > _ALONE * next_largest) & (count >= _FEWEST))
    logs, count = np.log(np.maximum(others[rows], 1)), count[rows]
    centre = logs.sum(axis=1) / count
    variance = ((logs**2).sum(axis=1) - count * centre**2) / (count - 1)
    variance += _LEAST_VARIANCE + _COUNTING_VARIANCE * np.exp(-centre)
    rows = rows[np.log(largest[rows]) > centre + _FAR * np.sqrt(variance * (1 + _FEWEST / count))]
    return rows, periods[rows], next_largest[rows]


def capped(history: History) -> History:
    """The history with each outlier counted as its item's next largest sale."""
    rows, periods, counted = outliers(history)
    sales = history.sales.copy()
    sales[rows, periods] = counted
    return replace(history, sales=sales)

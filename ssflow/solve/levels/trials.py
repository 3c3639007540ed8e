"""Closing in on the least of a function of one whole number, where each value is dear to find.

The caller tries what `next_point` proposes, and `record`s the value, until there is no proposal.
"""

from typing import NamedTuple

import numpy as np

from ssflow.model import Floats, Ints
from ssflow.support.jit import borrowing, compiled

#: What `next_point` gives when nothing is left to try.
DONE = -(2**62)


class Trials(NamedTuple):
    """The first `used[0]` of `points` have been tried. They rise, and each has its value."""

    points: Ints
    values: Floats
    used: Ints


@compiled
def no_trials(room: int) -> Trials:
    return Trials(np.zeros(room, np.int64), np.zeros(room), np.zeros(1, np.int64))


@borrowing
@compiled
def has_tried(trials: Trials, point: int) -> bool:
    found = False
    for k in range(trials.used[0]):
        found |= trials.points[k] == point
    return found


@borrowing
@compiled
def record(trials: Trials, point: int, value: float) -> None:
    points, values, count = trials
    k = count[0]
    while k and points[k - 1] > point:
        points[k], values[k], k = points[k - 1], values[k - 1], k - 1
    points[k], values[k], count[0] = point, value, count[0] + 1


@borrowing
@compiled
def best_trial(trials: Trials) -> int:
    """Return the place of the first trial of least value."""
    best = 0
    for k in range(trials.used[0]):
        best = k if trials.values[k] < trials.values[best] else best
    return best


@borrowing
@compiled
def next_point(trials: Trials, limits: tuple[int, int], step: int, finest: int, bar: float) -> int:
    """Return a point next to the lowest value that is within `bar` and has untried neighbours.

    It halves a gap that is wider than `finest`, or goes at least `step` beyond the points so far.
    It stays within `limits`.
    """
    points, values, count = trials.points, trials.values, trials.used[0]
    lowest, highest = limits
    proposal, least, widest = DONE, np.inf, 0
    step = max(step, 3 * (points[count - 1] - points[0]) // 4)
    for k in range(count + 1 if count < len(points) else 0):
        if k == 0:
            point, value, gap = max(points[0] - step, lowest), values[0], 2**61
            is_open = point < points[0]
        elif k == count:
            point, value, gap = min(points[k - 1] + step, highest), values[k - 1], 2**62
            is_open = point > points[k - 1]
        else:
            point, gap = (points[k - 1] + points[k]) // 2, points[k] - points[k - 1]
            value, is_open = min(values[k - 1], values[k]), gap > finest and point <= highest
        if is_open and value <= bar and (value < least or (value == least and gap > widest)):
            proposal, least, widest = point, value, gap
    return proposal

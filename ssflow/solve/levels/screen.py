"""A bound that rules out most order-up-to levels at a glance.

Put any price on the unmet share beyond what the target allows, and let g be the value of a position
with that price added. A cycle from S that meets the target, at a value of c or less, has

    K + sum over j < S - s of m(j) (g(S - j) - c) <= 0.

That stays true when g is lowered to a function with one dip. The sum is then least when it runs
down to where g passes c again, so one dot product bounds every rule that orders up to S.
"""

from typing import NamedTuple

import numpy as np

from ssflow.model import PROVED, SERVICE, Floats
from ssflow.solve.evaluation import dot
from ssflow.solve.levels.positions import Positions, Renewal, Shape, extend, mean_over
from ssflow.solve.levels.problems import Problem
from ssflow.support.jit import borrowing, compiled


class Screen(NamedTuple):
    """`falling` is g with one dip, from the highest position down. It is least at `dip`.

    `rise` is its steepest ascent from one position to the next, and `rebate` is the price of
    the unmet share that is allowed.
    """

    falling: Floats
    dip: int
    rise: float
    rebate: float


@borrowing
@compiled
def target_price(problem: Problem, positions: Positions, shape: Shape, s: int) -> float:
    """Return the price on the unmet share at which a rule is as good as the one a unit lower.

    Any price gives a bound, and that of a good rule gives a close one. It is 0 with no target.
    """
    at, shares = s - positions.low, shape.shares
    if problem["most_unmet"] > 1 or at < 1:
        return 0.0
    saved = mean_over(shares, positions.value, at) - mean_over(shares, positions.value, at - 1)
    lower = mean_over(shares, positions.unmet, at - 1)
    missed = lower - mean_over(shares, positions.unmet, at)
    return max(saved / missed, 0.0) if missed > SERVICE else 0.0


@compiled
def screen_of(problem: Problem, positions: Positions, price: float) -> Screen:
    count, dip = len(positions.value), 0
    falling = np.empty(count)
    for k in range(count):
        falling[k] = positions.value[count - 1 - k] + price * positions.unmet[count - 1 - k]
        dip = k if falling[k] < falling[dip] else dip
    rise = 0.0
    for k in range(1, dip + 1):
        falling[k] = min(falling[k], falling[k - 1])
        rise = max(rise, falling[k - 1] - falling[k])
    for k in range(count - 2, dip, -1):
        falling[k] = min(falling[k], falling[k + 1])
    return Screen(falling, dip, rise, price * problem["most_unmet"] if price else 0.0)


@borrowing
@compiled
def lowest_within(screen: Screen, bar: float) -> int:
    """Return the index of the lowest position that a rule of a value up to `bar` gains from."""
    level, low, high = (bar + screen.rebate) * (1 + PROVED), screen.dip, len(screen.falling) - 1
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if screen.falling[middle] <= level else (low, middle - 1)
    return len(screen.falling) - 1 - low


@borrowing
@compiled
def ruled_out(
    screen: Screen, renewal: Renewal, fixed: float, cycle: tuple[int, int], bar: float
) -> int:
    """Return how many levels S, from the top of `cycle` down, cannot have a value up to `bar`.

    `cycle` is the index `lowest_within` and that of the S. From one S to the next below, the sum
    falls by at most T times the `rise`.
    """
    at, count = cycle[1], cycle[1] - cycle[0] + 1
    if count < 1:
        return at + 1
    extend(renewal, count)
    paid = fixed + dot(renewal.mass, 0, screen.falling, len(screen.falling) - 1 - at, count)
    excess = paid / renewal.T[count] - (bar + screen.rebate) * (1 + PROVED)
    return int(min(excess / screen.rise, at)) + 1 if excess > 0 else 0

"""The cheapest (s,S) that meets a service target, over every width Q = S - s.

At a fixed width, raising S raises the service and, past some point, the cost. So the best S is
the lowest that meets the target and gains nothing from one more. That S never falls as Q grows,
and the search climbs a staircase. It needs a G that is convex or never falls.
"""

from typing import NamedTuple

import numpy as np

from ssflow.model import SERVICE, TIE, Floats, Ints, convolve
from ssflow.solve.vector import add_scaled
from ssflow.support.jit import compiled

_LEAF = 2_048


class Stairs(NamedTuple):
    """The problem, and for each width Q the answer: `levels[Q]` (an index) and `costs[Q]`."""

    G: Floats
    failure: Floats
    mass: Floats
    T: Floats
    fixed: float
    allowed: float
    levels: Ints
    costs: Floats


@compiled
def climb(stairs: Stairs, done: int, widest: int, first: int, paid: Floats, failed: Floats) -> None:
    """Answer the widths above `done`, up to `widest`.

    `paid[i]` and `failed[i]` are the sums over j < `done` of m(j) G and m(j) failure, at
    `first` + i - j. The last but one entry is known to be high enough.
    """
    at, count = 0, len(paid)
    for width in range(done + 1, widest + 1):
        j = width - 1
        if stairs.mass[j] > 0:
            add_scaled(paid, at, stairs.mass[j], stairs.G, first + at - j, count - at)
            add_scaled(failed, at, stairs.mass[j], stairs.failure, first + at - j, count - at)
        at = _high_enough(stairs, width, paid, failed, at)
        stairs.levels[width] = first + at
        stairs.costs[width] = (stairs.fixed + paid[at]) / stairs.T[width]


def climb_wide(
    stairs: Stairs, done: int, widest: int, first: int, paid: Floats, failed: Floats
) -> None:
    """`climb` in n log^2 n: find the step at the middle width by FFT, then climb each half."""
    if min(widest - done, len(paid)) <= _LEAF:
        climb(stairs, done, widest, first, paid, failed)
        return
    middle = (done + widest) // 2
    at, more_paid, more_failed = _leap(stairs, done, middle, first, paid, failed)
    climb_wide(stairs, done, middle, first, paid[: at + 2], failed[: at + 2])
    climb_wide(stairs, middle, widest, first + at, more_paid[at:], more_failed[at:])


def cost_of_width(stairs: Stairs, width: int, first: int) -> float:
    """The least cost at one width, whose S is from `first` to `first` + `width`."""
    at, paid, _ = _leap(stairs, 0, width, first, np.zeros(width + 2), np.zeros(width + 2))
    return float((stairs.fixed + paid[at]) / stairs.T[width])


def _leap(
    stairs: Stairs, done: int, width: int, first: int, paid: Floats, failed: Floats
) -> tuple[int, Floats, Floats]:
    """The step at a width, and the sums there, without the widths in between."""
    mass, span = stairs.mass[done:width], slice(first - width + 1, first + len(paid) - done)
    valid = slice(len(mass) - 1, len(mass) - 1 + len(paid))
    paid = paid + convolve(mass, stairs.G[span])[valid]
    failed = failed + convolve(mass, stairs.failure[span])[valid]
    return _high_enough(stairs, width, paid, failed, 0), paid, failed


@compiled
def cheapest_width(costs: Floats, widest: int) -> int:
    """The narrowest of the widths that tie for the least cost."""
    least = costs[1]
    for width in range(2, widest + 1):
        least = min(least, costs[width])
    width = 1
    while costs[width] > least + TIE * least:
        width += 1
    return width


@compiled
def _high_enough(stairs: Stairs, width: int, paid: Floats, failed: Floats, at: int) -> int:
    most = (stairs.allowed + SERVICE) * stairs.T[width]
    while at < len(paid) - 2 and (
        failed[at] > most or paid[at + 1] < paid[at] - TIE * (stairs.fixed + np.abs(paid[at]))
    ):
        at += 1
    return at

"""The cheapest (s,S) that meets a service target, over every width Q = S - s.

At a fixed width, raising S raises the service and, past some point, the cost. So the best S is
the lowest that meets the target and gains nothing from one more. That S never falls as Q grows,
and one pass over the widths finds them all. It needs a G that is convex or never falls.
"""

from typing import NamedTuple

import numpy as np

from ssflow.model import SERVICE, TIE, Floats, Ints, convolve
from ssflow.solve.evaluation import add_scaled
from ssflow.support.jit import compiled

_LEAF = 2_048


class TargetProblem(NamedTuple):
    """The problem, and for each width Q the answer: `levels[Q]` (an index) and `costs[Q]`.

    `opening` is empty, or for a target per order it has the failure that a cycle begins with.
    """

    G: Floats
    failure: Floats
    opening: Floats
    mass: Floats
    T: Floats
    fixed: float
    allowed: float
    levels: Ints
    costs: Floats


@compiled
def scan_widths(
    problem: TargetProblem, done: int, widest: int, first: int, paid: Floats, failed: Floats
) -> None:
    """Fill in the best S and its cost for each width above `done`, up to `widest`.

    `paid[i]` and `failed[i]` are the sums over j < `done` of m(j) G and m(j) failure, at
    `first` + i - j. The last but one entry is known to be high enough.
    """
    at, count = 0, len(paid)
    for width in range(done + 1, widest + 1):
        j = width - 1
        if problem.mass[j] > 0:
            add_scaled(paid, at, problem.mass[j], problem.G, first + at - j, count - at)
            add_scaled(failed, at, problem.mass[j], problem.failure, first + at - j, count - at)
        at = _high_enough(problem, width, first, paid, failed, at)
        problem.levels[width] = first + at
        problem.costs[width] = (problem.fixed + paid[at]) / problem.T[width]


def scan_widths_by_fft(
    problem: TargetProblem, done: int, widest: int, first: int, paid: Floats, failed: Floats
) -> None:
    """`scan_widths` in n log^2 n: find S at the middle width by FFT, then scan each half."""
    if min(widest - done, len(paid)) <= _LEAF:
        scan_widths(problem, done, widest, first, paid, failed)
        return
    middle = (done + widest) // 2
    at, more_paid, more_failed = _at_width(problem, done, middle, first, paid, failed)
    scan_widths_by_fft(problem, done, middle, first, paid[: at + 2], failed[: at + 2])
    scan_widths_by_fft(problem, middle, widest, first + at, more_paid[at:], more_failed[at:])


def cost_of_width(problem: TargetProblem, width: int, first: int, count: int) -> float:
    """The least cost at one width, whose S is among the `count` from `first`."""
    at, paid, _ = _at_width(problem, 0, width, first, np.zeros(count), np.zeros(count))
    return float((problem.fixed + paid[at]) / problem.T[width])


def _at_width(
    problem: TargetProblem, done: int, width: int, first: int, paid: Floats, failed: Floats
) -> tuple[int, Floats, Floats]:
    """The best S at a width, and the sums there, without the widths in between."""
    mass, span = problem.mass[done:width], slice(first - width + 1, first + len(paid) - done)
    valid = slice(len(mass) - 1, len(mass) - 1 + len(paid))
    paid = paid + convolve(mass, problem.G[span])[valid]
    failed = failed + convolve(mass, problem.failure[span])[valid]
    return _high_enough(problem, width, first, paid, failed, 0), paid, failed


@compiled
def _high_enough(
    problem: TargetProblem, width: int, first: int, paid: Floats, failed: Floats, at: int
) -> int:
    is_per_order = len(problem.opening) > 0
    most = (problem.allowed + SERVICE) * (1.0 if is_per_order else problem.T[width])
    while at < len(paid) - 2 and (
        failed[at] + (problem.opening[first + at] if is_per_order else 0.0) > most
        or paid[at + 1] < paid[at] - TIE * (problem.fixed + np.abs(paid[at]))
    ):
        at += 1
    return at

"""Iterating to a fixed point: relative values, or the long-run distribution of a chain."""

from collections.abc import Callable
from itertools import pairwise
from math import log

import numpy as np

from ssflow.model import Floats
from ssflow.support.jit import compiled, vectorised
from ssflow.support.runtime import progress

#: Takes a point, a number of sweeps and the share of each step to take. Gives a new point, and how
#: far from settled it is, where 1 or less is near enough.
Advance = Callable[[Floats, int, float], tuple[Floats, float]]

_BLOCK = 8
#: A block that keeps more of its gap than this is slow.
_SLOW = 0.2
#: The share of each step to take. The second settles a periodic chain nearly as fast as a half.
_BRISK, _DAMPED = 0.95, 0.75
#: A block of points longer than this is not worth its memory.
_LONGEST_KEPT = 5 * 10**6


def settle(advance: Advance, point: Floats, most: float, task: str) -> tuple[Floats, bool]:
    """The point after at most so many sweeps, and whether it has settled.

    Where progress is slow, as with long order cycles, steps are damped and each block of them is
    extrapolated to its limit (reduced rank extrapolation). A leap that does not help is undone.
    """
    times, share, used, first = 1, _BRISK, 0, 0.0
    while used < most:
        points, gaps = [point] * (share == _DAMPED and len(point) <= _LONGEST_KEPT), []
        for _ in range(_BLOCK):
            point, gap = advance(point, times, share)
            if gap <= 1:
                return point, True
            first = first or gap
            progress(task, max(1 - log(gap) / log(first), used / most))
            gaps.append(gap)
            points += [point] * bool(points)
        used += times * _BLOCK
        if points:
            leap, gap = advance(_limit(points), times, share)
            if gap < gaps[-1]:
                point, gaps[-1] = leap, gap
        # The first blocks only spread the start over the states.
        if gaps[-1] > _SLOW * gaps[0] and used > 2 * _BLOCK:
            times *= 1 + (share == _DAMPED and 4 * times * _BLOCK < min(most / 4, 2**14))
            share = _DAMPED
    return point, False


def _limit(points: list[Floats]) -> Floats:
    """Reduced rank extrapolation: the points, weighted so as to minimise their weighted step."""
    steps = np.empty((len(points) - 1, len(points[0])))
    for step, (before, after) in zip(steps, pairwise(points), strict=True):
        np.subtract(after, before, out=step)
    changes = np.diff(np.eye(len(steps)), axis=0)
    products = changes @ (steps @ steps.T)
    weights = np.linalg.lstsq(products @ changes.T, -products[:, -1], rcond=1e-14)[0]
    return np.asarray(points[-1] + weights @ steps[1:])


@compiled
def blend_values(old: Floats, new: Floats, share: float) -> tuple[float, float]:
    """The range of new - old. `new` becomes old + share (new - old), shifted to start at 0."""
    least, most = np.inf, -np.inf
    base = old[0] + share * (new[0] - old[0])
    for index in range(len(old)):
        gain = new[index] - old[index]
        least, most = min(least, gain), max(most, gain)
        new[index] = old[index] + share * gain - base
    return least, most


@vectorised
def blend_shares(old: Floats, new: Floats, share: float) -> float:
    """Set `new` to old + share (new - old), and return its absolute distance from `old`."""
    moved = 0.0
    for index in range(len(old)):
        change = share * (new[index] - old[index])
        moved += abs(change)
        new[index] = old[index] + change
    return moved

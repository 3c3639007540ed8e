"""Searching for the best min/max rule, where nothing is known of the cost but how to price one.

At one width S - s the cost is nearly convex in S. Across widths it has a local minimum for each
number of periods that an order may cover, so the widths are scanned before any is refined.
"""

from collections.abc import Callable
from functools import cache
from typing import TypeVar

import numpy as np

#: A cost or, under a target, how far that is missed and then the cost.
Rank = TypeVar("Rank", float, tuple[float, float])
_VALLEYS = 3
#: Demand that deviates by fewer units than this does not smooth the cost from level to level.
_REGULAR = 2.5


def descend(rank: Callable[[int], Rank], at: int, step: int = 1, window: int = 1) -> int:
    """A local minimum of `rank` within `window`, searched from `at`. `rank` should be cached."""
    while step > 1:
        best = min((at, at - step, at + step), key=rank)
        at, step = best, step // 2 if best == at else step * 2
    while (best := min((at, *range(at - window, at + window + 1)), key=rank)) != at:
        step, at = best - at, best
        while rank(at + step) < rank(at):
            at, step = at + step, 2 * step
    return at


def best_levels(
    rank: Callable[[int, int], Rank],
    guess: int,
    widest: int,
    scanned: int,
    window: int = 1,
    anchored: bool = False,
) -> tuple[int, int]:
    """The best s and S found, from a `guess` at s and `scanned` widths up to `widest`.

    Each width starts from the s of the nearest or, if `anchored`, from the guess if it is better.
    """
    widths = np.unique(np.linspace(1, widest, scanned).round().astype(np.int64)).tolist()
    gap, reorder_points = widest // scanned + 1, {0: guess}

    @cache
    def of_width(width: int) -> Rank:
        width = max(width, 1)
        nearest = min(reorder_points, key=lambda known: abs(known - width))
        at_width = cache(lambda s: rank(s, s + width))
        step = abs(nearest - width) // 8 if nearest else gap
        start = reorder_points[nearest]
        start = min(start, guess, key=at_width) if anchored else start
        reorder_points[width] = descend(at_width, start, step, window)
        return at_width(reorder_points[width])

    ranks = [of_width(width) for width in widths]
    valleys = [w for i, w in enumerate(widths) if ranks[i] <= min(ranks[max(i - 1, 0) : i + 2])]
    lowest = sorted(valleys, key=of_width)[:_VALLEYS]
    width = max(1, min((descend(of_width, w, gap // 2, 2) for w in lowest), key=of_width))
    return reorder_points[width], reorder_points[width] + width


def jaggedness(deviation: float, multiple: int) -> int:
    """How far apart local minima in s may lie, through rounding or through very regular demand."""
    return min(max(multiple, 5 if deviation < _REGULAR else 1), 12)

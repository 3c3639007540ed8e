"""A lower bound on the cost of all rules beyond some width, which lets a search over widths end.

A rule whose every order reaches at least Q above its reorder point has cycles of at least T(Q)
reviews. It spends at most T(n) of them in any n neighbouring positions. So as Q grows, an ever
larger share of time is spent where G is high.
"""

import numpy as np

from ssflow.model import Floats
from ssflow.support.jit import compiled


@compiled
def width_bound(G: Floats, wall: int, share: float, T: Floats, width: int) -> float:
    """The bound for `width` and up, where at least `share` of the time is above index `wall`.

    G must fall and then rise, and only grow outside the table. A `wall` of -1 is no wall.
    """
    least, lowest = G[0], wall + 1
    for y in range(len(G)):
        least = min(least, G[y])
        if y > wall and G[y] < G[lowest]:
            lowest = y
    first, last, level = lowest, lowest, G[lowest]
    bound = (1 - share) * least + share * level
    while last + 1 < len(G) and first > 0 and last - first + 1 < width:
        outside = share - T[last - first + 1] / T[width]
        if outside <= 0:
            break
        if first - 1 > wall and G[first - 1] < G[last + 1]:
            first -= 1
            higher = G[first]
        else:
            last += 1
            higher = G[last]
        bound += (higher - level) * outside
        level = higher
    return float(bound)


def unimodal_below(G: Floats) -> Floats:
    """The largest function below G that falls and then rises."""
    return np.maximum(np.minimum.accumulate(G), np.minimum.accumulate(G[::-1])[::-1])

"""Which of an item's rules could ever be chosen, as a price on what they use rises."""

import numpy as np

from ssflow.model import Floats, Ints
from ssflow.support.jit import compiled


@compiled
def frontier(item: Ints, cost: Floats, usage: Floats, convex: bool) -> Ints:
    """Return the rows that no other of the same item beats in both cost and usage.

    The rows come in order of item and then of usage. If `convex`, a row must also be the cheapest
    at some price on the usage.
    """
    kept, count, first = np.empty(len(item), np.int64), 0, 0
    for row in range(len(item)):
        if row == 0 or item[row] != item[row - 1]:
            first = count
        if count > first and cost[row] >= cost[kept[count - 1]]:
            continue
        if count > first and usage[row] <= usage[kept[count - 1]]:
            count -= 1
        while convex and count > first + 1:
            a, b = kept[count - 2], kept[count - 1]
            if (cost[a] - cost[b]) * (usage[row] - usage[b]) > (cost[b] - cost[row]) * (
                usage[b] - usage[a]
            ):
                break
            count -= 1
        kept[count] = row
        count += 1
    return kept[:count]


def efficient(item: Ints, cost: Floats, usage: Floats, *, convex: bool) -> Ints:
    """Return the `frontier` of rows that come in any order."""
    order = np.lexsort((usage, item))
    return np.asarray(order[frontier(item[order], cost[order], usage[order], convex)])

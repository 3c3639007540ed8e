"""Levels by period, held against the single pair whose service and cost a plan has promised.

Both are priced in the same way, on a grid of positions, with the horizon taken to repeat. The
position's distribution is carried from review to review until it has forgotten its start. Only the
comparison is used, so the grid's coarseness falls on both alike.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssflow.model import Floats, Ints
from ssflow.solve.evaluation import add_scaled, dot
from ssflow.support.jit import compiled

#: Levels by period replace the pair only if they save this share of its cost. A smaller saving is
#: lost when one plan takes them and the next does not.
_WORTH = 0.03
#: A chance below this is dropped from the position's distribution.
_NEGLIGIBLE = 1e-7
#: The start is forgotten over so many order cycles, but at most so many reviews.
_CYCLES, _MOST_REVIEWS = 2.0, 200


class Outcomes(NamedTuple):
    """By item, period of the horizon and cell: what follows a review at that position.

    Attributes:
        cost: That of holding and shortage, from when an order can arrive until the next one can.
        unmet: The demand that is not met from stock in that time.
        late: The chance of a stock-out before an order can arrive, where a service level counts it.
        above: P(D > k) of the demand until the next review, where k is the cell's number.
    """

    cost: Floats
    unmet: Floats
    late: Floats
    above: Floats


class Ordering(NamedTuple):
    """By item: the `fixed` cost, the `review` interval, and the order sizes in cells."""

    fixed: Floats
    review: Ints
    smallest: Ints
    multiple: Ints


def best_shifts(
    outcomes: Outcomes, ordering: Ordering, pairs: Ints, levels: Ints, bounds: Ints
) -> Floats:
    """Return the cells to add to each item's `levels`, or NaN where its pair should stand.

    The shift is the least that serves as well as the pair does. `levels` has s and S by item and
    period, and `bounds` the lowest s, the highest s and the highest S that a shift may give.
    """
    count, horizon, cells = outcomes.cost.shape
    means = outcomes.above.sum(axis=2).mean(axis=1)

    def figures(tried: Ints, items: NDArray[np.bool_]) -> Floats:
        lot = np.maximum((tried[1] - tried[0]).max(axis=1), ordering.smallest)
        warm_up = np.minimum(_CYCLES * lot / np.maximum(means, _NEGLIGIBLE), _MOST_REVIEWS) + 2
        found, starts = np.full((3, count), np.inf), np.array([lot, warm_up], np.int64)
        _price(outcomes, ordering, np.flatnonzero(items), tried, starts, found)
        return found

    every = np.ones(count, bool)
    promised = figures(np.repeat(pairs[:, :, None], horizon, axis=2), every)
    # Fewer units go unmet as the levels rise, so the least shift is bracketed and then bisected.
    low, high = np.full(count, -np.inf), np.full(count, np.inf)
    shift, cost, stride = np.zeros(count, np.int64), high.copy(), 1
    while (is_open := (high - low > 1) & (np.abs(shift) < cells)).any():
        tried = figures(shifted(levels, shift, bounds), is_open)
        serves = (tried[1:] <= promised[1:]).all(axis=0)
        high[serves], cost[serves] = shift[serves], tried[0, serves]
        low[is_open & ~serves] = shift[is_open & ~serves]
        middle = (low.clip(min=-cells) + high.clip(max=cells)) // 2
        onward = shift + np.where(serves, -stride, stride) * is_open
        shift, stride = np.where(high - low < np.inf, middle, onward).astype(np.int64), 2 * stride
    return np.where(cost < (1 - _WORTH) * promised[0], high, np.nan)


def shifted(levels: Ints, shift: Ints, bounds: Ints) -> Ints:
    """Return s and S by item and period, raised by each item's `shift` and kept in `bounds`."""
    s = np.minimum(np.maximum(levels[0] + shift[:, None], bounds[0]), bounds[1])
    return np.array([s, np.clip(levels[1] + shift[:, None], s + 1, bounds[2])])


@compiled
def _price(
    outcomes: Outcomes, ordering: Ordering, items: Ints, levels: Ints, starts: Ints, found: Floats
) -> None:
    """Put into `found` each item's cost, its unmet demand, and its share of late orders.

    The first two are sums over one review in each period. `starts` has the lot over which the
    first position is spread, and the reviews of the warm-up.
    """
    horizon, cells = outcomes.cost.shape[1:]
    before, after = np.empty(cells), np.empty(cells)
    for item in items:
        review, multiple = ordering.review[item], ordering.multiple[item]
        lot, warm_up = starts[0, item], starts[1, item]
        cost = unmet = orders = late = 0.0
        # Order days that divide the horizon meet only some of its periods, so each phase is played.
        phases = math.gcd(horizon, review)
        for phase in range(phases):
            s = levels[0, item, (phase - warm_up * review) % horizon]
            before[:] = 0.0
            for j in range(lot):
                before[min(max(s + 1 + j, 0), cells - 1)] += 1 / lot
            for turn in range(-warm_up, horizon // phases):
                t = (phase + turn * review) % horizon
                after[:] = 0.0
                for y in range(cells):
                    packs = 0
                    if y <= levels[0, item, t]:
                        wanted = max(levels[1, item, t] - y, ordering.smallest[item])
                        packs = (wanted + multiple - 1) // multiple
                        orders += before[y] * (turn >= 0)
                        late += before[y] * (turn >= 0) * outcomes.late[item, t, y]
                    after[min(y + packs * multiple, cells - 1)] += before[y]
                if turn >= 0:
                    cost += dot(after, 0, outcomes.cost[item, t], 0, cells)
                    unmet += dot(after, 0, outcomes.unmet[item, t], 0, cells)
                _less_demand(after, outcomes.above[item, t], before)
        found[0, item], found[1, item] = cost + ordering.fixed[item] * orders, unmet
        found[2, item] = late / max(orders, _NEGLIGIBLE)


@compiled
def _less_demand(chances: Floats, above: Floats, out: Floats) -> None:
    """Put the distribution of y - D into `out`. Whatever falls off the grid is in its cell 0."""
    low, high = 0, len(chances)
    while low < high - 1 and chances[low] < _NEGLIGIBLE:
        low += 1
    while high > low + 1 and chances[high - 1] < _NEGLIGIBLE:
        high -= 1
    out[:] = 0.0
    left = 1.0
    for k in range(high):
        chance, left, first = left - above[k], above[k], max(low, k + 1)
        if chance > _NEGLIGIBLE:
            add_scaled(out, first - k, chance, chances, first, high - first)
        if left < _NEGLIGIBLE:
            break
    out[0] = max(1 - out.sum(), 0.0)

"""The best (s,S) that is the same in every period, which is all that an ERP can hold.

How far the position is below S depends on S only through the first review. So one pass over the
periods prices every S of a width, unless the start or the rounding tells them apart.
"""

from collections.abc import Sequence
from functools import cache
from math import ceil

import numpy as np

from ssflow.model import Demand, Floats, Ints, Policy
from ssflow.solve.evaluation import add_scaled, best_levels, blend_shares, dot, jaggedness
from ssflow.solve.schedule.outlook import Outlook
from ssflow.support.jit import compiled

#: A wider problem is searched in steps of several units. Near its least the cost is flat, so that
#: loses a few parts in a million.
_FINEST = 1_500
#: Demands this unlikely, and changes this small in a season, cannot alter the choice.
_UNLIKELY, _STILL, _MOST_SEASONS = 1e-10, 1e-8, 3_000
_SCANNED = 32


def best_pair(outlook: Outlook, rules: Sequence[Policy]) -> tuple[int, int]:
    """The best s and S found. `rules`, the best of each period that orders, say where to look."""
    timeline, periods = outlook.timeline, outlook.periods
    mean, deviation = outlook.usual()
    points = [rule.reorder_point for rule in rules]
    # One pair may do best to order only from the start, or only when the stock has run out.
    low, high = min(*points, -1), max(rule.order_up_to for rule in rules)
    widest = ceil(1.25 * (high - low) + deviation) + 2
    unit = 1 + widest // _FINEST
    # No rule that is tried may leave the table of G.
    terms = np.array([(p.order.minimum, p.order.multiple) for p in periods]) / unit
    terms = np.maximum(terms.round(), 1).astype(np.int64)
    over, start = int(terms.sum(axis=1).max()), round(timeline.start / unit)
    first, last = (low - widest // 2) // unit - 1, (max(high, ceil(mean)) + widest // 2) // unit + 1
    bottom, top = first, max(last + over, start * (not timeline.repeats))
    G = np.array([outlook.G(t, bottom * unit, top * unit)[::unit] for t in range(len(periods))])
    tables = cache(lambda demand: _coarse(demand, unit))
    chances = [tables(period.demand) for period in periods]
    offsets = np.cumsum([0, *(len(table) for _, table in chances)])
    greatest = np.array([top for top, _ in chances])
    demands = np.concatenate([table for _, table in chances]), offsets, greatest
    prices = np.array([(p.order.fixed, p.order.unit * unit) for p in periods], dtype=np.float64)
    # Very regular demand never forgets where the position started, even in the long run.
    remembers = unit == 1 and (timeline.stride > 1 or deviation == 0)
    (minimum, multiple), (fixed, price) = terms[0].tolist(), prices[0].tolist()

    @cache
    def shares(width: int, entry: int) -> tuple[Floats, float]:
        size = max(width + over, entry + 1)
        return _shares(*demands, terms, prices, width, size, entry, timeline.repeats)

    def cost(s: int, S: int) -> float:
        if s < first or last < S:
            return 1e300 * (1 + max(first - s, S - last) / (last - first))
        at = start if not timeline.repeats else timeline.start_within(S) if remembers else s
        order = -(-max(S - at, minimum) // multiple) * multiple * (at <= s)
        opening = (fixed + price * order) * (order > 0 and not timeline.repeats)
        weights, ordering = shares(S - s, max(at + order - s - 1, 0))
        return float(opening + ordering + _charged(weights, G, s + 1 - bottom))

    window = jaggedness(deviation / unit, int(terms[:, 1].max()))
    is_even = (prices == prices[0]).all() and len({*map(id, outlook.costs())}) == 1
    guesses = {round((min(points) + mean) / 2)}
    if not is_even:
        guesses |= {*points[:1], max(points), min(points), 0, min(timeline.start, high)}
    starts = sorted({min(max(guess // unit, first), last - 1) for guess in guesses})
    found = (
        best_levels(cost, guess, widest // unit, _SCANNED, window, not is_even) for guess in starts
    )
    s, S = min(found, key=lambda pair: cost(*pair))
    return s * unit + unit // 2, S * unit


def _coarse(demand: Demand, unit: int) -> tuple[int, Floats]:
    """The greatest demand in larger units, and the chances from there down. The mean is kept."""
    whole, part = np.divmod(demand.values, unit)
    places, chances = whole - whole[0], demand.probabilities
    table = np.bincount(places, chances * (1 - part / unit), places[-1] + 2)
    table += np.bincount(places + 1, chances * part / unit)
    kept = np.flatnonzero(table > _UNLIKELY * (1 - table.max()))
    table = table[kept[0] : kept[-1] + 1]
    return int(whole[0] + kept[-1]), table[::-1] / table.sum()


@compiled
def _shares(
    chances: Floats,
    offsets: Ints,
    greatest: Ints,
    terms: Ints,
    prices: Floats,
    width: int,
    size: int,
    entry: int,
    repeats: bool,
) -> tuple[Floats, float]:
    """Each period's distribution after ordering, from s + 1 up; and what later orders cost."""
    count, paid = len(greatest), 0.0
    weights = np.zeros((count + 1, size))
    weights[0, entry] = 1.0
    fallen = np.empty(size + greatest.max())
    for _ in range(_MOST_SEASONS):
        paid = 0.0
        for t in range(count if repeats else count - 1):
            depth, length, later = greatest[t], offsets[t + 1] - offsets[t], (t + 1) % count
            for index in range(size + depth):
                fallen[index] = 0.0
            for index in range(size):
                if weights[t, index] > _UNLIKELY**1.2:
                    add_scaled(fallen, index, weights[t, index], chances, offsets[t], length)
            for index in range(size):
                weights[t + 1, index] = fallen[depth + index]
            for index in range(depth):
                order = max(width - 1 + depth - index, terms[later, 0])
                if terms[later, 1] > 1:
                    order = (order + terms[later, 1] - 1) // terms[later, 1] * terms[later, 1]
                weights[t + 1, index - depth + order] += fallen[index]
                paid += fallen[index] * (prices[later, 0] + prices[later, 1] * order)
        if not repeats or blend_shares(weights[0], weights[count], 0.75) < _STILL:
            break
        for index in range(size):
            weights[0, index] = weights[count, index]
    return weights, paid


@compiled
def _charged(weights: Floats, G: Floats, start: int) -> float:
    total = 0.0
    for t in range(len(G)):
        total += dot(weights[t], 0, G[t], start, min(weights.shape[1], G.shape[1] - start))
    return total

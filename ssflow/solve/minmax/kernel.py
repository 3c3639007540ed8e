"""The exact cost of a simple rule of one width, at its best reorder point.

A simple rule orders up to S, rounded up to a minimum and a multiple. Measured from s, its chain
depends on the width S - s alone, so one chain serves every reorder point.
"""

from typing import NamedTuple

import numpy as np

from ssflow.model import SERVICE, TIE, Floats, Ints
from ssflow.solve.evaluation import add_scaled, closed_classes, dot
from ssflow.support.jit import compiled


class WidthTables(NamedTuple):
    """What all widths share. Positions are indices into G and `failure`.

    `undershoots[h, u]` is the chance that a position h above s next orders from u below s. Columns
    from `distinct` on stand for every undershoot with their remainder by the multiple.
    `falling_mass` is m in reverse. `convex` says that G is convex or never falls.
    """

    undershoots: Floats
    distinct: int
    falling_mass: Floats
    T: Floats
    G: Floats
    failure: Floats
    allowed: float
    order_costs: Floats
    smallest: int
    multiple: int
    start: int
    convex: bool


@compiled
def price_width(tables: WidthTables, width: int, first: int, last: int) -> tuple[int, float]:
    """The best s, of those whose positions reach `first` and start by `last`, and its cost.

    The cost is NaN if the chain splits and `undershoots` does not reach up to the start.
    """
    columns, multiple = tables.undershoots.shape[1], tables.multiple
    tallest = max(width + multiple - 1, tables.smallest)
    state_at = np.full(tallest - width + 1, -1)
    heights, states = np.empty(columns, np.int64), np.empty(columns, np.int64)
    charges, count = np.empty(columns), 0
    for under in range(columns):
        quantity = _quantity(tables, width + under)
        charges[under] = tables.order_costs[quantity]
        if state_at[quantity - under - width] < 0:
            state_at[quantity - under - width], heights[count] = count, quantity - under
            count += 1
        states[under] = state_at[quantity - under - width]

    chain = np.zeros((count, count))
    for state in range(count):
        for under in range(columns):
            chain[state, states[under]] += tables.undershoots[heights[state], under]
    stationary, endings = closed_classes(chain)

    # For each closed class: the share of time at each height, and the cost of its orders.
    shares, ordering = np.zeros((len(stationary), tallest)), np.zeros(len(stationary))
    for group in range(len(stationary)):
        cycle = 0.0
        for state in range(count):
            cycle += stationary[group, state] * tables.T[heights[state]]
        for state in range(count):
            rate, height = stationary[group, state] / cycle, heights[state]
            if rate > 0:
                top = len(tables.falling_mass) - height
                add_scaled(shares[group], 0, rate, tables.falling_mass, top, height)
                ordering[group] += rate * dot(tables.undershoots[height], 0, charges, 0, columns)

    if len(stationary) == 1 and tables.convex:
        return best_shift(tables, shares[0], ordering[0], first - tallest, last - 1)
    if len(stationary) > 1 and tables.start - (first - tallest) >= len(tables.undershoots):
        return 0, np.nan
    best, least, chances = 0, np.inf, np.ones(len(stationary))
    for s in range(first - tallest, last):
        if len(stationary) > 1:
            _class_chances(tables, states, endings, width, s, chances)
        cost = failure = 0.0
        for group in range(len(stationary)):
            if chances[group] > 0:
                share, chance = shares[group], chances[group]
                cost += chance * (ordering[group] + dot(share, 0, tables.G, s + 1, tallest))
                failure += chance * dot(share, 0, tables.failure, s + 1, tallest)
        if failure <= tables.allowed + SERVICE and cost + TIE * cost < least:
            best, least = s, cost
    return best, least


@compiled
def best_shift(
    tables: WidthTables, share: Floats, ordering: float, low: int, high: int
) -> tuple[int, float]:
    """The lowest s that meets the target and gains nothing from one more."""
    G, count = tables.G, len(share)
    while low < high:
        s = (low + high) // 2
        cost = dot(share, 0, G, s + 1, count)
        meets = dot(share, 0, tables.failure, s + 1, count) <= tables.allowed + SERVICE
        if meets and dot(share, 0, G, s + 2, count) >= cost - TIE * (ordering + cost):
            high = s
        else:
            low = s + 1
    return low, ordering + dot(share, 0, G, low + 1, count)


@compiled
def _class_chances(
    tables: WidthTables, states: Ints, endings: Floats, width: int, s: int, out: Floats
) -> None:
    """The chance of ending in each closed class, from the start."""
    height = tables.start - s
    if height <= 0:
        height += _quantity(tables, width - height)
    for group in range(len(out)):
        out[group] = 0.0
    for under in range(len(states)):
        add_scaled(out, 0, tables.undershoots[height, under], endings[states[under]], 0, len(out))


@compiled
def _quantity(tables: WidthTables, wanted: int) -> int:
    multiple = tables.multiple
    return max(tables.smallest, (wanted + multiple - 1) // multiple * multiple)

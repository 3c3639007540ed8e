"""The exact cost of a simple rule of one width, at its best reorder point."""

from typing import NamedTuple

import numpy as np

from ssflow.model import SERVICE, TIE, Floats
from ssflow.solve.evaluation import dot
from ssflow.solve.minmax.shapes import Chains, Shape, class_chances, classes_of, shape_of
from ssflow.support.jit import compiled


class WidthTables(NamedTuple):
    """What all widths share. Positions are indices into G, `failure` and `opening`.

    `opening` is as in `TargetProblem`. `convex` says that G is convex or never falls.
    """

    chains: Chains
    G: Floats
    failure: Floats
    opening: Floats
    allowed: float
    start: int
    convex: bool


@compiled
def price_width(tables: WidthTables, width: int, first: int, last: int) -> tuple[int, float]:
    """The best s, of those whose positions reach `first` and start by `last`, and its cost.

    The cost is NaN if the chain splits and `undershoots` does not reach up to the start.
    """
    classes = classes_of(tables.chains, width)
    count, tallest = classes.shares.shape
    if count == 1 and tables.convex:
        return best_shift(tables, shape_of(classes, 0), first - tallest, last - 1)
    if count > 1 and tables.start - (first - tallest) >= len(tables.chains.undershoots):
        return 0, np.nan
    best, least, chances = 0, np.inf, np.ones(count)
    for s in range(first - tallest, last):
        if count > 1:
            chances = class_chances(tables.chains, classes, width, tables.start - s)
        cost = failure = 0.0
        for group in range(count):
            if chances[group] > 0:
                shape, chance = shape_of(classes, group), chances[group]
                cost += chance * (shape.ordering + dot(shape.shares, 0, tables.G, s + 1, tallest))
                failure += chance * failure_of(tables, shape, s)
        if failure <= tables.allowed + SERVICE and cost + TIE * cost < least:
            best, least = s, cost
    return best, least


@compiled
def best_shift(tables: WidthTables, shape: Shape, low: int, high: int) -> tuple[int, float]:
    """The lowest s that meets the target and gains nothing from one more."""
    G, share, count = tables.G, shape.shares, len(shape.shares)
    while low < high:
        s = (low + high) // 2
        cost = dot(share, 0, G, s + 1, count)
        meets = failure_of(tables, shape, s) <= tables.allowed + SERVICE
        if meets and dot(share, 0, G, s + 2, count) >= cost - TIE * (shape.ordering + cost):
            high = s
        else:
            low = s + 1
    return low, shape.ordering + dot(share, 0, G, low + 1, count)


@compiled
def failure_of(tables: WidthTables, shape: Shape, s: int) -> float:
    count = len(shape.shares)
    failure = dot(shape.shares, 0, tables.failure, s + 1, count)
    if not len(tables.opening):
        return failure
    return float(
        (failure + dot(shape.entries, 0, tables.opening, s + 1, count)) / shape.entries.sum()
    )

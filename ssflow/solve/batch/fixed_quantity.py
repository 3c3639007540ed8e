"""The best setting for an ERP that orders a fixed quantity, and has no order-up-to level.

At or below its level it orders the quantity or, if that is more, what it takes to reach the level.
"""

from typing import NamedTuple

import numpy as np

from ssflow.model import SERVICE, TIE, Floats, Ints, round_up
from ssflow.solve.batch.fixed_chain import coarse_run, long_run
from ssflow.solve.batch.kernel import Items, tabulate
from ssflow.solve.batch.linear import loss_at
from ssflow.solve.batch.linear_service import unmet
from ssflow.solve.batch.solver import OK, Batch, Solution
from ssflow.solve.evaluation import NonzeroDemand, dot
from ssflow.support.jit import compiled

# Pricing one quantity is quadratic in it. Up to the first size, every quantity is tried.
_ALL_TRIED, _LARGEST = 100, 30_000
# Near the best quantity, a miss by this share of it costs about 1 part in 10,000.
_CLOSE = 0.015
# Quantities are compared on a distribution settled this far, and the winner is then priced in full.
_ROUGH, _EXACT = 1e-6, 100 * TIE
# One that is not among those all tried, and is so many multiples, is compared on a coarse grid.
_MANY = 16


class FixedQuantity(NamedTuple):
    """By item. `cost` and `fill_rate` are exact, and NaN where no setting was found."""

    level: Ints
    quantity: Ints
    cost: Floats
    fill_rate: Floats


class _Item(NamedTuple):
    """`G` and `failure` are by position. A level is an index from `low` - Q to `high`."""

    nonzero: NonzeroDemand
    G: Floats
    failure: Floats
    low: int
    high: int
    fixed: float
    target: float
    multiple: int


def best_fixed_quantity(batch: Batch, solution: Solution) -> FixedQuantity:
    """Each quantity tried gets its best level. Large quantities are found to within 1.5%."""
    count = len(solution.status)
    best = FixedQuantity(*np.zeros((2, count), np.int64), *np.full((2, count), np.nan))
    items, width = batch.items(solution), solution.order_up_to - solution.reorder_point
    multiple = np.maximum(batch.multiple, 1)
    smallest = round_up(1, batch.minimum, multiple)
    guess = round_up(width + batch.step.means / 2, smallest, multiple).astype(np.int64)
    chosen = np.flatnonzero((solution.status == OK) & (guess <= _LARGEST))
    _solve(items, chosen, (guess, smallest, multiple), batch.room, best)
    return best


@compiled
def _solve(
    items: Items, chosen: Ints, sizes: tuple[Ints, Ints, Ints], room: int, best: FixedQuantity
) -> None:
    """`sizes` are a guess at the quantity, the smallest order and the multiple."""
    scratch = np.empty(4 * room)
    for index in chosen:
        nonzero, loss, through, lead = tabulate(items, index, scratch, room)
        guess, smallest, multiple = sizes[0][index], sizes[1][index], sizes[2][index]
        most = min(8 * guess + _ALL_TRIED, 2 * _LARGEST)
        first, high = lead.start - most - 1, loss.start + len(loss.table)
        G, failure = np.empty(high - first + most + 2), np.empty(high - first + most + 2)
        for at in range(len(G)):
            G[at] = loss_at(loss, first + at)
            failure[at] = unmet(through, lead, items.step.means[index], first + at)
        fixed, target = items.fixed[index], items.target[index]
        item = _Item(nonzero, G, failure, most, high - first, fixed, target, multiple)
        quantity = best.quantity[index] = _search(item, guess, smallest, most)
        level, best.cost[index], best.fill_rate[index] = _price(item, quantity, _EXACT)
        best.level[index] = first + level


@compiled
def _search(item: _Item, guess: int, smallest: int, most: int) -> int:
    best, least, multiple = guess, _price(item, guess, _ROUGH)[1], item.multiple
    if 2 * guess + 10 <= _ALL_TRIED:
        for quantity in range(smallest, 2 * guess + 11, multiple):
            cost = _price(item, quantity, _ROUGH)[1]
            if cost < least * (1 - TIE) or least != least:
                best, least = quantity, cost
    stride = max(1, best // multiple // 4)
    while stride:
        centre = best
        for quantity in (centre + stride * multiple, centre - stride * multiple):
            if best == centre and smallest <= quantity <= most:
                cost = _price(item, quantity, _ROUGH)[1]
                if cost < least * (1 - TIE):
                    best, least = quantity, cost
        if best == centre:
            close = stride == 1 or stride * multiple <= 2 * _CLOSE * centre
            stride = 0 if close else (stride + 3) // 4
    return best


@compiled
def _price(item: _Item, quantity: int, settled: float) -> tuple[int, float, float]:
    """The lowest level that meets any target and gains nothing from one more, with its figures."""
    if settled == _ROUGH and quantity > max(_ALL_TRIED, _MANY * item.multiple):
        shares, orders = coarse_run(item.nonzero, quantity, settled)
    else:
        shares, orders = long_run(item.nonzero, quantity, item.multiple, settled)
    G, failure, count = item.G, item.failure, len(shares)
    low, high = item.low - quantity, item.high
    while low < high:
        level = (low + high) // 2
        served = 1 - dot(shares, 0, failure, level, count * (item.target > 0))
        gains = dot(shares, 0, G, level + 1, count) < dot(shares, 0, G, level, count)
        if gains or served < item.target - SERVICE:
            low = level + 1
        else:
            high = level
    cost = dot(shares, 0, G, low, count) + item.fixed * orders
    return low, cost, 1 - dot(shares, 0, failure, low, count)

"""The best setting for an ERP that orders a fixed quantity, and has no order-up-to level.

At or below its level it orders the quantity or, if that is more, what it takes to reach the level.
"""

from typing import NamedTuple

import numpy as np

from ssflow.model import SERVICE, TIE, Floats, Ints, round_up
from ssflow.solve.batch.kernel import Items, tabulate
from ssflow.solve.batch.linear import Loss, loss_at
from ssflow.solve.batch.linear_service import unmet
from ssflow.solve.batch.solver import OK, Batch, Solution
from ssflow.solve.evaluation import NonzeroDemand, dot, renew
from ssflow.support.jit import compiled

# Pricing one quantity is quadratic in it. Up to the first size, every quantity is tried.
_ALL_TRIED, _LARGEST = 100, 30_000
# Near the best quantity, a miss by this share of it costs about 1 part in 10,000.
_CLOSE = 0.015
# Quantities are compared on a distribution settled this far, and the winner is then priced in full.
_ROUGH, _EXACT, _MAX_CYCLES = 1e-6, 100 * TIE, 2_000


class FixedQuantity(NamedTuple):
    """By item. `cost` and `fill_rate` are exact, and NaN where no setting was found."""

    level: Ints
    quantity: Ints
    cost: Floats
    fill_rate: Floats


class _Item(NamedTuple):
    nonzero: NonzeroDemand
    G: Loss
    through: Loss
    lead: Loss
    mean: float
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
    guess = round_up(width + batch.step.means / 2, smallest, multiple)
    scratch = np.empty(4 * batch.room)
    for item in np.flatnonzero((solution.status == OK) & (guess <= _LARGEST)).tolist():
        terms = int(guess[item]), int(smallest[item]), int(multiple[item])
        for column, value in zip(best, _search(items, item, scratch, *terms), strict=True):
            column[item] = value
    return best


@compiled
def _search(
    items: Items, index: int, scratch: Floats, guess: int, smallest: int, multiple: int
) -> tuple[int, int, float, float]:
    nonzero, G, through, lead = tabulate(items, index, scratch, len(scratch) // 4)
    mean, fixed, target = items.step.means[index], items.fixed[index], items.target[index]
    item = _Item(nonzero, G, through, lead, mean, fixed, target, multiple)
    best = _price(item, guess, _ROUGH)
    if 2 * guess + 10 <= _ALL_TRIED:
        for quantity in range(smallest, 2 * guess + 11, multiple):
            tried = _price(item, quantity, _ROUGH)
            best = tried if tried[2] < best[2] * (1 - TIE) or best[2] != best[2] else best
    stride = max(1, best[1] // multiple // 4)
    while stride:
        centre = best[1]
        for quantity in (centre + stride * multiple, centre - stride * multiple):
            if best[1] == centre and smallest <= quantity <= 2 * _LARGEST:
                tried = _price(item, quantity, _ROUGH)
                best = tried if tried[2] < best[2] * (1 - TIE) else best
        if best[1] == centre:
            close = stride == 1 or stride * multiple <= 2 * _CLOSE * centre
            stride = 0 if close else (stride + 3) // 4
    return _price(item, best[1], _EXACT)


@compiled
def _price(item: _Item, quantity: int, settled: float) -> tuple[int, int, float, float]:
    """The lowest level that meets any target and gains nothing from one more, with its figures."""
    shares, orders = _long_run(item.nonzero, quantity, item.multiple, settled)
    low, high = item.lead.start - quantity - 1, item.G.start + len(item.G.table)
    while low < high:
        level = (low + high) // 2
        misses = item.target > 0 and _served(item, shares, level) < item.target - SERVICE
        if misses or _stock_cost(item, shares, level + 1) < _stock_cost(item, shares, level):
            low = level + 1
        else:
            high = level
    cost = _stock_cost(item, shares, low) + item.fixed * orders
    return low, quantity, cost, _served(item, shares, low)


@compiled
def _stock_cost(item: _Item, shares: Floats, level: int) -> float:
    G, cost = item.G, 0.0
    for depth in range(len(shares)):
        cost += shares[depth] * loss_at(G, level + len(shares) - 1 - depth)
    return cost


@compiled
def _served(item: _Item, shares: Floats, level: int) -> float:
    through, lead, failed = item.through, item.lead, 0.0
    for depth in range(len(shares)):
        failed += shares[depth] * unmet(through, lead, item.mean, level + len(shares) - 1 - depth)
    return 1 - failed


@compiled
def _long_run(
    nonzero: NonzeroDemand, quantity: int, multiple: int, settled: float
) -> tuple[Floats, float]:
    """The share of reviews at each depth below level + quantity, and the orders for each review.

    Cycles are followed from an even spread, which is exact unless one demand can pass the quantity.
    """
    # Beyond twice the quantity, only a demand's remainder by the multiple matters.
    chances = np.zeros(2 * quantity + multiple + 1)
    chances[0] = 1 - nonzero.leave
    for index in range(len(nonzero.weights)):
        demand, far = nonzero.largest - index, 2 * quantity + 1
        chances[demand if demand < far else far + (demand - far) % multiple] += nonzero.weights[
            index
        ]

    shares, arrivals = np.full(quantity + 1, 1 / quantity), np.zeros(quantity + 1)
    shares[quantity] = 0.0
    for cycle in range(_MAX_CYCLES):
        arrivals[:] = 0.0
        heights = shares[::-1].copy()
        for under in range(len(chances)):
            chance = dot(heights, 0, chances, under, min(quantity + 1, len(chances) - under))
            ordered = max(quantity, (under + multiple - 1) // multiple * multiple)
            arrivals[quantity - (ordered - under)] += chance
        orders = arrivals.sum()
        renew(nonzero, arrivals, quantity)
        total, change = arrivals.sum(), 0.0
        # Holding a little back stops a periodic chain from swinging for ever.
        kept = 0.3 if cycle > 10 else 0.0
        for depth in range(quantity + 1):
            change += abs(arrivals[depth] / total - shares[depth])
            shares[depth] = kept * shares[depth] + (1 - kept) * arrivals[depth] / total
        if change < settled:
            return shares, orders
    return shares, np.nan

"""Where a rule that orders a fixed quantity keeps the position, measured from its level."""

import numpy as np

from ssflow.model import Floats
from ssflow.solve.batch.linear import Distribution, nonzero_demand
from ssflow.solve.evaluation import NonzeroDemand, dot, renew
from ssflow.support.jit import compiled

_MAX_CYCLES, _CELLS = 2_000, 48


@compiled
def long_run(
    nonzero: NonzeroDemand, quantity: int, multiple: int, settled: float
) -> tuple[Floats, float]:
    """The share of reviews at each height from the level up, and the orders for each review."""
    # Beyond twice the quantity, only a demand's remainder by the multiple matters.
    far, chances = 2 * quantity + 1, np.zeros(2 * quantity + multiple + 1)
    chances[0] = 1 - nonzero.leave
    for index, weight in enumerate(nonzero.weights):
        demand = nonzero.largest - index
        chances[demand if demand < far else far + (demand - far) % multiple] += weight
    return _settle(chances[: nonzero.largest + 1], quantity, multiple, settled)


@compiled
def coarse_run(nonzero: NonzeroDemand, quantity: int, settled: float) -> tuple[Floats, float]:
    """`long_run` with the position spread evenly within each of a few cells, and no multiple.

    That too is exact unless one demand can pass the quantity.
    """
    scale, chances = _CELLS / quantity, np.zeros(2 * _CELLS + 2)
    chances[0], chances[-1] = 1 - nonzero.leave, nonzero.leave
    for index in range(max(nonzero.largest - 2 * quantity, 0), len(nonzero.weights)):
        place, weight = (nonzero.largest - index) * scale, nonzero.weights[index]
        cell = int(place)
        chances[cell] += weight * (cell + 1 - place)
        chances[cell + 1] += weight * (place - cell)
        chances[-1] -= weight
    cells, orders = _settle(chances, _CELLS, 1, settled)
    shares = np.empty(quantity + 1)
    shares[0] = cells[0]
    for height in range(quantity):
        cell = height * _CELLS // quantity
        part = min(cell + 1 - height * scale, scale)
        shares[height + 1] = part * cells[cell + 1] + (scale - part) * cells[min(cell + 2, _CELLS)]
    return shares, orders


@compiled
def _settle(chances: Floats, quantity: int, multiple: int, settled: float) -> tuple[Floats, float]:
    """Follow cycles from an even spread. The orders are NaN if the shares do not settle."""
    count = len(chances)
    nonzero = nonzero_demand(Distribution(chances, 0, 0.0), np.empty(count + 1))
    pooled, shares, depths = np.empty(count), np.empty(quantity + 1), np.empty(quantity + 1)
    for k in range(count - 1, -1, -1):
        pooled[k] = chances[k] + (pooled[k + multiple] if k + multiple < count else 0.0)
    for height in range(quantity + 1):
        shares[height] = (height > 0) / quantity
    for cycle in range(_MAX_CYCLES):
        orders = total = change = 0.0
        # An order of the quantity, from so far under the level, comes to that depth below the top.
        for under in range(quantity + 1):
            depths[under] = dot(shares, 0, chances, under, min(quantity + 1, count - under))
        for under in range(quantity + 1, quantity + 1 + multiple):
            chance = dot(shares, 0, pooled, under, min(quantity + 1, count - under))
            depths[quantity - -under % multiple] += chance
        for chance in depths:
            orders += chance
        renew(nonzero, depths, quantity)
        for reviews in depths:
            total += reviews
        # Holding a little back stops a periodic chain from swinging for ever.
        kept = 0.3 if cycle > 10 else 0.0
        for height in range(quantity + 1):
            share = depths[quantity - height] / total
            change += abs(share - shares[height])
            shares[height] = kept * shares[height] + (1 - kept) * share
        if change < settled:
            return shares, orders
    return shares, np.nan

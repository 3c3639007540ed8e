"""One item with linear costs, solved and proved wholly in compiled code.

`ssflow.optimize` comes this way. It runs the same search and certificate as a
scenario does, but builds G itself and takes all its memory from one scratch array.
"""

from typing import NamedTuple

import numpy as np

from ssflow.model import TIE, Floats
from ssflow.solve.evaluation import NonzeroDemand, renew
from ssflow.solve.renewal.certificate import bound_by_recursion
from ssflow.solve.renewal.search import WIDE
from ssflow.solve.renewal.zheng_federgruen import search
from ssflow.support.jit import borrowing, compiled


class Distribution(NamedTuple):
    """A demand distribution whose table may stop short of a far tail. `mean` is exact."""

    probabilities: Floats
    start: int
    mean: float


class Loss(NamedTuple):
    """h E(y - D)+ + b E(D - y)+, tabulated from the distribution's start; `loss_at` goes beyond."""

    table: Floats
    start: int
    holding: float
    shortage: float
    missing: float
    rest: float


@compiled
def loss(demand: Distribution, holding: float, shortage: float, table: Floats) -> Loss:
    """Fill `table`, which is as long as the distribution's. Each sum runs from its small end."""
    chances, count = demand.probabilities, len(demand.probabilities)
    below = excess = 0.0
    for index in range(count):
        excess += below
        table[index] = holding * excess
        below += chances[index]
    # What the table leaves out lies beyond its end, as far as it takes to make up the mean.
    missing = 1 - below if 1 - below > TIE else 0.0
    rest = max(demand.mean - (demand.start + count - 1) + excess, missing) if missing else 0.0
    above, shortfall = missing, rest
    for index in range(count - 1, -1, -1):
        table[index] += shortage * shortfall
        above += chances[index]
        shortfall += above
    return Loss(table, demand.start, holding, shortage, missing, rest)


@borrowing
@compiled
def loss_at(f: Loss, y: int) -> float:
    index, last = y - f.start, len(f.table) - 1
    if index < 0:
        return float(f.table[0]) - f.shortage * index
    if index <= last:
        return float(f.table[index])
    met = min(f.missing * (index - last), f.rest)
    return float(f.table[last]) + f.holding * (index - last) - (f.holding + f.shortage) * met


@compiled
def lowest(f: Loss) -> int:
    """The first position where the loss is least."""
    best = 0
    for index in range(len(f.table)):
        if f.table[index] < f.table[best]:
            best = index
    y = f.start + best
    while loss_at(f, y + 1) < loss_at(f, y):
        y += 1
    return y


@compiled
def nonzero_demand(step: Distribution, weights: Floats) -> NonzeroDemand:
    """`NonzeroDemand.of`, into `weights`, which needs one entry more than the step's table."""
    chances, zero = step.probabilities, 0 if step.start else 1
    count, moving = len(chances) - zero, 0.0
    for index in range(count):
        weights[count - index] = chances[zero + index]
        moving += chances[zero + index]
    missing = 1 - moving - zero * chances[0]
    weights[0] = missing if missing > TIE else 0.0
    return NonzeroDemand(weights[: count + 1], step.start + len(chances), moving + weights[0])


@compiled
def fill_mass(nonzero: NonzeroDemand, mass: Floats, T: Floats) -> None:
    """Fill in m and, one entry longer, T."""
    for j in range(len(mass)):
        mass[j] = 0.0
    mass[0], T[0] = 1.0, 0.0
    renew(nonzero, mass, len(mass))
    for j in range(len(mass)):
        T[j + 1] = T[j] + mass[j]


@borrowing
@compiled
def solve_linear(
    nonzero: NonzeroDemand, mean: float, G: Loss, fixed: float, scratch: Floats
) -> tuple[int, int, float, float]:
    """s, S, their cost and its lower bound; the cost is NaN if the policy is too wide for this.

    m is left at the start of `scratch`.
    """
    # The window is where G is below the cost of two simple rules: see `CostTable.ceiling`.
    low = high = lowest(G)
    total, most = fixed * mean + loss_at(G, low), fixed * nonzero.leave + loss_at(G, low)
    left, right = loss_at(G, low - 1), loss_at(G, high + 1)
    while True:
        higher = min(left, right) * (1 - 4 * TIE)
        if not (higher <= most and higher * (high - low + 1) <= total):
            break
        if high - low + 4 >= WIDE:
            return 0, 0, np.nan, np.nan
        total += min(left, right)
        if left < right:
            low -= 1
            left = loss_at(G, low - 1)
        else:
            high += 1
            right = loss_at(G, high + 1)

    count = high - low + 3
    mass, T = scratch[:count], scratch[count : 2 * count + 1]
    window, rest = scratch[2 * count + 1 : 3 * count + 1], scratch[3 * count + 1 :]
    for index in range(count):
        window[index] = loss_at(G, low - 1 + index)
    fill_mass(nonzero, mass, T)
    s, S, cost = search(window, mass, T, fixed, rest, rest[:0])
    while window[count - 2] > cost * (1 + 2 * TIE) and count - 2 > S:
        count -= 1
    bound = bound_by_recursion(nonzero, window[:count], fixed, s, S, cost, T[S - s], rest)
    return low - 1 + s, low - 1 + S, cost, bound


@compiled
def solve_one(
    step: Floats,
    step_start: int,
    step_mean: float,
    exposure: Floats,
    exposure_start: int,
    exposure_mean: float,
    holding: float,
    shortage: float,
    fixed: float,
) -> tuple[int, int, float, float]:
    """`solve_linear` from plain arguments, which cost the least to pass from Python."""
    scratch = np.empty(len(step) + 1 + len(exposure) + 5 * WIDE + 1)
    nonzero = nonzero_demand(Distribution(step, step_start, step_mean), scratch[: len(step) + 1])
    rest = scratch[len(step) + 1 :]
    G = loss(
        Distribution(exposure, exposure_start, exposure_mean),
        holding,
        shortage,
        rest[: len(exposure)],
    )
    return solve_linear(nonzero, step_mean, G, fixed, rest[len(exposure) :])

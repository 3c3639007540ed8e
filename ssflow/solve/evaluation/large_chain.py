"""The long-run distribution of a min/max rule whose chain is too large to write out as a matrix."""

from dataclasses import dataclass

import numpy as np
import scipy

from ssflow.errors import LimitError
from ssflow.model import TIE, Demand, Floats, Ints, Policy, convolve
from ssflow.solve.evaluation.renewal_equation import NonzeroDemand, renewal_mass, renewed
from ssflow.support.limits import LARGER_UNITS, MAX_CELLS, MAX_STEP_WORK, require

# GMRES keeps this many vectors, so the range of positions is limited to hold them in 500 MB.
_VECTORS, _RESTARTS, _MAX_RANGE = 60, 10, 1_000_000


def work(step: Demand, tallest: float) -> float:
    """About how many multiplications would take as long as `settle`."""
    return 5_000.0 * (tallest + step.last) + 5e6


def is_quicker(
    step: Demand, columns: int, states: int, tallest: int, rules: int = 1, budget: float = 1e8
) -> bool:
    """Whether `settle` prices so many rules sooner than a matrix of these columns and states.

    Demand must take neighbouring values with no gap, so that the chain does not split.
    """
    if len(step.probabilities) == 1 or not step.probabilities.all():
        return False
    cells, solving = columns * (tallest + step.last), states**3 / 3
    filling = cells * min(len(step.probabilities), tallest)
    if cells > MAX_CELLS or max(filling, solving) > MAX_STEP_WORK:
        return True
    return filling + rules * solving > max(budget, rules * work(step, tallest))


@dataclass(frozen=True, eq=False)
class Cycle:
    """In the long run `shares[i]` of reviews end at s + 1 + i, and `chances[u]` start at s - u.

    `quantities[u]` is the order at s - u.
    """

    shares: Floats
    quantities: Ints
    chances: Floats


def settle(step: Demand, width: int, smallest: int, multiple: int) -> Cycle:
    """Solve for the distribution of the height after an order. One cycle is two convolutions."""
    tallest, nonzero = max(width + multiple - 1, smallest), NonzeroDemand.of(step)
    require("the range of this order rule", max(tallest, step.last), _MAX_RANGE)
    mass, unders = renewal_mass(nonzero, tallest), np.arange(step.last)
    quantities = Policy(0, width, smallest, multiple).quantities(-unders)

    def visits(entries: Floats) -> Floats:
        return renewed(nonzero, mass, entries[::-1].copy())[::-1]

    def undershoots(shares: Floats) -> Floats:
        seen = convolve(shares[: step.last], step.probabilities[::-1])[: step.last]
        return np.pad(seen, (0, step.last - len(seen)))[::-1]

    def arrivals(shares: Floats) -> Floats:
        return np.bincount(quantities - unders - 1, undershoots(shares), tallest).astype(np.float64)

    def change(entries: Floats) -> Floats:
        return entries - arrivals(visits(entries))

    # Under a multiple alone the position is evenly spread, which makes that a close first guess.
    entries = arrivals(np.ones(tallest))
    entries /= entries.sum()
    operator = scipy.sparse.linalg.LinearOperator((tallest, tallest), change, dtype=np.float64)
    close = TIE * float(np.linalg.norm(entries))
    correction, failed = scipy.sparse.linalg.gmres(
        operator, -change(entries), rtol=0.0, atol=close, restart=_VECTORS, maxiter=_RESTARTS
    )
    if failed:
        raise LimitError(f"this order rule settles too slowly to be priced; {LARGER_UNITS}")
    shares = visits(entries + correction).clip(min=0)
    shares /= shares.sum()
    return Cycle(shares, quantities, undershoots(shares).clip(min=0))

"""G(y): the holding and shortage cost to expect from a position y after ordering."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ssflow.model.arrays import Floats, Ints
from ssflow.model.convolution import convolve, is_direct
from ssflow.model.demand import Demand
from ssflow.model.tolerance import FFT_DOUBT, FFT_NOISE, PROVED
from ssflow.support.limits import MAX_STEP_WORK, require


class StockCost(Protocol):
    """What stock costs for one period. `ssflow.CostModel` explains each member."""

    def charge(self, stock: Ints) -> tuple[Floats, Floats]: ...

    def expect(self, demand: Demand, levels: Ints) -> tuple[Floats, Floats]: ...

    def bends(self) -> tuple[int, int]: ...


@dataclass(frozen=True)
class PeriodCost:
    """G(y) = E cost(y - exposure)."""

    cost: StockCost
    exposure: Demand

    def parts(self, levels: Ints) -> tuple[Floats, Floats]:
        """The holding and the shortage part of G at each level."""
        return self.cost.expect(self.exposure, levels)

    def __call__(self, levels: Ints) -> Floats:
        holding, shortage = self.parts(levels)
        return holding + shortage


@dataclass(frozen=True)
class LinearCost:
    """The cost that `ssflow.optimize` and catalogues take as two numbers."""

    holding: float
    shortage: float

    def charge(self, stock: Ints) -> tuple[Floats, Floats]:
        return self.holding * stock.clip(min=0), self.shortage * (-stock).clip(min=0)

    def expect(self, demand: Demand, levels: Ints) -> tuple[Floats, Floats]:
        return self.holding * demand.excess(levels), self.shortage * demand.shortfall(levels)

    def bends(self) -> tuple[int, int]:
        return 0, 0


def expected_charge(
    charge: Callable[[Ints], tuple[Floats, Floats]], demand: Demand, levels: Ints
) -> tuple[Floats, Floats]:
    """Both parts of G for any charge, by convolution.

    An FFT's error is relative to the largest charge, so where G is far below that, as it is
    beside a steep penalty, the sum is taken again directly.
    """
    low, pmf = int(levels.min()), demand.probabilities
    stock = np.arange(low - demand.last, int(levels.max()) - demand.start + 1)
    charges = [np.asarray(part, dtype=np.float64) for part in charge(stock)]
    if is_direct(len(stock) - len(pmf) + 1, len(pmf)):
        parts = [np.convolve(part, pmf, "valid") for part in charges]
        return parts[0][levels - low], parts[1][levels - low]

    parts = [convolve(part, pmf)[len(pmf) - 1 : len(stock)].clip(min=0) for part in charges]
    total, noise = parts[0] + parts[1], FFT_NOISE * max(part.max() for part in charges)
    for tolerance in FFT_DOUBT, PROVED:
        doubtful = np.flatnonzero(total * tolerance < noise)
        first, stop = (doubtful[0], doubtful[-1] + 1) if len(doubtful) else (0, 0)
        if (stop - first) * len(pmf) <= MAX_STEP_WORK / 4:
            break
    require("the work to add up this cost exactly", (stop - first) * len(pmf), MAX_STEP_WORK)
    for part, charged in zip(parts, charges, strict=True) if stop else ():
        part[first:stop] = np.convolve(charged[first : stop + len(pmf) - 1], pmf, "valid")
    return parts[0][levels - low], parts[1][levels - low]

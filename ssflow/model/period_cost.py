"""G(y): the holding and shortage cost to expect from a position y after ordering."""

from dataclasses import dataclass
from typing import Protocol

from ssflow.model.arrays import Floats, Ints
from ssflow.model.demand import Demand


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

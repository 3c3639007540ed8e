"""What it costs to end a period with a given stock."""

from itertools import pairwise
from typing import Annotated

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from ssflow import CostModel, Demand, Floats, Ints, Money


class Linear(CostModel):
    """A cost for each unit held, and one for each unit owed."""

    name = "linear"
    holding: Money = Field(description="For each unit in stock at the end of a period.")
    shortage: Money = Field(0.0, description="For each unit owed at a period's end, or lost.")

    def charge(self, stock: Ints) -> tuple[Floats, Floats]:
        held: Floats = np.maximum(stock, 0.0)
        return self.holding * held, self.shortage * (held - stock)

    def expect(self, demand: Demand, levels: Ints) -> tuple[Floats, Floats]:
        return self.holding * demand.excess(levels), self.shortage * demand.shortfall(levels)


class Stockout(Linear):
    """Linear, with a fixed charge for each period that ends with a backlog."""

    name = "stockout"
    accrues = False
    stockout: Money = Field(description="For each period that ends with any unit owed.")

    def charge(self, stock: Ints) -> tuple[Floats, Floats]:
        holding, shortage = super().charge(stock)
        return holding, shortage + self.stockout * (stock < 0)

    def expect(self, demand: Demand, levels: Ints) -> tuple[Floats, Floats]:
        holding, shortage = super().expect(demand, levels)
        return holding, shortage + self.stockout * demand.exceeds(levels)


class Quadratic(CostModel):
    """Costs that grow with the square of the stock, or of the backlog."""

    name = "quadratic"
    holding: Money = Field(description="Times the square of the stock at the end of a period.")
    shortage: Money = Field(0.0, description="Times the square of the backlog.")

    def charge(self, stock: Ints) -> tuple[Floats, Floats]:
        square = np.square(stock, dtype=np.float64)
        return self.holding * square * (stock > 0), self.shortage * square * (stock < 0)


class PiecewiseLinear(CostModel):
    """Straight lines through given points, continued beyond the first and the last.

    The cost of a backlog counts as shortage, and the rest as holding.
    """

    name = "piecewise-linear"
    levels: list[Annotated[int, Field(ge=-(10**7), le=10**7)]] = Field(
        min_length=2, description="Ending stock levels, rising; below 0 is a backlog."
    )
    costs: list[Money] = Field(description="The cost of a period that ends at each level.")

    @field_validator("levels")
    @classmethod
    def _rising(cls, levels: list[int]) -> list[int]:
        if any(later <= earlier for earlier, later in pairwise(levels)):
            raise ValueError("do not rise; list each level once, from the lowest up")
        return levels

    @field_validator("costs")
    @classmethod
    def _rising_outwards(cls, costs: list[float], info: ValidationInfo) -> list[float]:
        if len(levels := info.data.get("levels", costs)) != len(costs) or len(costs) < 2:
            raise ValueError(f"has {len(costs)} entries for {len(levels)} levels; give one each")
        if costs[-1] <= costs[-2] or costs[0] < costs[1]:
            raise ValueError(
                "must rise to the last level, and not rise from the first; add a level"
            )
        return costs

    def charge(self, stock: Ints) -> tuple[Floats, Floats]:
        levels, costs = self.levels, self.costs
        left = (costs[0] - costs[1]) / (levels[1] - levels[0])
        right = (costs[-1] - costs[-2]) / (levels[-1] - levels[-2])
        cost = np.interp(stock, levels, costs)
        cost += left * np.maximum(levels[0] - stock, 0) + right * np.maximum(stock - levels[-1], 0)
        return cost * (stock >= 0), cost * (stock < 0)

    def bends(self) -> tuple[int, int]:
        return self.levels[0], self.levels[-1]

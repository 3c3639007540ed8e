"""Distributions whose values are written out."""

from typing import Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from ssflow import Demand, DemandModel, Floats, Probabilities, Quantity


class Finite(DemandModel):
    """Given values with their probabilities."""

    name = "finite"
    values: list[Quantity] = Field(min_length=1, description="In any order; repeats add up.")
    probabilities: Probabilities

    @field_validator("probabilities")
    @classmethod
    def _one_each(cls, chances: list[float], info: ValidationInfo) -> list[float]:
        if len(values := info.data.get("values", chances)) != len(chances):
            raise ValueError(f"has {len(chances)} entries for {len(values)} values; give one each")
        return chances

    def build(self) -> Demand:
        return Demand.of(self.values, self.probabilities)

    @classmethod
    def fit(cls, sales: Floats, weights: Floats) -> Self:
        values, places = np.unique(sales.astype(np.int64), return_inverse=True)
        chances = np.bincount(places, weights) / weights.sum()
        return cls(values=values.tolist(), probabilities=chances.tolist())


class Empirical(DemandModel):
    """Each observed demand is as likely as any other."""

    name = "empirical"
    observations: list[Quantity] = Field(min_length=1, description="One for each period.")

    def build(self) -> Demand:
        values, counts = np.unique(self.observations, return_counts=True)
        return Demand.of(values, counts / len(self.observations))


class Uniform(DemandModel):
    """Each whole number from low to high, both included, is equally likely."""

    name = "uniform"
    low: Quantity
    high: Quantity

    @field_validator("high")
    @classmethod
    def _not_below_low(cls, high: int, info: ValidationInfo) -> int:
        if high < info.data.get("low", 0):
            raise ValueError(f"is {high}; it must be at least low, which is {info.data['low']}")
        return high

    def build(self) -> Demand:
        count = len(Demand.span(self.low, self.high))
        return Demand(np.full(count, 1 / count), self.low, (self.low + self.high) / 2)

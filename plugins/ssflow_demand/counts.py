"""The counting distributions.

Each is built from the ratio of one probability to the one before, and then scaled to add up to 1.
That needs no factorial and no exp(-mean), which underflows beyond a mean of 745.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from ssflow import Demand, DemandModel, Floats, Probability, Quantity

#: A tail is cut where the mass beyond is below exp(-_DEPTH), which is `Demand.TAIL`.
_DEPTH = -math.log(Demand.TAIL)
#: A table that ends below this is far within every limit.
_SMALL = 10_000


class Poisson(DemandModel):
    """Customers come at random, and each takes one unit."""

    name = "poisson"
    mean: float = Field(gt=0, description="Units a period.")

    def build(self) -> Demand:
        low, high = _around(mean := self.mean, mean, 1.0)
        table = np.empty(int(high) + 1 - low) if high < _SMALL else Demand.span(low, high)
        _poisson_kernel()(mean, low, table)
        return Demand(table, low, mean, Demand.TAIL)

    def customers(self) -> tuple[float, Demand]:
        return self.mean, Demand([1.0], start=1)

    @classmethod
    def fit(cls, sales: Floats, weights: Floats) -> Self:
        return cls(mean=np.average(sales, weights=weights))


class CompoundPoisson(DemandModel):
    """Customers come at random, and what each takes follows another demand model."""

    name = "compound-poisson"
    rate: float = Field(gt=0, description="Customers a period.")
    size: DemandModel = Field(description="What one customer takes.")

    def build(self) -> Demand:
        return self.size.build().compound(self.rate)

    def customers(self) -> tuple[float, Demand]:
        return self.rate, self.size.build()


class NegativeBinomial(DemandModel):
    """Counts that vary more than Poisson counts do."""

    name = "negative-binomial"
    mean: float = Field(gt=0, description="Units a period.")
    variance: float = Field(gt=0, description="At least the mean.")

    @field_validator("variance")
    @classmethod
    def _not_below_mean(cls, variance: float, info: ValidationInfo) -> float:
        if variance < info.data.get("mean", 0):
            raise ValueError(
                f"is {variance:g}; it must be at least the mean, or else use binomial or normal"
            )
        return variance

    def build(self) -> Demand:
        return _negative_binomial(self.mean, self.variance)

    @classmethod
    def fit(cls, sales: Floats, weights: Floats) -> Self:
        mean = np.average(sales, weights=weights)
        variance = float(np.cov(sales, aweights=weights)) if len(sales) > 1 else 0.0
        return cls(mean=mean, variance=max(mean, variance))


class Geometric(DemandModel):
    """0, 1, 2, ..., each less likely than the last by a fixed factor."""

    name = "geometric"
    mean: float = Field(gt=0, description="Units a period.")

    def build(self) -> Demand:
        return _negative_binomial(self.mean, self.mean * (1 + self.mean))


class Binomial(DemandModel):
    """Each of so many customers takes one unit with the same probability."""

    name = "binomial"
    trials: Quantity
    probability: Probability

    def build(self) -> Demand:
        trials, chance = self.trials, self.probability
        if chance in (0, 1) or trials == 0:
            return Demand([1.0], start=int(trials * chance))
        mean = trials * chance
        spread = _DEPTH / 3 + math.sqrt(_DEPTH**2 / 9 + 2 * _DEPTH * mean * (1 - chance))
        low, high = max(0, int(mean - spread)), min(trials, int(mean + spread) + 1)
        values = Demand.span(low, high)[1:]
        ratios = (trials + 1 - values) / values * (chance / (1 - chance))
        return _from_logs(np.log(ratios), low, mean, Demand.TAIL * (high < trials))


def _negative_binomial(mean: float, variance: float) -> Demand:
    low, high = _around(mean, variance, 3 * (variance / mean) - 2)
    values, success = Demand.span(low, high), mean / variance
    ratios = (mean * success + (1 - success) * values[:-1]) / values[1:]
    return _from_logs(np.log(ratios), low, mean, Demand.TAIL)


def _around(mean: float, variance: float, jump: float) -> tuple[int, float]:
    """The lowest and the highest value worth keeping, by Bernstein's inequality."""
    shift, square = _DEPTH * jump / 3, 2 * _DEPTH * variance
    low = mean - math.sqrt(square)
    return int(low) if low > 0 else 0, mean + shift + math.sqrt(shift * shift + square)


@cache
def _poisson_kernel() -> Callable[[float, int, Floats], None]:
    from ssflow_demand.kernels import fill_poisson  # Start-up: numba.

    return fill_poisson


def _from_logs(logs: Floats, low: int, mean: float, lost: float) -> Demand:
    """Summed outwards from the mode, where the digits matter most."""
    mode = int(np.count_nonzero(logs > 0))
    before, after = -np.cumsum(logs[:mode][::-1])[::-1], np.cumsum(logs[mode:])
    table = np.exp(np.concatenate([before, [0.0], after]))
    table /= table.sum()
    small = table < Demand.TAIL * min(mean, 1) / len(table)
    table[small] = 0.0
    return Demand(table, low, mean, 2 * Demand.TAIL if lost or small[-1] else 0.0)

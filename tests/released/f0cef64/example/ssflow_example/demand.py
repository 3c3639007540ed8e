"""A demand model that can be fitted, and so takes part in plans."""

import math
from typing import Self

import numpy as np
from pydantic import Field

from ssflow import Demand, DemandModel, Floats, Probability


class ZeroInflated(DemandModel):
    """Poisson demand, except in idle periods that sell nothing."""

    name = "zero-inflated"
    idle: Probability = Field(description="The chance that a period is idle.")
    rate: float = Field(gt=0, description="The mean demand of a period that is not.")

    def build(self) -> Demand:
        busy = Demand([1.0], start=1).compound(self.rate)
        values = np.append(0, busy.values)
        mixed = Demand.of(values, np.append(self.idle, (1 - self.idle) * busy.probabilities))
        return Demand(mixed.probabilities, mixed.start, (1 - self.idle) * self.rate, busy.lost)

    @classmethod
    def fit(cls, sales: Floats, weights: Floats) -> Self:
        """Weighted maximum likelihood: a period that sells averages rate / (1 - exp(-rate))."""
        # Every command loads every plugin, so slow imports wait until they are needed.
        from scipy.optimize import brentq

        mean = float(np.average(sales, weights=weights))
        selling = float(np.average(sales > 0, weights=weights))
        if selling >= -math.expm1(-mean):
            return cls(idle=0, rate=mean)  # No more zeros than a plain Poisson distribution has.
        size = mean / selling
        rate = brentq(lambda rate: rate + size * math.expm1(-rate), mean, size)
        return cls(idle=1 - mean / rate, rate=rate)

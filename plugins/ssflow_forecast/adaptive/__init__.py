"""The default forecast, and its distribution for scenarios. See docs/forecasting.md."""

from typing import Self

import numpy as np
from pydantic import Field

from ssflow import Demand, DemandModel, Floats
from ssflow_forecast.adaptive.hurdle import Hurdle


class Adaptive(DemandModel):
    """A sale with some chance, of one unit plus a lognormal. Plans learn it across a catalogue."""

    name = "adaptive"

    chance: float = Field(gt=0, le=1, description="The chance of any demand in a period.")
    size: float = Field(ge=1, description="The mean demand, when there is any.")
    size_variance: float = Field(ge=0, description="The variance of that demand.")

    def build(self) -> Demand:
        return Hurdle(*np.array([[self.chance], [self.size], [self.size_variance]])).demand()

    @classmethod
    def fit(cls, sales: Floats, weights: Floats) -> Self:
        sizes, shares = sales[sales > 0], weights[sales > 0]
        size = np.average(sizes, weights=shares)
        return cls(
            chance=min(1.0, shares.sum() / weights.sum()),
            size=max(1.0, size),
            size_variance=np.average((sizes - size) ** 2, weights=shares),
        )

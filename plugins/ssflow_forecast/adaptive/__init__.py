"""The default forecast, and its distribution for scenarios. See docs/forecasting.md."""

from typing import Self

import numpy as np
from pydantic import Field

from ssflow import Demand, DemandModel, Floats

#: A normal variable lies this many deviations below its mean with a chance under 1e-16.
_SURE = 8.5
#: A table stops this many normal deviations out, where 1e-9 of the mass is left.
_DEVIATIONS = 6.0


class Adaptive(DemandModel):
    """A sale with some chance, of one unit plus a lognormal. Plans learn it across a catalogue."""

    name = "adaptive"

    chance: float = Field(gt=0, le=1, description="The chance of any demand in a period.")
    size: float = Field(ge=1, description="The mean demand, when there is any.")
    size_variance: float = Field(ge=0, description="The variance of that demand.")

    def build(self) -> Demand:
        """Rounded at random, X exceeds k with the chance E(X - k)+ - E(X - k - 1)+."""
        from scipy.special import ndtr  # Start-up: scipy.

        from ssflow_forecast.adaptive.totals import unrounded  # Start-up: scipy.

        mean, cv2 = unrounded(np.array(self.size), np.array(self.size_variance))
        sigma = np.sqrt(np.log1p(cv2))
        last = int(mean * np.exp(_DEVIATIONS * sigma - sigma**2 / 2) + 2)
        levels = Demand.span(0, last)[1:]
        scores = np.log(mean / levels) / sigma
        beyond = mean * ndtr(scores + sigma / 2) - levels * ndtr(scores - sigma / 2)
        exceeds = (-np.diff(beyond, prepend=mean)).clip(0, 1)
        # Far below the mean, a difference of two shortfalls shows only their rounding.
        exceeds[scores > _SURE + sigma / 2] = 1
        masses = -np.diff(np.minimum.accumulate(exceeds), prepend=1)
        return Demand(np.append(1 - self.chance, self.chance * masses))

    @classmethod
    def fit(cls, sales: Floats, weights: Floats) -> Self:
        sizes, shares = sales[sales > 0], weights[sales > 0]
        size = np.average(sizes, weights=shares)
        return cls(
            chance=min(1.0, shares.sum() / weights.sum()),
            size=max(1.0, size),
            size_variance=np.average((sizes - size) ** 2, weights=shares),
        )

"""Continuous distributions. Under periodic review they are rounded to the nearest whole unit."""

import math
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from ssflow import Demand, DemandModel

# The normal distribution has less than `Demand.TAIL` beyond this many deviations.
_DEVIATIONS = 9.6


class _Rounded(DemandModel):
    mean: float = Field(gt=0, description="Before rounding.")
    sd: float | None = Field(None, gt=0, description="The standard deviation before rounding.")
    variance: float | None = Field(None, gt=0, description="In place of sd.")

    @model_validator(mode="after")
    def _one_spread(self) -> Self:
        if (self.sd is None) == (self.variance is None):
            raise ValueError("give either sd or variance")
        return self

    @property
    def deviation(self) -> float:
        return self.sd or math.sqrt(self.variance or 0)


class Normal(_Rounded):
    """A rounded normal distribution. Whatever falls below 0 counts as 0."""

    name = "normal"

    def build(self) -> Demand:
        from scipy.special import ndtr  # Start-up: scipy.

        reach = _DEVIATIONS * self.deviation
        values = Demand.span(max(0, self.mean - reach), self.mean + reach + 1)
        with np.errstate(over="ignore"):
            edges = (values + 0.5 - self.mean) / self.deviation
        return _between(ndtr(edges), ndtr(-edges), int(values[0]))

    def over_time(self, time: float) -> Any:
        from scipy.stats import norm  # Start-up: scipy.

        return norm(self.mean * time, self.deviation * math.sqrt(time))


class Gamma(_Rounded):
    """A rounded gamma distribution."""

    name = "gamma"

    def build(self) -> Demand:
        from scipy.special import gammainc, gammaincc, gammainccinv, gammaincinv  # Start-up: scipy.

        shape, scale = self._shape(), self.mean / self._shape()
        low, high = (scale * float(end(shape, Demand.TAIL)) for end in (gammaincinv, gammainccinv))
        values = Demand.span(low, max(high, self.mean) + 1)
        with np.errstate(over="ignore", divide="ignore"):
            edges = (values + 0.5) / scale
        return _between(gammainc(shape, edges), gammaincc(shape, edges), int(values[0]))

    def over_time(self, time: float) -> Any:
        from scipy.stats import gamma  # Start-up: scipy.

        return gamma(self._shape() * time, scale=self.mean / self._shape())

    def _shape(self) -> float:
        ratio = min(max(self.mean / self.deviation, 1e-100), 1e100)
        return ratio * ratio


def _between(below: NDArray[np.floating], above: NDArray[np.floating], start: int) -> Demand:
    """The mass between edges, from whichever tail is the smaller and so has the digits."""
    table = np.where(below < 0.5, np.diff(below, prepend=0.0), -np.diff(above, prepend=1.0))
    return Demand(table.clip(min=0), start, lost=float(above[-1]))

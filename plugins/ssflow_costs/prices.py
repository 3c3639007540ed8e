"""Price breaks."""

from itertools import pairwise

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from ssflow import Floats, Ints, Money, PriceModel, Quantity


class _Breaks(PriceModel):
    breaks: list[Quantity] = Field(min_length=1, description="Quantities, rising from 0.")
    prices: list[Money] = Field(description="The price of a unit from each break on.")

    @field_validator("breaks")
    @classmethod
    def _rising_from_zero(cls, breaks: list[int]) -> list[int]:
        if breaks[0] != 0 or any(later <= earlier for earlier, later in pairwise(breaks)):
            raise ValueError("must start at 0 and rise, as in [0, 60]")
        return breaks

    @field_validator("prices")
    @classmethod
    def _one_each(cls, prices: list[float], info: ValidationInfo) -> list[float]:
        if len(breaks := info.data.get("breaks", prices)) != len(prices):
            raise ValueError(f"has {len(prices)} entries for {len(breaks)} breaks; give one each")
        return prices

    def lowest_price(self) -> float:
        return min(self.prices)

    def _tiers(self, quantities: Ints) -> Ints:
        return np.searchsorted(self.breaks, quantities, side="right") - 1


class AllUnits(_Breaks):
    """An order that reaches a break pays that break's price on every unit."""

    name = "all-units"

    def charge(self, quantities: Ints) -> Floats:
        prices: Floats = np.take(self.prices, self._tiers(quantities))
        return prices * quantities


class Incremental(_Breaks):
    """The units beyond each break pay that break's price."""

    name = "incremental"

    def charge(self, quantities: Ints) -> Floats:
        breaks, prices, tier = np.array(self.breaks), np.array(self.prices), self._tiers(quantities)
        up_to_break = np.append(0.0, np.cumsum(np.diff(breaks) * prices[:-1]))
        paid: Floats = up_to_break[tier] + prices[tier] * (quantities - breaks[tier])
        return paid

"""A cost model. ssflow works out G from `charge`."""

import numpy as np
from pydantic import Field

from ssflow import CostModel, Floats, Ints, Money, Quantity


class Overflow(CostModel):
    """Stock beyond your own space goes to dearer, rented space."""

    name = "overflow"
    holding: Money = Field(description="For each unit in stock at the end of a period.")
    space: Quantity = Field(description="The units that your own space holds.")
    rent: Money = Field(description="On top of holding, for each unit beyond that.")
    shortage: Money = Field(0.0, description="For each unit owed at the end of a period.")

    def charge(self, stock: Ints) -> tuple[Floats, Floats]:
        rented = np.maximum(stock - self.space, 0)
        holding = self.holding * np.maximum(stock, 0) + self.rent * rented
        return holding, self.shortage * np.maximum(-stock, 0)

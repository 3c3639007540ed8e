"""What an order costs, and which quantities may be ordered."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ssflow.model.arrays import Floats, Ints
from ssflow.model.policy import round_up


class Price(Protocol):
    """What the goods in one order cost. `ssflow.PriceModel` explains each member."""

    def charge(self, quantities: Ints) -> Floats: ...

    def lowest_price(self) -> float: ...


@dataclass(frozen=True)
class OrderCost:
    """An order of q units costs `fixed` + `unit` q + `premium(q)`.

    Every unit demanded is bought sooner or later, so `unit` adds the same to every rule's average
    cost. With a price schedule it is the lowest price there, and the premium is the rest.
    """

    fixed: float
    unit: float = 0.0
    price: Price | None = None
    minimum: int = 1
    multiple: int = 1

    def purchase(self, quantities: Ints) -> Floats:
        """What the goods cost, for quantities of 0 or more."""
        if self.price is None:
            return self.unit * quantities.astype(np.float64)
        paid, placed = np.zeros(len(quantities)), quantities > 0
        if placed.any():
            paid[placed] = self.price.charge(quantities[placed])
        return paid

    def premium(self, quantities: Ints) -> Floats:
        """What the goods cost beyond `unit` each."""
        return np.maximum(self.purchase(quantities) - self.unit * quantities, 0.0)

    @property
    def smallest(self) -> int:
        """The smallest order allowed."""
        return int(round_up(1, self.minimum, self.multiple))

    @property
    def has_terms(self) -> bool:
        """Whether a price schedule, a minimum or a multiple may make (s,S) the wrong shape."""
        return self.price is not None or self.smallest > 1

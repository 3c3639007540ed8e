"""The positions that the stock can ever take."""

import math
from dataclasses import dataclass

import numpy as np

from ssflow.model import Demand, Floats, Ints, System, lattice
from ssflow.solve.evaluation import CostTable


@dataclass(frozen=True)
class Lattice:
    """Index i stands for the position `initial_inventory` + `spacing` i.

    If demand is always even and the multiple is 2, the position keeps its parity for ever. The
    searches then count in twos, and each rule is judged from the position that it starts at.
    """

    system: System
    table: CostTable
    spacing: int
    step: Demand

    @classmethod
    def of(cls, system: System, table: CostTable) -> "Lattice":
        step = system.flow.step
        spacing = math.gcd(lattice(step), system.order.multiple)
        if spacing > 1:
            step = Demand(step.probabilities[::spacing], step.start // spacing)
        return cls(system, table, spacing, step)

    @property
    def smallest(self) -> int:
        return self.system.order.smallest // self.spacing

    @property
    def multiple(self) -> int:
        return self.system.order.multiple // self.spacing

    def index(self, position: int) -> int:
        """The index at or just below a position."""
        return (position - self.system.initial_inventory) // self.spacing

    def position(self, index: int) -> int:
        return self.system.initial_inventory + self.spacing * index

    def positions(self, low: int, high: int) -> Ints:
        return np.arange(self.position(low), self.position(high) + 1, self.spacing)

    def period_costs(self, low: int, high: int) -> Floats:
        """G at the indices from `low` to `high`."""
        return self.table.between(self.position(low), self.position(high))[:: self.spacing].copy()

    def order_costs(self, count: int) -> Floats:
        """The fixed cost and the premium, on G's scale, of orders of 0 to `count` - 1 steps."""
        premium = self.system.order.premium(self.spacing * np.arange(count))
        return self.system.fixed + self.system.flow.rate * premium

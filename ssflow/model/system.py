"""One item's whole problem, as the solvers see it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ssflow.model.arrays import Floats, Ints
from ssflow.model.order_cost import OrderCost
from ssflow.model.period_cost import PeriodCost
from ssflow.model.review import Flow

Measure = Literal["fill_rate", "ready_rate"]


@dataclass(frozen=True)
class Target:
    """A service level that the policy must reach in the long run."""

    measure: Measure
    level: float


@dataclass(frozen=True)
class System:
    """A `discount` of 1 asks for the least average cost."""

    flow: Flow
    period_cost: PeriodCost
    order: OrderCost
    discount: float = 1.0
    target: Target | None = None
    initial_inventory: int = 0

    @property
    def fixed(self) -> float:
        """The fixed cost on G's scale: a period's cost of ordering at every review."""
        return self.order.fixed * self.flow.rate

    @property
    def production_cost(self) -> float:
        """A period's demand at the lowest price. Every rule pays it, so solvers leave it out.

        Under discounting it matters when the goods are bought, so there they leave out nothing.
        """
        return self.order.unit * self.flow.step.mean * self.flow.rate * (self.discount == 1)

    @property
    def rounding_scale(self) -> float:
        """The largest sum that a certificate subtracts: the fixed cost, and any price schedule."""
        return self.fixed + (self.production_cost if self.order.price else 0.0)

    def failure(self, measure: Measure, levels: Ints) -> Floats:
        """One less the service that each position after ordering gives."""
        flow = self.flow
        if measure == "ready_rate":
            return np.minimum(flow.exposure.exceeds(levels), 1.0)
        unmet = (flow.through.shortfall(levels) - flow.lead.shortfall(levels)) / flow.step.mean
        unmet[levels <= flow.lead.start] = 1.0
        return unmet.clip(0.0, 1.0)

"""One item's whole problem, as the solvers see it."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

import numpy as np

from ssflow.model.arrays import Floats, Ints
from ssflow.model.order_cost import OrderCost
from ssflow.model.period_cost import PeriodCost
from ssflow.model.review import ByPeriod, Continuous, Flow, Periodic
from ssflow.model.stream import Stream
from ssflow.model.timeline import Timeline

Measure = Literal["fill_rate", "ready_rate", "service_level"]
Review = Periodic | Continuous | ByPeriod | Stream
_UNSETTLED = 1e3


class Feature(StrEnum):
    """What sets a problem apart from the base model. Each value is its name in a refusal."""

    LOST = 'unmet = "lost"'
    SCHEDULE = "a [schedule]"
    DISCOUNT = "objective.discount"
    CONTINUOUS = 'review = "continuous"'
    FILL_RATE = "objective.fill_rate"
    READY_RATE = "objective.ready_rate"
    SERVICE_LEVEL = "objective.service_level"
    PRICE = "order.price"
    MINIMUM = "order.minimum"
    MULTIPLE = "order.multiple"
    RANDOM_LEAD_TIME = "a random order.lead_time"
    STOCKOUT_CHARGE = "a cost that is charged for each stockout"
    LOCAL_MINIMA = "a cost that is not convex, and whose G has several local minima"


@dataclass(frozen=True)
class Target:
    """A service level that the policy must reach in the long run."""

    measure: Measure
    level: float

    @property
    def is_per_order(self) -> bool:
        """Whether it counts order cycles, where the others count time or units."""
        return self.measure == "service_level"


@dataclass(frozen=True)
class System:
    """A `discount` of 1 asks for the least average cost.

    Under lost sales or a schedule the problem is the `timeline`, and the rest is one period of it.
    """

    flow: Flow
    period_cost: PeriodCost
    order: OrderCost
    discount: float = 1.0
    target: Target | None = None
    initial_inventory: int = 0
    timeline: Timeline | None = None
    stream: Stream | None = None

    @property
    def features(self) -> set[Feature]:
        """Those that `flow` and G have not absorbed."""
        measure = self.target and self.target.measure
        present = {
            Feature.LOST: self.timeline and self.timeline.lost,
            Feature.SCHEDULE: self.timeline and self.timeline.scheduled,
            Feature.DISCOUNT: self.discount < 1,
            Feature.FILL_RATE: measure == "fill_rate",
            Feature.READY_RATE: measure == "ready_rate",
            Feature.SERVICE_LEVEL: measure == "service_level",
            Feature.PRICE: self.order.price is not None,
            Feature.MINIMUM: self.order.minimum > 1,
            Feature.MULTIPLE: self.order.multiple > 1,
        }
        return {feature for feature, has in present.items() if has}

    @property
    def fixed(self) -> float:
        """The fixed cost on G's scale: a period's cost of ordering at every review."""
        return self.order.fixed * self.flow.rate

    @property
    def production_cost(self) -> float:
        """A period's demand at the lowest price. Every rule pays it, so solvers leave it out.

        They leave out nothing where it matters when the goods are bought, or whether.
        """
        shared = self.discount == 1 and self.timeline is None
        return self.order.unit * self.flow.step.mean * self.flow.rate * shared

    @property
    def rounding_scale(self) -> float:
        """The largest sum that a certificate subtracts: the fixed cost, and any price schedule."""
        if self.timeline:
            # A chain that has settled leaves a trace of mass on its dearest states.
            return self.fixed + _UNSETTLED * float(self.period_cost(np.zeros(1, np.int64))[0])
        return self.fixed + (self.production_cost if self.order.price else 0.0)

    def failure(self, measure: Measure, levels: Ints) -> Floats:
        """One less the service that each position after ordering gives.

        For the service level, it is how much one review adds to `short_on_arrival`. So a cycle
        ends short with the chance that it began with, plus these over all its reviews.
        """
        flow = self.flow
        if measure == "service_level":
            short = self.short_on_arrival
            later = short(levels - 1) if self.stream else flow.through.exceeds(levels)
            return np.maximum(later - short(levels), 0.0)
        if measure == "ready_rate" and not flow.smooth:
            return np.minimum(flow.exposure.exceeds(levels), 1.0)
        unmet = (flow.through.shortfall(levels) - flow.lead.shortfall(levels)) / flow.step.mean
        unmet[levels <= flow.lead.start] = 1.0
        return unmet.clip(0.0, 1.0)

    def short_on_arrival(self, positions: Ints) -> Floats:
        """The chance that something is short just before an order from each position arrives."""
        if self.stream:
            return self.stream.exceeds(positions.astype(np.float64))
        return self.flow.lead.exceeds(positions)

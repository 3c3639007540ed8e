"""The exact figures of a policy, what is proved about them, and how they were found."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

from ssflow.model.policy import Policy


@dataclass(frozen=True)
class Cost:
    """The average cost of a period; or the present cost, or the sum over a schedule that ends."""

    ordering: float
    holding: float
    shortage: float
    purchase: float

    @property
    def operating(self) -> float:
        """Ordering, holding and shortage."""
        return self.ordering + self.holding + self.shortage

    @property
    def total(self) -> float:
        """The operating cost and the purchases."""
        return self.operating + self.purchase

    def to_dict(self) -> dict[str, float]:
        """The cost as it appears in JSON."""
        return {"total": self.total, "operating": self.operating, **asdict(self)}


@dataclass(frozen=True)
class Service:
    """Long-run averages, never discounted.

    `fill_rate` is the share of demand met from stock at once, and `ready_rate` the share of
    periods that end with nothing short. `order_frequency` counts orders a period. `service_level`
    is the share of orders that arrive before anything is short.
    """

    fill_rate: float
    ready_rate: float
    order_frequency: float
    mean_stock: float
    mean_backorders: float
    service_level: float = math.nan


def service_level(late: float, orders: float, fill_rate: float) -> float:
    """From the orders, and those that come too late. With no orders, it is the fill rate."""
    return min(max(1 - late / orders, 0.0), 1.0) if orders > 0 else fill_rate


@dataclass(frozen=True)
class Evaluation:
    """One policy with its cost and service.

    They are exact where `margin` is 0. Otherwise they are simulated, and `cost.total` give or take
    `margin` is a 95% interval.
    """

    policy: Policy
    cost: Cost
    service: Service
    margin: float = 0.0

    def to_dict(self) -> dict[str, Any]:
        """The evaluation as it appears in JSON."""
        return {
            "policy": self.policy.to_dict(),
            "cost": self.cost.to_dict(),
            "service": asdict(self.service),
            "margin": self.margin,
        }


def plus_purchase(evaluation: Evaluation, amount: float) -> Evaluation:
    """The evaluation with more spent on goods."""
    cost = evaluation.cost
    return replace(evaluation, cost=replace(cost, purchase=cost.purchase + amount))


@dataclass(frozen=True)
class Certificate:
    """No rule in `scope` has a total cost below `lower_bound`; `optimal` if this one meets it."""

    lower_bound: float
    optimal: bool
    scope: str


@dataclass(frozen=True)
class Unrounded:
    """The best (r,Q) policy in real numbers, and its total cost."""

    reorder_point: float
    quantity: float
    cost: float


@dataclass(frozen=True)
class Step:
    """One policy that the search priced. `move` is "lower s", "try S", "keep S" or "raise s"."""

    move: str
    reorder_point: int
    order_up_to: int
    cost: float


@dataclass(frozen=True)
class Trace:
    """The working of the Zheng-Federgruen search, to follow by hand.

    `period_cost[i]` is G(`levels[i]`); `renewal_mass[j]` is m(j); `cycle_length[n]` is T(n).
    """

    levels: tuple[int, ...]
    period_cost: tuple[float, ...]
    renewal_mass: tuple[float, ...]
    cycle_length: tuple[float, ...]
    steps: tuple[Step, ...]

    def to_dict(self) -> dict[str, Any]:
        """The trace as it appears in JSON."""
        return {name: list(column) for name, column in asdict(self).items()}

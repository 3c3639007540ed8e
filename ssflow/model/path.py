"""What a simulation gives: a stretch of history, and estimates from many of them."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np

from ssflow.model.arrays import Floats, Ints
from ssflow.model.outcome import Cost
from ssflow.model.tolerance import PROVED


@dataclass(frozen=True, eq=False)
class SamplePath:
    """One row for each period or, under continuous review, each spell between two events.

    A row starts at `time` with the inventory `position`, and `order` units are ordered. `demand`
    comes at the row's end, and `unmet` of it has to wait or is lost. `stock` is what a period ends
    with, or what is there throughout a spell. The last four are costs.
    """

    time: Floats
    duration: Floats
    position: Ints
    order: Ints
    demand: Ints
    unmet: Ints
    stock: Ints
    ordering: Floats
    purchase: Floats
    holding: Floats
    shortage: Floats

    @classmethod
    def join(cls, parts: Sequence["SamplePath"]) -> "SamplePath":
        """Consecutive stretches as one."""
        columns = [part.columns().values() for part in parts]
        return cls(*(np.concatenate(column) for column in zip(*columns, strict=True)))

    @property
    def cost(self) -> Floats:
        """Each row's total cost."""
        return self.ordering + self.purchase + self.holding + self.shortage

    @property
    def average_cost(self) -> Floats:
        """The average cost of a period, from the first row to the end of each."""
        elapsed = np.cumsum(self.duration)
        averages = np.full(len(elapsed), np.nan)
        np.divide(np.cumsum(self.cost), elapsed, out=averages, where=elapsed > 0)
        return averages

    def columns(self) -> dict[str, Any]:
        """The arrays by name, as a data frame takes them."""
        return {field.name: getattr(self, field.name) for field in fields(self)}


@dataclass(frozen=True, eq=False)
class RunningCost:
    """The average cost of a period, part by part, from the start until each `time`."""

    time: Floats
    ordering: Floats
    purchase: Floats
    holding: Floats
    shortage: Floats

    @property
    def total(self) -> Floats:
        """The sum of the parts."""
        return self.ordering + self.purchase + self.holding + self.shortage


@dataclass(frozen=True)
class Simulation:
    """`low` to `high` is a 95% interval for the total cost; `runs` holds each replication's."""

    mean: float
    low: float
    high: float
    runs: tuple[float, ...]
    periods: int
    seed: int
    cost: Cost
    fill_rate: float
    ready_rate: float
    service_level: float = math.nan

    def covers(self, cost: float) -> bool:
        """Whether the interval holds a cost. By chance it misses the true one once in twenty."""
        return self.low <= cost <= self.high

    def to_dict(self) -> dict[str, Any]:
        """The simulation as it appears in JSON."""
        extra = {"runs": list(self.runs), "replications": len(self.runs)}
        return asdict(self) | extra | {"cost": self.cost.to_dict()}


def margin_of(runs: Floats) -> float:
    """Half of Student's 95% interval for the mean cost of independent runs.

    With constant demand the runs agree, and rounding is the only error.
    """
    from scipy.special import stdtrit  # Start-up: scipy.

    half = stdtrit(len(runs) - 1, 0.975) * runs.std(ddof=1) / math.sqrt(len(runs))
    return float(half + PROVED * runs.mean())

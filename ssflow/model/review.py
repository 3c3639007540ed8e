"""When stock is reviewed and goods arrive, and the demand distributions that follow from it.

The solvers see only a `Flow`. Lead times and continuous review are ways to build one.
"""

from dataclasses import dataclass

import numpy as np

from ssflow.errors import InputError, LimitError
from ssflow.model.demand import NOTHING, Demand, add, mix, repeat
from ssflow.support.limits import MAX_CELLS, MAX_POSITIONS, MIN_DEMAND_CHANCE, require


@dataclass(frozen=True)
class Flow:
    """From a position y after ordering, costs fall on the stock y - `exposure`.

    The next review finds y - `step`, and there are `rate` reviews in a period. A demand finds
    y - `lead` in stock and leaves y - `through`. Where demand is `smooth`, it is short for just
    as long as stock is.
    """

    step: Demand
    exposure: Demand
    lead: Demand
    through: Demand
    rate: float = 1.0
    smooth: bool = False

    def __post_init__(self) -> None:
        require_demand(self.step)


@dataclass(frozen=True)
class Periodic:
    """Each period starts with a review and has the demand `step`. `lead_time` is whole periods."""

    step: Demand
    lead_time: Demand = NOTHING

    def flow(self) -> Flow:
        """Orders never overtake each other, so a random lead time gives a mixture."""
        longer = len(self.lead_time.probabilities) - 1
        what = "the range of demand over the lead time"
        require(what, longer * self.step.mean, MAX_POSITIONS)
        sums = [repeat(self.step, self.lead_time.start)]
        for _ in range(longer):
            sums.append(add(sums[-1], self.step))
            require(f"{what}, times its spread", longer * len(sums[-1].probabilities), MAX_CELLS)
        lead = mix(sums, self.lead_time.probabilities.tolist())
        through = add(lead, self.step)
        return Flow(self.step, through, lead, through)


@dataclass(frozen=True)
class Continuous:
    """A review follows each customer. They come at `rate` a period, and each wants `step`."""

    rate: float
    step: Demand
    lead_time: float = 0.0

    def flow(self) -> Flow:
        """Stock now is the position one lead time ago, less the demand since."""
        lead = self.step.compound(self.rate * self.lead_time)
        return Flow(self.step, lead, lead, add(lead, self.step), self.rate)


@dataclass(frozen=True)
class ByPeriod:
    """A review at the start of each period, where the solver follows the periods one by one."""

    demands: tuple[Demand, ...]
    lead_time: int

    @property
    def step(self) -> Demand:
        """The demand of the first period that has any."""
        return next((demand for demand in self.demands if demand.last), NOTHING)

    def flow(self) -> Flow:
        """That period alone, so that G is the cost of the stock that it starts with."""
        return Flow(self.step, self.step, NOTHING, self.step)


def require_demand(demand: Demand) -> None:
    """Refuse a demand that is always, or all but always, zero."""
    if demand.last == 0:
        raise InputError(
            "demand is always zero, so there is nothing to reorder; "
            "give some probability to a value above 0"
        )
    if demand.probabilities[0] > 0.5 and (chance := moving_chance(demand)) < MIN_DEMAND_CHANCE:
        raise LimitError(
            f"the chance of any demand is {chance:.3g}, below the limit of "
            f"{MIN_DEMAND_CHANCE:g}; use a longer period"
        )


def moving_chance(demand: Demand) -> float:
    """P(D > 0), summed so that it keeps its digits when it is tiny."""
    return 1.0 if demand.start else float(demand.probabilities[1:].sum())


def lattice(demand: Demand) -> int:
    """The largest number that divides every possible demand."""
    return int(np.gcd.reduce(demand.values[demand.probabilities > 0]))

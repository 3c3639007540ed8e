"""Demand that flows steadily in real numbers, as in the textbook (r,Q) model."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ssflow.model.arrays import Floats
from ssflow.model.demand import Demand, shifted
from ssflow.model.review import Flow
from ssflow.model.tolerance import TAIL
from ssflow.support.limits import MAX_POSITIONS, MAX_QUANTITY, require

_STEEP, _NODES = 64, 6


@dataclass(frozen=True)
class Stream:
    """`over(t)` is the frozen scipy distribution of the demand in a time t, and `rate` its mean.

    The position is even between r and r + Q. The solvers' position y stands for all of y - 1 to y,
    so their cost of (s,S) is exactly the textbook's of r = s and Q = S - s.
    """

    over: Callable[[float], Any]
    rate: float
    lead_time: float
    #: One period's demand in whole units, to show.
    demand: Demand
    #: The position passes every whole number.
    step: ClassVar[Demand] = Demand([1.0], start=1)

    @cached_property
    def ends(self) -> tuple[float, float]:
        """The least and the greatest demand over the lead time that are worth counting."""
        if not self.lead_time:
            return 0.0, 0.0
        return float(self._lead.ppf(TAIL)), float(self._lead.isf(TAIL))

    def exceeds(self, levels: Floats) -> Floats:
        """The chance that the demand over the lead time is above each level."""
        return np.asarray(self._lead.sf(levels) if self.lead_time else levels < 0, np.float64)

    def flow(self) -> Flow:
        """With X the demand over the lead time, `lead` is X rounded up or down at random.

        `exposure` is X and a uniform share of a unit, rounded likewise. Such rounding keeps the
        expectation of any cost that is straight between whole numbers.
        """
        from scipy.integrate import quad_vec  # Start-up: scipy.

        low, high = self.ends
        require("the largest demand over the lead time", high, MAX_QUANTITY)
        require("the range of demand over the lead time", high - low, MAX_POSITIONS / 10)
        cells = np.arange(np.floor(low) - 1, np.floor(high) + 3)
        mean = self.rate * self.lead_time

        def within(share: float) -> Floats:
            return np.outer([1, share], self.exceeds(cells[:_STEEP] + share))

        # Only the first cells can be steep: a gamma's at 0, or all of a very narrow demand's.
        first = np.array(quad_vec(within, 0, 1, 1e-13, 0, "max", points=[mean % 1])[0])
        nodes, weights = np.polynomial.legendre.leggauss(_NODES)
        pairs = zip((nodes + 1) / 2, weights / 2, strict=True)
        rest = sum(np.outer([w, w * at], self.exceeds(cells[_STEEP:] + at)) for at, w in pairs)
        plain, tilted = np.column_stack([first, rest])
        lead = _table(plain, int(cells[0]), mean)
        exposure = _table(plain - tilted + np.append(0.5, tilted[:-1]), int(cells[0]), mean + 0.5)
        return Flow(self.step, exposure, lead, shifted(lead, 1), self.rate, smooth=True)

    @cached_property
    def _lead(self) -> Any:
        return self.over(self.lead_time)


def _table(above: Floats, start: int, mean: float) -> Demand:
    """From P(D > k) for k from `start`, which may be below 0, as a normal demand can be."""
    table = (-np.diff(above, prepend=1.0)).clip(min=0)
    return shifted(Demand(table, 0, mean - start, TAIL), start)

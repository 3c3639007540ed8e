"""A Lagrangian lower bound on all rules that meet a target, whatever their minimum or multiple.

Put a price on each failure, and take off that price for the failures that are allowed. The best
(s,S) policy under that G is the best of all rules, and no rule that meets the target costs less.
"""

from functools import cache

import numpy as np

from ssflow.model import Floats, System, Target
from ssflow.solve.evaluation import CostTable, NonzeroDemand, descend, renewal_mass
from ssflow.solve.renewal.search import search_window
from ssflow.solve.service.solver import Needs
from ssflow.solve.service.width_bound import unimodal_below

#: Prices go by this ratio, and no further than so many steps from the first.
_RATIO, _STEPS = 1.1, 60


class Relaxation:
    """The problem with orders of any size, on a table of G. Beyond it, G is `ceiling` or more."""

    def __init__(self, system: System, G: Floats, ceiling: float) -> None:
        self._G, self._ceiling, self._fixed = G, ceiling, system.fixed
        self._nonzero = NonzeroDemand.of(system.flow.step)
        self._mass = renewal_mass(self._nonzero, len(G) + 2)

    def least(self, extra: Floats | float = 0.0) -> float:
        """The bound for rules that keep to these positions or higher, with `extra` added to G."""
        G = self._G + extra
        walled = np.pad(unimodal_below(G), 1, constant_values=2 * (G.max() + self._fixed))
        return min(search_window(self._nonzero, walled, self._mass, self._fixed)[2], self._ceiling)

    def within(self, failure: Floats, allowed: float, cost: float) -> float:
        """The bound for rules whose mean `failure` is at most `allowed`, at the best price for it.

        `cost` is that of one such rule. No position below the table may be better than its first.
        """

        @cache
        def negated(step: int) -> float:
            if abs(step) > _STEPS:
                return np.inf
            price = cost / allowed / 4 * _RATIO**step
            least = min(self.least(price * failure), self._G[0] + price * failure[0])
            return float(price * allowed - least)

        return -negated(descend(negated, 0, 4))


def bound_under(system: System, target: Target, table: CostTable, cost: float) -> float:
    """The lower bound for a system's target. `cost` is that of some rule that meets it."""
    needs = Needs.of(system, target)
    low, ceiling = min(table.whole.low, system.flow.lead.start) - 1, 3 * cost
    # A target for each order keeps every position above the poor ones, and needs no price.
    low = needs.poor + 1 if target.is_per_order else low
    levels = np.arange(low, max(table.last_within(ceiling), needs.enough) + 2)
    relaxation = Relaxation(system, table.between(low, int(levels[-1])), ceiling)
    if target.is_per_order:
        return relaxation.least()
    return relaxation.within(system.failure(target.measure, levels), 1 - target.level, cost)

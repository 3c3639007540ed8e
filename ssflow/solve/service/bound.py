"""A cost that no order rule which meets a target is below, whatever its minimum or multiple.

Put a price on each failure, and take off that price for the failures that are allowed. The best
(s,S) policy under that G is the best of all rules, and no rule that meets the target costs less.
"""

import numpy as np

from ssflow.model import Floats, System, Target
from ssflow.solve.evaluation import CostTable, NonzeroDemand, descend, renewal_mass
from ssflow.solve.renewal.search import search_window
from ssflow.solve.service.solver import Needs
from ssflow.solve.service.width_bound import unimodal_below

#: Prices go by this ratio, and no further than so many steps from the first.
_RATIO, _STEPS = 1.1, 60


def bound_under(system: System, target: Target, table: CostTable, cost: float) -> float:
    """`cost` is that of some rule that meets the target."""
    needs, nonzero = Needs.of(system, target), NonzeroDemand.of(system.flow.step)
    low, ceiling = min(table.whole.low, system.flow.lead.start) - 1, 3 * cost
    # A target for each order keeps every position above the poor ones, and needs no price.
    low = needs.poor + 1 if target.is_per_order else low
    levels = np.arange(low, max(table.last_within(ceiling), needs.enough) + 2)
    G, mass = table.between(low, int(levels[-1])), renewal_mass(nonzero, len(levels) + 2)

    def least(priced: Floats) -> float:
        walled = np.pad(
            unimodal_below(priced), 1, constant_values=2 * (priced.max() + system.fixed)
        )
        return min(search_window(nonzero, walled, mass, system.fixed)[2], ceiling)

    if target.is_per_order:
        return least(G)
    failure, allowed, bounds = system.failure(target.measure, levels), 1 - target.level, {}

    def shortfall(step: int) -> float:
        if step not in bounds and abs(step) <= _STEPS:
            price = cost / allowed / 4 * _RATIO**step
            priced = G + price * failure
            bounds[step] = min(least(priced), priced[0]) - price * allowed
        return -float(bounds.get(step, -np.inf))

    return -shortfall(descend(shortfall, 0, 4))

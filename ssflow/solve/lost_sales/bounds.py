"""Costs that no rule is below, from easier problems."""

from dataclasses import replace

import numpy as np

from ssflow.errors import InputError
from ssflow.model import LinearCost, OrderCost, PeriodCost, System, Timeline
from ssflow.solve.evaluation import as_linear
from ssflow.solve.lost_sales.caps import busiest, safe_caps
from ssflow.solve.lost_sales.chain import Chain
from ssflow.solve.lost_sales.figures import Charges
from ssflow.solve.solvers import Answer, Goal, solver_for

#: The steps for the optimum at a shorter lead time: a few seconds.
_WORK = 8e9
_TOLERANCE = 1e-5


def as_backorders(system: System, goal: Goal) -> Answer | None:
    """The answer, before purchases, where orders come at once in any size and customers wait.

    While its position stays at 0 or above, a rule then costs what it does under lost sales, once a
    unit short is charged less its price. None where that cannot be said.
    """
    cost, order = system.period_cost.cost, system.order
    if order.unit:
        if not (rates := as_linear(cost)) or rates.shortage <= order.unit:
            return None
        cost = LinearCost(rates.holding, rates.shortage - order.unit)
    waiting = System(
        system.flow,
        PeriodCost(cost, system.flow.step),
        OrderCost(order.fixed),
        target=system.target,
    )
    try:
        return solver_for(waiting.features).solve(waiting, goal)
    except InputError:
        return None


def lower_bound(system: System, timeline: Timeline) -> float:
    """An order can always be put off, so a shorter lead time never costs more. Nor does a lower K."""
    (period,) = timeline.periods
    free = replace(timeline, periods=(replace(period, order=OrderCost(0, period.order.unit)),))
    variants = [timeline] + [free] * (period.order != free.periods[0].order)
    return max(_covering_bound(system, timeline), *map(_shorter_bound, variants))


def _shorter_bound(timeline: Timeline) -> float:
    found = None
    for lead_time in range(1, timeline.lead_time + 1):
        shorter = replace(timeline, lead_time=lead_time)
        if not ((caps := safe_caps(shorter)) and caps.work(shorter) <= _WORK):
            break
        found = shorter, caps
    if found is None:
        return 0.0
    shorter, caps = found
    return Chain(Charges(shorter), caps.sizes(shorter), caps.top).best(_WORK, _TOLERANCE).bound


def _covering_bound(system: System, timeline: Timeline) -> float:
    """From a position y, at most y is sold in L + 1 periods. What is not sold of it is held.

    A fill rate adds any price to each lost unit, less that price for the units that may be lost.
    """
    demand, unit = system.flow.step, system.order.unit
    if not (rates := as_linear(system.period_cost.cost)):
        return 0.0
    covered, allowed, extras = busiest(timeline), 0.0, np.zeros(1)
    if system.target and system.target.measure == "fill_rate":
        allowed = (1 - system.target.level) * demand.mean
        extras = np.append(0, (rates.holding + unit) * np.geomspace(0.01, 1e6, 60))
    levels = np.append(0, covered.values)
    held, lost = rates.holding * covered.excess(levels), covered.shortfall(levels)
    lost /= timeline.lead_time + 1
    margins = rates.shortage - unit + extras
    least = [(held + each * lost).min() if each > 0 else each * demand.mean for each in margins]
    return unit * demand.mean + float((np.array(least) - extras * allowed).max())

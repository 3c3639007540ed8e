"""Lower bounds on the cost under lost sales, from relaxations of the problem."""

from dataclasses import replace
from math import ceil

import numpy as np

from ssflow.errors import InputError
from ssflow.model import LinearCost, OrderCost, PeriodCost, System, Timeline
from ssflow.solve.evaluation import as_linear, economic_lot
from ssflow.solve.lost_sales.caps import busiest, safe_caps
from ssflow.solve.lost_sales.chain import Chain
from ssflow.solve.lost_sales.figures import Charges
from ssflow.solve.service.bound import Relaxation
from ssflow.solve.solvers import Answer, Goal, solver_for
from ssflow.support.limits import MAX_POSITIONS

#: The steps for the optimum at a shorter lead time: a few seconds.
_WORK = 8e9
_TOLERANCE = 1e-5


def as_backorders(system: System, goal: Goal) -> Answer | None:
    """Solve the relaxation with backorders, no lead time and no order terms, before purchases.

    While its position stays at 0 or above, a rule then costs what it does under lost sales, once a
    unit short is charged less its price. This is None if that charge is not linear and above 0.
    """
    cost, order = system.period_cost.cost, system.order
    if order.unit:
        if not (rates := as_linear(cost)) or rates.shortage <= order.unit:
            return None
        cost = LinearCost(rates.holding, rates.shortage - order.unit)
    G = PeriodCost(cost, system.flow.step)
    waiting = System(system.flow, G, OrderCost(order.fixed), target=system.target)
    try:
        return solver_for(waiting.features).solve(waiting, goal)
    except InputError:
        return None


def lower_bound(system: System, timeline: Timeline, cost: float) -> float:
    """The best bound from problems with a shorter lead time, or with no order terms.

    Neither can cost more, since an order can always be put off.
    `cost` is that of some rule that meets any target. Under a service level, the bound is for
    min/max rules.
    """
    (period,) = timeline.periods
    free = replace(period, order=OrderCost(0, period.order.unit))
    variants = {period.order: timeline, free.order: replace(timeline, periods=(free,))}
    shorter = map(_shorter_bound, variants.values() if system.target is None else ())
    rates, target = as_linear(system.period_cost.cost), system.target
    bounds = [_linear_bound(system, timeline, rates) if rates else 0.0, *shorter]
    if not rates or (target and target.measure != "fill_rate"):
        bounds.append(_tabled_bound(system, timeline, cost))
    return max(bounds)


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


def _linear_bound(system: System, timeline: Timeline, rates: LinearCost) -> float:
    """A bound for linear costs: from a position y, L + 1 periods sell at most y and hold the rest.

    The problem with no lead time is a bound too. A fill rate is relaxed by a Lagrange multiplier
    on each lost unit, and the best of several multipliers is kept.
    """
    demand, unit = system.flow.step, system.order.unit
    covered, allowed, extras = busiest(timeline), 0.0, [0.0]
    if system.target and system.target.measure == "fill_rate":
        allowed = (1 - system.target.level) * demand.mean
        extras += ((rates.holding + unit) * np.geomspace(0.1, 1e5, 30)).tolist()
    held, lost = covered.excess(covered.values), covered.shortfall(covered.values)

    def bound(extra: float) -> float:
        cost = LinearCost(rates.holding, rates.shortage + extra)
        margin = cost.shortage - unit
        least = (rates.holding * held + margin * lost / (timeline.lead_time + 1)).min()
        priced = replace(system, period_cost=PeriodCost(cost, demand), target=None)
        if at_once := as_backorders(priced, Goal()):
            least = max(least, at_once.certificate.lower_bound)
        return float(min(least, margin * demand.mean)) + unit * demand.mean - extra * allowed

    return max(map(bound, extras))


def _tabled_bound(system: System, timeline: Timeline, cost: float) -> float:
    """A bound for any cost and target: the problem with no lead time, on a table of G."""
    demand, target = system.flow.step, system.target
    top = max(system.period_cost.cost.bends()[1], 0) + demand.last
    top += 2 * ceil(economic_lot(timeline))
    if top > MAX_POSITIONS / 10:
        return 0.0
    stocks = np.arange(top + 1)
    sold = np.maximum(demand.mean - demand.shortfall(stocks), 0.0)
    G = system.period_cost(stocks) + system.order.unit * sold
    relaxation = Relaxation(system, G, float(G[-1]))
    if target is None:
        return min(relaxation.least(), float(G[0]))
    measure, allowed = target.measure, 1 - target.level
    if target.is_per_order:
        # That implies a ready rate. A min/max rule orders when it has nothing, so a cycle that
        # ends late is short in at most L + 1 periods. Any other has a period that is not short.
        short = (timeline.lead_time + 1) * allowed
        measure, allowed = "ready_rate", short / (short + target.level)
    return relaxation.within(system.failure(measure, stocks), allowed, cost)

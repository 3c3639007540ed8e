"""The exact figures of a rule for each period, by carrying the position's distribution forward."""

from collections.abc import Sequence

import numpy as np

from ssflow.errors import InputError, LimitError
from ssflow.model import (
    SETTLED,
    TAIL,
    Cost,
    Evaluation,
    Floats,
    Ints,
    Policy,
    Service,
    convolve,
    convolve_masses,
    service_level,
)
from ssflow.solve.evaluation import blend_shares, settle
from ssflow.solve.schedule.outlook import Outlook
from ssflow.support.jit import compiled
from ssflow.support.limits import MAX_POSITIONS, require

#: Positions to sweep before giving up on a season that does not settle: about a minute.
_MOST_SWEPT = 3e8
_NONE = np.empty(0, np.int64)


def evaluate(outlook: Outlook, policy: Policy, rules: Sequence[Policy]) -> Evaluation:
    """A policy's exact figures. `rules` has its rule for each period whose order can arrive."""
    timeline = outlook.timeline
    low, mass = _long_run(outlook, rules) if timeline.repeats else (timeline.start, np.ones(1))
    sums, orders, late, fixed, purchase = outlook.opening.copy(), 0.0, 0.0, 0.0, 0.0
    for t, (period, rule) in enumerate(zip(outlook.periods, rules, strict=True)):
        if len(due := np.arange(low, min(low + len(mass), rule.reorder_point + 1))):
            shares = mass[: len(due)] * (rule.quantities(due) > 0 if rule.orders else 1)
            late += float(shares @ outlook.short_on_arrival(t, due))
        low, mass, placed, units = _ordered(rule, low, mass)
        sums += outlook.figures(t, low, low + len(mass) - 1) @ mass
        orders += placed
        fixed += period.order.fixed * placed
        purchase += period.order.unit * units
        low -= period.demand.last
        mass = convolve_masses(mass, period.demand.probabilities[::-1])
    holding, shortage, unmet, short, stock, backlog = sums.clip(min=0).tolist()
    count = len(timeline.periods)
    rates = max(1 - unmet / timeline.total_demand, 0.0), max(1 - short / count, 0.0)
    parts = np.maximum([fixed, holding, shortage, purchase], 0.0) / timeline.costed_periods
    level = service_level(late, orders, rates[0])
    service = Service(*rates, orders / count, stock / count, backlog / count, level)
    return Evaluation(policy, Cost(*parts.tolist()), service)


def _long_run(outlook: Outlook, rules: Sequence[Policy]) -> tuple[int, Floats]:
    """The lowest position as a season starts, and the long-run distribution from there up."""
    timeline = outlook.timeline
    if not (active := [rule for rule in rules if rule.reorder_point > Policy.NEVER]):
        raise InputError("never ordering lets the backlog grow for ever; raise the reorder point")
    high = max(max(_reach(rule)) for rule in active)
    start = timeline.start_within(high)
    floor = min(min(_reach(rule)) for rule in active)
    pairs = zip(outlook.periods, rules, strict=True)
    waits = [period.demand.last for period, rule in pairs if rule.reorder_point <= Policy.NEVER]
    low = min(start, floor) - max(period.demand.last for period in outlook.periods) - sum(waits)
    require("the range of positions under this rule", high - low, MAX_POSITIONS)

    def season(shares: Floats) -> Floats:
        at, out = low, np.zeros(len(shares))
        for period, rule in zip(outlook.periods, rules, strict=True):
            at, shares, _, _ = _ordered(rule, at, shares)
            at -= period.demand.last
            shares = convolve(shares, period.demand.probabilities[::-1])
        out[max(at - low, 0) : at - low + len(shares)] = shares[max(low - at, 0) :]
        return out

    def advance(first: Floats, times: int, share: float) -> tuple[Floats, float]:
        shares = first
        for _ in range(times):
            earlier, shares = shares, season(shares)
            blend_shares(earlier, shares, share)
        # An FFT leaves a little noise in every entry.
        return shares, blend_shares(first, shares, 1.0) / (SETTLED + 1e-16 * len(shares))

    mass = np.zeros(high - low + 1)
    mass[start - low] = 1.0
    most = _MOST_SWEPT / (len(mass) + 1000) / len(rules)
    mass, settled = settle(advance, mass, most, "Pricing the levels")
    if not settled:
        raise LimitError("an order lasts too many seasons to follow; use a longer period")
    # If one position has nearly all the probability, the rest is only left over from the start.
    if mass.max() > 1 - 100 * SETTLED:
        mass = 1.0 * (mass == mass.max())
    return low, mass / mass.sum()


def _reach(rule: Policy) -> list[int]:
    """Some positions that bracket all those at which the rule leaves the stock."""
    top = max(rule.order_up_to, rule.reorder_point + rule.minimum) + rule.multiple
    return [rule.reorder_point, top, *map(sum, rule.orders)]


def _ordered(rule: Policy, low: int, mass: Floats) -> tuple[int, Floats, float, float]:
    """The lowest position after ordering, the distribution from there, and the orders and units."""
    if low <= rule.reorder_point:
        require("the range of positions under this rule", rule.order_up_to - low, MAX_POSITIONS)
    stop = min(low + len(mass), rule.reorder_point + 1)
    listed = rule.quantities(np.arange(low, stop)) if rule.orders else _NONE
    levels = rule.reorder_point, rule.order_up_to, rule.minimum, rule.multiple
    return place_orders(low, mass, *levels, listed)


@compiled
def place_orders(
    low: int, mass: Floats, s: int, S: int, minimum: int, multiple: int, listed: Ints
) -> tuple[int, Floats, float, float]:
    """`_ordered` for a min/max rule, or for the orders `listed` by position from `low` to s."""
    targets = np.arange(low, low + len(mass))
    first, last, orders, units = 2**62, -(2**62), 0.0, 0.0
    for index in range(len(mass)):
        if abs(mass[index]) > TAIL:
            if low + index <= s:
                order = listed[index] if len(listed) else max(S - low - index, minimum)
                if multiple > 1:
                    order = (order + multiple - 1) // multiple * multiple
                targets[index] += order
                orders, units = orders + mass[index] * (order > 0), units + mass[index] * order
            first, last = min(first, targets[index]), max(last, targets[index])
    after = np.zeros(last - first + 1)
    for index in range(len(mass)):
        if abs(mass[index]) > TAIL:
            after[targets[index] - first] += mass[index]
    return first, after, orders, units

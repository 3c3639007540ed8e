"""One period forwards: where a given rule takes a distribution over the states."""

import numpy as np

from ssflow.model import Choices, Floats
from ssflow.solve.evaluation import blend_shares
from ssflow.solve.lost_sales.states import States
from ssflow.support.jit import compiled, vectorised

# Far below anything that is reported, and it spares the work on states that are never met.
_NEGLIGIBLE = 1e-24
#: The rows of what is seen: the stock that meets demand, that stock if a delivery comes next, the order.
ON_HAND, BEFORE_DELIVERY, ORDERED = range(3)


@vectorised
def follow(
    states: States,
    chances: Floats,
    at_least: Floats,
    choices: Choices,
    mass: Floats,
    out: Floats,
    low: int,
    high: int,
) -> Floats:
    """Add the mass of the groups `low` to `high`, a period later, to `out`. Gives what was seen.

    States of one group with the same x + q and the same order move alike until the stock runs
    out, so they are carried together.
    """
    sizes, offsets, seen = states.sizes, states.offsets, np.zeros((3, states.top + 1))
    if states.lead_time <= 1:
        for x in range(states.top + 1):
            if abs(mass[x]) > _NEGLIGIBLE:
                order, weight = sizes[choices[x]], mass[x]
                stock = x + order * (states.lead_time == 0)
                _scatter(out, x + order, weight, chances, 0, stock)
                out[x + order - stock] += weight * at_least[stock]
                seen[ON_HAND, stock] += weight
                seen[BEFORE_DELIVERY, x] += weight * (order > 0)
                seen[ORDERED, order] += weight
        return seen
    for group in range(low, high):
        first, count = states.groups[group], states.groups[group + 1] - states.groups[group]
        for total in range(offsets[first + 1] - offsets[first]):
            carried, order, highest, target = 0.0, -1, 0, 0
            for place in range(count):
                x = total - sizes[place]
                if x < 0:
                    break
                entry = np.uint64(offsets[states.sources[first + place]] + x)
                weight = mass[entry]
                if abs(weight) <= _NEGLIGIBLE:
                    continue
                if choices[entry] == order:
                    _scatter(out, target + total, carried, chances, x, highest)
                else:
                    _scatter(out, target + total, carried, chances, 0, highest)
                    carried, order = 0.0, choices[entry]
                    target = offsets[first + order]
                out[np.uint64(target + sizes[place])] += weight * at_least[x]
                carried, highest = carried + weight, x
                seen[ON_HAND, x] += weight
                seen[BEFORE_DELIVERY, x] += weight * (place > 0)
                seen[ORDERED, sizes[order]] += weight
            _scatter(out, target + total, carried, chances, 0, highest)
    return seen


@vectorised
def _scatter(out: Floats, entry: int, weight: float, chances: Floats, low: int, high: int) -> None:
    for demand in range(np.uint64(low), np.uint64(max(low, min(high, len(chances))))):
        out[np.uint64(entry) - demand] += weight * chances[demand]


@compiled
def follow_seasons(
    states: States,
    chances: Floats,
    at_least: Floats,
    choices: Choices,
    mass: Floats,
    times: int,
    share: float,
) -> Floats:
    """So many damped sweeps over all the periods."""
    groups = len(states.groups) - 1
    for _ in range(times):
        earlier = mass
        for t in range(len(chances)):
            out = np.zeros(len(mass))
            follow(states, chances[t], at_least[t], choices[t], earlier, out, 0, groups)
            earlier = out
        blend_shares(mass, earlier, share)
        mass = earlier
    return mass


@compiled
def by_position(states: States, places: Choices) -> Choices:
    """The choice in each state, for a rule that looks at the position alone."""
    choices = np.empty(states.offsets[-1], np.int16)
    for line in range(len(states.offsets) - 1):
        stop = states.offsets[line + 1]
        for entry in range(states.offsets[line], stop):
            choices[entry] = places[states.top + 1 - (stop - entry)]
    return choices

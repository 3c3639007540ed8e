"""One period forwards: where a given rule takes a distribution over the states."""

import numpy as np

from ssflow.model import Choices, Floats
from ssflow.solve.evaluation import blend_shares
from ssflow.solve.lost_sales.states import States
from ssflow.support.jit import compiled, vectorised

# Far below anything that is reported, and it spares the work on states that are never met.
_NEGLIGIBLE = 1e-24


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
) -> None:
    """Add the mass of the groups `low` to `high`, a period later, to `out`.

    `choices` has an entry for each state or, for a rule that looks at nothing else, each position.
    """
    sizes, offsets, lead_time = states.sizes, states.offsets, states.lead_time
    if lead_time > 1 and len(choices) < len(mass):
        _by_position(states, chances, at_least, choices, mass, out, low, high)
        return
    for group in range(low, high):
        first = states.groups[group]
        for place in range(states.groups[group + 1] - first):
            line = states.sources[first + place]
            for entry in range(offsets[line], offsets[line + 1]):
                weight, stock = mass[entry], entry - offsets[line]
                if abs(weight) <= _NEGLIGIBLE:
                    continue
                order = choices[entry]
                empty = offsets[first + order] + sizes[place] if lead_time > 1 else sizes[order]
                if lead_time == 0:
                    stock, empty = stock + empty, 0
                for demand in range(np.uint64(min(stock, len(chances)))):
                    out[np.uint64(empty + stock) - demand] += weight * chances[demand]
                out[empty] += weight * at_least[stock]


@vectorised
def _by_position(
    states: States,
    chances: Floats,
    at_least: Floats,
    choices: Choices,
    mass: Floats,
    out: Floats,
    low: int,
    high: int,
) -> None:
    """`follow` for a rule that looks only at the position, in one step for each state.

    States of one group with the same stock x plus delivery q order alike, so they move together.
    """
    sizes, offsets = states.sizes, states.offsets
    carried, targets = np.empty(states.top + 1), np.empty(states.top + 1, np.uint64)
    for group in range(low, high):
        first, place = states.groups[group], 0
        length = offsets[first + 1] - offsets[first]
        for total in range(length):
            carried[total] = 0.0
            targets[total] = offsets[first + choices[states.top + 1 - length + total]]
        for q in range(np.uint64(length)):
            stocks = np.uint64(length) - q
            if place < len(sizes) and sizes[place] == q:
                start = np.uint64(offsets[states.sources[first + place]])
                place += 1
                for x in range(stocks):
                    falls = chances[x] if x < len(chances) else 0.0
                    emptied = carried[q + x] * falls + mass[start + x] * at_least[x]
                    out[targets[q + x] + q] += emptied
                    carried[q + x] += mass[start + x]
            else:
                for x in range(min(stocks, np.uint64(len(chances)))):
                    out[targets[q + x] + q] += carried[q + x] * chances[x]


@compiled
def observe(states: States, choices: Choices, mass: Floats) -> Floats:
    """Two distributions: of the stock that meets demand, and of the order."""
    sizes, seen = states.sizes, np.zeros((2, states.top + 1))
    for line in states.sources:
        stop = states.offsets[line + 1]
        for entry in range(states.offsets[line], stop):
            x, position = entry - states.offsets[line], entry - stop + states.top + 1
            order = sizes[choices[position if len(choices) < len(mass) else entry]]
            seen[0, x + order * (states.lead_time == 0)] += mass[entry]
            seen[1, order] += mass[entry]
    return seen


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
    """The distribution after `times` damped sweeps of all the periods."""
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
def late_deliveries(
    states: States,
    chances: Floats,
    at_least: Floats,
    choices: Choices,
    mass: Floats,
    seasons: int,
) -> float:
    """The expected deliveries in the last of so many seasons that end a cycle with a lost sale.

    A state that has lost a sale has no stock, and its probability is carried along until a delivery
    comes. `at_least` reaches one beyond the top.
    """
    offsets, groups = states.offsets, len(states.groups) - 1
    emptied, late = np.zeros(len(offsets) - 1), 0.0
    nothing, always = np.zeros(1), np.ones(states.top + 1)
    for _ in range(seasons):
        late = 0.0
        for t in range(len(chances)):
            if states.lead_time == 0 and choices[t, 0] > 0:
                late, emptied[0] = late + emptied[0], 0.0
            losing, out = np.empty(len(mass)), np.zeros(len(mass))
            for line in range(len(emptied)):
                for entry in range(offsets[line], offsets[line + 1]):
                    stock = entry - offsets[line]
                    stock += states.sizes[choices[t, entry]] if states.lead_time == 0 else 0
                    losing[entry] = mass[entry] * at_least[t, stock + 1]
                losing[offsets[line]] += emptied[line] * (1 - at_least[t, 1])
            follow(states, nothing, always, choices[t], losing, out, 0, groups)
            for line in range(len(emptied)):
                emptied[line], out[offsets[line]] = out[offsets[line]], 0.0
            late += out.sum()
            if len(chances) > 1:
                out[:] = 0.0
                follow(states, chances[t], at_least[t], choices[t], mass, out, 0, groups)
                mass = out
    return late

"""One period backwards: the best order in every state, given the values of the next period.

With x on hand and q about to come, let A(x, q) = E v((x - D)+ + q). Then
A(x + 1, q - 1) = A(x, q) + P(D > x) (v(q - 1) - v(q)), so each expectation takes one step.
"""

import numpy as np

from ssflow.model import Choices, Floats
from ssflow.solve.evaluation import blend_values
from ssflow.solve.lost_sales.states import States
from ssflow.support.jit import compiled, vectorised


@vectorised
def choose(
    states: States,
    above: Floats,
    G: Floats,
    prices: Floats,
    values: Floats,
    out: Floats,
    choices: Choices,
    tie: float,
    low: int,
    high: int,
) -> None:
    """`out` is Tv for the groups `low` to `high`. Unless `choices` is empty it gets the orders.

    `above` is P(D > x) for as long as that is above 0, and `prices` the cost of each size of order.
    A larger order is chosen only if it saves more than `tie`.
    """
    sizes, offsets, lead_time = states.sizes, states.offsets, states.lead_time
    expected, one = np.empty(states.top + 1), np.uint64(1)
    for group in range(low, high):
        first, count = states.groups[group], states.groups[group + 1] - states.groups[group]
        for place in range(count):
            line = states.sources[first + place]
            for entry in range(np.uint64(offsets[line]), np.uint64(offsets[line + 1])):
                out[entry] = np.inf
        for order in range(count):
            if lead_time > 1 and prices[order] == np.inf:
                continue
            start = offsets[first + order]
            length = offsets[first + order + 1] - start
            place = len(sizes) - 1
            for q in range(length - 1, -1, -1):
                at = np.uint64(q)
                expected[at] = values[np.uint64(start + q)]
                if q + 1 < length:
                    change = expected[at] - values[np.uint64(start + q + 1)]
                    for x in range(np.uint64(min(length - q - 1, len(above)))):
                        expected[at + one + x] += above[x] * change
                while sizes[place] > q:
                    place -= 1
                if lead_time == 0 or sizes[place] < q:
                    continue
                # With a lead time of 1, the next delivery is the new order itself.
                chosen = order if lead_time > 1 else place
                row = np.uint64(offsets[states.sources[first + place]] if lead_time > 1 else 0)
                price, stocks = prices[chosen], np.uint64(length - q)
                if len(choices):
                    slack = tie if lead_time > 1 else -tie
                    for x in range(stocks):
                        cost = G[x] + expected[at + x] + price
                        if cost + slack < out[row + x]:
                            out[row + x], choices[row + x] = cost, chosen
                else:
                    for x in range(stocks):
                        cost = G[x] + expected[at + x] + price
                        out[row + x] = cost if cost < out[row + x] else out[row + x]
    for order in range(len(sizes) if lead_time == 0 else 0):
        at = np.uint64(sizes[order])
        for x in range(np.uint64(states.top + 1 - sizes[order])):
            cost = prices[order] + G[at + x] + expected[at + x]
            if cost + tie < out[x]:
                out[x] = cost
                if len(choices):
                    choices[x] = order


@compiled
def choose_seasons(
    states: States,
    above: Floats,
    G: Floats,
    prices: Floats,
    values: Floats,
    times: int,
    share: float,
) -> tuple[Floats, float, float]:
    """The values after `times` damped sweeps of all periods, and the last range of Tv - v."""
    least = most = 0.0
    unused, groups = np.empty(0, np.int16), len(states.groups) - 1
    for _ in range(times):
        later = values
        for t in range(len(G) - 1, -1, -1):
            out = np.empty(len(values))
            choose(states, above[t], G[t], prices[t], later, out, unused, 0.0, 0, groups)
            later = out
        least, most = blend_values(values, later, share)
        values = later
    return values, least, most

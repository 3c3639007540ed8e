"""The simulator's loops: drawing from a table, and moving stock (thesis algorithms 3.9 to 3.11)."""

import numpy as np

from ssflow.model import Floats, Ints
from ssflow.support.jit import compiled

#: The entries of a kernel's `state`, which carries over from one call to the next.
POSITION, STOCK, PERIOD, ARRIVED = range(4)


@compiled
def draw(uniforms: Floats, cumulative: Floats, guide: Ints, start: int) -> Ints:
    """The inverse transform. `guide` says where to start looking, so few draws take a step."""
    drawn = np.empty(len(uniforms), np.int64)
    for row in range(len(uniforms)):
        index = np.uint64(guide[np.uint64(uniforms[row] * len(guide))])
        while cumulative[index] <= uniforms[row]:
            index += np.uint64(1)
        drawn[row] = start + np.int64(index)
    return drawn


@compiled
def wander(uniforms: Floats, up: Floats, down: Floats, at: int) -> Ints:
    """A walk that moves by at most one a step, with these chances at each place."""
    places = np.empty(len(uniforms), np.int64)
    for row in range(len(uniforms)):
        at += int(uniforms[row] < up[at]) - int(1 - uniforms[row] <= down[at])
        places[row] = at
    return places


@compiled
def play(
    demands: Ints,
    lead_times: Ints,
    rule: Ints,
    listed: Ints,
    due: Ints,
    sent: Ints,
    state: Ints,
    lost: bool,
) -> Ints:
    """Each period: review, order, receive, meet demand.

    `rule` is s, S, the minimum, the multiple, and the position that `listed` starts at; a negative
    entry there means none. `due` and `sent` are rings, a power of two long: the units due in a
    period, and the last review whose order has come by then. Returns five rows: the position,
    the order, the unmet demand, the ending stock, and that review. Where sales are `lost`, a stock
    below 0 is what was lost, and the next period starts from 0.
    """
    rows = np.empty((5, len(demands)), np.int64)
    s, S, minimum, multiple, first = rule[0], rule[1], rule[2], rule[3], rule[4]
    position, stock, period, arrived = state[POSITION], state[STOCK], state[PERIOD], state[ARRIVED]
    ring = len(due) - 1
    for row in range(len(demands)):
        quantity = max(S - position, minimum) * (position <= s)
        if multiple > 1:
            quantity = (quantity + multiple - 1) // multiple * multiple
        if len(listed) and 0 <= position - first < len(listed) and listed[position - first] >= 0:
            quantity = listed[position - first]
        if ring:
            later, now = np.uint64((period + lead_times[row]) & ring), np.uint64(period & ring)
            due[later] += quantity
            sent[later] = period
            stock += due[now]
            due[now], arrived = 0, max(arrived, sent[now])
        else:
            stock, arrived = stock + quantity, period
        demand = demands[row]
        rows[0, row], rows[1, row], rows[4, row] = position, quantity, arrived
        rows[2, row], rows[3, row] = min(max(demand - stock, 0), demand), stock - demand
        if lost:
            demand = min(demand, stock)
        position += quantity - demand
        stock -= demand
        period += 1
    state[POSITION], state[STOCK], state[PERIOD], state[ARRIVED] = position, stock, period, arrived
    return rows


@compiled
def value_counts(values: Ints) -> tuple[Ints, Floats]:
    """Values and how often each occurs, so that a cost is charged once for each value."""
    low = high = values[0]
    for row in range(len(values)):
        low, high = min(low, values[row]), max(high, values[row])
    if high - low >= len(values):
        return values, np.ones(len(values))
    counts = np.zeros(high - low + 1, np.int64)
    for row in range(len(values)):
        counts[np.uint64(values[row] - low)] += 1
    return np.arange(low, high + 1), counts.astype(np.float64)

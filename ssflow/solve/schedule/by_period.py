"""Each period's levels for many items, by the schedule solver's own step, on a grid of positions.

Money is counted for a cell of the grid, so a cell acts as one unit. After the last period the
problem is taken to stay as it is, so that no level suffers from an end that will not come.
"""

import numpy as np

from ssflow.model import Floats, Ints
from ssflow.solve.evaluation import dot
from ssflow.solve.schedule.window import step_back
from ssflow.support.jit import compiled

_ROUNDS = 30
#: Costs this close, as a share of a period's, are equal. The tables are no more exact than that.
_TIE = 1e-9


@compiled
def chances_of(shortfalls: Floats) -> tuple[Floats, Floats]:
    """Turn E(D - k)+ into P(D = k) from the largest k down, and P(D > k) from 0 up."""
    count = len(shortfalls) - 1
    backwards, above, before = np.empty(count), np.empty(count), 1.0
    for k in range(count):
        above[k] = min(max(shortfalls[k] - shortfalls[k + 1], 0.0), before)
        backwards[count - 1 - k], before = before - above[k], above[k]
    return backwards, above


@compiled
def expect(values: Floats, below: float, backwards: Floats, above: Floats) -> Floats:
    """Return E v(y - D) for each y, where v is `below` under the grid."""
    count, reach, out = len(values), len(above), np.empty(len(values))
    while reach > 1 and above[reach - 2] < _TIE:
        reach -= 1
    for y in range(count):
        terms = min(y + 1, reach)
        out[y] = dot(values, y + 1 - terms, backwards, len(backwards) - terms, terms)
        out[y] += above[terms - 1] * below
    return out


@compiled
def steady(G: Floats, backwards: Floats, above: Floats, fixed: float) -> tuple[int, int, Floats]:
    """Return the best s and S if all periods were alike, and the values, by policy iteration."""
    count, S = len(G), int(G.argmin())
    values, waits, gain, s = np.empty(count), np.empty(count), G[S], 0
    leave, last = max(above[0], _TIE), len(backwards) - 1
    for attempt in range(_ROUNDS):
        s = 0
        while s < count - 2 and G[s + 1] > gain:
            s += 1
        for y in range(count):
            values[y] = waits[y] = 0.0
            if y > s:
                terms = y - s - 1
                values[y] = (
                    G[y] - gain + dot(values, s + 1, backwards, last - terms, terms)
                ) / leave
                waits[y] = (1 + dot(waits, s + 1, backwards, last - terms, terms)) / leave
        S = s + 1
        for y in range(s + 2, count):
            if (fixed + values[y]) / waits[y] < (fixed + values[S]) / waits[S] - _TIE * gain:
                S = y
        change = (fixed + values[S]) / waits[S]
        gain += change
        if abs(change) <= _TIE * gain and attempt:
            break
    return s, S, values


@compiled
def levels_by_period(G: Floats, single: Floats, fixed: Floats, terms: Ints, inflow: Ints) -> Ints:
    """Return the cells of s and of S, by item and period.

    `G` is by item, period and cell, and `single` has each period's E(D - k)+. `terms` are the
    smallest order and the multiple. `inflow` joins the position after a period, at no cost.
    """
    levels = np.zeros((2, G.shape[0], G.shape[1]), np.int64)
    count = G.shape[2]
    padded, shifted = np.empty(count + 2), np.empty(count)
    for item in range(len(G)):
        backwards, above = chances_of(single[item, -1])
        _, _, values = steady(G[item, -1], backwards, above, fixed[item])
        below = values[0]
        for t in range(G.shape[1] - 1, -1, -1):
            backwards, above = chances_of(single[item, t])
            rise = values[count - 1] - values[count - 2]
            for y in range(count):
                to = y + inflow[item, t]
                shifted[y] = (
                    values[to] if to < count else values[count - 1] + rise * (to - count + 1)
                )
                padded[y + 1] = G[item, t, y]
            padded[0] = padded[-1] = np.inf
            later = expect(shifted, shifted[0] if inflow[item, t] else below, backwards, above)
            tie = _TIE * (fixed[item] + G[item, t].min())
            found, orders = step_back(
                later, padded, 0.0, 0.0, fixed[item], 0.0, terms[item, 0], terms[item, 1], tie
            )
            values, below = found[1:-1], found[1]
            s, S = -1, count
            for y in range(count):
                if orders[y] and s == y - 1:
                    s, S = y, min(S, y + orders[y])
            levels[0, item, t], levels[1, item, t] = (
                s,
                max(S, s + 1) if s >= 0 else G[item, t].argmin(),
            )
    return levels


@compiled
def steady_levels(G: Floats, single: Floats, fixed: Floats) -> Ints:
    """Return each item's cells of s and of S if every period were like this one."""
    levels = np.zeros((2, len(G)), np.int64)
    for item in range(len(G)):
        backwards, above = chances_of(single[item])
        levels[0, item], levels[1, item], _ = steady(G[item], backwards, above, fixed[item])
    return levels


@compiled
def chance_short(through: Floats, single: Floats, s: Ints, S: Ints) -> Floats:
    """Return the share of periods that end short under each (s,S). `through` has E(D - y)+."""
    shares = np.empty(len(s))
    for item in range(len(s)):
        backwards, above = chances_of(single[item])
        width = S[item] - s[item]
        mass, short, total = np.ones(width), 0.0, 0.0
        for j in range(width):
            if j:
                mass[j] = dot(mass, 0, backwards, len(above) - 1 - j, j) / max(above[0], _TIE)
            short += mass[j] * (through[item, S[item] - j] - through[item, S[item] - j + 1])
            total += mass[j]
        shares[item] = short / total
    return shares

"""The first engine: the best (s,S) policy for a fixed cost and a G, with its lower bound."""

from dataclasses import dataclass

import numpy as np

from ssflow.model import Floats, Step, System, Trace
from ssflow.solve.certificate import is_proved, lower_bound
from ssflow.solve.cost_table import CostTable, Window
from ssflow.solve.renewal import Falls, cycle_lengths, renewal_mass
from ssflow.solve.wide import search_wide
from ssflow.solve.zheng_federgruen import MOVES, search
from ssflow.support.limits import require

#: From this many positions up, the n log n search is the quicker.
WIDE = 6_000
_MAX_TRACED = 20_000


@dataclass(frozen=True, eq=False)
class Found:
    """`cost` is c(s,S); no order rule does better than `bound`. `mass` is m, as far as needed."""

    reorder_point: int
    order_up_to: int
    cost: float
    bound: float
    proved: bool
    mass: Floats


def best_pair(system: System, table: CostTable) -> Found:
    """The least c(s,S), with no minimum, multiple or premium on the price."""
    falls = Falls.of(system.flow.step, system.discount)
    level = table.ceiling(system.fixed * falls.leave, system.fixed * system.flow.step.mean)
    while True:
        window = table.cover(level)
        G = window.values
        mass = renewal_mass(falls, len(G))
        s, S, cost = _search(falls, G, mass, system.fixed)
        if cost <= level:
            break
        level = cost
    return _certified(system, table, window.low + s, window.low + S, cost, mass)


def certify(system: System, table: CostTable, reorder_point: int, order_up_to: int) -> Found:
    """The bound that any given policy proves by itself."""
    mass = renewal_mass(Falls.of(system.flow.step, system.discount), order_up_to - reorder_point)
    G = table.between(reorder_point + 1, order_up_to)
    cost = float((system.fixed + mass @ G[::-1]) / mass.sum())
    return _certified(system, table, reorder_point, order_up_to, cost, mass)


def trace(system: System, table: CostTable, found: Found) -> Trace:
    """The plain search again, on a table so wide that it never meets the edge."""
    falls = Falls.of(system.flow.step, system.discount)
    window = table.cover(found.cost)
    require("the width to trace", len(window.values), _MAX_TRACED, "leave out --trace")
    while True:
        G = window.values
        mass, log = renewal_mass(falls, len(G)), np.full(4 * 3 * len(G), -1.0)
        T = cycle_lengths(mass)
        search(G, mass, T, system.fixed, np.empty(2 * len(G)), log)
        rows = log.reshape(-1, 4)[log[::4] >= 0]
        if G[0] >= rows[rows[:, 0] == 0][-1, 3] or len(G) > 8 * _MAX_TRACED:
            break
        window = Window(window.low - len(G), table.between(window.low - len(G), window.high))
    first, last = int(rows[:, 1].min()), int(rows[:, 2].max()) + 1
    widest = int((rows[:, 2] - rows[:, 1]).max())
    return Trace(
        levels=tuple(range(window.low + first, window.low + last + 1)),
        period_cost=tuple(G[first : last + 1].tolist()),
        renewal_mass=tuple(mass[:widest].tolist()),
        cycle_length=tuple(T[: widest + 1].tolist()),
        steps=tuple(
            Step(MOVES[int(move)], window.low + int(s), window.low + int(S), cost)
            for move, s, S, cost in rows.tolist()
        ),
    )


def _search(falls: Falls, G: Floats, mass: Floats, fixed: float) -> tuple[int, int, float]:
    if len(G) >= WIDE:
        return search_wide(falls, G, mass, cycle_lengths(mass), fixed)
    return search(G, mass, cycle_lengths(mass), fixed, np.empty(2 * len(G)), np.empty(0))


def _certified(
    system: System, table: CostTable, s: int, S: int, cost: float, mass: Floats
) -> Found:
    falls = Falls.of(system.flow.step, system.discount)
    window = table.cover(max(cost, float(table.between(s + 1, S).max())))
    if len(mass) < window.high - s:
        mass = renewal_mass(falls, window.high - s)
    low = window.low
    bound = lower_bound(falls, window.values, mass, system.fixed, s - low, S - low, cost)
    return Found(s, S, cost, bound, is_proved(cost, bound, system.fixed), mass)

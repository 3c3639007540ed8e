"""The best (s,S) policy for a fixed cost and a G, with its lower bound."""

from dataclasses import dataclass

import numpy as np

from ssflow.model import Floats, Step, System, Trace
from ssflow.solve.evaluation import (
    CostTable,
    NonzeroDemand,
    Window,
    cycle_lengths,
    is_proved,
    renewal_mass,
)
from ssflow.solve.renewal.certificate import lower_bound
from ssflow.solve.renewal.fft_search import search_by_fft
from ssflow.solve.renewal.zheng_federgruen import MOVES, search
from ssflow.support.limits import require

#: From this many positions up, the n log n search is the quicker.
WIDE = 6_000
_MAX_TRACED = 20_000


@dataclass(frozen=True, eq=False)
class BestPair:
    """`cost` is c(s,S); no order rule does better than `bound`. `mass` is m, as far as needed."""

    reorder_point: int
    order_up_to: int
    cost: float
    bound: float
    proved: bool
    mass: Floats


def best_pair(system: System, table: CostTable) -> BestPair:
    """The least c(s,S), with no minimum, multiple or premium on the price."""
    nonzero = NonzeroDemand.of(system.flow.step, system.discount)
    level = table.ceiling(system.fixed * nonzero.leave, system.fixed * system.flow.step.mean)
    while True:
        window = table.cover(level)
        G = window.values
        mass = renewal_mass(nonzero, len(G))
        s, S, cost = search_window(nonzero, G, mass, system.fixed)
        if cost <= level:
            break
        level = cost
    return _certified(system, table, window.low + s, window.low + S, cost, mass)


def trace(system: System, table: CostTable, pair: BestPair) -> Trace:
    """Each step of the Zheng-Federgruen search, run again on a table with room to spare."""
    nonzero = NonzeroDemand.of(system.flow.step, system.discount)
    window = table.cover(pair.cost)
    require("the width to trace", len(window.values), _MAX_TRACED, "leave out --trace")
    while True:
        G = window.values
        mass, log = renewal_mass(nonzero, len(G)), np.full(4 * 3 * len(G), -1.0)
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


def search_window(
    nonzero: NonzeroDemand, G: Floats, mass: Floats, fixed: float
) -> tuple[int, int, float]:
    """The best s and S as indices into G, and their cost. G's two ends must be above that cost."""
    if len(G) >= WIDE:
        return search_by_fft(nonzero, G, mass, cycle_lengths(mass), fixed)
    return search(G, mass, cycle_lengths(mass), fixed, np.empty(2 * len(G)), np.empty(0))


def _certified(
    system: System, table: CostTable, s: int, S: int, cost: float, mass: Floats
) -> BestPair:
    nonzero = NonzeroDemand.of(system.flow.step, system.discount)
    window = table.cover(max(cost, float(table.between(s + 1, S).max())))
    if len(mass) < window.high - s:
        mass = renewal_mass(nonzero, window.high - s)
    low = window.low
    bound = lower_bound(nonzero, window.values, mass, system.fixed, s - low, S - low, cost)
    return BestPair(s, S, cost, bound, is_proved(cost, bound, system.fixed), mass)

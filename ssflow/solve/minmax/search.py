"""The best simple rule: up to S, rounded up to the minimum and the multiple, as an ERP does it."""

import numpy as np

from ssflow.model import TIE
from ssflow.solve.evaluation import NARROWER, NonzeroDemand, cycle_lengths, renewal_mass
from ssflow.solve.minmax.lattice import Lattice
from ssflow.solve.minmax.width_pricer import WidthPricer
from ssflow.solve.service.solver import Choice, Needs
from ssflow.solve.service.width_bound import unimodal_below, width_bound
from ssflow.support.limits import MAX_POSITIONS, require

_FEWEST_TRIED = 8
# A search that cannot try every width stops once its candidates differ by this share of the cost.
_FLAT = 1e-5


def best_simple_rule(lattice: Lattice, guess: int, budget: float) -> Choice:
    """Try every width that could win, starting from a `guess` at S - s.

    Where that takes more multiplications than `budget`, try evenly spaced widths and close in on
    the best. Each is still priced exactly, but the choice then comes with no bound.
    """
    system, table = lattice.system, lattice.table
    require("the smallest order", system.order.smallest, MAX_POSITIONS)
    lowest = table.whole.low + int(table.whole.values.argmin())
    needs = Needs.of(system, system.target) if system.target else None
    enough, spare = (needs.enough, needs.spare) if needs else (lowest, 0)
    # Rules up to this width always order the minimum, and so are all the same rule.
    rigid = lattice.smallest - lattice.step.last + 1
    narrowest = max(1, rigid - lattice.multiple + 1)
    guess = max(narrowest, guess // lattice.spacing)
    anchor = lattice.index(max(lowest, enough))
    safe = lattice.index(max(lowest, enough + spare))
    ceiling, wider = np.inf, guess
    # Where a backlog's cost levels off, only a rule that beats that level can bound the search.
    while ceiling >= (np.inf if system.target else table.plateau) and wider <= 64 * (guess + 8):
        _, cost = WidthPricer.of(lattice, wider, anchor, safe + 1, budget).price(wider)
        ceiling, wider = min(ceiling, cost), wider + wider // 4 + 1

    first = lattice.index(enough if system.target else table.cover(ceiling).low)
    last = max(safe, lattice.index(table.last_within(ceiling))) + 1
    widest = _widest(lattice, needs, guess, ceiling)
    pricer = WidthPricer.of(lattice, widest, first, last, budget)

    low, high = narrowest, widest
    priced: dict[int, tuple[int, float]] = {}
    while True:
        widths = np.arange(low, high + 1)
        if (work := pricer.work(widths)) > budget:
            count = max(_FEWEST_TRIED, int(len(widths) * budget / work / 2))
            widths = np.unique(np.linspace(low, high, count).round().astype(np.int64))
        priced |= {width: pricer.price(width) for width in widths.tolist() if width not in priced}
        least = min(cost for _, cost in priced.values())
        best = min(width for width, (_, cost) in priced.items() if cost <= least + TIE * least)
        flat = max(priced[width][1] for width in widths.tolist()) <= least * (1 + _FLAT)
        if len(widths) > high - low or flat:
            break
        gap = int(np.diff(widths).max())
        low, high = max(low, best - gap), min(high, best + gap)

    (s, cost), complete = priced[best], len(priced) > widest - narrowest
    bound = least if complete else -np.inf
    return Choice(lattice.position(s), lattice.position(s + best), cost, bound)


def _widest(lattice: Lattice, needs: Needs | None, widest: int, ceiling: float) -> int:
    """A width beyond which every rule costs more than the ceiling."""
    nonzero, core = NonzeroDemand.of(lattice.step), lattice.table.whole
    while True:
        require("the width of the rules to search", widest, MAX_POSITIONS, NARROWER)
        low = lattice.index(min(needs.poor, core.low) if needs else core.low) - widest - 1
        G = unimodal_below(lattice.period_costs(low, lattice.index(core.high) + widest + 1))
        T = cycle_lengths(renewal_mass(nonzero, widest + 1))
        bound = width_bound(G, -1, 1.0, T, widest + 1)
        if needs:
            wall = lattice.index(needs.poor) - low
            bound = max(bound, width_bound(G, wall, needs.share, T, widest + 1))
        if bound >= ceiling - TIE * ceiling:
            return widest
        widest += widest // 3 + 1

"""The fill rate, and a target for it, for one item with linear costs, in compiled code."""

import numpy as np

from ssflow.model import SERVICE, Floats, Ints
from ssflow.solve.batch.linear import Loss, fill_mass, loss_at, lowest
from ssflow.solve.evaluation import NonzeroDemand
from ssflow.solve.renewal.search import WIDE
from ssflow.solve.service.width_bound import POOR, served_share, width_bound
from ssflow.solve.service.width_search import TargetProblem, cheapest_width, scan_widths
from ssflow.support.jit import borrowing, compiled

#: The scratch entries that `meet_fill_rate` needs.
SCRATCH = 11 * WIDE + 8


@borrowing
@compiled
def unmet(through: Loss, lead: Loss, mean: float, y: int) -> float:
    """The share of a period's demand that waits, from the shortfalls after and before it."""
    if y <= lead.start:
        return 1.0
    return min(max((loss_at(through, y) - loss_at(lead, y)) / mean, 0.0), 1.0)


@compiled
def exceeds(shortfall: Loss, y: int) -> float:
    """P(D > y), from the shortfalls of D."""
    return 1.0 if y < shortfall.start else loss_at(shortfall, y) - loss_at(shortfall, y + 1)


@compiled
def fill_rate(through: Loss, lead: Loss, mean: float, mass: Floats, s: int, S: int) -> float:
    failed = cycle = 0.0
    for j in range(S - s):
        failed += mass[j] * unmet(through, lead, mean, S - j)
        cycle += mass[j]
    return 1 - failed / cycle


@compiled
def meet_fill_rate(
    nonzero: NonzeroDemand,
    G: Loss,
    through: Loss,
    lead: Loss,
    mean: float,
    fixed: float,
    level: float,
    scratch: Floats,
    levels: Ints,
) -> tuple[int, int, float]:
    """`service.cheapest_pair`: s, S and their cost, which is NaN if they are too wide for this.

    m is left at the start of `scratch`. `levels` needs WIDE entries.
    """
    poor = enough = lead.start
    while 1 - unmet(through, lead, mean, enough) < level - SERVICE / 2:
        if 1 - unmet(through, lead, mean, enough) <= POOR * level:
            poor = enough
        enough += 1
        if enough - lead.start > 100 * WIDE:
            return 0, 0, np.nan
    anchor = max(enough, lowest(G)) if G.shortage else enough
    widest, best = 9 + int(min(np.sqrt(2 * fixed * mean / G.holding), WIDE)), np.inf
    while True:
        low = min(poor, anchor - widest, lowest(G) if G.shortage else poor)
        count = anchor + widest + 2 - low
        if widest + 2 >= WIDE or count > 3 * WIDE:
            return 0, 0, np.nan
        size = widest + 2
        mass, T, rest = scratch[: size - 1], scratch[size : 2 * size], scratch[5 * size :]
        costs, failure = rest[:count], rest[count : 2 * count]
        for index in range(count):
            costs[index] = loss_at(G, low + index)
        fill_mass(nonzero, mass, T)
        bound = width_bound(costs, poor - low, served_share(level), T, widest + 1)
        if best == np.inf or bound >= best:
            for index in range(count):
                failure[index] = unmet(through, lead, mean, low + index)
            sums = scratch[2 * size : 5 * size]
            for index in range(2 * size):
                sums[index] = 0.0
            problem = TargetProblem(
                costs, failure, failure[:0], mass, T, fixed, 1 - level, levels, sums[2 * size :]
            )
            scan_widths(problem, 0, widest, anchor - low, sums[:size], sums[size : 2 * size])
            width = cheapest_width(problem.costs, widest)
            best = problem.costs[width]
            if bound >= best:
                return low + levels[width] - width, low + levels[width], best
        widest += widest // 2

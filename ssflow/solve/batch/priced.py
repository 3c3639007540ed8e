"""A fill-rate target for a large seller, whose rules are too many to try up to `width_bound`.

Put a price on failure, and let g be G, plus that price on the failure beyond what is allowed, less
the cost of a known rule. A rule that meets the target and costs no more has K + v(S) <= 0, where
v(y) = g(y) + E v(y - D) above s. No v is below the least sum of g's negative parts, which puts a
top on S. The search ends at the width where that top no longer meets the target.
"""

from typing import NamedTuple

import numpy as np

from ssflow.model import PROVED, SERVICE, Floats, Ints
from ssflow.solve.batch.kernel import Items, record, tabulate
from ssflow.solve.batch.linear import Loss, fill_mass, loss_at, lowest
from ssflow.solve.batch.linear_service import fill_rate, unmet
from ssflow.solve.evaluation import NonzeroDemand, below, renew
from ssflow.solve.service.width_search import TargetProblem, cheapest_width, scan_widths
from ssflow.support.jit import compiled

#: Beyond so many multiplications in one step, the general solver's FFTs are the quicker.
_WORK, _WIDEST = 1e9, 1_000_000


class _Item(NamedTuple):
    nonzero: NonzeroDemand
    G: Loss
    through: Loss
    lead: Loss
    mean: float
    fixed: float
    allowed: float


@compiled
def solve_priced(items: Items, chosen: Ints, room: int) -> None:
    """An item that would take too long is left as it is."""
    scratch, mass = np.empty(4 * room), np.empty(_WIDEST)
    for index in chosen:
        nonzero, G, through, lead = tabulate(items, index, scratch, room)
        count, mean = len(nonzero.weights), items.step.means[index]
        while count > 1 and nonzero.weights[count - 1] == 0:
            count -= 1
        nonzero = NonzeroDemand(nonzero.weights[:count], nonzero.largest, nonzero.leave)
        item = _Item(nonzero, G, through, lead, mean, items.fixed[index], 1 - items.target[index])
        s, S, cost = _cheapest(item, mass)
        if cost == cost:
            served = fill_rate(through, lead, mean, mass, s, S)
            record(items, index, s, S, cost, served, (through, lead), mass)


@compiled
def _cheapest(item: _Item, mass: Floats) -> tuple[int, int, float]:
    """As `meet_fill_rate`."""
    anchor = item.lead.start
    while unmet(item.through, item.lead, item.mean, anchor) > item.allowed + SERVICE / 2:
        anchor += 1
        if anchor > item.through.start + len(item.through.table):
            return 0, 0, np.nan
    anchor = max(anchor, lowest(item.G)) if item.G.shortage else anchor
    lot = 1 + int(min(np.sqrt(2 * item.fixed * item.mean / item.G.holding), _WIDEST))
    if not _is_quick(item, lot):
        return 0, 0, np.nan
    fill_mass(item.nonzero, mass[:lot], np.empty(lot + 1))
    top = _top(item, *_known(item, mass[:lot], anchor), anchor)
    widest = _widest(item, top, mass) if top >= anchor else 0
    if not widest or widest * (top - anchor) > _WORK:
        return 0, 0, np.nan
    low, count = anchor - widest, top - anchor + 3
    costs, failure, T = np.empty(widest + count), np.empty(widest + count), np.zeros(widest + 1)
    for at in range(widest + count):
        costs[at] = loss_at(item.G, low + at)
        failure[at] = unmet(item.through, item.lead, item.mean, low + at)
    for j in range(widest):
        T[j + 1] = T[j] + mass[j]
    levels, least = np.empty(widest + 1, np.int64), np.empty(widest + 1)
    problem = TargetProblem(
        costs, failure, failure[:0], mass, T, item.fixed, item.allowed, levels, least
    )
    scan_widths(problem, 0, widest, widest, np.zeros(count), np.zeros(count))
    width = cheapest_width(least, widest)
    return low + levels[width] - width, low + levels[width], least[width]


@compiled
def _is_quick(item: _Item, count: int) -> bool:
    """Whether so many entries of the renewal equation are."""
    nonzero = item.nonzero
    terms = min(len(nonzero.weights), (count - nonzero.largest + len(nonzero.weights)) // 2)
    return count < _WIDEST and count * terms < _WORK


@compiled
def _known(item: _Item, mass: Floats, anchor: int) -> tuple[float, float]:
    """The cost of the best rule as wide as `mass`, and the price at which it is the best."""
    low, high = anchor, anchor + len(mass)
    while low < high:
        S = (low + high) // 2
        cost, failure = _figures(item, mass, S)
        if failure <= item.allowed and _figures(item, mass, S + 1)[0] >= cost:
            high = S
        else:
            low = S + 1
    (cost, failure), (cheaper, worse) = _figures(item, mass, low), _figures(item, mass, low - 1)
    return cost, max(cost - cheaper, 0.0) / max(worse - failure, SERVICE)


@compiled
def _figures(item: _Item, mass: Floats, S: int) -> tuple[float, float]:
    paid, failed, cycle = item.fixed, 0.0, 0.0
    for j in range(len(mass)):
        paid += mass[j] * loss_at(item.G, S - j)
        failed += mass[j] * unmet(item.through, item.lead, item.mean, S - j)
        cycle += mass[j]
    return paid / cycle, failed / cycle


@compiled
def _top(item: _Item, cost: float, price: float, anchor: int) -> int:
    """The highest S of a rule that costs no more than `cost`, or less than `anchor` if unknown."""
    level = (cost + price * (item.allowed + SERVICE)) * (1 + PROVED)
    # Further down nothing is served, and G only grows.
    first = min(item.lead.start, item.G.start)
    if _priced(item, price, first) <= level:
        return anchor - 1
    while first < anchor and _priced(item, price, first) > level:
        first += 1
    count = max(_last_within(item, price, level, anchor) - first + 1, 1)
    if not _is_quick(item, count):
        return anchor - 1
    values, least = np.empty(count), 0.0
    for at in range(count):
        values[at] = min(_priced(item, price, first + at) - level, 0.0)
    renew(item.nonzero, values, count)
    for value in values:
        least = min(least, value)
    return _last_within(item, price, level - item.fixed - least, anchor)


@compiled
def _priced(item: _Item, price: float, y: int) -> float:
    return loss_at(item.G, y) + price * unmet(item.through, item.lead, item.mean, y)


@compiled
def _last_within(item: _Item, price: float, level: float, anchor: int) -> int:
    """From `anchor` up G only grows, so the search ends where G alone is above the level."""
    last, y = anchor - 1, anchor
    while loss_at(item.G, y) <= level:
        last = y if _priced(item, price, y) <= level else last
        y += 1
    return last


@compiled
def _widest(item: _Item, top: int, mass: Floats) -> int:
    """The last width at which `top` meets the target, or 0 if it is far off. m is filled in."""
    failed, cycle, width = 0.0, 0.0, 0
    while _is_quick(item, width):
        mass[width] = ((width == 0) + below(item.nonzero, mass, width)) / item.nonzero.leave
        failed += mass[width] * unmet(item.through, item.lead, item.mean, top - width)
        cycle += mass[width]
        if failed > (item.allowed + SERVICE) * cycle:
            return width
        width += 1
    return 0

"""The (s,S) rules of an item whose orders are not rounded: at each S, a walk down through s."""

import numpy as np

from ssflow.model import TIE, Floats, Ints
from ssflow.solve.batch.kernel import distribution
from ssflow.solve.batch.linear import nonzero_demand
from ssflow.solve.evaluation import renew
from ssflow.solve.minmax.shapes import Shape
from ssflow.solve.offers.menu import (
    CHARGE,
    HELD,
    LEAST_BELOW,
    MISSED,
    ONSET,
    OPENING,
    Asked,
    G,
    Menu,
    bar_of,
    highest_useful,
    menu_of,
    price_shape,
    write_offer,
)
from ssflow.solve.offers.query import COLUMNS, ITEM, LEVEL, ORDER_UP_TO, UNMET, VALUE
from ssflow.support.jit import compiled

#: The levels S that a rough search tries, and those that give an exact one its start.
_ROUGH, _START = 28, 8
#: Up to this many, every S is tried. Beyond, the search closes in on the best.
_EVERY = 2_000


@compiled
def offer_plain(asked: Asked, items: Ints, exact: bool, out: Floats) -> int:
    """Write each item's offers to `out`, and give their number."""
    count = 0
    for item in items:
        menu, step = menu_of(asked, item, 0, 0), distribution(asked.step, item)
        mass = np.zeros(menu.tables.shape[1])
        mass[0] = 1.0
        renew(nonzero_demand(step, np.empty(len(step.probabilities) + 1)), mass, len(mass))
        if start_at_cap(menu, plain_shape(mass, 1), asked.cap[item]):
            search_levels(menu, mass, exact)
        count += copy_offers(menu, item, out[count:])
    return count


@compiled
def plain_shape(mass: Floats, width: int) -> Shape:
    shares, entries, cycle = np.empty(width), np.zeros(width), mass[:width].sum()
    for j in range(width):
        shares[width - 1 - j] = mass[j] / cycle
    entries[width - 1] = 1 / cycle
    return Shape(shares, entries, 0.0)


@compiled
def start_at_cap(menu: Menu, narrowest: Shape, cap: int) -> bool:
    """Offer the most service that the cap allows, and say whether that meets the item's targets."""
    terms, row = menu.terms, menu.best[0]
    if cap > terms.top:
        return True
    price_shape(menu, narrowest, cap - 1, cap, row)
    return bool(row[UNMET] <= terms.most_unmet and 1 - row[LEVEL] <= terms.most_late)


@compiled
def copy_offers(menu: Menu, item: int, out: Floats) -> int:
    bar, count = bar_of(menu.terms, menu.leader[VALUE]), 0
    for row in menu.best:
        if row[VALUE] < np.inf and row[VALUE] <= bar * (1 + 2 * TIE):
            for column in range(COLUMNS):
                out[count, column] = row[column]
            out[count, ITEM] = item
            count += 1
    return count


@compiled
def served_range(menu: Menu) -> tuple[int, int]:
    """From the last position that serves next to nobody, to a lot above one that serves all."""
    terms, missed = menu.terms, menu.tables[MISSED]
    first = last = 0
    for y in range(terms.top + 1):
        first = y if missed[y - terms.low] > 0.99 else first
        last = y if missed[y - terms.low] > 1e-6 else last
    lot = np.sqrt(2 * terms.fixed * terms.step_mean / terms.holding)
    return first, int(min(last + 1.2 * lot + terms.step_mean + 2, terms.top))


@compiled
def search_levels(menu: Menu, mass: Floats, exact: bool) -> None:
    terms, rates, total = menu.terms, np.empty(len(mass)), 0.0
    for j in range(len(mass)):
        total += mass[j]
        rates[j] = 1 / total
    first, last = served_range(menu)
    count, S = _START if exact else _ROUGH, 0
    _walk(menu, mass, rates, 0)
    for k in range(1, count + 1):
        # Long tails make the range wide, and most of what matters lies at its low end.
        S = max(S + 1, first + int((last - first) * (k / count) ** 1.7))
        if terms.top >= S:
            _walk(menu, mass, rates, S)
    if not exact:
        return
    bar = bar_of(terms, menu.leader[VALUE])
    low, high = 0, highest_useful(terms, bar)
    while low < high and menu.tables[LEAST_BELOW, low - terms.low] > bar:
        low += 1
    # With no target, the best rule never orders up to where a period costs more than its mean.
    is_free = terms.most_unmet > 1 and terms.most_late > 1 and terms.share < 0.1
    while is_free and high > low and menu.tables[G, high - terms.low] > bar:
        if terms.most_backlogged < 1 and terms.unmet_price <= bar:
            break
        high -= 1
    stride = 1 if high - low <= _EVERY else (high - low) // 32
    while True:
        for S in range(low, high + 1, stride):
            _walk(menu, mass, rates, S)
        if stride == 1 or menu.leader[VALUE] == np.inf:
            return
        centre = int(menu.leader[ORDER_UP_TO])
        low, high = max(centre - stride, 0), min(centre + stride, terms.top)
        stride = (stride + 7) // 8


@compiled
def _walk(menu: Menu, mass: Floats, rates: Floats, S: int) -> None:
    """Service only falls as s does, and so does the stock."""
    terms, tables, edges, best, leader = menu
    top, band, bar = S - terms.low, 0, bar_of(terms, leader[VALUE])
    charge = held = missed = 0.0
    priced, late = terms.fixed, tables[OPENING, top]
    for j in range(top):
        at, m, rate = top - j, mass[j], rates[j]
        charge, held = charge + m * tables[CHARGE, at], held + m * tables[HELD, at]
        missed, late = missed + m * tables[MISSED, at], late + m * tables[ONSET, at]
        priced += m * tables[G, at]
        value, unmet = priced * rate, missed * rate
        if unmet > terms.most_unmet or late > terms.most_late:
            return
        if j > S and (unmet > terms.most_backlogged or tables[G, at] > value):
            return
        if value > bar:
            if tables[LEAST_BELOW, at] > bar:
                return
            continue
        usage = held * rate if terms.by_stock else unmet
        while band < len(edges) and edges[band] < usage:
            band += 1
        while band > 0 and edges[band - 1] >= usage:
            band -= 1
        if value < best[band + 1, VALUE] * (1 - TIE):
            sums = rate, charge * rate, held * rate, unmet, late, 1.0 * S
            write_offer(best[band + 1], terms, S - j - 1, S, sums)
            if value < leader[VALUE] * (1 - TIE):
                write_offer(leader, terms, S - j - 1, S, sums)
                bar = bar_of(terms, value)

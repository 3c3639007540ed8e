"""The best min/max rule of items with a minimum or a multiple, wholly in compiled code.

Such a rule of width Q mixes cycles that start from Q to Q + multiple - 1 above s. So it costs no
less than the best (s,S) of those widths, which spares most widths their chain.
"""

from typing import NamedTuple

import numpy as np

from ssflow.model import SERVICE, TIE, Floats, Ints
from ssflow.solve.batch.kernel import Items, distribution, tabulate
from ssflow.solve.batch.linear import Distribution, Loss, fill_mass, loss_at, lowest, nonzero_demand
from ssflow.solve.batch.linear_service import exceeds, unmet
from ssflow.solve.evaluation import NonzeroDemand, add_scaled, dot
from ssflow.solve.minmax.kernel import WidthTables, best_shift, failure_of
from ssflow.solve.minmax.shapes import Chains, Shape, classes_of, fill_undershoots, shape_of
from ssflow.solve.service.width_bound import POOR, served_share, width_bound
from ssflow.support.jit import compiled
from ssflow.support.limits import MAX_POSITIONS

#: An item with a larger order, or a taller rule, is left to the general solver.
_SMALLEST, _TALLEST = 200, 5_000


class _Item(NamedTuple):
    """`level` is the target, or 0."""

    step: Distribution
    nonzero: NonzeroDemand
    G: Loss
    through: Loss
    lead: Loss
    fixed: float
    level: float
    smallest: int
    multiple: int


@compiled
def solve_rounded(items: Items, chosen: Ints, smallest: Ints, multiple: Ints, room: int) -> None:
    """An item whose chain is too large, or splits, is left with a cost of NaN."""
    scratch = np.empty(4 * room)
    for index in chosen:
        nonzero, G, through, lead = tabulate(items, index, scratch, room)
        step, level = distribution(items.step, index), items.target[index]
        sizes = smallest[index], multiple[index]
        item = _Item(
            step, nonzero, G, through, lead, items.fixed[index], level if level > 0 else 0.0, *sizes
        )
        items.cost[index] = np.nan
        if item.smallest <= _SMALLEST and _has_neighbours(step.probabilities):
            _solve(items, index, item)


@compiled
def _has_neighbours(chances: Floats) -> bool:
    """Else the position may keep to a lattice."""
    found = False
    for k in range(1, len(chances)):
        found |= (chances[k] > 1e-9) & (chances[k - 1] > 1e-9)
    return found


@compiled
def _solve(items: Items, index: int, item: _Item) -> None:
    poor = anchor = item.lead.start
    while 1 - unmet(item.through, item.lead, item.step.mean, anchor) < item.level - SERVICE / 2:
        if 1 - unmet(item.through, item.lead, item.step.mean, anchor) <= POOR * item.level:
            poor = anchor
        anchor += 1
        if anchor - item.lead.start > 20 * _TALLEST:
            return
    least = lowest(item.G) if item.G.shortage else poor
    anchor, poor = max(anchor, least), poor if item.level else least
    lot = np.sqrt(2 * item.fixed * item.step.mean / item.G.holding)
    guess, widest = max(int(min(lot, 1e9)) - item.multiple // 2, 1), int(min(2.3 * lot, 1e9)) + 12
    while True:
        tallest = max(widest + item.multiple - 1, item.smallest)
        if tallest > _TALLEST or item.step.start + len(item.step.probabilities) > MAX_POSITIONS:
            return
        chances = _chances(item, tallest)
        low = min(poor, least, anchor - tallest) - 1
        tables = _tables(item, chances, low, anchor + tallest + 2, tallest)
        ceiling = _price(tables, guess, anchor - low)[1]
        if ceiling != ceiling:
            return
        T = tables.chains.T
        bound = width_bound(tables.G, -1, 1.0, T, widest + 1)
        if item.level:
            share = served_share(item.level)
            bound = max(bound, width_bound(tables.G, poor - low, share, T, widest + 1))
        if bound >= ceiling:
            break
        widest += widest // 2
    rigid = item.smallest - (len(chances) - 1) + 1
    width = _best_width(
        tables, item, max(rigid - item.multiple + 1, 1), widest, guess, anchor - low
    )
    if width:
        s, cost, shape = _price(tables, width, anchor - low)
        _record(items, index, item, low + s, width, cost, shape)


@compiled
def _chances(item: _Item, tallest: int) -> Floats:
    """From 0 up, with what a table leaves out where it makes up the mean.

    Beyond every rule only its remainder by the multiple matters, so it is brought nearer.
    """
    step, missing = item.step, item.nonzero.weights[0]
    end, tabled = step.start + len(step.probabilities), 0.0
    for k, chance in enumerate(step.probabilities):
        tabled += chance * (step.start + k)
    place = max((step.mean - tabled) / missing if missing else 0.0, 1.0 * end)
    far = 1.0 * max(end, tallest + item.smallest)
    place = min(place, far + (place - far) % item.multiple)
    chances = np.zeros(int(place) + 2)
    for k, chance in enumerate(step.probabilities):
        chances[step.start + k] = chance
    chances[int(place)] += missing * (1 - place % 1)
    chances[int(place) + 1] += missing * (place % 1)
    while chances[-1] == 0:
        chances = chances[:-1]
    return chances


@compiled
def _tables(item: _Item, chances: Floats, low: int, high: int, tallest: int) -> WidthTables:
    mass, T = np.empty(tallest + 1), np.empty(tallest + 2)
    fill_mass(
        nonzero_demand(Distribution(chances, 0, item.step.mean), np.empty(len(chances) + 1)),
        mass,
        T,
    )
    mass, pooled = mass[:tallest], chances.copy()
    for k in range(len(pooled) - item.multiple - 1, -1, -1):
        pooled[k] += pooled[k + item.multiple]
    columns = min(item.smallest, len(chances) - 1)
    undershoots, distinct = np.zeros((tallest + 1, columns)), item.smallest - item.multiple
    fill_undershoots(mass, chances, undershoots, 0, min(distinct, columns))
    fill_undershoots(mass, pooled, undershoots, min(distinct, columns), columns)
    costs = np.full(tallest + columns + item.multiple, item.fixed)
    chains = Chains(
        undershoots, distinct, mass[::-1].copy(), T, costs, item.smallest, item.multiple
    )
    G, failure = np.empty(high - low), np.zeros(high - low)
    for at in range(high - low):
        G[at] = loss_at(item.G, low + at)
        if item.level:
            failure[at] = unmet(item.through, item.lead, item.step.mean, low + at)
    return WidthTables(chains, G, failure, failure[:0], 1 - item.level, 0, True)


@compiled
def _price(tables: WidthTables, width: int, anchor: int) -> tuple[int, float, Shape]:
    classes = classes_of(tables.chains, width)
    shape = shape_of(classes, 0)
    s, cost = best_shift(tables, shape, anchor - len(shape.shares), anchor)
    return s, cost if len(classes.ordering) == 1 else np.nan, shape


@compiled
def _best_width(
    tables: WidthTables, item: _Item, narrowest: int, widest: int, guess: int, anchor: int
) -> int:
    """The narrowest of those that tie for the least cost, or 0 if a chain splits."""
    s, least, shape = _price(tables, guess, anchor)
    # Any price on failure gives a bound. That at which this rule is the best gives a good one.
    dearer = least - shape.ordering - dot(shape.shares, 0, tables.G, s, len(shape.shares))
    better = failure_of(tables, shape, s - 1) - failure_of(tables, shape, s)
    floors = _floors(tables, item.fixed, max(dearer / better, 0.0) if better > 1e-12 else 0.0)
    costs = np.full(max(widest, narrowest) + 1, np.inf)
    for width in range(narrowest, len(costs)):
        floor = np.inf
        for height in range(width, max(width + item.multiple, item.smallest + 1)):
            floor = min(floor, floors[height])
        if floor <= least * (1 + 1e-7) + 1e-300:
            costs[width] = _price(tables, width, anchor)[1]
            if costs[width] != costs[width]:
                return 0
            least = min(least, costs[width])
    for width in range(narrowest, len(costs)):
        if costs[width] <= least + TIE * least:
            return width
    return 0


@compiled
def _floors(tables: WidthTables, fixed: float, price: float) -> Floats:
    """By width, a cost that no (s,S) with this price on failure is below, less what is allowed."""
    chains, count = tables.chains, len(tables.G)
    priced, paid = np.empty(count), np.zeros(count)
    for at in range(count):
        priced[at] = tables.G[at] + price * tables.failure[at]
    floors = np.zeros(len(chains.falling_mass) + 1)
    for width in range(1, len(floors)):
        add_scaled(paid, width - 1, chains.falling_mass[-width], priced, 0, count - width + 1)
        least = np.inf
        for at in range(np.uint64(width - 1), np.uint64(count)):
            least = min(least, paid[at])
        floors[width] = (fixed + least) / chains.T[width] - price * (tables.allowed + SERVICE)
    return floors


@compiled
def _record(
    items: Items, index: int, item: _Item, s: int, width: int, cost: float, shape: Shape
) -> None:
    stock = missed = late = orders = entry = 0.0
    for at, share in enumerate(shape.shares):
        y, entering = s + 1 + at, shape.entries[at]
        opening = exceeds(item.lead, y)
        stock += share * max(loss_at(item.through, y) + y - items.exposure.means[index], 0.0)
        missed += share * unmet(item.through, item.lead, item.step.mean, y)
        late += share * max(exceeds(item.through, y) - opening, 0.0) + entering * opening
        orders, entry = orders + entering, entry + entering * y
    items.reorder_point[index], items.order_up_to[index], items.cost[index] = s, s + width, cost
    items.fill_rate[index], items.mean_stock[index] = 1 - missed, stock
    items.service_level[index] = max(1 - late / orders, 0.0)
    items.safety_stock[index] = (entry - item.step.mean) / orders - items.lead.means[index]

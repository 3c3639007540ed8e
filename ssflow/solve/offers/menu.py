"""One item's figures at each position, and the best rules found for it so far."""

from typing import NamedTuple

import numpy as np

from ssflow.model import SERVICE, TIE, Floats, Ints
from ssflow.solve.batch.kernel import Packed, distribution
from ssflow.solve.batch.linear import loss, loss_at
from ssflow.solve.batch.linear_service import exceeds, unmet
from ssflow.solve.evaluation import dot
from ssflow.solve.minmax.shapes import Shape
from ssflow.solve.offers.query import COLUMNS, ORDER_UP_TO, REORDER_POINT, VALUE
from ssflow.support.jit import compiled

#: The rows of `Menu.tables`. The last two are the priced cost, and its least up to each position.
CHARGE, HELD, MISSED, ONSET, OPENING, G, LEAST_BELOW = range(7)


class Asked(NamedTuple):
    """A batch with its limits and its query, as kernels take them. NaN is no target."""

    step: Packed
    exposure: Packed
    lead: Packed
    through: Packed
    holding: Floats
    shortage: Floats
    fixed: Floats
    fill_rate: Floats
    service_level: Floats
    unmet_price: Floats
    stock_price: Floats
    cap: Ints
    top: Ints
    edges: Floats
    by_stock: bool
    backlog_fill: float
    slack: float
    share: float


class Terms(NamedTuple):
    """One item's numbers. The tables start at `low`, and an order can take S `spare` higher."""

    low: int
    top: int
    spare: int
    fixed: float
    unmet_price: float
    stock_price: float
    most_unmet: float
    most_late: float
    most_backlogged: float
    step_mean: float
    lead_mean: float
    exposure_mean: float
    holding: float
    by_stock: bool
    slack: float
    share: float


class Menu(NamedTuple):
    """`best` has a row for each band, after one for the most service that the cap allows.

    `leader` is the row of least value.
    """

    terms: Terms
    tables: Floats
    edges: Floats
    best: Floats
    leader: Floats


@compiled
def menu_of(asked: Asked, item: int, spare: int, depth: int) -> Menu:
    """The tables reach at least `depth` below 0."""
    holding, shortage, fixed = asked.holding[item], asked.shortage[item], asked.fixed[item]
    top, mean, fill = asked.top[item], asked.step.means[item], asked.fill_rate[item]
    most_unmet = 1 - fill + SERVICE if fill > 0 else np.inf
    most_late = 1 - asked.service_level[item] + SERVICE if asked.service_level[item] > 0 else np.inf
    backlogged = most_unmet if shortage > 0 or fill > 0 else 1 - asked.backlog_fill
    deepest = 1.5 * np.sqrt(2 * fixed * mean / shortage) if shortage > 0 else np.inf
    if backlogged < 1:
        deepest = min(deepest, 2 * (top + mean) * backlogged / (1 - backlogged))
    low = -max(int(min(deepest, 4.0 * top + 1000)) + 2 + spare, depth)
    unmet_price, stock_price = asked.unmet_price[item], asked.stock_price[item]
    means = mean, asked.lead.means[item], asked.exposure.means[item]
    terms = Terms(
        *(low, top, spare, fixed, unmet_price, stock_price, most_unmet, most_late, backlogged),
        *means,
        holding + stock_price,
        asked.by_stock,
        asked.slack,
        asked.share,
    )
    best = np.full((len(asked.edges) + 3, COLUMNS), np.inf)
    tables = _tabulate(asked, item, terms)
    edges = asked.edges * (top + spare + 1 if asked.by_stock else 1)
    return Menu(terms, tables, edges, best[:-1], best[-1])


@compiled
def _tabulate(asked: Asked, item: int, terms: Terms) -> Floats:
    exposure, lead = distribution(asked.exposure, item), distribution(asked.lead, item)
    later = distribution(asked.through, item)
    stock = loss(exposure, 1.0, 0.0, np.empty(len(exposure.probabilities)))
    owed = loss(exposure, 0.0, 1.0, np.empty(len(exposure.probabilities)))
    before = loss(lead, 0.0, 1.0, np.empty(len(lead.probabilities)))
    after = loss(later, 0.0, 1.0, np.empty(len(later.probabilities)))
    tables, least = np.empty((7, terms.top + terms.spare + 1 - terms.low)), np.inf
    holding, shortage = asked.holding[item], asked.shortage[item]
    for at in range(tables.shape[1]):
        y = terms.low + at
        held, missed = loss_at(stock, y), unmet(after, before, terms.step_mean, y)
        charge, opening = holding * held + shortage * loss_at(owed, y), exceeds(before, y)
        priced = charge + terms.unmet_price * missed + terms.stock_price * held
        least = min(least, priced)
        tables[CHARGE, at], tables[HELD, at], tables[MISSED, at] = charge, held, missed
        tables[ONSET, at], tables[OPENING, at] = max(exceeds(after, y) - opening, 0.0), opening
        tables[G, at], tables[LEAST_BELOW, at] = priced, least
    return tables


@compiled
def bar_of(terms: Terms, least: float) -> float:
    """The highest value that is worth offering, beside the least."""
    if terms.slack == np.inf:
        return np.inf
    return least + min(terms.slack, terms.share * least) if 0 < least < np.inf else least


@compiled
def highest_useful(terms: Terms, bar: float) -> int:
    """A rule whose top is y holds half of y less the mean demand or more, on average."""
    return int(min(terms.exposure_mean + 2 * bar / terms.holding + 1, terms.top))


@compiled
def write_offer(
    row: Floats, terms: Terms, s: int, S: int, sums: tuple[float, float, float, float, float, float]
) -> None:
    """`sums` are the orders, charge, stock and unmet share for a review, and then two for an order.

    Those are the chance that it is late, and the position that it leads to.
    """
    orders, charge, held, missed, late, entry = sums
    cost = terms.fixed * orders + charge
    safety = entry - terms.step_mean / orders - terms.lead_mean
    value = cost + terms.unmet_price * missed + terms.stock_price * held
    figures = cost, missed, held, safety, max(1 - late, 0.0), orders, value
    row[REORDER_POINT], row[ORDER_UP_TO] = s, S
    for column in range(len(figures)):
        row[ORDER_UP_TO + 1 + column] = figures[column]


@compiled
def keep(menu: Menu, row: Floats, usage: float) -> None:
    """Keep an offer if it is the best of its band."""
    band = 1 + np.searchsorted(menu.edges, usage)
    for kept in (menu.best[band], menu.leader):
        if row[VALUE] < kept[VALUE] * (1 - TIE):
            for column in range(COLUMNS):
                kept[column] = row[column]


@compiled
def mean_over(menu: Menu, table: int, shape: Shape, s: int) -> float:
    return dot(shape.shares, 0, menu.tables[table], s + 1 - menu.terms.low, len(shape.shares))


@compiled
def late_chance(menu: Menu, shape: Shape, s: int) -> float:
    opening = dot(shape.entries, 0, menu.tables[OPENING], s + 1 - menu.terms.low, len(shape.shares))
    return float((opening + mean_over(menu, ONSET, shape, s)) / shape.entries.sum())


@compiled
def price_shape(menu: Menu, shape: Shape, s: int, S: int, row: Floats) -> None:
    orders = height = 0.0
    for at in range(S - s - 1, len(shape.entries)):
        orders, height = orders + shape.entries[at], height + shape.entries[at] * (at + 1)
    charge, held = mean_over(menu, CHARGE, shape, s), mean_over(menu, HELD, shape, s)
    missed, late = mean_over(menu, MISSED, shape, s), late_chance(menu, shape, s)
    write_offer(row, menu.terms, s, S, (orders, charge, held, missed, late, s + height / orders))

"""The exact figures of a min/max rule under lost sales, where its Markov chain is small.

A state is the stock on hand at a review, with the orders that are open. Where an order is always
in before the next is placed, the stock alone will do, and the lead time is one step. The reviews
with ample stock and nothing on order are passed in one step too, by renewal theory.

Stocks are indexed from 1. The index 0 is an empty shelf that has lost a sale since its delivery.
"""

from typing import NamedTuple

import numpy as np

from ssflow.model import Floats, Ints
from ssflow.solve.evaluation import add_scaled, dot, renew
from ssflow.solve.levels.positions import Positions, Renewal, extend
from ssflow.solve.levels.problems import Problem, Rule
from ssflow.solve.levels.rounded_shapes import Ordering, quantity_at, tallest_of
from ssflow.solve.minmax.shapes import fill_undershoots
from ssflow.solve.renewal.linear import Distribution
from ssflow.support.jit import borrowing, compiled

#: A chain is followed up to this s and this highest stock, and for so many sweeps.
_HIGHEST_POINT, _HIGHEST_STOCK, _SWEEPS = 150, 3_000, 600
#: It has settled when less mass than this moves in a sweep.
_SETTLED = 1e-10
#: Starting a loop takes as long as this many multiplications.
_CALL = 40


class Sales(NamedTuple):
    """A demand as it meets a stock x: P(D = k) from the highest k down, and P(D > x) by x."""

    falling: Floats
    beyond: Floats


class Shelf(NamedTuple):
    """What the chains of one item's rules share. The last three are known up to `known[0]`.

    Attributes:
        passed: The reviews that an order passes on its way.
        before: With `after` and `awaiting`, the demands of `Deliveries`.
        chances: Those of a review's demand, from 0 up.
        stock_time: By stock, what is held over all reviews to come, if nothing more arrives.
        undershoots: At [h, u], the chance of falling from h above s to u below it.
    """

    passed: int
    before: Sales
    after: Sales
    awaiting: Sales
    renewal: Renewal
    chances: Floats
    stock_time: Floats
    undershoots: Floats
    known: Ints


class _Chain(NamedTuple):
    """A line is a number with a digit for each open order, the oldest first, that indexes `sizes`.

    `choices` has the digit that each position orders, and `opens` the units open in each line.
    `oldest` is the worth of the first digit, or 0 if no order is open at a review.
    """

    sizes: Ints
    choices: Ints
    opens: Ints
    oldest: int
    sales: Sales


@compiled
def sales_of(demand: Distribution, count: int) -> Sales:
    """Tabulate a demand for the stocks below `count`, as far as a chain may need."""
    count, left = min(count, _HIGHEST_STOCK + 1), 1.0
    falling, beyond = np.zeros(count), np.empty(count)
    for units in range(count):
        if 0 <= units - demand.start < len(demand.probabilities):
            falling[count - 1 - units] = demand.probabilities[units - demand.start]
        left = beyond[units] = max(left - falling[count - 1 - units], 0.0)
    return Sales(falling, beyond)


@compiled
def shelf_of(
    passed: int, before: Sales, after: Sales, awaiting: Sales, step: Sales, renewal: Renewal
) -> Shelf:
    count, chances = len(step.falling), step.falling[::-1].copy()
    undershoots = np.empty((count, min(count, _HIGHEST_POINT + 1)))
    known = np.zeros(1, np.int64)
    return Shelf(
        passed, before, after, awaiting, renewal, chances, np.empty(count), undershoots, known
    )


@borrowing
@compiled
def chain_work(shelf: Shelf, ordering: Ordering, s: int) -> float:
    """Return about how many multiplications the chain of a rule takes to settle."""
    top, is_split = s + tallest_of(ordering), shelf.after.beyond[0] > 0
    if s > _HIGHEST_POINT or top >= len(shelf.chances):
        return np.inf
    if not shelf.passed or quantity_at(ordering, 0) > s:
        entries = min(s + ordering.multiple, top) + 1
        return float(8 * (s + entries) * (s + _CALL + is_split * (top + _CALL)))
    sizes = (quantity_at(ordering, s) - quantity_at(ordering, 0)) // ordering.multiple + 2.0
    return float(60 * sizes**shelf.passed * top * (top / 4 + _CALL / 2) * (1 + is_split))


@compiled
def describe_by_chain(
    problem: Problem, positions: Positions, shelf: Shelf, ordering: Ordering, rule: Rule
) -> bool:
    """Fill in the figures of a rule, but for its value. Return whether the chain settled."""
    s = rule["reorder_point"]
    top, is_single = s + tallest_of(ordering), quantity_at(ordering, 0) > s
    _prepare(shelf, positions, top + 1)
    chain = _chain_of(shelf, ordering, s, is_single)
    mass, following = np.zeros((len(chain.opens), top + 2)), np.zeros((len(chain.opens), top + 2))
    mass[0, s + 1], idle = 1.0, 0.0
    for sweep in range(_SWEEPS):
        _until_arrival(chain, mass, following)
        _until_review(shelf.after, following)
        idle = _until_ordering(shelf, s, following[0])
        # Holding some back stops the mass from going round with the open orders for ever.
        kept, change = 0.35 if chain.oldest or sweep > 10 else 0.0, 0.0
        old, new = mass.reshape(-1), following.reshape(-1)
        for at in range(len(old)):
            change += abs(new[at] - old[at])
            old[at], new[at] = kept * old[at] + (1 - kept) * new[at], 0.0
        if change < _SETTLED:
            _add_up(problem, shelf, chain, mass, idle + (shelf.passed * is_single + 1), rule)
            return True
    return False


@compiled
def _prepare(shelf: Shelf, positions: Positions, count: int) -> None:
    """Fill in the shared tables for so many stocks, and for some more that may soon be needed."""
    if count > shelf.known[0]:
        count = shelf.known[0] = min(count + count // 2, len(shelf.chances))
        extend(shelf.renewal, count)
        for stock in range(count):
            shelf.stock_time[stock] = positions.stock[stock]
        renew(shelf.renewal.nonzero, shelf.stock_time, count)
        table = shelf.undershoots
        fill_undershoots(shelf.renewal.mass[: count - 1], shelf.chances, table, 0, table.shape[1])


@compiled
def _chain_of(shelf: Shelf, ordering: Ordering, s: int, is_single: bool) -> _Chain:
    sizes, choices, base = np.zeros(s + 2, np.int64), np.zeros(s + 1, np.int64), 1
    for position in range(s + 1):
        quantity = quantity_at(ordering, s - position)
        base += quantity != sizes[base - 1]
        sizes[base - 1], choices[position] = quantity, base - 1
    opens = np.zeros(base ** (0 if is_single else shelf.passed), np.int64)
    for line in range(1, len(opens)):
        opens[line] = opens[line // base] + sizes[line % base]
    sales = shelf.awaiting if is_single else shelf.before
    return _Chain(sizes[:base], choices, opens, len(opens) // base, sales)


@borrowing
@compiled
def _orders_at(chain: _Chain, line: int, stock: int) -> tuple[int, int]:
    """Return the digit of the order that a state places, and the units that then arrive."""
    position = stock + chain.opens[line]
    choice = chain.choices[position] if position < len(chain.choices) else 0
    return choice, chain.sizes[line // chain.oldest if chain.oldest else choice]


@borrowing
@compiled
def _sell(sales: Sales, index: int, mass: float, arriving: int, out: Floats) -> None:
    """Add to `out` where this mass goes from the stock at `index`, by a demand and a delivery."""
    lost = mass * sales.beyond[index - 1] if index else mass
    add_scaled(out, 1 + arriving, mass, sales.falling, len(sales.falling) - index, index)
    out[1 + arriving if arriving else 0] += lost


@borrowing
@compiled
def _until_arrival(chain: _Chain, mass: Floats, out: Floats) -> None:
    for line in range(len(mass)):
        others = line % chain.oldest * len(chain.sizes) if chain.oldest else 0
        for index in range(mass.shape[1] - chain.opens[line]):
            if mass[line, index] > 0:
                choice, arriving = _orders_at(chain, line, max(index - 1, 0))
                row = out[others + choice if chain.oldest else 0]
                _sell(chain.sales, index, mass[line, index], arriving, row)


@borrowing
@compiled
def _until_review(sales: Sales, mass: Floats) -> None:
    """Stock only falls, so the mass can be moved in place from the lowest stock up."""
    for line in range(len(mass) if sales.beyond[0] > 0 else 0):
        row = mass[line]
        for index in range(1, len(row)):
            if row[index] > 0:
                moving, row[index] = row[index], 0.0
                _sell(sales, index, moving, 0, row)


@compiled
def _until_ordering(shelf: Shelf, s: int, row: Floats) -> float:
    """Bring the stock with nothing on order down to s or below, and return the reviews it takes."""
    undershoots, reviews, moved = np.zeros(s + 1), 0.0, 0.0
    for height in range(1, len(row) - s - 1):
        mass, row[s + 1 + height] = row[s + 1 + height], 0.0
        if mass > 0:
            add_scaled(undershoots, 0, mass, shelf.undershoots[height], 0, s + 1)
            reviews, moved = reviews + mass * shelf.renewal.T[height], moved + mass
    for under in range(s + 1):
        row[s + 1 - under] += undershoots[under]
        moved -= undershoots[under]
    row[0] += max(moved, 0.0)
    return reviews


@compiled
def _add_up(
    problem: Problem, shelf: Shelf, chain: _Chain, mass: Floats, reviews: float, rule: Rule
) -> None:
    """Work the figures out from the deliveries of one sweep, which lasts so many `reviews`.

    All that arrives is sold, and each delivery adds to the stock that will be held.
    """
    falling, stock_time = chain.sales.falling, shelf.stock_time
    orders = units = late = left = held = 0.0
    for line in range(len(mass)):
        for index in range(mass.shape[1] - chain.opens[line]):
            share, stock = mass[line, index], max(index - 1, 0)
            arriving, first = _orders_at(chain, line, stock)[1], len(falling) - index
            if share > 0 and arriving:
                lost = chain.sales.beyond[stock] if index else 1.0
                added = dot(falling, first, stock_time, arriving, index)
                added += lost * stock_time[arriving] - dot(falling, first, stock_time, 0, index)
                orders, units = orders + share, units + share * arriving
                late, held = late + share * lost, held + share * added
                for rest in range(index):
                    left += share * rest * falling[first + rest]
    rule["orders"], rule["mean_stock"] = orders / reviews, held / reviews
    rule["unmet"] = max(1 - units / reviews / problem["step_mean"], 0.0)
    rule["service_level"], rule["safety_stock"] = max(1 - late / orders, 0.0), left / orders

"""One item's figures at each inventory position, and a rule's figures as their long-run mean."""

from typing import NamedTuple

import numpy as np

from ssflow.model import Floats, Ints
from ssflow.solve.evaluation import NonzeroDemand, below, dot
from ssflow.solve.levels.problems import Demands, Packed, Problem, Rule, highest_worth
from ssflow.solve.renewal.linear import Distribution, loss, loss_at, nonzero_demand
from ssflow.support.jit import borrowing, compiled


class Positions(NamedTuple):
    """What follows from the position y after a review, at the index y - `low`.

    Attributes:
        cost: G(y), the expected cost of holding and shortage.
        value: G(y) with the shared prices added.
        stock: The expected stock on hand.
        unmet: The share of a review's demand that is not met from stock.
        opening: The chance of a shortage that is not cleared when this review's order arrives.
        onset: The chance that a shortage begins between then and the next possible arrival.
    """

    low: int
    cost: Floats
    value: Floats
    stock: Floats
    unmet: Floats
    opening: Floats
    onset: Floats


class Renewal(NamedTuple):
    """The renewal masses m(j), and their sums T(n), worked out only as far as they are needed.

    m(j) is the number of reviews that a cycle spends j below its start. `known[0]` are filled in.
    """

    nonzero: NonzeroDemand
    mass: Floats
    T: Floats
    known: Ints


class Shape(NamedTuple):
    """Where a rule keeps the position, by its height above s, which serves every s alike.

    `shares[h]` of all reviews end at the height h, and `entries[h]` of them order up to it.
    `orders` is the sum of the entries.
    """

    shares: Floats
    entries: Floats
    orders: float


@compiled
def distribution(laws: Packed, item: int) -> Distribution:
    table = laws.probabilities[laws.offsets[item] : laws.offsets[item + 1]]
    return Distribution(table, laws.starts[item], laws.means[item])


@compiled
def positions_of(demands: Demands, item: int, problem: Problem) -> Positions:
    """Tabulate from the lowest s up to where a rounded order can take the highest S."""
    low, count = problem["low"], problem["top"] + problem["smallest"] - problem["low"] + 1
    exposure = distribution(demands.exposure, item)
    stock, owed = _losses(exposure, 1.0, low, count), _losses(exposure, 0.0, low, count + 1)
    before, after = _losses(distribution(demands.lead, item), 0.0, low, count + 1), owed
    if not problem["reviews_each_period"]:
        after = _losses(distribution(demands.through, item), 0.0, low, count + 1)
    cost, value, unmet = np.empty(count), np.empty(count), np.empty(count)
    opening, onset = np.empty(count), np.empty(count)
    certain, share = demands.lead.starts[item] - low, 1 / problem["step_mean"]
    holding, owing, losing = problem["holding"], problem["owing"], problem["losing"]
    unmet_price, stock_price = problem["unmet_price"], problem["stock_price"]
    for at in range(count):
        short = min(max((after[at] - before[at]) * share, 0.0), 1.0)
        unmet[at] = 1.0 if at <= certain else short
        # P(D > y) is the fall of E(D - y)+ from y to y + 1.
        opening[at] = 1.0 if at < certain else before[at] - before[at + 1]
        onset[at] = max(after[at] - after[at + 1] - opening[at], 0.0)
        cost[at] = holding * stock[at] + owing * owed[at] + losing * unmet[at]
        value[at] = cost[at] + unmet_price * unmet[at] + stock_price * stock[at]
    return Positions(low, cost, value, stock, unmet, opening, onset)


@compiled
def _losses(demand: Distribution, excess: float, low: int, count: int) -> Floats:
    """Return E(y - D)+ if `excess` is 1, or E(D - y)+ if it is 0, for so many y from `low`."""
    tabled = loss(demand, excess, 1 - excess, np.empty(len(demand.probabilities)))
    losses = np.empty(count)
    for at in range(count):
        losses[at] = loss_at(tabled, low + at)
    return losses


@compiled
def renewal_of(demands: Demands, item: int, count: int) -> Renewal:
    """Make room for `count` masses, and take over any that were worked out beforehand."""
    step, first = distribution(demands.step, item), demands.mass_offsets[item]
    mass, T, known = np.empty(count), np.empty(count + 1), np.empty(1, np.int64)
    T[0], known[0] = 0.0, demands.mass_offsets[item + 1] - first
    for j in range(known[0]):
        mass[j] = demands.masses[first + j]
        T[j + 1] = T[j] + mass[j]
    return Renewal(nonzero_demand(step, np.empty(len(step.probabilities) + 1)), mass, T, known)


@borrowing
@compiled
def extend(renewal: Renewal, count: int) -> int:
    """Work out the first `count` masses, as far as there is room, and return how many are known."""
    nonzero, mass, T, known = renewal
    stay = 1 / nonzero.leave
    for j in range(known[0], min(count, len(mass))):
        mass[j] = ((j == 0) + below(nonzero, mass, j)) * stay
        T[j + 1], known[0] = T[j] + mass[j], j + 1
    return int(known[0])


@borrowing
@compiled
def mean_over(shares: Floats, figure: Floats, at: int) -> float:
    """Return the mean of a figure of the positions, under a rule whose s has the index `at`."""
    return dot(shares, 0, figure, at, len(shares))


@borrowing
@compiled
def describe(problem: Problem, positions: Positions, shape: Shape, rule: Rule) -> None:
    """Fill in the figures of a rule of this shape, whose s and S are already in `rule`."""
    shares, entries, orders = shape
    at, height = rule["reorder_point"] - positions.low, 0.0
    for h in range(len(entries)):
        height += h * entries[h]
    late = mean_over(entries, positions.opening, at) + mean_over(shares, positions.onset, at)
    rule["orders"], rule["service_level"] = orders, max(1 - late / orders, 0.0)
    rule["cost"] = problem["fixed"] * orders + mean_over(shares, positions.cost, at)
    rule["unmet"] = min(mean_over(shares, positions.unmet, at), 1.0)
    rule["mean_stock"] = mean_over(shares, positions.stock, at)
    # By Wald's identity, a cycle takes the position down by what is sold in a review, over orders.
    sold = problem["step_mean"] * (1 - rule["unmet"] * problem["is_lost"])
    rule["safety_stock"] = rule["reorder_point"] + (height - sold) / orders - problem["lead_mean"]
    add_prices(problem, rule)


@borrowing
@compiled
def describe_never(problem: Problem, rule: Rule) -> None:
    """Make `rule` the one that never orders, and so loses every sale."""
    rule["reorder_point"], rule["order_up_to"] = -1, 0
    rule["cost"], rule["unmet"] = problem["losing"], 1.0
    rule["orders"] = rule["service_level"] = rule["mean_stock"] = rule["safety_stock"] = 0.0
    add_prices(problem, rule)


@borrowing
@compiled
def add_prices(problem: Problem, rule: Rule) -> None:
    prices = problem["unmet_price"] * rule["unmet"] + problem["stock_price"] * rule["mean_stock"]
    rule["value"] = rule["cost"] + prices


@borrowing
@compiled
def shortfall(problem: Problem, rule: Rule) -> float:
    """Return by how much a rule misses the item's own targets: 0 or less if it meets them."""
    late = 1 - rule["service_level"]
    return float(max(rule["unmet"] - problem["most_unmet"], late - problem["most_late"]))


@borrowing
@compiled
def highest_point(problem: Problem, size: int) -> int:
    """Return the highest s that is to be tried for a rule of this size S - s."""
    return int(min(problem["top"] - size, problem["ceiling"]))


_highest_worth = compiled(highest_worth)


@borrowing
@compiled
def highest_useful(problem: Problem, value: float) -> int:
    """Return the highest S that is to be tried, and that a rule of this value can have."""
    highest = _highest_worth(problem, value)
    return int(highest if highest < problem["top"] else problem["top"])

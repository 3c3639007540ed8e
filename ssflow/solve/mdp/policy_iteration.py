"""The best of all order rules on a window of positions, and its lower bound.

Below the window is a single sink state. From there any position may be reached for the fixed cost
alone, which is no dearer than any real order, so the window's optimum is a lower bound.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ssflow.model import MARGIN, TIE, Demand, Floats, Ints
from ssflow.solve.evaluation import NonzeroDemand, blank_table, one_review_later, renew_until
from ssflow.support.jit import compiled

# At each order the chain restarts with chance TIE. That joins the classes of a rule that splits,
# so that one linear system prices every rule and the cheapest class draws in the others.
_KEEP = 1 - TIE
_MAX_ROUNDS = 200


@dataclass(frozen=True, eq=False)
class Problem:
    """The decision process on the positions 0 to `count` - 1.

    G goes on beyond them for one largest demand and one multiple, and only grows there.
    An order of q costs `order_costs[q]`, never less than `fixed`.
    """

    step: Demand
    G: Floats
    count: int
    order_costs: Floats
    fixed: float
    smallest: int
    multiple: int

    def outlook(self, values: Floats) -> Floats:
        """G(y) + E v(y - D) for each y with an entry in `values`. The sink is worth `fixed`."""
        here = np.arange(len(values))
        later = one_review_later(NonzeroDemand.of(self.step), values.reshape(1, -1), here)[:, 0]
        return self.staying[: len(values)] + later

    @cached_property
    def staying(self) -> Floats:
        """G plus the expected cost of falling into the sink."""
        return self.G + self.fixed * self.step.exceeds(np.arange(len(self.G)))


@dataclass(frozen=True, eq=False)
class Solved:
    """The position after each review, its average cost, a bound for all rules, and the work."""

    targets: Ints
    gain: float
    bound: float
    work: float


def iterate(problem: Problem, targets: Ints, budget: float) -> Solved:
    """Improve a rule, given as the position after each review, for as long as `budget` lasts."""
    here, escape, work = np.arange(problem.count), int(targets[0]), 0.0
    for _ in range(_MAX_ROUNDS):
        gain, values, waits, rows = _evaluate(problem, targets, escape)
        each = rows * len(problem.step.probabilities) + problem.count / problem.multiple
        work += problem.count * each + rows**3
        outlook = problem.outlook(values) - gain
        ordering, best = _cheapest_orders(
            _KEEP * outlook, problem.order_costs, problem.smallest, problem.multiple
        )
        noise = 10 * TIE * (problem.fixed + gain)
        better = np.minimum(ordering, outlook) < values - noise - TIE * np.abs(values)
        if work > budget or (not better.any() and outlook.min() >= outlook[escape] - noise):
            break
        targets = np.where(better, np.where(outlook <= ordering, here, best), targets)
        if outlook.min() < outlook[escape] - noise:
            escape = int(outlook.argmin())
    bound = _lower_bound(problem, values + MARGIN * gain * waits, gain - MARGIN * gain)
    return Solved(targets, gain, bound, work)


def _evaluate(problem: Problem, targets: Ints, escape: int) -> tuple[float, Floats, Floats, int]:
    """A rule's average cost, relative values and reviews to its next order, and the rows used."""
    step, count, nonzero = problem.step, problem.count, NonzeroDemand.of(problem.step)
    here = np.arange(count)
    orders, paid = targets != here, problem.order_costs[targets - here]
    # Only orders placed within one demand of a resting place can recur.
    rests = np.zeros(count + 1)
    rests[targets + 1] = rests[escape + 1] = 1
    rests = rests.cumsum()
    hit = orders & (rests.take(here + step.last + 1, mode="clip") > rests[here])
    recurring = np.union1d(targets[hit], [escape])

    # Row 0 gathers cost and row 1 time until the next order; the rest say where that order goes.
    table = blank_table(nonzero, 2 + len(recurring), count)
    staying = problem.staying[:count]
    table[0], table[1] = np.where(orders, paid, staying), ~orders
    table[2 + np.searchsorted(recurring, targets[hit]), here[hit]] = _KEEP
    renew_until(nonzero, orders, table)

    # The outlook at `escape` is set to 0, and its unknown stands for the average cost instead.
    later, pinned = one_review_later(nonzero, table, recurring), np.searchsorted(recurring, escape)
    equations = np.eye(len(recurring)) - later[:, 2:]
    equations[:, pinned] = 1 + later[:, 1]
    unknowns = np.linalg.solve(equations, staying[recurring] + later[:, 0])
    gain, unknowns[pinned] = float(unknowns[pinned]), 0.0
    values = table[0] - gain * table[1] + unknowns @ table[2:]
    values[orders] = (paid + _KEEP * (problem.outlook(values)[targets] - gain))[orders]
    return gain, values, table[1], len(table)


def _lower_bound(problem: Problem, values: Floats, gain: float) -> float:
    """The least of Tv - v, where v is extended above the window by never ordering there.

    If v(y) >= v(y - multiple) for one largest demand above the window, then by induction that holds
    for ever, since G only grows. So no order gains by going further than just past the window.
    """
    count, multiple = problem.count, problem.multiple
    table = np.append(values, problem.staying[count:] - gain).reshape(1, -1)
    renew_until(NonzeroDemand.of(problem.step), np.arange(table.size) < count, table)
    extended = table[0]
    if (extended[count:] < extended[count - multiple : -multiple]).any():
        return -np.inf
    outlook, beyond = problem.outlook(values), gain + extended[count : count + multiple]
    ordering, _ = _cheapest_orders(outlook, problem.order_costs, problem.smallest, multiple)
    leaving = problem.fixed + beyond[(np.arange(count) - count) % multiple]
    within = np.minimum(np.minimum(outlook, ordering), leaving) - values
    from_sink = min(problem.G[0], outlook.min(), beyond.min())
    return float(min(within.min(), from_sink, gain))


@compiled
def _cheapest_orders(
    outlook: Floats, order_costs: Floats, smallest: int, multiple: int
) -> tuple[Floats, Ints]:
    """For each position, the least cost of an order plus the outlook after it, and its target."""
    count = len(outlook)
    least, targets = np.full(count, np.inf), np.zeros(count, np.int64)
    for quantity in range(smallest, count, multiple):
        paid, shift = order_costs[quantity], np.uint64(quantity)
        for here in range(np.uint64(count - quantity)):
            cost = paid + outlook[here + shift]
            better = cost < least[here]
            targets[here] = np.int64(here + shift) if better else targets[here]
            least[here] = cost if better else least[here]
    return least, targets

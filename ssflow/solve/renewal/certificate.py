"""The proof that an (s,S) policy is the best of all order rules.

For any function v, the least of (Tv - v)(x) is a lower bound on every rule's average cost, where
T is the Bellman operator. Here v comes from the policy: 0 at and below s, and G - c + E v(x - D)
above. T is then applied once. Nothing is taken from the search, so a wrong answer fails.

Two tails lie outside the table of G, which `CostTable.cover` chooses to make them safe:

- To the left v is 0 and G is above c, so waiting there costs more than c.
- From the last entry on, G is above c and never below an earlier value above s. By induction on y,
  v(y) - v(x) is then no lower for any x < y than it is for some pair inside the table.
"""

import numpy as np

from ssflow.model import MARGIN, PROVED, Floats, convolve
from ssflow.solve.evaluation import NonzeroDemand, below, recursion_is_quick, renew, renewed
from ssflow.support.jit import borrowing, compiled


def lower_bound(
    nonzero: NonzeroDemand, G: Floats, mass: Floats, fixed: float, s: int, S: int, cost: float
) -> float:
    """A lower bound on all rules, from the policy with indices s and S and its claimed `cost`."""
    count, cycle = len(G) - s - 2, float(mass[: S - s].sum())
    if recursion_is_quick(nonzero, count):
        return bound_by_recursion(nonzero, G, fixed, s, S, cost, cycle, np.empty(2 * count))
    # T is applied afresh with the demand distribution, so any error in v only loosens the bound.
    values = renewed(nonzero, mass, G[s + 1 : -1] - (cost - MARGIN * abs(cost)))
    smallest = nonzero.smallest
    ahead = np.zeros(count)
    ahead[smallest:] = convolve(values[:-smallest], nonzero.weights[::-1][:count])[
        : count - smallest
    ]
    return _least_gain(G, values, ahead, nonzero.leave, fixed, s, S, cost, cycle)


@borrowing
@compiled
def bound_by_recursion(
    nonzero: NonzeroDemand,
    G: Floats,
    fixed: float,
    s: int,
    S: int,
    cost: float,
    cycle: float,
    scratch: Floats,
) -> float:
    """`lower_bound` with no FFT. `cycle` is T(S - s); `scratch` needs twice len(G) - s entries."""
    count = len(G) - s - 2
    values, ahead = scratch[:count], scratch[count : 2 * count]
    for index in range(count):
        values[index] = G[s + 1 + index] - (cost - MARGIN * abs(cost))
    renew(nonzero, values, count)
    for index in range(count):
        ahead[index] = below(nonzero, values, index)
    return _least_gain(G, values, ahead, nonzero.leave, fixed, s, S, cost, cycle)


@borrowing
@compiled
def _least_gain(
    G: Floats,
    values: Floats,
    ahead: Floats,
    leave: float,
    fixed: float,
    s: int,
    S: int,
    cost: float,
    cycle: float,
) -> float:
    """The least of Tv - v, given v and its expectation over the demands above 0, both above s."""
    if fixed + values[S - s - 1] > PROVED * (abs(cost) * cycle + fixed):
        return -np.inf  # By v, the policy costs more than was said, so it proves nothing.
    bound, cheapest = cost, np.inf
    for index in range(len(values) - 1, -1, -1):
        waiting = G[s + 1 + index] + ahead[index] - leave * values[index]
        bound = min(bound, waiting, fixed + cheapest - values[index])
        cheapest = min(cheapest, waiting + values[index])
    for x in range(s + 1):
        bound = min(bound, G[x])
    return min(bound, fixed + cheapest)

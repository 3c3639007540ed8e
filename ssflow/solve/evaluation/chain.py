"""The long-run distribution of the position under any order rule."""

import numpy as np

from ssflow.model import Demand, Floats, Ints, Policy, round_up
from ssflow.solve.evaluation import large_chain
from ssflow.solve.evaluation.markov import (
    blank_table,
    closed_classes,
    one_review_later,
    renew_until,
)
from ssflow.solve.evaluation.renewal_equation import NonzeroDemand
from ssflow.support.limits import MAX_POSITIONS, require


def long_run_distribution(policy: Policy, step: Demand, start: int) -> tuple[Ints, Floats]:
    """Positions after ordering, and the share of reviews at each.

    `start` matters only where the rule traps the position in one of several closed classes.
    """
    if policy.is_simple:
        s, multiple = policy.reorder_point, policy.multiple
        width, smallest = policy.order_up_to - s, int(round_up(1, policy.minimum, multiple))
        states = min(max(smallest - width + 1, multiple), step.last)
        if large_chain.is_quicker(step, states, states, max(width + multiple, smallest)):
            shares = large_chain.settle(step, width, smallest, multiple).shares
            return np.arange(s + 1, s + 1 + len(shares)), shares
    return _by_matrix(policy, step, start)


def _by_matrix(policy: Policy, step: Demand, start: int) -> tuple[Ints, Floats]:
    nonzero = NonzeroDemand.of(step)
    floor = min(policy.reorder_point, policy.orders[0][0] - 1 if policy.orders else np.inf)
    low = int(floor) + 1 - step.last
    require("the range of this order rule", policy.order_up_to - low, MAX_POSITIONS)
    ordering = np.arange(low, policy.reorder_point + 1)
    after = ordering + policy.quantities(ordering)
    resting = after[after == ordering].min(initial=after.min(initial=policy.reorder_point + 1))
    # Positions that are more than one demand below any resting place are never seen.
    low = max(low, int(resting) - step.last)
    entry = start + int(policy.quantities(start)[0])
    targets = np.unique(after[(after > ordering) & (ordering >= low)])
    if entry != start:
        targets = np.union1d(targets, [entry])

    high = max(int(targets[-1]), policy.reorder_point + 1)
    stationary, endings = closed_classes(_next_order(policy, nonzero, targets, low, high, targets))
    shares = np.ones(1)
    if len(stationary) > 1 and entry != start:
        shares = endings[np.searchsorted(targets, entry)]
    elif len(stationary) > 1:
        first = _next_order(policy, nonzero, targets, low, max(high, start), np.array([start]))
        shares = first[0] @ endings

    # Read downwards from the top, visits obey the renewal equation too. Orders stop them.
    levels = np.arange(low, high + 1)
    stops = policy.quantities(levels) > 0
    visits = np.zeros((len(stationary), len(levels)))
    visits[:, high - targets] = stationary
    renew_until(nonzero, stops[::-1].copy(), visits)
    weights = (shares / visits.sum(axis=1)) @ visits
    return levels, weights[::-1]


def _next_order(
    policy: Policy, nonzero: NonzeroDemand, targets: Ints, low: int, high: int, origins: Ints
) -> Floats:
    """Entry [i, j] is the chance that, after a review at origins[i], the next target is j."""
    table = blank_table(nonzero, len(targets), high - low + 1)
    levels = np.arange(low, high + 1)
    quantities = policy.quantities(levels)
    stops = quantities > 0
    table[np.searchsorted(targets, (levels + quantities)[stops]), np.flatnonzero(stops)] = 1.0
    renew_until(nonzero, stops, table)
    return one_review_later(nonzero, table, origins - low)

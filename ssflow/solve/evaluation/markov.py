"""Kernels for the chain of a rule that is not (s,S), watched from one order to the next."""

import numpy as np
from numpy.typing import NDArray

from ssflow.model import Floats, Ints
from ssflow.solve.evaluation.renewal_equation import NonzeroDemand, below
from ssflow.solve.evaluation.vector import add_scaled
from ssflow.support.jit import compiled
from ssflow.support.limits import MAX_CELLS, MAX_STEP_WORK, require

# A way out this unlikely would overflow the weights that are divided by it.
_CLOSED = 1e-200


def blank_table(nonzero: NonzeroDemand, rows: int, positions: int) -> Floats:
    """A table for `renew_until`, if the time and memory that it needs are within the limits."""
    what = "the work to follow this order rule"
    require(what, rows * positions, MAX_CELLS)
    require(what, rows * positions * min(len(nonzero.weights), positions), MAX_STEP_WORK)
    require(what, rows**3 / 3, MAX_STEP_WORK)
    return np.zeros((rows, positions))


@compiled
def renew_until(nonzero: NonzeroDemand, stops: NDArray[np.bool_], table: Floats) -> None:
    """`renew` on each row, but entries at `stops` stay as they are.

    So each entry becomes what is collected from that position until the first stop, included.
    """
    stay = 1.0 / nonzero.leave
    for row in range(len(table)):
        values = table[row]
        for index in range(len(values)):
            if not stops[index]:
                values[index] = (values[index] + below(nonzero, values, index)) * stay


@compiled
def one_review_later(nonzero: NonzeroDemand, table: Floats, positions: Ints) -> Floats:
    """Entry [i, r] is the expectation of row r at positions[i] - D."""
    result = np.empty((len(positions), len(table)))
    for row in range(len(table)):
        values = table[row]
        for i, index in enumerate(positions):
            result[i, row] = (1 - nonzero.leave) * values[index] + below(nonzero, values, index)
    return result


@compiled
def closed_classes(chain: Floats) -> tuple[Floats, Floats]:
    """Each closed class's stationary distribution (a row), and each state's chance of each.

    This is the state reduction of Grassmann, Taksar and Heyman, and it overwrites `chain`. It
    never subtracts, so a closed class shows as an exact zero, and periodic chains need no care.
    """
    count = len(chain)
    exits, heads, classes = np.zeros(count), np.zeros(count, np.int64), 0
    for state in range(count - 1, -1, -1):
        row, leaving = chain[state], 0.0
        for other in range(state):
            leaving += row[other]
        for known in range(classes):
            leaving += row[heads[known]]
        if leaving < _CLOSED:
            heads[classes] = state
            classes += 1
            continue
        exits[state] = leaving
        for other in range(state):
            share = chain[other, state] / leaving
            chain[other, state] = share
            if share > 0:
                add_scaled(chain[other], 0, share, row, 0, state)
                for known in range(classes):
                    chain[other, heads[known]] += share * row[heads[known]]

    stationary, endings = np.zeros((classes, count)), np.zeros((count, classes))
    for known in range(classes):
        head, distribution, total = heads[known], stationary[known], 1.0
        distribution[head] = endings[head, known] = 1.0
        for state in range(head + 1, count):
            if exits[state] > 0:
                for other in range(head, state):
                    distribution[state] += distribution[other] * chain[other, state]
                total += distribution[state]
        for state in range(count):
            distribution[state] /= total
    for state in range(count):
        for other in range(count if exits[state] > 0 else 0):
            if other < state or exits[other] == 0:
                share = chain[state, other] / exits[state]
                add_scaled(endings[state], 0, share, endings[other], 0, classes)
    return stationary, endings

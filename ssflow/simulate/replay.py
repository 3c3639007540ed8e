"""Real sales through min/max rules that change at given periods, for many items at once."""

import numpy as np
from numpy.typing import NDArray

from ssflow.model import Floats, Ints
from ssflow.simulate.kernels import POSITION, STOCK, play
from ssflow.support.jit import compiled

#: Far beyond any real level, and small enough that sums of them fit in an int64.
_FARTHEST = 1e17


def replay(
    sales: Floats,
    levels: Floats,
    origins: Ints,
    lead_time: Floats,
    *terms: Ints,
    lost: bool = False,
    review: Ints | None = None,
    ordered: NDArray[np.bool_] | None = None,
) -> Floats:
    """By item, from `origins[0]` on: the orders, stock, units owed or lost, and units served.

    Each item starts with S on hand and runs through its whole history. `levels[k]` holds s and S by
    item from `origins[k]` on; the first also serve before that. `terms` are the minimums and the
    multiples. An unknown period has no demand and is not counted.

    `review[k]` has the periods between each item's order days, which count from `origins[0]`.
    `ordered` is set, by item and counted period, where an order was placed.

    Stock is counted just before an order could arrive. If that is part of the way through a period,
    the period's sales are taken to be spread evenly over it.
    """
    rules = np.nan_to_num(levels).clip(-_FARTHEST, _FARTHEST).astype(np.int64, order="C")
    totals, stops = np.zeros((4, len(sales))), np.append(origins[1:], sales.shape[1])
    whole, fractions = np.array([lead_time, *terms], np.int64), lead_time % 1
    days = np.ones_like(rules[:, :1]) if review is None else review[:, None]
    rules, first = np.concatenate([rules, days], axis=1), int(origins[0])
    if ordered is None:
        ordered = np.zeros((len(sales), sales.shape[1] - first), bool)
    _replay(
        np.ascontiguousarray(sales),
        np.ascontiguousarray(rules),
        first,
        stops,
        whole,
        fractions,
        lost,
        totals,
        ordered,
    )
    return totals


@compiled
def _replay(
    sales: Floats,
    levels: Ints,
    first: int,
    stops: Ints,
    terms: Ints,
    fractions: Floats,
    lost: bool,
    totals: Floats,
    ordered: NDArray[np.bool_],
) -> None:
    demands, lead_times = np.empty(sales.shape[1], np.int64), np.empty(sales.shape[1], np.int64)
    rule, state = np.zeros(5, np.int64), np.zeros(4, np.int64)
    for item in range(len(sales)):
        for t in range(len(demands)):
            demands[t] = 0 if np.isnan(sales[item, t]) else sales[item, t]
            lead_times[t] = terms[0, item]
        ring, start = 1, 0
        while ring <= terms[0, item]:
            ring *= 2
        due, sent = np.zeros(ring, np.int64), np.zeros(ring, np.int64)
        state[POSITION] = state[STOCK] = before = max(levels[0, 1, item], 0)
        fit = 0
        while start < len(demands):
            fit += start == stops[fit]
            s, S, review = levels[fit, 0, item], levels[fit, 1, item], levels[fit, 2, item]
            stop = stops[fit] if review == 1 else start + 1
            s = s if (start - first) % review == 0 else -(2**62)
            # Where a user's min is also the max, nothing is ordered at that level.
            rule[0], rule[1], rule[2], rule[3] = min(s, S - 1), S, terms[1, item], terms[2, item]
            rows = play(demands[start:stop], lead_times, rule, rule[:0], due, sent, state, lost)
            for t in range(start, stop):
                early, after = fractions[item] * demands[t], rows[3, t - start]
                if t >= first and not np.isnan(sales[item, t]):
                    stock = before - early if fractions[item] else after
                    unmet = min(max(early - before, 0), early) + min(
                        max(-after, 0), demands[t] - early
                    )
                    totals[0, item] += rows[1, t - start] > 0
                    ordered[item, t - first] = rows[1, t - start] > 0
                    totals[1, item] += max(stock, 0)
                    totals[2, item] += max(-stock, 0)
                    totals[3, item] += demands[t] - unmet
                before = after
            start = stop

"""Lost sales by plain vectorised numpy, with no code of ssflow's: a check, and a time to beat.

A state is the stock with today's delivery, and the later deliveries in turn. h is 1 and K is 0.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
_TOLERANCE = 1e-10


def optimal_cost(model: str, shortage: float, lead_time: int) -> float:
    """Over the states within Morton's bounds, which are those that ssflow uses."""
    fractile = shortage / (shortage + 1)
    top, largest = (int(_demand(model, n).ppf(fractile + 1e-9)) for n in (lead_time + 1, 1))
    pairs = _tuples([top] + [largest] * lead_time, top)
    return _average_cost(pairs, _demand(model, 1), shortage)


def base_stock_cost(model: str, shortage: float, lead_time: int, level: int) -> float:
    """The cost of ordering up to `level` in every period."""
    states = _tuples([level] * lead_time, level)
    pairs = np.column_stack([states, level - states.sum(axis=1)])
    return _average_cost(pairs, _demand(model, 1), shortage)


def _demand(model: str, periods: int) -> Any:
    from scipy import stats

    return stats.poisson(5 * periods) if model == "poisson" else stats.nbinom(periods, 1 / 6)


def _tuples(largest: list[int], total: int) -> Ints:
    """All rows with each entry up to its largest, and the sum up to `total`, in order."""
    rows = np.zeros((1, 0), np.int64)
    for most in largest:
        rows = np.column_stack(
            [rows.repeat(most + 1, axis=0), np.tile(np.arange(most + 1), len(rows))]
        )
        rows = rows[rows.sum(axis=1) <= total]
    return rows


def _average_cost(pairs: Ints, demand: Any, shortage: float) -> float:
    """Relative value iteration. Each row of `pairs` is a state, and then an order to try in it."""
    top = int(pairs.sum(axis=1).max())
    shape, levels = (top + 1,) * (pairs.shape[1] - 1), np.arange(top + 1)
    chances = np.append(demand.pmf(levels[:-1]), demand.sf(top - 1))
    left = np.maximum(levels[:, None] - levels, 0) @ chances
    G = left + shortage * (demand.mean() - levels + left)
    codes = np.ravel_multi_index(tuple(pairs[:, :-1].T), shape)
    states, firsts = np.unique(codes, return_index=True)
    stock, arriving = pairs[:, 0], np.ravel_multi_index(tuple(pairs[:, 1:].T), shape)
    places = np.zeros(np.prod(shape), np.int32)
    places[states] = np.arange(len(states))
    stride = (top + 1) ** (len(shape) - 1)
    following = [places[arriving + stride * np.maximum(stock - d, 0)] for d in levels]
    values, costs = np.zeros(len(states)), G[stock]
    while True:
        totals = costs.copy()
        for chance, entries in zip(chances, following, strict=True):
            totals += chance * values[entries]
        gains = np.minimum.reduceat(totals, firsts) - values
        if np.ptp(gains) <= _TOLERANCE * gains.max():
            return float(gains.mean())
        values += gains - gains[0]

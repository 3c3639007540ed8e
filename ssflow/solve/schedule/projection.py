"""Under lost sales, what an order will meet when it arrives.

Sales that are lost before then take nothing from the stock, so the position says too little. The
stock is carried through the lead time instead, a period at a time and stopped at 0.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from ssflow.model import Floats, Ints
from ssflow.solve.evaluation import add_scaled, dot
from ssflow.support.jit import compiled

_LEVELS, _MOST_SHARED = 5, 0.8


def on_arrival(
    single: Floats, shared: Floats, arriving: Ints, lead_time: Ints
) -> tuple[Floats, Floats]:
    """Return the mean stock that each item's order finds, and the units then short by its size.

    `single` has E(D - k)+ by item and period, and `arriving` the stock and each later delivery. An
    unknown level ties the periods together: `shared` is their correlation, on normal scales.
    """
    scores = ndtri(np.clip(-np.diff(single, axis=2), 1e-12, 1 - 1e-12))
    share = np.clip(shared, 0, _MOST_SHARED)[:, None, None]
    levels, weights = np.polynomial.hermite_e.hermegauss(_LEVELS)
    stock, short = np.zeros(len(single)), np.zeros((len(single), scores.shape[2]))
    for level, weight in zip(levels, weights / weights.sum(), strict=True):
        above = ndtr((scores + np.sqrt(share) * level) / np.sqrt(1 - share))
        _carry(above, arriving, lead_time, weight, stock, short)
    # What lies beyond the grid is short whatever is ordered.
    return stock, short + single[np.arange(len(single)), lead_time, -1:]


@compiled
def _carry(
    above: Floats, arriving: Ints, lead_time: Ints, weight: float, stock: Floats, short: Floats
) -> None:
    count = above.shape[2]
    backwards, beyond = np.empty(count), np.zeros(2 * count)
    for item in range(len(above)):
        left = np.zeros(count)
        left[0] = 1.0
        for t in range(lead_time[item]):
            tail, before, left = above[item, t], left, np.zeros(count)
            for k in range(count):
                backwards[count - 1 - k] = (tail[k - 1] if k else 1.0) - tail[k]
            for k in range(count):
                if before[k] > 1e-12:
                    x = min(k + arriving[item, t], count - 1)
                    add_scaled(left, 1, before[k], backwards, count - x, x)
                    left[0] += before[k] * (tail[x - 1] if x else 1.0)
        for k in range(count - 1, -1, -1):
            beyond[k] = beyond[k + 1] + above[item, lead_time[item], k]
            stock[item] += weight * k * left[k]
        for q in range(count):
            short[item, q] += weight * dot(left, 0, beyond, q, count)

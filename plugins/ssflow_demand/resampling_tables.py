"""The compiled loop that adds up draws from a history."""

import numpy as np

from ssflow import Floats, Ints, compiled


@compiled
def tabulate(sales: Ints, chances: Floats, periods: Ints, offsets: Ints, out: Floats) -> None:
    """A history has few distinct values, so each period adds that many shifted copies."""
    for item in range(len(sales)):
        table = out[offsets[item] : offsets[item + 1]]
        before = np.empty(len(table))
        table[0] = 1.0
        for _ in range(periods[item]):
            for k in range(len(table)):
                before[k], table[k] = table[k], 0.0
            chance = 0.0
            for t in range(sales.shape[1]):
                chance += chances[item, t]
                if t + 1 == sales.shape[1] or sales[item, t + 1] != sales[item, t]:
                    shifted = table[sales[item, t] :]
                    for k in range(len(shifted)):
                        shifted[k] += chance * before[k]
                    chance = 0.0

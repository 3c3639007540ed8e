"""The formula of a `Projection`. It is the rule itself, so whatever plays the rule calls it."""

import math

from ssflow.model.arrays import Floats, Ints
from ssflow.support.jit import compiled


@compiled
def projected_need(rule: Floats, stock: int, due: Ints, start: int, stop: int) -> int:
    """The units to order before any rounding, where `due[start:stop]` are the later deliveries.

    Each period's stock less demand is taken to be normal, and is stopped at 0.
    """
    mean, variance = float(stock), 0.0
    for index in range(start, stop + 1):
        net, net_variance = mean - rule[4], max(variance + rule[5], 1e-12)
        deviation = math.sqrt(net_variance)
        z = net / deviation
        if z > 5:
            mean, variance = net, net_variance
        else:
            chance = math.erfc(-z / math.sqrt(2.0)) / 2
            edge = deviation * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
            mean = net * chance + edge
            variance = max((net * net + net_variance) * chance + net * edge - mean * mean, 0.0)
        if index < stop:
            mean += due[index]
    need = rule[0] - rule[1] * mean + rule[2] * math.sqrt(variance)
    return int(need + 0.5) if need >= rule[3] else 0

"""The laws of sums of independent demands."""

import math
from collections.abc import Sequence

import numpy as np

from ssflow.limits import MAX_POSITIONS, MAX_QUANTITY, require
from ssflow.model.convolution import convolve_masses
from ssflow.model.demand import Demand
from ssflow.model.tolerance import TAIL

NOTHING = Demand([1.0])


def add(one: Demand, other: Demand) -> Demand:
    """The law of the sum of two independent demands."""
    if one is NOTHING or other is NOTHING:
        return other if one is NOTHING else one
    lengths = len(one.probabilities), len(other.probabilities)
    require("the range of demand over the lead time", sum(lengths) - 2, MAX_POSITIONS)
    table = convolve_masses(one.probabilities, other.probabilities)
    # Without a cut the table would grow with the number of terms, not with its square root.
    kept = np.flatnonzero(table > TAIL / len(table))
    first, last = int(kept[0]), int(kept[-1])
    lost = max(one.lost, other.lost, TAIL if last < len(table) - 1 else 0.0)
    start = one.start + other.start + first
    return Demand(table[first : last + 1], start, one.mean + other.mean, lost)


def repeat(demand: Demand, times: int) -> Demand:
    """The law of the sum of `times` demands, by repeated squaring."""
    if times > 1:
        _require_room(times * demand.mean, times * demand.variance)
    total = NOTHING
    for bit in f"{times:b}":
        total = add(total, total)
        if bit == "1":
            total = add(total, demand)
    return total


def mix(laws: Sequence[Demand], weights: Sequence[float]) -> Demand:
    """The law that is `laws[i]` with probability `weights[i]`."""
    if len(laws) == 1:
        return laws[0]
    start, last = min(law.start for law in laws), max(law.last for law in laws)
    require("the range of demand over the lead time", last - start, MAX_POSITIONS)
    table, mean, lost = np.zeros(last - start + 1), 0.0, 0.0
    for law, weight in zip(laws, weights, strict=True):
        table[law.start - start : law.last - start + 1] += weight * law.probabilities
        mean += weight * law.mean
        lost += weight * law.lost
    return Demand(table, start, mean, lost)


def compound_poisson(customers: float, size: Demand) -> Demand:
    """The total demand of a Poisson number of customers, `customers` on average.

    >>> round(compound_poisson(2.0, Demand.of([1, 3], [0.5, 0.5])).variance, 9)
    10.0
    """
    if customers == 0:
        return NOTHING
    _require_room(customers * size.mean, customers * (size.variance + size.mean**2))
    # The series is short for at most one customer; doubling then reaches any number of them.
    doublings = max(0, math.ceil(math.log2(customers)))
    few = customers / 2**doublings
    laws, weights = [NOTHING], [math.exp(-few)]
    while weights[-1] > TAIL * few / 2**doublings:
        weights.append(weights[-1] * few / len(laws))
        laws.append(add(laws[-1], size))
    total = repeat(mix(laws, weights), 2**doublings)
    return Demand(total.probabilities, total.start, customers * size.mean, max(total.lost, TAIL))


def _require_room(mean: float, variance: float) -> None:
    require("the mean of the summed demand", mean, MAX_QUANTITY)
    # A sum of many terms is near normal, and its table spans some twenty deviations.
    require("the range of the summed demand", 20 * math.sqrt(variance), MAX_POSITIONS)

"""What one more unit, held or short, does to a cost. Bounds on the best rule rest on these."""

from math import sqrt

import numpy as np

from ssflow.model import TIE, LinearCost, StockCost, Timeline

# A cost model is known only by its answers: at each near level, and then at doublings.
_PROBES = np.append(np.arange(256), 2 ** np.arange(8, 31))


def as_linear(cost: StockCost) -> LinearCost | None:
    """The two rates of a cost that is linear on both sides of 0."""
    probes = np.union1d(_PROBES, np.abs(cost.bends()))
    held, short = (np.add(*cost.charge(sign * probes)) for sign in (1, -1))
    straight = (abs(side - side[1] * probes) <= TIE * side for side in (held, short))
    return LinearCost(float(held[1]), float(short[1])) if all(map(np.all, straight)) else None


def least_holding(cost: StockCost) -> float:
    """The least that one more unit in stock adds. It is below 0 if the cost ever falls."""
    probes = np.union1d(_PROBES, np.arange(cost.bends()[1] + 2))
    return float((np.diff(np.add(*cost.charge(probes))) / np.diff(probes)).min())


def most_shortage(cost: StockCost, deepest: int) -> float:
    """The most that one more unit short adds, with up to `deepest` short already."""
    return float(np.diff(np.add(*cost.charge(-np.arange(deepest + 2)))).max())


def economic_lot(timeline: Timeline) -> float:
    """The economic order quantity of the busiest period, or its smallest order if that is more."""
    periods = timeline.periods
    costs = {id(period.cost): period.cost for period in periods}.values()
    ends = (np.add(*cost.charge(cost.bends()[1] + np.array([0, 16]))) for cost in costs)
    holding = min(float(far - near) / 16 for near, far in ends)
    ordered = max(each.order.fixed for each in periods) * max(each.demand.mean for each in periods)
    economic = sqrt(2 * ordered / holding) if holding > 0 else 0.0
    return max(economic, *(period.order.smallest for period in periods))

"""Every min/max rule of a small item, priced by its chain. Nothing here imports ssflow."""

from functools import reduce
from itertools import combinations

import numpy as np
import polars as pl
from scipy import stats

_LONGEST = 70


def chances(item, periods):
    mean, variance = item["mean"] * periods, item.get("variance", item["mean"]) * periods
    if variance > mean:
        return stats.nbinom.pmf(range(_LONGEST), mean**2 / (variance - mean), mean / variance)
    return stats.poisson.pmf(range(_LONGEST), mean)


def _ordered(item, x, s, S):
    multiple = item.get("multiple", 1)
    return (x <= s) * -(-np.maximum(S - x, item.get("minimum", 1)) // multiple) * multiple


def _settled(moves):
    system = np.vstack([(moves.T - np.eye(len(moves)))[1:], np.ones(len(moves))])
    return np.linalg.solve(system, np.eye(len(moves))[-1])


def waiting_rules(item, top, lowest=-1):
    """With the item's `review`, for customers who wait."""
    lead_time, review = item.get("lead_time", 0), item.get("review", 1)
    step, lead = chances(item, review), chances(item, lead_time)
    later = [chances(item, lead_time + 1 + k) for k in range(review)]
    d, rows = np.arange(_LONGEST), []
    for s, S in combinations(range(lowest, top + 1), 2):
        y = np.arange(s + 1, S + item.get("minimum", 1) + item.get("multiple", 1) + 1)
        x = y[:, None] - d
        moves = np.zeros((len(y), len(y)))
        np.add.at(moves, (y[:, None] - y[0], x + _ordered(item, x, s, S) - y[0]), step)
        shares = _settled(moves)
        held, owed = (shares @ (sign * x).clip(0) @ np.mean(later, axis=0) for sign in (1, -1))
        due = shares[:, None] * step * (x <= s)
        cost = item["holding"] * held + item.get("shortage", 0) * owed
        served = np.append(0, np.cumsum(lead))[(x + 1).clip(0, _LONGEST)]
        unmet = shares @ (-x).clip(0) @ (later[-1] - lead) / (review * item["mean"])
        figures = cost + item["fixed"] * due.sum() / review, 1 - unmet, held
        rows.append((s, S, *figures, (due * served).sum() / due.sum(), due.sum()))
    return _table(rows)


def lost_rules(item, top):
    """With a lead time of 1. The service level is left out."""
    p, d = chances(item, 1), np.arange(_LONGEST)
    rows = [(-1, 0, item.get("shortage", 0) * item["mean"], 0.0, 0.0, 0.0, 0.0)]
    for s, S in combinations(range(top + 1), 2):
        x = np.arange(S + item.get("minimum", 1) + item.get("multiple", 1))
        left, order = (x[:, None] - d).clip(0), _ordered(item, x, s, S)
        moves = np.zeros((len(x), len(x)))
        np.add.at(moves, (x[:, None], left + order[:, None]), p)
        shares = _settled(moves)
        held, lost = shares @ left @ p, shares @ (d - x[:, None]).clip(0) @ p
        cost = item["holding"] * held + item.get("shortage", 0) * lost
        orders = shares @ (order > 0)
        rows.append((s, S, cost + item["fixed"] * orders, 1 - lost / item["mean"], held, 0, orders))
    return _table(rows)


def _table(rows):
    names = "reorder_point", "order_up_to", "cost", "fill_rate", "stock", "service_level", "orders"
    return pl.DataFrame(rows, names, orient="row", infer_schema_length=None)


def least_cost(options, allowed):
    """Of one option from each list of (cost, usage), with at most so much usage in all."""

    def both(one, other):
        pairs = (one[:, None] + other).reshape(-1, 2)
        pairs = pairs[np.lexsort(pairs.T)]
        return pairs[pairs[:, 0] <= np.minimum.accumulate(pairs[:, 0])]

    totals = reduce(both, [both(np.array(each), np.zeros((1, 2))) for each in options])
    return totals[totals[:, 1] <= allowed, 0].min()


def played(item, rule, periods=40_000, ticks=4, seed=0):
    """The cost, fill rate, stock and service level of an item under `rule(position) -> order`.

    Time runs in `ticks` of a period, so that an order can arrive between two reviews. Stock is
    counted once a period, just before an order could arrive.
    """
    mean, variance = item["mean"] / ticks, item.get("variance", item["mean"]) / ticks
    random, count = np.random.default_rng(seed), periods * ticks
    if variance > mean:
        demands = random.negative_binomial(mean**2 / (variance - mean), mean / variance, count)
    else:
        demands = random.poisson(mean, count)
    wait, every = round(item.get("lead_time", 0) * ticks), item.get("review", 1) * ticks
    is_lost, due = item.get("lost", False), {}
    position = stock = held = owed = served = orders = late = 0
    has_lost = False
    for tick, demand in enumerate(demands.tolist()):
        if tick % every == 0 and (order := rule(position)):
            due[tick + wait], position, orders = order, position + order, orders + 1
        if (tick - wait) % ticks == 0:
            held, owed = held + max(stock, 0), owed + max(-stock, 0)
        if tick in due:
            late, has_lost = late + (has_lost or stock < 0), False
            stock += due.pop(tick)
        sold = min(max(stock, 0), demand)
        has_lost |= is_lost and sold < demand
        taken = sold if is_lost else demand
        position, stock, served = position - taken, stock - taken, served + sold
    short = demands.sum() - served if is_lost else owed
    paid = item["fixed"] * orders + item["holding"] * held + (item.get("shortage") or 0) * short
    return {
        "cost": paid / periods,
        "fill_rate": served / demands.sum(),
        "stock": held / periods,
        "service_level": 1 - late / orders if orders else 0.0,
    }


def min_max(item, s, S):
    """The rule that `played` takes. Under lost sales the position never reaches -1."""
    minimum, multiple = item.get("minimum", 1), item.get("multiple", 1)
    return lambda x: -(-max(S - x, minimum) // multiple) * multiple if x <= s else 0

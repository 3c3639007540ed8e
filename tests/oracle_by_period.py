"""Slow answers for lost sales and schedules, on the physical stock and each open order.

Nothing here imports ssflow, sums demands over a lead time, or knows of a position.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

_BARRED = 1e7


@dataclass
class Terms:
    demand: dict
    stock_cost: object
    fixed: float
    unit: float = 0
    minimum: int = 1
    multiple: int = 1

    def price(self, quantity):
        if quantity and (quantity < self.minimum or quantity % self.multiple):
            return _BARRED
        return self.fixed * (quantity > 0) + self.unit * quantity

    def min_max(self, s, S, position):
        wanted = max(S - position, self.minimum)
        return -(-wanted // self.multiple) * self.multiple if position <= s else 0


@dataclass
class PeriodOracle:
    """A state is the stock with today's delivery, and then the later deliveries."""

    periods: list
    lead_time: int
    lost: bool
    repeats: bool = True
    start: int = 0
    high: int = 45
    largest: int = 36

    @cached_property
    def stocks(self):
        return np.arange(0 if self.lost else -self.high, self.high + 1)

    @cached_property
    def stock_costs(self):
        """By period and demand, the cost of meeting that demand from each stock."""
        return [
            {d: np.array([terms.stock_cost(x - d) for x in self.stocks]) for d in terms.demand}
            for terms in self.periods
        ]

    def may_order(self, t):
        return self.repeats or t < len(self.periods) - self.lead_time

    def back(self, t, values):
        """The best over every order. Leaving the range of stocks is barred."""
        terms, stocks, sizes = self.periods[t], self.stocks, np.arange(self.largest + 1)
        arriving = sizes if self.lead_time else sizes[:1]
        total = 0
        for demand, chance in terms.demand.items():
            left = np.maximum(stocks - demand, 0) if self.lost else stocks - demand
            index = left[:, None] + arriving - stocks[0]
            cost = self.stock_costs[t][demand][:, None]
            cost = cost + _BARRED * ((index < 0) | (index >= len(stocks)))
            later = values[index.clip(0, len(stocks) - 1)]
            total = total + chance * (later + cost.reshape(cost.shape + (1,) * (later.ndim - 2)))
        if not self.lead_time:
            total = np.append(total, np.full(len(sizes), _BARRED))[
                stocks[:, None] - stocks[0] + sizes
            ]
        prices = [terms.price(q) if self.may_order(t) else _BARRED * (q > 0) for q in sizes]
        return (total + prices).min(axis=-1)

    def least_cost(self):
        at = (self.start - self.stocks[0],) + (0,) * max(self.lead_time - 1, 0)
        values = np.zeros((len(self.stocks),) + (self.largest + 1,) * (len(at) - 1))
        gains = []
        for _ in range(20_000):
            earlier = values
            for t in reversed(range(len(self.periods))):
                values = self.back(t, values)
            if not self.repeats:
                return values[at]
            gains.append((values - earlier)[at] / len(self.periods))
            if len(gains) > 30 and np.ptp(gains[-30:]) < 1e-10 * (1 + gains[-1]):
                return gains[-1]
            values = (values + earlier) / 2
            values = np.minimum(values - values[at], 1000 * _BARRED)
        raise AssertionError("value iteration did not settle")

    def evaluate(self, order):
        """The figures of `order(period, stock, open orders)`, over the states that it reaches."""
        count = len(self.periods)
        states = [(0, self.start, (0,) * self.lead_time)]
        places, moves, rows = {states[0]: 0}, [], []
        for t, stock, coming in states:
            terms, quantity = self.periods[t], order(t, stock, coming) if self.may_order(t) else 0
            assert terms.price(quantity) < _BARRED
            arrived, *later = *coming, quantity
            row = np.array([terms.price(quantity), 0, 0, 0, quantity > 0, 0], dtype=float)
            for demand, chance in terms.demand.items():
                net = stock + arrived - demand
                served = min(demand, max(stock + arrived, 0))
                row += chance * np.array(
                    [terms.stock_cost(net), served, net >= 0, max(net, 0), 0, demand]
                )
                state = (t + 1) % count, max(net, 0) if self.lost else net, tuple(later)
                state = state if self.repeats or state[0] else states[0]
                if state not in places:
                    places[state] = len(states)
                    states.append(state)
                moves.append((chance, places[state], len(rows)))
            rows.append(row)
        chances, *ends = zip(*moves, strict=True)
        shares = _long_run(sparse.csc_array((chances, ends), (len(rows), len(rows))))
        total, served, ready, stock, orders, demanded = shares @ np.array(rows)
        return {
            "total": total * (1 if self.repeats else count),
            "fill_rate": served / demanded,
            "ready_rate": ready,
            "mean_stock": stock,
            "order_frequency": orders,
        }

    def min_max(self, s, S):
        return self.evaluate(lambda t, x, coming: self.periods[t].min_max(s, S, x + sum(coming)))

    def every_pair(self, low, high):
        return {
            pair: self.min_max(*pair) for pair in itertools.combinations(range(low, high + 1), 2)
        }


def _long_run(moves):
    """From state 0: the visits under a discount so slight that only the long run counts."""
    start, eye = np.eye(1, moves.shape[0])[0], sparse.eye_array(moves.shape[0], format="csc")
    solve = sparse.linalg.splu(eye - (1 - 1e-7) * moves).solve
    for _ in range(4):
        start = solve(start)
        start /= start.sum()
    return start

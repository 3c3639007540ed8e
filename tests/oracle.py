"""Slow answers from first principles: a Markov chain and value iteration, with no renewal theory.

Nothing here imports ssflow.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order


def convolve(one, other):
    total = {}
    for a, p in one.items():
        for b, q in other.items():
            total[a + b] = total.get(a + b, 0) + p * q
    return total


def mixture_of_sums(distribution, counts):
    """The sum of N demands, where N has the distribution `counts`."""
    table = np.bincount(list(distribution), list(distribution.values()))
    total, term = np.zeros(max(counts) * max(distribution) + 1), np.ones(1)
    for count in range(max(counts) + 1):
        total[: len(term)] += counts.get(count, 0) * term
        term = np.convolve(term, table)
    return {value: chance for value, chance in enumerate(total) if chance}


def poisson(mean, terms=40):
    chances = np.exp(-mean) * np.cumprod([1, *(mean / np.arange(1, terms))])
    return dict(enumerate(chances))


def horizon(discount):
    return int(np.log(1e-14) / np.log(discount)) + 1


def linear(holding, shortage):
    return lambda stock: holding * max(stock, 0) + shortage * max(-stock, 0)


@dataclass
class Oracle:
    """Positions run from `low` to `high`. Under continuous review, `rate` is the customers'."""

    demand: dict
    stock_cost: object
    fixed: float
    price: object = lambda quantity: 0.0
    lead_time: dict = field(default_factory=lambda: {0: 1.0})
    rate: float | None = None
    minimum: int = 1
    multiple: int = 1
    start: int = 0
    low: int = -60
    high: int = 110

    @cached_property
    def positions(self):
        return np.arange(self.low, self.high + 1)

    @cached_property
    def before(self):
        """The demand between an order and the first customer that it can serve."""
        if self.rate is None:
            return mixture_of_sums(self.demand, self.lead_time)
        return mixture_of_sums(self.demand, poisson(self.rate * next(iter(self.lead_time))))

    @cached_property
    def costed(self):
        return self.before if self.rate else convolve(self.before, self.demand)

    def expect(self, function, distribution):
        stocks = self.positions[:, None] - np.array(list(distribution))
        values = np.array([function(x) for x in range(stocks.min(), stocks.max() + 1)])
        return values[stocks - stocks.min()] @ list(distribution.values())

    @cached_property
    def G(self):
        return self.expect(self.stock_cost, self.costed)

    @cached_property
    def service(self):
        mean = sum(d * p for d, p in self.demand.items())

        def served(stock):
            return sum(p * min(d, max(stock, 0)) for d, p in self.demand.items()) / mean

        return {
            "fill_rate": self.expect(served, self.before),
            "ready_rate": self.expect(lambda stock: stock >= 0, self.costed),
            "mean_stock": self.expect(lambda stock: max(stock, 0), self.costed),
        }

    @cached_property
    def moves(self):
        """From a position after ordering to the next review. A fall off the bottom is barred."""
        moves = np.zeros((len(self.positions),) * 2)
        for d, p in self.demand.items():
            moves += p * np.eye(len(moves), k=-d)
        return moves

    def order_cost(self, quantity):
        return (self.fixed + self.price(quantity)) * (self.rate or 1) if quantity else 0.0

    @cached_property
    def actions(self):
        """The cost of going from each position to each other, with infinity where one may not."""
        count = len(self.positions)
        by_size = [
            self.order_cost(q)
            if q == 0 or (q >= self.minimum and q % self.multiple == 0)
            else np.inf
            for q in range(count)
        ]
        gap = self.positions[None, :] - self.positions[:, None]
        costs = np.where(gap >= 0, np.take(by_size, gap.clip(0)), np.inf) + self.G
        costs[:, : max(self.demand)] = np.inf
        return costs

    def least_average_cost(self):
        """Relative value iteration, slowed by half so that periodic chains settle.

        Between two steps that choose the orders, cheaper steps keep them. The answer comes from a
        step that chooses, whose least and greatest gains bound the optimum whatever came before.
        """
        values, at = np.zeros(len(self.positions)), self.start - self.low
        lattice = np.gcd.reduce([self.multiple, *self.demand])
        own = (self.positions - self.start) % lattice == 0
        for _ in range(20_000):
            choices = self.actions + self.moves @ values
            gains, after = choices.min(axis=1) - values, choices.argmin(axis=1)
            if np.ptp(gains[own]) < 1e-10 * (1 + gains[at]):
                return gains[at]
            chain = (self.moves[after] + np.eye(len(after))) / 2
            step = (gains - gains[at]) / 2
            for _ in range(30):
                values, step = values + step, chain @ step
            values -= values[at]
        raise AssertionError("value iteration did not settle")

    def least_present_cost(self, discount):
        values = np.zeros(len(self.positions))
        for _ in range(horizon(discount)):
            values = (self.actions + discount * (self.moves @ values)).min(axis=1)
        return values[self.start - self.low]

    def simple_rule(self, s, S):
        wanted = np.maximum(S - self.positions, self.minimum)
        return np.where(self.positions <= s, -(-wanted // self.multiple) * self.multiple, 0)

    def evaluate(self, quantities, discount=None):
        """The long-run figures of a rule from the start, by powers of its transition matrix."""
        after = np.arange(len(quantities)) + quantities
        chain = self.moves[after]
        costs = np.array([self.order_cost(q) for q in quantities]) + self.G[after]
        assert np.allclose(chain.sum(axis=1), 1), "the rule leaves the oracle's positions"
        reached = breadth_first_order(csr_array(chain), self.start - self.low)[0]
        power = (chain[np.ix_(reached, reached)] + np.eye(len(reached))) / 2
        for _ in range(36):
            power = power @ power
            power /= power.sum(axis=1, keepdims=True)
        distribution = np.bincount(reached, power[0], len(chain))
        figures = {name: distribution @ values[after] for name, values in self.service.items()}
        figures |= {
            "total": distribution @ costs,
            "order_frequency": distribution @ (quantities > 0) * (self.rate or 1),
        }
        if discount:
            present = np.zeros(len(chain))
            for _ in range(horizon(discount)):
                present = costs + discount * (chain @ present)
            figures["total"] = present[self.start - self.low]
        return figures

"""The cheapest levels under one limit on a sum: of the units not met, or of the money in stock.

A price on that sum lets each item choose alone. Rough offers show about what the price is, and
exact ones at that price give both better levels and a bound on what any levels could cost.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ssflow.errors import InputError
from ssflow.model import TIE, Floats
from ssflow.planning.coordinate.knapsack import Knapsack
from ssflow.planning.coordinate.market import Market, Setup, items_of
from ssflow.solve.offers.query import COST, NO_CAP, ORDER_UP_TO, ROUGH, STOCK, UNMET, Query
from ssflow.solve.offers.solver import thinned
from ssflow.terms.settings import Settings

#: Asking again ends at this gap, or after so many rounds.
_CLOSE, _ROUNDS = 0.002, 12
#: It ends too at a price this near an earlier one, or when the least usage falls no more than this.
_SAME_PRICE, _STALLED = 1e-3, 1e-4
#: Up to this many items, one step of one item matters, so far more rules are weighed.
_FEW = 50
#: A budget that stands in for a target buys no more service than this.
_AMPLE = 0.999
_STAGE = "Weighing the items"


@dataclass(frozen=True, eq=False)
class Pool:
    """Offers, as a choice under a limit on the units not met, or on the money in stock."""

    market: Market
    offers: Floats
    by_stock: bool

    @classmethod
    def of(cls, market: Market, offers: Floats, by_stock: bool) -> "Pool":
        if by_stock:
            # An item that is worth nothing uses nothing, so only its cheapest rule counts.
            free = market.worth[items_of(offers)] == 0
            least = np.full(market.items.height, np.inf)
            np.minimum.at(least, items_of(offers), offers[:, COST])
            offers = offers[~free | (offers[:, COST] == least[items_of(offers)])]
        return cls(market, thinned(offers, by_stock, convex=False), by_stock)

    @property
    def unmet(self) -> Floats:
        return np.asarray(self.offers[:, UNMET] * self.market.mean[items_of(self.offers)])

    @property
    def value(self) -> Floats:
        return np.asarray(self.offers[:, STOCK] * self.market.worth[items_of(self.offers)])

    @cached_property
    def knapsack(self) -> Knapsack:
        usage = self.value if self.by_stock else self.unmet
        return Knapsack(items_of(self.offers), self.offers[:, COST].copy(), usage)


@dataclass(frozen=True, eq=False)
class Balance:
    """An offer for each item. No levels within the limit cost less than `bound`.

    That comes from the prices of `query`, less the `rebate` for what the limit allows. `curve`
    has the rough offers that the search began with, if no item has a shortage cost or a target.
    """

    offers: Floats
    query: Query
    bound: float
    rebate: float
    curve: Pool | None = None


def fill_rate_of(market: Market, offers: Floats) -> float:
    return 1 - float(np.average(offers[:, UNMET], weights=market.mean[items_of(offers)]))


def levels_for(market: Market, setup: Setup, settings: Settings) -> Balance | None:
    """With no total or budget, each item's own best. None if no item can be planned."""
    if not settings.is_total:
        offers = market.best(Query(), setup)
        return Balance(offers, Query(), 0.0, 0.0) if len(offers) else None
    target, budget = settings.total_fill_rate, settings.budget
    aimless = market.aimless
    if budget is None or aimless.any():
        rough = replace(ROUGH, backlog_fill=target or 1.0)
        if not len(offers := market.offers(rough, setup, _STAGE)):
            return None
        pool = Pool.of(market, offers, False)
        is_aim = aimless[items_of(offers)].any()
        if budget is None or (is_aim and pool.knapsack.along(pool.value).min() <= budget):
            found = _Search(market, setup, rough, target, budget).run(pool)
            # Exact offers may show that even the cheapest levels hold more than the rough ones.
            if budget is None or Pool(market, found.offers, False).value.sum() <= budget:
                return replace(found, curve=pool if aimless.all() else None)
    rough = replace(ROUGH, by_stock=True)
    if not len(offers := market.offers(rough, setup, _STAGE)):
        return None
    return _Search(market, setup, rough, None, budget).run(Pool.of(market, offers, True))


@dataclass(frozen=True, eq=False)
class _Search:
    market: Market
    setup: Setup
    rough: Query
    target: float | None
    budget: float | None

    def run(self, pool: Pool) -> Balance:
        prices: list[float] = []
        count, least = len(pool.knapsack.starts), math.inf
        while True:
            knapsack, allowed = pool.knapsack, self._allowed(pool)
            if not (choice := knapsack.choose(allowed)):
                # Rough offers may stop short. A far higher price shows if there are better.
                earlier, least = least, float(knapsack.usage[knapsack.starts].sum())
                if least >= earlier * (1 - _STALLED) or self._is_hopeless(pool, allowed):
                    raise self._refusal(least)
                dear = 4 * float(knapsack.cost[knapsack.starts].sum()) / (least or 1)
                price = 16 * max([*prices, *knapsack.steps[2][-1:], dear, TIE])
                slack = 0.0
            else:
                picks, price = choice
                cost = float(knapsack.cost[picks].sum())
                bounds = {each: knapsack.least(each).sum() - each * allowed for each in prices}
                best = max(bounds, key=bounds.__getitem__, default=price)
                gap = cost - bounds.get(
                    best, 0.99 * (knapsack.least(price).sum() - price * allowed)
                )
                is_close = gap <= (_CLOSE if count > _FEW else _CLOSE / 20) * cost
                is_repeated = any(math.isclose(price, each, rel_tol=_SAME_PRICE) for each in prices)
                if prices and (is_close or is_repeated or len(prices) >= _ROUNDS):
                    bound = min(max(float(bounds[best]), 0.0), cost)
                    return Balance(pool.offers[picks], self._priced(best), bound, best * allowed)
                slack = gap
            bands, share = (2_000, 10.0) if count <= _FEW else (200 if prices else 40, 0.005)
            query = replace(self._priced(price), bands=bands, slack=slack, share=share)
            offers = self.market.offers(query, self.setup, _STAGE)
            pool = Pool.of(self.market, np.concatenate([pool.offers, offers]), pool.by_stock)
            prices.append(price)

    def _priced(self, price: float) -> Query:
        by_stock, backlog = self.rough.by_stock, self.rough.backlog_fill
        return Query(price * (not by_stock), price * by_stock, backlog, by_stock=by_stock)

    def _allowed(self, pool: Pool) -> float:
        demand = float(self.market.mean.sum())
        if self.target is not None:
            return (1 - self.target) * demand * (1 - TIE)
        assert self.budget is not None
        budget = self.budget * (1 - TIE)
        return budget if pool.by_stock else _least_unmet(pool, budget, demand)

    def _is_hopeless(self, pool: Pool, allowed: float) -> bool:
        """Only a cap keeps an item from nearly all its demand, and its best rule is offered."""
        if pool.by_stock:
            return False
        knapsack = pool.knapsack
        best = pool.offers[knapsack.starts]
        is_capped = best[:, ORDER_UP_TO] >= self.market.cap[items_of(best)]
        return bool(knapsack.usage[knapsack.starts][is_capped].sum() > allowed)

    def _refusal(self, least: float) -> InputError:
        if self.target is None:
            nearest = math.ceil(least * 100 + 1e-6) / 100
            return InputError(
                f"--budget {self.budget:.2f} cannot be kept, as the items' own targets, minimums "
                f"and packs need more stock; the nearest that can is {nearest:.2f}"
            )
        is_capped = (self.market.cap < NO_CAP).any()
        nearest = math.floor((1 - least / self.market.mean.sum()) * 1e4 - 1e-6) / 100
        why = "capacity, shelf life or --max-cover" if is_capped else "ssflow's limit on levels"
        return InputError(
            f"--total-fill-rate {100 * self.target:.10g}% cannot be reached within {why}; "
            f"the nearest that can is {max(nearest, 0):g}%"
        )


def _least_unmet(pool: Pool, budget: float, demand: float) -> float:
    """The fewest units not met, among the cheapest levels for each fill rate within the budget."""
    knapsack = pool.knapsack
    value, unmet = pool.value, knapsack.along(knapsack.usage)
    values, ample = knapsack.along(value), (1 - _AMPLE) * demand
    within = np.flatnonzero((values <= budget) & (np.append(np.inf, unmet[:-1]) > ample))
    step = int(within[-1] if len(within) else values.argmin())
    kept, beyond = float(unmet[step]), float(max(unmet[min(step + 1, len(unmet) - 1)], ample))
    for _ in range(8 if budget - values[step] > _CLOSE * budget and beyond < kept else 0):
        middle = (kept + beyond) / 2
        choice = knapsack.choose(middle)
        is_within = choice is not None and value[choice[0]].sum() <= budget
        kept, beyond = (middle, beyond) if is_within else (kept, middle)
    return kept

"""The cheapest levels under limits on two sums: the units not met, and the money in stock.

A price on each sum lets every item choose alone. Rough offers show about what the prices are. Exact
ones at those prices give both better levels and the Lagrangian bound on what any levels could cost.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssflow.errors import InputError
from ssflow.model import TIE, Ints
from ssflow.planning.coordinate.knapsack import Knapsack
from ssflow.planning.coordinate.market import Market, Setup
from ssflow.solve.levels.records import (
    NO_CAP,
    ROUGH,
    RULE,
    Form,
    Query,
    Rules,
    cheapest,
    is_at_ceiling,
)

#: Asking again ends at this gap, or after so many rounds.
_CLOSE, _ROUNDS = 0.002, 12
#: It ends too at a price this near an earlier one, or when the least usage falls no more than this.
_SAME_PRICE, _STALLED = 1e-3, 1e-4
#: Up to this many items, one step of one item matters, so far more rules are weighed.
_FEW = 50
#: What the search may spend on one item among many. Its first answer is nearly always its last.
_EFFORT = 4e7
#: A budget that stands in for a target buys no more service than this.
_AMPLE = 0.999
#: While two limits seem out of reach, rules within this share of the value are asked for.
_SPARE = 0.05
#: The items' own best levels are asked for if the cheapest offers use at most this times a limit.
_LEEWAY = 1.3
#: Default ceilings rise if the items at them leave more than this share of what may go unmet.
#: Beyond it the others are driven far up to make good: at 0.75, spare parts cost a tenth more.
_STRAINED = 0.4
FIXED_LEVELS = "the levels that --overrides fixes"
_NONE = np.empty(0, RULE)


class CeilingsTooLowError(Exception):
    """The default ceilings put a total fill rate out of reach, or nearly so, and should rise."""


@dataclass(frozen=True)
class Limits:
    """The least total `fill_rate` and the `budget`, either of which may be None.

    They hold for rules of an ERP's `form`, if one is given. If the fill rate `lifts_ceilings`, it
    is the planner's own, and the default ceilings give way to it. `reserved` is money in stock
    beside that of the offers, which has been taken off the planner's budget to leave `budget`.
    """

    fill_rate: float | None = None
    budget: float | None = None
    form: Form | None = None
    lifts_ceilings: bool = False
    reserved: float = 0.0

    @property
    def is_total(self) -> bool:
        return self.fill_rate is not None or self.budget is not None

    def on_budget(self, reason: str, least: float) -> str:
        """Return the refusal of the budget, where the offers need at `least` so much money."""
        asked, needed = (self.budget or 0) + self.reserved, least + self.reserved
        return (
            f"--budget {asked:.2f} cannot be kept{reason}; "
            f"the least budget that can is {math.ceil(needed * 100 + 1e-6) / 100:.2f}"
        )

    def hold(self, market: Market, offers: Rules) -> bool:
        """Return whether one offer for each item keeps the limits."""
        is_within = self.budget is None or market.money(offers).sum() <= self.budget
        return bool(is_within and market.fill_rate(offers) >= (self.fill_rate or 0))


@dataclass(frozen=True, eq=False)
class Balance:
    """An offer for each item, chosen at the prices of `query`.

    No levels that leave at most so many units `unmet`, and keep to any budget, cost less than
    `bound`. That is an estimate unless it `is_proved`, by a search that missed no rule of any item.
    `rough` has the offers that the search began with, if they can serve the curve.
    """

    offers: Rules
    query: Query
    bound: float
    is_proved: bool
    unmet: float = math.inf
    rough: Rules | None = None


class _Choice(NamedTuple):
    """Some rows of the offers, or None if none fit, and the prices at which they are the best."""

    rows: Ints | None
    unmet_price: float = 0.0
    stock_price: float = 0.0


def levels_for(
    market: Market, setup: Setup, limits: Limits, pinned: Rules = _NONE
) -> Balance | None:
    """Return the cheapest levels within the limits, or None if no item can be planned.

    An item that has a `pinned` offer keeps it, and counts toward the limits.
    """
    is_pinned = np.isin(np.arange(len(market.mean)), pinned["item"])
    setup = replace(setup, wanted=setup.wanted & ~is_pinned)
    query = Query(backlog_fill=limits.fill_rate or 1.0, form=limits.form)
    search = _Search(market, setup, limits, query, pinned)
    if not limits.is_total:
        return search.unpriced()
    by_stock = limits.fill_rate is None and not market.aimless.any()
    if not len(rough := search.rough(by_stock)):
        return None
    if limits.fill_rate is None and not by_stock:
        # With no aim of their own, items spend the budget on service, if it pays for any.
        curve = Knapsack.of(rough, rough["cost"], market.unmet(rough))
        least = curve.along(market.money(rough)[curve.rows]).min()
        if market.aimless[rough["item"]].any() and least <= (limits.budget or 0):
            found = replace(search, buys_service=True).run(rough)
            # Exact offers may show that even the cheapest levels hold more than the rough ones.
            if market.money(found.offers).sum() <= (limits.budget or 0):
                return found
        rough = search.rough(by_stock=True)
    return search.run(rough)


@dataclass(frozen=True, eq=False)
class _Search:
    """If the budget `buys_service`, the limit is the fewest units unmet that it pays for."""

    market: Market
    setup: Setup
    limits: Limits
    query: Query
    pinned: Rules
    buys_service: bool = False

    @property
    def _counts_unmet(self) -> bool:
        return self.buys_service or self.limits.fill_rate is not None

    def rough(self, by_stock: bool) -> Rules:
        backlog_fill, form = self.query.backlog_fill, self.query.form
        return self._ask(replace(ROUGH, by_stock=by_stock, backlog_fill=backlog_fill, form=form))

    def unpriced(self) -> Balance | None:
        """Return each item's own best, which is the answer if it keeps the limits."""
        if not len(offers := cheapest(self._ask(self.query))):
            return None
        return Balance(offers, self.query, offers["cost"].sum(), bool(offers["is_proved"].all()))

    def run(self, rough: Rules) -> Balance:
        offers, least, budget = rough, math.inf, self._budget
        count, asked = len(np.unique(rough["item"])), dict[Query, bool]()
        while True:
            unmet = self._allowed_unmet(offers)
            if self.limits.lifts_ceilings and self._strains_ceilings(offers, unmet):
                raise CeilingsTooLowError
            choice = self._choose(offers, unmet)
            prices = replace(
                self.query, unmet_price=choice.unmet_price, stock_price=choice.stock_price
            )
            if choice.rows is None:
                # The offers so far may stop short. Far higher prices show if there are better.
                earlier, least = least, self._least_usage(offers, unmet)
                is_stalled = math.isclose(least, earlier, rel_tol=_STALLED)
                if is_stalled or self._is_capped(offers, unmet):
                    if self.limits.lifts_ceilings and self._strains_ceilings(offers, 0.0):
                        raise CeilingsTooLowError
                    raise self._refusal(offers, unmet, least)
                prices = _dearer(prices, asked)
                # Under both limits, the least stock may need rules that are best at no price.
                is_both = bool(prices.unmet_price and prices.stock_price)
                slack = is_both * _SPARE * self._bound(offers, prices, 0.0, 0.0)
            else:
                chosen, cost = offers[choice.rows], float(offers["cost"][choice.rows].sum())
                bounds = {each: self._bound(offers, each, unmet, budget) for each in asked}
                best = max(bounds, key=bounds.__getitem__, default=prices)
                slack = cost - bounds.get(best, 0.99 * self._bound(offers, prices, unmet, budget))
                is_close = slack <= (_CLOSE if count > _FEW else _CLOSE / 20) * cost
                is_repeated = any(_is_near(prices, each) for each in asked)
                is_done = asked and (is_close or is_repeated or len(asked) >= _ROUNDS)
                if self.query not in asked and self._may_be_slack(offers, unmet):
                    prices = self.query
                elif is_done:
                    curve = rough if self._counts_unmet and self.market.aimless.all() else None
                    return Balance(chosen, best, max(bounds[best], 0.0), asked[best], unmet, curve)
            if prices == self.query and (own := self.unpriced()):
                if len(own.offers) == count and self._keeps(own.offers, unmet):
                    return replace(own, unmet=unmet)
                more = own.offers
            else:
                more = self._ask(self._widened(prices, slack, count, is_first=not asked))
            asked[prices] = len(np.unique(more["item"])) == count and bool(more["is_proved"].all())
            offers = np.concatenate([offers, more])
            count = len(np.unique(offers["item"]))

    def _ask(self, query: Query) -> Rules:
        return np.concatenate([self.market.offers(query, self.setup), self.pinned])

    def _widened(self, prices: Query, slack: float, count: int, is_first: bool) -> Query:
        """Return the query for the best rules at these prices, and those within `slack` of them."""
        query = replace(prices, slack=slack, by_stock=not self._counts_unmet)
        if count <= _FEW:
            return replace(query, bands=2_000, share=10.0)
        return replace(query, bands=40 if is_first else 200, share=0.005, effort=_EFFORT)

    def _keeps(self, offers: Rules, unmet: float, leeway: float = 1.0) -> bool:
        money, budget = self.market.money(offers).sum(), self.limits.budget
        budget = math.inf if budget is None else budget
        return bool(self.market.unmet(offers).sum() <= leeway * unmet and money <= leeway * budget)

    def _may_be_slack(self, offers: Rules, unmet: float) -> bool:
        """Return whether the cheapest offers so nearly keep the limits that the own best may."""
        order = np.lexsort((offers["cost"], offers["item"]))
        firsts = np.diff(offers["item"][order], prepend=-1) > 0
        return self._keeps(offers[order[firsts]], unmet, _LEEWAY)

    def _allowed_unmet(self, offers: Rules) -> float:
        if self.limits.fill_rate is not None:
            return (1 - self.limits.fill_rate) * self.market.demand(offers) * (1 - TIE)
        return _least_unmet(self.market, offers, self._budget) if self.buys_service else math.inf

    @property
    def _budget(self) -> float:
        return math.inf if self.limits.budget is None else self.limits.budget * (1 - TIE)

    def _choose(self, offers: Rules, unmet: float) -> _Choice:
        money = self.market.money(offers)
        if not self._counts_unmet:
            rows, price = Knapsack.of(offers, offers["cost"], money).choose(self._budget)
            return _Choice(rows, stock_price=price)
        short = self.market.unmet(offers)

        def at(stock_price: float) -> _Choice:
            knapsack = Knapsack.of(offers, offers["cost"] + stock_price * money, short)
            return _Choice(*knapsack.choose(unmet), stock_price)

        def fits(choice: _Choice) -> bool:
            return bool(money[choice.rows].sum() <= self._budget)

        if (choice := at(0.0)).rows is None or self.buys_service or fits(choice):
            return choice
        # Both limits bind. The stock falls as its price rises, so that price is bisected.
        usual = offers["cost"][choice.rows].sum() / money[choice.rows].sum() + TIE
        low, high = usual / 1e4, usual * 1e6
        if not fits(choice := at(high)):
            # Only the ratio of the two prices matters to the least stock.
            return _Choice(None, choice.unmet_price * usual / high, usual)
        while high > low * (1 + 10 * _SAME_PRICE):
            if fits(middle := at(math.sqrt(low * high))):
                choice, high = middle, middle.stock_price
            else:
                low = middle.stock_price
        return choice

    def _bound(self, offers: Rules, prices: Query, unmet: float, budget: float) -> float:
        """Return the Lagrangian bound, if each item's best at these prices is on offer."""
        least = np.full(len(self.market.mean), np.inf)
        np.minimum.at(least, offers["item"], self.market.value(offers, prices))
        return float(least[least < np.inf].sum()) - rebate(prices, unmet, budget)

    def _least_usage(self, offers: Rules, unmet: float) -> float:
        """Return the fewest units unmet or, if those are few enough, the least money with them."""
        money, short = self.market.money(offers), self.market.unmet(offers)
        knapsack = Knapsack.of(offers, money, short)
        rows = knapsack.choose(unmet)[0]
        return float(knapsack.usage[knapsack.starts].sum() if rows is None else money[rows].sum())

    def _is_capped(self, offers: Rules, unmet: float) -> bool:
        """Return whether the items that are at their caps leave too much unmet by themselves."""
        best = self._fullest(offers)
        return bool(self.market.unmet(best)[self._is_at_limit(best)].sum() > unmet)

    def _strains_ceilings(self, offers: Rules, unmet: float) -> bool:
        """Return whether the default ceilings leave the items too little room under the limit."""
        is_held = is_at_ceiling(offers) & np.isnan(self.market.terms.ceiling[offers["item"]])
        if not is_held.any():
            return False
        best = self._fullest(offers)
        is_held, short = np.isin(best["item"], offers["item"][is_held]), self.market.unmet(best)
        is_capped = ~is_held & self._is_at_limit(best)
        return bool(short[is_held].sum() > _STRAINED * (unmet - short[is_capped].sum()))

    def _is_at_limit(self, offers: Rules) -> NDArray[np.bool_]:
        """Return which items' fullest offers are held by a cap, a ceiling or a fixed level."""
        items, market = offers["item"], self.market
        is_capped = offers["order_up_to"] >= market.cap[items]
        return np.asarray(is_capped | is_at_ceiling(offers) | market.terms.has_fixed_level[items])

    def _fullest(self, offers: Rules) -> Rules:
        """Return each item's offer that leaves the least unmet."""
        knapsack = Knapsack.of(offers, offers["cost"], self.market.unmet(offers))
        return offers[knapsack.rows[knapsack.starts]]

    def _refusal(self, offers: Rules, unmet: float, least: float) -> InputError:
        fill_rate, market = self.limits.fill_rate, self.market
        total = "" if fill_rate is None else f"--total-fill-rate {100 * fill_rate:.10g}%"
        rule = " by the ERP's form of rule" * bool(self.limits.form)
        is_held = bool(market.unmet(offers)[is_at_ceiling(offers)].any())
        is_fixed = market.terms.has_fixed_level.any()
        if Knapsack.of(offers, offers["cost"], market.unmet(offers)).choose(unmet)[0] is not None:
            reason = f"together with {total}" if total else "with the items' own targets and packs"
            reason += f", and {FIXED_LEVELS}" * bool(is_fixed)
            remedy = ", and a higher --ceiling may lower that" * bool(total and is_held)
            return InputError(self.limits.on_budget(f"{rule} {reason}", least) + remedy)
        nearest = math.floor((1 - least / market.demand(offers)) * 1e4 - 1e-6) / 100
        limits = ["capacity, shelf life or --max-cover"] * bool((market.cap < NO_CAP).any())
        limits += ["the ceiling that each item's sales put on its min"] * is_held
        limits += [FIXED_LEVELS] * bool(is_fixed)
        why = ", and ".join(limits) or "ssflow's limit on levels"
        return InputError(
            f"{total} cannot be reached{rule} within {why}; "
            f"the nearest that can is {max(nearest, 0):g}%"
            + ", unless you raise --ceiling"
            * is_held
        )


def rebate(prices: Query, unmet: float, budget: float | None) -> float:
    """Return what the limits allow, at their prices. It comes off the items' priced costs."""
    allowed = (prices.unmet_price, unmet), (prices.stock_price, budget or 0.0)
    return sum(price * amount for price, amount in allowed if price)


def _is_near(one: Query, other: Query) -> bool:
    pairs = (one.unmet_price, other.unmet_price), (one.stock_price, other.stock_price)
    return all(math.isclose(*pair, rel_tol=_SAME_PRICE) for pair in pairs)


def _dearer(prices: Query, asked: dict[Query, bool]) -> Query:
    """Return these prices raised in proportion, far beyond all that have been asked at."""
    name = "stock_price" if prices.stock_price else "unmet_price"
    factor = 16 * max(getattr(each, name) for each in (prices, *asked)) / getattr(prices, name)
    return replace(
        prices, unmet_price=factor * prices.unmet_price, stock_price=factor * prices.stock_price
    )


def _least_unmet(market: Market, offers: Rules, budget: float) -> float:
    """Return the fewest units unmet, among the cheapest levels for each fill rate in the budget."""
    knapsack = Knapsack.of(offers, offers["cost"], market.unmet(offers))
    money = market.money(offers)
    values, unmet = knapsack.along(money[knapsack.rows]), knapsack.along(knapsack.usage)
    ample = (1 - _AMPLE) * market.demand(offers)
    within = np.flatnonzero((values <= budget) & (np.append(np.inf, unmet[:-1]) > ample))
    step = int(within[-1] if len(within) else values.argmin())
    kept, beyond = float(unmet[step]), float(max(unmet[min(step + 1, len(unmet) - 1)], ample))
    for _ in range(8 if budget - values[step] > _CLOSE * budget and beyond < kept else 0):
        middle = (kept + beyond) / 2
        rows = knapsack.choose(middle)[0]
        is_within = rows is not None and money[rows].sum() <= budget
        kept, beyond = (middle, beyond) if is_within else (kept, middle)
    return kept

"""Each supplier's order days, chosen together with the levels of its items.

All of them are reviewed every R periods, each with its own best levels, and R is searched
(Viswanathan 1997). The supplier is paid only on a day when some item orders.
"""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ssflow.errors import InputError
from ssflow.model import SERVICE, TIE, TINY, Floats, Ints
from ssflow.planning.coordinate.market import Market, Setup
from ssflow.solve.levels.records import RULE, Query, Rules
from ssflow.solve.levels.trials import DONE, next_point, no_trials, record
from ssflow.support.limits import MAX_REVIEW

#: The search for an interval starts at this share of the best for steady demand, and tries at most
#: so many. Items that hold no stock gain from ever rarer orders, so it ends at twice that best.
_FIRST, _MOST_TRIED = 0.8, 20
#: How often the shares of the lower bound are evened out.
_SHARINGS = 3
#: What the search may spend on the bound of one item.
_BOUND_EFFORT = 1e9


@dataclass(frozen=True, eq=False)
class Suppliers:
    """The suppliers, of which item i has the number `of[i]`.

    Each has a `charge` for an order, and a `stated` review interval or 0.
    An item with no supplier, or whose supplier charges nothing, is a supplier of its own.
    """

    market: Market
    names: pl.Series
    of: Ints
    charge: Floats
    stated: Ints

    @classmethod
    def among(cls, market: Market) -> "Suppliers":
        items, charge = market.items, pl.col("supplier_fixed")
        if not market.names_suppliers:
            items = items.with_columns(supplier=pl.lit(""))
        is_shared = pl.col("supplier").is_not_null() & (charge.max().over("supplier") > 0)
        row = pl.col("number")
        items = items.with_row_index("number").with_columns(
            group=pl.when(is_shared).then(row.min().over("supplier")).otherwise(row).rank("dense"),
            review=pl.when("has_review").then(pl.Series(market.terms.review)),
        )
        ends = (
            pl.col("supplier_fixed", "review").min().name.suffix("_least"),
            pl.max("supplier_fixed", "review"),
        )
        groups = items.group_by("group").agg(pl.first("supplier"), *ends).sort("group")
        for name in "supplier_fixed", "review":
            for each in groups.filter(pl.col(name) > pl.col(f"{name}_least")).head(1).to_dicts():
                raise InputError(
                    f"the items of the supplier {each['supplier']!r} are ordered together, but "
                    f"their {name} is both {each[f'{name}_least']:g} and {each[name]:g}; give one"
                )
        charges, stated = groups.select("supplier_fixed", "review").fill_null(0)
        of = items["group"].to_numpy().astype(np.int64) - 1
        return cls(market, groups["supplier"], of, charges.to_numpy(), stated.to_numpy())

    @property
    def alone(self) -> Setup:
        """The setup in which each item pays the whole charge with each of its orders."""
        review = np.maximum(self.stated, 1)[self.of]
        return replace(self.market.plain, review=review, extra=self.charge[self.of])

    def added(self, offers: Rules, figure: Floats) -> Floats:
        """Return each supplier's sum of a figure, which is given for one offer of each item."""
        return np.bincount(self.of[offers["item"]], figure, len(self.charge)).astype(np.float64)

    def is_joint(self, offers: Rules) -> np.ndarray:
        """Return which suppliers have a charge that several of these items share."""
        return np.asarray((self.added(offers, np.ones(len(offers))) > 1) & (self.charge > 0))

    def busy(self, offers: Rules) -> Floats:
        """Return the share of each supplier's order days on which some item orders.

        Items are independent, so the chance of an order day with no order is a product.
        """
        return -np.expm1(self._log_idle(offers))

    def jointly(self, offers: Rules, setup: Setup) -> Rules:
        """Return the offers with their share of the supplier's charge, in place of the extra."""
        items, orders = offers["item"], offers["orders"]
        busy, lines = self.busy(offers), self.added(offers, orders)
        share = (self.charge * busy / np.maximum(lines, TINY))[self.of[items]]
        joint, change = offers.copy(), (share - setup.extra[items]) * orders / setup.review[items]
        joint["cost"] += change
        joint["value"] += change
        return joint

    def floors(self, query: Query) -> Floats:
        """Return each item's part of a bound on all ways of ordering, at the query's prices.

        Share each supplier's charge out among its items, and let each order alone by the best of
        all rules. Any shares give a bound (Atkins and Iyogun 1988), and the best tried is kept.
        """
        query, shares = replace(query, wants_floor=True, effort=_BOUND_EFFORT), self._steady()[1]
        shares[np.bincount(self.of)[self.of] == 1] = 1.0
        parts = np.zeros(len(self.of))
        for _ in range(_SHARINGS):
            offers = self.market.best(query, replace(self.alone, extra=self.alone.extra * shares))
            floors = np.bincount(offers["item"], offers["floor"], len(parts))
            is_higher = np.bincount(self.of, floors) > np.bincount(self.of, parts)
            parts, shares = (
                np.where(is_higher[self.of], floors, parts),
                self._evened(shares, offers),
            )
        return parts

    def search(self, query: Query, alone: Rules) -> Setup:
        """Return the best order days and extras at the query's prices.

        `alone` has each item's best offer when it orders by itself.
        """
        search, cycle = _Search(self, replace(query, effort=0)), self._steady()[0]
        search.weigh(self.alone, alone)
        is_joint = self.is_joint(alone)
        longest = np.minimum(np.ceil(2 * cycle) + 3, MAX_REVIEW).astype(np.int64)
        first = np.where(self.stated, self.stated, np.rint(_FIRST * cycle).clip(1, longest))
        reviews = first.astype(np.int64) * is_joint
        tried = {each: no_trials(_MOST_TRIED) for each in np.flatnonzero(is_joint).tolist()}
        while reviews.any():
            search.attempt(reviews, np.zeros(len(self.of)))
            for each in np.flatnonzero(reviews).tolist():
                trials, step = tried[each], int(first[each]) // 3 + 1
                record(trials, int(reviews[each]), float(search.latest[each]))
                least = float(trials.values[: trials.used[0]].min())
                review = next_point(trials, (1, int(longest[each])), step, 1, least)
                reviews[each] = 0 if self.stated[each] or review == DONE else review
        # An item that often orders by itself should count what that adds to the supplier's cost.
        for _ in range(2):
            offers = search.offers
            others = self._log_idle(offers)[self.of[offers["item"]]] - _log_rest(offers)
            extra = np.zeros(len(self.of))
            extra[offers["item"]] = self.charge[self.of[offers["item"]]] * np.exp(others)
            differs = np.abs(extra - search.setup.extra) > 0.02 * self.charge[self.of]
            is_worth = is_joint & (np.bincount(self.of, differs, len(is_joint)) > 0)
            if is_worth.any():
                search.attempt(search.reviews * is_worth, extra)
        return search.setup

    def _log_idle(self, offers: Rules) -> Floats:
        return self.added(offers, _log_rest(offers))

    def _steady(self) -> tuple[Floats, Floats]:
        """Return each supplier's best cycle and each item's share of the charge, for steady demand.

        The items that would order most often bear it, until they all order equally often.
        """
        terms = self.market.terms
        rate = np.nan_to_num(terms.holding) * self.market.mean / 2
        fixed, count = np.nan_to_num(terms.fixed), len(self.charge)
        bears = rate > 0
        for _ in range(50):
            paid, held = (np.bincount(self.of, each * bears, count) for each in (fixed, rate))
            square = (self.charge + paid) / np.maximum(held, TINY)
            shares = (np.minimum(square, 1e100)[self.of] * rate - fixed).clip(min=0) * bears
            if ((shares > 0) == bears).all():
                break
            bears = shares > 0
        return np.sqrt(square), self._as_shares(shares)

    def _evened(self, shares: Floats, offers: Rules) -> Floats:
        """Return shares for a higher bound, in which the items that order most often pay more."""
        items, orders = offers["item"], np.zeros(len(shares))
        orders[items] = offers["orders"]
        usual = np.bincount(self.of, shares * orders, len(self.charge))[self.of]
        ratio, count = orders / np.maximum(usual, TINY), np.bincount(self.of)[self.of]
        return self._as_shares((shares + 0.1 * (ratio > 1) / count) * np.minimum(ratio, 3) ** 2)

    def _as_shares(self, weights: Floats) -> Floats:
        total = np.bincount(self.of, weights, len(self.charge))[self.of]
        return np.asarray(weights / np.maximum(total, TINY))


class _Search:
    """The best setup tried so far for each supplier. `latest` has the values of the last try."""

    def __init__(self, suppliers: Suppliers, query: Query) -> None:
        self._suppliers, self._query, self.setup = suppliers, query, suppliers.alone
        self._values = self.latest = np.full(len(suppliers.charge), np.inf)
        self.reviews, self.offers = np.maximum(suppliers.stated, 1), np.empty(0, RULE)

    def attempt(self, reviews: Ints, extra: Floats) -> Rules:
        """Try these order days for each supplier, or none where that is 0."""
        review = reviews[self._suppliers.of]
        setup = replace(self.setup, wanted=review > 0, review=np.maximum(review, 1), extra=extra)
        self.weigh(setup, offers := self._suppliers.market.best(self._query, setup))
        return offers

    def weigh(self, setup: Setup, offers: Rules) -> None:
        """Keep a setup for each supplier whose items it makes cheaper, with the charge counted."""
        suppliers, of = self._suppliers, self._suppliers.of
        if not self.offers.size:
            self.offers = offers.copy()
        counts = (suppliers.added(each, np.ones(len(each))) for each in (offers, self.offers))
        values = suppliers.added(offers, suppliers.jointly(offers, setup)["value"])
        missed = (
            suppliers.added(each, suppliers.market.missed(each)) for each in (offers, self.offers)
        )
        # Fewer order days must not save money by letting a cap defeat a target.
        is_sound = np.equal(*counts) & (next(missed) <= next(missed) + SERVICE)
        self.latest = np.where(is_sound, values, np.inf)
        is_better = self.latest < self._values * (1 - TIE)
        self._values, moves = np.where(is_better, self.latest, self._values), is_better[of]
        self.offers[moves[self.offers["item"]]] = offers[moves[offers["item"]]]
        self.reviews[of[moves]] = setup.review[moves]
        review, extra = self.reviews[of], np.where(moves, setup.extra, self.setup.extra)
        self.setup = replace(self.setup, review=review, extra=extra)


def _log_rest(offers: Rules) -> Floats:
    """Return the logarithm of the chance that each offer does not order on an order day."""
    return np.asarray(np.log1p(-np.minimum(offers["orders"], 1 - 1e-16)))

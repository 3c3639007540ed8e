"""Asking every shard for its items' offers. Only those few rules travel, and no sales or tables."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ssflow.forecasting.predict import Prediction
from ssflow.ingest.columns.codes import KEYS, in_code_order
from ssflow.model import Floats, Ints
from ssflow.planning.forecast import Forecasts
from ssflow.planning.read.shard import Shard
from ssflow.planning.runners.local import Runner, Threads
from ssflow.planning.solve.ceilings import with_ceilings
from ssflow.planning.solve.fixed import rules_of
from ssflow.planning.solve.levels import Chosen, no_rules
from ssflow.planning.solve.tables import Tables
from ssflow.planning.terms import Terms
from ssflow.solve.levels.records import NO_CAP, RULE, Query, Rules, cheapest, is_at_ceiling
from ssflow.support.limits import MAX_QUANTITY

_SHARED = (*KEYS, "supplier", "supplier_fixed", "has_review", "unit_cost", "min", "max")


@dataclass(frozen=True, eq=False)
class Setup:
    """The terms on which each item is asked for its offers, where they differ from its own.

    Attributes:
        wanted: Whether it is asked at all.
        review: The periods between its order days.
        extra: What each of its orders costs beyond its own fixed cost.
        free: Whether its own shortage cost and targets are set aside.
        turn: Which of its predictions to use, or -1 for the first that can be solved.
        given: An s and an S to price, in place of a search.
    """

    wanted: NDArray[np.bool_]
    review: Ints
    extra: Floats
    free: NDArray[np.bool_]
    turn: Ints
    given: Ints | None = None

    def take(self, rows: Ints) -> "Setup":
        parts = vars(self).items()
        return replace(self, **{name: part[rows] for name, part in parts if part is not None})


class Market:
    """All items, numbered in code order so that no answer depends on the shards.

    `mean` is each one's demand in a period, and 0 until it has made an offer. `cap` is known then.
    `lift` multiplies the ceiling of each item for which the planner has stated no factor.
    """

    def __init__(self, forecasts: Forecasts, runner: Runner, lift: float = 1.0) -> None:
        self._forecasts, self._runner, self.lift = forecasts, runner, lift
        shards = [runner.submit(_shared, shard) for shard in forecasts.dataset.shards]
        frames, terms = zip(*runner.gather(shards, "Collecting"), strict=True)
        self.items = in_code_order(pl.concat(frames).with_row_index("row"))
        rows, ends = self.items["row"].to_numpy(), np.cumsum([frame.height for frame in frames])
        joined = {name: np.concatenate([vars(t)[name] for t in terms]) for name in vars(terms[0])}
        self.terms = Terms(**joined).take(rows)
        self._numbers = np.split(np.argsort(rows), ends[:-1])
        self.mean, self._turn = np.zeros(len(rows)), np.full(len(rows), -1)
        self.cap = np.full(len(rows), NO_CAP)

    @property
    def names_suppliers(self) -> bool:
        return "supplier" in self._forecasts.dataset.columns

    @cached_property
    def aimless(self) -> NDArray[np.bool_]:
        """Which items have neither a shortage cost nor a target, so that a total is their aim."""
        terms = self.terms
        return np.asarray(
            ~((terms.shortage > 0) | (terms.fill_rate > 0) | (terms.service_level > 0))
        )

    @cached_property
    def plain(self) -> Setup:
        """The setup that leaves every item on its own terms."""
        every = np.ones(self.items.height, bool)
        return Setup(every, self.terms.review, np.zeros(len(every)), ~every, self._turn)

    def unmet(self, offers: Rules) -> Floats:
        """Return the units that each offer leaves unmet in a period."""
        return np.asarray(offers["unmet"] * self.mean[offers["item"]])

    def money(self, offers: Rules) -> Floats:
        """Return the money that each offer holds in stock."""
        return np.asarray(offers["mean_stock"] * self.terms.worth[offers["item"]])

    def value(self, offers: Rules, query: Query) -> Floats:
        """Return each offer's cost at these prices, whichever it was made at."""
        prices = query.unmet_price * self.unmet(offers) + query.stock_price * self.money(offers)
        return np.asarray(offers["cost"] + prices)

    def demand(self, offers: Rules) -> float:
        """Return the demand in a period of the items that have any of these offers."""
        return float(self.mean[np.unique(offers["item"])].sum())

    def fill_rate(self, offers: Rules) -> float:
        """Return the total fill rate of one offer for each of some items."""
        return 1 - float(self.unmet(offers).sum()) / self.demand(offers)

    def missed(self, offers: Rules) -> Floats:
        """Return by how much each offer falls short of its item's own targets.

        One that is at its ceiling, or has a fixed level, has done all that is asked of it.
        """
        terms = self.terms.take(offers["item"])
        return terms.missed_by(offers) * ~(is_at_ceiling(offers) | terms.has_fixed_level)

    def allows(self, offers: Rules) -> NDArray[np.bool_]:
        """Return which offers meet their item's own targets, within its cap and its ceiling.

        Other levels are never allowed in place of those that the planner has fixed.
        """
        is_within = offers["order_up_to"] <= self.cap[offers["item"]]
        is_within &= offers["reorder_point"] <= offers["ceiling"]
        is_within &= ~self.terms.has_fixed_level[offers["item"]]
        return np.asarray(is_within & (self.missed(offers) == 0))

    def offers(self, query: Query, setup: Setup, stage: str = "Weighing the items") -> Rules:
        """Return the rules that `query` asks for, in order of item."""
        found = [np.empty(0, RULE)]
        shards = self.ask(_offers, setup, stage, query)
        for numbers, blocks in zip(self._numbers, shards, strict=True):
            for offers, mean, cap, turn in blocks:
                offers["item"] = at = numbers[offers["item"]]
                self.mean[at], self.cap[at], self._turn[at] = mean, cap, turn
                found.append(offers)
        offers = np.concatenate(found)
        return offers.take(np.argsort(offers["item"], kind="stable"))

    def best(self, query: Query, setup: Setup) -> Rules:
        """Return each item's one best offer at the query's prices."""
        return cheapest(self.offers(query, setup))

    def priced(self, s: Floats, S: Floats, query: Query, setup: Setup) -> Rules:
        """Return the figures of each item that has an s and an S. Equal ones reorder any sale."""
        s, S = np.floor(s), np.floor(S)
        wanted = setup.wanted & (s <= S) & (np.abs(s) + np.abs(S) < MAX_QUANTITY)
        given = np.where(wanted, [np.minimum(s, S - 1), S], 0).T.astype(np.int64)
        return self.offers(query, replace(setup, wanted=wanted, given=given), "Pricing levels")

    def ask(
        self, work: Callable[..., Any], setup: Setup, stage: str, *given: Any
    ) -> list[list[Any]]:
        """Return, by shard, what `work` makes of each `Tables`. A `given` array goes by item."""
        forecasts, runner, tasks = self._forecasts, self._runner, []
        shards = zip(forecasts.dataset.shards, forecasts.shards, self._numbers, strict=True)
        for shard, blocks, numbers in shards:
            own = [each[numbers] if isinstance(each, np.ndarray) else each for each in given]
            rest = setup.take(numbers), self.lift, forecasts.horizon, runner.threads, stage, *own
            tasks.append(runner.submit(_in_shard, work, shard, blocks, *rest))
        return runner.gather(tasks, stage)

    def chosen(
        self, offers: Rules, erp_offers: Rules, setup: Setup, kept: NDArray[np.bool_], is_tied: bool
    ) -> list[Chosen | None]:
        """Return one offer for each of some items, as the shards' solve stage takes them."""
        rules, erp_rules = no_rules(len(kept)), no_rules(len(kept))
        rules[offers["item"]], erp_rules[erp_offers["item"]] = offers, erp_offers
        return [
            Chosen(
                rules=rules[at],
                erp_rules=erp_rules[at],
                turn=self._turn[at],
                review=setup.review[at],
                extra=setup.extra[at],
                kept=kept[at],
                is_tied=is_tied,
                lift=self.lift,
            )
            for at in self._numbers
        ]


def _shared(shard: Shard) -> tuple[pl.DataFrame, Terms]:
    absent = {name: pl.lit(None, pl.Float64) for name in {"min", "max"} - {*shard.items.columns}}
    return shard.items.with_columns(**absent).select(_SHARED), shard.terms


def _in_shard(
    work: Callable[..., tuple[Ints, Any]],
    shard: Shard,
    blocks: list[list[Prediction]],
    setup: Setup,
    lift: float,
    horizon: int,
    threads: Threads,
    stage: str,
    *given: Any,
) -> list[Any]:
    """`work` gives the places in the shard that it has dealt with, and its result."""
    own, due = shard.terms, setup.wanted.copy()
    terms = replace(
        own,
        review=setup.review,
        fixed=own.fixed + setup.extra,
        shortage=np.where(setup.free, 0, own.shortage),
        fill_rate=np.where(setup.free, np.nan, own.fill_rate),
        service_level=np.where(setup.free, np.nan, own.service_level),
    )

    def results(block: list[Prediction]) -> Iterator[Any]:
        for turn, each in enumerate(block):
            tables = Tables(each.fitted, terms.take(each.rows), horizon, threads, lambda *_: None)
            is_due = due[each.rows] & np.isin(setup.turn[each.rows], (-1, turn))
            if len(rows := tables.usable(is_due)):
                tables = with_ceilings(tables, shard, each.rows, setup.extra[each.rows], lift)
                done, result = work(tables, rows, each.rows, setup, turn, *given)
                due[done] = False
                yield result

    found = threads.map(lambda block: list(results(block)), blocks, stage)
    return [result for block in found for result in block]


def _offers(
    tables: Tables, rows: Ints, places: Ints, setup: Setup, turn: int, query: Query
) -> tuple[Ints, tuple[Rules, Floats, Ints, int]]:
    if setup.given is None:
        offers = rules_of(tables, rows, query)
    else:
        offers = tables.priced(rows, setup.given[places[rows]], query)
    offering = offers["item"].copy()
    offers["item"] = places[offering]
    return places[offering], (offers, tables.mean[offering], tables.room[offering], turn)

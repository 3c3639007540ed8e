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
from ssflow.model import SERVICE, Floats, Ints
from ssflow.planning.forecast import Forecasts
from ssflow.planning.read.shard import Shard
from ssflow.planning.runners.local import Runner, Threads
from ssflow.planning.solve.stage import Chosen
from ssflow.planning.solve.tables import Tables, cheapest
from ssflow.solve.offers.query import COLUMNS, ITEM, LEVEL, NO_CAP, UNMET, Query
from ssflow.support.limits import MAX_QUANTITY

_SHARED = (
    *(*KEYS, "supplier", "supplier_fixed", "holding", "shortage", "fixed", "fill_rate"),
    *("service_level", "review", "has_review", "unit_cost", "min", "max"),
)


@dataclass(frozen=True, eq=False)
class Setup:
    """By item: whether it is `wanted`, its order days, and an `extra` cost of each order.

    A `free` item has no shortage cost or target of its own. `given` has an s and an S to price.
    `turn` is the prediction to use, or -1 for the first that can be solved.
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
    """Items are numbered in code order, so that no answer depends on the shards.

    `mean` is each one's demand in a period, and 0 until it has made an offer. `cap` is known then.
    """

    def __init__(self, forecasts: Forecasts, runner: Runner) -> None:
        self._forecasts, self._runner = forecasts, runner
        shards = [runner.submit(_shared, shard) for shard in forecasts.dataset.shards]
        frames = runner.gather(shards, "Collecting")
        self.items = in_code_order(pl.concat(frames).with_row_index("row"))
        ends = np.cumsum([frame.height for frame in frames])
        self._numbers = np.split(np.argsort(self.items["row"].to_numpy()), ends[:-1])
        self.mean, self._turn = np.zeros(self.items.height), np.full(self.items.height, -1)
        self.cap = np.full(self.items.height, NO_CAP)

    @property
    def names_suppliers(self) -> bool:
        return "supplier" in self._forecasts.dataset.columns

    @cached_property
    def worth(self) -> Floats:
        """The money in one unit of each item, or 0."""
        return self.items["unit_cost"].fill_null(0).to_numpy()

    @cached_property
    def aimless(self) -> NDArray[np.bool_]:
        """Which items have neither a shortage cost nor a target, so that a total is their aim."""
        lacks = pl.all_horizontal(pl.col("shortage", "fill_rate", "service_level").is_null())
        return self.items.select(lacks).to_series().to_numpy()

    @cached_property
    def plain(self) -> Setup:
        """Every item on its own terms."""
        every, review = np.ones(self.items.height, bool), self.items["review"].to_numpy()
        return Setup(every, review, np.zeros(len(every)), ~every, self._turn)

    def offers(self, query: Query, setup: Setup, stage: str) -> Floats:
        """In order of item."""
        found = [np.empty((0, COLUMNS))]
        for numbers, blocks in zip(
            self._numbers, self.ask(_offers, setup, stage, query), strict=True
        ):
            for offers, mean, cap, turn in blocks:
                at = numbers[items_of(offers)]
                offers[:, ITEM], self.mean[at], self.cap[at], self._turn[at] = at, mean, cap, turn
                found.append(offers)
        offers = np.concatenate(found)
        return offers[np.argsort(offers[:, ITEM], kind="stable")]

    def best(self, query: Query, setup: Setup) -> Floats:
        """Each item's own best offer."""
        offers = self.offers(query, setup, "Weighing the items")
        return np.asarray(offers[cheapest(offers)])

    def priced(self, levels: pl.DataFrame, query: Query, setup: Setup) -> Floats:
        """The figures of each item's min and max, if it has both. Equal ones reorder any sale."""
        s, S = np.floor(levels.cast(pl.Float64).to_numpy().T)
        wanted = setup.wanted & (s <= S) & (np.abs(s) + np.abs(S) < MAX_QUANTITY)
        given = np.where(wanted, [np.minimum(s, S - 1), S], 0).T.astype(np.int64)
        return self.offers(query, replace(setup, wanted=wanted, given=given), "Pricing levels")

    def missed(self, offers: Floats) -> Floats:
        """By how much each falls short of its item's own targets."""
        targets = self.items.select("fill_rate", "service_level").fill_null(0).to_numpy()
        reached = np.column_stack([1 - offers[:, UNMET], offers[:, LEVEL]]) + SERVICE
        return np.asarray((targets[items_of(offers)] - reached).clip(0).sum(axis=1))

    def ask(
        self, work: Callable[..., Any], setup: Setup, stage: str, *given: Any
    ) -> list[list[Any]]:
        """By shard, what `work` makes of each `Tables`. An array that is `given` goes by item."""
        forecasts, runner, tasks = self._forecasts, self._runner, []
        shards = zip(forecasts.dataset.shards, forecasts.shards, self._numbers, strict=True)
        for shard, blocks, numbers in shards:
            own = [each[numbers] if isinstance(each, np.ndarray) else each for each in given]
            rest = setup.take(numbers), forecasts.horizon, runner.threads, stage, *own
            tasks.append(runner.submit(_in_shard, work, shard, blocks, *rest))
        return runner.gather(tasks, stage)

    def chosen(
        self, offers: Floats, setup: Setup, kept: NDArray[np.bool_] | None
    ) -> list[Chosen | None]:
        """One offer for each of some items, as the shards' solve stage takes them."""
        every = np.full((self.items.height, COLUMNS), np.nan)
        every[items_of(offers)] = offers
        parts: tuple[Any, ...] = (
            every,
            self._turn,
            setup.review,
            np.zeros(len(every), bool) if kept is None else kept,
        )
        return [Chosen(*(part[at] for part in parts)) for at in self._numbers]


def _shared(shard: Shard) -> pl.DataFrame:
    absent = {name: pl.lit(None, pl.Float64) for name in {"min", "max"} - {*shard.items.columns}}
    return shard.items.with_columns(review=pl.Series(shard.terms.review), **absent).select(_SHARED)


def _in_shard(
    work: Callable[..., tuple[Ints, Any]],
    shard: Shard,
    blocks: list[list[Prediction]],
    setup: Setup,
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
                done, result = work(tables, rows, each.rows, setup, turn, *given)
                due[done] = False
                yield result

    found = threads.map(lambda block: list(results(block)), blocks, stage)
    return [result for block in found for result in block]


def _offers(
    tables: Tables, rows: Ints, places: Ints, setup: Setup, turn: int, query: Query
) -> tuple[Ints, tuple[Floats, Floats, Ints, int]]:
    offers = tables.offers(rows, query, None if setup.given is None else setup.given[places])
    offering = items_of(offers)
    offers[:, ITEM] = places[offering]
    return places[offering], (offers, tables.mean[offering], tables.cap[offering], turn)


def items_of(offers: Floats) -> Ints:
    return offers[:, ITEM].astype(np.int64)

"""Each step that led to one item's levels, as lines of text under headings."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from ssflow.errors import InputError, suggest
from ssflow.ingest.columns.codes import ROW_NAME
from ssflow.ingest.sales.histories import build_sales
from ssflow.model import PROVED, SERVICE, Catalogue
from ssflow.planning.coordinate.market import Market, Setup
from ssflow.planning.coordinate.stage import Ties
from ssflow.planning.explain.scenario import scenario_of
from ssflow.planning.explain.terms import origins
from ssflow.planning.forecast import Forecasts
from ssflow.planning.read.shard import Shard
from ssflow.planning.request import Request
from ssflow.planning.runners.local import Runner
from ssflow.planning.solve.stage import Solved
from ssflow.solve.levels.problems import Rule
from ssflow.support.spelling import counted, money

Row = Mapping[str, Any]
_RECENT = 13
_STEPS = {"min - 1": (-1, 0), "min + 1": (1, 0), "max - 1": (0, -1), "max + 1": (0, 1)}
_STEPS |= {"both - 1": (-1, -1), "both + 1": (1, 1)}


def with_explanation(
    catalogue: Catalogue,
    forecasts: Forecasts,
    ties: Ties,
    levels: Solved,
    request: Request,
    runner: Runner,
) -> tuple[Catalogue, str]:
    """The catalogue with its `explanation`, and the item as a scenario if that is wanted."""
    if request.explain is None:
        return catalogue, ""
    keys = _keys(catalogue, request.explain)
    if request.outputs.wants_scenario and len(keys) > 1:
        raise InputError(f"a scenario is of one location; give --explain '{' at '.join(keys[0])}'")
    market, scenario = ties.market or Market(forecasts, runner), ""
    sections: dict[str, tuple[str, ...]] = {}
    for key in keys:
        pairs = zip(levels.dataset.shards, levels.shards, strict=True)
        tasks = [runner.submit(_found, *pair, key) for pair in pairs]
        row = next(each for each in runner.gather(tasks, "Explaining") if each)
        is_own = market.items.select((pl.col("sku") == key[0]) & (pl.col("location") == key[1]))
        setup = replace(ties.setup or market.plain, wanted=is_own.to_series().to_numpy())
        item = _Item(row, catalogue, request, market, setup, ties)
        name = " at ".join(filter(None, key))
        sections |= {f"{name}: {heading}": tuple(lines) for heading, lines in item.sections()}
        if request.outputs.wants_scenario:
            scenario = scenario_of(name, row, market, setup, ties.query, item.period)
    return replace(catalogue, explanation=sections), scenario


def _keys(catalogue: Catalogue, wanted: str) -> list[tuple[str, str]]:
    plan = catalogue.plan
    found = plan.filter((pl.col("sku") == wanted) | ROW_NAME.eq(wanted))
    if found.is_empty():
        known = plan["sku"].unique().head(50_000)
        remedy = suggest(wanted, known, "give a code from the plan's sku column")
        raise InputError(f"--explain: there is no item {wanted!r}; {remedy}")
    return found.select("sku", pl.col("location").fill_null("")).rows()


def _found(shard: Shard, rows: pl.DataFrame, key: tuple[str, str]) -> dict[str, Any]:
    """The item's row, with its `ledger`, `history` and `due`, if it is in this shard."""
    is_own = ((rows["sku"] == key[0]) & (rows["location"] == key[1])).arg_true()
    if is_own.is_empty():
        return {}
    at, ledger = is_own[0], None
    if shard.lines is not None and shard.layout is not None:
        lines = shard.lines.filter(sku=key[0])
        lines = lines.filter(location=key[1]) if shard.layout.options.by_location else lines
        ledger = build_sales(lines, shard.layout).ledger if lines.height else None
    due = None if shard.beside.due is None else float(shard.beside.due[at].sum())
    given = {"cost": shard.stated("cost")[at], "expected": rows["cost"][at]}
    return (
        rows.row(at, named=True)
        | given
        | {"ledger": ledger, "history": shard.sales[at], "due": due}
    )


@dataclass(frozen=True, eq=False)
class _Item:
    row: Row
    catalogue: Catalogue
    request: Request
    market: Market
    setup: Setup
    ties: Ties

    @property
    def period(self) -> str:
        return self.catalogue.period or "period"

    def sections(self) -> Iterator[tuple[str, Iterator[str]]]:
        yield "what was counted", self._counted()
        if self.row["status"] != "ok":
            yield f"status {self.row['status']}", iter([self.row["note"] or "nothing was sold"])
            return
        yield "the forecast", self._forecast()
        yield "the terms", origins(self.row, self.request.settings, self.catalogue.ledgers)
        yield "the levels", self._levels()
        yield "one more or one less", self._neighbours()
        yield "today", self._today()

    def _counted(self) -> Iterator[str]:
        if (ledger := self.row["ledger"]) is None:
            yield "no line of any sales"
            return
        yield f"{counted(ledger.read, 'line')} in {ledger.source}, of which {ledger.used:,} count"
        yield from replace(ledger, adjusted={}).account()
        history = self.row["history"]
        recent = " ".join("?" if np.isnan(each) else f"{each:.0f}" for each in history[-_RECENT:])
        yield f"{counted(int((~np.isnan(history)).sum()), self.period)} known, ending in: {recent}"
        if self.row["stock_outs"]:
            yield f"{counted(self.row['stock_outs'], self.period)} out of stock"

    def _forecast(self) -> Iterator[str]:
        row = self.row
        yield (
            f"{row['mean']:,.2f} a {self.period}, with a deviation of "
            f"{row['variance'] ** 0.5:,.2f}, by the {row['model']} model"
        )
        span = row["lead_time"] + row["review"]
        sold = span * row["mean"]
        yield f"an order must last {span:.3g} {self.period}s, in which about {sold:,.1f} sell"

    def _levels(self) -> Iterator[str]:
        row = self.row
        yield f"at or below {row['reorder_point']:,}, order up to {row['order_up_to']:,}"
        yield (
            f"cost {money(row['expected'])} a {self.period}, fill rate {row['fill_rate']:.1%}, "
            f"service level {row['service_level']:.1%}, mean stock {row['mean_stock']:,.1f}, "
            f"safety stock {row['safety_stock']:,.1f}"
        )
        yield from [f"note: {row['note']}"] * bool(row["note"])

    def _neighbours(self) -> Iterator[str]:
        s, S, binding = self.row["reorder_point"], self.row["order_up_to"], {}
        if self.row["mean"] == 0:
            yield "what binds: the override, as nothing is expected to sell"
            return
        if (own := self._priced(s, S)) is None:
            yield "these levels are too wide to price again"
            return
        for name, (i, j) in _STEPS.items():
            is_rule = s + i < S + j and (s + i >= 0 or not self.row["lost"])
            if not is_rule or (other := self._priced(s + i, S + j)) is None:
                continue
            extra, limit = other["cost"] - own["cost"], self._broken(other)
            if extra < -PROVED * own["cost"]:
                binding[limit or self._other_reason(other, own)] = True
            change = ("-" if extra < 0 else "+") + money(abs(extra))
            yield (
                f"{name} ({s + i:,}, {S + j:,}): cost {change}, "
                f"fill rate {1 - other['unmet']:.2%}" + f", which breaks {limit}" * bool(limit)
            )
        if s >= self.row["highest_min"]:
            binding = {f"the ceiling of {s:,} that its sales put on the min (--ceiling)": True}
        if self.row["has_fixed_level"]:
            binding = {"the override": True}
        if self.row["minimum"] > max(S - s, self.row["multiple"]):
            binding[f"the minimum order of {self.row['minimum']:,.0f}"] = True
        if self.row["multiple"] > 1:
            yield f"orders are rounded up to packs of {self.row['multiple']:,.0f}"
        yield f"what binds: {' and '.join(binding) or 'nothing but cost'}"

    def _priced(self, s: int, S: int) -> Rule | None:
        every = np.ones(len(self.setup.wanted))
        return next(
            iter(self.market.priced(s * every, S * every, self.ties.query, self.setup)), None
        )

    def _broken(self, offer: Rule) -> str:
        row = self.row
        for level, fixed in ("reorder_point", "override_min"), ("order_up_to", "override_max"):
            if row[fixed] is not None and offer[level] != row[level]:
                return "the override"
        if offer["order_up_to"] > row["cap"]:
            is_room = row["capacity"] is not None and row["capacity"] <= row["cap"]
            return f"the {'capacity' if is_room else 'cap on cover'} of {row['cap']:,}"
        if offer["reorder_point"] > row["highest_min"]:
            return f"the ceiling of {row['highest_min']:,} on the min"
        if offer["order_up_to"] > row["highest_max"]:
            return f"the ceiling of {row['highest_max']:,} on the max"
        if 1 - offer["unmet"] < (row["target"] or 0) - SERVICE:
            return f"the fill rate target of {100 * row['target']:g}%"
        if offer["service_level"] < (row["level_target"] or 0) - SERVICE:
            return f"the service level target of {100 * row['level_target']:g}%"
        return ""

    def _other_reason(self, other: Rule, own: Rule) -> str:
        """Why cheaper levels that keep to the item's own limits were passed over."""
        settings, earlier = self.request.settings, self.ties.earlier
        if earlier and earlier.kept[self.setup.wanted].any():
            return "--keep-within"
        if (
            other["reorder_point"] < -1
            and other["value"] < own["value"]
            and not self.row["shortage"]
        ):
            return "the rule that no customer waits with nothing on order"
        if settings.is_total:
            is_dear = settings.total_fill_rate is None or other["unmet"] <= own["unmet"]
            return "--budget" if is_dear and settings.budget else "--total-fill-rate"
        return "nothing, but the search came only this close"

    def _today(self) -> Iterator[str]:
        row = self.row
        if row["has_fixed_order"]:
            yield f"order {row['order_now']:,}, by an override: {row['order_reason']}"
            return
        if row["order_now"] is None:
            yield "its stock is not known, so there is no order; give an on_hand column"
            return
        coming = "" if row["due"] is None else f", with {row['due']:,.0f} on its way"
        yield f"the position is {row['position']:,.12g}{coming}, so order {row['order_now']:,}"
        if (reason := row["order_reason"]) and row["reorder_point_now"] is None:
            yield reason
        elif reason:
            levels = f"{row['reorder_point_now']:,} and {row['order_up_to_now']:,}"
            yield f"this period's min and max are {levels}, as {reason}"

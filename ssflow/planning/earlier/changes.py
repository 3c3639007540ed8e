"""What changed since the earlier plan, and why."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import polars as pl

from ssflow.ingest.columns.codes import KEYS, in_code_order
from ssflow.model import Catalogue
from ssflow.planning.coordinate.keep import OFFERED, Earlier

#: A change of this share in the items, the units sold or the forecast may be a faulty export.
_JUMP = 0.25
#: A cause is named if it accounts for this share of all that moved the item.
_NAMED = 0.25


def _was(name: str) -> pl.Expr:
    return pl.col(f"{name}_before")


def with_changes(catalogue: Catalogue, before: pl.DataFrame, earlier: Earlier) -> Catalogue:
    """The catalogue with its `changes`: the items whose levels differ, the largest move first."""
    plan = catalogue.plan.with_columns(
        pl.col("location").fill_null(""), catalogue.items["has_fixed_level"], is_now=True
    )
    before = before.select(*KEYS, pl.exclude(KEYS).name.suffix("_before"), was_there=True)
    both = plan.join(before, KEYS, "full", coalesce=True).join(earlier.items, KEYS, "left")
    S, levels = pl.col("order_up_to"), ("reorder_point", "order_up_to")
    has_moved = pl.any_horizontal(pl.col(name).ne_missing(_was(name)) for name in levels)
    unit_cost = _was("stock_value") / (_was("cover") * _was("mean"))
    both = in_code_order(both).with_columns(
        unit_cost_before=pl.when(unit_cost.is_finite()).then(unit_cost)
    )
    steps = [pl.col(name).fill_null(0) - _was(name).fill_null(0) for name in levels]
    units = pl.when(steps[0].abs() > steps[1].abs()).then(steps[0]).otherwise(steps[1])
    changes = both.with_columns(
        change=pl.when(pl.col("was_there").is_null())
        .then(pl.lit("new"))
        .when(pl.col("is_now").is_null())
        .then(pl.lit("gone"))
        .when(has_moved)
        .then(pl.lit("moved")),
        units=units.cast(pl.Int64, strict=False),
        value=units * pl.coalesce("unit_cost", "unit_cost_before"),
    ).drop_nulls("change")
    changes = changes.sort(
        pl.col("value", "units").abs(), descending=True, nulls_last=True, maintain_order=True
    )
    changes = changes.select(
        "sku",
        pl.col("location").replace("", None),
        "change",
        *(
            each.cast(pl.Int64, strict=False)
            for name in levels
            for each in (_was(name), pl.col(name).name.suffix("_now"))
        ),
        "units",
        "value",
        cause=pl.when(change="moved").then(_cause(S)),
        saving=pl.when(change="moved").then("saving"),
    )
    counts = dict(changes["change"].value_counts().iter_rows())
    stock, spared = before["stock_value_before"], earlier.items.filter("is_spared")
    summary: dict[str, Any] = {name: counts.get(name, 0) for name in ("new", "gone", "moved")} | {
        "unchanged": both.height - changes.height,
        "stock_value": stock.sum() if stock.count() else earlier.stock_value,
        "is_repriced": not stock.count(),
        "keep_within": earlier.share or OFFERED,
        "is_kept": earlier.share is not None,
        "keepable": spared.height,
        "keeping_costs": max(spared["saving"].sum(), 0.0),
    }
    warnings = (*catalogue.warnings, *_jumps(plan, before))
    summary = {**catalogue.summary, "previous": summary}
    return replace(catalogue, changes=changes, summary=summary, warnings=warnings)


def _cause(S: pl.Expr) -> pl.Expr:
    """Why each item's S moved, in words.

    The effects of demand and of the lead time are estimated by the textbook's formulas. What they
    leave unexplained is put down to costs.
    """
    mean, variance, lead_time = pl.col("mean"), pl.col("variance"), pl.col("lead_time")
    span, lot = lead_time + pl.col("review"), S - pl.col("reorder_point")
    safety = pl.col("safety_stock").clip(0)
    longer = span - _was("lead_time") - _was("review").fill_null(1)
    demand = (mean - _was("mean")) * (span + lot / (mean + _was("mean")))
    spread = safety * (1 - (_was("variance") / variance).sqrt())
    effects = {
        "demand": demand + spread.fill_nan(0),
        "lead time": longer * (mean + safety / span / 2),
    }
    effects = {name: each.fill_nan(0).fill_null(0) for name, each in effects.items()}
    rest = S - _was("order_up_to") - pl.sum_horizontal(effects.values())
    known = pl.sum_horizontal(each.abs() for each in effects.values())
    cost_change = pl.col("unit_cost") / pl.col("unit_cost_before") - 1
    is_dearer = (cost_change.abs() > 0.02).fill_null(False)
    # The textbook is rough. A remainder counts if the forecast stood still, or most items have one.
    is_still = (mean / _was("mean") - 1).abs() + (variance / _was("variance") - 1).abs() < 0.01
    is_general = (rest / S.abs().clip(1)).filter(pl.col("change") == "moved").median().abs() > 0.05
    is_other = is_dearer | ((known <= rest.abs()) & (is_still | is_general)).fill_null(False)
    whole = known + rest.abs() * is_other
    other = (
        pl.when(is_dearer)
        .then(pl.lit("unit cost"))
        .when(_was("lead_time").is_null())
        .then(pl.lit("lead time or costs"))
        .otherwise(pl.lit("costs, targets or limits"))
    )
    names = [pl.when(e.abs() > _NAMED * whole).then(pl.lit(name)) for name, e in effects.items()]
    names.append(pl.when(is_other & (rest.abs() >= _NAMED * whole)).then(other))
    causes = pl.concat_str(names, separator=" and ", ignore_nulls=True)
    return (
        pl.when(status="error")
        .then(pl.lit("an error now"))
        .when("has_fixed_level")
        .then(pl.lit("an override"))
        .when(_was("order_up_to").is_null())
        .then(pl.lit("an error before"))
        .otherwise(causes.replace("", "demand"))
    )


def _jumps(plan: pl.DataFrame, before: pl.DataFrame) -> Iterator[str]:
    counts = "the number of items", float(plan.height), float(before.height)
    sums = (
        (words, float(plan[name].sum()), float(before[f"{name}_before"].sum()))
        for words, name in (("the units sold", "sold"), ("the demand of a period", "mean"))
        if plan[name].count() and before[f"{name}_before"].count()
    )
    if jumps := [
        f"{words} went from {then:,.0f} to {now:,.0f}"
        for words, now, then in (counts, *sums)
        if abs(now - then) >= _JUMP * max(now, then) > 0
    ]:
        yield (
            f"SINCE THE PREVIOUS PLAN, {' and '.join(jumps)}; before you use this one, check "
            "that neither export was cut short or filtered"
        )

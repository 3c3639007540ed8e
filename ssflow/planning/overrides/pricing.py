"""What the overrides cost against the plan's own choice: in each row's note, and in total."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl

from ssflow.ingest.columns.codes import KEYS, in_code_order
from ssflow.ingest.matching import join_notes
from ssflow.model import Catalogue, Floats
from ssflow.planning.collect import counted_items
from ssflow.planning.overrides.matching import Matched
from ssflow.planning.solve.limits import MISSES_FILL, MISSES_LEVEL
from ssflow.planning.solve.periods import REORDER_POINT
from ssflow.planning.terms import HAS_FIXED_LEVEL, HAS_FIXED_ORDER
from ssflow.support.spelling import money
from ssflow.tables import Period

Row = Mapping[str, Any]
#: The figures of the plan's own choice. In the rows they have the prefix `own_`.
_COMPARED = (
    *("reorder_point", "order_up_to", "cost", "fill_rate", "mean", "stock_value", "order_now"),
)
_NOTED = (
    *("status", "reorder_point", "order_up_to", "cost", "fill_rate", "unit_cost", "cap"),
    *("minimum", "multiple", "^override_.*$", "^own_.*$"),
)
_IS_OVERRIDDEN = HAS_FIXED_LEVEL | HAS_FIXED_ORDER
_ORDER, _MULTIPLE = pl.col("override_order"), pl.col("multiple").clip(1)
_BREAKS_TERMS = (_ORDER > 0) & ((pl.col("minimum") > _ORDER) | (_ORDER % _MULTIPLE > 0))


def compared(
    rows: pl.DataFrame, own: pl.DataFrame | None, starts: pl.Series, period: Period | None
) -> pl.DataFrame:
    """Return a shard's rows with the figures of the plan's `own` choice, and with their notes.

    `starts` has the first day of each coming period. With no `own` choice, nothing is compared.
    """
    figures = rows.select(_COMPARED).clear(rows.height) if own is None else own.select(_COMPARED)
    rows = rows.hstack(figures.select(pl.all().name.prefix("own_")))
    places = rows.select(_IS_OVERRIDDEN).to_series().arg_true()
    if places.is_empty():
        return rows
    misses = (MISSES_FILL | MISSES_LEVEL).fill_null(False).alias("misses")
    overridden = rows[places].select(*_NOTED, misses).iter_rows(named=True)
    texts = ["; ".join(_note(row, period or "period")) for row in overridden]
    notes = pl.repeat(None, rows.height, dtype=pl.String, eager=True).scatter(places, texts)
    rows = rows.with_columns(note=join_notes(pl.lit(notes), "note"))
    if own is None or rows["by_period"].dtype == pl.Null:
        return rows
    return rows.with_columns(by_period=pl.Series(_by_period(rows, own, starts)))


def _by_period(rows: pl.DataFrame, own: pl.DataFrame, starts: pl.Series) -> Floats:
    """Return the figures by period, with the plan's own levels once an override has expired."""
    table, usual = (
        each["by_period"].to_numpy(writable=True).reshape(rows.height, -1, len(starts))
        for each in (rows, own)
    )
    ends = rows.select("override_min_until", "override_max_until").to_numpy()
    is_over = ends.astype("datetime64[D]")[:, :, None] < starts.to_numpy()
    is_fixed = ~np.isnan(rows.select("override_min", "override_max").to_numpy())[:, :, None]
    fixed, holds = table[:, REORDER_POINT:], is_fixed & ~is_over
    s, S = np.where(holds, fixed, usual[:, REORDER_POINT:]).transpose(1, 0, 2)
    # Where one level outlasts the other, the plan's own level gives way to it.
    s = np.where(holds[:, 0], s, np.minimum(s, S - 1))
    later = np.stack([s, np.maximum(S, s + 1)], axis=1)
    is_changed = is_over.any(axis=1, keepdims=True) & ~np.isnan(later)
    table[:, REORDER_POINT:] = np.where(is_changed, later, fixed)
    return np.asarray(table.reshape(rows.height, -1))


def _note(row: Row, period: str) -> Iterator[str]:
    if row["override_min"] is not None or row["override_max"] is not None:
        yield from _on_levels(row, period)
    if row["override_order"] is not None:
        yield from _on_order(row)


def _on_levels(row: Row, period: str) -> Iterator[str]:
    if row["status"] == "error":
        yield "the override of its levels is NOT used, as the item could not be planned"
        return
    names = [name for name in ("min", "max") if row[f"override_{name}"] is not None]
    ends = {name: row[f"override_{name}_until"] for name in names}
    if len({*ends.values()}) == 1:
        ends = {names[-1]: ends[names[-1]]}
    levels = (
        f"the {name} at {row[f'override_{name}']:,.0f}"
        + (f" until {ends[name]}" if ends.get(name) else "")
        for name in names
    )
    yield f"an override fixes {' and '.join(levels)}{_bracketed(row['override_reason'])}"
    if row["override_min"] == row["override_max"]:
        yield f"a min equal to the max reorders any sale, so it shows as {row['reorder_point']:,}"
    if row["own_cost"] is not None:
        yield _against_own(row, period)
    if row["misses"]:
        yield "these levels miss the item's target"
    if row["order_up_to"] > row["cap"] and row["own_fill_rate"] is not None:
        yield f"the max is above the item's cap of {row['cap']:,}"


def _against_own(row: Row, period: str) -> str:
    extra = row["cost"] - row["own_cost"]
    text = f"that costs {money(abs(extra))} {'less' if extra < 0 else 'more'} a {period} than "
    if row["own_fill_rate"] is None:
        return text + "keeping none, as the plan would"
    return text + (
        f"the plan's own min of {row['own_reorder_point']:,} and max of "
        f"{row['own_order_up_to']:,}, and takes the fill rate from {row['own_fill_rate']:.1%} to "
        f"{row['fill_rate']:.1%}"
    )


def _on_order(row: Row) -> Iterator[str]:
    order, own = row["override_order"], row["own_order_now"]
    text = f"an override fixes today's order at {order:,.0f}"
    text += _bracketed(row["override_order_reason"])
    if own is not None:
        text += f", where the plan would order {own:,}"
    if spent := (order - (own or 0)) * (row["unit_cost"] or 0):
        text += f", so today's purchases cost {money(abs(spent))} {'less' if spent < 0 else 'more'}"
    yield text
    if 0 < order < row["minimum"]:
        yield f"that order is below the minimum of {row['minimum']:,.0f}"
    if order % max(row["multiple"], 1):
        yield f"that order is not in whole packs of {row['multiple']:,.0f}"


def _bracketed(reason: str | None) -> str:
    return f" ({reason})" if reason else ""


def effects(rows: pl.DataFrame) -> pl.DataFrame:
    """Return what the overrides change in each of a shard's rows that they touch or move."""
    is_compared = pl.col("cost").is_not_null() & pl.col("own_cost").is_not_null()

    def change(now: pl.Expr, own: pl.Expr) -> pl.Expr:
        return pl.when(is_compared).then(now.fill_null(0) - own.fill_null(0))

    filled, own_filled = (pl.col(f"{x}mean") * pl.col(f"{x}fill_rate") for x in ("", "own_"))
    ordered = pl.col("order_now") - pl.col("own_order_now").fill_null(0)
    return rows.filter(_IS_OVERRIDDEN | is_compared).select(
        *KEYS,
        has_levels=HAS_FIXED_LEVEL & (pl.col("status") != "error"),
        is_unused=HAS_FIXED_LEVEL & (pl.col("status") == "error"),
        has_order=HAS_FIXED_ORDER,
        breaks_terms=_BREAKS_TERMS.fill_null(False),
        cost=change(pl.col("cost"), pl.col("own_cost")),
        stock_value=change(pl.col("stock_value"), pl.col("own_stock_value")),
        demand=change(pl.col("mean"), pl.col("own_mean")),
        filled=change(filled, own_filled),
        spend=pl.when(is_compared | HAS_FIXED_ORDER).then(ordered * pl.col("unit_cost")),
    )


def summary_of(
    changes: pl.DataFrame, found: Matched, catalogue: Catalogue
) -> tuple[dict[str, Any], list[str]]:
    """Return the summary's `overrides` and any warnings, from the `effects` of all shards."""
    changes, whole = in_code_order(changes), catalogue.summary
    is_compared = changes.filter("has_levels")["cost"].count() or not changes["has_levels"].any()
    total = (
        changes.select("cost", "stock_value", "demand", "filled", "spend").sum().row(0, named=True)
    )
    demand, own_fill_rate = float(catalogue.plan.filter(status="ok")["mean"].sum()), None
    if is_compared and demand > total["demand"]:
        filled = (whole["fill_rate"] or 0) * demand
        own_fill_rate = (filled - total["filled"]) / (demand - total["demand"])
    has_value = is_compared and whole["stock_value"] is not None
    summary = {
        "items": changes.filter(pl.col("has_levels") | pl.col("has_order")).height,
        "levels": changes["has_levels"].sum(),
        "orders": changes["has_order"].sum(),
        "expired": found.expired,
        "unknown": found.unknown,
        "extra_cost": total["cost"] if is_compared else None,
        "extra_stock_value": total["stock_value"] if has_value else None,
        "extra_spend": round(total["spend"], 2)
        if is_compared and changes["spend"].count()
        else None,
        "own_fill_rate": own_fill_rate,
    }
    cases = {
        "is_unused": "items that could not be planned, so that their fixed levels are NOT used",
        "breaks_terms": "fixed orders that break the item's pack or minimum, and are not rounded",
    }
    return summary, list(
        counted_items(changes, {text: pl.col(name) for name, text in cases.items()})
    )

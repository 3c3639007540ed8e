"""Step 4: the tidy lines of any set of items as their demand histories."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ssflow.errors import LimitError
from ssflow.ingest.columns.codes import KEYS, count_reasons, in_code_order
from ssflow.ingest.columns.measures import mixed_measures
from ssflow.ingest.locations import added_up
from ssflow.ingest.matching import join_notes
from ssflow.ingest.periods.calendar import Calendar
from ssflow.ingest.sales.layout import Layout
from ssflow.ingest.sales.lines import NO_QUANTITY
from ssflow.ingest.sales.matrix import Matrix, stock_outs, unknown_periods, whole_units
from ssflow.ingest.sales.returns import settle_returns
from ssflow.model import Ledger, tally
from ssflow.support.limits import MAX_HISTORY_CELLS
from ssflow.terms.table import COLUMNS, PLAIN_COLUMNS
from ssflow.terms.term import Merge

_MONEY = ("price", "cost")
PARTIAL = "in a partly covered first or last period"


@dataclass(frozen=True, eq=False)
class Sales:
    """The demand history of each item, in order of item code.

    Attributes:
        quantities: Items by periods, oldest first. Whole numbers, 0 or more, and NaN where the
            period is unknown for the item. A row can be NaN throughout.
        items: A row for each: `sku`, `location`, the item columns and `description` if the file
            has them, `problem` (why it cannot be planned, or null) and `note` (or null).
        calendar: The periods.
        ledger: What became of every line.
        out: The share of each period that had no stock, if a column says.
    """

    quantities: Matrix
    items: pl.DataFrame
    calendar: Calendar
    ledger: Ledger
    out: Matrix | None = None


def build_sales(lines: pl.DataFrame, layout: Layout) -> Sales:
    """The histories of the items in `lines`, which must hold all the lines of each.

    An item's result depends neither on the order of the lines nor on the other items.
    """
    calendar = layout.calendar
    keys = KEYS if layout.options.by_location else KEYS[:1]
    codes = in_code_order(lines.select(keys).unique().filter(pl.col("sku") != ""))
    require_history(layout.ledger.source, layout, codes.height, MAX_HISTORY_CELLS)
    numbered = lines.select(keys).join(
        codes.with_row_index("item"), keys, "left", maintain_order="left"
    )
    lines = lines.with_columns(numbered["item"])
    money = [name for name in _MONEY if name in lines.columns]
    price = pl.col(money[0]) if money else pl.lit(None, pl.Float64)
    counts = lines["aside"].is_null() & lines["quantity"].is_not_null()
    daily, settled = settle_returns(
        lines.select("item", "day", "quantity", "is_return", price=price).filter(counts)
    )
    quantities, fractional = whole_units(daily, codes.height, calendar)
    stands = settled.select("item", "day", "quantity").filter(settled["reason"].is_null())
    unknown = unknown_periods(settled if layout.wide else stands, codes.height, layout)
    quantities[unknown] = np.nan

    rows = lines.filter("is_row") if layout.wide else lines
    items = _describe(rows, layout).drop_nulls("item").sort("item")
    items = items.with_columns(
        codes["sku"],
        location=codes["location"] if len(keys) > 1 else pl.lit(""),
        fractional=fractional,
        unknown=unknown.sum(axis=1) > 0,
        undone=pl.col("item").is_in(settled.filter(pl.col("quantity") < 0)["item"].implode()),
    )
    notes = {
        "repeated rows added up": pl.col("repeated") & layout.wide,
        "lines with no quantity left out": pl.col("gaps"),
        "returns or corrections taken out": pl.col("undone"),
        "fractions carried over to whole units": pl.col("fractional"),
        "empty periods left out" if layout.empty_is_unknown else "history from the first sale": (
            pl.col("unknown")
        ),
    }
    note = join_notes(
        *(pl.when(applies).then(pl.lit(text)) for text, applies in notes.items()),
        "counted in " + pl.col("counted_in"),
    )
    notes["units converted, or counted in packs"] = pl.col("counted_in").is_not_null()
    adjusted = items.select(**{f"items with {text}": at.sum() for text, at in notes.items()})
    kept = [name for name in (*PLAIN_COLUMNS, "description", "problem") if name in items.columns]
    return Sales(
        quantities,
        items.select(*KEYS, *kept, note=note),
        calendar,
        replace(_count(lines, settled, layout), adjusted=tally(adjusted.row(0, named=True))),
        stock_outs(lines, codes.height, calendar) if "out" in lines.columns else None,
    )


def require_history(name: str, layout: Layout, items: int, limit: int) -> None:
    """Refuse more items than the periods of the sales leave room for."""
    calendar, rows, fewer = layout.calendar, "items", "fewer items"
    if layout.options.by_location:
        rows, fewer = "pairs of item and location", "a few locations at a time, with --where"
    if items * calendar.count > limit:
        raise LimitError(
            f"{name}: {items:,} {rows} by {calendar.count:,} {calendar.period}s is over the limit "
            f"of {limit:,} figures; give a longer --period, a shorter history or {fewer}"
        )


def _describe(rows: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """One row an item. Its prices are the medians of those paid; other values are the latest."""
    attributes = [name for name in PLAIN_COLUMNS if name in rows.columns and name not in _MONEY]
    by_site = "location" in rows.columns and not layout.options.by_location
    added = [name for name in attributes if by_site and COLUMNS[name].unit.merge is Merge.SUM]
    by_year = "year" in rows.columns
    day = pl.col("year" if by_year else "day").fill_null(-(2**31))
    mixed = [mixed_measures(layout.ledger.source)] if "measure" in rows.columns else []
    latest: dict[str, pl.Expr] = {
        name: pl.col(name).filter(day == day.filter(pl.col(name).is_not_null()).max())
        for name in attributes
    }
    counts = pl.col("aside").is_null()
    counted_in = pl.max("counted_in") if "counted_in" in rows.columns else pl.lit(None, pl.String)
    # What was paid on a line that does not count, such as a purchase, is only a last resort.
    typical = (
        pl.coalesce(
            paid.filter(counts & (paid > 0)).median(), paid.filter(paid > 0).median(), paid.max()
        )
        for paid in (pl.col(name) for name in _MONEY if name in rows.columns)
    )

    def agreed(names: Iterable[str]) -> Iterator[pl.Expr]:
        for name in names:
            yield latest[name].max()
            yield (latest[name].min() != latest[name].max()).alias(f"{name} varies")

    items = rows.group_by("item").agg(
        pl.coalesce(*mixed, pl.col("problem").min()).alias("problem"),
        *agreed(name for name in attributes if name not in added),
        *typical,
        repeated=counts.sum() > (pl.col("year").n_unique() if by_year else 1),
        gaps=(pl.col("aside") == NO_QUANTITY).any(),
        counted_in=counted_in,
    )
    if added:
        sites = rows.group_by("item", "location").agg(agreed(added))
        sums = sites.group_by("item").agg(*map(added_up, added), pl.col("^.* varies$").any())
        items = items.join(sums, on="item")
    if "description" in rows.columns:
        commonest = (
            rows.drop_nulls("description")
            .group_by("item", "description")
            .len()
            .sort("len", "description", descending=[True, False])
            .unique("item", keep="first")
        )
        items = items.join(commonest.drop("len"), on="item", how="left")
    source, headers = layout.ledger.source, layout.ledger.columns
    clashes = (
        pl.when(f"{name} varies").then(
            pl.lit(f"{source}: the item's rows differ in {headers[name]}; make them agree")
        )
        for name in attributes
    )
    return items.with_columns(problem=pl.coalesce("problem", *clashes))


def _count(lines: pl.DataFrame, settled: pl.DataFrame, layout: Layout) -> Ledger:
    """`settled` has the lines that were not set aside from the start."""
    start, end = layout.calendar.start(0), layout.calendar.start(layout.calendar.count)
    outside = pl.when(~pl.col("day").is_between(start, end, "left")).then(pl.lit(PARTIAL))
    later = settled.select(
        "quantity", reason=pl.coalesce(pl.col("reason").cast(pl.String), outside)
    )
    rows = lines["aside"].filter(lines["is_row"])
    set_aside = tally(count_reasons(rows), {} if layout.wide else count_reasons(later["reason"]))
    sign = pl.when(pl.col("quantity") < 0).then(pl.lit("returned")).otherwise(pl.lit("sold"))
    units = (
        pl.concat([lines.select("quantity", reason="aside").drop_nulls("reason"), later])
        .group_by(pl.col("reason").fill_null(sign))
        .agg(pl.col("quantity").abs().sum().round(6))
    )
    used = len(rows) - sum(set_aside.values())
    return replace(
        layout.ledger, used=used, set_aside=set_aside, units=tally(dict(units.iter_rows()))
    )

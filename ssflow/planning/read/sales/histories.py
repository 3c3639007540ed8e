"""Step 3: the tidy lines of any set of items as their demand histories."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ssflow.errors import LimitError
from ssflow.model import Ledger, tally
from ssflow.planning.options import ITEM_COLUMNS
from ssflow.planning.read.columns.codes import count_reasons, in_code_order
from ssflow.planning.read.columns.measures import mixed_measures
from ssflow.planning.read.periods.calendar import Calendar
from ssflow.planning.read.sales.layout import Layout
from ssflow.planning.read.sales.lines import NO_QUANTITY
from ssflow.planning.read.sales.matrix import Matrix, unknown_periods, whole_units
from ssflow.planning.read.sales.returns import settle_returns

# Items times periods, at 8 bytes each: a million items by two years of weeks fit.
MAX_HISTORY_CELLS = 120_000_000
PARTIAL = "in a partly covered first or last period"


@dataclass(frozen=True, eq=False)
class Sales:
    """The demand history of each item, in order of item code.

    Attributes:
        quantities: Items by periods, oldest first. Whole numbers, 0 or more, and NaN where the
            period is unknown for the item. A row can be NaN throughout.
        items: A row for each item: `sku`, the item columns and `description` if the file has
            them, `problem` (why it cannot be planned, or null) and `note` (or null).
        calendar: The periods.
        ledger: What became of every line.
    """

    quantities: Matrix
    items: pl.DataFrame
    calendar: Calendar
    ledger: Ledger


def build_sales(lines: pl.DataFrame, layout: Layout) -> Sales:
    """The histories of the items in `lines`, which must hold all the lines of each.

    An item's result depends neither on the order of the lines nor on the other items.
    """
    calendar = layout.calendar
    codes = in_code_order(lines.select(pl.col("sku").unique()).filter(pl.col("sku") != ""))
    _check_size(layout, codes.height)
    lines = lines.join(codes.with_row_index("item"), on="sku", how="left")
    price = pl.col("price") if "price" in lines.columns else pl.lit(None, pl.Float64)
    counted = lines.filter(pl.col("aside").is_null(), pl.col("quantity").is_not_null())
    daily, settled = settle_returns(counted.select("item", "day", "quantity", price=price))
    quantities, fractional = whole_units(daily, codes.height, calendar)
    stands = settled.filter(pl.col("reason").is_null())
    unknown = unknown_periods(settled if layout.wide else stands, codes.height, layout)
    quantities[unknown] = np.nan

    rows = lines.filter("is_row")
    items = _describe(rows.drop_nulls("item"), layout).with_columns(
        fractional=fractional,
        unknown=unknown.sum(axis=1) > 0,
        undone=pl.col("item").is_in(settled.filter(pl.col("quantity") < 0)["item"].implode()),
    )
    notes = {
        "repeated rows added up": pl.col("repeated") & layout.wide,
        "lines with no quantity left out": pl.col("gaps"),
        "returns or corrections taken out": pl.col("undone"),
        "fractions carried over to whole units": pl.col("fractional"),
        "lead time rounded up": pl.col("rounded"),
        "empty periods left out" if layout.empty_is_unknown else "history from the first sale": (
            pl.col("unknown")
        ),
    }
    note = pl.concat_str(
        [pl.when(applies).then(pl.lit(text)) for text, applies in notes.items()],
        separator="; ",
        ignore_nulls=True,
    )
    adjusted = items.select(**{f"items with {text}": at.sum() for text, at in notes.items()})
    kept = [name for name in (*ITEM_COLUMNS, "description", "problem") if name in items.columns]
    return Sales(
        quantities,
        items.select("sku", *kept, note=note.replace("", None)),
        calendar,
        replace(_count(rows, settled, layout), adjusted=tally(adjusted.row(0, named=True))),
    )


def _check_size(layout: Layout, items: int) -> None:
    calendar = layout.calendar
    if items * calendar.count > MAX_HISTORY_CELLS:
        raise LimitError(
            f"{layout.ledger.source}: {items:,} items by {calendar.count:,} {calendar.period}s is "
            f"over the limit of {MAX_HISTORY_CELLS:,} figures; give a longer --period, a shorter "
            "history or fewer items"
        )


def _describe(rows: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """One row an item. Its price is the median of those paid; other values are the latest."""
    attributes = [name for name in ITEM_COLUMNS if name in rows.columns and name != "price"]
    by_year = "year" in rows.columns
    day = pl.col("year" if by_year else "day").fill_null(-(2**31))
    mixed = [mixed_measures(layout.ledger.source)] if "measure" in rows.columns else []
    latest = {
        name: pl.col(name).filter(day == day.filter(pl.col(name).is_not_null()).max())
        for name in attributes
    }
    price = pl.col("price")
    typical = [pl.coalesce(price.filter(price > 0).median(), price.max()).alias("price")]
    items = rows.group_by("item").agg(
        pl.col("sku").first(),
        pl.coalesce(*mixed, pl.col("problem").min()).alias("problem"),
        pl.col("rounded").any(),
        *(values.max() for values in latest.values()),
        *(
            (values.min() != values.max()).alias(f"{name} varies")
            for name, values in latest.items()
        ),
        *(typical if "price" in rows.columns else []),
        repeated=pl.len() > (pl.col("year").n_unique() if by_year else 1),
        gaps=(pl.col("aside") == NO_QUANTITY).any(),
    )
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
    return items.with_columns(problem=pl.coalesce("problem", *clashes)).sort("item")


def _count(rows: pl.DataFrame, settled: pl.DataFrame, layout: Layout) -> Ledger:
    set_aside = count_reasons(rows["aside"])
    if not layout.wide:
        start, end = layout.calendar.start(0), layout.calendar.start(layout.calendar.count)
        partial = settled["reason"].is_null() & ((settled["day"] < start) | (settled["day"] >= end))
        set_aside = tally(
            set_aside, count_reasons(settled["reason"]), {PARTIAL: int(partial.sum())}
        )
    return replace(layout.ledger, used=rows.height - sum(set_aside.values()), set_aside=set_aside)

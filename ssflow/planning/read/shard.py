"""A set of items that can be planned without the others."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from ssflow.model import Floats, History, Ints, Ledger
from ssflow.planning.options import ITEM_COLUMNS, PERIODS_PER_YEAR, Settings
from ssflow.planning.read.sales.histories import build_sales
from ssflow.planning.read.sales.layout import Layout
from ssflow.planning.terms import Terms, with_terms
from ssflow.tables import Period


@dataclass(frozen=True, eq=False)
class Shard:
    """`items` has a row for each row of `sales`, with its terms, its `problem` and its `note`.

    `in_sales` and `in_items` say which tables name the item. `lines` are kept for a backtest.
    """

    items: pl.DataFrame
    sales: Floats
    layout: Layout | None = None
    ledger: Ledger | None = None
    lines: pl.DataFrame | None = None

    @cached_property
    def terms(self) -> Terms:
        return Terms.of(self.items)

    @cached_property
    def sound(self) -> np.ndarray:
        """Which items have no problem."""
        return self.items["problem"].is_null().to_numpy()

    @cached_property
    def selling(self) -> Ints:
        """The rows that can be fitted."""
        return np.flatnonzero(self.sound & ~self.unsold)

    @cached_property
    def unsold(self) -> np.ndarray:
        """Which items have no problem, but no sales either."""
        return np.asarray(self.sound & ~(self.sales > 0).any(axis=1))

    def stated(self, name: str) -> Floats:
        """An item column, with NaN where it is empty or absent."""
        absent = pl.repeat(np.nan, self.items.height, eager=True)
        return self.items.get_column(name, default=absent).to_numpy()

    def history(self, rows: Ints, horizon: int) -> History:
        """What a forecaster is shown of these items."""
        assert self.layout is not None
        calendar, terms = self.layout.calendar, self.terms
        return History(
            self.sales[rows],
            terms.lead_time[rows],
            terms.holding[rows],
            horizon,
            periods_per_year=PERIODS_PER_YEAR[calendar.period],
            skus=self.items["sku"].gather(rows).to_numpy(),
            dates=calendar.dates,
        )

    def until(self, origin: int) -> "Shard":
        """The same items, with the sales that an export made before period `origin` would give.

        The lines are cleaned afresh: a later return, or a later gap between sales, changes how
        earlier periods are read, and a backtest must not know of it.
        """
        assert self.layout is not None
        assert self.lines is not None
        layout = self.layout.until(origin)
        later = (pl.col("day") >= layout.calendar.start(origin)).fill_null(False)
        early = build_sales(self.lines.filter(~later), layout)
        return Shard(self.items, _aligned(self.items, early.items, early.quantities), layout)


def shard_of_items(items: pl.DataFrame, settings: Settings, period: Period | None) -> Shard:
    """Items that have no sales file beside them."""
    marked = items.with_columns(in_sales=False, in_items=True)
    return Shard(with_terms(marked, settings, period), np.empty((items.height, 0)))


def shard_of_sales(
    layout: Layout,
    items: pl.DataFrame | None,
    settings: Settings,
    keep_lines: bool,
    *pieces: pl.DataFrame,
) -> Shard:
    """`pieces` hold all the lines of some items, and `items` their rows of the item file."""
    lines = pl.concat(pieces)
    sales = build_sales(lines, layout)
    joined, quantities = sales.items.with_columns(in_sales=True, in_items=True), sales.quantities
    if items is not None:
        joined = _join(sales.items, items)
        quantities = _aligned(joined, sales.items, quantities)
    settled = with_terms(joined, settings, layout.calendar.period)
    return Shard(settled, quantities, layout, sales.ledger, lines if keep_lines else None)


def join_notes(*notes: pl.Expr | str) -> pl.Expr:
    """Those that are not null, in one text; null if there are none."""
    return pl.concat_str(notes, separator="; ", ignore_nulls=True).replace("", None)


def _join(sold: pl.DataFrame, listed: pl.DataFrame) -> pl.DataFrame:
    """Where both tables give a value, the item file's stands."""
    both = sold.with_columns(in_sales=True).join(
        listed.with_columns(in_items=True),
        on="sku",
        how="full",
        coalesce=True,
        suffix=" listed",
        maintain_order="left_right",
    )
    shared = [name for name in (*ITEM_COLUMNS, "problem") if f"{name} listed" in both.columns]
    return both.with_columns(
        *(pl.coalesce(f"{name} listed", name).alias(name) for name in shared),
        pl.col("in_sales", "in_items").fill_null(False),
        note=join_notes(
            pl.when(pl.col("in_sales").is_null()).then(pl.lit("not in the sales")),
            pl.when(pl.col("in_items").is_null()).then(pl.lit("not in the item file")),
            "note",
            "note listed",
        ),
    ).select(pl.exclude("^.* listed$"))


def _aligned(wanted: pl.DataFrame, present: pl.DataFrame, quantities: Floats) -> Floats:
    """The rows of `quantities` in the order of `wanted`, and NaN for an item that has none."""
    places = wanted.select("sku").join(
        present.select("sku").with_row_index("row"), on="sku", how="left", maintain_order="left"
    )["row"]
    aligned = np.full((wanted.height, quantities.shape[1]), np.nan)
    aligned[places.is_not_null().to_numpy()] = quantities[places.drop_nulls().to_numpy()]
    return aligned

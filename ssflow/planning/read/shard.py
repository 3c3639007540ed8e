"""A set of items that can be planned without the others."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import polars as pl

from ssflow.forecasting.stock_outs import uncensored
from ssflow.ingest.columns.codes import KEYS
from ssflow.ingest.columns.position import STOCK_PARTS, is_on_hand
from ssflow.ingest.dated.beside import Beside, aligned
from ssflow.ingest.demand.units import in_one_unit
from ssflow.ingest.matching import with_one_spelling, with_spelling_of
from ssflow.ingest.periods.calendar import Calendar
from ssflow.ingest.sales.histories import build_sales, require_history
from ssflow.ingest.sales.layout import Layout
from ssflow.model import Floats, History, Ints, Ledger
from ssflow.planning.read.inherited import Past, inherited
from ssflow.planning.read.kin import joined_at_each_location, lacking_rows, with_copies
from ssflow.planning.read.stock import NONE_PAST_DUE, with_ends, with_old_stock, with_stock
from ssflow.planning.terms import Terms, with_stated, with_terms
from ssflow.support.limits import MAX_LISTED_CELLS, MAX_QUANTITY
from ssflow.tables import PERIODS_PER_YEAR, Period
from ssflow.terms.settings import Settings

_MATCHED = {"in_sales": True, "in_items": True, "stock_unplaced": False}
_NOT_FORECAST = "not in the forecast, and no mean; add it to --forecast, or fill in a mean column"


@dataclass(frozen=True, eq=False)
class Shard:
    """Some items, with their sales and the other tables' rows about them.

    Attributes:
        items: A row for each row of `sales`, with its own cells, its `problem` and its `note`.
            `in_sales` and `in_items` are false if such a table was given and lacks the item, and
            `sales_read` says that all its lines could be read. `settled` adds the terms.
        ledger: The account of these items' lines. Those of all shards add up to that of the sales
            or, beside a forecast with no sales, to that of the item table.
        lines: The tidy lines of the sales, which are kept for a backtest or an explanation.
        out: The share of each period that had no stock, where that is known.
        own_sold: With `own_out`, what each item had by itself, if `sales` and `out` hold what it
            has taken over or borrowed from others too.
    """

    items: pl.DataFrame
    sales: Floats
    layout: Layout | None = None
    ledger: Ledger | None = None
    lines: pl.DataFrame | None = None
    out: Floats | None = None
    beside: Beside = field(default_factory=Beside)
    own_sold: Floats | None = None
    own_out: Floats | None = None

    def settled(
        self,
        settings: Settings,
        period: Period | None,
        is_explained: bool,
        calendar: Calendar | None = None,
    ) -> "Shard":
        """Returns the shard with each item's terms, and with the stock that it can count on."""
        items = self.items.with_columns(is_active=self.is_active)
        if self.layout is None and self.beside.means is not None:
            lacks = pl.Series(self.is_active & ~self.is_given & np.isnan(self.stated("mean")))
            problem = pl.coalesce("problem", pl.when(lacks).then(pl.lit(_NOT_FORECAST)))
            items = items.with_columns(problem=problem)
        items = with_terms(with_stated(items) if is_explained else items, settings, period)
        items, beside = with_stock(items, self.beside, calendar)
        if "heir" in items.columns:
            items, beside = with_old_stock(with_ends(items), beside)
            # An item that is no longer bought needs no costs and no target.
            needs_terms = pl.col("is_active") | (pl.col("position").abs() > MAX_QUANTITY)
            problem = pl.when(needs_terms).then("problem").otherwise(self.items["problem"])
            items = items.with_columns(problem=problem)
        return replace(self, items=items, beside=beside)

    @cached_property
    def terms(self) -> Terms:
        return Terms.of(self.items)

    @cached_property
    def sound(self) -> np.ndarray:
        """Which items have no problem."""
        return self.items["problem"].is_null().to_numpy()

    @cached_property
    def is_active(self) -> np.ndarray:
        """Which items are still bought. The others get no forecast, and buy only what is owed."""
        every = pl.repeat(True, self.items.height, eager=True)
        return self.items.get_column("is_active", default=every).to_numpy()

    @property
    def sold(self) -> Floats:
        """The units that each item itself has sold, or NaN if that is not known."""
        if self.own_sold is not None:
            return self.own_sold
        known = ~np.isnan(self.sales).all(axis=1) & (self.stated("sales_read") == 1)
        return np.where(known, np.nansum(self.sales, axis=1), np.nan)

    @cached_property
    def selling(self) -> Ints:
        """The rows that can be fitted."""
        return np.flatnonzero(self.sound & self.is_active & ~self.unsold)

    @cached_property
    def unsold(self) -> np.ndarray:
        """Which items have no problem, but no sales either."""
        return np.asarray(self.sound & ~(self.sales > 0).any(axis=1))

    @cached_property
    def is_given(self) -> np.ndarray:
        """Which active items have no problem, and a forecast of the user's."""
        if self.beside.means is None:
            return np.zeros_like(self.sound)
        return np.asarray(self.sound & self.is_active & ~np.isnan(self.beside.means).all(axis=1))

    @cached_property
    def is_blank(self) -> np.ndarray:
        """Which active items have no problem, and no sales, forecast or mean to be planned from."""
        has_no_mean = np.isnan(self.stated("mean"))
        return np.asarray(self.unsold & self.is_active & ~self.is_given & has_no_mean)

    @property
    def strangers(self) -> Mapping[str, list[str]]:
        return self.beside.strangers

    def stated(self, name: str) -> Floats:
        """Returns an item column, with NaN where it is empty or absent."""
        absent = pl.repeat(np.nan, self.items.height, eager=True)
        return self.items.get_column(name, default=absent).to_numpy()

    def history(self, rows: Ints, horizon: int) -> History:
        """Returns what a forecaster is shown of these items."""
        assert self.layout is not None
        calendar, terms = self.layout.calendar, self.terms
        blank = pl.repeat("", self.items.height, eager=True)
        groups = self.items.get_column("group", default=blank).fill_null("")
        return History(
            self.sales[rows] if self.out is None else uncensored(self.sales[rows], self.out[rows]),
            np.rint(terms.lead_time[rows]).astype(np.int64),
            terms.holding[rows],
            horizon,
            periods_per_year=PERIODS_PER_YEAR[calendar.period],
            skus=self.items["sku"].gather(rows).to_numpy(),
            dates=calendar.dates,
            locations=self.items["location"].gather(rows).to_numpy(),
            groups=groups.gather(rows).to_numpy(),
        )

    def until(self, origin: int) -> "Shard":
        """Returns the same items, with the sales that an export before period `origin` would give.

        The lines are cleaned afresh: a later return, or a later gap between sales, changes how
        earlier periods are read, and a backtest must not know of it.
        """
        assert self.layout is not None
        assert self.lines is not None
        layout = self.layout.until(origin)
        later = (pl.col("day") >= layout.calendar.start(origin)).fill_null(False)
        early = build_sales(self.lines.filter(~later), layout)
        sales = _aligned(self.items, early.items, early.quantities)
        out = self.out if self.own_out is None else self.own_out
        out = None if out is None else out[:, :origin]
        unknown = dict.fromkeys(STOCK_PARTS, pl.lit(None, pl.Float64))
        shard = Shard(self.items.with_columns(**unknown, **NONE_PAST_DUE), sales, layout, out=out)
        if "heir" not in self.items.columns:
            return shard
        items = shard.items.with_columns(mean=pl.lit(None, pl.Float64))
        items, past = inherited(items, Past(sales, out), layout.calendar.period)
        return Shard(items, past.sales, layout, out=past.out, own_sold=shard.sold)


def shard_of_items(
    items: pl.DataFrame,
    tables: Mapping[str, pl.DataFrame],
    by_location: bool,
    ledger: Ledger | None,
) -> Shard:
    """Makes a shard of items that have no sales file. `tables` hold their dated rows."""
    while by_location and (lacking := lacking_rows(items)).height:
        items = with_copies(items, lacking)
    items = items.with_columns(**_MATCHED, sales_read=False)
    beside = aligned(items, tables, 0, by_location)[1] if tables else Beside()
    return Shard(items, np.empty((items.height, 0)), ledger=ledger, beside=beside)


def shard_of_sales(
    layout: Layout,
    items: pl.DataFrame | None,
    keeps_lines: bool,
    tables: Mapping[str, pl.DataFrame],
    *pieces: pl.DataFrame,
) -> Shard:
    """Makes a shard of the items whose lines are in `pieces`, with their rows of other tables."""
    lines, items = with_one_spelling(pl.concat(pieces), items)
    if items is not None and layout.options.by_location:
        items = with_spelling_of(layout.locations or (), items)
    lines = in_one_unit(lines, layout.options.unit, layout.ledger.source)
    sales = build_sales(lines, layout)
    sold = sales.items.with_columns(sales_read=pl.col("problem").is_null())
    if is_on_hand(taken := layout.ledger.columns) and not taken.keys() & STOCK_PARTS:
        sold = sold.with_columns(on_hand="position", on_order=0.0, backorders=0.0)
    both, quantities = sold.with_columns(**_MATCHED), sales.quantities
    if items is not None:
        if "position" in items.columns:
            sold = sold.drop(STOCK_PARTS, strict=False)
        both = joined_at_each_location(sold, items)
        if layout.options.by_location:
            require_history("--items", layout, both.height, MAX_LISTED_CELLS)
        quantities = _aligned(both, sales.items, quantities)
    out, beside = aligned(both, tables, layout.calendar.count, layout.options.by_location)
    if sales.out is not None:
        own = np.nan_to_num(_aligned(both, sales.items, sales.out))
        out = own if out is None else np.maximum(out, own)
    kept = lines if keeps_lines else None
    return Shard(both, quantities, layout, sales.ledger, kept, out, beside)


def _aligned(wanted: pl.DataFrame, present: pl.DataFrame, quantities: Floats) -> Floats:
    """Puts the rows of `quantities` in the order of `wanted`, with NaN where there is none."""
    places = wanted.select(KEYS).join(
        present.select(KEYS).with_row_index("row"), on=KEYS, how="left", maintain_order="left"
    )["row"]
    aligned = np.full((wanted.height, quantities.shape[1]), np.nan)
    aligned[places.is_not_null().to_numpy()] = quantities[places.drop_nulls().to_numpy()]
    return aligned

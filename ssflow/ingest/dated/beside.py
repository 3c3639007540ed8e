"""Those tables together, and each as a matrix in the order of a shard's items."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from ssflow.errors import InputError, LimitError
from ssflow.ingest.dated.forecasts import read_forecast
from ssflow.ingest.dated.stock import read_in_stock, read_open_orders
from ssflow.ingest.dated.table import Dated
from ssflow.ingest.matching import bare_codes
from ssflow.ingest.options import ReadOptions
from ssflow.ingest.periods.calendar import Calendar
from ssflow.model import Floats
from ssflow.support.limits import MAX_COMING_CELLS
from ssflow.tables import Source
from ssflow.terms.term import flag

READERS = {"in_stock": read_in_stock, "open_orders": read_open_orders, "forecast": read_forecast}


@dataclass(frozen=True, eq=False)
class Beside:
    """By item and coming period: the units `due`, and the user's `means` and `variances` or NaN.

    Each is None without its table. `strangers` are each table's keys that no item has.
    `orders` has each open order, with the row of its `item`.
    """

    due: Floats | None = None
    means: Floats | None = None
    variances: Floats | None = None
    strangers: Mapping[str, list[str]] = field(default_factory=dict)
    orders: pl.DataFrame | None = None


def read_beside(
    sources: Mapping[str, Source], options: ReadOptions, calendar: Calendar | None
) -> dict[str, Dated]:
    """Reads each table, under its option's name. With no `calendar`, the forecast gives one."""
    found = {}
    if calendar is None and "forecast" in sources:
        found["forecast"] = read_forecast(sources["forecast"], options, None)
        calendar = found["forecast"].calendar
    for name, source in sources.items():
        assert calendar is not None
        found[name] = table = found.get(name) or READERS[name](source, options, calendar)
        # A row with no location would count once at each. Only a stock-out can hold for them all.
        is_unplaced = table.rows.height and not _has_locations(table.rows)
        if options.by_location and is_unplaced and name != "in_stock":
            raise InputError(
                f"{table.ledger.source}: with --by-location, {flag(name)} needs a column of "
                "stores or warehouses; head it 'location', and fill it in"
            )
    return found


def aligned(
    items: pl.DataFrame, tables: Mapping[str, pl.DataFrame], periods: int, by_location: bool
) -> tuple[Floats | None, Beside]:
    """The share of each past period that had no stock, and the rest.

    Without `by_location` the locations are added up. A row with none holds for them all.
    """
    own = keyed(items.select("sku", "location")).select("code", "site").with_row_index("item")
    found: dict[str, pl.DataFrame] = {}
    strangers = {}
    for name, table in tables.items():
        keys = ["code", "site"] if by_location and _has_locations(table) else ["code"]
        rows = keyed(table).join(own, keys, "left")
        lost = rows.filter(pl.col("item").is_null()).select("sku", "location").unique().rows()
        strangers[name] = [" at ".join(filter(None, key)) for key in lost]
        found[name] = rows.drop_nulls("item").sort("item", "period", "location")

    def matrix(name: str, column: str, count: int | None = None) -> Floats | None:
        if (rows := found.get(name)) is None:
            return None
        count = count or _coming_periods(name, rows, items.height)
        return _sums(rows, column, items.height, count, np.nan if name == "forecast" else 0)

    means, variances = matrix("forecast", "mean"), matrix("forecast", "variance")
    orders = found.get("open_orders")
    due = None if orders is None else due_by_period(orders, items.height)
    return matrix("in_stock", "value", periods), Beside(due, means, variances, strangers, orders)


def due_by_period(orders: pl.DataFrame, items: int) -> Floats:
    """Returns the units that each item gets in each coming period. Late orders arrive now."""
    orders = orders.with_columns(pl.col("period").clip(0))
    return _sums(orders, "value", items, _coming_periods("open_orders", orders, items), 0)


def _sums(rows: pl.DataFrame, column: str, items: int, periods: int, empty: float) -> Floats:
    """Adds a column up by item and period. A cell that no row fills is `empty`."""
    rows = rows.drop_nulls(column)
    cells = rows["item"].to_numpy().astype(np.int64) * periods + rows["period"].to_numpy()
    sums = np.bincount(cells, rows[column].to_numpy(), items * periods).astype(np.float64)
    if empty:
        sums[np.bincount(cells, minlength=len(sums)) == 0] = empty
    return sums.reshape(items, periods)


def _coming_periods(name: str, rows: pl.DataFrame, items: int) -> int:
    """Every item gets a figure for each period, as far as the last row of any."""
    count = int(rows["period"].to_numpy().max(initial=0)) + 1
    if items * count > MAX_COMING_CELLS:
        sku = rows.filter(period=count - 1)["sku"][0]
        raise LimitError(
            f"{flag(name)} reaches {count:,} periods ahead, as for {sku!r}, and with {items:,} "
            f"items that is over the limit of {MAX_COMING_CELLS:,} figures; leave out the rows "
            f"more than {MAX_COMING_CELLS // items:,} periods ahead"
        )
    return count


def _has_locations(rows: pl.DataFrame) -> bool:
    return (rows["location"] != "").any()


def keyed(table: pl.DataFrame) -> pl.DataFrame:
    """Adds the `code` and the `site` by which the rows of two tables are matched."""
    return table.with_columns(
        code=bare_codes(table["sku"]), site=pl.col("location").str.to_lowercase()
    )

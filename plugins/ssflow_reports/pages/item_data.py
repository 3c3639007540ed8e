"""The items, actions and orders of a catalogue as the JSON of its page, whose size is bounded."""

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ssflow import Backtest, Catalogue, Floats
from ssflow_reports import words

#: A page lists at most this many items, and as many actions and suppliers.
_MOST_ITEMS = 50_000
#: Periods of history in one page, over all items. At two or three bytes each, it still opens fast.
_MOST_SALES = 10**7
_KEYS = ["sku", "location"]
#: The columns that the page's scripts read.
_SHOWN = (
    *("sku", "location", "supplier", "description", "status", "note", "poor_fit", "needs_look"),
    *("on_hand", "on_order", "position", "order_now", "order_reason", "order_check", "overdue"),
    *("excess", "runs_out", "is_active", "has_fixed_level", "has_fixed_order"),
    *("reorder_point", "order_up_to", "reorder_point_now", "order_up_to_now"),
    *("model", "mean", "variance", "sold", "lead_time", "review", "minimum", "multiple"),
    *("unit_cost", "holding", "shortage", "target", "fixed"),
    *("cost", "fill_rate", "service_level", "safety_stock", "cover", "stock_value"),
)
_METHODS = {
    "ssflow": "ssflow",
    "normal": "Normal safety stock",
    "power": "Power approximation",
    "smoothed": "Exponential smoothing",
    "current": "Current levels",
}
_KINDS = {"run-out": "About to run out", "overdue": "Overdue order", "dead": "Dead stock"}


def kind_name(action: str) -> str:
    """Return a kind of action in a planner's words."""
    return _KINDS.get(action, action.replace("-", " ").capitalize())


def item_rows(catalogue: Catalogue) -> pl.DataFrame:
    """Return each item's plan and terms, its place among the actions, and if it needs a look."""
    rows = catalogue.plan.with_columns(catalogue.items)
    if catalogue.actions is None or catalogue.backtest:
        rows = rows.with_columns(action_rank=pl.lit(None, pl.UInt32))
    else:
        rows = _beside(rows, catalogue.actions.select(_KEYS).with_row_index("action_rank", 1))
    is_flagged = pl.col("poor_fit").fill_null(False) | (pl.col("status") == "error")
    return rows.with_columns(needs_look=is_flagged | pl.col("action_rank").is_not_null())


def item_data(catalogue: Catalogue, rows: pl.DataFrame) -> dict[str, Any]:
    """Return what the page's scripts read. An action or an order names its item by number."""
    backtest, places = catalogue.backtest, _listed_places(rows)
    items = rows.select(_SHOWN)[places]
    if backtest:
        items = _with_scores(items, backtest)
    kept = _MOST_SALES // max(items.height, 1)
    numbers = items.select(_KEYS).with_row_index("item")
    actions = _lines(None if backtest else catalogue.actions, numbers)
    kinds = catalogue.summary.get("actions", {})
    return {
        "period": catalogue.period or "period",
        "periods": catalogue.periods[-kept:],
        "ahead": _coming_periods(catalogue),
        "holdout": backtest.holdout if backtest else 0,
        "methods": {name: _METHODS.get(name, name) for name in backtest.methods}
        if backtest
        else {},
        "count": items.height,
        "items": {each.name: _listed(each) if each.count() else None for each in items},
        "sales": _histories(catalogue.sales[places, -kept:]),
        "stockOuts": _stock_outs(catalogue, places, kept),
        "coming": _coming(catalogue, numbers),
        "actions": _columns(actions, "item", "action", "quantity", "value", "date", "reason"),
        "kinds": {kind: kind_name(kind) for kind in kinds if kinds[kind]["items"]},
        "orders": _columns(_lines(catalogue.orders, numbers), "item", "value", "due"),
        "purchases": _columns(catalogue.purchases, "supplier", "lines", "quantity", "value", "due"),
    }


def _listed_places(rows: pl.DataFrame) -> NDArray[np.intp]:
    """Return the places of all items or, of too many, of those nearest the top of any list.

    The lists are of actions, errors, orders and costs.
    """
    if rows.height <= _MOST_ITEMS:
        return np.arange(rows.height)
    order, is_error = pl.col("order_now"), pl.col("status") == "error"
    worth = pl.when(order > 0).then(order * pl.col("unit_cost").fill_null(1))
    rank = pl.min_horizontal(
        "action_rank",
        pl.when(is_error).then(is_error.cum_sum()),
        worth.rank("ordinal", descending=True),
        pl.col("cost").rank("ordinal", descending=True),
    )
    first = rows.select(rank.arg_sort(nulls_last=True).head(_MOST_ITEMS)).to_series()
    return np.sort(first.to_numpy().astype(np.intp))


def _beside(rows: pl.DataFrame, more: pl.DataFrame) -> pl.DataFrame:
    """Return the rows, each with the columns of its item's first row in `more`."""
    more = more.unique(_KEYS, keep="first")
    return rows.join(more, on=_KEYS, how="left", maintain_order="left", nulls_equal=True)


def _lines(table: pl.DataFrame | None, numbers: pl.DataFrame) -> pl.DataFrame | None:
    """Return the lines that are about listed items, each with the number of its `item`."""
    return None if table is None else _beside(table, numbers).drop_nulls("item").head(_MOST_ITEMS)


def _columns(table: pl.DataFrame | None, *names: str) -> dict[str, list[Any]]:
    return {name: [] if table is None else _listed(table[name][:_MOST_ITEMS]) for name in names}


def _with_scores(items: pl.DataFrame, backtest: Backtest) -> pl.DataFrame:
    """Each method's scores as columns such as `normal.cost`."""
    for name in backtest.methods:
        scores = backtest.scores.filter(method=name).drop("method", "mean_stock")
        items = _beside(items, scores.select(*_KEYS, pl.exclude(_KEYS).name.prefix(f"{name}.")))
    return items


def _listed(column: pl.Series) -> list[Any]:
    if column.dtype.is_float():
        column = column.set(~column.is_finite().fill_null(False), None).round_sig_figs(10)
    if column.dtype.is_temporal():
        column = column.cast(pl.String)
    values = column.to_list()
    if column.dtype == pl.String:
        return [words.one_line(value) if value else None for value in values]
    return values


def _histories(sales: Floats) -> list[str]:
    """One line for each item, as in "3,,?,1": nothing for no sale, and "?" for unknown."""
    if not sales.size:
        return []
    units = pl.Series(np.ravel(sales), nan_to_null=True).cast(pl.Int64, strict=False)
    texts = units.cast(pl.String).replace("0", "").fill_null("?")
    return texts.reshape(sales.shape).arr.join(",").to_list()


def _stock_outs(catalogue: Catalogue, places: NDArray[np.intp], kept: int) -> dict[int, list[int]]:
    """The periods with no stock, for each item that has any."""
    if catalogue.out_of_stock is None:
        return {}
    shown = catalogue.out_of_stock[places, -kept:]
    items = np.flatnonzero(shown.any(axis=1)).tolist()
    return {item: np.flatnonzero(shown[item]).tolist() for item in items}


def _coming_periods(catalogue: Catalogue) -> list[str]:
    """Return the names of the periods that are forecast, spelt as those of the history are."""
    if catalogue.by_period is None:
        return []
    names = catalogue.by_period["date"].unique().sort().cast(pl.String)
    return (names.str.head(len("2025-01")) if catalogue.period == "month" else names).to_list()


def _coming(catalogue: Catalogue, numbers: pl.DataFrame) -> list[str | None]:
    """One line for each item, with each period's low, mean, high, min and max in turn."""
    if catalogue.by_period is None:
        return []
    table = catalogue.by_period.join(
        numbers, _KEYS, "semi", maintain_order="left", nulls_equal=True
    )
    if 5 * table.height > _MOST_SALES:
        return []
    columns = "low", pl.col("mean").round_sig_figs(3), "high", "reorder_point", "order_up_to"
    lines = table.group_by(_KEYS).agg(line=pl.concat_str(columns, separator=",").str.join(";"))
    return _beside(numbers, lines)["line"].to_list()

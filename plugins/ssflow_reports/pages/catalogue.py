"""The page of a plan or a backtest. The items go as JSON, and the browser draws fifty at a time."""

from typing import Any

import numpy as np
import polars as pl

from ssflow import Backtest, Catalogue, Floats
from ssflow_reports import charts, words
from ssflow_reports.pages import render

#: Periods of history in one page, over all items. At two or three bytes each, it still opens fast.
_MOST_SALES = 10**7
_FEWEST_PERIODS = 12
_METHODS = {
    "ssflow": "ssflow",
    "normal": "Normal safety stock",
    "power": "Power approximation",
    "smoothed": "Exponential smoothing",
    "current": "Current levels",
}


def catalogue_page(catalogue: Catalogue) -> str:
    """The whole page."""
    backtest = catalogue.backtest
    kept = max(_MOST_SALES // max(catalogue.plan.height, 1), _FEWEST_PERIODS)
    items = catalogue.plan.with_columns(catalogue.items.drop("poor_fit_reason"))
    if backtest:
        items = _with_scores(items, backtest)
    methods = backtest.methods if backtest else {}
    data = {
        "period": catalogue.period or "period",
        "periods": catalogue.periods[-kept:],
        "holdout": backtest.holdout if backtest else 0,
        "methods": {name: _METHODS.get(name, name) for name in methods},
        "items": {column.name: _listed(column) for column in items},
        "sales": _histories(catalogue.sales[:, -kept:]),
        "stockOuts": _stock_outs(catalogue, kept),
        "coming": _coming(catalogue),
    }
    return render(
        "catalogue.html",
        catalogue=catalogue,
        backtest=backtest,
        title="Backtest" if backtest else "Reorder plan",
        rival=backtest and _strongest_rival(backtest),
        idle=items.filter(status="no-demand").height,
        errors=items.filter(status="error").height,
        poor_fits=items["poor_fit"].sum(),
        said=catalogue.findings,
        curve=catalogue.curve is not None and charts.inline(charts.curve(catalogue, headed=False)),
        purchases=_purchases(catalogue),
        is_cut=len(catalogue.periods) > kept,
        data=data,
    )


def _purchases(catalogue: Catalogue) -> list[dict[str, Any]]:
    """Today's order to each supplier, if any is named."""
    purchases = catalogue.purchases
    return purchases.to_dicts() if purchases is not None and purchases["supplier"].count() else []


def _strongest_rival(backtest: Backtest) -> str | None:
    """The baseline against which ssflow looks worst, so that the headline never flatters.

    One that saves by running out of stock is no rival.
    """
    scores = ((name, s) for name, s in backtest.methods.items() if not s.falls_short)
    ratios = {name: s.ssflow_cost / s.cost for name, s in scores if name != "ssflow" and s.cost}
    return max(ratios, key=ratios.__getitem__, default=None)


def _with_scores(items: pl.DataFrame, backtest: Backtest) -> pl.DataFrame:
    """Each method's scores as columns such as `normal.cost`."""
    for name in backtest.methods:
        keys = ["sku", "location"]
        scores = backtest.scores.filter(method=name).drop("method").unique(keys, keep="first")
        scores = scores.select(*keys, pl.exclude(keys).name.prefix(f"{name}."))
        items = items.join(scores, on=keys, how="left", maintain_order="left", nulls_equal=True)
    return items


def _listed(column: pl.Series) -> list[Any]:
    if column.dtype.is_float():
        column = column.set(~column.is_finite().fill_null(False), None).round_sig_figs(10)
    values = column.to_list()
    if column.dtype == pl.String:
        return [value and words.one_line(value) for value in values]
    return values


def _histories(sales: Floats) -> list[str]:
    """One line for each item, as in "3,,?,1": nothing for no sale, and "?" for unknown."""
    if not sales.size:
        return []
    units = pl.Series(np.ravel(sales), nan_to_null=True).cast(pl.Int64, strict=False)
    texts = units.cast(pl.String).replace("0", "").fill_null("?")
    return texts.reshape(sales.shape).arr.join(",").to_list()


def _stock_outs(catalogue: Catalogue, kept: int) -> dict[int, list[int]]:
    """The periods with no stock, for each item that has any."""
    if catalogue.out_of_stock is None:
        return {}
    shown = catalogue.out_of_stock[:, -kept:]
    items = np.flatnonzero(shown.any(axis=1)).tolist()
    return {item: np.flatnonzero(shown[item]).tolist() for item in items}


def _coming(catalogue: Catalogue) -> list[str | None]:
    """One line for each item, with each period's low, mean, high, min and max in turn."""
    table, keys = catalogue.by_period, ["sku", "location"]
    if table is None or 5 * table.height > _MOST_SALES:
        return []
    columns = "low", pl.col("mean").round_sig_figs(3), "high", "reorder_point", "order_up_to"
    lines = table.group_by(keys).agg(line=pl.concat_str(columns, separator=",").str.join(";"))
    found = catalogue.plan.join(lines, keys, "left", maintain_order="left", nulls_equal=True)
    return found["line"].to_list()

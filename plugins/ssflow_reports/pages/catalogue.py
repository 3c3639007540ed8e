"""The page of a plan or a backtest. The totals are written here, and a script draws the lists."""

from typing import Any

import polars as pl

from ssflow import Catalogue
from ssflow_reports.pages import render
from ssflow_reports.pages.comparisons import comparisons
from ssflow_reports.pages.curve import readable_curve
from ssflow_reports.pages.item_data import item_data, item_rows, kind_name


def catalogue_page(catalogue: Catalogue) -> str:
    """The whole page."""
    backtest, rows, curve = catalogue.backtest, item_rows(catalogue), readable_curve(catalogue)
    looks = rows.select(
        all=pl.sum("needs_look"),
        actions=pl.count("action_rank"),
        errors=(pl.col("status") == "error").sum(),
        poor_fits=pl.sum("poor_fit"),
    )
    return render(
        "catalogue.html",
        catalogue=catalogue,
        backtest=backtest,
        title="Backtest" if backtest else "Reorder plan",
        said=catalogue.findings,
        comparisons=backtest and comparisons(backtest),
        kinds=_kinds(catalogue),
        looks=looks.row(0, named=True),
        idle=rows.filter(status="no-demand").height,
        stock_today=catalogue.summary.get("stock", {}).get("value"),
        curve=curve,
        data=item_data(catalogue, rows) | {"curve": curve["points"] if curve else []},
    )


def _kinds(catalogue: Catalogue) -> list[dict[str, Any]]:
    """Return the `name`, `count` and `value` of each kind of action that some item needs."""
    return [
        {"name": kind_name(kind), "count": totals["items"], "value": totals["value"]}
        for kind, totals in catalogue.summary.get("actions", {}).items()
        if totals["items"]
    ]

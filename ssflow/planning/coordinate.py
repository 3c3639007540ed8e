"""The coordinate stage, where the shards meet. Nothing yet ties one item's levels to another's."""

import operator
from collections.abc import Iterator
from functools import reduce
from typing import Any

import numpy as np
import polars as pl

from ssflow.model import ITEM_DETAILS, PLAN_COLUMNS, Catalogue
from ssflow.planning.read.columns.codes import in_code_order
from ssflow.planning.request import Request
from ssflow.planning.runners.local import Runner
from ssflow.planning.solve.stage import Solved

_NAMED = 3


def coordinate(levels: Solved, request: Request, runner: Runner) -> Catalogue:
    """One catalogue: in order of item code, or with no sales file in that of the item file."""
    dataset, calendar = levels.dataset, levels.dataset.calendar

    def fetch(name: str) -> list[Any]:
        return runner.gather(
            [runner.submit(getattr, s, name) for s in dataset.shards], "Collecting"
        )

    rows = pl.concat(runner.gather(levels.shards, "Planning"))
    sales, periods = np.empty((rows.height, 0)), []
    ledgers = [dataset.item_ledger] if dataset.item_ledger else []
    if calendar is not None:
        rows = in_code_order(rows.with_row_index("row"))
        ledgers.insert(0, reduce(operator.add, fetch("ledger")))
        if request.with_sales:
            sales = np.concatenate(fetch("sales"))[rows["row"]]
        periods = [calendar.label(index) for index in range(calendar.count)]
    if "description" not in rows.columns:
        rows = rows.with_columns(description=pl.lit(None, pl.String))
    said = (
        *(f"{ledger.source}: {text}" for ledger in ledgers for text in ledger.warnings),
        *dataset.warnings,
        *(_unmatched(rows) if calendar else ()),
        *runner.gather([levels.warnings], "Collecting")[0],
    )
    plan, items = rows.select(PLAN_COLUMNS), rows.select(*ITEM_DETAILS, "^rule_.*$")
    period = calendar.period if calendar else None
    return Catalogue(plan, items, sales, tuple(periods), period, tuple(ledgers), said)


def _unmatched(rows: pl.DataFrame) -> Iterator[str]:
    for column, where in (("in_sales", "the sales"), ("in_items", "the item file")):
        if len(skus := rows["sku"].filter(~rows[column])):
            some = ", ".join(skus.head(_NAMED)) + (", ..." if len(skus) > _NAMED else "")
            yield f"items that are not in {where}: {len(skus):,} ({some})"

"""Reading sales and item tables as people save them. docs/files.md gives every decision.

`read_sales` is three stages, which a cluster can run apart for the same result:

1. `survey_part(load_part(part, options), options)` for each of `list_parts(source)`. The surveys
   are small; add them in order and pass the sum to `decide_layout`.
2. `tidy_lines(load_part(part, options), layout)` for each part. Share the lines out by `sku`.
3. `build_sales(lines, layout)` for each share. The ledgers add up, and `join_sales` joins all.
"""

import operator
from functools import reduce

import polars as pl

from ssflow.catalogue.read.calendar import Calendar
from ssflow.catalogue.read.cells import in_code_order
from ssflow.catalogue.read.items import Items, read_items
from ssflow.catalogue.read.layout import Layout, decide_layout
from ssflow.catalogue.read.limits import check_shape
from ssflow.catalogue.read.lines import tidy_lines
from ssflow.catalogue.read.options import ITEM_COLUMNS, PERIODS_PER_YEAR, Period, ReadOptions
from ssflow.catalogue.read.sales import Sales, build_sales, join_sales
from ssflow.catalogue.read.source import Source, list_parts
from ssflow.catalogue.read.survey import Survey, load_part, survey_part
from ssflow.model import Ledger

__all__ = [
    "ITEM_COLUMNS",
    "PERIODS_PER_YEAR",
    "Calendar",
    "Items",
    "Layout",
    "Ledger",
    "Period",
    "ReadOptions",
    "Sales",
    "Source",
    "Survey",
    "build_sales",
    "decide_layout",
    "in_code_order",
    "join_sales",
    "list_parts",
    "load_part",
    "read_items",
    "read_sales",
    "survey_part",
    "tidy_lines",
]


def read_sales(source: Source, options: ReadOptions | None = None) -> Sales:
    """Read a long or wide sales table: a file, a folder of Parquet files or a data frame.

    >>> sales = read_sales(pl.DataFrame({"sku": ["007"], "Jan 2024": [3], "Feb 2024": [0]}))
    >>> sales.skus, sales.labels, sales.quantities.tolist()
    (['007'], ['2024-01', '2024-02'], [[3.0, 0.0]])
    """
    options = options or ReadOptions()
    tables, rows = [], 0
    for part in list_parts(source):
        tables.append(table := load_part(part, options))
        rows += table.cells.height
        check_shape(table.whole or table.name, rows, len(table.headers))
    survey = reduce(operator.add, (survey_part(table, options) for table in tables))
    layout = decide_layout(survey, options)
    return build_sales(pl.concat(tidy_lines(table, layout) for table in tables), layout)

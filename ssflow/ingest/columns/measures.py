"""Rows of one item that hold different things, such as units and revenue, and do not add up."""

import re
from collections.abc import Collection

import polars as pl

from ssflow.ingest.columns.sales import SalesColumns
from ssflow.ingest.columns.vocabulary import MEASURE, MEASURE_HEADERS, OUTLET_WORDS
from ssflow.tables import Table, words

_UNITS = r"\b(?:units|qty|quantity|demand|actuals?|sales|unidades|cantidad|menge|quantit[eé]|кол)"
_OTHER = (
    r"[$€£]|\b(?:revenue|turnover|value|amount|price|cost|cogs|margin|profit|forecast|budget|plan"
    r"|target|stock|inventory|on hand|receipts|purchases|eur|usd|gbp|importe|ingresos|valor"
    r"|previsi[oó]n|presupuesto|umsatz|wert|montant|цена|сумма|выручка)\b"
)


def row_measures(table: Table, columns: SalesColumns) -> pl.Series | None:
    """What each row holds, if any column could say that."""
    found = []
    for place in columns.spare:
        header = words(table.headers[place][:200])
        if "".join(header) in MEASURE_HEADERS:
            found.append(pl.lit(table.texts(place)))
        elif columns.periods and not OUTLET_WORDS.intersection(header):
            texts = table.texts(place)
            found.append(pl.when(texts.str.contains(MEASURE)).then(texts))
    if not found:
        return None
    joined = pl.concat_str(found, separator=" ", ignore_nulls=True)
    return pl.select(measure=joined.str.to_lowercase().str.slice(0, 40)).to_series()


def other_measures(measures: Collection[str]) -> set[str]:
    """Those to leave out, if just one is units sold and the others are plainly something else."""
    others = {text for text in measures if re.search(_OTHER, text)}
    left = {*measures} - others - {""}
    return others if len(left) == 1 and re.search(_UNITS, min(left)) else set()


def mixed_measures(source: str) -> pl.Expr:
    """Over the rows of an item: its problem, if they hold more than one measure."""
    measure = pl.col("measure").filter(pl.col("aside").is_null())
    start = f"{source}: the item's rows hold different measures, such as '"
    end = "', which cannot be added up; keep only the rows of units sold, as with --where"
    return pl.when(measure.n_unique() > 1).then(start + measure.filter(measure != "").min() + end)

"""Rows of one item that hold different things, such as units and revenue, and do not add up."""

import polars as pl

from ssflow.planning.read.columns.sales import SalesColumns
from ssflow.planning.read.columns.vocabulary import MEASURE, MEASURE_HEADERS, OUTLET_WORDS
from ssflow.tables import Table, as_text, words


def row_measures(table: Table, columns: SalesColumns) -> list[pl.Series]:
    """A `measure` column that says what each row holds, if any column could say that."""
    found = []
    for place in columns.spare(table.headers):
        header = words(table.headers[place][:200])
        if "".join(header) in MEASURE_HEADERS:
            found.append(pl.lit(as_text(table.column(place))))
        elif columns.periods and not OUTLET_WORDS.intersection(header):
            texts = as_text(table.column(place))
            found.append(pl.when(texts.str.contains(MEASURE)).then(texts))
    if not found:
        return []
    joined = pl.concat_str(found, separator=" ", ignore_nulls=True)
    return [pl.select(measure=joined.str.to_lowercase().str.slice(0, 40)).to_series()]


def mixed_measures(source: str) -> pl.Expr:
    """Over the rows of an item: its problem, if they hold more than one measure."""
    measure = pl.col("measure")
    return pl.when(measure.n_unique() > 1).then(
        pl.concat_str(
            pl.lit(f"{source}: the item's rows hold different measures, such as '"),
            measure.filter(measure != "").min(),
            pl.lit("', which cannot be added up; keep only the rows of units sold"),
        )
    )

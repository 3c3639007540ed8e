"""Item codes that are written once, or merged, over all the rows of the item."""

from dataclasses import replace

import polars as pl

from ssflow.planning.read.columns.codes import item_codes
from ssflow.planning.read.columns.sales import SalesColumns
from ssflow.planning.read.columns.vocabulary import REMARK
from ssflow.tables import TOTAL, TOTAL_WORD, Table, as_text


def fill_codes_down(table: Table, columns: SalesColumns) -> Table:
    """The table with a code on every row of a group, if it is clearly laid out in groups.

    It is if no code is written twice and at least half of them go on to further rows, which a
    date or a label such as a year or a warehouse tells apart. A code that is just missing
    leaves neither sign.
    """
    place = columns.places["sku"]
    if not as_text(table.column(place)).has_nulls():
        return table
    keys = [columns.places[name] for name in ("date", "year") if name in columns.places]
    keys += columns.spare(table.headers) if columns.periods else []
    if columns.periods:
        keys = [at for at in keys if at < columns.periods[0]]
    if not keys:
        return table
    label = pl.concat_str([pl.lit(as_text(table.column(at))) for at in keys], ignore_nulls=True)
    figures = columns.periods or (columns.places["quantity"],)
    written = as_text(table.column(place)).is_not_null()
    rows = pl.select(
        code=item_codes(table, place),
        label=label,
        written=written,
        figures=pl.any_horizontal(as_text(table.column(at)).is_not_null() for at in figures),
    ).with_columns(
        group=pl.col("written").cum_sum(),
        goes_on=~pl.col("written")
        & pl.col("figures")
        & (pl.col("label") != "")
        & ~pl.col("label").str.contains(TOTAL_WORD),
    )
    groups = rows.group_by("group").agg(
        pl.col("code").first(),
        pl.col("goes_on").any(),
        differs=(pl.col("goes_on") & (pl.col("label") != pl.col("label").first())).any(),
    )
    code = pl.col("code")
    no_item = code.str.contains(f"{TOTAL}|{REMARK}") | (code == table.headers[place].strip())
    closes = code.str.contains(TOTAL_WORD) & ~pl.col("goes_on")
    items = groups.filter(~no_item & ~closes)
    clear = (
        items["goes_on"].sum() == groups["goes_on"].sum()
        and items["code"].is_unique().all()
        and 0 < items.height <= 2 * items["differs"].sum()
    )
    if not clear:
        return table
    cells = table.column(place)
    heads = pl.select(pl.when(written).then(cells)).to_series().forward_fill()
    warning = (
        f"each code is written once, so {rows['goes_on'].sum():,} row(s) with no code were given "
        "the code above them"
    )
    return replace(
        table,
        cells=table.cells.with_columns(heads.zip_with(rows["goes_on"], cells).alias(cells.name)),
        warnings=(*table.warnings, warning),
    )

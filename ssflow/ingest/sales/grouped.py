"""Values that are written once for many rows: a code, a heading, a store, an order's date."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

import polars as pl

from ssflow.ingest.columns.codes import item_codes
from ssflow.ingest.columns.headers import candidates, purposes_in
from ssflow.ingest.columns.sales import SalesColumns
from ssflow.ingest.columns.vocabulary import REMARK
from ssflow.tables import TOTAL, TOTAL_WORD, Table, as_text, scatter

HEADING = "heading"
#: With no order number, a date that is missing this often is left out on purpose.
_OFTEN = 0.1


def fill_codes_down(table: Table, columns: SalesColumns) -> Table:
    """The table with a code on every row of a group, if it is clearly laid out in groups.

    It is if no code is written twice and at least half of them go on to further rows, which a
    date or a label such as a year or a warehouse tells apart. A code that is just missing
    leaves neither sign.
    """
    place = columns.places["sku"]
    written = table.texts(place).is_not_null()
    if written.all():
        return table
    keys = [columns.places[name] for name in ("date", "year") if name in columns.places]
    if columns.periods:
        first = columns.periods[0]
        keys = [at for at in keys + columns.spare if (at < first) == (place < first)]
    if not keys:
        return table
    label = pl.concat_str([pl.lit(table.texts(at)) for at in keys], ignore_nulls=True)
    figures = columns.periods or (columns.places["quantity"],)
    rows = pl.select(
        code=item_codes(table, place),
        label=label,
        written=written,
        figures=pl.any_horizontal(table.texts(at).is_not_null() for at in figures),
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
    return table.amended(heads.zip_with(rows["goes_on"], cells).alias(cells.name), warning=warning)


def codes_from_headings(table: Table, named: Mapping[str, str]) -> tuple[Table, pl.Series | None]:
    """A report that lists each item's lines under its name, with a column of those names.

    Also which rows are the headings. They stand in the unnamed columns, and may nest.
    """
    headers, found = table.headers, purposes_in(table.headers, named)
    unnamed = [place for place, header in enumerate(headers) if not header.strip()]
    if "sku" in found or not unnamed or not {"date", "quantity"} <= found:
        return table, None
    texts = pl.select(pl.coalesce(table.texts(place) for place in unnamed)).to_series()
    figures = candidates(headers, ("date", "quantity"), named)
    rest = (table.texts(place).is_not_null() for place in figures)
    has_more = pl.select(pl.any_horizontal(rest)).to_series()
    is_heading, is_line = texts.is_not_null() & ~has_more, texts.is_null() & has_more
    if not (is_heading.any() and is_line.any()):
        return table, None
    names: list[str] = []
    current = []
    for text, heads in zip(texts.drop_nulls(), is_heading.filter(texts.is_not_null()), strict=True):
        closes = bool(names) and re.fullmatch(
            rf"\w+(?: \w+)? {re.escape(names[-1])}(?: with .*)?", text
        )
        if heads and not (closes and re.search(TOTAL_WORD, text.removesuffix(names[-1]))):
            names.append(text)
        elif names:
            names.pop()
        current.append(names[-1] if names else "")
    above = scatter(pl.Series(current, dtype=pl.String), texts.is_not_null()).forward_fill()
    codes = pl.select(pl.when(is_line).then(above).when(~is_heading).then(texts)).to_series()
    warning = f"each line's item is the heading above it, such as {codes.filter(is_line)[0]!r}"
    table = table.amended(codes.alias(str(unnamed[0])), warning=warning)
    headers = (*headers[: unnamed[0]], "Item", *headers[unnamed[0] + 1 :])
    return replace(table, headers=headers), is_heading


def fill_orders(table: Table, columns: SalesColumns, wanted: Collection[int]) -> Table:
    """The table with an order's date, and the `wanted` columns, on each of its lines.

    Only a column that orders have on their first row alone is filled, so that a line's own status
    is not taken for its neighbour's.
    """
    date = columns.places["date"]
    texts = {at: table.texts(at) for at in {date, *wanted} if _has_gaps(table.column(at))}
    if not texts:
        return table
    codes = table.texts(columns.places["sku"])
    if "order" in columns.places:
        orders = table.texts(columns.places["order"])
        if table.whole is None and date in texts:
            orders = orders.forward_fill().zip_with(texts[date].is_null(), orders)
    elif table.whole is None and date in texts and _is_left_out(texts[date], codes):
        orders = texts[date].is_not_null().cum_sum()
    else:
        return table
    is_line = codes.is_not_null() & orders.is_not_null()
    is_line &= ~codes.str.contains(f"{TOTAL}|{REMARK}").fill_null(False)
    frame = pl.DataFrame({"order": orders, **{str(at): text for at, text in texts.items()}})
    frame, rows = frame.with_row_index("row"), pl.col("row")
    filled = []
    for at in texts:
        given = pl.col(str(at)).is_not_null()
        source = frame.select(
            count=given.sum().over("order"), row=pl.when(given).then(rows).min().over("order")
        )
        takes = is_line & texts[at].is_null() & source["row"].is_not_null()
        is_the_orders = (source["count"].filter(is_line) <= 1).all()
        if table.whole is None:
            is_the_orders &= not (source["row"] > frame["row"]).filter(is_line).any()
        if takes.any() and (at == date or is_the_orders):
            filled.append(table.column(at).gather(source["row"]).zip_with(takes, table.column(at)))
    return table.amended(*filled)


def fill_locations_down(table: Table, place: int) -> Table:
    """A pivot table names each store once, at the first of its rows."""
    cells = table.column(place)
    if not _has_gaps(cells) or (names := as_text(cells))[0] is None:
        return table
    written = names.drop_nulls()
    if len(written) < 2 or not written.is_unique().all() or 2 * len(written) > len(names):
        return table
    return table.amended(names.forward_fill().alias(cells.name))


def _has_gaps(cells: pl.Series) -> bool:
    return cells.has_nulls() or (cells.dtype == pl.String and (cells.str.strip_chars() == "").any())


def _is_left_out(dates: pl.Series, codes: pl.Series) -> bool:
    missing = int((dates.is_null() & codes.is_not_null()).sum())
    return dates[0] is not None and missing >= max(2, _OFTEN * len(dates))

"""Tables that lack a column of codes or of quantities, though they hold them in another way."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from ssflow.ingest.columns.headers import (
    candidates,
    choose_columns,
    places_of,
    purposes_in,
    tier_of,
)
from ssflow.ingest.columns.sales import is_wide
from ssflow.tables import (
    TIME_UNITS,
    Table,
    by_place,
    check_shape,
    day_texts,
    header_key,
    is_date,
    listed,
    number_cells,
    parse_numbers,
)

ONE_UNIT = "1"
_PLAIN_VARIANTS = r"(?i)^(?:regular|default(?: title)?)$"


def turned(table: Table, named: Mapping[str, str]) -> Table:
    """A table with a row for each date and a column for each item, as a wide one."""
    headers = table.headers
    if "sku" in purposes_in(headers, named) or is_wide(headers, named) or not table.cells.height:
        return table
    dates = candidates(headers, ["date"], named) or [0]
    days = table.days(dates[0])
    written = days.drop_nulls()
    places = [
        place
        for place, header in enumerate(headers)
        if place != dates[0] and header.strip() and not _is_calendar(header)
    ]
    if not (places and len(written) > 1 and written.is_unique().all() and is_date(written[0])):
        return table
    # Columns such as "Quantity" and "Price" are those of a long table that has lost its codes.
    if len(places) > 1 and purposes_in([headers[at] for at in places], {}) & {"quantity", "price"}:
        return table
    columns = {place: number_cells(table, place).filter(days.is_not_null()) for place in places}
    texts = [
        at for at in places if 2 * parse_numbers(columns[at], ".").is_nan().sum() > len(written)
    ]
    if 3 * len(texts) > len(places):
        return table
    places = [place for place in places if place not in texts]
    figures = [columns[place] for place in places]
    warning = "each row was read as a date, and each column as an item"
    warning += f", but for the text in {listed([headers[at] for at in texts])}" * bool(texts)
    check_shape(table.name, len(places), len(written) + 1)
    are_numbers = all(cells.dtype.is_numeric() for cells in figures)
    alike = [cells.cast(pl.Float64 if are_numbers else pl.String) for cells in figures]
    cells = pl.DataFrame(alike).transpose()
    cells.insert_column(0, pl.Series("item", [headers[place] for place in places]))
    return Table(
        f"{table.name} (a column for each item, counted as rows)",
        ("Item", *written),
        by_place(cells),
        usual_decimal=table.usual_decimal,
        escaped=table.escaped,
        warnings=(*table.warnings, warning),
    )


def with_unit_quantities(table: Table, named: Mapping[str, str]) -> tuple[Table, dict[str, str]]:
    """A till's journal has a line for each unit. It gets a column of ones, which is named."""
    headers = table.headers
    asked = named.get("quantity") == ONE_UNIT and not places_of(headers, ONE_UNIT)
    if not (asked or _is_a_journal(table, named)):
        return table, dict(named)
    warning = "there is no quantity column, so each line was counted as one unit"
    table = table.amended(pl.lit(1.0).alias(str(len(headers))), warning="" if asked else warning)
    return replace(table, headers=(*headers, ONE_UNIT)), {**named, "quantity": ONE_UNIT}


def codes_from_names(table: Table, places: Mapping[str, int]) -> Table:
    """A line with no code takes the one that its product has elsewhere, or else its name."""
    at, name_at = places["sku"], places.get("name")
    is_name = tier_of(table.headers[at], "name") is not None
    is_empty = table.column(at).null_count() == table.cells.height
    if name_at is None and is_empty and not is_name and table.whole is None:
        name_at = places.get("description")
    if name_at is None and "variant" not in places:
        return table
    codes = table.texts(at)
    if is_name and "variant" in places:
        name_at, codes = at, codes.clear(len(codes))
    if name_at is None or not codes.has_nulls():
        return table
    names = table.texts(name_at)
    if "variant" in places:
        variants = table.texts(places["variant"])
        variant = pl.when(~variants.str.contains(_PLAIN_VARIANTS)).then(variants)
        names = pl.select(pl.coalesce(pl.lit(names) + " - " + variant, names)).to_series()
    own = pl.col("code").drop_nulls()
    frame = pl.DataFrame({"code": codes, "name": names}).with_columns(
        known=pl.when(own.n_unique() == 1).then(own.first()).over("name")
    )
    by_name = frame.filter(pl.col("code").is_null(), pl.col("known").is_null())["name"].count()
    found = pl.coalesce("code", pl.when(pl.col("name").is_not_null()).then("known"), "name")
    warning = f"lines with no code go by the name in {table.headers[name_at].strip()!r}"
    filled = frame.select(found).to_series().alias(str(at))
    return table.amended(filled, warning=warning if by_name and name_at != at else "")


def _is_calendar(header: str) -> bool:
    key = header_key(header)
    return len(key) > 1 and (key in TIME_UNITS or key in ("time", "weekday", "weekdayname"))


def _is_a_journal(table: Table, named: Mapping[str, str]) -> bool:
    """Whether no column could hold quantities, and items come more than once a day."""
    headers = table.headers
    found = purposes_in(headers, named)
    if "quantity" in {*found, *named} or not {"sku", "date"} <= found or table.whole:
        return False
    if found & {"base_quantity", "inflow", "total"} or is_wide(headers, named):
        return False
    for place, header in enumerate(headers):
        values = parse_numbers(table.column(place).head(1_000), ".")
        if values.is_finite().any() and not purposes_in([header], named):
            return False
    places = choose_columns(table.name, headers, ["sku", "date"], named)
    codes, days = table.texts(places["sku"]), day_texts(table.column(places["date"]))
    return pl.DataFrame({"code": codes, "day": days}).drop_nulls().is_duplicated().any()

"""Step 2: one part as tidy lines, the same for a long table and a wide one."""

from dataclasses import replace

import polars as pl

from ssflow.planning.read.columns.attributes import read_attributes
from ssflow.planning.read.columns.codes import item_codes, itemless_rows, mangled_codes
from ssflow.planning.read.columns.measures import row_measures
from ssflow.planning.read.columns.sales import SalesColumns, choose_sales_columns
from ssflow.planning.read.columns.totals import has_label, with_totals
from ssflow.planning.read.periods.headers import period_key, period_labels
from ssflow.planning.read.sales.layout import Layout
from ssflow.planning.read.sales.survey import are_totals, line_dates, row_years
from ssflow.tables import Table, as_text, cell_problems, number_cells, parse_numbers, spill_problems

# Sums of thousands of such quantities stay exact in a float. More is a barcode, not a sale.
MAX_QUANTITY = 10**12
UNREADABLE, NO_QUANTITY = "unreadable", "no quantity"
_BAD_QUANTITY = f"write a number of units, at most {MAX_QUANTITY:.0e}"


def tidy_lines(table: Table, layout: Layout) -> pl.DataFrame:
    """Every row of a part, with its values parsed. Share the lines out by `sku` in any way.

    Columns: `sku` (empty, never null, on a row that is no item's), `day`, `quantity`, `aside`
    (why the row does not count), `problem`, `is_row`, `rounded`, and any item columns and
    `measure`. A wide table gives a line for each row and, with `is_row` false, one for each cell
    that is filled.
    """
    columns = choose_sales_columns(table, layout.options)
    codes = item_codes(table, columns.places["sku"])
    if layout.wide:
        return _wide_lines(table, columns, layout, codes)
    return _long_lines(table, columns, layout, codes)


def _long_lines(
    table: Table, columns: SalesColumns, layout: Layout, codes: pl.Series
) -> pl.DataFrame:
    date_at = columns.places["date"]
    texts = line_dates(table, columns)
    days = texts.replace_strict(dict(layout.days), default=None, return_dtype=pl.Int64)
    quantities, problem = _quantities(table, columns.places["quantity"], layout)
    itemless = itemless_rows(table, columns.places["sku"], codes, pl.lit(days.is_not_null()))
    undated = days.is_null() & quantities.is_not_null()
    bad_date = cell_problems(
        table, table.headers[date_at], table.column(date_at), undated, "write it as 2024-01-31"
    )
    if days.has_nulls():
        itemless = with_totals(itemless, are_totals(codes, texts))
    unreadable = pl.coalesce(spill_problems(table), problem, bad_date)
    if "price" in columns.places:
        table = _without_credit_prices(table, columns.places["price"], layout)
    return _rows(table, columns, layout, codes, itemless, unreadable).with_columns(
        day=days,
        quantity=quantities.fill_nan(None),
        aside=pl.coalesce("aside", pl.when(quantities.is_null()).then(pl.lit(NO_QUANTITY))),
    )


def _without_credit_prices(table: Table, place: int, layout: Layout) -> Table:
    """A negative price on an invoice line is a discount or a credit, not a fault of the item."""
    cells = table.column(place)
    credit = (parse_numbers(cells, layout.marks["price"]) < 0).fill_null(False)
    if not credit.any():
        return table
    return replace(table, cells=table.cells.with_columns(pl.when(~credit).then(pl.col(cells.name))))


def _wide_lines(
    table: Table, columns: SalesColumns, layout: Layout, codes: pl.Series
) -> pl.DataFrame:
    itemless = itemless_rows(table, columns.places["sku"], codes, pl.lit(False))
    itemless = with_totals(itemless, has_label(codes, layout.totals))
    labels = period_labels([table.headers[place] for place in columns.periods])
    years = row_years(table, columns)
    distinct = years.drop_nulls().unique().to_list()
    problems, cells = [spill_problems(table)], []
    if (at := columns.places.get("year")) is not None:
        remedy = "write a year such as 2024"
        problems.append(
            cell_problems(table, table.headers[at], table.column(at), years.is_null(), remedy)
        )
        itemless = with_totals(itemless, are_totals(codes, as_text(table.column(at))))
    for place, label in zip(columns.periods, labels, strict=True):
        quantities, problem = _quantities(table, place, layout)
        if problem.null_count() < problem.len():
            problems.append(problem)
        day = pl.lit(layout.days.get(label), pl.Int64)
        if at is not None and distinct:
            days = [layout.days.get(period_key(year, label)) for year in distinct]
            day = pl.col("year").replace_strict(
                distinct, pl.Series(days, dtype=pl.Int64), default=None
            )
        cells.append((quantities, day))
    rows = _rows(table, columns, layout, codes, itemless, pl.coalesce(problems))
    counts = rows["aside"].is_null()
    filled = pl.concat(
        pl.DataFrame({"sku": codes, "quantity": quantities, "year": years})
        .filter(counts & quantities.is_not_null())
        .with_columns(day=day, is_row=False)
        .drop("year")
        for quantities, day in cells
    )
    if at is not None:
        rows = rows.with_columns(year=years)
    return pl.concat([rows, filled.drop_nulls("day")], how="diagonal")


def _quantities(table: Table, place: int, layout: Layout) -> tuple[pl.Series, pl.Series]:
    cells = table.column(place)
    values = parse_numbers(number_cells(table, place), layout.marks["quantity"], dash=0)
    bad = values.is_nan() | (values.abs() > MAX_QUANTITY)
    return values, cell_problems(table, table.headers[place], cells, bad, _BAD_QUANTITY)


def _rows(
    table: Table,
    columns: SalesColumns,
    layout: Layout,
    codes: pl.Series,
    itemless: pl.Series,
    unreadable: pl.Expr,
) -> pl.DataFrame:
    attributes, problems, rounded = read_attributes(
        table, columns.attributes, layout.marks, layout.scales, layout.calendar.period
    )
    if "description" in columns.places:
        attributes.append(as_text(table.column(columns.places["description"])).alias("description"))
    return pl.DataFrame([codes, *attributes, *row_measures(table, columns)]).with_columns(
        sku=pl.when(itemless.is_null()).then("sku").otherwise(pl.lit("")),
        aside=pl.coalesce(itemless, pl.when(unreadable.is_not_null()).then(pl.lit(UNREADABLE))),
        problem=pl.coalesce(
            unreadable, mangled_codes(table, columns.places["sku"], codes), *problems
        ),
        rounded=rounded,
        is_row=True,
    )

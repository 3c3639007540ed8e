"""Step 3: one part as tidy lines, the same for a long table and a wide one."""

from collections.abc import Collection

import polars as pl

from ssflow.ingest.columns.attributes import read_attributes
from ssflow.ingest.columns.codes import itemless_rows, mangled_codes
from ssflow.ingest.columns.stocked import out_of_stock
from ssflow.ingest.columns.totals import with_totals
from ssflow.ingest.periods.headers import period_key, period_labels
from ssflow.ingest.sales.grouped import HEADING
from ssflow.ingest.sales.layout import Layout
from ssflow.ingest.sales.part import SalesPart, line_locations
from ssflow.ingest.sales.survey import are_totals, line_dates, row_years, wide_itemless
from ssflow.tables import Table, numbers_in

# Sums of thousands of such quantities stay exact in a float. More is a barcode, not a sale.
_LARGEST_SALE = 10**12
UNREADABLE, NO_QUANTITY, STRAY = "unreadable", "no quantity", "dated far from the rest"
_BAD_QUANTITY = f"write a number of units, at most {_LARGEST_SALE:.0e}"


def tidy_lines(part: SalesPart, layout: Layout) -> pl.DataFrame:
    """Every row of a part, with its values parsed. Share the lines out by `sku` in any way.

    Columns: `sku` (empty, never null, on a row that is no item's), `day`, `quantity`, `is_return`,
    `aside` (why the row does not count), `problem`, `is_row`, and any item columns, `location`,
    `unit`, `measure` and `out` (1 if there was no stock). A wide table gives a line for each row
    and, with `is_row` false, one for each cell that is filled.
    """
    return _wide_lines(part, layout) if layout.wide else _long_lines(part, layout)


def _long_lines(part: SalesPart, layout: Layout) -> pl.DataFrame:
    table, places, codes = part.table, part.columns.places, part.codes
    texts = line_dates(table, part.columns)
    days = texts.replace_strict(dict(layout.days), default=None, return_dtype=pl.Int64)
    written, problem = _quantities(table, places["quantity"], layout)
    written = part.signed(written.fill_nan(None), layout.marks)
    judged = layout.rules.apply(part.kinds, written, part.money())
    itemless = itemless_rows(table, places["sku"], codes, pl.lit(days.is_not_null()))
    undated = days.is_null() & written.is_not_null()
    bad_date = table.problems(places["date"], undated, "write it as 2024-01-31")
    if days.has_nulls():
        itemless = with_totals(itemless, are_totals(codes, texts))
    unreadable = pl.coalesce(table.spill_problems(), problem, bad_date)
    rows = _rows(part, layout, itemless, judged["aside"], unreadable, ("price", "cost"))
    rows = rows.with_columns(judged["quantity"], judged["is_return"], day=days)
    empty = pl.when(written.is_null()).then(pl.lit(NO_QUANTITY))
    rows = rows.with_columns(aside=pl.coalesce("aside", empty, _stray(layout)))
    if "in_stock" in places:
        rows = rows.with_columns(out=out_of_stock(table, places["in_stock"]).fill_nan(None))
    return _for_one_unit(rows, part, layout)


def _for_one_unit(rows: pl.DataFrame, part: SalesPart, layout: Layout) -> pl.DataFrame:
    """The lines in stock units where a column says how, with their money for one such unit."""
    units, places = pl.col("quantity").abs(), part.columns.places
    for total, name in ("total", "price"), ("total_cost", "cost"):
        if total in layout.line_totals:
            rows = rows.with_columns(part.numbers(total, layout.marks).alias(name))
        if layout.line_totals & {total, name}:
            # Some reports show a return with no gross sales, which says nothing of its price.
            is_priced = (pl.col("quantity") > 0) | ((units > 0) & (pl.col(name) != 0))
            each = pl.when(is_priced).then(pl.col(name).abs() / units)
            rows = rows.with_columns(each.alias(name))
        elif name in rows.columns:
            # A negative price is a discount or a credit, not a fault of the item.
            rows = rows.with_columns(pl.when(pl.col(name) >= 0).then(name))
    if not {"factor", "base_quantity"} & places.keys():
        return rows
    stated = pl.lit(part.numbers("base_quantity", layout.marks).abs()) / units
    stated = pl.coalesce(stated.fill_nan(None), part.numbers("factor", layout.marks))
    factor = pl.when(stated.is_finite() & (stated > 0)).then(stated)
    return rows.with_columns(
        (pl.col("quantity") * factor.fill_null(1)).round(9),
        pl.col("^(price|cost)$") / factor.fill_null(1),
        pl.when(factor.is_null()).then(pl.col("^unit$")),
    )


def _stray(layout: Layout) -> pl.Expr:
    return pl.when(pl.col("day").is_in(layout.strays)).then(pl.lit(STRAY))


def _wide_lines(part: SalesPart, layout: Layout) -> pl.DataFrame:
    table, columns, codes = part.table, part.columns, part.codes
    itemless = with_totals(wide_itemless(part), codes.is_in(layout.totals))
    years = row_years(table, columns)
    distinct = years.drop_nulls().unique().to_list()
    problems, cells = [table.spill_problems()], []
    if (at := columns.places.get("year")) is not None:
        problems.append(table.problems(at, years.is_null(), "write a year such as 2024"))
    for place, label in zip(columns.periods, period_labels(columns.period_headers), strict=True):
        quantities, problem = _quantities(table, place, layout)
        if problem.null_count() < problem.len():
            problems.append(problem)
        day = pl.lit(layout.days.get(label), pl.Int64)
        if at is not None and distinct:
            days = {year: layout.days.get(period_key(year, label)) for year in distinct}
            day = pl.col("year").replace_strict(days, default=None, return_dtype=pl.Int64)
        cells.append((quantities, day))
    nothing = part.numbers("", layout.marks)
    unwanted = layout.rules.apply(part.kinds, nothing, nothing)["aside"]
    rows = _rows(part, layout, itemless, unwanted, pl.coalesce(problems))
    keys = rows.select("sku", "aside", "^(location|unit)$", year=years)
    filled = pl.concat(
        keys.with_columns(quantity=quantities * (-1 if layout.rules.is_ledger else 1))
        .filter(pl.col("quantity").is_not_nan())
        .with_columns(day=day, is_row=False, is_return=False)
        .drop("year")
        for quantities, day in cells
    )
    filled = filled.drop_nulls("day").with_columns(aside=pl.coalesce("aside", _stray(layout)))
    if at is not None:
        rows = rows.with_columns(year=years)
    return pl.concat([rows, filled], how="diagonal")


def _quantities(table: Table, place: int, layout: Layout) -> tuple[pl.Series, pl.Series]:
    values = numbers_in(table, place, layout.marks["quantity"], dash=0)
    bad = values.is_nan() | (values.abs() > _LARGEST_SALE)
    return values, table.problems(place, bad, _BAD_QUANTITY)


def _rows(
    part: SalesPart,
    layout: Layout,
    itemless: pl.Series,
    unwanted: pl.Series,
    unreadable: pl.Expr,
    signed: Collection[str] = (),
) -> pl.DataFrame:
    """`unwanted` is why each row is no demand. Nothing that is wrong in such a row matters."""
    table, places, codes = part.table, part.columns.places, part.codes
    columns, problems = read_attributes(
        table, part.columns.attributes, layout.marks, layout.scales, signed
    )
    texts = (name for name in ("description", "unit") if name in places)
    columns += [table.texts(places[name]).alias(name) for name in texts]
    columns += [
        each for each in (line_locations(part, layout.rules), part.measures) if each is not None
    ]
    is_item = itemless.is_null() & part.skipped.is_null()
    if layout.options.by_location:
        is_item &= unwanted.is_null()  # A place that only sends or receives goods needs no plan.
    problem = pl.coalesce(unreadable, mangled_codes(table, places["sku"], codes), *problems)
    return pl.DataFrame([codes, *columns]).with_columns(
        sku=pl.when(is_item).then("sku").otherwise(pl.lit("")),
        aside=pl.coalesce(
            pl.when(part.skipped == HEADING).then(part.skipped),
            itemless,
            part.skipped,
            unwanted,
            pl.when(unreadable.is_not_null()).then(pl.lit(UNREADABLE)),
        ),
        problem=pl.when(unwanted.is_null()).then(problem),
        is_row=True,
    )

"""Step 1: small summaries of each part, and the decisions about the whole file."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import polars as pl

from ssflow.errors import InputError, LimitError
from ssflow.planning.options import ReadOptions
from ssflow.planning.read.columns.codes import item_codes, itemless_rows
from ssflow.planning.read.columns.grouped import fill_codes_down
from ssflow.planning.read.columns.sales import (
    SalesColumns,
    choose_sales_columns,
    score_sales_header,
)
from ssflow.planning.read.columns.totals import TotalsEvidence, gather_totals, with_totals
from ssflow.planning.read.periods.blanks import CellCounts, count_cells
from ssflow.planning.read.periods.headers import period_labels
from ssflow.tables import (
    PERHAPS_TOTAL,
    TOTAL,
    TOTAL_WORD,
    DecimalMark,
    MarkEvidence,
    Part,
    Source,
    Table,
    Wanted,
    as_text,
    day_texts,
    gather_evidence,
    listed,
    number_cells,
    open_table,
    parse_numbers,
    time_unit,
)

# Each spelling of a day is parsed on its own. Sixty years hold 22,000 days.
MAX_DISTINCT_DATES = 100_000


@dataclass(frozen=True)
class Survey:
    """What the decisions about a whole file need to know of a part. Add them in order with `+`.

    Attributes:
        lines: How many lines have each spelling of a day. Empty for a wide table.
        seen_at: The part and the row where each spelling first occurs.
        uncoded: How many lines have a date, or in a wide table a figure, but no item code.
        surplus: Lines with a positive quantity, less those with a negative one.
        cell_counts: Which cells of a wide table are filled.
        years: Those in a wide table's column of years.
        sums: The evidence on rows of totals.
    """

    name: str
    headers: tuple[str, ...]
    columns: SalesColumns
    evidence: Mapping[str, MarkEvidence]
    usual_decimal: DecimalMark | None
    warnings: tuple[str, ...]
    has_items: bool
    lines: Mapping[str, int]
    seen_at: Mapping[str, str]
    uncoded: int = 0
    surplus: int = 0
    cell_counts: CellCounts = field(default_factory=CellCounts)
    years: frozenset[int] = frozenset()
    sums: TotalsEvidence = field(default_factory=TotalsEvidence)

    def __add__(self, other: "Survey") -> "Survey":
        if sorted(self.headers) != sorted(other.headers):
            raise InputError(
                f"{self.name}: one part has the columns {listed(self.headers)} and another "
                f"{listed(other.headers)}; keep only parts of one table in the folder"
            )
        return replace(
            self,
            evidence={key: mine + other.evidence[key] for key, mine in self.evidence.items()},
            has_items=self.has_items or other.has_items,
            lines=Counter(self.lines) + Counter(other.lines),
            seen_at={**other.seen_at, **self.seen_at},
            uncoded=self.uncoded + other.uncoded,
            surplus=self.surplus + other.surplus,
            cell_counts=self.cell_counts + other.cell_counts,
            years=self.years | other.years,
            sums=self.sums + other.sums,
        )


def load_part(part: Source, options: ReadOptions) -> Table:
    """Open one of `list_parts(source)` as a sales table."""
    wanted = Wanted("the sales", partial(score_sales_header, options), options.sheet, "--sheet")
    table = open_table(part, options, wanted)
    if isinstance(part, Part):
        # The rows of a folder have no order, so none is "above" another.
        return replace(table, whole=str(part.folder))
    return fill_codes_down(table, choose_sales_columns(table, options))


def survey_part(table: Table, options: ReadOptions) -> Survey:
    """Summarise a part, in a size that depends on its days and not on its lines."""
    columns = choose_sales_columns(table, options)
    evidence = {name: gather_evidence(table, place) for name, place in columns.attributes.items()}
    quantities = columns.periods or (columns.places["quantity"],)
    evidence["quantity"] = sum((gather_evidence(table, at) for at in quantities), MarkEvidence())
    codes = item_codes(table, columns.places["sku"])
    coded = codes.is_not_null()
    survey = Survey(
        table.whole or table.name,
        table.headers,
        columns,
        evidence,
        table.usual_decimal,
        table.warnings,
        coded.any(),
        lines={},
        seen_at={},
    )
    if columns.periods:
        proved = evidence["quantity"].proved
        return _survey_wide(survey, table, codes, options.decimal or max(proved, default="."))
    texts = line_dates(table, columns)
    lines = pl.DataFrame({"text": texts, "row": table.rows(), "coded": coded}).drop_nulls("text")
    days = lines.filter("coded").group_by("text").agg(pl.len(), pl.col("row").min()).sort("row")
    if days.height > MAX_DISTINCT_DATES:
        raise LimitError(
            f"{table.name}: {table.headers[columns.places['date']]!r} holds {days.height:,} "
            f"different days, and the limit is {MAX_DISTINCT_DATES:,}; check --date-column"
        )
    return replace(
        survey,
        lines={text: count for text, count, _ in days.iter_rows()},
        seen_at={text: f"{table.name}, row {row}" for text, _, row in days.iter_rows()},
        uncoded=int((~lines["coded"]).sum()),
        surplus=int(parse_numbers(table.column(quantities[0]), ".").fill_nan(0).sign().sum()),
        sums=_dated_totals(codes, texts),
    )


def _survey_wide(survey: Survey, table: Table, codes: pl.Series, mark: DecimalMark) -> Survey:
    columns = survey.columns
    itemless = itemless_rows(table, columns.places["sku"], codes, pl.lit(False))
    by_year = TotalsEvidence()
    if "year" in columns.places:
        written = as_text(table.column(columns.places["year"]))
        by_year = _dated_totals(codes, written)
        itemless = with_totals(itemless, are_totals(codes, written))
    labels = period_labels([table.headers[place] for place in columns.periods])
    values = {
        label: parse_numbers(number_cells(table, place), mark, dash=0)
        for label, place in zip(labels, columns.periods, strict=True)
    }
    years = row_years(table, columns)
    counts = itemless.is_null() & years.is_not_null()
    if "year" in columns.places and not counts.any() and itemless.has_nulls():
        header = table.headers[columns.places["year"]]
        raise InputError(f"{table.name}: {header!r} holds no year; write years such as 2024")
    filled = pl.select(pl.any_horizontal(cells.is_not_null() for cells in values.values()))
    # The parts of a folder may have their columns in different orders.
    sums = gather_totals(codes, itemless, [values[label].fill_null(0) for label in sorted(values)])
    return replace(
        survey,
        uncoded=int((filled.to_series() & codes.is_null()).sum()),
        cell_counts=count_cells(
            {label: cells.filter(counts) for label, cells in values.items()},
            years.filter(counts).to_numpy(),
            ~codes.filter(counts).str.contains(PERHAPS_TOTAL).to_numpy(),
        ),
        years=frozenset(years.filter(counts).unique()) - {0},
        sums=sums + by_year,
    )


def _dated_totals(codes: pl.Series, dates: pl.Series) -> TotalsEvidence:
    totals = pl.DataFrame({"code": codes, "date": dates}).filter(are_totals(codes, dates))
    labels = totals.select(pl.concat_str("code", "date", separator=" ", ignore_nulls=True))
    return TotalsEvidence(frozenset(labels.to_series()))


def row_years(table: Table, columns: SalesColumns) -> pl.Series:
    """The year of each row of a wide table: null if it is unreadable, 0 if there is no column."""
    if "year" not in columns.places:
        return pl.zeros(table.cells.height, pl.Int64, eager=True)
    texts = as_text(table.column(columns.places["year"]))
    texts = texts.str.replace(r"(?i)^(?:fy ?)?([0-6][0-9])$", "20${1}")
    return texts.str.extract(r"(?i)^(?:fy ?)?((?:19|20)[0-9]{2})(?:[-/]\d+)?$").cast(pl.Int64)


def are_totals(codes: pl.Series, dates: pl.Series) -> pl.Series:
    """Which lines of a long table say "total" in place of a date, or in a code with no date."""
    distinct = dates.unique().drop_nulls()
    said = distinct.filter(distinct.str.contains(f"{TOTAL}|{TOTAL_WORD}"))
    found = dates.is_in(said.implode()).fill_null(False)
    if dates.has_nulls():
        found |= dates.is_null() & codes.str.contains(f"{TOTAL}|{TOTAL_WORD}").fill_null(False)
    return found


def line_dates(table: Table, columns: SalesColumns) -> pl.Series:
    """The day of each line as text. A bare month or week takes its year from a year column."""
    texts = day_texts(table.column(columns.places["date"]), from_1904=table.from_1904)
    unit = time_unit(table.headers[columns.places["date"]])
    if "month" in columns.places:
        year, month = (as_text(table.column(columns.places[key])) for key in ("year", "month"))
        whole = year.str.replace(r"^(\d\d)$", "20${1}") + "-" + month + "-" + texts
        return whole.zip_with(texts.str.contains(r"^\d\d?$").fill_null(False), texts)
    if unit not in ("week", "month"):
        return texts
    if unit == "week":
        # Under this header, 2024-05 is the fifth week and not May.
        texts = texts.str.replace(r"^((?:19|20)\d\d)[-/. ]?(\d{1,2})$", "${1}-W${2}")
    if "year" not in columns.places:
        return texts
    years = as_text(table.column(columns.places["year"]))
    joined = years + ("-W" if unit == "week" else "-") + texts.str.strip_prefix("W")
    bare = texts.str.contains(r"^(?:W?\d{1,2}|\p{L}+\.?)$").fill_null(False)
    return joined.zip_with(bare, texts)

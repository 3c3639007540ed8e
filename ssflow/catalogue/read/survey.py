"""Stage 1: small summaries of each part, and the decisions about the whole file."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import polars as pl

from ssflow.catalogue.read.cells import as_text
from ssflow.catalogue.read.columns import SalesColumns, choose_sales_columns, judge_sales
from ssflow.catalogue.read.dates import day_texts
from ssflow.catalogue.read.headers import listed, time_unit
from ssflow.catalogue.read.limits import MAX_DISTINCT_DATES
from ssflow.catalogue.read.numbers import MarkEvidence, gather_evidence, parse_numbers
from ssflow.catalogue.read.options import DecimalMark, ReadOptions
from ssflow.catalogue.read.source import Part, Source, open_table
from ssflow.catalogue.read.table import Table
from ssflow.errors import InputError, LimitError


@dataclass(frozen=True)
class Survey:
    """What the decisions about a whole file need to know of a part. Add them in order with `+`.

    Attributes:
        lines: How many lines have each spelling of a day. Empty for a wide table.
        seen_at: The part and the row where each spelling first occurs.
        uncoded: How many lines have a date but no item code.
        surplus: Lines with a positive quantity, less those with a negative one.
        writes_zeros: Whether any cell of a wide table is an explicit zero.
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
    writes_zeros: bool = False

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
            writes_zeros=self.writes_zeros or other.writes_zeros,
        )


def load_part(part: Source, options: ReadOptions) -> Table:
    """Open one of `list_parts(source)` as a sales table."""
    table = open_table(part, options, partial(judge_sales, options))
    return replace(table, whole=str(part.folder)) if isinstance(part, Part) else table


def survey_part(table: Table, options: ReadOptions) -> Survey:
    """Summarise a part, in a size that depends on its days and not on its lines."""
    columns = choose_sales_columns(table, options)
    evidence = {name: gather_evidence(table, place) for name, place in columns.facts.items()}
    quantities = columns.periods or (columns.places["quantity"],)
    evidence["quantity"] = sum((gather_evidence(table, at) for at in quantities), MarkEvidence())
    coded = as_text(table.column(columns.places["sku"])).is_not_null()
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
        zeros = ((parse_numbers(table.column(at), ".", dash=0) == 0).any() for at in quantities)
        return replace(survey, writes_zeros=any(zeros))
    lines = pl.DataFrame({"text": line_dates(table, columns), "row": table.rows(), "coded": coded})
    lines = lines.drop_nulls("text")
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
    )


def line_dates(table: Table, columns: SalesColumns) -> pl.Series:
    """The day of each line as text. A bare month or week takes its year from a year column."""
    texts = day_texts(table.column(columns.places["date"]))
    unit = time_unit(table.headers[columns.places["date"]])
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

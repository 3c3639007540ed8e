"""Step 2: a small summary of each part, for the decisions about the whole file."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import polars as pl

from ssflow.errors import InputError
from ssflow.ingest.columns.attributes import BareLeadTimes
from ssflow.ingest.columns.codes import itemless_rows
from ssflow.ingest.columns.sales import SalesColumns
from ssflow.ingest.columns.totals import TotalsEvidence, gather_totals, with_totals
from ssflow.ingest.demand.labels import Label
from ssflow.ingest.demand.rules import LineRules
from ssflow.ingest.options import Condition, ReadOptions
from ssflow.ingest.periods.blanks import CellCounts, count_cells
from ssflow.ingest.periods.calendar import check_spellings
from ssflow.ingest.periods.headers import period_labels
from ssflow.ingest.sales.part import SalesPart, line_locations
from ssflow.tables import (
    PERHAPS_TOTAL,
    TOTAL,
    TOTAL_WORD,
    DecimalMark,
    MarkEvidence,
    Table,
    gather_evidence,
    numbers_in,
    time_unit,
)

_SAMPLED_LINES = 100_000
_FIGURES = ("base_quantity", "factor", "inflow", "taken_back", "total", "total_cost")


@dataclass(frozen=True)
class Survey:
    """What the decisions about a whole file need to know of a part. Add them in order with `+`.

    Attributes:
        lines: How many lines that count have each spelling of a day. Empty for a wide table.
        seen_at: The part and the row where each spelling first occurs.
        uncoded: How many lines have a date, or in a wide table a figure, but no item code.
        per_line: For each column of money, the items whose figures go with the quantity, less
            those whose figures do not.
        locations: Those of the lines that count, or None if the table names none.
        cell_counts: Which cells of a wide table are filled.
        years: Those in a wide table's column of years.
        sums: The evidence on rows of totals.
    """

    name: str
    columns: SalesColumns
    evidence: Mapping[str, MarkEvidence]
    usual_decimal: DecimalMark | None
    warnings: tuple[str, ...]
    has_items: bool
    labels: Mapping[int, Label]
    filtered: Mapping[Condition, int]
    bare_lead_times: BareLeadTimes
    locations: frozenset[str] | None
    lines: Mapping[str, int] = field(default_factory=dict)
    seen_at: Mapping[str, str] = field(default_factory=dict)
    uncoded: int = 0
    per_line: Mapping[str, int] = field(default_factory=dict)
    cell_counts: CellCounts = field(default_factory=CellCounts)
    years: frozenset[int] = frozenset()
    sums: TotalsEvidence = field(default_factory=TotalsEvidence)

    def __add__(self, other: "Survey") -> "Survey":
        theirs = other.locations
        return replace(
            self,
            evidence={key: mine + other.evidence[key] for key, mine in self.evidence.items()},
            warnings=(*dict.fromkeys(self.warnings + other.warnings),),
            has_items=self.has_items or other.has_items,
            lines=Counter(self.lines) + Counter(other.lines),
            seen_at={**other.seen_at, **self.seen_at},
            uncoded=self.uncoded + other.uncoded,
            per_line={key: mine + other.per_line[key] for key, mine in self.per_line.items()},
            bare_lead_times=self.bare_lead_times + other.bare_lead_times,
            locations=self.locations if theirs is None else theirs.union(self.locations or ()),
            cell_counts=self.cell_counts + other.cell_counts,
            years=self.years | other.years,
            sums=self.sums + other.sums,
        )


def survey_part(part: SalesPart, rules: LineRules, options: ReadOptions) -> Survey:
    """Summarise a part, in a size that depends on its days and not on its lines."""
    table, columns, places = part.table, part.columns, part.columns.places
    figures = columns.attributes | {key: at for key, at in places.items() if key in _FIGURES}
    evidence = {key: gather_evidence(table, at) for key, at in figures.items()}
    quantities = columns.periods or (places["quantity"],)
    evidence["quantity"] = sum((gather_evidence(table, at) for at in quantities), MarkEvidence())
    marks: dict[str, DecimalMark] = {
        key: options.decimal or max(each.proved, default=".") for key, each in evidence.items()
    }
    quantity = part.numbers("quantity", marks)
    judged = rules.apply(part.kinds, part.signed(quantity, marks), part.numbers("", marks))
    counts = part.skipped.is_null() & judged["aside"].is_null()
    coded, sites = part.codes.is_not_null(), line_locations(part, rules)
    survey = Survey(
        table.whole or table.name,
        columns,
        evidence,
        table.usual_decimal,
        table.warnings,
        coded.any(),
        labels=part.labels,
        filtered=part.filtered,
        bare_lead_times=BareLeadTimes.of(part.numbers("lead_time", marks)),
        locations=None if sites is None else frozenset(sites.filter(counts & coded).unique()),
    )
    if columns.periods:
        return _survey_wide(survey, part, counts, marks["quantity"])
    texts = line_dates(table, columns)
    lines = pl.DataFrame({"text": texts, "row": table.rows(), "coded": coded, "counts": counts})
    lines = lines.drop_nulls("text")
    days = lines.filter("coded").group_by("text").agg(pl.sum("counts"), pl.min("row")).sort("row")
    check_spellings(table, places["date"], days.height)
    return replace(
        survey,
        lines={text: count for text, count, _ in days.iter_rows() if count},
        seen_at={text: f"{table.name}, row {row}" for text, _, row in days.iter_rows()},
        uncoded=int((~coded & counts & texts.is_not_null() & quantity.is_not_null()).sum()),
        per_line={
            key: _goes_with_quantity(part.codes, quantity, part.numbers(key, marks))
            for key in ("price", "cost", "total")
            if key in places
        },
        sums=_dated_totals(part.codes, texts),
    )


def _goes_with_quantity(codes: pl.Series, quantity: pl.Series, money: pl.Series) -> int:
    """The items whose money is far steadier by unit than by line, less those the other way."""
    lines = pl.DataFrame({"code": codes, "units": quantity.abs(), "money": money.abs()})
    lines = lines.head(_SAMPLED_LINES).filter(pl.col("units") > 0, pl.col("money") > 0)
    by_line, by_unit = pl.col("money").log().std(), (pl.col("money") / pl.col("units")).log().std()
    items = lines.group_by("code").agg(
        by_line=by_line, by_unit=by_unit, varies=pl.n_unique("units") > 1
    )
    items = items.filter("varies")
    steadier, looser = 2 * items["by_unit"] < items["by_line"], items["by_unit"] > items["by_line"]
    return int(steadier.sum()) - int(looser.sum())


def _survey_wide(survey: Survey, part: SalesPart, wanted: pl.Series, mark: DecimalMark) -> Survey:
    table, columns, codes = part.table, part.columns, part.codes
    itemless, labels = wide_itemless(part), period_labels(columns.period_headers)
    values = {
        label: numbers_in(table, place, mark, dash=0)
        for label, place in zip(labels, columns.periods, strict=True)
    }
    years = row_years(table, columns)
    counts = itemless.is_null() & years.is_not_null() & wanted
    if "year" in columns.places and not counts.any() and itemless.has_nulls():
        header = table.headers[columns.places["year"]]
        raise InputError(f"{table.name}: {header!r} holds no year; write years such as 2024")
    filled = pl.select(pl.any_horizontal(cells.is_not_null() for cells in values.values()))
    # The parts of a folder may have their columns in different orders.
    sums = gather_totals(codes, itemless, [values[label].fill_null(0) for label in sorted(values)])
    if "year" in columns.places:
        sums += _dated_totals(codes, table.texts(columns.places["year"]))
    return replace(
        survey,
        uncoded=int((filled.to_series() & codes.is_null()).sum()),
        cell_counts=count_cells(
            {label: cells.filter(counts) for label, cells in values.items()},
            years.filter(counts).to_numpy(),
            ~codes.filter(counts).str.contains(PERHAPS_TOTAL).to_numpy(),
        ),
        years=frozenset(years.filter(counts).unique()) - {0},
        sums=sums,
    )


def wide_itemless(part: SalesPart) -> pl.Series:
    """Says why each row of a wide table is no item's, or null. "Total" may stand for its year."""
    itemless = itemless_rows(part.table, part.columns.places["sku"], part.codes)
    if (at := part.columns.places.get("year")) is None:
        return itemless
    return with_totals(itemless, are_totals(part.codes, part.table.texts(at)))


def _dated_totals(codes: pl.Series, dates: pl.Series) -> TotalsEvidence:
    totals = pl.DataFrame({"code": codes, "date": dates}).filter(are_totals(codes, dates))
    labels = totals.select(pl.concat_str("code", "date", separator=" ", ignore_nulls=True))
    return TotalsEvidence(frozenset(labels.to_series()))


def row_years(table: Table, columns: SalesColumns) -> pl.Series:
    """The year of each row of a wide table: null if it is unreadable, 0 if there is no column."""
    if "year" not in columns.places:
        return pl.zeros(table.cells.height, pl.Int64, eager=True)
    texts = table.texts(columns.places["year"])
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
    texts = table.days(columns.places["date"])
    unit = time_unit(table.headers[columns.places["date"]])
    if "month" in columns.places:
        year, month = (table.texts(columns.places[key]) for key in ("year", "month"))
        whole = year.str.replace(r"^(\d\d)$", "20${1}") + "-" + month + "-" + texts
        return whole.zip_with(texts.str.contains(r"^\d\d?$").fill_null(False), texts)
    if unit not in ("week", "month"):
        return texts
    if unit == "week":
        # Under this header, 2024-05 is the fifth week and not May.
        texts = texts.str.replace(r"^((?:19|20)\d\d)[-/. ]?(\d{1,2})$", "${1}-W${2}")
    if "year" not in columns.places:
        return texts
    years = table.texts(columns.places["year"])
    joined = years + ("-W" if unit == "week" else "-") + texts.str.strip_prefix("W")
    bare = texts.str.contains(r"^(?:W?\d{1,2}|\p{L}+\.?)$").fill_null(False)
    return joined.zip_with(bare, texts)

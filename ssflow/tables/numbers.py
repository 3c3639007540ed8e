"""Numbers as people write them.

Nearly every spelling has one meaning: 1,5 and 1.234,5 and 1,234,567. Only one mark before exactly
three digits, as in 1.234, has two. The rest of the column, then the rest of the file, settles it.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from ssflow.errors import InputError
from ssflow.tables.cells import as_text, scatter
from ssflow.tables.options import DecimalMark
from ssflow.tables.table import Table

_CODES = "usd|eur|gbp|chf|cad|aud|nzd|mxn|brl|ars|cop|clp|inr|jpy|cny|sek|nok|dkk|pln|zar|kr|zł"
_SYMBOL = rf"(?:[a-z]{{0,2}}\p{{Sc}}|{_CODES})"
_DECORATION = rf"(?i)^'?([-+(]?)\s*{_SYMBOL}?\s*(.*?)\s*(?:{_SYMBOL}|pcs|units?|ea|uds?)?([-)]?)$"
_TWO_MEANINGS = r"^[^\d.,]*[1-9]\d{0,2}[.,]\d{3}[^\d.,]*$"
# Typeset minus signs, and the full-width forms of East Asian keyboards.
_LOOKALIKES = {"\u2212": "-", "\u2013": "-"} | {chr(ord(c) + 0xFEE0): c for c in "0123456789.,+-"}
_MISSING = r"(?i)^(?:n/?a|n\.a\.|nan|null|none|\\N)$"
_DASH = r"^\p{Sc}?\s*\p{Pd}+\s*\p{Sc}?$"


def _spelling(decimal: str, group: str) -> str:
    # Groups of two are the Indian lakh and crore.
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group}\s'\u2019]\d{{2,3}})*[{group}\s'\u2019]\d{{3}})"
    return rf"^[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?$"


_SPELLINGS: Mapping[DecimalMark, str] = {".": _spelling(".", ","), ",": _spelling(",", ".")}


@dataclass(frozen=True)
class MarkEvidence:
    """The decimal marks that a column proves, and a cell that needs to know. Parts add up."""

    proved: frozenset[DecimalMark] = frozenset()
    doubt: str | None = None

    def __add__(self, other: "MarkEvidence") -> "MarkEvidence":
        return MarkEvidence(self.proved | other.proved, self.doubt or other.doubt)


def gather_evidence(table: Table, place: int) -> MarkEvidence:
    cells = table.column(place)
    if cells.dtype.is_numeric():
        return MarkEvidence()
    text = cells if cells.dtype == pl.String else as_text(cells)
    if (typed := table.typed_cells(place)) is not None:
        text = pl.select(pl.when(~typed).then(text)).to_series()
    marked = text.str.contains("[.,]")
    if not marked.any():
        return MarkEvidence()
    doubtful = text.str.contains(_TWO_MEANINGS)
    telling = text.filter(marked & ~doubtful)
    is_plain = telling.cast(pl.Float64, strict=False).is_not_null()
    proved: set[DecimalMark] = {"."} if is_plain.any() else set()
    if not is_plain.all():
        others = _undecorated(as_text(telling.filter(~is_plain).unique()).str.strip_chars("% "))
        others = others.filter(others.str.contains("[.,]"))
        proved |= {mark for mark, form in _SPELLINGS.items() if others.str.contains(form).any()}
    doubt = None
    for row in doubtful.arg_true().head(1):
        where = f"{table.name}, row {table.first_row + row}"
        doubt = f"{where}: {table.headers[place].strip()} is {text[row]!r}"
    return MarkEvidence(frozenset(proved), doubt)


def decide_marks(
    evidence: Mapping[str, MarkEvidence], given: DecimalMark | None, usual: DecimalMark | None
) -> tuple[dict[str, DecimalMark], tuple[str, ...]]:
    """The decimal mark of each column, and a warning where only custom settled it."""
    in_file = sum(evidence.values(), MarkEvidence()).proved
    marks: dict[str, DecimalMark] = {}
    warnings = []
    for purpose, column in evidence.items():
        if len(column.proved) == 1:
            (marks[purpose],) = column.proved
        elif given or column.doubt is None:
            marks[purpose] = given or "."
        elif len(in_file) == 1:
            (marks[purpose],) = in_file
        elif usual and not in_file:
            marks[purpose] = usual
            warnings.append(
                f"{column.doubt}, read with a point as the decimal mark and a comma between "
                "thousands; if it is the other way round, give --decimal ,"
            )
        else:
            raise InputError(
                f"{column.doubt}, which could have decimals or thousands; "
                "name the decimal mark with --decimal . or --decimal ,"
            )
    return marks, tuple(warnings)


def number_cells(table: Table, place: int) -> pl.Series:
    """A column ready to parse. Where a sheet stored 1.234 as a number, a last zero says so."""
    cells, typed = table.column(place), table.typed_cells(place)
    if typed is None:
        return cells
    return cells.str.replace(r"(\.\d{3})$", "${1}0").zip_with(typed, cells)


def numbers_in(table: Table, place: int, mark: DecimalMark, dash: float | None = None) -> pl.Series:
    return parse_numbers(number_cells(table, place), mark, dash)


def parse_numbers(cells: pl.Series, mark: DecimalMark, dash: float | None = None) -> pl.Series:
    """Floats: null for an empty cell, NaN for one that is no finite number, `dash` for a dash."""
    if cells.dtype.is_numeric():
        # By way of text, the 32-bit 0.98 becomes 0.98 and not 0.9800000190734863.
        exact = cells.cast(pl.String) if cells.dtype == pl.Float32 else cells
        values = exact.cast(pl.Float64).fill_nan(None)
    else:
        text = cells if cells.dtype == pl.String else as_text(cells)
        values = text.cast(pl.Float64, strict=False).fill_nan(None)
        awkward = values.is_null() & text.is_not_null()
        if mark == ",":
            awkward |= text.str.contains(".", literal=True).fill_null(False)
        if awkward.any():
            written = text.filter(awkward)
            distinct = written.unique()
            parsed = written.replace_strict(distinct, _parse_text(as_text(distinct), mark, dash))
            values = scatter(parsed.cast(pl.Float64), awkward).zip_with(awkward, values)
    return pl.select(pl.when(values.is_infinite()).then(float("nan")).otherwise(values)).to_series()


def _undecorated(text: pl.Series) -> pl.Series:
    """Without currency, and with a minus in front where accountants write (5) or 5-."""
    return (
        text.str.replace_many(_LOOKALIKES)
        .str.replace(r'^="(.*)"$', "${1}")
        .str.replace(_DECORATION, "${1}${2}${3}")
        .str.replace(r"^\((.*)\)$|^(.*\d)-$", "-${1}${2}")
    )


def _parse_text(text: pl.Series, mark: DecimalMark, dash: float | None) -> pl.Series:
    bare = _undecorated(text)

    def read_with(decimal: DecimalMark) -> pl.Expr:
        digits = bare.str.replace_all(rf"[^\d{decimal}eE+-]", "").str.replace(",", ".")
        number = digits.cast(pl.Float64, strict=False)
        return pl.when(bare.str.contains(_SPELLINGS[decimal])).then(number)

    return pl.select(
        pl.when(text.is_null() | text.str.contains(_MISSING))
        .then(None)
        .when(text.str.contains(_DASH))
        .then(dash)
        .otherwise(
            pl.coalesce(read_with(mark), read_with("," if mark == "." else "."), float("nan"))
        )
    ).to_series()

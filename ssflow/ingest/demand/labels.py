"""The columns that say what kind of line each is, and a census of their values."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import polars as pl

from ssflow.errors import InputError, PluginError
from ssflow.ingest.columns.headers import choose_columns, tier_of
from ssflow.ingest.columns.systems import system_headers
from ssflow.ingest.columns.vocabulary import NOT_OF_THE_LINE, STATUS_ENDINGS, STATUS_WORDS
from ssflow.ingest.demand.meanings import (
    A_DATE,
    FLAGS,
    Meaning,
    general_meaning,
    says_cancelled,
    says_sold,
)
from ssflow.ingest.options import LINE_LABELS
from ssflow.plugin.base import Importer
from ssflow.support.limits import require
from ssflow.tables import Table, as_text, header_key, listed, parse_numbers, plain, words

#: More different values than this among the first lines are names or notes, and no labels.
_MOST_VALUES, _FIRST_LINES = 60, 5_000
_MOST_KINDS = 200_000
_DATE = r"\d[-/.]\d\d?[-/.]\d|\d\d?[- ]\p{L}{3,}|\p{L}{3} \d\d?\b|^\d{5}(?:\.\d+)?$|^\d{8,}$"
#: What databases write where there is no date.
_NO_DATE = r"(?:^|[-/.])(?:0000|0001|1753|1899|1900|1970)\b|^0+$"
_VAGUE = {"type", "typ", "tipo", "art", "ordertype", "saletype", "salestype", "operation", "nature"}
_SEPARATOR = "\x1f"


@dataclass(frozen=True)
class Label:
    """`doubtful` says that the header could mean something else, so the values must bear it out.

    If `numbered`, the values are such as "Invoice 1042", and only the words before a digit count.
    """

    purpose: str
    header: str
    doubtful: bool = False
    numbered: bool = False


class Count(NamedTuple):
    """Lines of one kind: all, their units, those below 0, and those above 0 for negative money."""

    lines: int
    units: float
    negative: int
    credited: int


@dataclass(frozen=True)
class Census:
    """What kinds of line a part has. Parts add up with `+`.

    Attributes:
        kinds: By the values of all `labels`, joined as `line_kinds` joins them.
        told: The system's meaning of each value that it knows, by the label's place.
        matched: The values of `--where` that some line has, with the text of their option.
        has_inflow: Whether what comes in and what goes out have a column each.
    """

    name: str
    headers: tuple[str, ...]
    rows: int
    labels: tuple[Label, ...]
    kinds: Mapping[str, Count]
    told: Mapping[tuple[int, str], str]
    matched: frozenset[tuple[str, str]]
    has_inflow: bool

    def __add__(self, other: "Census") -> "Census":
        if sorted(self.headers) != sorted(other.headers):
            raise InputError(
                f"{self.name}: one part has the columns {listed(self.headers)} and another "
                f"{listed(other.headers)}; keep only parts of one table in the folder"
            )
        kinds = {**self.kinds}
        for kind, count in other.kinds.items():
            kinds[kind] = added([kinds[kind], count]) if kind in kinds else count
        told, matched = {**self.told, **other.told}, self.matched | other.matched
        return replace(self, rows=self.rows + other.rows, kinds=kinds, told=told, matched=matched)


def find_labels(
    table: Table, spare: Sequence[int], user: Mapping[str, str], system: Importer | None
) -> dict[int, Label]:
    """By place, in an order that does not depend on that of the columns."""
    headers, found = table.headers, {}
    named = system_headers(system.columns if system else {}, headers)
    named |= {purpose: [name] * bool(name) for purpose, name in user.items()}
    for purpose in LINE_LABELS:
        for name in named.get(purpose, ()):
            (place,) = choose_columns(table.name, headers, [purpose], {purpose: name}).values()
            found[place] = Label(purpose, headers[place])
    for place in spare:
        if place in found:
            continue
        label = label_of(headers[place])
        # One part of a folder shows too little to judge a column by.
        if table.whole is None:
            label = _by_values(table.column(place), headers[place], label)
        if label and label.purpose not in named:
            found[place] = label
    if not {"source", "destination"} <= {label.purpose for label in found.values()}:
        # Alone, "Source" is where a customer came from.
        lone = {"source"} if "destination" in named else {"source", "destination"}
        found = {at: each for at, each in found.items() if each.purpose not in lone}
    return dict(sorted(found.items(), key=lambda e: (LINE_LABELS.index(e[1].purpose), e[1].header)))


def line_kinds(table: Table, labels: Mapping[int, Label], measures: pl.Series | None) -> pl.Series:
    """The values of each line's labels, and then its measure, as one text."""
    texts = []
    for place, label in labels.items():
        text = table.texts(place)
        if label.numbered:
            text = _unnumbered(text)
        if label.purpose in FLAGS:
            text = pl.select(
                pl.when(text.str.contains(_NO_DATE))
                .then(pl.lit(""))
                .when(text.str.contains(_DATE))
                .then(pl.lit(A_DATE))
                .otherwise(text)
            ).to_series()
        texts.append(pl.lit(text.fill_null("")))
    last = pl.repeat("", table.cells.height) if measures is None else pl.lit(measures)
    return pl.select(kind=pl.concat_str(*texts, last, separator=_SEPARATOR)).to_series()


def values_of(kind: str) -> list[str]:
    return kind.split(_SEPARATOR)


def count_kinds(name: str, lines: pl.DataFrame) -> dict[str, Count]:
    """`lines` has `kind`, `quantity` and `money`."""
    quantity = pl.col("quantity")
    counts = (
        lines.filter(quantity != 0)
        .group_by("kind")
        .agg(
            pl.len(),
            units=quantity.abs().sum(),
            negative=(quantity < 0).sum(),
            credited=((quantity > 0) & (pl.col("money") < 0)).sum(),
        )
    )
    remedy = "leave a column out, as with --line-column destination="
    require(f"{name}: the number of kinds of line", counts.height, _MOST_KINDS, remedy)
    return {kind: Count(*rest) for kind, *rest in counts.sort("kind").iter_rows()}


def ask_system(
    system: Importer | None, labels: Sequence[Label], kinds: Iterable[str]
) -> dict[tuple[int, str], str]:
    if system is None:
        return {}
    told = {}
    pairs = {pair for kind in kinds for pair in enumerate(values_of(kind)[: len(labels)])}
    for place, value in pairs:
        try:
            meaning = system.meaning(labels[place].purpose, plain(value))
            if not isinstance(meaning, str | None):
                raise TypeError("meaning() must give text or None")
        except Exception as error:
            raise PluginError(f"the source {system.name!r} failed on {value!r}: {error}") from error
        if meaning:
            told[place, value] = meaning
    return told


def label_of(header: str) -> Label | None:
    """The label that a header names, whatever its values."""
    for purpose in LINE_LABELS:
        if tier_of(header, purpose) is not None:
            return Label(purpose, header, header_key(header) in _VAGUE)
    parts = {*words(header[:200])}
    is_status = parts & STATUS_WORDS or header_key(header).endswith(STATUS_ENDINGS)
    if is_status and not parts & NOT_OF_THE_LINE:
        return Label("status", header, bool(parts & {"state", "estado", "etat", "stato"}))
    return None


def _by_values(cells: pl.Series, header: str, label: Label | None) -> Label | None:
    """The label if the values allow it, or one that they show though the header does not."""
    if label and label.purpose in FLAGS:
        # "Returned" may be a number of units, and "Refunded" an amount. Larger numbers are dates.
        numbers = parse_numbers(cells.head(_FIRST_LINES), ".").fill_nan(0).abs()
        return None if ((numbers < 10_000) & (numbers != 0) & (numbers != 1)).any() else label
    if label or cells.dtype not in (pl.String, pl.Categorical):
        return label
    if (NOT_OF_THE_LINE - {"reason", "return", "refund"}).intersection(words(header[:200])):
        return None
    numbered = as_text(cells.head(_FIRST_LINES)).str.contains(r"^\D+\d").all()
    for sample in cells.head(_FIRST_LINES), cells:
        distinct = (_unnumbered(as_text(sample)) if numbered else sample).unique()
        if len(distinct) > _MOST_VALUES:
            return None
    values = as_text(distinct).drop_nulls().to_list()
    # Among the numbers of invoices, a PO is the customer's own.
    if _are_types(values, strict=False) and not (numbered and "PO" in values):
        return Label("type", header, numbered=numbered)
    if numbered:
        return None
    if _are_types(values, strict=True):
        return Label("type", header, doubtful=True)
    statuses = [general_meaning("status", value, strict=True) for value in values]
    is_sure = any(says_cancelled(value) and len(words(value)) == 1 for value in values)
    if len(values) > 1 and Meaning.CANCELLED in statuses and (is_sure or None not in statuses):
        return Label("status", header, doubtful=True)
    return None


def by_value(census: Census, place: int, kinds: Iterable[str]) -> dict[str, Count]:
    """One label's values on these kinds of line, those with the most units first."""
    groups: dict[str, list[Count]] = {}
    for kind in kinds:
        groups.setdefault(values_of(kind)[place], []).append(census.kinds[kind])
    counts = {value: added(group) for value, group in groups.items()}
    return dict(sorted(counts.items(), key=lambda entry: (-round(entry[1].units, 6), entry[0])))


def added(counts: Iterable[Count]) -> Count:
    return Count(*map(sum, zip((0, 0, 0, 0), *counts, strict=True)))


def _are_types(values: Sequence[str], *, strict: bool) -> bool:
    """Whether some value is a sale and another is not. Either all are known, or those two fully."""
    meanings = {value: general_meaning("type", value, strict=strict) for value in values}
    # "Credit" and "Transfer" are ways to pay too.
    others = {meaning for value, meaning in meanings.items() if value.lower() != "credit"}
    others -= {None, Meaning.OK, Meaning.SALE, Meaning.TRANSFER}
    if Meaning.PAYMENT in others or (not strict and None in meanings.values()):
        return False
    return bool(others) and any(says_sold(value, strict=strict) for value in values)


def _unnumbered(texts: pl.Series) -> pl.Series:
    return texts.str.replace(r"(?s)\W*\d.*", "")

"""The columns that say what kind of line each is, and a census of their values."""

import operator
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import polars as pl

from ssflow.errors import InputError, PluginError
from ssflow.planning.options import LINE_LABELS
from ssflow.planning.read.columns.headers import choose_columns, tier_of
from ssflow.planning.read.columns.systems import system_headers
from ssflow.planning.read.columns.vocabulary import NOT_OF_THE_LINE, STATUS_WORDS
from ssflow.planning.read.demand.meanings import UNSET, Meaning, general_meaning
from ssflow.plugin.base import Importer
from ssflow.support.limits import require
from ssflow.tables import Table, as_text, header_key, listed, parse_numbers, plain, words

#: More different values than this among the first lines are names or notes, and no labels.
_MOST_VALUES, _FIRST_LINES = 60, 5_000
_MOST_KINDS = 200_000
_SEPARATOR = "\x1f"


@dataclass(frozen=True)
class Label:
    """`doubtful` says that the header could mean something else, so the values must bear it out."""

    purpose: str
    header: str
    doubtful: bool = False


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
            kinds[kind] = Count(*map(operator.add, kinds.get(kind, (0, 0, 0, 0)), count))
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
        label = None if place in found else _by_header(headers[place])
        # One part of a folder shows too little to judge a column by.
        if table.whole is None and place not in found:
            label = _by_values(table.column(place), headers[place], label)
        if label and label.purpose not in named:
            found[place] = label
    if not {"source", "destination"} <= {label.purpose for label in found.values()}:
        # Alone, "Source" is where a customer came from.
        found = {at: each for at, each in found.items() if each.purpose != "source"}
        found = {
            at: e for at, e in found.items() if e.purpose != "destination" or e.purpose in named
        }
    return dict(sorted(found.items(), key=lambda e: (LINE_LABELS.index(e[1].purpose), e[1].header)))


def line_kinds(table: Table, labels: Mapping[int, Label], measures: pl.Series | None) -> pl.Series:
    """The values of each line's labels, and then its measure, as one text."""
    texts = []
    for place, label in labels.items():
        text = as_text(table.column(place))
        if label.purpose in ("cancelled", "returned", "is_return"):
            text = (~text.str.contains(UNSET)).replace_strict({True: "set"}, default="")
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
    told = {}
    pairs = {pair for kind in kinds for pair in enumerate(values_of(kind)[: len(labels)])}
    for place, value in pairs if system else ():
        assert system is not None
        try:
            meaning = system.meaning(labels[place].purpose, plain(value))
            if not isinstance(meaning, str | None):
                raise TypeError("meaning() must give text or None")
        except Exception as error:
            raise PluginError(f"the source {system.name!r} failed on {value!r}: {error}") from error
        if meaning:
            told[place, value] = meaning
    return told


def _by_header(header: str) -> Label | None:
    for purpose in LINE_LABELS:
        if tier_of(header, purpose) is not None:
            return Label(purpose, header, header_key(header) in ("art", "source", "from", "to"))
    parts = {*words(header[:200])}
    if parts & STATUS_WORDS and not parts & NOT_OF_THE_LINE:
        return Label("status", header, bool(parts & {"state", "estado", "etat", "stato"}))
    return None


def _by_values(cells: pl.Series, header: str, label: Label | None) -> Label | None:
    """The label if the values allow it, or one that they show though the header does not."""
    if label and label.purpose in ("cancelled", "returned", "is_return"):
        # "Returned" may be a number of units, and "Refunded" an amount.
        numbers = parse_numbers(cells.head(_FIRST_LINES), ".")
        return None if (numbers.fill_nan(0).abs().is_between(1, 10_000, "right")).any() else label
    if label:
        return label
    if cells.dtype not in (pl.String, pl.Categorical) or NOT_OF_THE_LINE.intersection(
        words(header[:200])
    ):
        return None
    if cells.head(_FIRST_LINES).n_unique() > _MOST_VALUES or cells.n_unique() > _MOST_VALUES:
        return None
    values = as_text(cells.unique()).drop_nulls().to_list()
    meanings = [general_meaning("type", value) for value in values]
    kinds = {*meanings} - {None, Meaning.OK, Meaning.PAYMENT}
    if Meaning.SALE in kinds and len(kinds) > 1 and 2 * meanings.count(None) < len(values):
        return Label("type", header)
    lone = (value for value in values if len(words(value)) == 1)
    is_status = any(general_meaning("status", value) == Meaning.CANCELLED for value in lone)
    return Label("status", header) if is_status and len(values) > 1 else None

"""`--where`: the lines that the user keeps or drops."""

import csv
import io
import re
import shlex
from collections.abc import Collection, Iterable, Iterator, Mapping

import polars as pl

from ssflow.errors import InputError, suggest
from ssflow.ingest.columns.headers import places_of
from ssflow.ingest.options import Condition
from ssflow.tables import Table, as_text, day_texts, listed

LEFT_OUT = "left out by --where"
#: Characters of a condition that a note repeats.
_SHOWN = 200


def places_for(table: Table, conditions: Iterable[Condition]) -> dict[Condition, int]:
    return {each: _place_of(table, each.column) for each in conditions}


def _place_of(table: Table, column: str) -> int:
    """A column with no header goes by its number, as "column 2"."""
    if places := places_of(table.headers, column):
        return places[0]
    number = re.fullmatch(r"(?i)column (\d{1,5})", column)
    if number and 0 < int(number[1]) <= len(table.headers):
        return int(number[1]) - 1
    remedy = suggest(column, [header for header in table.headers[:50] if header])
    raise InputError(f"{table.name}: has no column {column!r} (--where); {remedy}")


def dropped(
    table: Table, places: Mapping[Condition, int]
) -> tuple[pl.Series, frozenset[tuple[str, str]]]:
    """Which rows fail a condition, and each condition's values that some row has."""
    fails, matched = pl.repeat(False, table.cells.height, eager=True), set()
    for condition, place in places.items():
        cells = table.column(place)
        read = day_texts if cells.dtype in (pl.Date, pl.Datetime) else as_text
        texts = read(cells).fill_null("")
        found = {
            text: value
            for text in texts.unique()
            if (value := condition.value_in(text)) is not None
        }
        matched |= {(condition.text, value) for value in found.values()}
        fails |= texts.is_in([*found]) != condition.keeps
    return fails, frozenset(matched)


def on_unmatched(
    conditions: Iterable[Condition], matched: Collection[tuple[str, str]]
) -> Iterator[str]:
    for each in conditions:
        if absent := [value for value in each.values if (each.text, value) not in matched]:
            shown = each.text[:_SHOWN] + "..." * (len(each.text) > _SHOWN)
            yield f"--where {shown}: no line has {listed(absent)} there; check the spelling"


def as_option(header: str, sign: str, values: Iterable[str]) -> str:
    """A `--where` that can be pasted into a shell."""
    csv.writer(text := io.StringIO(), lineterminator="").writerow(values)
    return f"--where {shlex.quote(f'{header.strip()}{sign}{text.getvalue()}')}"

"""Merged cells. A file stores the value in the first cell, and a person sees it in them all."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ssflow.errors import InputError
from ssflow.tables.cells import as_text
from ssflow.tables.dates import is_date
from ssflow.tables.table import Table, Wanted, find_header
from ssflow.tables.text import TOTAL, TOTAL_WORD

# Numbers and dates, also where a column of mixed types has made text of them.
_FIGURE = r"^[\W\d]*\d[\W\d]*$"
_NOWHERE = -1

_Places = NDArray[np.int32]
# For each column with covered cells: the row and the column that hold the value of each cell.
_Origins = dict[int, tuple[_Places, _Places]]


@dataclass(frozen=True, slots=True)
class MergedRange:
    """Rows and columns count from 0, and `bottom` and `right` are the first ones outside."""

    top: int
    left: int
    bottom: int
    right: int

    def within(self, top: int, left: int, height: int, width: int) -> "MergedRange | None":
        """The part that lies in a block, counted from its corner, if the first cell does."""
        if not (0 <= self.top - top < height and 0 <= self.left - left < width):
            return None
        bottom, right = min(self.bottom - top, height), min(self.right - left, width)
        return MergedRange(self.top - top, self.left - left, bottom, right)


def find_merged_header(
    rows: Sequence[Sequence[str]], ranges: Sequence[MergedRange], left: int, wanted: Wanted
) -> tuple[int, int, list[str]]:
    """The score, the last row and the cells of a header that merged cells may make several deep.

    Nothing is repeated sideways, so that a title stays one cell and no header comes twice.
    """
    inside = [part for whole in ranges if (part := whole.within(0, left, len(rows), len(rows[0])))]
    corners = {(part.top, part.left): part for part in inside}
    filled = [list(row) for row in rows]
    for part in corners.values():
        for row in range(part.top + 1, part.bottom):
            filled[row][part.left] = rows[part.top][part.left]
    score, place = find_header(filled, wanted)
    headers = filled[place]
    last = max((part.bottom - 1 for part in inside if part.top <= place), default=place)
    if last <= place:
        return score, place, headers
    # A cell that spans columns names their group. Any other is the first line of its header.
    joined = []
    for column, (upper, lower) in enumerate(zip(headers, filled[last], strict=True)):
        part = corners.get((place, column))
        whole = lower and (lower == upper or (part and part.right > column + 1))
        joined.append(lower if whole else f"{upper} {lower}".strip())
    deeper = wanted.score(joined)
    return (deeper, last, joined) if deeper >= score else (score, place, headers)


@dataclass(frozen=True)
class _Copy:
    """The cells of the column `source` in `rows`, which also cover the column `place` in `at`."""

    source: int
    rows: _Places
    place: int
    at: NDArray[np.intp]


def fill_merged(table: Table, ranges: Sequence[MergedRange], left: int, wanted: Wanted) -> Table:
    """The table with the value of each range in all its cells. `left` is its first column.

    In a column that the caller adds up, the value counts once. A caller that does not say which
    those are is warned of any number that was repeated.
    """
    block = (table.first_row - 1, left, *table.cells.shape)
    parts = [part for whole in ranges if (part := whole.within(*block))]
    if not parts:
        return table
    origins = _origins(table, parts)
    # Some programs keep a value under a merged cell, where nobody sees it.
    seen = (
        pl.when(pl.Series(rows == _NOWHERE)).then(pl.col(str(place)))
        for place, (rows, _) in origins.items()
    )
    table = table.amended(*seen)
    summed = set(wanted.summed(table)) if wanted.summed else set()
    columns = table.cells.get_columns()
    numeric = [_stored_as_numbers(table, place) for place in range(len(columns))]
    repeated, kept_once = [], []
    for copy in _copies(table, origins):
        if copy.place in summed:
            kept_once.append((int(copy.rows[0]), copy.source))
            continue
        values, are_numbers = columns[copy.source][copy.rows], numeric[copy.source][copy.rows]
        repeated += [(int(copy.rows[at]), copy.source) for at in are_numbers.arg_true().head(1)]
        columns[copy.place] = _with_values(columns[copy.place], copy.at, values)
        numeric[copy.place] = _with_values(numeric[copy.place], copy.at, are_numbers)
    warnings = _on_merges(table, kept_once, "counts once, in its first cell")
    if not wanted.summed:
        warnings += _on_merges(table, repeated, "was read as that number in each")
    typed = [mask for mask, cells in zip(numeric, columns, strict=True) if cells.dtype == pl.String]
    warnings = (*table.warnings, *warnings)
    return replace(table, cells=pl.DataFrame(columns), typed=pl.DataFrame(typed), warnings=warnings)


def _copies(table: Table, origins: _Origins) -> Iterator[_Copy]:
    """The covered cells that take a value, which are all but those merged for their looks.

    A row with nothing else in it is a spacer, a banner or the lower half of a tall row. Words that
    span columns are a caption. A subtotal under a merged code is not one more row of that code.
    """
    filled = table.cells.select(pl.sum_horizontal(pl.all().is_not_null())).to_series().to_numpy()
    total, perhaps_total = (_last_match(table.cells, words) for words in (TOTAL, TOTAL_WORD))
    for place, (rows, sources) in origins.items():
        covered = np.flatnonzero(rows != _NOWHERE)
        if not table.headers[place].strip():
            continue
        for source in np.unique(sources[covered]).tolist():
            at = covered[sources[covered] == source]
            texts = as_text(table.column(source)[rows[at]]).fill_null("")
            figure = texts.str.contains(_FIGURE).to_numpy()
            takes = figure | ((texts != "").to_numpy() & (source == place))
            takes &= (filled[at] > (rows[at] == at)) & (total[at] <= place)
            captioned = (perhaps_total[at] > place) & (perhaps_total[rows[at]] <= place)
            for index in np.flatnonzero(takes & captioned & ~figure).tolist():
                takes[index] = is_date(texts[index])
            if takes.any():
                yield _Copy(source, rows[at[takes]], place, at[takes])


def _origins(table: Table, parts: Collection[MergedRange]) -> _Origins:
    height, width = table.cells.shape
    # Only ranges that overlap can cover more than the table, and their cost would have no bound.
    if sum((part.bottom - part.top) * (part.right - part.left) for part in parts) > height * width:
        raise InputError(f"{table.name}: has merged cells that overlap; unmerge them")
    origins: _Origins = defaultdict(
        lambda: (np.full(height, _NOWHERE, np.int32), np.zeros(height, np.int32))
    )
    for part in parts:
        for place in range(part.left, part.right):
            rows, sources = origins[place]
            covered = slice(part.top + (place == part.left), part.bottom)
            rows[covered], sources[covered] = part.top, part.left
    return origins


def _last_match(cells: pl.DataFrame, pattern: str) -> _Places:
    """For each row, the last column whose text matches."""
    last = np.full(cells.height, _NOWHERE, np.int32)
    for place, column in enumerate(cells):
        if column.dtype == pl.String:
            last[column.str.contains(pattern).fill_null(False).to_numpy()] = place
    return last


def _stored_as_numbers(table: Table, place: int) -> pl.Series:
    cells, typed = table.column(place), table.typed_cells(place)
    return cells.is_not_null() & (cells.dtype.is_numeric() if typed is None else typed)


def _with_values(cells: pl.Series, at: NDArray[np.intp], values: pl.Series) -> pl.Series:
    if cells.null_count() == cells.len():
        cells = pl.repeat(None, cells.len(), dtype=values.dtype, eager=True).alias(cells.name)
    elif cells.dtype != values.dtype:
        cells, values = as_text(cells), as_text(values)
    order = np.arange(cells.len())
    order[at] = cells.len() + np.arange(at.size)
    return pl.concat([cells, values]).gather(order)


def _on_merges(table: Table, corners: Sequence[tuple[int, int]], what: str) -> tuple[str, ...]:
    if not corners:
        return ()
    row, place = min(corners)
    return (
        f"{table.name}, row {table.first_row + row}: a value of {table.headers[place].strip()} "
        f"that is merged over several cells {what}; if that is wrong, unmerge such cells and "
        "fill in each",
    )

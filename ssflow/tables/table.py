"""A table with its header found, whatever kind of file it came from."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import polars as pl

from ssflow.errors import InputError, SsflowError
from ssflow.tables.cells import UNCALCULATED, as_text, scatter
from ssflow.tables.dates import day_texts
from ssflow.tables.options import DecimalMark

COMPLETE = 1000


@dataclass(frozen=True)
class Wanted:
    """The table to look for. `name` is for a data frame, and `flag` is the option for `sheet`.

    `score` says how much a row looks like its header. From COMPLETE up, it has all that it needs.
    `summed` gives the columns whose cells will be added up, where a merged cell must count once.
    """

    name: str
    score: Callable[[Sequence[str]], int]
    sheet: str | None
    flag: str
    summed: Callable[["Table"], Collection[int]] | None = None


@dataclass(frozen=True)
class Table:
    """Cells under their headers.

    Attributes:
        name: What messages call the table.
        headers: As written, and perhaps empty or repeated.
        cells: A column for each header, named by its place: "0", "1"...
        first_row: The number that a spreadsheet gives to the first row of cells.
        spilled: Which rows have more cells than the header.
        usual_decimal: The mark that this kind of file nearly always has, if there is one.
        escaped: Whether text may carry the marks that keep a spreadsheet from evaluating it.
        warnings: What was assumed in opening it.
        whole: The name of the folder, if the table is one part of it.
        typed: For a sheet's columns of text, which cells were stored as numbers.
        from_1904: Whether a bare serial number in its cells counts the days from 1904.
    """

    name: str
    headers: tuple[str, ...]
    cells: pl.DataFrame
    first_row: int = 1
    spilled: pl.Series | None = None
    usual_decimal: DecimalMark | None = None
    escaped: bool = False
    warnings: tuple[str, ...] = ()
    whole: str | None = None
    typed: pl.DataFrame | None = None
    from_1904: bool = False

    def column(self, place: int) -> pl.Series:
        return self.cells.to_series(place)

    def texts(self, place: int) -> pl.Series:
        return as_text(self.column(place))

    def days(self, place: int) -> pl.Series:
        return day_texts(self.column(place), from_1904=self.from_1904)

    def typed_cells(self, place: int) -> pl.Series | None:
        return None if self.typed is None else self.typed.get_column(str(place), default=None)

    def rows(self) -> pl.Series:
        return pl.int_range(self.first_row, self.first_row + self.cells.height, eager=True)

    def amended(self, *columns: pl.Series | pl.Expr, warning: str = "") -> "Table":
        """Returns the table with these columns, each named by its place, and with any warning."""
        warnings = (*self.warnings, warning) if warning else self.warnings
        return replace(self, cells=self.cells.with_columns(columns), warnings=warnings)

    def problems(self, place: int, at: pl.Series, remedy: str) -> pl.Series:
        """Returns a problem with a column's cell in each row where `at` holds, and else null."""
        faulty = at.arg_true()
        if faulty.is_empty():
            return pl.repeat(None, at.len(), dtype=pl.String, eager=True)
        cells = as_text(self.column(place).gather(faulty))
        shown = ("'" + cells.str.slice(0, 40) + "'").fill_null("empty")
        remedies = pl.select(
            pl.when(cells == UNCALCULATED)
            .then(pl.lit("open the workbook in a spreadsheet program and save it"))
            .otherwise(pl.lit(remedy))
        ).to_series()
        where = f"{self.name}, row " + (faulty + self.first_row).cast(pl.String)
        return scatter(where + f": {self.headers[place].strip()} is " + shown + "; " + remedies, at)

    def spill_problems(self) -> pl.Series:
        """Returns a problem for each row with more cells than the header: they may be shifted."""
        none = pl.repeat(False, self.cells.height, eager=True)
        at = none if self.spilled is None else self.spilled
        remedy = "the row has more cells than the header, so put quotes round any with a delimiter"
        return self.problems(len(self.headers) - 1, at, remedy)


def by_place(frame: pl.DataFrame) -> pl.DataFrame:
    """The frame with its columns named as `Table.cells` has them."""
    return pl.DataFrame([column.alias(str(place)) for place, column in enumerate(frame)])


def find_header(rows: Sequence[Sequence[str]], wanted: Wanted) -> tuple[int, int]:
    """The score and the place of the first complete header, or else of the likeliest row."""
    best = (0, 0, 0)
    for place, row in enumerate(rows):
        score = wanted.score(row)
        if score >= COMPLETE:
            return score, place
        # With nothing recognised, a header still fills more cells than a title does.
        filled = 0 if score else sum(bool(cell.strip()) for cell in row)
        best = max(best, (score, filled, -place))
    return best[0], -best[2]


@contextmanager
def refusing_damage(name: str, kind: str) -> Iterator[None]:
    """Turn whatever a file format's library raises into a refusal."""
    try:
        yield
    except (SsflowError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # A panic in a Rust library is not an Exception.
        reason = str(error).strip().partition("\n")[0][:200]
        raise InputError(
            f"{name}: cannot be read as {kind} ({reason}); save or export it again"
        ) from error

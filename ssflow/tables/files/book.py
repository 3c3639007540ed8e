"""A workbook of either format, ready for the reader."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ssflow.tables.files.merged import MergedRange


@dataclass(frozen=True)
class Book:
    """The bytes to read, and what the reader does not tell of them.

    Attributes:
        from_1904: Whether its serial numbers count the days from 1904.
        merged: The merged ranges of each sheet, by its name.
        null_words: Whether a cell may hold text that the reader takes for an empty cell.
    """

    data: bytes
    from_1904: bool
    merged: Mapping[str, Sequence[MergedRange]]
    null_words: bool
    warnings: tuple[str, ...] = ()

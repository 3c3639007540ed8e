"""What the empty cells of a wide table mean."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ssflow.ingest.periods.headers import period_key
from ssflow.tables import ParsedDate

# A table that writes its zeros leaves few holes in a history, and a pivot table writes a zero
# only where a return cancels a sale. Neither comes near this ratio.
_GAPS_PER_ZERO = 2


@dataclass(frozen=True)
class CellCounts:
    """How many cells of each kind there are under each `period_key`. Parts add up with `+`.

    A gap is a run of empty cells between two filled ones. Its length is counted at both of those,
    since it is not yet known which of them is the later.
    """

    empty: Counter[str] = field(default_factory=Counter)
    zeros: Counter[str] = field(default_factory=Counter)
    others: Counter[str] = field(default_factory=Counter)
    gaps_to_left: Counter[str] = field(default_factory=Counter)
    gaps_to_right: Counter[str] = field(default_factory=Counter)

    def __add__(self, other: "CellCounts") -> "CellCounts":
        return CellCounts(*(mine + getattr(other, name) for name, mine in vars(self).items()))


def count_cells(
    columns: Mapping[str, pl.Series], years: NDArray[np.int64], sure: NDArray[np.bool_]
) -> CellCounts:
    """Count the cells of the items' rows. Where `sure` is false, a row may be one of totals."""
    cell_counts = CellCounts()
    distinct, groups = np.unique(years, return_inverse=True)

    def count(counter: Counter[str], label: str, weights: NDArray[np.generic]) -> None:
        sums = np.bincount(groups, weights.astype(np.float64), len(distinct))
        for place in np.flatnonzero(sums):
            counter[period_key(int(distinct[place]), label)] += int(sums[place])

    for label, values in columns.items():
        count(cell_counts.empty, label, values.is_null().to_numpy() & sure)
        count(cell_counts.zeros, label, (values == 0).fill_null(False).to_numpy() & sure)
        count(cell_counts.others, label, (values != 0).fill_null(False).to_numpy())
    for counter, step in (cell_counts.gaps_to_left, 1), (cell_counts.gaps_to_right, -1):
        last = np.full(len(years), -1)
        for place, label in enumerate(list(columns)[::step]):
            filled = columns[label].is_not_null().to_numpy() & sure
            count(counter, label, np.where(filled & (last >= 0), place - last - 1, 0))
            last[filled] = place
    return cell_counts


def without_empty_ends(
    stamps: Mapping[str, ParsedDate], cell_counts: CellCounts, names: Mapping[str, str]
) -> tuple[dict[str, ParsedDate], tuple[str, ...]]:
    """Drop the first and last periods that no item fills, such as the months still to come."""
    keys = sorted(stamps, key=lambda key: stamps[key].day)
    filled = [
        place for place, key in enumerate(keys) if cell_counts.zeros[key] or cell_counts.others[key]
    ]
    if not filled:
        return dict(stamps), ()
    start, end = filled[0], filled[-1] + 1
    sold = max(
        (place + 1 for place, key in enumerate(keys) if cell_counts.others[key]), default=end
    )

    def named(some: list[str]) -> str:
        return " to ".join(dict.fromkeys(names[key] for key in (some[0], some[-1])))

    warnings = [
        f"{named(some)}: empty for every item, and left out"
        for some in (keys[:start], keys[end:])
        if some
    ]
    if sold < end:
        warnings.append(
            f"{named(keys[sold:end])}: 0 for every item, and read as no sales; "
            "if that time is still to come, empty or delete those cells"
        )
    kept = set(keys[start:end])
    return {key: stamp for key, stamp in stamps.items() if key in kept}, tuple(warnings)


def means_unknown(counts: Iterable[tuple[int, int]]) -> bool:
    """Whether an empty cell is unknown, given each period's written zeros and gaps."""
    zeros, gaps = np.array([(0, 0), *counts]).sum(axis=0)
    return bool(zeros and gaps <= _GAPS_PER_ZERO * zeros)


def on_empty_cells(*, unknown: bool) -> str:
    if unknown:
        return (
            "empty cells were read as unknown and left out, since the table writes its zeros; "
            "if they mean no sales, fill them with 0"
        )
    return "empty cells were read as no sales, since the table seldom or never writes a 0"

"""Rows of totals. "Colgate Total" could be one or an item, and only its figures can tell."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ssflow.ingest.columns.codes import TOTALS, UNCODED
from ssflow.tables import PERHAPS_TOTAL, TOTAL_WORD, listed

Figures = NDArray[np.float64]

# A sheet may show a sum or an average rounded to cents.
_ROUNDING = 0.0051


@dataclass(frozen=True, eq=False)
class TotalsEvidence:
    """What a part shows about rows of totals. Parts add up with `+`.

    Attributes:
        labels: Those of the rows that are known to be totals.
        doubtful: The label and the figures of each row that may yet be the total of all parts.
        plain: The sum of the other rows, and `rows` their number.
    """

    labels: frozenset[str] = frozenset()
    doubtful: tuple[tuple[str, Figures], ...] = ()
    plain: Figures | float = 0.0
    rows: int = 0

    def __add__(self, other: "TotalsEvidence") -> "TotalsEvidence":
        return TotalsEvidence(
            self.labels | other.labels,
            self.doubtful + other.doubtful,
            self.plain + other.plain,
            self.rows + other.rows,
        )


def gather_totals(
    codes: pl.Series, itemless: pl.Series, columns: Sequence[pl.Series]
) -> TotalsEvidence:
    """Compare each row that has a doubtful label with the rows next to it. Null is not compared."""
    certain = (itemless == TOTALS).fill_null(False)
    doubtful = itemless.is_null() & codes.str.contains(PERHAPS_TOTAL).fill_null(False)
    plain = (itemless.is_null() | (itemless == UNCODED)) & ~doubtful
    labels = set(codes.filter(certain))
    total = np.array([column.filter(plain).fill_nan(0).sum() for column in columns], np.float64)
    if not doubtful.any():
        return TotalsEvidence(frozenset(labels), (), total, int(plain.sum()))
    figures = np.array([column.to_numpy() for column in columns]).reshape(-1, len(codes)).T
    weights = plain.to_numpy()
    # Running sums with the number of rows last, so that any block is one subtraction.
    running = np.zeros((len(codes) + 1, len(columns) + 1))
    running[1:][weights] = np.column_stack([np.nan_to_num(figures[weights]), weights[weights]])
    np.cumsum(running, axis=0, out=running)
    marked: list[int] = (certain | doubtful).arg_true().to_list()
    start, kept = 0, np.zeros(len(columns) + 1)
    known = set(codes.filter(plain))
    unsettled, echoes, subtotals = [], set(), False
    for row, following in zip(marked, [*marked[1:], len(codes)], strict=True):
        if doubtful[row]:
            label, own = codes[row], figures[row].copy()
            blocks = running[row] - running[start] + kept, running[following] - running[row]
            sizes = [block[-1] for block in blocks if _equal(own, block[:-1])]
            stem = re.sub(TOTAL_WORD, "", label).strip(" :-")
            if max(sizes, default=0) > 1 or (
                stem in known and (sizes or _equal(own, _sum_for(stem, codes, figures)))
            ):
                labels.add(label)
                subtotals = True
            else:
                unsettled.append((label, own))
                if not sizes:
                    kept += np.append(np.nan_to_num(own), 1)
                    continue
                echoes.add(label)
        start, kept = row + 1, np.zeros_like(kept)
    # Two neighbours can be equal by chance, except in a table that has subtotals.
    labels |= echoes if subtotals else set()
    left = tuple(entry for entry in unsettled if entry[0] not in labels)
    return TotalsEvidence(frozenset(labels), left, total, int(plain.sum()))


def decide_totals(sums: TotalsEvidence) -> tuple[frozenset[str], tuple[str, ...]]:
    """The labels of the rows of totals, and warnings that name them and the doubtful items."""
    everything = sums.plain + sum(np.nan_to_num(figures) for _, figures in sums.doubtful)
    totals = set(sums.labels)
    for label, figures in sums.doubtful if sums.rows > 1 else ():
        rivals = [sums.plain, everything - np.nan_to_num(figures)]
        if not re.search(TOTAL_WORD, label):
            rivals.append(sums.plain / sums.rows)
        if any(_equal(figures, rival) for rival in rivals):
            totals.add(label)
    kept = {label for label, _ in sums.doubtful} - totals
    return frozenset(totals), (
        *_naming("rows left out as totals: {}", totals),
        *_naming("read as items, since they are not the sum of other rows: {}", kept),
    )


def with_totals(itemless: pl.Series, totals: pl.Series) -> pl.Series:
    """`itemless`, with a reason also for the rows where `totals` holds."""
    return pl.select(pl.coalesce(itemless, pl.when(totals).then(pl.lit(TOTALS)))).to_series()


def _sum_for(code: str, codes: pl.Series, figures: Figures) -> Figures:
    total: Figures = np.nansum(figures[(codes == code).arg_true().to_numpy()], axis=0)
    return total


def _equal(figures: Figures, sums: Figures | float) -> bool:
    close = np.isclose(figures, sums, rtol=1e-9, atol=_ROUNDING) | np.isnan(figures)
    return bool((np.abs(figures) > _ROUNDING).any() and close.all())


def _naming(text: str, labels: Collection[str]) -> list[str]:
    return [text.format(listed(sorted(labels)))] if labels else []

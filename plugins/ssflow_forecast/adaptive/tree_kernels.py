"""The compiled loops of `trees`. Indices are unsigned, which spares a test for negative ones."""

import numpy as np
from numpy.typing import NDArray

from ssflow import Floats, Ints, compiled

Bins = NDArray[np.uint8]
Bits = NDArray[np.uint16]
Indices = NDArray[np.uint32]


@compiled
def fill_bins(features: Floats, edges: Floats, out: Bins) -> None:
    """Count the edges below each feature. One that is unknown is below them all."""
    for row in range(len(features)):
        for column in range(len(edges)):
            value, below = features[row, column], 0
            for edge in range(edges.shape[1]):
                below += edges[column, edge] < value
            out[row, column] = below


@compiled
def add_up(bins: Bins, columns: Indices, rows: Indices, amounts: Floats, sums: Floats) -> None:
    """By column and bin, add these rows' two amounts and their count to `sums`."""
    for row in rows:
        actual, expected = amounts[row, 0], amounts[row, 1]
        for place in range(np.uint64(len(columns))):
            at = bins[row, columns[place]]
            sums[place, at, 0] += actual
            sums[place, at, 1] += expected
            sums[place, at, 2] += 1.0


@compiled
def best_cut(sums: Floats, totals: Floats, fewest: int, pull: float) -> tuple[float, int, int]:
    """The most that a Newton step on each side of a cut gains, with its column and last low bin."""
    surplus, best = totals[0] - totals[1], (0.0, 0, 0)
    whole = surplus * surplus / (totals[1] + pull)
    for place in range(len(sums)):
        over = expected = count = 0.0
        for at in range(sums.shape[1]):
            over += sums[place, at, 0] - sums[place, at, 1]
            expected += sums[place, at, 1]
            count += sums[place, at, 2]
            rest = surplus - over
            gain = over * over / (expected + pull) + rest * rest / (totals[1] - expected + pull)
            if (count >= fewest) & (totals[2] - count >= fewest) & (gain - whole > best[0]):
                best = gain - whole, place, at
    return best


@compiled
def divide(bins: Bins, column: int, cut: int, rows: Indices, high: Indices) -> int:
    """Move the rows up to the cut to the front, copy the others to `high`, and count the first."""
    lows = 0
    for place in range(len(rows)):
        row = rows[lows] = high[place - lows] = rows[place]
        lows += bins[row, column] <= cut
    return lows


@compiled
def add_leaves(
    bins: Bins, rows: Ints, allowed: Bits, values: Floats, leaves: Bits, out: Floats
) -> None:
    """Add each tree's value to these rows. See `Trees`; `leaves` is scratch, one for each tree."""
    for row in rows:
        for tree in range(len(leaves)):
            leaves[tree] = 0xFFFF
        for column in range(len(allowed)):
            at = bins[row, column]
            for tree in range(len(leaves)):
                leaves[tree] &= allowed[column, at, tree]
        total = 0.0
        for tree in range(len(leaves)):
            total += values[tree, leaves[tree] % np.uint16(19)]
        out[row] += total

"""Gradient-boosted trees on binned features, under a Poisson loss.

The method is that of LightGBM and of scikit-learn's histogram boosting. The first needs a system
library that pip does not bring, and importing and running the second took most of a plan's time.
"""

from dataclasses import dataclass

import numpy as np

from ssflow import Floats, Ints
from ssflow_forecast.adaptive import tree_kernels as kernels
from ssflow_forecast.adaptive.tree_kernels import Bins, Bits, Indices

_TREES, _LEAVES, _BINS, _RATE = 60, 16, 48, 0.08
#: A leaf is drawn to no change by this many rows' worth, and holds at least this share of all.
_PULL, _SMALLEST_SHARE, _FEWEST = 30.0, 1 / 200, 50
#: The bits of the sixteen leaves all differ in their remainder by 19, which thus names the leaf.
_SLOTS = 2 ** np.arange(_LEAVES) % 19


def edges_of(features: Floats) -> Floats:
    """A row for each feature. Only past sales can be unknown, and -1 is below any of those."""
    known = np.nan_to_num(features[::7], nan=-1.0)
    return np.quantile(known, np.linspace(0, 1, _BINS)[1:-1], axis=0).T.copy()


def binned(features: Floats, edges: Floats) -> Bins:
    bins = np.empty(features.shape, np.uint8)
    kernels.fill_bins(np.ascontiguousarray(features), edges, bins)
    return bins


@dataclass(frozen=True, eq=False)
class Trees:
    """`allowed[feature, bin, tree]` has a bit for each leaf that takes that bin.

    Just one bit is in all of a row's entries, so a row finds its leaves without walking a tree.
    """

    base: float
    allowed: Bits
    values: Floats

    @classmethod
    def fit(cls, bins: Bins, ratios: Floats, weights: Floats, seed: int) -> "Trees":
        """Each tree sees half of the features, drawn at random."""
        weights, random, width = weights / weights.mean(), np.random.default_rng(seed), len(bins.T)
        usual = float((weights * ratios).mean())
        amounts = np.column_stack([weights * ratios, weights * usual])
        allowed, values = np.ones((width, _BINS, _TREES), np.uint16), np.zeros((_TREES, 19))
        for tree in range(_TREES):
            columns = np.sort(random.permutation(width)[: (width + 1) // 2]).astype(np.uint32)
            leaves = _grow(bins, columns, amounts, allowed[:, :, tree])
            for slot, leaf in zip(_SLOTS, leaves, strict=False):
                actual, expected, _ = leaf.totals
                values[tree, slot] = _RATE * (actual - expected) / (expected + _PULL)
                amounts[:, 1][leaf.rows] *= np.exp(values[tree, slot])
        return cls(float(np.log(usual)), allowed, values)

    def add_logs(self, bins: Bins, rows: Ints, logs: Floats) -> None:
        """Add the logarithm of each of these rows' predictions to `logs`."""
        logs[rows] += self.base
        kernels.add_leaves(bins, rows, self.allowed, self.values, np.empty(_TREES, np.uint16), logs)


@dataclass(frozen=True, eq=False)
class _Leaf:
    """`sums` are by column and bin: what happened, what is expected, and the rows."""

    rows: Indices
    sums: Floats
    totals: Floats
    gain: float
    place: int
    cut: int


def _grow(bins: Bins, columns: Indices, amounts: Floats, allowed: Bits) -> list[_Leaf]:
    """Cut the leaf that gains most, again and again, and keep `allowed` in step."""
    fewest, spare = max(int(len(bins) * _SMALLEST_SHARE), _FEWEST), np.empty(len(bins), np.uint32)

    def leaf_of(rows: Indices, sums: Floats | None = None) -> _Leaf:
        if sums is None:
            sums = np.zeros((len(columns), _BINS, 3))
            kernels.add_up(bins, columns, rows, amounts, sums)
        totals = sums[0].sum(axis=0)
        return _Leaf(rows, sums, totals, *kernels.best_cut(sums, totals, fewest, _PULL))

    leaves = [leaf_of(np.arange(len(bins), dtype=np.uint32))]
    for new in range(1, _LEAVES):
        old = max(range(new), key=lambda number: leaves[number].gain)
        if (parent := leaves[old]).gain <= 0:
            break
        column, rows = int(columns[parent.place]), parent.rows
        lows = kernels.divide(bins, column, parent.cut, rows, spare)
        rows[lows:] = spare[: len(rows) - lows]
        # The larger side's sums are what the smaller leaves over.
        if 2 * lows <= len(rows):
            low = leaf_of(rows[:lows])
            high = leaf_of(rows[lows:], parent.sums - low.sums)
        else:
            high = leaf_of(rows[lows:])
            low = leaf_of(rows[:lows], parent.sums - high.sums)
        leaves[old] = low
        leaves.append(high)
        allowed |= (allowed >> old & 1) << new
        allowed[column, parent.cut + 1 :] &= ~np.uint16(1 << old)
        allowed[column, : parent.cut + 1] &= ~np.uint16(1 << new)
    return leaves

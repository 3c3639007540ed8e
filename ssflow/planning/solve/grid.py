"""Some items' coming periods on a grid of positions, in cells of one unit or of several."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ssflow.forecasting.guards import Fitted
from ssflow.model import Floats, Ints
from ssflow.planning.terms import Terms

#: Periods after the horizon that its levels look ahead to.
_AHEAD = 4
#: A cell is one unit, or at most this share of the deviation over a lead time, within these counts.
_FINENESS, _FEWEST, _MOST = 0.1, 128, 4096
#: Entries in one table of a batch.
_ENTRIES = 2**20


@dataclass(frozen=True, eq=False)
class Grid:
    """Cell k of item i is the position (k - `below[i]`) times `grain[i]`."""

    fitted: Fitted
    rows: Ints
    terms: Terms
    periods: int
    cells: int
    grain: Ints
    below: Ints

    @classmethod
    def batches(
        cls, fitted: Fitted, rows: Ints, terms: Terms, pairs: Ints, horizon: int
    ) -> Iterator[tuple[Ints, "Grid"]]:
        """Yield grids that reach well beyond each item's pair, with the places of their items."""
        periods, span = horizon + _AHEAD, terms.lead_time + terms.review
        means = fitted.forecast.means(periods + int(span.max()))[rows]
        (s, S), mean = pairs, fitted.forecast.mean[rows]
        first = np.rint(fitted.shortfalls(rows, 0, span, np.zeros((len(rows), 1))))
        deviation = 2.5 * fitted.shortfalls(rows, 0, span, first)[:, 0]
        peak = np.maximum(means.max(axis=1) / mean, 1)
        usual = np.maximum(S, span * mean) + 2 * deviation
        top = (
            usual * np.minimum(peak, 1 + 3 * (peak - 1) / np.minimum(span, 3))
            + (S - s)
            + terms.minimum
            + terms.multiple
            + 4
        )
        bottom = np.maximum(-s, 0) + (S - s) / 2 + 2
        cells = np.minimum(
            top + bottom + 2,
            np.clip((top + bottom) / (_FINENESS * deviation + 1e-9), _FEWEST, _MOST),
        )
        cells = np.maximum(np.ceil(1.5 ** np.ceil(np.log(cells) / np.log(1.5))), 16).astype(
            np.int64
        )
        grain = np.ceil((top + bottom) / (cells - 2)).astype(np.int64)
        below = np.ceil(bottom / grain).astype(np.int64)
        for size in np.unique(cells).tolist():
            alike = np.flatnonzero(cells == size)
            for at in np.array_split(
                alike, min(len(alike), -(-len(alike) * size * periods // _ENTRIES))
            ):
                yield at, cls(fitted, rows[at], terms.take(at), periods, size, grain[at], below[at])

    @cached_property
    def positions(self) -> Floats:
        return np.asarray(
            self.grain[:, None] * (np.arange(self.cells) - self.below[:, None]), np.float64
        )

    @cached_property
    def single(self) -> Floats:
        """This is E(D - k)+ of one period's demand, by item, period and cell k from 0 up."""
        levels = self.grain[:, None] * np.arange(self.cells + 1.0)
        return self._shortfalls(np.ones(len(self.rows)), levels)

    @cached_property
    def through(self) -> Floats:
        """This is E(D - y)+ of the demand of L + R periods, by item, first period and position."""
        return self._shortfalls(self.terms.lead_time + self.terms.review, self.positions)

    def until_review(self) -> Floats:
        """Return E(D - k)+ of the demand of R periods, by item, first period and cell k."""
        if (self.terms.review == 1).all():
            return self.single
        levels = self.grain[:, None] * np.arange(self.cells + 1.0)
        return self._shortfalls(self.terms.review.astype(np.float64), levels)

    def until_arrival(self) -> Floats:
        """Return E(D - y)+ of the demand of L periods, by item, first period and position."""
        lead_time, owed = self.terms.lead_time, -self.positions.clip(max=0) / self.grain[:, None]
        found = self._shortfalls(np.where(lead_time > 0, lead_time, 1), self.positions)
        return np.where(lead_time[:, None, None] > 0, found, owed[:, None])

    def G(self, shortage: Floats) -> Floats:
        """Return the expected cost of holding and shortage, by item, period and cell."""
        means = self.through[np.arange(len(self.rows)), :, self.below][:, :, None]
        held = np.arange(self.cells) - self.below[:, None, None] - means + self.through
        holding, shortage = (
            (cost * self.grain)[:, None, None] for cost in (self.terms.holding, shortage)
        )
        return np.asarray(holding * held + shortage * self.through)

    def cell(self, position: Floats) -> Ints:
        return np.asarray(np.rint(position / self.grain).astype(np.int64) + self.below)

    def _shortfalls(self, periods: Floats, levels: Floats) -> Floats:
        tables = [
            self.fitted.shortfalls(self.rows, t, periods, levels) for t in range(self.periods)
        ]
        return np.asarray(np.stack(tables, axis=1) / self.grain[:, None, None])

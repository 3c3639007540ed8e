"""The schedule of each item on a grid: its levels by period, and its best order today."""

import numpy as np

from ssflow.model import Floats, Ints
from ssflow.planning.solve.grid import Grid
from ssflow.solve.schedule.by_period import chance_short, levels_by_period, steady_levels

#: A large order makes later projections less sure. Each period of the lead time therefore takes
#: this much off the worth of a sale. It comes within 0.5% of the best such share on Zipkin's cases.
_CAUTION = 0.21


class Schedules:
    """The dynamic programme over some items' coming periods, for customers who wait at a cost.

    It cannot hold a target, a shared limit or lost sales. Such an item gets the shortage cost
    b = h (1 - p) / p, where p is the share of periods that end short under its pair (s,S). Its
    level in a period is then s, plus that period's level under b, less the steady level under b.
    """

    def __init__(
        self, grid: Grid, pairs: Ints, horizon: int, limited: np.ndarray, cap: Ints
    ) -> None:
        self.grid, self.pairs, self._horizon, terms = grid, pairs, horizon, grid.terms
        self._is_aimed, self.cap = limited | ~np.isnan(terms.fill_rate), cap
        self._is_moved = terms.lost | self._is_aimed
        self._single = grid.single[:, :horizon].mean(axis=1)
        self._shortage = terms.shortage
        if self._is_moved.any():
            S = grid.cell(pairs[1] * 1.0).clip(1, grid.cells - 2)
            s = np.clip(grid.cell(pairs[0] - (grid.grain - 1) / 2), 0, S - 1)
            short = chance_short(grid.through[:, :horizon].mean(axis=1), self._single, s, S).clip(
                1e-6, 0.9
            )
            self._shortage = np.where(
                self._is_moved, terms.holding * (1 - short) / short, terms.shortage
            )
        sizes = np.array([terms.rounded(np.ones_like(grid.grain)), terms.multiple]).T
        self._sizes = np.maximum(np.rint(sizes / grid.grain[:, None]), 1).astype(
            np.int64, order="C"
        )

    def levels(self) -> Ints:
        """Return s and S, each by item and period."""
        grid, G = self.grid, self.grid.G(self._shortage)
        sizes = np.where(self._is_moved[:, None], 1, self._sizes)
        cells = self._schedule(G, sizes, np.zeros(G.shape[:2], np.int64), grid.below)[
            :2, :, : self._horizon
        ]
        grain = grid.grain[:, None]
        found = grain * (cells - grid.below[:, None])
        found[0] += grain // 2
        if self._is_moved.any():
            usual = steady_levels(
                G[:, : self._horizon].mean(axis=1), self._single, np.array(grid.terms.fixed)
            )
            moved = self.pairs[:, :, None] + grain * (cells - usual[:, :, None])
            found = np.where(self._is_moved[:, None], moved, found)
        s = np.where(grid.terms.lost[:, None], np.maximum(found[0], -1), found[0])
        s = np.minimum(s, self.cap[:, None] - 1)
        return np.array([s, np.clip(found[1], s + 1, self.cap[:, None])])

    def order(self, stock: Floats, due: Floats) -> Ints:
        """Return the best order today, given the stock on hand and what is `due` in each period."""
        grid, terms, items = self.grid, self.grid.terms, np.arange(len(stock))
        lead_time = terms.lead_time.astype(np.int64)
        due = np.pad(due, ((0, 0), (0, lead_time.max() + grid.periods + 1)))
        after = due[items[:, None], lead_time[:, None] + 1 + np.arange(grid.periods)]
        inflow = np.rint(after / grid.grain[:, None]).astype(np.int64)
        G, now = grid.G(self._shortage), stock + np.cumsum(due, axis=1)[items, lead_time]
        at = grid.cell(now)
        if terms.lost.any():
            at = self._project(G, stock, due, lead_time)
        cells = self._schedule(G, self._sizes, inflow, at)[2, :, 0]
        return np.asarray(grid.grain * (cells + np.maximum(-at, 0) * (cells > 0)))

    def _project(self, G: Floats, stock: Floats, due: Floats, lead_time: Ints) -> Ints:
        """Under lost sales, put into today's G the cost of the stock that an order will find.

        Return the cell of the position that would leave as much stock if customers waited.
        """
        from ssflow.solve.schedule.projection import on_arrival  # Start-up: scipy.

        grid, terms, items = self.grid, self.grid.terms, np.arange(len(stock))
        single = grid.single[:, : lead_time.max() + 1]
        arriving = np.rint(
            (due + stock.clip(min=0)[:, None] * (np.arange(due.shape[1]) == 0))
            / grid.grain[:, None]
        ).astype(np.int64)
        within = np.arange(single.shape[1]) <= lead_time[:, None]
        left, short = on_arrival(single, self._correlation(single, within), arriving, lead_time)
        last, extra = single[items, lead_time, 0], arriving[items, lead_time]
        at = grid.below + np.rint(
            left + extra + (single[:, :, 0] * within).sum(axis=1) - last
        ).astype(np.int64)
        at = np.where(arriving[:, 0] >= grid.cells - 1, grid.cells, at)
        q = (np.arange(grid.cells) - at[:, None] + extra[:, None]).clip(0, grid.cells - 1)
        short = np.take_along_axis(short, q, axis=1)
        often = np.minimum(last * grid.grain / (self.pairs[1] - self.pairs[0]), 1)
        worth = np.where(self._is_aimed, self._shortage, terms.shortage) / (
            1 + _CAUTION * lead_time * often
        )
        held = (left - last)[:, None] + q + short
        G[:, 0] = grid.grain[:, None] * (terms.holding[:, None] * held + worth[:, None] * short)
        return np.asarray(at)

    def _correlation(self, single: Floats, within: np.ndarray) -> Floats:
        """Return the correlation of a lead time's periods, from their variances and their sum's."""
        grid = self.grid
        total = grid.through[:, 0] * (grid.positions >= 0)
        mean, means = grid.through[np.arange(len(total)), 0, grid.below], single[:, :, 0]
        whole = 2 * total.sum(axis=1) - mean - mean**2
        each = np.maximum(2 * single.sum(axis=2) - means - means**2, 0) * within
        apart = each.sum(axis=1)
        return np.asarray(
            (whole - apart) / np.maximum(np.sqrt(each).sum(axis=1) ** 2 - apart, 1e-9)
        )

    def _schedule(self, G: Floats, sizes: Ints, inflow: Ints, now: Ints) -> Ints:
        return levels_by_period(
            G, self.grid.single, np.array(self.grid.terms.fixed), sizes, inflow, now
        )

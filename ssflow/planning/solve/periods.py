"""From each item's single pair to its levels in each coming period, and to its order today."""

from dataclasses import dataclass, replace

import numpy as np

from ssflow.errors import PluginError
from ssflow.model import Floats, Ints
from ssflow.planning.solve.grid import Grid
from ssflow.planning.solve.levels import Levels
from ssflow.planning.solve.schedules import Schedules
from ssflow.planning.solve.tables import Tables
from ssflow.planning.terms import Terms

#: The rows of `Periods.table`. `LOW` to `HIGH` holds 80% of a period's demand.
MEAN, LOW, HIGH, REORDER_POINT, ORDER_UP_TO = range(5)
_BAND = 0.1


@dataclass(frozen=True, eq=False)
class Periods:
    """Each item's `order` today and, if it is wanted, its `table` of figures by period.

    `due` has the units that arrive in each coming period. `stock` is what is on hand or, if no
    deliveries are dated, the whole position.
    """

    horizon: int
    stock: Floats
    due: Floats
    order: Floats
    table: Floats

    @classmethod
    def blank(cls, horizon: int, stock: Floats, due: Floats | None, is_wanted: bool) -> "Periods":
        due = np.zeros((len(stock), 1)) if due is None else np.floor(due)
        order = np.full(len(stock), np.nan)
        table = np.full((5, len(stock), horizon * is_wanted), np.nan)
        return cls(horizon, np.floor(stock), due, order, table)

    def position(self, places: Ints | slice = slice(None)) -> Floats:
        return np.asarray(self.stock[places] + self.due[places].sum(axis=1))

    def fill(self, tables: Tables, rows: Ints, places: Ints, levels: Levels) -> None:
        """Fill in the items at `places`, which are these rows of the tables and have levels."""
        terms, forecast = tables.terms.take(rows), tables.fitted.forecast
        pairs = np.array([levels.rules[name][places] for name in ("reorder_point", "order_up_to")])
        self.order[places] = min_max_order(self.position(places), pairs, terms)
        is_wanted, has_stock = self.table.shape[2] > 0, ~np.isnan(self.stock[places])
        if not (is_wanted or has_stock.any()):
            return
        means = forecast.means(self.horizon + int(terms.lead_time.max()) + 2)[rows]
        limited = levels.limited[places]
        is_stocked = (pairs[0] >= 0) | ~(terms.lost | limited)
        varies = is_stocked & (np.ptp(means, axis=1) > 0)
        late = self.due[places] * (np.arange(self.due.shape[1]) > terms.lead_time[:, None])
        # The position does not settle the order if some of it comes late, or if sales are lost.
        loses_meanwhile = terms.lost & (terms.lead_time > 0) & (terms.lead_time % 1 == 0)
        # A target or a limit was met by the pair, so only the pair is sure to keep it.
        loses_meanwhile &= ~limited & np.isnan(terms.fill_rate)
        looks_ahead = is_stocked & has_stock & (late.any(axis=1) | loses_meanwhile)
        looks_ahead &= terms.review == 1
        if is_wanted:
            self.table[MEAN, places] = means[:, : self.horizon]
            self.table[REORDER_POINT:, places] = pairs[:, :, None]
        if not len(needed := np.flatnonzero(is_wanted | (has_stock & varies) | looks_ahead)):
            return
        # An order must last L + R periods, as it would with a lead time of L + R - 1 and R = 1.
        longer = replace(terms, lead_time=terms.lead_time + terms.review - 1).take(needed)
        given = tables.fitted, rows[needed], longer, pairs[:, needed], self.horizon
        cap = tables.cap[rows]
        try:
            for at, grid in Grid.batches(*given):
                tables.threads.check()
                own = needed[at]
                schedules = Schedules(grid, pairs[:, own], self.horizon, limited[own], cap[own])
                self._solve(schedules, places[own], varies[own], looks_ahead[own])
        except PluginError as error:
            for place in places[needed].tolist():
                levels.note(place, f"the single pair stands for every period, as {error}")

    def _solve(
        self, schedules: Schedules, places: Ints, varies: np.ndarray, looks_ahead: np.ndarray
    ) -> None:
        grid, pairs = schedules.grid, schedules.pairs
        found = np.where(varies[:, None], schedules.levels(), pairs[:, :, None])
        if self.table.shape[2]:
            above = -np.diff(grid.single[:, : self.horizon], axis=2)
            band = [
                (above > share).sum(axis=2) * grid.grain[:, None] for share in (1 - _BAND, _BAND)
            ]
            self.table[LOW:, places] = *band, *found
        self.order[places] = min_max_order(self.position(places), found[:, :, 0], grid.terms)
        if looks_ahead.any():
            best = schedules.order(np.nan_to_num(self.stock[places]), self.due[places])
            room = schedules.cap - np.nan_to_num(self.position(places))
            best = np.minimum(best, room).astype(np.int64)
            # Looking ahead may prefer never to order, though the pair showed that stock pays.
            is_idle = grid.terms.lost & (best <= 0) & ~self.due[places].any(axis=1)
            is_taken = looks_ahead & ~is_idle
            self.order[places[is_taken]] = (grid.terms.rounded(best) * (best > 0))[is_taken]


def min_max_order(position: Floats, pairs: Ints | Floats, terms: Terms) -> Floats:
    """Return what each pair orders at its position, or NaN if either is not known."""
    is_due = position <= pairs[0]
    wanted = np.where(is_due, pairs[1] - position, 0).astype(np.int64)
    return np.where(np.isnan(position + pairs[0]), np.nan, is_due * terms.rounded(wanted))

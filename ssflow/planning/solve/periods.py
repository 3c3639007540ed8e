"""From each item's single pair to its levels in each coming period, and to its order today."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ssflow.errors import PluginError
from ssflow.model import Floats, Ints
from ssflow.planning.read.shard import Shard
from ssflow.planning.solve.grid import Grid
from ssflow.planning.solve.levels import Levels
from ssflow.planning.solve.projected import FIGURES, by_period, may_project, projections
from ssflow.planning.solve.schedules import moved_levels, optimal_levels
from ssflow.planning.solve.tables import Tables
from ssflow.planning.solve.today import Today

#: The rows of `Periods.table`. `LOW` to `HIGH` holds 80% of a period's demand.
MEAN, LOW, HIGH, REORDER_POINT, ORDER_UP_TO = range(5)
_BAND = 0.1
#: Under a target, a forecast whose range is within this share of its peak leaves nothing to save.
_FLAT = 0.02


class Asked(NamedTuple):
    """What a plan or a backtest wants of the coming periods.

    Attributes:
        horizon: The periods that the levels are for.
        is_wanted: Whether each period's own levels are wanted.
        replays_list: Whether a backtest will follow each period's purchase list.
        since_order_day: The periods since a day on which every item could order.
    """

    horizon: int
    is_wanted: bool
    replays_list: bool
    since_order_day: int


@dataclass(frozen=True, eq=False)
class Periods:
    """The rules that a shard's items follow from period to period, filled in as they are solved.

    Attributes:
        today: The levels that set today's orders.
        table: The figures by item and period. It has no periods unless they are wanted.
        projections: By item and period, any rule for lost sales that today's order would follow in
            place of the levels. It has no periods unless a backtest is to replay it.
    """

    horizon: int
    today: Today
    table: Floats
    projections: Floats

    @classmethod
    def blank(cls, shard: Shard, asked: Asked) -> "Periods":
        count, horizon = shard.items.height, asked.horizon
        is_replayed = asked.replays_list and shard.terms.lost.any()
        table = np.full((5, count, horizon * asked.is_wanted), np.nan)
        rules = np.full((count, horizon * is_replayed, len(FIGURES)), np.nan)
        return cls(horizon, Today.blank(shard, asked.since_order_day), table, rules)

    def packed_projections(self) -> pl.Series | None:
        """Return the `projections` as a column, if there are any."""
        return pl.Series(self.projections) if self.projections.size else None

    def fill(self, tables: Tables, rows: Ints, places: Ints, levels: Levels) -> None:
        """Fill in the items at `places`, which are these rows of the tables and have levels."""
        is_needed = ~np.isnan(self.today.stock[places]) | (self.table.shape[2] > 0)
        if not is_needed.any():
            return
        items = _Items.of(tables, rows[is_needed], places[is_needed], levels)
        found = np.repeat(items.pairs[:, :, None], self.horizon, axis=2)
        try:
            self._by_period(items, found)
        except PluginError as error:
            found[:] = items.pairs[:, :, None]
            for place in items.places.tolist():
                levels.note(place, f"the single pair stands for every period, as {error}")
        if self.table.shape[2]:
            self.table[MEAN, items.places] = items.means[:, : self.horizon]
            self.table[REORDER_POINT:, items.places] = found
        terms = tables.terms.take(items.rows)
        self.today.follow(items.places, found[:, :, 0], items.means, terms, self.horizon)
        self._project(items, found)

    def _by_period(self, items: "_Items", found: Ints) -> None:
        """Put each period's levels into `found`, which starts with the pairs."""
        means, today, is_wanted = items.means, self.today, self.table.shape[2] > 0
        terms, cap = items.tables.terms.take(items.rows), items.tables.cap[items.rows]
        # Levels that are kept from an earlier plan may lie above today's ceiling.
        ceiling = np.minimum(items.tables.ceiling[items.rows], cap - 1)
        highest = np.maximum([ceiling, cap], items.pairs)
        swing = np.ptp(means, axis=1) * items.is_flexible
        is_solved = items.is_free & (swing > 0)
        is_moved = ~items.is_free & (swing > _FLAT * means.max(axis=1)) & (self.horizon > 1)
        is_late = items.is_free & items.is_flexible & today.late(items.places, terms).any(axis=1)
        others = ~(is_solved | is_late | is_moved) & is_wanted
        for group in map(np.flatnonzero, (is_solved | is_late, is_moved, others)):
            given = items.rows[group], terms.take(group), items.pairs[:, group], self.horizon
            for at, grid in Grid.batches(items.tables.fitted, *given) if len(group) else ():
                items.tables.threads.check()
                own, places = group[at], items.places[group[at]]
                if is_moved[own].any():
                    pairs = items.pairs[:, own]
                    found[:, own] = moved_levels(grid, pairs, highest[:, own], self.horizon)
                if (which := is_solved[own]).any():
                    best = _under(cap[own], optimal_levels(grid)[:, :, : self.horizon])
                    found[:, own[which]] = best[:, which]
                if (which := is_late[own]).any():
                    best = _under(cap[own], optimal_levels(grid, today.due[places]))
                    today.before_late[:, places[which]] = best[:, which, 0]
                if is_wanted:
                    self.table[LOW : HIGH + 1, places] = _band(grid, self.horizon)

    def _project(self, items: "_Items", found: Ints) -> None:
        """Let the items for which it pays order against their projected stock."""
        tables, is_replayed = items.tables, self.projections.shape[1] > 0
        terms, mean = tables.terms.take(items.rows), tables.mean[items.rows]
        may = items.is_unlimited & may_project(terms, items.pairs, tables.cap[items.rows], mean)
        may &= self.today.can_project(items.places, terms) | is_replayed
        if not len(own := np.flatnonzero(may)):
            return
        sees_dates, places = self.today.is_dated or is_replayed, items.places[own]
        steady = projections(tables, items.rows[own], items.pairs[:, own], sees_dates)
        rise = found[1, own] - items.pairs[1, own, None]
        rules = by_period(steady, rise, items.means[own], terms.take(own))
        if is_replayed:
            self.projections[places] = rules
        self.today.project(places, rules[:, 0], terms.take(own))


@dataclass(frozen=True, eq=False)
class _Items:
    """Some `rows` of the tables, which are at these `places` in the shard.

    Attributes:
        pairs: Their single s and S.
        means: Their demand in each period that an order of the horizon has to last into.
        is_unlimited: No service level, total, cap, order days or override went into the pair.
        is_free: Nor did a fill rate, lost sales, or a least order that outlasts a period.
        is_flexible: The levels may differ from period to period.
    """

    tables: Tables
    rows: Ints
    places: Ints
    pairs: Ints
    means: Floats
    is_unlimited: NDArray[np.bool_]
    is_free: NDArray[np.bool_]
    is_flexible: NDArray[np.bool_]

    @classmethod
    def of(cls, tables: Tables, rows: Ints, places: Ints, levels: Levels) -> "_Items":
        terms, is_fixed = tables.terms.take(rows), levels.is_fixed[places]
        pairs = np.array([levels.rules[name][places] for name in ("reorder_point", "order_up_to")])
        is_unlimited = ~levels.limited[places] & ~is_fixed
        is_free = is_unlimited & ~terms.lost & np.isnan(terms.fill_rate)
        # Beyond the horizon, dynamic programming sees no packs, and would put a large one off.
        is_free &= terms.rounded(np.ones_like(rows)) <= np.maximum(tables.mean[rows], 1)
        is_stocked = (pairs[0] >= 0) | (is_unlimited & ~terms.lost)
        # An item's own span sets where its means end, whichever items come with it.
        ends = tables.horizon + terms.periods_at_risk
        periods = np.minimum(np.arange(ends.max() + 1), ends[:, None])
        means = np.take_along_axis(tables.fitted.forecast.means(ends.max() + 1)[rows], periods, 1)
        return cls(
            tables=tables,
            rows=rows,
            places=places,
            pairs=pairs,
            means=means,
            is_unlimited=is_unlimited,
            is_free=is_free,
            is_flexible=is_stocked & ~is_fixed,
        )


def _under(cap: Ints, levels: Ints) -> Ints:
    s = np.minimum(levels[0], cap[:, None] - 1)
    return np.array([s, np.clip(levels[1], s + 1, cap[:, None])])


def _band(grid: Grid, horizon: int) -> list[Ints]:
    """Return the ends of the range that holds the bulk of each period's demand."""
    above = -np.diff(grid.single[:, :horizon], axis=2)
    return [(above > share).sum(axis=2) * grid.grain[:, None] for share in (1 - _BAND, _BAND)]

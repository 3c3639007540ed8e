"""Each item's single pair of levels: its own best, or the one that the catalogue chose for it."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ssflow.model import Floats, Ints
from ssflow.planning.solve.rules import Rule
from ssflow.planning.solve.tables import Chunk, Tables, cheapest, needed_reach
from ssflow.solve.batch.solver import OK, solve_batch
from ssflow.solve.offers import query as offer

SOLVED = (
    *("reorder_point", "order_up_to", "cost", "fill_rate", "mean_stock", "safety_stock"),
    "service_level",
)
#: A rule that orders a fixed quantity takes as long to find as this many table entries would.
_FIXED_WORK = 2**12


@dataclass(frozen=True, eq=False)
class Levels:
    """The figures of a plan by item, filled in as items are solved. NaN is not yet, or never.

    `for_rule` holds the columns of an exporter's `rule`, if it has one. Levels are `limited` if
    more than a shortage cost and a fill rate went into them.
    """

    reorder_point: Floats
    order_up_to: Floats
    cost: Floats
    fill_rate: Floats
    mean_stock: Floats
    safety_stock: Floats
    service_level: Floats
    mean: Floats
    variance: Floats
    limited: NDArray[np.bool_]
    rule: Rule | None
    for_rule: Floats
    notes: dict[int, str] = field(default_factory=dict)

    @classmethod
    def blank(cls, count: int, rule: Rule | None) -> "Levels":
        s, S, cost, fill, stock, safety, level, mean, variance = np.full((9, count), np.nan)
        limited = np.zeros(count, bool)
        for_rule = np.full((len(rule.columns) if rule else 0, count), np.nan)
        return cls(s, S, cost, fill, stock, safety, level, mean, variance, limited, rule, for_rule)

    @property
    def fixed_orders(self) -> bool:
        """Whether every item gets a rule that orders a fixed quantity as well."""
        return bool(self.rule and self.rule.always_rounds)

    def note(self, place: int, text: str) -> None:
        self.notes[place] = f"{self.notes[place]}; {text}" if place in self.notes else text


@dataclass(frozen=True, eq=False)
class Job:
    """Row i of the tables goes to `places[i]` in `levels`."""

    tables: Tables
    places: Ints
    levels: Levels

    def run(self, due: NDArray[np.bool_], chosen: Floats | None) -> None:
        """Solve the rows that are due, or note why not. A row may have an offer `chosen` for it."""
        tables, levels, terms = self.tables, self.levels, self.tables.terms
        forecast, fits = tables.fitted.forecast, due & tables.fitted.sound
        levels.mean[self.places[fits]] = forecast.mean[fits]
        levels.variance[self.places[fits]] = forecast.variance[fits]
        rows = tables.usable(due)
        is_limited = ~np.isnan(terms.service_level) | (terms.review > 1)
        is_limited |= (terms.shortage == 0) & np.isnan(terms.fill_rate)
        if chosen is not None:
            is_chosen = ~np.isnan(chosen[rows, offer.COST])
            self._take(rows[is_chosen], chosen[rows[is_chosen]])
            rows = rows[~is_chosen]
        free, limited = rows[~is_limited[rows]], [rows[is_limited[rows]]]
        if len(free):
            reach = tables.first_reach(free, levels.fixed_orders)
            limited += map(
                self._solve, tables.chunks(free, reach, _FIXED_WORK * levels.fixed_orders)
            )
        if len(rows := np.concatenate(limited)):
            offers = tables.offers(rows, offer.Query())
            best = offers[cheapest(offers)]
            self._take(best[:, offer.ITEM].astype(np.int64), best)

    def _solve(self, chunk: Chunk) -> Ints:
        """Record each row's own best levels, and give the rows whose cap does not allow them."""
        batch, rows, terms, levels = chunk.batch, chunk.rows, chunk.terms, self.levels
        solution = solve_batch(batch)
        width = solution.order_up_to - solution.reorder_point
        needed = needed_reach(batch, solution.cost / batch.holding, width)
        for_rule = levels.rule.solve(batch, solution) if levels.rule else None
        if for_rule is not None and levels.fixed_orders:
            # A demand of up to twice the quantity leaves a position of its own.
            needed = np.fmax(needed, 2 * for_rule[1] + 1).astype(np.int64)
        is_over = (solution.status == OK) & (solution.order_up_to > self.tables.cap[rows])
        again = needed > chunk.reach
        if again.any():
            widest = self.tables.fitted.widths(rows, terms.periods_at_risk, needed)
            again &= (widest > np.diff(batch.exposure.offsets)) | (terms.lead_time % 1 > 0)
        self.tables.again(rows[again], needed[again] * 5 // 4)
        solved = (solution.status == OK) & ~again & ~is_over
        places = self.places[rows[solved]]
        for name in SOLVED:
            getattr(levels, name)[places] = getattr(solution, name)[solved]
        if for_rule is not None:
            levels.for_rule[:, places] = for_rule[:, solved]
        for item, text in solution.notes.items():
            if not (again[item] or is_over[item]):
                levels.note(int(self.places[rows[item]]), text)
        return np.asarray(rows[is_over & ~again])

    def _take(self, rows: Ints, offers: Floats) -> None:
        levels, places, terms = self.levels, self.places[rows], self.tables.terms.take(rows)
        columns = offer.REORDER_POINT, offer.ORDER_UP_TO, offer.COST, offer.UNMET, offer.STOCK
        for name, column in zip(SOLVED, (*columns, offer.SAFETY, offer.LEVEL), strict=True):
            getattr(levels, name)[places] = offers[:, column]
        levels.fill_rate[places] = (1 - offers[:, offer.UNMET]).clip(0, 1)
        levels.limited[places] = True
        if levels.rule:
            lot = self.tables.mean[rows] * terms.review / offers[:, offer.ORDERS].clip(min=1e-300)
            pairs = offers[:, offer.REORDER_POINT : offer.ORDER_UP_TO + 1].T
            levels.for_rule[:2, places] = levels.rule.nearest(
                pairs, lot, self.tables.cap[rows], terms
            )

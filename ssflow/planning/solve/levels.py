"""From a forecast and terms to exact levels, a bounded number of tables at a time."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ssflow.errors import LimitError, PluginError
from ssflow.forecasting.guards import Fitted
from ssflow.forecasting.lead_time import as_if_independent, lead_time_demand
from ssflow.forecasting.predict import GIVEN
from ssflow.model import Floats, Ints, chunks
from ssflow.planning.runners.local import Threads
from ssflow.planning.solve.rules import Rule
from ssflow.planning.terms import Terms
from ssflow.solve.batch.solver import OK, Batch, solve_batch
from ssflow.support.limits import LARGER_UNITS, MAX_POSITIONS, MAX_QUANTITY

#: A search under a target, or over rounded orders, takes as long as this many entries would.
_TARGET_WORK, _ROUNDING_WORK = 2**10, 2**15
_FURTHER = 4
#: A user's forecast below this is of no demand at all.
NO_DEMAND = 1e-8
SOLVED = ("reorder_point", "order_up_to", "cost", "fill_rate", "mean_stock", "safety_stock")
_TOO_WIDE = f"demand spans more than the limit of {MAX_POSITIONS:,} units; {LARGER_UNITS}"
_TOO_LARGE = f"demand is beyond the limit of {MAX_QUANTITY:,} units; {LARGER_UNITS}"


@dataclass(frozen=True, eq=False)
class Levels:
    """The figures of a plan by item, filled in as items are solved. NaN is not yet, or never.

    `for_rule` holds the columns of an exporter's `rule`, if it has one.
    """

    reorder_point: Floats
    order_up_to: Floats
    cost: Floats
    fill_rate: Floats
    mean_stock: Floats
    safety_stock: Floats
    mean: Floats
    variance: Floats
    rule: Rule | None
    for_rule: Floats
    notes: dict[int, str] = field(default_factory=dict)

    @classmethod
    def blank(cls, count: int, rule: Rule | None) -> "Levels":
        s, S, cost, fill_rate, stock, safety, mean, variance = np.full((8, count), np.nan)
        for_rule = np.full((len(rule.columns) if rule else 0, count), np.nan)
        return cls(s, S, cost, fill_rate, stock, safety, mean, variance, rule, for_rule)

    @property
    def fixed_orders(self) -> bool:
        """Whether every item gets a rule that orders a fixed quantity as well."""
        return bool(self.rule and self.rule.always_rounds)

    def note(self, place: int, text: str) -> None:
        self.notes[place] = f"{self.notes[place]}; {text}" if place in self.notes else text


@dataclass(frozen=True, eq=False)
class Job:
    """Row i of the forecast has the terms of row i, and goes to `places[i]` in `levels`."""

    fitted: Fitted
    terms: Terms
    places: Ints
    levels: Levels
    threads: Threads

    def run(self, due: NDArray[np.bool_]) -> None:
        """Solve the rows that are due, or note why not."""
        forecast, fits = self.fitted.forecast, due & self.fitted.sound
        for row in np.flatnonzero(due & ~fits).tolist():
            self.levels.note(int(self.places[row]), self.fitted.faults[row])
        self.levels.mean[self.places[fits]] = forecast.mean[fits]
        self.levels.variance[self.places[fits]] = forecast.variance[fits]
        large = fits & (forecast.mean > MAX_QUANTITY / (self.terms.lead_time + 1))
        self._fail(np.flatnonzero(large), _TOO_LARGE)
        rows = np.flatnonzero(
            fits & ~large & ((forecast.mean >= NO_DEMAND) | (self.fitted.name != GIVEN))
        )
        moments = forecast.mean[rows], forecast.variance[rows]
        reach = _first_reach(*moments, self.terms.take(rows))
        # After a rounded or a fixed order, the position remembers how large the demand was.
        remembers = (self.terms.multiple[rows] > 1) | self.levels.fixed_orders
        self._solve(rows, np.where(remembers, _FURTHER * reach, reach))

    def _solve(self, rows: Ints, reach: Ints) -> None:
        terms = self.terms.take(rows)
        try:
            widths = self.fitted.widths(rows, terms.periods_at_risk, reach)
        except PluginError as error:
            return self._fail(rows, str(error))
        self._fail(rows[widths > MAX_POSITIONS], _TOO_WIDE)
        fit = np.flatnonzero(widths <= MAX_POSITIONS)
        rounds = (terms.minimum > 1) | (terms.multiple > 1) | terms.lost | self.levels.fixed_orders
        work = widths + _TARGET_WORK * ~np.isnan(terms.fill_rate) + _ROUNDING_WORK * rounds
        for chunk in chunks(work[fit]):
            self.threads.check()
            self._solve_chunk(rows[fit[chunk]], reach[fit[chunk]])
        return None

    def _solve_chunk(self, rows: Ints, reach: Ints) -> None:
        terms = self.terms.take(rows)
        try:
            batch = self._batch(rows, terms, reach)
        except (PluginError, LimitError) as error:
            if len(rows) == 1:
                return self._fail(rows, str(error))
            for one in range(len(rows)):
                self._solve_chunk(rows[one : one + 1], reach[one : one + 1])
            return None
        solution = solve_batch(batch)
        needed = _needed_reach(batch, solution.cost, solution.order_up_to - solution.reorder_point)
        again = needed > reach
        if again.any():
            widest = self.fitted.widths(rows, terms.periods_at_risk, needed)
            again &= (widest > np.diff(batch.exposure.offsets)) | (terms.lead_time % 1 > 0)
        solved, levels = (solution.status == OK) & ~again, self.levels
        places = self.places[rows[solved]]
        for name in SOLVED:
            getattr(levels, name)[places] = getattr(solution, name)[solved]
        if levels.rule:
            levels.for_rule[:, places] = levels.rule.solve(batch, solution)[:, solved]
        for item, text in solution.notes.items():
            if not again[item]:
                levels.note(int(self.places[rows[item]]), text)
        if again.any():
            self._solve(rows[again], needed[again] * 5 // 4)
        return None

    def _batch(self, rows: Ints, terms: Terms, reach: Ints) -> Batch:
        step = self.fitted.laws(rows, np.ones_like(rows), reach)
        exposure, lead = lead_time_demand(self.fitted, rows, terms.lead_time, reach, step)
        return Batch(
            *(
                as_if_independent(step, exposure, terms.lead_time) if terms.lost.any() else step,
                exposure,
                lead,
            ),
            *(terms.holding, terms.shortage, terms.fixed, terms.fill_rate),
            *(terms.minimum, terms.multiple),
            terms.lead_time.astype(np.int64) if terms.lost.any() else None,
        )

    def _fail(self, rows: Ints, reason: str) -> None:
        for place in self.places[rows].tolist():
            self.levels.note(place, reason)


def _first_reach(mean: Floats, variance: Floats, terms: Terms) -> Ints:
    """A guess at `_needed_reach` that is seldom short."""
    periods = terms.lead_time + 1
    lot = np.sqrt(2 * terms.fixed * mean / terms.holding)
    spread = np.sqrt(periods) * np.sqrt(np.abs(variance))
    reach = 1.25 * periods * mean + 2.5 * lot + 9 * spread + 3 * (terms.minimum + terms.multiple)
    return np.asarray(np.minimum(reach, 2 * MAX_QUANTITY).astype(np.int64) + 8)


def _needed_reach(batch: Batch, cost: Floats, width: Ints) -> Ints:
    """How far the tables must be right for the levels to be those of the whole distribution.

    A rule whose top is y holds half of y less the mean demand or more, on average. So no rule
    that reaches further than this costs less than the one found.
    """
    top = batch.exposure.means + 2 * np.nan_to_num(cost) / batch.holding
    reach = np.minimum(np.maximum(top, width), 2 * MAX_QUANTITY).astype(np.int64)
    return np.asarray((reach + batch.minimum + batch.multiple) * np.isfinite(cost))

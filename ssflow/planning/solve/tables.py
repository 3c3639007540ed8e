"""From a forecast and terms to the solvers' batches, a bounded number of tables at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ssflow.errors import LimitError, PluginError
from ssflow.forecasting.guards import Fitted
from ssflow.forecasting.lead_time import as_if_independent, between_reviews, lead_time_demand
from ssflow.forecasting.predict import GIVEN
from ssflow.model import Floats, Ints, Laws, chunks
from ssflow.planning.runners.local import Threads
from ssflow.planning.terms import Terms
from ssflow.solve.batch.solver import Batch
from ssflow.solve.offers.query import (
    COLUMNS,
    ITEM,
    ORDER_UP_TO,
    REORDER_POINT,
    VALUE,
    Limits,
    Query,
)
from ssflow.solve.offers.solver import offers_of
from ssflow.support.limits import LARGER_UNITS, MAX_POSITIONS, MAX_QUANTITY

#: A search under a target, or at most one over rounded orders, takes as long as these entries.
_TARGET_WORK, _ROUNDING_WORK = 2**10, 2**15
#: After a rounded order, the position remembers how large the demand was.
_FURTHER = 4
#: A user's forecast below this is of no demand at all.
NO_DEMAND = 1e-8
_TOO_WIDE = f"demand spans more than the limit of {MAX_POSITIONS:,} units; {LARGER_UNITS}"
_TOO_LARGE = f"demand is beyond the limit of {MAX_QUANTITY:,} units; {LARGER_UNITS}"


@dataclass(frozen=True, eq=False)
class Chunk:
    """Some rows whose tables are right up to `reach`. In `batch`, one step is one review."""

    rows: Ints
    terms: Terms
    reach: Ints
    batch: Batch
    through: Laws


@dataclass(frozen=True, eq=False)
class Tables:
    """Row i of the forecast has the terms of row i. `fail` is told why a row has no levels."""

    fitted: Fitted
    terms: Terms
    horizon: int
    threads: Threads
    fail: Callable[[int, str], None]
    _again: list[tuple[Ints, Ints]] = field(default_factory=list)

    @cached_property
    def mean(self) -> Floats:
        return self.fitted.horizon_mean(self.horizon)

    @cached_property
    def cap(self) -> Ints:
        return self.terms.cap(self.mean)

    def usable(self, due: NDArray[np.bool_]) -> Ints:
        """Those of these rows that have a forecast to solve."""
        forecast, fits = self.fitted.forecast, due & self.fitted.sound
        for row in np.flatnonzero(due & ~fits).tolist():
            self.fail(row, self.fitted.faults[row])
        large = fits & (forecast.mean > MAX_QUANTITY / (self.terms.lead_time + self.terms.review))
        self._fail(np.flatnonzero(large), _TOO_LARGE)
        has_demand = (forecast.mean >= NO_DEMAND) | (self.fitted.name != GIVEN)
        return np.flatnonzero(fits & ~large & has_demand)

    def first_reach(self, rows: Ints, fixed_orders: bool = False) -> Ints:
        """A guess at `needed_reach` that is seldom short."""
        terms, forecast = self.terms.take(rows), self.fitted.forecast
        mean, periods = forecast.mean[rows], terms.lead_time + terms.review
        lot = np.sqrt(2 * terms.fixed * mean / terms.holding)
        spread = np.sqrt(periods) * np.sqrt(np.abs(forecast.variance[rows]))
        sizes = terms.minimum + terms.multiple
        reach = 1.25 * periods * mean + (2.5 + fixed_orders / 2) * lot + 9 * spread + 3 * sizes
        reach = np.minimum(reach, 2 * MAX_QUANTITY).astype(np.int64) + 8
        return np.asarray(reach * np.where(terms.multiple > 1, _FURTHER, 1))

    def reach_for(self, rows: Ints, levels: Ints) -> Ints:
        """How far the tables must be right to price each row's s and S."""
        terms, (s, S) = self.terms.take(rows), levels[rows].T
        span = S.clip(min=0) - s.clip(max=0) + terms.minimum
        span *= np.where(terms.multiple > 1, _FURTHER, 1)
        return np.asarray(np.maximum(self.first_reach(rows), span))

    def chunks(self, rows: Ints, reach: Ints, work: int = 0) -> Iterator[Chunk]:
        """`work` is each row's, beyond its tables. Rows that are tried `again` come once more."""
        self._again.append((rows, reach))
        while self._again:
            rows, reach = self._again.pop()
            terms = self.terms.take(rows)
            try:
                widths = self.fitted.widths(rows, terms.periods_at_risk, reach)
            except PluginError as error:
                self._fail(rows, str(error))
                continue
            self._fail(rows[widths > MAX_POSITIONS], _TOO_WIDE)
            fit = np.flatnonzero(widths <= MAX_POSITIONS)
            size = np.maximum(terms.minimum, terms.multiple).clip(max=_ROUNDING_WORK**0.5)
            rounding = np.where(terms.lost, _ROUNDING_WORK, size**2).astype(np.int64)
            extra = work + _TARGET_WORK * ~np.isnan(terms.fill_rate) + rounding
            for chunk in chunks((widths * terms.review + extra)[fit]):
                self.threads.check()
                yield from self._chunk(rows[fit[chunk]], reach[fit[chunk]])

    def again(self, rows: Ints, reach: Ints) -> None:
        if len(rows):
            self._again.append((rows, reach))

    def offers(self, rows: Ints, query: Query, given: Ints | None = None) -> Floats:
        """These rows' offers, or the figures of the s and S that are `given` for every row."""
        found, further = [np.empty((0, COLUMNS))], np.where(self.terms.multiple > 1, _FURTHER, 1)
        reach = self.first_reach(rows) if given is None else self.reach_for(rows, given)
        for chunk in self.chunks(rows, reach, 2 * _TARGET_WORK + COLUMNS * query.bands):
            at, terms, top = chunk.rows, chunk.terms, chunk.reach // further[chunk.rows]
            cap, own = (self.cap[at], None) if given is None else (top, given[at])
            parts = terms.service_level, cap, top, self.mean[at], terms.worth, own
            offers, faults = offers_of(chunk.batch, Limits(chunk.through, *parts), query)
            item, needed = offers[:, ITEM].astype(np.int64), 2 * top
            for each, reason in faults.items():
                self.fail(int(at[each]), reason)
                needed[each] = 0
            best = offers[cheapest(offers)]
            has, holding = np.unique(item), terms.holding + query.stock_price * terms.worth
            value, width = np.zeros((2, len(at)))
            value[has], width[has] = best[:, VALUE], best[:, ORDER_UP_TO] - best[:, REORDER_POINT]
            wanted = needed_reach(chunk.batch, value / holding, width.astype(np.int64))
            needed[has] = np.minimum(wanted, cap)[has] * (query.exact and given is None)
            is_short = needed > top
            self.again(at[is_short], (needed * further[at])[is_short] * 5 // 4)
            offers[:, ITEM] = at[item]
            found.append(offers[~is_short[item]])
        return np.concatenate(found)

    def _chunk(self, rows: Ints, reach: Ints) -> Iterator[Chunk]:
        terms = self.terms.take(rows)
        try:
            chunk = Chunk(rows, terms, reach, *self._batch(rows, terms, reach))
        except (PluginError, LimitError) as error:
            if len(rows) == 1:
                self._fail(rows, str(error))
            for one in range(len(rows) if len(rows) > 1 else 0):
                yield from self._chunk(rows[one : one + 1], reach[one : one + 1])
        else:
            yield chunk

    def _batch(self, rows: Ints, terms: Terms, reach: Ints) -> tuple[Batch, Laws]:
        fitted, lead_time, is_lost = self.fitted, terms.lead_time, terms.lost.any()
        step = fitted.laws(rows, np.ones_like(rows), reach)
        exposure, lead = lead_time_demand(fitted, rows, lead_time, reach, step)
        through = exposure
        if (terms.review > 1).any():
            exposure, through = between_reviews(
                fitted, rows, lead_time, terms.review, reach, through
            )
            step = fitted.laws(rows, terms.review, reach)
        batch = Batch(
            *(as_if_independent(step, exposure, lead_time) if is_lost else step, exposure, lead),
            *(terms.holding, terms.shortage, terms.fixed / terms.review, terms.fill_rate),
            *(terms.minimum, terms.multiple),
            lead_time.astype(np.int64) if is_lost else None,
        )
        return batch, through

    def _fail(self, rows: Ints, reason: str) -> None:
        for row in rows.tolist():
            self.fail(row, reason)


def needed_reach(batch: Batch, units: Floats, width: Ints) -> Ints:
    """How far the tables must be right, for a rule that costs as much as holding so many `units`.

    A rule whose top is y holds half of y less the mean demand or more, on average. So no rule
    that reaches further than this costs less than the one found.
    """
    top = batch.exposure.means + 2 * np.nan_to_num(units)
    reach = np.minimum(np.maximum(top, width), 2 * MAX_QUANTITY).astype(np.int64)
    return np.asarray((reach + batch.minimum + batch.multiple) * np.isfinite(units))


def cheapest(offers: Floats) -> Ints:
    """The row of each item's offer of least value, in order of item."""
    order = np.lexsort((offers[:, VALUE], offers[:, ITEM]))
    return np.asarray(order[np.diff(offers[order, ITEM], prepend=-1) > 0])

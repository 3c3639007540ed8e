"""From a forecast and terms to the search for levels, a bounded number of tables at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ssflow.errors import LimitError, PluginError
from ssflow.forecasting.guards import Fitted
from ssflow.forecasting.lead_time import Independent, stretches
from ssflow.forecasting.predict import GIVEN
from ssflow.model import Floats, Ints, chunks
from ssflow.planning.runners.local import Threads
from ssflow.planning.terms import Terms
from ssflow.solve.levels.records import NO_CAP, RULE, Deliveries, Items, Query, Rules
from ssflow.solve.levels.search import candidates
from ssflow.support.limits import LARGER_UNITS, MAX_POSITIONS, MAX_QUANTITY

#: The search of an item with packs or lost sales takes as long as so many entries of a table.
_SEARCH_WORK = 2**10
#: A first guess at the reach allows for this much more than the mean demand, at most.
_MOST_MARGIN = 20_000
#: A user's forecast below this is of no demand at all.
NO_DEMAND = 1e-8
_TOO_WIDE = f"demand spans more than the limit of {MAX_POSITIONS:,} units; {LARGER_UNITS}"
_TOO_LARGE = f"demand is beyond the limit of {MAX_QUANTITY:,} units; {LARGER_UNITS}"


@dataclass(frozen=True, eq=False)
class Ceilings:
    """The highest levels that each row's history justifies, or `NO_CAP`.

    The order-up-to level is one economic lot above the reorder point, so that no target can be met
    by a huge order instead.
    """

    reorder_point: Ints
    order_up_to: Ints


@dataclass(frozen=True, eq=False)
class Tables:
    """Row i of the forecast has the terms of row i. `fail` is told why a row has no levels."""

    fitted: Fitted
    terms: Terms
    horizon: int
    threads: Threads
    fail: Callable[[int, str], None]
    ceilings: Ceilings | None = None

    @cached_property
    def mean(self) -> Floats:
        return self.fitted.horizon_mean(self.horizon)

    @cached_property
    def room(self) -> Ints:
        """Each row's highest order-up-to level, by its capacity and its cap on cover."""
        return self.terms.cap(self.mean)

    @cached_property
    def cap(self) -> Ints:
        """Each row's highest order-up-to level, by its room and its ceiling."""
        return np.minimum(self.room, self.ceilings.order_up_to) if self.ceilings else self.room

    @cached_property
    def ceiling(self) -> Ints:
        """Each row's highest reorder point, by its history."""
        return self.ceilings.reorder_point if self.ceilings else np.full(len(self.mean), NO_CAP)

    def usable(self, due: NDArray[np.bool_]) -> Ints:
        """Return those of the rows that are due which have a forecast to solve."""
        due = due & self.terms.is_wanted
        forecast, fits = self.fitted.forecast, due & self.fitted.sound
        for row in np.flatnonzero(due & ~fits).tolist():
            self.fail(row, self.fitted.faults[row])
        large = fits & (forecast.mean > MAX_QUANTITY / (self.terms.lead_time + self.terms.review))
        self._fail(np.flatnonzero(large), _TOO_LARGE)
        has_demand = (forecast.mean >= NO_DEMAND) | (self.fitted.name != GIVEN)
        has_demand[list(self.fitted.obsolete)] = False
        return np.flatnonzero(fits & ~large & has_demand)

    def first_reach(self, rows: Ints) -> Ints:
        """Return a guess, which is seldom short, at how far these rows' tables must be right."""
        terms, forecast = self.terms.take(rows), self.fitted.forecast
        mean, periods = forecast.mean[rows], terms.lead_time + terms.review
        lot = np.sqrt(2 * terms.fixed * mean / terms.holding)
        spread = np.sqrt(periods) * np.sqrt(np.abs(forecast.variance[rows]))
        reach = periods * mean + np.minimum(periods * mean / 4, _MOST_MARGIN)
        reach += 2.5 * lot + 9 * spread + 3 * (terms.minimum + terms.multiple)
        return np.asarray(np.minimum(reach, 2 * MAX_QUANTITY).astype(np.int64) + 8)

    def rules(self, rows: Ints, query: Query) -> Rules:
        """Return the rules that `query` asks for. Their `item` is the row."""
        return self._search(rows, self.first_reach(rows), query, None)

    def priced(self, rows: Ints, pairs: Ints, query: Query) -> Rules:
        """Return the figures of an s and an S for each of the rows, which need not differ."""
        s, S = pairs.T
        span = S.clip(min=0) - s.clip(max=0) + 2 * self.terms.take(rows).rounded(S - s)
        return self._search(rows, np.maximum(self.first_reach(rows), span), query, pairs)

    def independent(self, rows: Ints) -> Independent:
        """Return these rows' demand with independent periods, the same under any query."""
        terms = self.terms.take(rows)
        at_risk = terms.lead_time + terms.review
        return Independent.of(self.fitted, rows, at_risk, self.first_reach(rows))

    def _search(self, rows: Ints, reach: Ints, query: Query, pairs: Ints | None) -> Rules:
        """Search the rows, or price their pairs. A row whose tables are short is tried again."""
        found, pending = [np.empty(0, RULE)], [(np.arange(len(rows)), reach)]
        while pending:
            due, reach = pending.pop()
            for chunk, items in self._chunks(rows[due], reach, query):
                at = due[chunk]
                answer = candidates(items, query, None if pairs is None else pairs[at])
                for item, reason in answer.faults.items():
                    self.fail(int(rows[at[item]]), reason)
                rules, is_short = answer.rules, answer.needs > items.reach
                if is_short.any():
                    pending.append((at[is_short], answer.needs[is_short] * 9 // 8))
                    rules = rules[~is_short[rules["item"]]]
                rules["item"] = rows[at][rules["item"]]
                found.append(rules)
        return found[1] if len(found) == 2 else np.concatenate(found)

    def _chunks(self, rows: Ints, reach: Ints, query: Query) -> Iterator[tuple[Ints, Items]]:
        """Yield the rows' tables, a bounded number at a time, with their places among the rows."""
        terms = self.terms.take(rows)
        try:
            widths = self.fitted.widths(rows, terms.periods_at_risk, reach)
        except PluginError as error:
            return self._fail(rows, str(error))
        self._fail(rows[widths > MAX_POSITIONS], _TOO_WIDE)
        fit = np.flatnonzero(widths <= MAX_POSITIONS)
        is_slow = terms.lost | (np.maximum(terms.minimum, terms.multiple) > 1) | bool(query.form)
        work = widths * terms.review + _SEARCH_WORK * is_slow + 4 * query.bands
        for chunk in chunks(work[fit]):
            self.threads.check()
            yield from self._chunk(fit[chunk], rows, reach, query)

    def _chunk(
        self, at: Ints, rows: Ints, reach: Ints, query: Query
    ) -> Iterator[tuple[Ints, Items]]:
        """If the forecast fails for some rows together, each is tried alone."""
        try:
            items = self._items(rows[at], reach[at], query)
        except (PluginError, LimitError) as error:
            if len(at) == 1:
                return self._fail(rows[at], str(error))
            for one in range(len(at)):
                yield from self._chunk(at[one : one + 1], rows, reach, query)
        else:
            yield at, items

    def _items(self, rows: Ints, reach: Ints, query: Query) -> Items:
        terms, deliveries = self.terms.take(rows), None
        lead_time, review = terms.lead_time, terms.review
        if terms.lost.any():
            periods, every = self.independent(rows), np.arange(len(rows))
            passed = np.maximum(np.ceil(lead_time / review) - 1, 0).astype(np.int64)
            demands, before = periods.from_arrival(review, reach), lead_time - passed * review
            deliveries = Deliveries(
                lead_time=lead_time,
                passed=passed,
                before=periods.laws(every, before, reach),
                after=periods.laws(every, review - before, reach),
                awaiting=periods.laws(every, lead_time, reach),
            )
        else:
            demands = stretches(self.fitted, rows, lead_time, review, reach)
        # A min/max order is rounded up to whole packs, and a fixed quantity must hold them itself.
        rounding = (terms.multiple - 1).clip(min=0) * (query.form == "fixed-quantity")
        return Items(
            **demands._asdict(),
            deliveries=deliveries,
            reach=reach,
            review=review,
            holding=terms.holding,
            shortage=terms.shortage,
            fixed=terms.fixed,
            fill_rate=terms.fill_rate,
            service_level=terms.service_level,
            minimum=terms.minimum,
            multiple=terms.multiple,
            cap=np.minimum(self.cap[rows] + rounding, self.room[rows]),
            ceiling=self.ceiling[rows],
            mean=self.mean[rows],
            worth=terms.worth,
        )

    def _fail(self, rows: Ints, reason: str) -> None:
        for row in rows.tolist():
            self.fail(row, reason)

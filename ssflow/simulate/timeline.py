"""The physical system under lost sales or a schedule, with each period's own rule and costs."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.random import Generator

from ssflow.model import (
    CappedRule,
    Choices,
    Floats,
    Ints,
    OrderTable,
    Policy,
    ProjectedRule,
    SamplePath,
    Timeline,
)
from ssflow.model.projected_stock import projected_need
from ssflow.simulate.cycles import Arrivals
from ssflow.simulate.sampling import Sampler, streams
from ssflow.simulate.warehouse import totals_of
from ssflow.support.jit import compiled

_IDLE, _MIN_MAX, _TABLE, _PROJECTED = range(4)


@dataclass(frozen=True)
class TimelineSetting:
    """What all runs share. A policy with no periods of its own is held in all of them."""

    timeline: Timeline
    policy: Policy

    @property
    def delay(self) -> int:
        return self.timeline.lead_time

    @property
    def cycle(self) -> float:
        """About the periods from one order to the next, or 0 unless such cycles are all alike."""
        timeline, lowest = self.timeline, 0 if self.timeline.lost else Policy.NEVER + 1
        rules = [r for r in self.policy.periods or [self.policy] if r.reorder_point >= lowest]
        lot = min((int(rule.quantities(rule.reorder_point)[0]) for rule in rules), default=0)
        seasons = lot / timeline.total_demand
        return seasons * len(timeline.periods) if timeline.repeats and seasons >= 2 else 0.0

    @cached_property
    def samplers(self) -> list[Sampler]:
        known = {demand: Sampler(demand) for demand in {p.demand for p in self.timeline.periods}}
        return [known[period.demand] for period in self.timeline.periods]

    @cached_property
    def rules(self) -> tuple[Ints, Ints, Choices, Ints, Ints, Ints, Floats]:
        """The policy as `_play` takes it: a row for each period, and the tables that rows use."""
        rows = np.zeros((len(self.timeline.periods), 9), np.int64)
        listed, tables = [np.empty(0, np.int64)], [np.empty(0, np.int16)]
        sizes, first = np.zeros((2, 1), np.int64)
        projection = np.empty(0)
        for t, period in enumerate(self.timeline.ordering):
            rule = self.policy.periods[t] if self.policy.periods else self.policy
            if type(self.policy) is Policy:
                rule = replace(rule, minimum=period.order.minimum, multiple=period.order.multiple)
            cap = rule.cap if isinstance(rule, CappedRule) else 2**60
            rows[t, :6] = (
                _MIN_MAX,
                rule.reorder_point,
                rule.order_up_to,
                rule.minimum,
                rule.multiple,
                cap,
            )
            if isinstance(rule, OrderTable):
                sizes, first, _ = rule.tree
                rows[t, [0, 7]] = _TABLE, t * len(rule.choices)
                tables.append(rule.choices)
            elif isinstance(rule, ProjectedRule):
                rows[t, 0], projection = _PROJECTED, rule.projection.packed()
            elif rule.orders:
                positions = np.arange(rule.orders[0][0], rule.orders[-1][0] + 1)
                rows[t, 6:] = positions[0], sum(map(len, listed)), len(positions)
                listed.append(rule.quantities(positions))
        places = np.zeros(sizes[-1] + 1, np.int64)
        places[sizes] = np.arange(len(sizes))
        return (
            rows,
            np.concatenate(listed),
            np.concatenate(tables),
            sizes,
            places,
            first,
            projection,
        )

    def open(self, start: int, seed: int, run: int) -> "TimelineRun":
        """A run from the first period, with this much stock and nothing on order."""
        return TimelineRun(self, start, *streams(seed, run))

    def warmed(self, start: int, seed: int, run: int) -> tuple["TimelineRun", int]:
        """A run, and the periods after which it has forgotten its start."""
        rules = [r for r in self.policy.periods or [self.policy] if r.reorder_point > Policy.NEVER]
        top = max(rule.order_up_to + rule.minimum + rule.multiple for rule in rules)
        width = top - min(rule.reorder_point for rule in rules)
        seasons = 3 * (width / self.timeline.total_demand + 1)
        # Under lost sales the first orders come in a bunch, which takes many lead times to spread.
        bunched = 100 * self.timeline.lead_time * self.timeline.lost
        start = max(self.timeline.start_within(top), 0 if self.timeline.lost else -(2**60))
        return self.open(start, seed, run), int(seasons * len(self.timeline.periods)) + bunched


class TimelineRun:
    """A schedule that ends begins again from the start, with nothing on order."""

    def __init__(
        self, setting: TimelineSetting, start: int, demand: Generator, timing: Generator
    ) -> None:
        self.setting, self.timing, self._demand = setting, timing, demand
        self._start, self._state = start, np.array([start, 0], dtype=np.int64)
        self._coming, self.arrivals = np.zeros(setting.timeline.lead_time, np.int64), Arrivals()

    def advance(self, count: int) -> SamplePath:
        """Play so many more periods, with random demands."""
        uniforms, demands = self._demand.random(count), np.empty(count, np.int64)
        for rows, t in self._by_period(count):
            demands[rows] = self.setting.samplers[t].of(uniforms[rows].copy())
        return self.serve(demands)

    def serve(self, demands: Ints) -> SamplePath:
        """Play one more period for each of these demands."""
        timeline, count = self.setting.timeline, len(demands)
        time, periods = self._state[1] + np.arange(count, dtype=np.float64), self._by_period(count)
        due = np.append(self._coming, np.zeros(count + 1, np.int64))
        world = timeline.lead_time, timeline.lost, not timeline.repeats, self._start
        position, order, unmet, stock = _play(
            demands, *self.setting.rules, *world, due, self._state
        )
        if timeline.lost:
            is_start = (time % len(timeline.periods) == 0) & (not timeline.repeats)
            self.arrivals.losing(due[:count], unmet, is_start)
        else:
            self.arrivals.in_turn(due[:count], stock, demands)
        self._coming, costs = due[count:-1], np.empty((4, count))
        for rows, t in periods:
            terms, charge = timeline.periods[t].order, timeline.periods[t].cost.charge
            paid = terms.fixed * (order[rows] > 0), terms.purchase(order[rows])
            costs[:, rows] = *paid, *charge(stock[rows] - unmet[rows] * timeline.lost)
        return SamplePath(time, np.ones(count), position, order, demands, unmet, stock, *costs)

    def totals(self, count: int) -> Floats:
        return totals_of(self.advance(count), self.setting.timeline.lost)

    def _by_period(self, count: int) -> list[tuple[slice, int]]:
        """Which of the next rows fall in each period."""
        season, now = len(self.setting.timeline.periods), int(self._state[1])
        return [
            (slice(row, None, season), (now + row) % season) for row in range(min(season, count))
        ]


@compiled
def _play(
    demands: Ints,
    rules: Ints,
    listed: Ints,
    tables: Choices,
    sizes: Ints,
    places: Ints,
    first: Ints,
    projection: Floats,
    lead_time: int,
    lost: bool,
    ends: bool,
    start: int,
    due: Ints,
    state: Ints,
) -> Ints:
    """Each period: review, order, receive, meet demand. `due[row]` arrives in that row.

    A rule's row is its kind, s, S, the minimum, the multiple and the cap; then the position that
    its part of `listed` starts at, where that part or its table starts, and its length. `places`
    has the place of each order among `sizes`.
    """
    rows = np.empty((4, len(demands)), np.int64)
    stock, phase, coming = state[0], state[1] % len(rules), 0
    for row in range(lead_time):
        coming += due[row]
    for row in range(len(demands)):
        kind, s, S = rules[phase, 0], rules[phase, 1], rules[phase, 2]
        minimum, multiple, cap = rules[phase, 3], rules[phase, 4], rules[phase, 5]
        lowest, offset, length = rules[phase, 6], rules[phase, 7], rules[phase, 8]
        position, order = stock + coming, 0
        if kind == _PROJECTED:
            order = projected_need(projection, stock + due[row], due, row + 1, row + lead_time)
        elif kind == _TABLE and position <= s:
            node = 0
            for later in range(row + 1, row + lead_time):
                node = first[node] + places[due[later]]
            order = sizes[tables[offset + first[node] + stock + due[row]]]
        elif kind == _MIN_MAX and position <= s:
            is_listed = 0 <= position - lowest < length
            order = listed[offset + position - lowest] if is_listed else min(S - position, cap)
        if order:
            order = (max(order, minimum) + multiple - 1) // multiple * multiple
        due[row + lead_time] = order
        coming += order - due[row]
        stock += due[row]
        unmet = min(max(demands[row] - stock, 0), demands[row])
        stock -= demands[row] - unmet * lost
        rows[0, row], rows[1, row], rows[2, row], rows[3, row] = position, order, unmet, stock
        phase = phase + 1 if phase + 1 < len(rules) else 0
        if ends and phase == 0:
            stock = start
    state[0], state[1] = stock, state[1] + len(demands)
    return rows

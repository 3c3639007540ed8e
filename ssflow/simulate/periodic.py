"""A scenario under periodic review. Costs are charged on its simulated stock and orders."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ssflow.model import Demand, Floats, Ints, Period, Policy, SamplePath, Timeline, lattice
from ssflow.simulate.cycles import Arrivals
from ssflow.simulate.rules import PipelineRules, Rules, order_at, pipeline_need
from ssflow.simulate.sampling import LeadTimes, Sampler, streams
from ssflow.simulate.step import Events, Stock, rounded_order, step
from ssflow.support.jit import compiled


@dataclass(frozen=True)
class Setting:
    """What a scenario's runs share. Without a schedule, the timeline is one period that repeats.

    `lead_time` takes the place of the timeline's own, because it may be random.
    """

    timeline: Timeline
    lead_time: Demand
    policy: Policy

    @property
    def delay(self) -> int:
        """A number of reviews within which an order is all but sure to arrive."""
        return self.lead_time.last

    @property
    def cycle(self) -> float:
        """About the reviews from one order to the next."""
        policy = self.policy
        width = max(policy.order_up_to - policy.reorder_point + policy.multiple, policy.minimum)
        return width / self.timeline.total_demand

    @property
    def policies(self) -> list[Policy]:
        """The rule of each period in which an order can be placed."""
        return [self.policy]

    @cached_property
    def rules(self) -> tuple[Rules, PipelineRules | None]:
        policies = self.policies
        return Rules.of(policies, len(self.timeline.periods)), PipelineRules.of(policies)

    @cached_property
    def samplers(self) -> dict[Demand, Sampler]:
        return {demand: Sampler(demand) for demand in {p.demand for p in self.timeline.periods}}

    def open(self, start: int, seed: int, run: int) -> "PeriodicRun":
        """A run from the first period, with this much stock and nothing on order."""
        return PeriodicRun(self, start, *streams(seed, run))

    def warmed(self, start: int, seed: int, run: int) -> tuple["PeriodicRun", int]:
        """A run, and the reviews after which it has forgotten its start."""
        # A large opening stock is skipped in whole steps that demand can take.
        surplus = max(start - self.policy.order_up_to, 0)
        start -= surplus - surplus % lattice(self.timeline.periods[0].demand)
        return self.open(start, seed, run), int(3 * self.cycle)


class PeriodicRun:
    """One run, played a stretch at a time. `lead_times` are those of the latest stretch's reviews.

    A schedule that ends begins again from the opening stock, with nothing on order.
    """

    def __init__(self, setting: Setting, start: int, demand: Generator, timing: Generator) -> None:
        self.setting, self.timing, self._demand = setting, timing, demand
        self._restart = None if setting.timeline.repeats else start
        self._now, self._net, self._due = 0, start, np.zeros(setting.lead_time.last, np.int64)
        self._supplier, self.arrivals = LeadTimes(setting.lead_time, timing), Arrivals()
        self.lead_times: Ints = np.empty(0, np.int64)

    def advance(self, count: int) -> SamplePath:
        """Play so many more reviews, with random demands."""
        return self.serve(self._draw(count))

    def serve(self, demands: Ints) -> SamplePath:
        """Play one more review for each of these demands."""
        count, lost = len(demands), self.setting.timeline.lost
        time, periods = self._now + np.arange(count, dtype=np.float64), self._by_period(count)
        position, order, unmet, stock = self._play(demands)
        # A lost unit is charged as a stock of -1 would be.
        charged, costs = stock - unmet if lost else stock, np.empty((4, count))
        for rows, period in periods:
            costs[:, rows] = charges(period, order[rows], charged[rows])
        return SamplePath(time, np.ones(count), position, order, demands, unmet, stock, *costs)

    def totals(self, count: int) -> Floats:
        """`totals_of(advance(count))`. Where it can, this costs each distinct value only once."""
        timeline = self.setting.timeline
        if timeline.lost or timeline.scheduled:
            return totals_of(self.advance(count), timeline.lost)
        demands = self._draw(count)
        _, order, unmet, stock = self._play(demands)
        (sizes, orders), (levels, periods) = _value_counts(order), _value_counts(stock)
        ordering, purchase, holding, shortage = charges(timeline.periods[0], sizes, levels)
        costs = orders @ ordering, orders @ purchase, periods @ holding, periods @ shortage
        return np.array([*costs, count, demands.sum(), unmet.sum(), periods @ (levels < 0)])

    def _by_period(self, count: int) -> list[tuple[slice, Period]]:
        """Which of the next so many rows fall in each period of the timeline."""
        periods = self.setting.timeline.periods
        return [
            (slice(row, None, len(periods)), periods[(self._now + row) % len(periods)])
            for row in range(min(len(periods), count))
        ]

    def _draw(self, count: int) -> Ints:
        samplers, periods = self.setting.samplers, self.setting.timeline.periods
        if len(samplers) == 1:
            return samplers[periods[0].demand](self._demand, count)
        uniforms, demands = self._demand.random(count), np.empty(count, np.int64)
        for rows, period in self._by_period(count):
            demands[rows] = samplers[period.demand].of(uniforms[rows].copy())
        return demands

    def _play(self, demands: Ints) -> Ints:
        """The four rows of `_periods` for these demands. This also counts the late arrivals."""
        setting, count, season = self.setting, len(demands), len(self.setting.timeline.periods)
        self.lead_times = self._supplier.take(count)
        due = np.zeros(count + len(self._due) + 1, np.int64)
        due[: len(self._due)] = self._due
        stretch = _Stretch(demands, self.lead_times, due, self._now % season, setting.timeline.lost)
        opening = Stock(self._net, int(self._due.sum()))
        rows = _periods(stretch, opening, self._restart, *setting.rules)
        position, order, unmet, stock = rows
        if setting.timeline.lost:
            is_start = ((self._now + np.arange(count)) % season == 0) & (self._restart is not None)
            self.arrivals.losing(due[:count], unmet, is_start)
        elif self._supplier.is_random:
            self.arrivals.owing(position, order, demands, self.lead_times)
        else:
            self.arrivals.in_turn(due[:count], stock, demands)
        self._now, self._due = self._now + count, due[count:-1]
        self._net = int(stock[-1]) if count else self._net
        return rows


def charges(period: Period, order: Ints, stock: Ints) -> tuple[Floats, Floats, Floats, Floats]:
    """The fixed and the purchase cost of each order, and the holding and shortage of each stock."""
    fixed = np.multiply(period.order.fixed, order > 0, dtype=np.float64)
    return fixed, period.order.purchase(order), *period.cost.charge(stock)


def totals_of(path: SamplePath, lost: bool = False, rows: slice = slice(None)) -> Floats:
    """The sums of the four cost parts, then of time, demand, unmet demand and time short."""
    costs = path.ordering, path.purchase, path.holding, path.shortage
    short = path.unmet > 0 if lost else path.stock < 0
    service = path.duration, path.demand, path.unmet, path.duration * short
    return np.array([column[rows].sum() for column in (*costs, *service)])


class _Stretch(NamedTuple):
    """Consecutive periods, the first of which is the timeline's period `phase`."""

    demands: Ints
    lead_times: Ints
    due: Ints
    phase: int
    lost: bool


@compiled
def _periods(
    stretch: _Stretch,
    stock: Stock,
    restart: int | None,
    rules: Rules,
    pipeline: PipelineRules | None,
) -> Ints:
    """Four rows, by period: the position, the order, the unmet demand and the ending net stock.

    `restart` is the stock with which a schedule that ends begins again.
    """
    demands, lead_times, due, phase, lost = stretch
    rows = np.empty((4, len(demands)), np.int64)
    for now in range(len(demands)):
        if restart is not None and phase == 0:
            stock = Stock(restart, 0)
        rule, position = rules.by_period[np.uint64(phase)], int(stock.net + stock.on_order)
        if pipeline is None:
            order = order_at(rule, rules.listed, position)
        elif position <= rule.reorder_point:
            later = due[now + 1 : now + lead_times[now]]
            need = pipeline_need(pipeline, phase, int(stock.net + due[now]), later)
            order = rounded_order(need, rule.minimum, rule.multiple)
        else:
            order = 0
        events = Events(order=order, lead_time=lead_times[now], demand=demands[now], early=0)
        stock, unmet, _ = step(stock, due, now, events, lost)
        rows[0, now], rows[1, now], rows[2, now], rows[3, now] = position, order, unmet, stock.net
        phase = phase + 1 if phase + 1 < len(rules.by_period) else 0
    return rows


@compiled
def _value_counts(values: Ints) -> tuple[Ints, Floats]:
    """Values and how often each occurs, so that a cost is charged once for each value."""
    low = high = values[0]
    for row in range(len(values)):
        low, high = min(low, values[row]), max(high, values[row])
    if high - low >= len(values):
        return values, np.ones(len(values))
    counts = np.zeros(high - low + 1, np.int64)
    for row in range(len(values)):
        counts[np.uint64(values[row] - low)] += 1
    return np.arange(low, high + 1), counts.astype(np.float64)

"""One run of the physical system. Costs are charged on its simulated stock and orders."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator

from ssflow.model import (
    NOTHING,
    Continuous,
    Demand,
    Floats,
    Ints,
    OrderCost,
    Periodic,
    Policy,
    SamplePath,
    StockCost,
    lattice,
)
from ssflow.simulate.cycles import Arrivals
from ssflow.simulate.kernels import PERIOD, play, value_counts
from ssflow.simulate.sampling import LeadTimes, Sampler, streams
from ssflow.support.limits import MAX_POSITIONS, require


@dataclass(frozen=True)
class Setting:
    """What all runs share."""

    review: Periodic | Continuous
    cost: StockCost
    order: OrderCost
    policy: Policy

    @property
    def delay(self) -> int:
        """A number of reviews within which an order is all but sure to arrive."""
        if isinstance(self.review, Periodic):
            return self.review.lead_time.last
        customers = self.review.rate * self.review.lead_time
        require("the customers in one lead time", customers, MAX_POSITIONS, "use periodic review")
        return int(customers + 8 * customers**0.5 + 20)

    @property
    def cycle(self) -> float:
        """About the reviews from one order to the next."""
        policy = self.policy
        width = max(policy.order_up_to - policy.reorder_point + policy.multiple, policy.minimum)
        return width / self.review.step.mean

    @cached_property
    def sample(self) -> Sampler:
        return Sampler(self.review.step)

    @cached_property
    def rule(self) -> tuple[Ints, Ints]:
        """The policy as `play` takes it."""
        policy, first, listed = self.policy, 0, np.empty(0, np.int64)
        if not policy.is_simple:
            positions, quantities = np.array(policy.orders).T
            first, listed = positions[0], np.full(positions[-1] - positions[0] + 1, -1)
            listed[positions - first] = quantities
        levels = policy.reorder_point, policy.order_up_to, policy.minimum, policy.multiple, first
        return np.array(levels, dtype=np.int64), listed

    def open(self, start: int, seed: int, run: int) -> "PeriodicRun":
        """A run that starts with this much stock and nothing on order."""
        if isinstance(self.review, Periodic):
            return PeriodicRun(self, self.review.lead_time, start, *streams(seed, run))
        return ContinuousRun(self, self.review, start, *streams(seed, run))

    def warmed(self, start: int, seed: int, run: int) -> tuple["PeriodicRun", int]:
        """A run, and the reviews after which it has forgotten its start."""
        policy, step = self.policy, self.review.step
        # A large opening stock is skipped in whole steps that demand can take.
        surplus = max(start - policy.order_up_to, 0)
        opened = self.open(start - surplus + surplus % lattice(step), seed, run)
        return opened, int(3 * self.cycle)


class PeriodicRun:
    """Periodic review. `arrived` holds, for the latest rows, the last review whose order is in."""

    def __init__(
        self, setting: Setting, lead_time: Demand, start: int, demand: Generator, timing: Generator
    ) -> None:
        self.setting, self.timing, self._demand = setting, timing, demand
        self._lead_times = LeadTimes(lead_time, timing)
        ring = 1 << lead_time.last.bit_length()
        self._due, self._sent = np.zeros(ring, np.int64), np.full(ring, -1)
        self._state = np.array([start, start, 0, -1], dtype=np.int64)
        self.arrived: Ints = np.empty(0, np.int64)
        self.arrivals, self._coming = Arrivals(), np.zeros(lead_time.last, np.int64)
        self._is_random = lead_time.last > lead_time.start

    def advance(self, count: int) -> SamplePath:
        """Play so many more reviews, with random demands."""
        return self.serve(self.setting.sample(self._demand, count))

    def serve(self, demands: Ints) -> SamplePath:
        """Play one more review for each of these demands."""
        time = np.arange(self._state[PERIOD], self._state[PERIOD] + len(demands), dtype=np.float64)
        position, order, unmet, stock, self.arrived = self._play(demands)
        costs = self._charge(order, stock)
        return SamplePath(time, np.ones(len(time)), position, order, demands, unmet, stock, *costs)

    def totals(self, count: int) -> Floats:
        """`totals_of(advance(count))`, without writing out each period's costs."""
        demands = self.setting.sample(self._demand, count)
        _, order, unmet, stock, _ = self._play(demands)
        (sizes, orders), (levels, periods) = value_counts(order), value_counts(stock)
        ordering, purchase, holding, shortage = self._charge(sizes, levels)
        costs = orders @ ordering, orders @ purchase, periods @ holding, periods @ shortage
        return np.array([*costs, count, demands.sum(), unmet.sum(), periods @ (levels < 0)])

    def _play(self, demands: Ints) -> Ints:
        lead_times, first = self._lead_times.take(len(demands)), int(self._state[PERIOD])
        rows = play(
            demands, lead_times, *self.setting.rule, self._due, self._sent, self._state, False
        )
        if self._is_random:
            self.arrivals.owing(first, rows[0], rows[1], demands, rows[4])
        else:
            due = np.append(self._coming, rows[1]) if len(self._coming) else rows[1]
            self.arrivals.in_turn(due, rows[3], demands)
            self._coming = due[len(demands) :]
        return rows

    def _charge(self, order: Ints, stock: Ints) -> tuple[Floats, Floats, Floats, Floats]:
        terms = self.setting.order
        fixed = np.multiply(terms.fixed, order > 0, dtype=np.float64)
        return fixed, terms.purchase(order), *self.setting.cost.charge(stock)


class ContinuousRun(PeriodicRun):
    """Continuous review: customers come one by one, and each order comes one lead time later."""

    def __init__(
        self, setting: Setting, review: Continuous, start: int, demand: Generator, timing: Generator
    ) -> None:
        super().__init__(setting, NOTHING, start, demand, timing)
        self._review, self._clock, self._stock = review, 0.0, start
        self._due_times, self._due_units = np.empty(0), np.empty(0, np.int64)

    def serve(self, demands: Ints) -> SamplePath:
        """Play one more customer for each of these demands, with a review before each."""
        positions, orders, *_ = self._play(demands)
        gaps = self.timing.exponential(1 / self._review.rate, len(demands))
        reviews = self._clock + np.append(0.0, np.cumsum(gaps))
        reviews, end = reviews[:-1], float(reviews[-1])
        due_times = np.append(self._due_times, reviews[orders > 0] + self._review.lead_time)
        due_units = np.append(self._due_units, orders[orders > 0])
        come = int(np.searchsorted(due_times, end))

        # A spell starts at each review and at each delivery; at one instant, the review is first.
        starts = np.append(reviews, due_times[:come])
        events = np.argsort(starts, kind="stable")
        time, is_review = starts[events], events < len(demands)
        customer = np.cumsum(is_review) - 1
        order = orders[customer] * is_review
        demand = demands[customer] * np.append(is_review[1:], True)
        delivered = np.append(np.zeros(len(demands), np.int64), due_units[:come])[events]
        stock = self._stock + np.cumsum(delivered - demand) + demand

        self.arrivals.latest = come, int((stock < delivered)[~is_review].sum())
        self._clock, self._stock = end, int(stock[-1] - demand[-1])
        self._due_times, self._due_units = due_times[come:], due_units[come:]
        duration = np.diff(time, append=end)
        position = positions[customer] + orders[customer] - order
        unmet = np.clip(demand - stock, 0, demand)
        ordering, purchase, holding, shortage = self._charge(order, stock)
        costs = ordering, purchase, holding * duration, shortage * duration
        return SamplePath(time, duration, position, order, demand, unmet, stock, *costs)

    def totals(self, count: int) -> Floats:
        return totals_of(self.advance(count))


def totals_of(path: SamplePath, lost: bool = False, rows: slice = slice(None)) -> Floats:
    """The sums of the four cost parts, then of time, demand, unmet demand and time short."""
    costs = path.ordering, path.purchase, path.holding, path.shortage
    short = path.unmet > 0 if lost else path.stock < 0
    service = path.duration, path.demand, path.unmet, path.duration * short
    return np.array([column[rows].sum() for column in (*costs, *service)])

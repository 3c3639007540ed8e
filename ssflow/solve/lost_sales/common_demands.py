"""Simulation on common random numbers: every rule meets the same demands, so noise cancels.

This tunes and prices rules where the states are too many to do so exactly. It moves stock by its
own loop and not by the simulator's step, because the simulator is the only check on its figures.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
from numpy.random import SFC64, Generator

from ssflow.model import (
    CappedRule,
    Demand,
    Evaluation,
    Floats,
    Ints,
    Policy,
    ProjectedRule,
    margin_of,
)
from ssflow.model.projected_stock import projected_need
from ssflow.solve.lost_sales.figures import Charges, Tally
from ssflow.support.jit import compiled
from ssflow.support.runtime import threads

#: Seeds apart from any that a scenario can give the simulator.
TUNING, CHOOSING, _PRICING = 2**63, 2**63 + 1, 2**63 + 2
_RUNS = 20


class CommonDemands:
    """One fixed run of about `count` demands after a warm-up, in whole seasons or horizons.

    Its buffers are reused from rule to rule, so each thread needs its own.
    """

    def __init__(self, charges: Charges, count: int, seed: int) -> None:
        self._charges, timeline = charges, charges.timeline
        periods, random = timeline.periods, Generator(SFC64(seed))
        self._seasons = max(count // len(periods), 20)
        # The first orders come in a bunch, which takes many lead times to spread.
        warm_up = self._seasons // 10 + 100 * timeline.lead_time // len(periods)
        skipped = warm_up * timeline.repeats
        columns = [_drawn(each.demand, skipped + self._seasons, random) for each in periods]
        self._demands = np.column_stack(columns).ravel()
        self._on_hand = np.empty_like(self._demands)
        self._due = np.empty(len(self._demands) + timeline.lead_time + 1, np.int64)
        self._terms = np.zeros((len(periods), 2), np.int64)
        self._terms[: len(timeline.ordering)] = [
            (each.order.minimum, each.order.multiple) for each in timeline.ordering
        ]

    def sums(self, policy: Policy) -> tuple[Floats, tuple[int, int]]:
        """The rule's `Charges.sums`, and its highest positions before and after an order."""
        timeline, S = self._charges.timeline, policy.order_up_to
        cap = policy.cap if isinstance(policy, CappedRule) else S
        formula = policy.projection.packed() if isinstance(policy, ProjectedRule) else np.empty(0)
        rule = policy.reorder_point, S, cap, formula
        start, lead_time = max(timeline.start_within(S), 0), timeline.lead_time
        ends, count = not timeline.repeats, len(timeline.periods)
        run = self._demands, self._on_hand, self._due, lead_time, ends
        highest = _play(*run, self._terms, start, *rule)
        top = max(highest[1], start)
        if top * count <= len(self._on_hand):
            stocks, places = np.arange(top + 1), self._on_hand
        else:
            stocks, places = np.unique(self._on_hand, return_inverse=True)
        counts, orders = np.zeros((count, len(stocks))), np.zeros((2, count))
        skipped = len(self._demands) - self._seasons * count
        late = _count(*run, skipped, places, counts, orders) / self._seasons
        on_hand, (placed, units) = counts / self._seasons, orders / self._seasons
        return self._charges.sums(Tally(stocks, on_hand, placed, units, late)), highest

    def evaluation(self, policy: Policy) -> Evaluation:
        return self._charges.priced(policy, self.sums(policy)[0])


def _drawn(demand: Demand, count: int, random: Generator) -> Ints:
    """Independent demands, drawn as a multinomial count of each value and then shuffled."""
    return random.permutation(
        np.repeat(demand.values, random.multinomial(count, demand.probabilities))
    )


@compiled
def _count(
    demands: Ints,
    on_hand: Ints,
    due: Ints,
    lead_time: int,
    ends: bool,
    skipped: int,
    places: Ints,
    counts: Floats,
    orders: Floats,
) -> int:
    """Add up what a `Tally` holds, after `skipped` periods, and return the late deliveries."""
    late, has_lost, phase, one = 0, False, np.uint64(0), np.uint64(1)
    lead = np.uint64(lead_time)
    for now in range(len(demands)):
        t = np.uint64(now)
        if now >= skipped:
            late += has_lost & (due[t] > 0)
            counts[phase, np.uint64(places[t])] += 1.0
            orders[0, phase] += due[t + lead] > 0
            orders[1, phase] += due[t + lead]
        has_lost, phase = (has_lost & (due[t] == 0)) | (demands[t] > on_hand[t]), phase + one
        if phase == orders.shape[1]:
            phase, has_lost = np.uint64(0), has_lost and not ends
    return late


def estimated(charges: Charges, policy: Policy, count: int) -> Evaluation:
    """A rule's figures, with their margin, from `count` periods that it was not tuned on."""

    def run(number: int) -> tuple[Floats, tuple[int, int]]:
        return CommonDemands(charges, count // _RUNS, _PRICING + number).sums(policy)

    with ThreadPoolExecutor(threads()) as pool:
        sums, highest = zip(*pool.map(run, range(_RUNS)), strict=True)
    costs = np.array([charges.priced(policy, each).cost.total for each in sums])
    if isinstance(policy, ProjectedRule):
        before, after = np.max(highest, axis=0).tolist()
        policy = replace(policy, reorder_point=before, order_up_to=after)
    return charges.priced(policy, np.mean(sums, axis=0), margin_of(costs))


@compiled
def _play(
    demands: Ints,
    on_hand: Ints,
    due: Ints,
    lead_time: int,
    ends: bool,
    terms: Ints,
    start: int,
    s: int,
    S: int,
    cap: int,
    projection: Floats,
) -> tuple[int, int]:
    """Fill in the stock that meets each demand, and each delivery. A multiple of 0 bars orders.

    It returns the highest positions before and after an order.
    """
    for now in range(len(due)):
        due[now] = 0
    stock, position, before, after = start, start, -1, 0
    phase, one, lead = np.uint64(0), np.uint64(1), np.uint64(lead_time)
    for now in range(len(demands)):
        t = np.uint64(now)
        stock += due[t]
        if len(projection):
            order = projected_need(projection, stock, due, now + 1, now + lead_time)
        else:
            order = min(S - position, cap) * (position <= s)
        minimum, multiple = terms[phase, 0], terms[phase, 1]
        placed = (order > 0) & (multiple > 0)
        order = max(order, minimum) * placed
        if multiple > 1:
            order = (order + multiple - 1) // multiple * multiple
        before, after = max(before, (position + 1) * placed - 1), max(after, position + order)
        due[t + lead] = order
        on_hand[t] = stock = stock + order * (lead_time == 0)
        sold = min(stock, demands[t])
        stock, position, phase = stock - sold, position + order - sold, phase + one
        if phase == len(terms):
            phase = np.uint64(0)
            if ends:
                stock = position = start
    return before, after

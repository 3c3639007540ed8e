"""Rules played on one fixed run of demands, so that their differences are not drowned in noise.

This prices and tunes them where the states are too many. The simulator checks the outcome.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
from numpy.random import SFC64, Generator
from numpy.typing import NDArray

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
from ssflow.solve.lost_sales.figures import Charges, Priced, Tally
from ssflow.support.jit import compiled
from ssflow.support.runtime import threads

#: Seeds apart from any that a scenario can give the simulator.
TUNING, CHOOSING, _PRICING = 2**63, 2**63 + 1, 2**63 + 2
_RUNS = 20
_NO_PROJECTION = np.empty(0)


class Rehearsal:
    """About `count` periods, after a warm-up, in whole seasons or horizons."""

    def __init__(self, charges: Charges, count: int, seed: int) -> None:
        self._charges, timeline = charges, charges.timeline
        periods, random = timeline.periods, Generator(SFC64(seed))
        self._seasons = max(count // len(periods), 20)
        # The first orders come in a bunch, which takes many lead times to spread.
        warm_up = self._seasons // 10 + 100 * timeline.lead_time // len(periods)
        skipped = warm_up * timeline.repeats
        columns = [_drawn(each.demand, skipped + self._seasons, random) for each in periods]
        self._demands = np.column_stack(columns).ravel()
        self._terms = np.zeros((len(periods), 2), np.int64)
        self._terms[: len(timeline.ordering)] = [
            (each.order.minimum, each.order.multiple) for each in timeline.ordering
        ]

    def sums(self, policy: Policy) -> tuple[Floats, tuple[int, int]]:
        """A rule's sums, and the highest positions before and after an order."""
        timeline, S = self._charges.timeline, policy.order_up_to
        cap = policy.cap if isinstance(policy, CappedRule) else S
        formula = (
            policy.projection.packed() if isinstance(policy, ProjectedRule) else _NO_PROJECTION
        )
        rule = policy.reorder_point, S, cap, formula
        start, lead_time = max(timeline.start_within(S), 0), timeline.lead_time
        ends = not timeline.repeats
        on_hand, orders, highest = _play(self._demands, self._terms, lead_time, ends, start, *rule)
        count, skipped = len(timeline.periods), len(on_hand) - self._seasons * len(timeline.periods)
        horizon = count * ends
        late = _late(on_hand, orders, self._demands, skipped, horizon) / self._seasons
        on_hand, placed = on_hand[skipped:], orders[lead_time + skipped : -1].reshape(-1, count)
        follows = (orders[skipped + 1 :][: len(on_hand)] if lead_time else placed.ravel()) > 0
        before = on_hand if lead_time else on_hand - placed.ravel()
        stocks, shares = _shares(on_hand, before, follows, count)
        tally = Tally(
            stocks, shares[0], shares[1], (placed > 0).mean(axis=0), placed.mean(axis=0), late
        )
        return self._charges.sums(tally), highest

    def evaluation(self, policy: Policy) -> Evaluation:
        return self._charges.priced(policy, self.sums(policy)[0]).evaluation


def _drawn(demand: Demand, count: int, random: Generator) -> Ints:
    """Independent demands: how often each value comes, and then in which order."""
    return random.permutation(
        np.repeat(demand.values, random.multinomial(count, demand.probabilities))
    )


def _shares(
    on_hand: Ints, before: Ints, follows: NDArray[np.bool_], periods: int
) -> tuple[Ints, Floats]:
    """Some stocks, and by period how often each is in `on_hand`, and in `before` if it follows."""
    low, high = int(before.min()), int(on_hand.max())
    if (high - low) * periods <= len(on_hand):
        stocks, places = np.arange(low, high + 1), (on_hand - low, before - low)
    else:
        stocks, both = np.unique([on_hand, before], return_inverse=True)
        places = both.reshape(2, -1)[0], both.reshape(2, -1)[1]
    return stocks, _counted(*places, follows, periods, len(stocks))


@compiled
def _counted(
    first: Ints, second: Ints, follows: NDArray[np.bool_], periods: int, size: int
) -> Floats:
    shares, each = np.zeros((2, periods, size)), periods / len(first)
    for period in range(periods):
        for t in range(period, len(first), periods):
            shares[0, period, first[t]] += each
            shares[1, period, second[t]] += each * follows[t]
    return shares


@compiled
def _late(on_hand: Ints, due: Ints, demands: Ints, skipped: int, horizon: int) -> int:
    """The deliveries after `skipped` periods that follow a lost sale. `horizon` may be 0."""
    late, has_lost = 0, False
    for t in range(len(on_hand)):
        if horizon and t % horizon == 0:
            has_lost = False
        late += has_lost & (due[t] > 0) & (t >= skipped)
        has_lost = (has_lost & (due[t] == 0)) | (demands[t] > on_hand[t])
    return late


def estimated(charges: Charges, policy: Policy, count: int) -> Priced:
    """A rule's figures, with their margin, from `count` periods that it was not tuned on."""

    def run(number: int) -> tuple[Floats, tuple[int, int]]:
        return Rehearsal(charges, count // _RUNS, _PRICING + number).sums(policy)

    with ThreadPoolExecutor(threads()) as pool:
        sums, highest = zip(*pool.map(run, range(_RUNS)), strict=True)
    costs = np.array([charges.priced(policy, each).evaluation.cost.total for each in sums])
    if isinstance(policy, ProjectedRule):
        before, after = np.max(highest, axis=0).tolist()
        policy = replace(policy, reorder_point=before, order_up_to=after)
    return charges.priced(policy, np.mean(sums, axis=0), margin_of(costs))


@compiled
def _play(
    demands: Ints,
    terms: Ints,
    lead_time: int,
    ends: bool,
    start: int,
    s: int,
    S: int,
    cap: int,
    projection: Floats,
) -> tuple[Ints, Ints, tuple[int, int]]:
    """The stock that meets each demand, and each period's delivery. A multiple of 0 bars orders."""
    on_hand, due = np.empty_like(demands), np.zeros(len(demands) + lead_time + 1, np.int64)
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
    return on_hand, due, (before, after)

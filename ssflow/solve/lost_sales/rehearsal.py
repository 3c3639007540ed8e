"""Rules played on one fixed run of demands, so that their differences are not drowned in noise.

This prices and tunes them where the states are too many. The simulator checks the outcome.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
from numpy.random import SFC64, Generator

from ssflow.model import CappedRule, Demand, Evaluation, Floats, Ints, Policy, ProjectedRule
from ssflow.model.projected_stock import projected_need
from ssflow.solve.lost_sales.figures import Charges, Tally
from ssflow.support.jit import compiled
from ssflow.support.runtime import threads

#: Seeds apart from any that a scenario can give the simulator.
TUNING, CHOOSING, _PRICING = 2**63, 2**63 + 1, 2**63 + 2
#: Student's t at 97.5% for this many runs.
_RUNS, _QUANTILE = 20, 2.093
_NO_PROJECTION = np.empty(0)


class Rehearsal:
    """About `count` periods, after a warm-up, in whole seasons or horizons."""

    def __init__(self, charges: Charges, count: int, seed: int) -> None:
        self._charges, timeline = charges, charges.timeline
        periods, random = timeline.periods, Generator(SFC64(seed))
        self._seasons = max(count // len(periods), 20)
        skipped = (self._seasons // 10 + 3 * timeline.lead_time // len(periods)) * timeline.repeats
        columns = [_drawn(each.demand, skipped + self._seasons, random) for each in periods]
        self._demands = np.column_stack(columns).ravel()
        self._terms = np.zeros((len(periods), 2), np.int64)
        self._terms[: len(timeline.ordering)] = [
            (each.order.minimum, each.order.multiple) for each in timeline.ordering
        ]
        self._timing = timeline.lead_time, skipped * len(periods), not timeline.repeats

    def tally(self, policy: Policy) -> tuple[Tally, tuple[int, int]]:
        """What the rule leads to, and the highest positions before and after an order."""
        timeline, S = self._charges.timeline, policy.order_up_to
        cap = policy.cap if isinstance(policy, CappedRule) else S
        formula = policy.projection.packed() if isinstance(policy, ProjectedRule) else None
        start = max(timeline.start_within(S), 0)
        top = max(max(policy.reorder_point, 0) + policy.minimum, S, start) + self._terms.max()
        stocks, sums = (
            np.zeros((2, len(self._terms), *shape), np.int64) for shape in ([top + 1], [])
        )
        rule = policy.reorder_point, S, cap, _NO_PROJECTION if formula is None else formula
        highest = _play(self._demands, self._terms, *self._timing, start, *rule, stocks, sums)
        return Tally(*(stocks / self._seasons), *(sums / self._seasons)), highest

    def evaluation(self, policy: Policy) -> Evaluation:
        return self._charges.evaluation(policy, self.tally(policy)[0])


def _drawn(demand: Demand, count: int, random: Generator) -> Ints:
    """Independent demands: how often each value comes, and then in which order."""
    return random.permutation(
        np.repeat(demand.values, random.multinomial(count, demand.probabilities))
    )


def estimated(charges: Charges, policy: Policy, count: int) -> tuple[Evaluation, Tally]:
    """A rule's figures, with their margin, from `count` periods that it was not tuned on."""

    def run(number: int) -> tuple[Tally, tuple[int, int]]:
        return Rehearsal(charges, count // _RUNS, _PRICING + number).tally(policy)

    with ThreadPoolExecutor(threads()) as pool:
        tallies, highest = zip(*pool.map(run, range(_RUNS)), strict=True)
    costs = [charges.evaluation(policy, tally).cost.total for tally in tallies]
    margin = _QUANTILE * float(np.std(costs, ddof=1)) / math.sqrt(_RUNS)
    mean = Tally(
        *(sum(getattr(each, name) for each in tallies) / _RUNS for name in vars(tallies[0]))
    )
    if isinstance(policy, ProjectedRule):
        before, after = np.max(highest, axis=0).tolist()
        policy = replace(policy, reorder_point=before, order_up_to=after)
    # A margin of 0 would say that the figures are exact.
    return charges.evaluation(policy, mean, max(margin, 1e-12 * costs[0])), mean


@compiled
def _play(
    demands: Ints,
    terms: Ints,
    lead_time: int,
    skipped: int,
    ends: bool,
    start: int,
    s: int,
    S: int,
    cap: int,
    projection: Floats,
    stocks: Ints,
    sums: Ints,
) -> tuple[int, int]:
    """A period whose multiple is 0 may not order. A stock beyond the table counts as its last."""
    due = np.zeros(len(demands) + lead_time + 1, np.int64)
    stock = position = start
    before, after, last = -1, 0, stocks.shape[2] - 1
    phase, one, lead = np.uint64(0), np.uint64(1), np.uint64(lead_time)
    for t in range(np.uint64(len(demands))):
        left = stock
        stock += due[t]
        if len(projection):
            order = projected_need(projection, stock, due, np.int64(t + one), np.int64(t + lead))
        else:
            order = min(S - position, cap) * (position <= s)
        minimum, multiple = terms[phase, 0], terms[phase, 1]
        placed = (order > 0) & (multiple > 0)
        order = max(order, minimum) * placed
        if multiple > 1:
            order = (order + multiple - 1) // multiple * multiple
        before, after = max(before, (position + 1) * placed - 1), max(after, position + order)
        due[t + lead] = order
        stock += order * (lead_time == 0)
        if t >= skipped:
            stocks[0, phase, np.uint64(min(stock, last))] += 1
            if lead_time:
                stocks[1, phase, np.uint64(min(stock, last))] += due[t + one] > 0
            else:
                stocks[1, phase, np.uint64(min(left, last))] += placed
            sums[0, phase] += placed
            sums[1, phase] += order
        sold = min(stock, demands[t])
        stock, position, phase = stock - sold, position + order - sold, phase + one
        if phase == len(terms):
            phase = np.uint64(0)
            if ends:
                stock = position = start
    return before, after

"""The best min/max rule: found by rehearsal, and settled by pricing the contenders exactly."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import product
from math import ceil, sqrt

import numpy as np

from ssflow.model import SERVICE, SETTLED, TIE, Evaluation, Ints, Policy, Target
from ssflow.solve.evaluation import best_levels, economic_lot, jaggedness
from ssflow.solve.lost_sales.caps import busiest, fits, sweeps
from ssflow.solve.lost_sales.chain import Chain
from ssflow.solve.lost_sales.figures import Charges
from ssflow.solve.lost_sales.rehearsal import TUNING, Rehearsal, estimated
from ssflow.solve.lost_sales.states import size_of
from ssflow.support.runtime import progress

Pair = tuple[int, int]
_NEVER = -1, 0
#: What Python adds to the exact pricing of one rule, in steps.
_OVERHEAD = 10**6
#: A rehearsal lasts this many order cycles, within these periods.
_CYCLES, _PERIODS = 2_000, (12_000, 400_000)
#: A rule that rehearses within this share of the best may really be better.
_NOISE = 0.01
#: A chain in which less mass than this moves is settled enough to rule a rival out.
_ROUGHLY = 3e-5
#: A longer rehearsal gets a period for this many steps of one exact pricing.
_STEPS_A_PERIOD = 400
_SCANNED, _MOST_CONTENDERS = 24, 60


@dataclass(frozen=True)
class Priced:
    """`safety_stock` is the mean stock just before an order arrives."""

    evaluation: Evaluation
    safety_stock: float


class MinMax:
    """Min/max rules in one problem. None is priced exactly if it would take more than `work`."""

    def __init__(self, charges: Charges, target: Target | None, work: float) -> None:
        self._charges, self._timeline = charges, charges.timeline
        self._target, self._work = target, work
        self.price, self.exact_work = cache(self._price), cache(self._exact_work)

    @cached_property
    def periods(self) -> int:
        """The length of a rehearsal."""
        cycle = self._lot / self._timeline.total_demand * len(self._timeline.periods)
        return int(np.clip(_CYCLES * cycle, *_PERIODS))

    def policy(self, pair: Pair) -> Policy:
        terms = self._timeline.periods[0].order
        return Policy(*pair, terms.minimum, terms.multiple) if pair[0] >= 0 else Policy(*pair)

    def best(self) -> Priced:
        """The cheapest found that meets any target."""
        progress("Finding the best min/max rule")
        rehearsal = Rehearsal(self._charges, self.periods, TUNING)
        rough: dict[Pair, Evaluation] = {}

        def rehearsed(s: int, S: int) -> tuple[float, float]:
            if s < 0 or s >= S:
                return np.inf, -s
            if (s, S) not in rough:
                rough[s, S] = rehearsal.evaluation(self.policy((s, S)))
            return self.rank(rough[s, S])

        covered = busiest(self._timeline)
        widest = ceil(2 * self._lot + covered.mean / (self._timeline.lead_time + 1)) + 2
        widest = widest if self._lot > 1 or self._timeline.scheduled or self._target else 1
        guess = ceil(covered.mean + sqrt(covered.variance))
        multiple = max(each.order.multiple for each in self._timeline.periods)
        window = jaggedness(sqrt(covered.variance), multiple)
        best = best_levels(rehearsed, guess, widest, _SCANNED, window)
        for i, j in product((-1, 0, 1), repeat=2):
            rehearsed(best[0] + i, best[1] + j)
        noise, longer = _NOISE, min(self.exact_work(best), self._work) / _STEPS_A_PERIOD
        if longer > 4 * self.periods:
            # Where the exact figures are dear, a longer rehearsal rules out more for less.
            count = int(min(longer, 100 * self.periods, 2 * 10**6))
            close = [pair for pair in rough if self._may_beat(rough[pair], rough[best], noise)]
            rehearsal, noise = (
                Rehearsal(self._charges, count, TUNING),
                noise * sqrt(self.periods / count),
            )
            rough.clear()
            best = min(close, key=lambda pair: rehearsed(*pair))
        while self.rank(self.price(best).evaluation)[0]:
            rise = 1 + ceil(sqrt(covered.variance)) // 50
            best = best[0] + rise, best[1] + rise
        tried, spent = {best}, self.exact_work(best)
        while len(tried) < _MOST_CONTENDERS:
            for i, j in product((-1, 0, 1), repeat=2):
                rehearsed(best[0] + i, best[1] + j)
            rivals = [
                p for p in rough.keys() - tried if self._may_beat(rough[p], rough[best], noise)
            ]
            rival = min(rivals, key=lambda pair: (rough[pair].cost.total, pair), default=None)
            if rival is None or (spent := spent + self.exact_work(rival)) > self._work:
                break
            tried.add(rival)
            best = self._better(best, rival)
        return self.price(self._better(best, _NEVER))

    def best_up_to(self, top: int, work: float) -> Priced | None:
        """The cheapest of every rule with S up to `top`, if there is the time to price them all."""
        if top * (top + 1) / 2 * (self.exact_work((top - 1, top)) / 4 + _OVERHEAD) > work:
            return None
        best = _NEVER
        for S in range(1, top + 1):
            progress("Trying every min/max rule", (S / top) ** 2)
            for s in range(S):
                best = self._better(best, (s, S))
                if self.price((s, S)).evaluation.margin:
                    return None
        return self.price(best)

    def rank(self, rule: Evaluation) -> tuple[float, float]:
        """How far a rule misses the target, and then its cost."""
        if self._target is None:
            return 0.0, rule.cost.total
        missed = self._target.level - SERVICE - getattr(rule.service, self._target.measure)
        return max(missed, 0.0), rule.cost.total

    def _exact_work(self, pair: Pair) -> float:
        """The steps to expect in pricing a rule exactly."""
        if pair[1] > 10**5:
            return np.inf
        timeline, (_, sizes, top) = self._timeline, self._orders(pair)
        largest = max(period.demand.last for period in timeline.periods)
        size = size_of(sizes, top, timeline.lead_time, largest)
        return size.following * self._sweeps + _OVERHEAD if fits(timeline, size) else np.inf

    @cached_property
    def _lot(self) -> float:
        return economic_lot(self._timeline)

    @cached_property
    def _sweeps(self) -> float:
        return sweeps(self._timeline)

    def _better(self, best: Pair, rival: Pair) -> Pair:
        if not self._target and self.exact_work(rival) > 2 * _OVERHEAD:
            roughly = self.price(rival, _ROUGHLY).evaluation.cost.total
            if roughly > self.price(best).evaluation.cost.total * (1 + 10 * _ROUGHLY):
                return best
        (missed, cost), (its_miss, its_cost) = (
            self.rank(self.price(pair).evaluation) for pair in (best, rival)
        )
        return rival if (its_miss, its_cost) < (missed, cost * (1 - TIE)) else best

    def _may_beat(self, rival: Evaluation, best: Evaluation, noise: float) -> bool:
        """Whether a rule rehearses so nearly as well as the best that it may really be better."""
        slack = 10 * noise * (1 - self._target.level) if self._target else 0.0
        (missed, cost), (own_miss, own_cost) = self.rank(rival), self.rank(best)
        return missed <= own_miss + slack and cost <= own_cost + noise * best.cost.operating

    def _orders(self, pair: Pair) -> tuple[Ints, Ints, int]:
        """Each period's order at each position that has one, the sizes, and the top position."""
        timeline, rule = self._timeline, self.policy(pair)
        ordering = np.arange(pair[0] + 1)
        orders = np.zeros((len(timeline.periods), len(ordering)), np.int64)
        for row, period in zip(orders, timeline.ordering, strict=False):
            terms = {"minimum": period.order.minimum, "multiple": period.order.multiple}
            row[:] = replace(rule, **terms).quantities(ordering)
        top = int((orders + ordering).max(initial=0))
        return orders, np.union1d(orders, [0]), max(top, timeline.start_within(top))

    def _price(self, pair: Pair, still: float = SETTLED) -> Priced:
        charges, policy = self._charges, self.policy(pair)
        if self.exact_work(pair) <= self._work:
            orders, sizes, top = self._orders(pair)
            chain = Chain(charges, sizes, top)
            places = np.zeros((len(orders), top + 1), np.int16)
            places[:, : orders.shape[1]] = np.searchsorted(sizes, orders)
            patience = min(4 * self._work, 300 * self.exact_work(pair))
            if followed := chain.tally(places, patience, still):
                tally = followed[0]
                return Priced(charges.evaluation(policy, tally), charges.safety_stock(tally))
        count = int(np.clip(self._work / 200, 5 * self.periods, 200 * self.periods))
        evaluation, tally = estimated(charges, policy, min(count, 10**7))
        return Priced(evaluation, charges.safety_stock(tally))

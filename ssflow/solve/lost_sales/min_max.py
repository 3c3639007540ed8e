"""The best min/max rule: searched by simulation, with the closest rivals then priced exactly."""

from dataclasses import dataclass, field
from itertools import product
from math import ceil, inf, sqrt
from typing import NamedTuple

from ssflow.model import SERVICE, TIE, Evaluation, Target
from ssflow.solve.evaluation import best_levels, jaggedness
from ssflow.solve.lost_sales.caps import busiest
from ssflow.solve.lost_sales.common_demands import TUNING, CommonDemands
from ssflow.solve.lost_sales.pricing import NEVER, OVERHEAD, Pair, Pricer
from ssflow.support.runtime import progress

#: A rule whose simulated cost is within this share of the best may really be better.
_NOISE = 0.01
#: Once a sweep moves less probability than this, a chain's cost is close enough to reject a rival.
_ROUGHLY = 3e-5
#: A longer simulation gets a period for this many steps of one exact pricing.
_STEPS_A_PERIOD = 400
_SCANNED, _RECHECKED, _MOST_CONTENDERS = 24, 6, 60
#: The steps for pricing contenders: a few seconds.
_CONTEST = 6e9


class _Rough(NamedTuple):
    """A rule's simulated figures: how far it misses the target, and its costs."""

    missed: float
    cost: float
    operating: float


@dataclass
class MinMax:
    """One search for the cheapest min/max rule that meets the `target`, if there is one."""

    pricer: Pricer
    target: Target | None = None
    _rough: dict[Pair, _Rough] = field(default_factory=dict)

    def best(self) -> Evaluation:
        """The cheapest rule found that meets the target."""
        progress("Finding the best min/max rule")
        pricer = self.pricer
        demands, noise = CommonDemands(pricer.charges, pricer.periods, TUNING), _NOISE
        best = self._search(demands)
        longer = min(pricer.exact_work(best), pricer.work) / _STEPS_A_PERIOD
        if longer > 4 * pricer.periods:
            # Where the exact figures are dear, a longer simulation rules out more for less.
            count = int(min(longer, 100 * pricer.periods, 2 * 10**6))
            close = sorted(self._rough, key=lambda pair: self._rough[pair][:2])
            demands = CommonDemands(pricer.charges, count, TUNING)
            noise *= sqrt(pricer.periods / count)
            self._rough.clear()
            best = min(close[:_RECHECKED], key=lambda pair: self._simulated(demands, *pair))
        rise = 1.0
        while self._rank(pricer.price(best))[0]:
            best, rise = (best[0] + int(rise), best[1] + int(rise)), 1.3 * rise
        return pricer.price(self._better(self._contest(demands, best, noise), NEVER))

    def best_up_to(self, top: int, work: float) -> Evaluation | None:
        """The cheapest of all rules with S up to `top`, or None if `work` cannot price them."""
        if top * (top + 1) / 2 * (self.pricer.exact_work((top - 1, top)) / 4 + OVERHEAD) > work:
            return None
        best = NEVER
        for S in range(1, top + 1):
            progress("Trying every min/max rule", (S / top) ** 2)
            for s in range(S):
                best = self._better(best, (s, S))
                if self.pricer.price((s, S)).margin:
                    return None
        return self.pricer.price(best)

    def _search(self, demands: CommonDemands) -> Pair:
        timeline, lot = self.pricer.charges.timeline, self.pricer.lot
        covered = busiest(timeline)
        deviation = sqrt(covered.variance)
        widest = ceil(2 * lot + covered.mean / (timeline.lead_time + 1)) + 2
        return best_levels(
            lambda s, S: self._simulated(demands, s, S),
            ceil(covered.mean + deviation),
            widest if lot > 1 or timeline.scheduled or self.target else 1,
            _SCANNED,
            jaggedness(deviation, max(each.order.multiple for each in timeline.periods)),
        )

    def _contest(self, demands: CommonDemands, best: Pair, noise: float) -> Pair:
        """Price exactly each rule that simulates within `noise` of the best, and keep the best."""
        tried, left, rough = {best}, min(self.pricer.work, _CONTEST), self._rough
        slack = 10 * noise * (1 - self.target.level) if self.target else 0.0
        while len(tried) < _MOST_CONTENDERS:
            for i, j in product((-1, 0, 1), repeat=2):
                self._simulated(demands, best[0] + i, best[1] + j)
            missed, cost, operating = rough[best]
            missed, cost = missed + slack, cost + noise * operating
            rivals = [
                (rule.cost, pair)
                for pair, rule in rough.items()
                if rule.cost <= cost and rule.missed <= missed and pair not in tried
            ]
            if not rivals or (left := left - self.pricer.exact_work(min(rivals)[1])) < 0:
                break
            tried.add(min(rivals)[1])
            best = self._better(best, min(rivals)[1])
        return best

    def _simulated(self, demands: CommonDemands, s: int, S: int) -> tuple[float, float]:
        if s < 0 or s >= S:
            return inf, -s
        if (s, S) not in self._rough:
            rule = demands.evaluation(self.pricer.policy((s, S)))
            self._rough[s, S] = _Rough(*self._rank(rule), rule.cost.operating)
        return self._rough[s, S][:2]

    def _rank(self, rule: Evaluation) -> tuple[float, float]:
        """How far a rule misses the target, and then its cost."""
        if not (target := self.target):
            return 0.0, rule.cost.total
        missed = target.level - SERVICE - getattr(rule.service, target.measure)
        return max(0.0, missed), rule.cost.total

    def _better(self, best: Pair, rival: Pair) -> Pair:
        price = self.pricer.price
        missed, cost = self._rank(price(best))
        is_dear = not self.target and self.pricer.exact_work(rival) > 2 * OVERHEAD
        if is_dear and price(rival, _ROUGHLY).cost.total > cost * (1 + 10 * _ROUGHLY):
            return best
        return rival if self._rank(price(rival)) < (missed, cost * (1 - TIE)) else best

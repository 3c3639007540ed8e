"""The min/max rules of an item whose customers do not wait, priced by the lost-sales solver."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from ssflow.model import SERVICE, Floats, LinearCost, PeriodCost, System, Target
from ssflow.solve.batch.solver import BUDGET
from ssflow.solve.lost_sales.figures import Charges, Priced
from ssflow.solve.lost_sales.min_max import MinMax
from ssflow.solve.lost_sales.pricing import NEVER, Pair, Pricer
from ssflow.solve.lost_sales.solver import best_min_max
from ssflow.solve.solvers import Goal

_MOST_TRIED = 150


@dataclass(frozen=True, eq=False)
class Lost:
    """`unmet_price` is for losing all demand, and `stock_price` for one unit."""

    system: System
    service_level: float
    cap: int
    unmet_price: float
    stock_price: float

    def offers(self, item: int, hints: list[Pair], exact: bool, slack: float) -> Floats:
        """The best rule, those `hints` that meet the targets, and any within `slack` of it."""
        best = [self._best()] if exact or self.targets else []
        pairs = [NEVER, *hints]
        if slack:
            policy, bar = best[0].evaluation.policy, best[0].evaluation.cost.operating + slack
            pairs += self._within(bar, [(0, 1), (policy.reorder_point, policy.order_up_to), *hints])
        others = filter(self._meets, map(self.pricer.price, dict.fromkeys(pairs)))
        return np.array([self.row(item, each) for each in (*best, *others)])

    def _within(self, bar: float, starts: list[Pair]) -> list[Pair]:
        """The rules around these, spreading from the cheapest while it is below the bar."""
        costs: dict[Pair, float] = {}
        edge: dict[Pair, float] = {}
        while len(costs) < _MOST_TRIED:
            for s, S in starts:
                if 0 <= s < S <= self.cap and (s, S) not in costs:
                    costs[s, S] = edge[s, S] = self.pricer.price((s, S)).evaluation.cost.operating
            if not edge or edge[(centre := min(edge, key=edge.__getitem__))] > bar:
                break
            del edge[centre]
            starts = [(centre[0] + i, centre[1] + j) for i, j in product((-1, 0, 1), repeat=2)]
        return list(costs)

    def row(self, item: int, priced: Priced) -> list[float]:
        policy, service = priced.evaluation.policy, priced.evaluation.service
        value, unmet = priced.evaluation.cost.operating, 1 - service.fill_rate
        cost = max(value - self.unmet_price * unmet - self.stock_price * service.mean_stock, 0.0)
        figures = service.mean_stock, priced.safety_stock, service.service_level
        levels = policy.reorder_point, policy.order_up_to
        return [item, *levels, cost, unmet, *figures, service.order_frequency, value]

    @cached_property
    def targets(self) -> list[Target]:
        level = Target("service_level", self.service_level) if self.service_level > 0 else None
        return [each for each in (self.system.target, level) if each]

    @cached_property
    def priced_system(self) -> System:
        system, timeline = self.system, self.system.timeline
        assert timeline is not None
        (period,) = timeline.periods
        assert isinstance(period.cost, LinearCost)
        shortage = period.cost.shortage + self.unmet_price / period.demand.mean
        cost = LinearCost(period.cost.holding + self.stock_price, shortage)
        return replace(
            system,
            period_cost=PeriodCost(cost, system.flow.exposure),
            target=next(iter(self.targets), None),
            timeline=replace(timeline, periods=(replace(period, cost=cost),)),
        )

    @cached_property
    def pricer(self) -> Pricer:
        assert self.priced_system.timeline is not None
        return Pricer(Charges(self.priced_system.timeline), BUDGET)

    def _best(self) -> Priced:
        system = self.priced_system
        if self.cap == 0 or not (self.targets or system.period_cost(np.zeros(1, np.int64))[0]):
            return self.pricer.price(NEVER)
        best = best_min_max(system, Goal(min_max_only=True, budget=BUDGET))
        if best.evaluation.policy.order_up_to <= self.cap and self._meets(best):
            return best
        also = self.targets[-1] if self.targets else None
        rules = MinMax(self.pricer, system.target, cap=self.cap, also=also)
        return rules.best_up_to(self.cap, BUDGET) or rules.best()

    def _meets(self, priced: Priced) -> bool:
        service = priced.evaluation.service
        return all(getattr(service, each.measure) >= each.level - SERVICE for each in self.targets)

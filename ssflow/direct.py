"""One problem from numbers, with no scenario: `optimize`."""

from collections.abc import Mapping, Sized
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real
from typing import Any

from ssflow.errors import InputError
from ssflow.model import (
    NOTHING,
    PROVED,
    Certificate,
    Cost,
    Demand,
    Evaluation,
    LinearCost,
    OrderCost,
    PeriodCost,
    Periodic,
    Policy,
    Service,
    System,
    require_demand,
)
from ssflow.solve.evaluation import ALL_RULES, evaluate, is_proved
from ssflow.solve.optimum import solve
from ssflow.solve.renewal.linear import solve_one
from ssflow.solve.solvers import Goal
from ssflow.support.limits import MAX_COST, MAX_LEAD_TIME, MIN_COST, require

_Problem = tuple[Demand, Demand, float, float, float]


@dataclass(frozen=True, init=False)
class Optimum:
    """The best (s,S) policy and its operating `cost` a period, proved optimal among all rules.

    `cost_parts` and `service` are worked out when first asked for.
    """

    reorder_point: int
    order_up_to: int
    cost: float
    _bound: float = field(repr=False, compare=False)
    _problem: _Problem = field(repr=False, compare=False)

    def __init__(
        self, reorder_point: int, order_up_to: int, cost: float, _bound: float, _problem: _Problem
    ) -> None:
        # A frozen class's own way to set its fields takes a third as long as the search.
        own = self.__dict__
        own["reorder_point"], own["order_up_to"], own["cost"] = reorder_point, order_up_to, cost
        own["_bound"], own["_problem"] = _bound, _problem

    @property
    def certificate(self) -> Certificate:
        """The lower bound that was found along with the policy."""
        proved = is_proved(self.cost, self._bound, self._problem[-1])
        return Certificate(self._bound, proved, ALL_RULES)

    @property
    def cost_parts(self) -> Cost:
        """Ordering, holding and shortage."""
        return self._evaluation.cost

    @property
    def service(self) -> Service:
        """Fill rate, service level, ready rate, order frequency and mean stock."""
        return self._evaluation.service

    @cached_property
    def _evaluation(self) -> Evaluation:
        return evaluate(_system(*self._problem), Policy(self.reorder_point, self.order_up_to))


def optimize(
    demand: Any, *, holding: float, shortage: float, fixed: float, lead_time: Any = 0
) -> Optimum:
    """The (s,S) policy of least average cost, for linear costs and a review each period.

    `demand` is an array of probabilities from 0 up, a mapping from value to probability, a frozen
    `scipy.stats` distribution, or a `Demand`. `lead_time` is whole periods, or their probabilities.

    >>> best = optimize({3: 0.1, 4: 0.2, 5: 0.4, 6: 0.3}, holding=1, shortage=5, fixed=6)
    >>> best.reorder_point, best.order_up_to, round(best.cost, 2)
    (3, 11, 6.86)
    """
    step = demand if type(demand) is Demand else _distribution(demand, "demand")
    lead = NOTHING if type(lead_time) is int and lead_time == 0 else _lead_time(lead_time)
    h, b, K = _cost(holding, "holding"), _cost(shortage, "shortage"), _cost(fixed, "fixed")
    require_demand(step)
    exposure = step if lead is NOTHING else Periodic(step, lead).flow().exposure
    table, start = exposure.probabilities, exposure.start
    s, S, cost, bound = solve_one(
        step.probabilities, step.start, step.mean, table, start, exposure.mean, h, b, K
    )
    # Wide policies, very long cycles and doubtful tails go by the general road.
    doubt = exposure.lost * b * (2 * (start + len(table) - 1) - (s if s < 0 else 0))
    if not (cost - bound <= PROVED * cost and doubt <= PROVED * cost):
        answer = solve(_system(step, lead, h, b, K), Goal())
        s, S = answer.best.policy.reorder_point, answer.best.policy.order_up_to
        cost, bound = answer.best.cost.total, answer.certificate.lower_bound
    return Optimum(s, S, cost, bound, (step, lead, h, b, K))


def _system(step: Demand, lead: Demand, holding: float, shortage: float, fixed: float) -> System:
    flow = Periodic(step, lead).flow()
    return System(flow, PeriodCost(LinearCost(holding, shortage), flow.exposure), OrderCost(fixed))


def _distribution(given: Any, name: str) -> Demand:
    try:
        if isinstance(given, Demand):
            return given
        if isinstance(given, Mapping) and set(given) == {"values", "probabilities"}:
            return Demand.of(given["values"], given["probabilities"])
        if hasattr(given, "items"):
            pairs = dict(given.items())
            return Demand.of(list(pairs), list(pairs.values()))
        return Demand.from_scipy(given) if hasattr(given, "support") else Demand(given)
    except InputError as error:
        error.args = (f"{name}: {error}",)
        raise


def _lead_time(given: Any) -> Demand:
    if isinstance(given, Sized) and not isinstance(given, Mapping):
        raise InputError(f"lead_time is {given!r}; give whole periods, or {{periods: probability}}")
    if isinstance(given, Real) and not (float(given) >= 0 and float(given) % 1 == 0):
        raise InputError(f"lead_time is {given}; it must be whole periods, 0 or more")
    periods = _distribution({given: 1} if isinstance(given, Real) else given, "lead_time")
    require("lead_time", periods.last, MAX_LEAD_TIME, "use a longer period")
    return periods


def _cost(given: Any, name: str) -> float:
    number = type(given) in (int, float) or (
        not isinstance(given, bool) and isinstance(given, Real)
    )
    if number and (MIN_COST <= given <= MAX_COST or (given == 0 and name == "fixed")):
        return float(given)
    raise InputError(
        f"{name} is {given!r}; it must be {'0 or ' * (name == 'fixed')}a number "
        f"from {MIN_COST:g} to {MAX_COST:g}"
    )

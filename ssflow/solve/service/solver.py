"""The solver for a service target alone: where it can be met, and which widths to try."""

from dataclasses import dataclass

import numpy as np

from ssflow.model import FFT_NOISE, PROVED, SERVICE, System, Target, is_direct
from ssflow.solve.evaluation import (
    NARROWER,
    CostTable,
    NonzeroDemand,
    certificate_for,
    cycle_lengths,
    evaluate_listed,
    is_convex_or_rising,
    renewal_mass,
)
from ssflow.solve.renewal.solver import relax, relaxed_bound
from ssflow.solve.service.width_bound import POOR, served_share, width_bound
from ssflow.solve.service.width_search import (
    TargetProblem,
    cheapest_width,
    cost_of_width,
    scan_widths_by_fft,
)
from ssflow.solve.solvers import Answer, Goal
from ssflow.support.limits import MAX_POSITIONS, MIN_COST, require

_UNTRIED = "There were too many min/max rules to try them all; the one shown is the best tried."


@dataclass(frozen=True)
class Choice:
    """The best of a family of rules. `bound` holds for all; it is -inf if some went untried."""

    reorder_point: int
    order_up_to: int
    cost: float
    bound: float


def solve(system: System, goal: Goal) -> Answer | None:
    assert system.target is not None
    table = CostTable(system)
    pair, answer = relax(system, table, goal)
    if answer is None and (choice := cheapest_pair(system, system.target, table)):
        return answer_for(system, choice, relaxed_bound(table, pair))
    return answer


def answer_for(system: System, choice: Choice, bound: float) -> Answer:
    """A min/max rule priced afresh, and held against its own bound and this one."""
    best = evaluate_listed(system, choice.reorder_point, choice.order_up_to)
    rules = "min/max rules" if system.order.has_terms else "(s,S) policies"
    certificate = certificate_for(system, best, max(choice.bound, bound), rules)
    return Answer(best, certificate, False, notes=() if certificate.optimal else (_UNTRIED,))


def service_positions(system: System, target: Target) -> tuple[int, int]:
    """The last position that serves poorly, and the first that meets the target by itself."""
    low, high = system.flow.lead.start - 1, system.flow.through.last
    require("the range of demand over the lead time", high - low, MAX_POSITIONS)
    served = 1 - system.failure(target.measure, np.arange(low, high + 1))
    poor = low + int((served > POOR * target.level).argmax()) - 1
    return poor, low + int((served >= target.level - SERVICE / 2).argmax())


def first_guess(system: System, table: CostTable) -> int:
    """The economic order quantity, at the slope with which G ends."""
    values = table.whole.values
    slope = max(float(values[-1] - values[-2]), MIN_COST)
    return 1 + int(min(np.sqrt(2 * system.fixed * system.flow.step.mean / slope), MAX_POSITIONS))


def cheapest_pair(system: System, target: Target, table: CostTable) -> Choice | None:
    """The cheapest (s,S) that meets the target, or None if G has the wrong shape for this."""
    poor, enough = service_positions(system, target)
    anchor = max(enough, table.whole.low + int(table.whole.values.argmin()))
    nonzero = NonzeroDemand.of(system.flow.step)
    widest, ceiling = int(first_guess(system, table) / target.level) + 8, np.inf
    while True:
        require("the width of the policies to search", widest, MAX_POSITIONS, NARROWER)
        low, high = min(poor, anchor - widest, table.whole.low), anchor + widest + 1
        G = table.between(low, max(high, table.whole.high))
        if not is_convex_or_rising(G):
            return None
        mass = renewal_mass(nonzero, widest + 1)
        T, failure = cycle_lengths(mass), system.failure(target.measure, np.arange(low, high + 1))
        answers = np.zeros(widest + 1, np.int64), np.zeros(widest + 1)
        problem = TargetProblem(G, failure, mass, T, system.fixed, 1 - target.level, *answers)
        ceiling = min(ceiling, cost_of_width(problem, widest, anchor - low))
        if width_bound(G, poor - low, served_share(target.level), T, widest + 1) >= ceiling:
            break
        widest += widest // 2

    if not is_direct(widest, 2 * widest) and FFT_NOISE * G.max() > PROVED / 10 * ceiling:
        return None  # G is so steep that an FFT's rounding would drown the cost.
    scan_widths_by_fft(problem, 0, widest, anchor - low, np.zeros(widest + 2), np.zeros(widest + 2))
    width = cheapest_width(problem.costs, widest)
    S = low + int(problem.levels[width])
    return Choice(S - width, S, float(problem.costs[width]), float(problem.costs[1:].min()))

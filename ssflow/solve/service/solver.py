"""The solver for a service target alone: where it can be met, and which widths to try."""

from dataclasses import dataclass

import numpy as np

from ssflow.model import FFT_NOISE, PROVED, SERVICE, TIE, Floats, Ints, System, Target, is_direct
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
from ssflow.solve.service.width_bound import width_bound
from ssflow.solve.service.width_search import TargetProblem, cost_of_width, scan_widths_by_fft
from ssflow.solve.solvers import Answer, Goal
from ssflow.support.limits import MAX_POSITIONS, MIN_COST, require

#: Positions that give less than this fraction of the target count as giving no service.
_POOR = 0.05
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
    """The chosen rule, priced afresh, and certified by the higher of its own bound and `bound`."""
    best = evaluate_listed(system, choice.reorder_point, choice.order_up_to)
    rules = "min/max rules" if system.order.has_terms else "(s,S) policies"
    certificate = certificate_for(system, best, max(choice.bound, bound), rules)
    return Answer(best, certificate, False, notes=() if certificate.optimal else (_UNTRIED,))


@dataclass(frozen=True)
class Needs:
    """What a target asks. A rule that meets it spends at least `share` of its time above `poor`.

    No S below `enough` will do, and any reorder point from `enough` + `spare` - 1 up does.
    """

    poor: int
    share: float
    enough: int
    spare: int = 0

    @classmethod
    def of(cls, system: System, target: Target) -> "Needs":
        low, high = system.flow.lead.start - 1, system.flow.through.last
        require("the range of demand over the lead time", high - low, MAX_POSITIONS)
        levels, least = np.arange(low, high + 1), target.level - SERVICE / 2
        if target.is_per_order:
            # An order is placed at s or below, by less than one demand.
            s = low + int((1 - system.short_on_arrival(levels) >= least).argmax())
            smallest = max(system.flow.step.start, 1)
            return cls(s, 1.0, s + smallest, system.flow.step.last - 1)
        served = 1 - system.failure(target.measure, levels)
        poor = low + int((served > _POOR * target.level).argmax()) - 1
        share = target.level * (1 - _POOR) / (1 - target.level * _POOR)
        return cls(poor, share, low + int((served >= least).argmax()))


def failures(system: System, target: Target, levels: Ints) -> tuple[Floats, Floats]:
    """By position: a review's failure and, for a target per order, the failure on its arrival."""
    opening = system.short_on_arrival(levels) if target.is_per_order else np.empty(0)
    return system.failure(target.measure, levels), opening


def first_guess(system: System, table: CostTable) -> int:
    """The economic order quantity, at the slope with which G ends."""
    values = table.whole.values
    slope = max(float(values[-1] - values[-2]), MIN_COST)
    return 1 + int(min(np.sqrt(2 * system.fixed * system.flow.step.mean / slope), MAX_POSITIONS))


def cheapest_pair(system: System, target: Target, table: CostTable) -> Choice | None:
    """The cheapest (s,S) that meets the target, or None if G has the wrong shape for this."""
    needs = Needs.of(system, target)
    poor, anchor = needs.poor, max(needs.enough, table.whole.low + int(table.whole.values.argmin()))
    nonzero = NonzeroDemand.of(system.flow.step)
    widest, ceiling = int(first_guess(system, table) / target.level) + 8, np.inf
    while True:
        require("the width of the policies to search", widest, MAX_POSITIONS, NARROWER)
        count = widest + needs.spare + 2
        low, high = min(poor, anchor - widest, table.whole.low), anchor + count - 1
        G = table.between(low, max(high, table.whole.high))
        if not is_convex_or_rising(G):
            return None
        mass = renewal_mass(nonzero, widest + 1)
        T, failure = cycle_lengths(mass), failures(system, target, np.arange(low, high + 1))
        answers = np.zeros(widest + 1, np.int64), np.zeros(widest + 1)
        problem = TargetProblem(G, *failure, mass, T, system.fixed, 1 - target.level, *answers)
        ceiling = min(ceiling, cost_of_width(problem, widest, anchor - low, count))
        if width_bound(G, poor - low, needs.share, T, widest + 1) >= ceiling:
            break
        widest += widest // 2

    if not is_direct(widest, 2 * widest) and FFT_NOISE * G.max() > PROVED / 10 * ceiling:
        return None  # G is so steep that an FFT's rounding would drown the cost.
    scan_widths_by_fft(problem, 0, widest, anchor - low, np.zeros(count), np.zeros(count))
    least = float(problem.costs[1:].min())
    width = 1 + int((problem.costs[1:] <= least + TIE * least).argmax())  # The narrowest of ties.
    S = low + int(problem.levels[width])
    return Choice(S - width, S, float(problem.costs[width]), least)

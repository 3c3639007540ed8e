"""Which engine solves a system, and what the answer's certificate may claim."""

from dataclasses import dataclass, replace

from ssflow.errors import InputError
from ssflow.limits import MAX_STEP_WORK
from ssflow.model.outcome import Certificate, Evaluation
from ssflow.model.policy import Policy
from ssflow.model.system import System
from ssflow.model.tolerance import SERVICE
from ssflow.model.trace import Trace
from ssflow.solve.certificate import is_proved
from ssflow.solve.cost_table import CostTable
from ssflow.solve.evaluate import evaluate
from ssflow.solve.renewal_search import Found, best_pair, trace

ALL_RULES = "all order rules"
_ON_TARGET = " that meet the target"


@dataclass(frozen=True)
class Answer:
    """Costs here are before `System.production_cost`.

    `simple` is the best min/max rule, where order terms or dips called for a search of all rules.
    `optimum` is the best policy, where `best` was given and not searched for.
    """

    best: Evaluation
    certificate: Certificate
    simple: Evaluation | None = None
    trace: Trace | None = None
    optimum: Evaluation | None = None
    notes: tuple[str, ...] = ()


def solve(system: System, traced: bool = False) -> Answer:
    """The best policy.

    The renewal search goes first. With order terms and targets set aside it bounds every rule
    from below, so if its policy meets them at no extra cost, that is the answer.
    """
    table = CostTable(system)
    found, answer = _relax(system, table)
    if answer and found:
        return replace(answer, trace=trace(system, table, found)) if traced else answer
    if system.discount < 1:
        raise InputError(
            "objective.discount does not combine with a cost whose G has several dips; "
            "remove the discount or use a convex cost"
        )
    simple = _best_simple(system, table, found, MAX_STEP_WORK)
    answer = simple if system.target else _best_of_all(system, table, simple)
    untraced = "There is no trace: this answer does not come from the Zheng-Federgruen search."
    return replace(answer, notes=(*answer.notes, untraced)) if traced else answer


def solve_simple(system: System, budget: float, narrowest: int) -> tuple[Evaluation, bool]:
    """The best min/max rule with S - s at least `narrowest`, and whether that is proved.

    `budget` is the multiplications that the search may take.
    """
    table = CostTable(system)
    found, answer = _relax(system, table)
    if answer is None or narrowest > 1:
        answer = _best_simple(system, table, found, budget, narrowest)
    return answer.best, answer.certificate.optimal


def simple_policy(system: System, reorder_point: int, order_up_to: int) -> Policy:
    """The min/max rule with these levels, under the system's minimum and multiple."""
    return Policy(reorder_point, order_up_to, system.order.minimum, system.order.multiple)


def compare(system: System, reorder_point: int, order_up_to: int) -> Answer:
    """A given min/max rule, with the optimum's certificate held against it."""
    given = _listed(system, reorder_point, order_up_to)
    try:
        optimum = solve(system)
    except InputError as error:
        note = f"The best policy was not found, so this one is not compared with it: {error}."
        return Answer(given, Certificate(0.0, False, ALL_RULES), notes=(note,))
    proved = is_proved(given.cost.total, optimum.certificate.lower_bound, system.rounding_scale)
    certificate = replace(optimum.certificate, optimal=proved and meets_target(system, given))
    return Answer(given, certificate, optimum=optimum.best)


def meets_target(system: System, evaluation: Evaluation) -> bool:
    """Whether a policy reaches the service target, if there is one."""
    target = system.target
    return not target or getattr(evaluation.service, target.measure) >= target.level - 2 * SERVICE


def _relax(system: System, table: CostTable) -> tuple[Found | None, Answer | None]:
    """The renewal search's result, and the answer if that settles it."""
    if system.target and not table.punishes_backlog:
        return None, None
    found = best_pair(system, table)
    policy = simple_policy(system, found.reorder_point, found.order_up_to)
    if not found.proved or policy.kind == "table":
        return found, None
    best = evaluate(system, policy, found.mass)
    scope = ALL_RULES + (_ON_TARGET if system.target else "")
    if system.discount < 1:
        slack = (found.cost - found.bound) / (1 - system.discount)
        certificate = Certificate(best.cost.total - slack, True, scope)
    else:
        certificate = _certificate(system, table, best, found.bound, scope)
    answer = Answer(best, certificate, best if _has_terms(system) else None)
    return found, answer if certificate.optimal else None


def _best_simple(system: System, table: CostTable, found: Found | None, budget: float, narrowest: int = 1) -> Answer:
    from ssflow.solve.lattice import Lattice
    from ssflow.solve.service import cheapest_pair, first_guess
    from ssflow.solve.simple_search import best_simple_rule

    choice = None
    if system.target and not _has_terms(system):
        choice = cheapest_pair(system, system.target, table)
    if choice is None:
        width = found.order_up_to - found.reorder_point if found else first_guess(system, table)
        choice = best_simple_rule(Lattice.of(system, table), width, budget, narrowest)
    best = _listed(system, choice.reorder_point, choice.order_up_to)
    scope = "min/max rules" if _has_terms(system) else "(s,S) policies"
    scope += _ON_TARGET if system.target else ""
    certificate = _certificate(system, table, best, choice.bound, scope)
    untried = "There were too many min/max rules to try them all; this is the best of those tried."
    return Answer(best, certificate, notes=() if certificate.optimal else (untried,))


def _best_of_all(system: System, table: CostTable, simple: Answer) -> Answer:
    from ssflow.solve.all_rules import best_rule
    from ssflow.solve.lattice import Lattice

    lattice = Lattice.of(system, table)
    best, bound = best_rule(lattice, simple.best)
    scope, notes = ALL_RULES, () if best is simple.best else simple.notes
    if lattice.spacing > 1:
        scope += " from this initial inventory"
        notes += (
            f"Demands and orders all come in {lattice.spacing}s, so the best cost depends on "
            "initial_inventory, and the rule covers the positions that it can reach.",
        )
    return Answer(best, _certificate(system, table, best, bound, scope), simple.best, notes=notes)


def _listed(system: System, reorder_point: int, order_up_to: int) -> Evaluation:
    evaluation = evaluate(system, simple_policy(system, reorder_point, order_up_to))
    return replace(evaluation, policy=evaluation.policy.listing(system.flow.step.last))


def _has_terms(system: System) -> bool:
    return system.order.price is not None or system.order.smallest > 1


def _certificate(
    system: System, table: CostTable, best: Evaluation, bound: float, scope: str
) -> Certificate:
    bound = min(max(bound, float(table.whole.values.min())), best.cost.total)
    proved = is_proved(best.cost.total, bound, system.rounding_scale)
    return Certificate(bound, proved and meets_target(system, best), scope)

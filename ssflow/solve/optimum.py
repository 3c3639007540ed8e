"""Which engine solves a system.

The renewal search goes first. With order terms and targets set aside it bounds every rule from
below, so if its policy meets them at no extra cost, that is the answer. The other searches are
imported only when they are needed, which spares the base model their compile time.
"""

from dataclasses import replace

from ssflow.errors import InputError
from ssflow.model import Certificate, System
from ssflow.solve.answer import ALL_RULES, Answer, certificate_for, evaluate_listed, simple_policy
from ssflow.solve.cost_table import CostTable, backlog_plateau
from ssflow.solve.evaluate import evaluate
from ssflow.solve.renewal_search import Found, best_pair, trace
from ssflow.support.limits import MAX_STEP_WORK

_UNTRACED = "There is no trace: this answer does not come from the Zheng-Federgruen search."


def solve(system: System, traced: bool = False) -> Answer:
    """The best policy: of all order rules or, with a service target, of min/max rules."""
    return _mind_the_plateau(system, _solve(system, traced))


def _solve(system: System, traced: bool) -> Answer:
    table = CostTable(system)
    found, answer = _relax(system, table)
    if answer and found:
        return replace(answer, trace=trace(system, table, found)) if traced else answer
    if system.discount < 1:
        raise InputError(
            "objective.discount does not combine with a cost whose G has several dips; "
            "remove the discount or use a convex cost"
        )
    from ssflow.solve.constrained import best_of_all, best_simple

    answer = best_simple(system, table, found, MAX_STEP_WORK)
    if found and not system.target:
        answer = best_of_all(system, table, found, answer)
    return replace(answer, notes=(*answer.notes, _UNTRACED)) if traced else answer


def solve_simple(system: System, budget: float, narrowest: int) -> Answer:
    """The best min/max rule with S - s at least `narrowest`, within `budget` multiplications."""
    from ssflow.solve.constrained import best_simple

    table = CostTable(system)
    found, answer = _relax(system, table)
    if answer and narrowest == 1:
        return answer
    return best_simple(system, table, found, budget, narrowest)


def compare(system: System, reorder_point: int, order_up_to: int) -> Answer:
    """A given min/max rule, with the optimum's bound held against it."""
    given = evaluate_listed(system, reorder_point, order_up_to)
    try:
        optimum = solve(system)
    except InputError as error:
        note = f"The best policy was not found, so this one is not compared with it: {error}."
        unproved = Answer(given, Certificate(0.0, False, ALL_RULES), notes=(note,))
        return _mind_the_plateau(system, unproved)
    certificate = certificate_for(system, given, optimum.certificate.lower_bound, ALL_RULES)
    return Answer(
        given, replace(certificate, scope=optimum.certificate.scope), optimum=optimum.best
    )


def _mind_the_plateau(system: System, answer: Answer) -> Answer:
    """If a backlog's cost levels off, a rule can save the price of goods by never buying them."""
    scope, plateau = answer.certificate.scope, backlog_plateau(system)
    total = answer.best.cost.total + system.production_cost
    if system.target or system.discount < 1 or ALL_RULES not in scope or plateau >= total:
        return answer
    note = f"Never ordering, and so buying nothing, would cost less: {plateau:.6g} a period."
    certificate = replace(answer.certificate, scope=f"{scope} that meet all demand in the end")
    return replace(answer, certificate=certificate, notes=(*answer.notes, note))


def _relax(system: System, table: CostTable) -> tuple[Found | None, Answer | None]:
    """The renewal search's result, and the answer if that settles it."""
    if system.target and not table.punishes_backlog:
        return None, None
    found = best_pair(system, table)
    policy = simple_policy(system, found.reorder_point, found.order_up_to)
    if not found.proved or policy.kind == "table":
        return found, None
    best = evaluate(system, policy, found.mass)
    if system.discount < 1:
        # v is the policy's own value, and no period can gain more on it than the gap.
        slack = (found.cost - found.bound) / (1 - system.discount)
        certificate = Certificate(best.cost.total - slack, True, ALL_RULES)
    else:
        certificate = certificate_for(system, best, found.bound, ALL_RULES)
    answer = Answer(best, certificate, best if system.order.has_terms else None)
    return found, answer if certificate.optimal else None

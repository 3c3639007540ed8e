"""The best policy for a system, by whichever solver the table gives it."""

from dataclasses import replace

from ssflow.errors import InputError
from ssflow.model import Certificate, Feature, System
from ssflow.solve.evaluation import (
    ALL_RULES,
    backlog_plateau,
    certificate_for,
    evaluate_listed,
)
from ssflow.solve.solvers import Answer, Goal, solver_for

_UNTRACED = "There is no trace: this answer does not come from the Zheng-Federgruen search."


def solve(system: System, goal: Goal) -> Answer:
    """The best policy: of all order rules or, with a service target, of min/max rules."""
    for features in system.features, system.features | {Feature.LOCAL_MINIMA}:
        if answer := solver_for(features, min_max_only=goal.min_max_only).solve(system, goal):
            break
    assert answer is not None
    if goal.traced and answer.trace is None:
        answer = replace(answer, notes=(*answer.notes, _UNTRACED))
    return _against_never_ordering(system, answer)


def compare(system: System, reorder_point: int, order_up_to: int) -> Answer:
    """A given min/max rule, with the optimum's bound held against it."""
    given = evaluate_listed(system, reorder_point, order_up_to)
    try:
        optimum = solve(system, Goal())
    except InputError as error:
        note = f"The best policy was not found, so this one is not compared with it: {error}."
        unproved = Answer(given, Certificate(0.0, False, ALL_RULES), True, notes=(note,))
        return _against_never_ordering(system, unproved)
    certificate = certificate_for(system, given, optimum.certificate.lower_bound, ALL_RULES)
    certificate = replace(certificate, scope=optimum.certificate.scope)
    return Answer(given, certificate, optimum.among_all_rules, optimum=optimum.best)


def _against_never_ordering(system: System, answer: Answer) -> Answer:
    """If a backlog's cost levels off, a rule can save the price of goods by never buying them."""
    scope, plateau = answer.certificate.scope, backlog_plateau(system)
    total = answer.best.cost.total + system.production_cost
    if system.target or system.discount < 1 or not answer.among_all_rules or plateau >= total:
        return answer
    note = f"Never ordering, and so buying nothing, would cost less: {plateau:.6g} a period."
    certificate = replace(answer.certificate, scope=f"{scope} that meet all demand in the end")
    return replace(answer, certificate=certificate, notes=(*answer.notes, note))

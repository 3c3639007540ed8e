"""The best policy for a system, by whichever solver the table gives it."""

from dataclasses import replace

import numpy as np

from ssflow.errors import InputError, LimitError
from ssflow.model import Certificate, Evaluation, Feature, PeriodCost, System
from ssflow.solve.evaluation import (
    ALL_RULES,
    backlog_plateau,
    certificate_for,
    evaluate,
    evaluate_listed,
    simple_policy,
)
from ssflow.solve.renewal.unrounded import with_unrounded
from ssflow.solve.solvers import Answer, Goal, solver_for
from ssflow.support.limits import MAX_POSITIONS, require
from ssflow.support.runtime import working

_UNTRACED = "There is no trace: this answer does not come from the Zheng-Federgruen search."


@working()
def solve(system: System, goal: Goal) -> Answer:
    """The best policy: of all order rules or, with a service target, of min/max rules."""
    for features in system.features, system.features | {Feature.LOCAL_MINIMA}:
        if answer := solver_for(features).solve(system, goal):
            break
    assert answer is not None
    if goal.traced and answer.trace is None:
        answer = replace(answer, notes=(*answer.notes, _UNTRACED))
    if system.stream:
        answer = with_unrounded(system, system.stream, answer)
    return _against_never_ordering(system, answer)


@working()
def price(system: System, reorder_point: int, order_up_to: int, quick: bool = False) -> Evaluation:
    """A min/max rule's figures. A solver may give up exactness if they are to be `quick`."""
    if own := getattr(solver_for(system.features).module, "price", None):
        found: Evaluation = own(system, reorder_point, order_up_to, quick)
        return found
    return evaluate(system, simple_policy(system, reorder_point, order_up_to))


def compare(system: System, reorder_point: int, order_up_to: int) -> Answer:
    """A given min/max rule, with the optimum's bound held against it."""
    given = (price if system.timeline else evaluate_listed)(system, reorder_point, order_up_to)
    try:
        optimum = solve(system, Goal())
    except InputError as error:
        note = f"The best policy was not found, so this one is not compared with it: {error}."
        bound = min(_with_free_orders(system), given.cost.total)
        certificate = Certificate(bound, False, ALL_RULES)
        unproved = Answer(given, certificate, True, notes=(note,), is_given=True)
        return _against_never_ordering(system, unproved)
    certificate = certificate_for(system, given, optimum.certificate.lower_bound, ALL_RULES)
    certificate = replace(certificate, scope=optimum.certificate.scope)
    if given.margin or optimum.best.margin:
        certificate = replace(optimum.certificate, optimal=False)
    return Answer(
        given,
        certificate,
        optimum.among_all_rules,
        optimum=optimum.best,
        unrounded=optimum.unrounded,
        is_given=True,
    )


def _with_free_orders(system: System) -> float:
    """A bound that needs no search: every period at the least of its G."""

    def least(G: PeriodCost) -> float:
        first, last = G.cost.bends()
        low, high = first + G.exposure.start, last + G.exposure.last
        try:
            require("the range of positions to search", high - low, MAX_POSITIONS)
            return float(G(np.arange(low, high + 1)).min())
        except LimitError:
            return 0.0

    if timeline := system.timeline:
        costs = (PeriodCost(period.cost, period.demand) for period in timeline.periods)
        return sum(map(least, costs)) / timeline.costed_periods
    return least(system.period_cost) / ((1 - system.discount) or 1)


def _against_never_ordering(system: System, answer: Answer) -> Answer:
    """If a backlog's cost levels off, a rule can save the price of goods by never buying them."""
    if system.timeline:
        return answer
    scope, plateau = answer.certificate.scope, backlog_plateau(system)
    total = answer.best.cost.total + system.production_cost
    if system.target or system.discount < 1 or not answer.among_all_rules or plateau >= total:
        return answer
    note = f"Never ordering, and so buying nothing, would cost less: {plateau:.6g} a period."
    certificate = replace(answer.certificate, scope=f"{scope} that meet all demand in the end")
    return replace(answer, certificate=certificate, notes=(*answer.notes, note))

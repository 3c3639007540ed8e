"""A solver's answer, and what its certificate may claim."""

from dataclasses import dataclass, replace

from ssflow.model import SERVICE, Certificate, Evaluation, Policy, System, Trace
from ssflow.solve.certificate import is_proved
from ssflow.solve.evaluate import evaluate

ALL_RULES = "all order rules"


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


def certificate_for(system: System, best: Evaluation, bound: float, family: str) -> Certificate:
    """A policy is optimal if it meets any target, and its cost, worked out afresh, meets the bound.

    A bound above that cost would show a fault in one of the two, so it proves nothing either.
    """
    cost, target, scale = best.cost.total, system.target, system.rounding_scale
    scope = f"{family} that meet the target" if target else family
    if target and getattr(best.service, target.measure) < target.level - 2 * SERVICE:
        return Certificate(bound, False, scope)
    if not is_proved(bound, cost, scale):
        return Certificate(0.0, False, scope)
    return Certificate(min(bound, cost), is_proved(cost, bound, scale), scope)


def simple_policy(system: System, reorder_point: int, order_up_to: int) -> Policy:
    """The min/max rule with these levels, under the system's minimum and multiple."""
    return Policy(reorder_point, order_up_to, system.order.minimum, system.order.multiple)


def evaluate_listed(system: System, reorder_point: int, order_up_to: int) -> Evaluation:
    """A min/max rule's figures, with its orders listed if it rounds them."""
    policy = simple_policy(system, reorder_point, order_up_to)
    evaluation = evaluate(system, policy)
    if policy.kind == "s-S":
        return evaluation
    positions = range(reorder_point + 1 - system.flow.step.last, reorder_point + 1)
    orders = tuple(zip(positions, policy.quantities(positions).tolist(), strict=True))
    return replace(evaluation, policy=replace(policy, orders=orders))

"""What the certificate of an answer may claim."""

from ssflow.model import PROVED, ROUNDING, SERVICE, Certificate, Evaluation, System
from ssflow.support.jit import compiled

ALL_RULES = "all order rules"
UNCLOSED = "The search over all order rules met a limit before its proof closed."


def certificate_for(system: System, best: Evaluation, bound: float, rules: str) -> Certificate:
    """A policy is optimal if it meets any target, and its cost, worked out afresh, meets the bound.

    A bound above that cost would show a fault in one of the two, so it proves nothing either.
    """
    cost, target, scale = best.cost.total, system.target, system.rounding_scale
    rules += " in whole units" if system.stream else ""
    scope = f"{rules} that meet the target" if target else rules
    if target and getattr(best.service, target.measure) < target.level - 2 * SERVICE:
        return Certificate(bound, False, scope)
    if not is_proved(bound, cost, scale):
        return Certificate(0.0, False, scope)
    return Certificate(min(bound, cost), is_proved(cost, bound, scale), scope)


@compiled
def is_proved(cost: float, bound: float, fixed: float) -> bool:
    """Whether a cost meets its bound, but for rounding in relative values as large as `fixed`."""
    return cost - bound <= PROVED * abs(cost) + ROUNDING * fixed

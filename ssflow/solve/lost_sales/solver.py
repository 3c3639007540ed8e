"""The solver for lost sales: the best of all rules if the states allow, and else a simple one."""

from dataclasses import replace

from ssflow.errors import LimitError
from ssflow.model import (
    CappedRule,
    Certificate,
    Evaluation,
    Policy,
    System,
    Target,
    Timeline,
    plus_purchase,
)
from ssflow.solve.evaluation import ALL_RULES, certificate_for, evaluate, is_proved
from ssflow.solve.lost_sales.best_rule import best_rule
from ssflow.solve.lost_sales.bounds import as_backorders, lower_bound
from ssflow.solve.lost_sales.caps import MOST_WORK, likely_caps, safe_caps
from ssflow.solve.lost_sales.figures import Charges
from ssflow.solve.lost_sales.min_max import MinMax
from ssflow.solve.lost_sales.pricing import NEVER, Pricer
from ssflow.solve.solvers import Answer, Goal

#: The steps for pricing one min/max rule, for doing so quickly, and for trying every one.
_PRICING, _QUICK, _ENUMERATION = 2.5e10, 4e7, 1e10
_TOO_MANY = (
    "There are too many states to find the best rule, so this is the best of some simple ones."
)
_CAPPED = "A rule that holds still more stock may cost less."
_UNCLOSED = "The bound did not meet the cost. It may come from a stock that cannot be reached."
_UNTRIED = "There were too many min/max rules to price them all; the one shown is the best found."


def solve(system: System, goal: Goal) -> Answer:
    timeline = system.timeline
    assert timeline is not None
    at_once, floor = _with_no_lead_time(system, timeline, goal)
    if at_once:
        return at_once
    charges = Charges(timeline)
    rules = MinMax(Pricer(charges, _PRICING), system.target)
    if system.target:
        return _for_target(system, timeline, system.target, rules)
    if timeline.scheduled and likely_caps(timeline).work(timeline) > MOST_WORK:
        raise _too_many()
    simple = rules.best()
    if found := best_rule(charges, simple.policy.order_up_to):
        within = f"order rules that keep stock plus open orders at or below {found.caps.top:,}"
        scope = ALL_RULES if found.caps.safe else within
        certificate = certificate_for(system, found.best, found.bound, scope)
        notes: tuple[str, ...] = () if found.is_clear else (_CAPPED,)
        notes += () if certificate.optimal else (_UNCLOSED,)
        return Answer(found.best, certificate, True, simple, notes=notes)
    if timeline.scheduled:
        raise _too_many()
    from ssflow.solve.lost_sales.formulas import best_formula  # Start-up: scipy.

    best = best_formula(charges, simple, rules.pricer.periods) if timeline.lead_time else simple
    cost = best.cost.total
    bound = min(max(floor, lower_bound(system, timeline, cost)), cost + best.margin)
    return Answer(best, Certificate(bound, False, ALL_RULES), True, simple, notes=(_TOO_MANY,))


def price(system: System, reorder_point: int, order_up_to: int, quick: bool) -> Evaluation:
    """A min/max rule's figures: exact if the states allow, and else simulated."""
    timeline = system.timeline
    assert timeline is not None
    rules = Pricer(Charges(timeline), _QUICK if quick else _PRICING)
    policy = rules.policy((reorder_point, order_up_to))
    is_renewal = policy.kind == "s-S" and not (timeline.lead_time or timeline.scheduled)
    if is_renewal and reorder_point >= 0:
        return _renewal(system, policy)
    return rules.price((reorder_point, order_up_to))


def _with_no_lead_time(
    system: System, timeline: Timeline, goal: Goal
) -> tuple[Answer | None, float]:
    """Relax the lead time and the terms. Return the answer if that settles it, and a bound."""
    if timeline.scheduled:
        return None, 0.0
    never, waiting = price(system, *NEVER, True), as_backorders(system, goal)
    bought = system.order.unit * system.flow.step.mean
    bound = waiting.certificate.lower_bound + bought if waiting else 0.0
    if not waiting and (caps := safe_caps(timeline)) and caps.top == 0:
        bound = never.cost.total
    if system.target is None and is_proved(never.cost.total, bound, system.fixed):
        bound, best = never.cost.total, never
        if timeline.lead_time:
            best = replace(never, policy=CappedRule(*NEVER, lead_time=timeline.lead_time, cap=0))
        simple = never if timeline.lead_time else None
        return Answer(best, Certificate(bound, True, ALL_RULES), True, simple), bound
    if not waiting:
        return None, 0.0
    terms = system.order
    rule = replace(waiting.best.policy, minimum=terms.minimum, multiple=terms.multiple)
    if timeline.lead_time or rule.reorder_point < 0 or rule.kind != "s-S":
        return None, min(bound, never.cost.total)
    best, scope = _renewal(system, rule), waiting.certificate.scope
    certificate = replace(certificate_for(system, best, bound, scope), scope=scope)
    simple = best if system.order.has_terms else None
    return replace(waiting, best=best, certificate=certificate, simple=simple), bound


def _renewal(system: System, policy: Policy) -> Evaluation:
    found = evaluate(system, policy)
    bought = system.order.unit * system.flow.step.mean * found.service.fill_rate
    service = replace(found.service, mean_backorders=0.0)
    return replace(plus_purchase(found, bought), service=service)


def _for_target(system: System, timeline: Timeline, target: Target, rules: MinMax) -> Answer:
    """As with backorders, a target is met by the cheapest min/max rule."""
    best = rules.best()
    top = max(best.policy.order_up_to * 5 // 4 + 2, likely_caps(timeline).top)
    if proved := rules.best_up_to(top, _ENUMERATION):
        best, scope = proved, f"min/max rules with S up to {top:,}"
        return Answer(best, certificate_for(system, best, best.cost.total, scope), False)
    bound = min(lower_bound(system, timeline, best.cost.total), best.cost.total)
    scope = "min/max rules" if target.is_per_order else ALL_RULES
    certificate = Certificate(bound, False, f"{scope} that meet the target")
    return Answer(best, certificate, False, notes=(_UNTRIED,))


def _too_many() -> LimitError:
    return LimitError(
        'unmet = "lost" with this schedule, lead time and initial_inventory has too many states '
        "for a minute or 2 GB; count in larger units (cases or pallets), or let customers wait"
    )

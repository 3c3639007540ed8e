"""The solver for a schedule: a window that grows until its rules, priced afresh, meet its bound."""

from dataclasses import replace
from math import ceil

import numpy as np

from ssflow.errors import InputError, LimitError
from ssflow.model import Evaluation, Ints, OrderCost, Policy, SchedulePolicy, System
from ssflow.solve.evaluation import ALL_RULES, UNCLOSED, certificate_for, economic_lot, rule_for
from ssflow.solve.schedule.exact import evaluate
from ssflow.solve.schedule.outlook import Outlook
from ssflow.solve.schedule.single_pair import best_pair
from ssflow.solve.schedule.window import Window
from ssflow.solve.solvers import Answer, Goal

_MOST_WIDENINGS = 8
_IDLE = Policy(Policy.NEVER, Policy.NEVER + 1)


def solve(system: System, goal: Goal) -> Answer:
    assert system.timeline is not None
    outlook = Outlook(system.timeline)
    answer = best_rules(system, outlook)
    rules = [rule for rule in answer.best.policy.periods if rule is not _IDLE]
    lowest = system.timeline.start - sum(period.demand.last for period in outlook.periods)
    pairs = [best_pair(outlook, rules)] if rules else []
    # Over a horizon that ends, a pair so low that it never orders may be best.
    orders = answer.best.service.order_frequency * len(outlook.periods)
    if not rules or (not system.timeline.repeats and orders < 2):
        pairs.append((lowest - 1, lowest))
    simple = min((_priced(outlook, *pair) for pair in pairs), key=lambda each: each.cost.total)
    return replace(answer, simple=simple)


def price(system: System, reorder_point: int, order_up_to: int, quick: bool) -> Evaluation:
    """The figures of one pair of levels in every period, under each period's own terms."""
    assert system.timeline is not None
    return _priced(Outlook(system.timeline), reorder_point, order_up_to)


def best_rules(system: System, outlook: Outlook) -> Answer:
    """The best rule for each period, with its proof."""
    timeline, answer = outlook.timeline, None
    lot = ceil(economic_lot(timeline)) + max(period.order.multiple for period in outlook.periods)
    lowest, highest = outlook.turns()
    starts = [timeline.start] * (not timeline.repeats)
    deepest = max(period.demand.last for period in outlook.periods)
    low, high = min([lowest - lot // 2, *starts]) - deepest, max([highest + 2 * lot, *starts])
    for attempt in range(_MOST_WIDENINGS):
        try:
            window = Window(outlook, low, high)
            bound, orders = window.solve()
            rules = [
                _rule(*each, p.order, low + deepest)
                for each, p in zip(orders, outlook.periods, strict=True)
            ]
            if not timeline.repeats or any(rule is not _IDLE for rule in rules):
                best = evaluate(outlook, SchedulePolicy.of(rules), rules)
                bound = (bound + float(outlook.opening[:2].sum())) / timeline.costed_periods
                scope = ALL_RULES + " from this initial inventory" * (window.spacing > 1)
                answer = Answer(best, certificate_for(system, best, bound, scope), True)
        except LimitError:
            if attempt == 0:
                raise
            break
        # Near the foot of the window a reorder point may be off, even if it is never met.
        is_clear = all(rule is _IDLE or rule.reorder_point >= low + deepest for rule in rules)
        if answer and answer.certificate.optimal and is_clear:
            return answer
        low, high = low - (high - low) // 2, high + (high - low) // 2
    if answer is None:
        raise InputError("no policy was found that beats never ordering; raise cost.shortage")
    return replace(answer, notes=() if answer.certificate.optimal else (UNCLOSED,))


def _rule(positions: Ints, quantities: Ints, terms: OrderCost, trusted: int) -> Policy:
    """The policy that places these orders, without any waiting at positions below `trusted`.

    There it may pay to wait and fall out of the window, which no real rule can do.
    """
    first = min(int(np.argmax(quantities > 0)), int(np.searchsorted(positions, trusted)))
    return rule_for(positions[first:], quantities[first:], terms) or _IDLE


def _priced(outlook: Outlook, reorder_point: int, order_up_to: int) -> Evaluation:
    orders = (period.order for period in outlook.periods)
    rules = [Policy(reorder_point, order_up_to, each.minimum, each.multiple) for each in orders]
    return evaluate(outlook, rules[0], rules)

"""The best of all rules under lost sales, by value iteration with the position capped.

The cap is one that provably costs nothing, or else it is raised until the rule stays below it.
"""

from dataclasses import dataclass

import numpy as np

from ssflow.model import Choices, Evaluation, Ints, OrderCost, OrderTable, Policy, SchedulePolicy
from ssflow.solve.evaluation import rule_for
from ssflow.solve.lost_sales.caps import MOST_WORK, Caps, likely_caps, safe_caps
from ssflow.solve.lost_sales.chain import Chain
from ssflow.solve.lost_sales.figures import Charges
from ssflow.solve.lost_sales.states import positions

#: Safe caps are often far wider than need be. Up to this work, the stronger proof is worth it.
_SPARE_WORK = 2e9
#: The work expected is only a guess, so the search may run over by this factor.
_PATIENCE = 2


@dataclass(frozen=True)
class Capped:
    """The best rule within `caps`, and a lower bound on the cost of all rules within them.

    `is_clear` says that the caps are safe, or that the rule never comes near them.
    """

    best: Evaluation
    bound: float
    caps: Caps
    is_clear: bool


def best_rule(charges: Charges, reach: int) -> Capped | None:
    """The best rule, or None if the states are too many. A good rule uses the position `reach`."""
    timeline = charges.timeline
    safe, likely = safe_caps(timeline), likely_caps(timeline)
    step = max(period.order.multiple for period in timeline.periods)
    top, found, left = max(likely.top, reach + 2 * step), None, MOST_WORK
    while not (found and found.is_clear):
        caps = Caps(top, top, False)
        if safe and safe.work(timeline) <= max(_SPARE_WORK, min(1.5 * caps.work(timeline), left)):
            caps = safe
        if (work := caps.work(timeline)) > left or not (wider := _within(charges, caps, step)):
            break
        found, left, top = wider, left - work, top + top // 4 + step
    return found


def _within(charges: Charges, caps: Caps, step: int) -> Capped | None:
    timeline = charges.timeline
    chain = Chain(charges, caps.sizes(timeline), caps.top)
    best = chain.best(_PATIENCE * MOST_WORK)
    if not (followed := chain.follow(best.choices, MOST_WORK / 2)):
        return None
    sums, met = followed
    pairs = list(zip(best.choices, timeline.ordering, strict=False))
    rules = [_rule(chain, choices, period.order, met) for choices, period in pairs]
    policy = SchedulePolicy.of(rules) if timeline.scheduled else rules[0]
    sizes, reached = chain.states.sizes, positions(chain.states, met)
    highest = max(
        (reached + sizes[row[met]]).max(where=row[met] > 0, initial=0) for row, _ in pairs
    )
    is_clear = caps.safe or highest + step <= caps.top
    return Capped(charges.priced(policy, sums), float(best.bound), caps, bool(is_clear))


def _rule(chain: Chain, choices: Choices, terms: OrderCost, met: Ints) -> Policy:
    states = chain.states
    if states.lead_time == 0:
        rule = rule_for(np.arange(states.top + 1), states.sizes[choices], terms)
        return rule or Policy(-1, 0)
    ordering = np.flatnonzero(choices)
    before = positions(states, ordering)
    return OrderTable(
        int(before.max(initial=-1)),
        int((before + states.sizes[choices[ordering]]).max(initial=0)),
        minimum=terms.minimum,
        multiple=terms.multiple,
        lead_time=states.lead_time,
        tree=chain.tree,
        choices=choices,
        met=met[choices[met] > 0],
    )

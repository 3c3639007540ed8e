"""A scenario's policy as arrays, from which a kernel can tell each period's order."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssflow.model import CappedRule, Choices, Floats, Ints, OrderTable, Policy, ProjectedRule
from ssflow.model.projected_stock import projected_need
from ssflow.simulate.step import rounded_order
from ssflow.support.jit import borrowing, compiled

_UNLIMITED = 2**60
#: A period's min/max rule, with no order above `cap` before it is rounded. At the `count` positions
#: from `lowest` up, the orders are instead those of `Rules.listed`, from its entry `offset` on.
_FIELDS = "reorder_point", "order_up_to", "minimum", "multiple", "cap", "lowest", "count", "offset"
_RULE = np.dtype([(name, np.int64) for name in _FIELDS])


class Rules(NamedTuple):
    """A record of `_RULE` for each period, and the orders that those records list by position."""

    by_period: NDArray[np.void]
    listed: Ints

    @classmethod
    def of(cls, policies: Sequence[Policy], periods: int) -> "Rules":
        """The last periods of a schedule that ends have no policy, and order nothing."""
        by_period, listed, offset = np.zeros(periods, _RULE), [np.empty(0, np.int64)], 0
        by_period["reorder_point"], by_period["cap"] = -_UNLIMITED, _UNLIMITED
        for rule, policy in zip(by_period, policies, strict=False):
            rule["reorder_point"], rule["order_up_to"] = policy.reorder_point, policy.order_up_to
            rule["minimum"], rule["multiple"] = policy.minimum, policy.multiple
            if isinstance(policy, CappedRule):
                rule["cap"] = policy.cap
            if isinstance(policy, ProjectedRule):  # Its levels only describe it.
                rule["reorder_point"] = _UNLIMITED
            if policy.orders:
                positions = np.arange(policy.orders[0][0], policy.orders[-1][0] + 1)
                rule["lowest"], rule["count"], rule["offset"] = positions[0], len(positions), offset
                listed.append(policy.quantities(positions))
                offset += len(positions)
        return cls(by_period, np.concatenate(listed))


class PipelineRules(NamedTuple):
    """Rules for lost sales that look at each open order: a `projection`, or else order tables.

    `choices` has a row for each period. `sizes` and `first` are those of the tables' `StateTree`,
    and `places[q]` is the index of the quantity q in `sizes`.
    """

    projection: Floats
    choices: Choices
    sizes: Ints
    first: Ints
    places: Ints

    @classmethod
    def of(cls, policies: Sequence[Policy]) -> "PipelineRules | None":
        """These are None for policies that look at the inventory position alone."""
        if tables := [policy for policy in policies if isinstance(policy, OrderTable)]:
            sizes, first, _ = tables[0].tree
            places = np.searchsorted(sizes, np.arange(sizes[-1] + 1))
            return cls(np.empty(0), np.array([t.choices for t in tables]), sizes, first, places)
        if policies and isinstance(policies[0], ProjectedRule):
            none = np.empty(0, np.int64)
            return cls(
                policies[0].projection.packed(), np.empty((0, 0), np.int16), none, none, none
            )
        return None


@borrowing
@compiled
def order_at(rule: Any, listed: Ints, position: int) -> int:
    """What one record of `Rules.by_period` orders at this inventory position."""
    if rule.count and 0 <= position - rule.lowest < rule.count:
        return int(listed[rule.offset + position - rule.lowest])
    wanted = min(rule.order_up_to - position, rule.cap) * (position <= rule.reorder_point)
    return rounded_order(wanted, rule.minimum, rule.multiple)


@borrowing
@compiled
def pipeline_need(rules: PipelineRules, phase: int, on_hand: int, later: Ints) -> int:
    """The units wanted before rounding, given the stock with today's delivery and later ones."""
    if len(rules.projection):
        return projected_need(rules.projection, on_hand, later, 0, len(later))
    node = 0
    for units in later:
        node = rules.first[node] + rules.places[units]
    return int(rules.sizes[rules.choices[phase, rules.first[node] + on_hand]])

"""The plainest `Policy` that places given orders."""

from dataclasses import replace

import numpy as np

from ssflow.model import Ints, OrderCost, Policy


def rule_for(positions: Ints, quantities: Ints, terms: OrderCost) -> Policy | None:
    """A min/max rule if one fits, and else a table. None if nothing is ever ordered."""
    if not len(ordering := np.flatnonzero(quantities)):
        return None
    positions, quantities = positions[: ordering[-1] + 1], quantities[: ordering[-1] + 1]
    s, reached = int(positions[-1]), (positions + quantities)[ordering]
    rule = Policy(s, max(int(reached.min()), s + 1), terms.minimum, terms.multiple)
    if np.array_equal(rule.quantities(positions), quantities):
        return rule
    listed = tuple(zip(positions.tolist(), quantities.tolist(), strict=True))
    level = max(int(reached[0]) - terms.multiple + 1, s + 1)
    return replace(rule, order_up_to=level, orders=listed)

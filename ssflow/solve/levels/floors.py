"""A value that no ordering rule of an item can beat, whether it is min/max or not.

With its target priced, and its g lowered to one dip, an item is a problem whose best (s,S) is the
best of all rules (Zheng and Federgruen 1991). Its optimum, less the price of what the target
allows, is the Lagrangian bound.
"""

import numpy as np

from ssflow.solve.levels.plain import plain_shape, search_pairs
from ssflow.solve.levels.positions import Positions, positions_of, renewal_of
from ssflow.solve.levels.problems import Demands, Problems
from ssflow.solve.levels.records import Rules
from ssflow.solve.levels.screen import screen_of, target_price
from ssflow.solve.levels.shortlist import LEADER, Shortlist, clear
from ssflow.support.jit import compiled


@compiled
def add_floors(demands: Demands, problems: Problems, shortlist: Shortlist, rules: Rules) -> None:
    """Fill in the `floor` of each item's best (s,S), which also suggests its target's price."""
    free = problems.copy()
    for rule in rules:
        item, s, S = rule["item"], rule["reorder_point"], rule["order_up_to"]
        problem, own = free[item], positions_of(demands, item, free[item])
        renewal = renewal_of(demands, item, len(own.value))
        # Where a cap defeats the target, the rule's own service is what it is held to.
        problem["most_unmet"] = max(problem["most_unmet"], rule["unmet"])
        screen = screen_of(problem, own, target_price(problem, own, plain_shape(renewal, S - s), s))
        g = screen.falling[::-1].copy()
        problem["most_unmet"] = problem["most_backlogged"] = np.inf
        problem["is_lost"], problem["ceiling"] = False, problem["top"]
        clear(shortlist)
        priced = Positions(own.low, g, g, own.stock, own.unmet, own.opening, own.onset)
        is_proved = search_pairs(problem, priced, renewal, shortlist)
        # A rule may also stay for ever at or below the lowest position.
        least = min(shortlist.rules[LEADER]["value"], g[0]) if is_proved else g.min()
        rule["floor"] = max(least - screen.rebate, 0.0)

"""Service targets: where they can be met, and the search over widths that meets them."""

from dataclasses import dataclass

import numpy as np

from ssflow.model import FFT_NOISE, PROVED, SERVICE, System, Target, is_direct
from ssflow.solve.cost_table import NARROWER, CostTable, is_bowl
from ssflow.solve.renewal import Falls, cycle_lengths, renewal_mass
from ssflow.solve.spread import POOR, served_share, spread_bound
from ssflow.solve.staircase import Stairs, cheapest_width, climb_wide, cost_of_width
from ssflow.support.limits import MAX_POSITIONS, MIN_COST, require


@dataclass(frozen=True)
class Choice:
    """The best of a family of rules. `bound` holds for all; it is -inf if some went untried."""

    reorder_point: int
    order_up_to: int
    cost: float
    bound: float


def service_marks(system: System, target: Target) -> tuple[int, int]:
    """The last position that serves poorly, and the first that meets the target by itself."""
    low, high = system.flow.lead.start - 1, system.flow.through.last
    require("the range of demand over the lead time", high - low, MAX_POSITIONS)
    served = 1 - system.failure(target.measure, np.arange(low, high + 1))
    poor = low + int((served > POOR * target.level).argmax()) - 1
    return poor, low + int((served >= target.level - SERVICE / 2).argmax())


def first_guess(system: System, table: CostTable) -> int:
    """The economic order quantity, at the slope with which G ends."""
    values = table.whole.values
    slope = max(float(values[-1] - values[-2]), MIN_COST)
    return 1 + int(min(np.sqrt(2 * system.fixed * system.flow.step.mean / slope), MAX_POSITIONS))


def cheapest_pair(system: System, target: Target, table: CostTable) -> Choice | None:
    """The cheapest (s,S) that meets the target, or None if G has the wrong shape for this."""
    poor, enough = service_marks(system, target)
    anchor = max(enough, table.whole.low + int(table.whole.values.argmin()))
    falls = Falls.of(system.flow.step)
    widest, ceiling = int(first_guess(system, table) / target.level) + 8, np.inf
    while True:
        require("the width of the policies to search", widest, MAX_POSITIONS, NARROWER)
        low, high = min(poor, anchor - widest, table.whole.low), anchor + widest + 1
        G = table.between(low, max(high, table.whole.high))
        if not is_bowl(G):
            return None
        mass = renewal_mass(falls, widest + 1)
        T, failure = cycle_lengths(mass), system.failure(target.measure, np.arange(low, high + 1))
        answers = np.zeros(widest + 1, np.int64), np.zeros(widest + 1)
        stairs = Stairs(G, failure, mass, T, system.fixed, 1 - target.level, *answers)
        ceiling = min(ceiling, cost_of_width(stairs, widest, anchor - low))
        if spread_bound(G, poor - low, served_share(target.level), T, widest + 1) >= ceiling:
            break
        widest += widest // 2

    if not is_direct(widest, 2 * widest) and FFT_NOISE * G.max() > PROVED / 10 * ceiling:
        return None  # G is so steep that an FFT's rounding would drown the cost.
    climb_wide(stairs, 0, widest, anchor - low, np.zeros(widest + 2), np.zeros(widest + 2))
    width = cheapest_width(stairs.costs, widest)
    S = low + int(stairs.levels[width])
    return Choice(S - width, S, float(stairs.costs[width]), float(stairs.costs[1:].min()))

"""Given demands played through a plan's rules, for many items at once."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssflow.model import Floats, Ints
from ssflow.model.projected_stock import projected_need
from ssflow.simulate.step import Events, Stock, rounded_order, step
from ssflow.support.jit import compiled

#: Far beyond any real level, and small enough that sums of them fit in an int64.
_FARTHEST = 1e17


class Supply(NamedTuple):
    """Each item's terms. A lead time may have a fraction of a period."""

    lead_time: Floats
    minimum: Ints
    multiple: Ints
    lost: NDArray[np.bool_]


class Levels(NamedTuple):
    """s and S by item and period. Where s is NaN, the period is not one of the item's order days.

    Where s is also S, as a user's min and max may be, nothing is ordered at that level.
    """

    reorder_point: Floats
    order_up_to: Floats


class Projections(NamedTuple):
    """A packed `Projection` by item and period, of which the last goes on for ever.

    Where it is not NaN, the item orders by that rule in place of its levels. Unless the rule
    `sees_dates`, it knows only the position, and takes all of that to be on hand.
    """

    rules: Floats
    sees_dates: bool


class Replayed(NamedTuple):
    """By item and period: whether it `ordered`, and the units `held`, `short` and `served` at once.

    Stock is counted just before an order could arrive. `short` is the backlog at that instant, or
    the units lost in the period.
    """

    ordered: NDArray[np.bool_]
    held: Floats
    short: Floats
    served: Floats

    def cost(self, fixed: Floats, holding: Floats, shortage: Floats) -> Floats:
        """The cost by item and period, at each item's rates."""
        stock = holding[:, None] * self.held + shortage[:, None] * self.short
        return np.asarray(fixed[:, None] * self.ordered + stock)


def replay(
    demand: Floats,
    levels: Levels,
    supply: Supply,
    early: Floats | None = None,
    opening: Floats | None = None,
    projections: Projections | None = None,
) -> Replayed:
    """Play each item's `demand` by period, from its `opening` stock, which by default is S.

    Under a fractional lead time, `early` is the part of each demand that comes before the period's
    delivery. By default a period's demand is spread evenly over it. A lost sale can then leave a
    part of a unit in stock, and the rule sees the nearest whole number.
    """
    s, S = (np.clip(level, -_FARTHEST, _FARTHEST, order="C") for level in levels)
    early = demand * (supply.lead_time[:, None] % 1) if early is None else early
    opening = S[:, 0].clip(min=0) if opening is None else opening
    held, short, served = np.empty((3, *demand.shape))
    found = Replayed(np.empty(demand.shape, bool), held, short, served)
    supply = Supply._make(np.array(term) for term in supply)
    demand, early = np.ascontiguousarray(demand), np.ascontiguousarray(early)
    rules, sees_dates = projections or (np.full((len(demand), 1, 1), np.nan), True)
    projections = Projections(np.ascontiguousarray(rules), sees_dates)
    _replay(demand, early, Levels(s, S), projections, supply, opening, found)
    return found


@compiled
def _replay(
    demand: Floats,
    early: Floats,
    levels: Levels,
    projections: Projections,
    supply: Supply,
    opening: Floats,
    found: Replayed,
) -> None:
    for item in range(len(demand)):
        lead_time, lost = int(supply.lead_time[item]), supply.lost[item]
        arrives_midway = supply.lead_time[item] > lead_time
        stock, due = Stock(opening[item], 0), np.zeros(demand.shape[1] + lead_time, np.int64)
        rules, nothing_due = projections.rules[item], np.zeros(lead_time, np.int64)
        for now in range(demand.shape[1]):
            on_hand, wanted = np.floor(stock.net + 0.5), 0
            position, latest = on_hand + stock.on_order, min(now, len(rules) - 1)
            is_projected = not np.isnan(rules[latest, 0])
            if is_projected and projections.sees_dates:
                today = int(on_hand) + due[now]
                wanted = projected_need(rules[latest], today, due, now + 1, now + lead_time)
            elif is_projected:
                wanted = projected_need(rules[latest], int(position), nothing_due, 1, lead_time)
            elif position <= levels.reorder_point[item, now]:
                wanted = int(levels.order_up_to[item, now] - position)
            order = rounded_order(wanted, supply.minimum[item], supply.multiple[item])
            events = Events(order, lead_time, demand=demand[item, now], early=early[item, now])
            stock, unmet, before_delivery = step(stock, due, now, events, lost)
            counted = before_delivery if arrives_midway else stock.net
            found.ordered[item, now], found.held[item, now] = order > 0, max(counted, 0)
            found.short[item, now] = unmet if lost else max(-counted, 0)
            found.served[item, now] = events.demand - unmet

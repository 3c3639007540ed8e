"""One period of the physical system at one location. Every simulation and replay goes through it.

In a period, an order is placed, a delivery arrives and customers are served. The step chooses no
order, draws no demand and charges no cost: its caller does. So locations can be stepped in turn,
each one's orders being the next one's demand, and whatever else happens to goods, such as ageing,
needs only a field of `Stock` and a line here.

Quantities are whole numbers, except where a replay has to split a period's sales.
"""

from typing import NamedTuple

import numpy as np

from ssflow.model import Ints
from ssflow.support.jit import borrowing, compiled


class Stock(NamedTuple):
    """The state between two periods. `net` is the stock on hand less the backlog.

    The inventory position is `net + on_order`.
    """

    net: float
    on_order: int


class Events(NamedTuple):
    """What a period brings: an `order` that takes `lead_time` whole periods, and a `demand`.

    Where deliveries come part of the way through a period, `early` is the demand before them.
    """

    order: int
    lead_time: int
    demand: float
    early: float


class Outcome(NamedTuple):
    """The `stock` that a period ends with, and the demand that was `unmet` when it came.

    `before_delivery` is the net stock once the early demand has been served.
    """

    stock: Stock
    unmet: float
    before_delivery: float


@borrowing
@compiled
def step(stock: Stock, due: Ints, now: int, events: Events, lost: bool) -> Outcome:
    """Play the period `now`. `due[t]` holds the units that arrive in period t, and gains the order.

    Demand that the stock cannot meet is `lost`, or else waits as a backlog.
    """
    due[np.uint64(now + events.lead_time)] += events.order
    delivered, late = due[np.uint64(now)], events.demand - events.early
    unmet = _unmet(stock.net, events.early)
    before_delivery = stock.net - events.early + (unmet if lost else 0)
    unmet += _unmet(before_delivery + delivered, late)
    net = stock.net + delivered - events.demand + (unmet if lost else 0)
    return Outcome(Stock(net, stock.on_order + events.order - delivered), unmet, before_delivery)


@compiled
def _unmet(net: float, demand: float) -> float:
    return max(demand - max(net, 0), 0)


@compiled
def rounded_order(wanted: int, minimum: int, multiple: int) -> int:
    """The least order allowed that covers the units `wanted`, or 0 if none are wanted."""
    order = max(wanted, minimum) * (wanted > 0)
    return (order + multiple - 1) // multiple * multiple if multiple > 1 else order

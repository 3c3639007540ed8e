"""Running real sales through a min/max rule."""

from typing import NamedTuple

import numpy as np

from ssflow.catalogue.terms import Terms
from ssflow.model import Floats, Ints
from ssflow.support.jit import compiled


class Tally(NamedTuple):
    """By item, summed over the scored periods. `stock` and `backlog` are at their ends."""

    orders: Floats
    stock: Floats
    backlog: Floats
    served: Floats

    def cost(self, terms: Terms) -> Floats:
        return (
            terms.fixed * self.orders + terms.holding * self.stock + terms.shortage * self.backlog
        )


def replay(sales: Floats, levels: Floats, origins: Ints, terms: Terms) -> Tally:
    """Start with S on hand, run through the whole history, and score from `origins[0]` on.

    `levels[k]` holds s and S by item from `origins[k]` on; the first also serve before that.
    An unknown period has no demand and is not scored.
    """
    fits = np.maximum(np.searchsorted(origins, np.arange(sales.shape[1]), side="right") - 1, 0)
    tally = np.zeros((4, len(sales)))
    rules = np.array([terms.lead_time, terms.minimum, terms.multiple])
    _replay(np.ascontiguousarray(sales), levels.copy(), fits, int(origins[0]), rules, tally)
    return Tally(*tally)


@compiled
def _replay(
    sales: Floats, levels: Floats, fits: Ints, first: int, rules: Ints, tally: Floats
) -> None:
    periods = sales.shape[1]
    arriving = np.empty(periods)
    for item in range(len(sales)):
        lead, minimum, multiple = rules[0, item], rules[1, item], rules[2, item]
        arriving[:] = 0.0
        position = net = max(levels[0, 1, item], 0.0)
        for t in range(periods):
            s, S = levels[fits[t], 0, item], levels[fits[t], 1, item]
            orders = position <= s and position < S
            if orders:
                quantity = np.ceil(max(S - position, minimum) / multiple) * multiple
                position += quantity
                if t + lead < periods:
                    arriving[t + lead] += quantity
            known = not np.isnan(sales[item, t])
            demand = sales[item, t] if known else 0.0
            net += arriving[t]
            served = min(demand, max(net, 0.0))
            net -= demand
            position -= demand
            if known and t >= first:
                tally[0, item] += orders
                tally[1, item] += max(net, 0.0)
                tally[2, item] += max(-net, 0.0)
                tally[3, item] += served

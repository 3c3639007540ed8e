"""What is asked of a batch of items, and the table of rules that comes back."""

from dataclasses import dataclass

import numpy as np

from ssflow.model import Floats, Ints, Laws
from ssflow.support.jit import compiled

#: The columns of a table of offers. `VALUE` is `COST` with the query's prices added, and `ORDERS`
#: is the share of reviews that order. `UNMET` is one less the fill rate.
ITEM, REORDER_POINT, ORDER_UP_TO, COST, UNMET, STOCK, SAFETY, LEVEL, ORDERS, VALUE = range(10)
COLUMNS = 10
NO_CAP = 2**60


@dataclass(frozen=True, eq=False)
class Limits:
    """By item, what a `Batch` lacks. There, a step is one review, and `exposure` a mean period's.

    `through` is the demand until the next order can arrive. `mean` is a period's demand as the
    catalogue counts it, and `worth` the money in a unit. No S is above `cap`, nor searched for
    above `top`. A rule that is `given` is the only one offered.
    """

    through: Laws
    service_level: Floats
    cap: Ints
    top: Ints
    mean: Floats
    worth: Floats
    given: Ints | None = None


@dataclass(frozen=True)
class Query:
    """Prices on each unit not met from stock, and on each unit of money in stock.

    The best rule is offered and, from each of so many `bands` of service (or of stock), the best
    that is within `slack` and within a `share` of it. A query that is not `exact` tries only some
    rules, and offers those at which the best one changes with the price.

    A rule may let customers wait with nothing on order only if that has a cost, or if it fills at
    least `backlog_fill` or the item's own target. Else never ordering would be the cheapest rule.
    """

    unmet_price: float = 0.0
    stock_price: float = 0.0
    backlog_fill: float = 1.0
    bands: int = 1
    by_stock: bool = False
    slack: float = 0.0
    share: float = 0.0
    exact: bool = True

    @property
    def is_thorough(self) -> bool:
        """Whether rules far from the best are wanted too, as in a catalogue of few items."""
        return self.exact and self.share > 0.1

    @property
    def edges(self) -> Floats:
        """Between the bands, as shares of the demand or of the highest stock."""
        odds = np.exp(np.linspace(-12, 3, self.bands - 1))
        return np.asarray(odds / (1 + odds))


ROUGH = Query(bands=40, slack=np.inf, share=np.inf, exact=False)


@compiled
def frontier(item: Ints, cost: Floats, usage: Floats, convex: bool) -> Ints:
    """Of rows in order of item and then usage, those that no other of the item beats in both.

    If `convex`, only those that are cheapest at some price on the usage.
    """
    kept, count, first = np.empty(len(item), np.int64), 0, 0
    for row in range(len(item)):
        if row == 0 or item[row] != item[row - 1]:
            first = count
        if count > first and cost[row] >= cost[kept[count - 1]]:
            continue
        if count > first and usage[row] <= usage[kept[count - 1]]:
            count -= 1
        while convex and count > first + 1:
            a, b = kept[count - 2], kept[count - 1]
            if (cost[a] - cost[b]) * (usage[row] - usage[b]) > (cost[b] - cost[row]) * (
                usage[b] - usage[a]
            ):
                break
            count -= 1
        kept[count] = row
        count += 1
    return kept[:count]

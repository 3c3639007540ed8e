"""What is asked of the search for levels, and the rules that it gives back."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ssflow.model import Floats, Ints, Laws

#: The cap, or the ceiling, of an item that has none.
NO_CAP = 2**60


class Basis(IntEnum):
    """How a rule's figures were worked out."""

    EXACT = 0
    SIMULATED = 1
    COARSE = 2


#: One rule of one item, with its long-run figures. Costs are for a period.
RULE = np.dtype(
    [
        ("item", np.int64),
        ("reorder_point", np.int64),
        ("order_up_to", np.int64),  # Under a fixed quantity, the reorder point plus that quantity.
        ("cost", np.float64),  # Ordering, holding and shortage.
        ("value", np.float64),  # The cost, with the query's prices added.
        ("unmet", np.float64),  # One less the fill rate.
        ("service_level", np.float64),
        ("mean_stock", np.float64),
        ("safety_stock", np.float64),  # The mean stock, less backorders, before an order arrives.
        ("orders", np.float64),  # The share of reviews that order.
        ("floor", np.float64),  # Only on request: no rule of any form has a lower value.
        ("ceiling", np.int64),  # The highest reorder point that the item was allowed.
        ("cost_margin", np.float32),  # Half the 95% interval of a simulated figure.
        ("fill_margin", np.float32),
        ("basis", np.int8),
        ("is_proved", np.bool_),  # Whether the item has no allowed rule that the search missed.
    ],
    align=True,
)
Rules = NDArray[np.void]

#: The rule that an ERP holds in place of min/max. At or below its level, "fixed-quantity" orders
#: its quantity, or up to the level if that is more. Under "no-minimum", s and S must lie so far
#: apart that no order is below the item's minimum.
Form = Literal["fixed-quantity", "no-minimum"]


@dataclass(frozen=True, eq=False)
class Deliveries:
    """By item whose sales are lost: when its orders arrive, and what is sold meanwhile.

    An order passes `passed` reviews on its way. `before` is the demand from the last of them until
    it arrives, and `after` from then until the next review. `awaiting` is that of the lead time.
    """

    lead_time: Floats
    passed: Ints
    before: Laws
    after: Laws
    awaiting: Laws


@dataclass(frozen=True, eq=False)
class Items:
    """Items with linear costs, each reviewed every R periods and with a lead time of L.

    Attributes:
        step: The demand of R periods.
        lead: The demand of L periods.
        through: The demand of L + R periods, after which the next order can arrive.
        exposure: The demand of L + t periods, where t is drawn evenly from 1 to R.
        deliveries: None if customers wait. Otherwise sales are lost, and the three demands above
            count from an arrival, as if L were 0.
        reach: The demand up to which the tables are right. No higher level is tried.
        shortage: The cost of a unit owed for a period, or lost. It may be 0.
        fill_rate: With `service_level`, the item's own targets, or NaN.
        cap: The highest order-up-to level allowed.
        ceiling: The highest reorder point allowed. An item that has one must have a cap too.
        mean: With `worth`, what the shared prices apply to: the demand of a period, and the
            money in a unit.
    """

    step: Laws
    lead: Laws
    through: Laws
    exposure: Laws
    deliveries: Deliveries | None
    reach: Ints
    review: Ints
    holding: Floats
    shortage: Floats
    fixed: Floats
    fill_rate: Floats
    service_level: Floats
    minimum: Ints
    multiple: Ints
    cap: Ints
    ceiling: Ints
    mean: Floats
    worth: Floats


@dataclass(frozen=True)
class Query:
    """Which rules are wanted. By default it is each item's own best, at no prices.

    Attributes:
        unmet_price: A charge on each unit that is not met from stock.
        stock_price: A charge for a period on each unit of money in stock.
        backlog_fill: An item with no shortage cost or target may have s below -1 only if it
            fills this much. Otherwise never ordering would be its cheapest rule.
        bands: With more than one, the fill rates are cut into so many bands, or the stocks if
            `by_stock`. The best rule of a band is given too, if its value is within `slack`
            and within a `share` of the least.
        is_rough: Only a spread of rules is tried, to show how cost trades against service.
        effort: The multiplications that a search may spend on an item beyond its first answer.
        form: An ERP's form of rule, or None for min/max.
        wants_floor: The `floor` of each item is wanted. Its rule is then that of a relaxed
            problem, with no packs, no service level and, if sales are lost, no lead time.
    """

    unmet_price: float = 0.0
    stock_price: float = 0.0
    backlog_fill: float = 1.0
    bands: int = 1
    by_stock: bool = False
    slack: float = 0.0
    share: float = 0.0
    is_rough: bool = False
    effort: float = 2e9
    form: Form | None = None
    wants_floor: bool = False


ROUGH = Query(bands=40, slack=np.inf, share=np.inf, is_rough=True)


@dataclass(frozen=True, eq=False)
class Found:
    """The `rules` of some items, and the `faults` that say why others have none.

    An item's rules are final unless the reach that it `needs` is beyond the one that it was given.
    """

    rules: Rules
    faults: dict[int, str]
    needs: Ints


def is_at_ceiling(rules: Rules) -> NDArray[np.bool_]:
    """Return which rules have the highest reorder point that their item was allowed."""
    return np.asarray(rules["reorder_point"] >= rules["ceiling"])


def cheapest(rules: Rules) -> Rules:
    """Return each item's rule of least value, in order of item."""
    if (np.diff(rules["item"]) > 0).all():
        return rules
    order = np.lexsort((rules["value"], rules["item"]))
    return rules[order[np.diff(rules["item"][order], prepend=-1) > 0]]

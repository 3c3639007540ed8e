"""Rules for lost sales, which look at the stock and at each open order.

A state is the stock on hand with today's delivery, and then the L - 1 later deliveries in turn.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ssflow.errors import InputError
from ssflow.model.arrays import Floats, Ints
from ssflow.model.policy import Policy, deliveries

#: For each state, the place of its order among the sizes allowed.
Choices = NDArray[np.int16]
# JSON with more rows than this would be too large to be of use.
_MOST_LISTED = 50_000


@dataclass(frozen=True, kw_only=True)
class PipelinePolicy(Policy, ABC):
    """The two levels only describe it, and `quantities` are those with nothing on order."""

    kind = "pipeline"
    is_simple = False
    lead_time: int

    def quantities(self, positions: ArrayLike) -> Ints:
        stocks = np.atleast_1d(np.asarray(positions, dtype=np.int64)).clip(min=0)
        return np.array([self.order(stock) for stock in stocks.tolist()], dtype=np.int64)

    def order(self, on_hand: int, on_order: Iterable[int] = ()) -> int:
        given = [on_hand, *deliveries(on_order)]
        if not all(isinstance(n, Real) and float(n) >= 0 and float(n) % 1 == 0 for n in given):
            raise InputError(f"the stock and open orders are {given}; give whole units, 0 or more")
        if len(given) > self.lead_time + 1:
            raise InputError(
                f"on_order has {len(given) - 1} entries, and the lead time is {self.lead_time}; "
                "give what arrives today, then in each later period before a new order would"
            )
        units = np.array(given + [0] * (self.lead_time + 1 - len(given)), dtype=np.int64)
        return self._order(int(units[:2].sum()), units[2:])

    def to_dict(self) -> dict[str, Any]:
        shared = "kind", "reorder_point", "order_up_to", "minimum", "multiple", "lead_time"
        return {name: getattr(self, name) for name in shared}

    @abstractmethod
    def _order(self, stock: int, later: Ints) -> int: ...


class StateTree(NamedTuple):
    """Where each state has its entry. Orders are of `sizes`, and no position is above `top`.

    From node 0, an open order of `sizes[i]` leads to node `first[node] + i`. After the last of
    them, the entry is `first[node]` plus the stock.
    """

    sizes: Ints
    first: Ints
    top: int


@dataclass(frozen=True, kw_only=True)
class OrderTable(PipelinePolicy):
    """An order for every state. It orders at no position above `reorder_point`."""

    tree: StateTree = field(repr=False, compare=False)
    choices: Choices = field(repr=False, compare=False)
    #: The entries of the states that are met in use, and in which it orders.
    met: Ints = field(repr=False, compare=False)

    def _order(self, stock: int, later: Ints) -> int:
        """An open order that the rule would not place counts as the next smaller that it would.

        The rest is put with the next delivery, and in the end comes off the new order.
        """
        sizes, first, top = self.tree
        if stock + later.sum() > top:
            return 0
        node = rest = 0
        for units in later.tolist():
            place = int(np.searchsorted(sizes, units + rest, side="right")) - 1
            node, rest = first[node] + place, units + rest - sizes[place]
        wanted = int(sizes[self.choices[first[node] + stock]])
        if not rest:
            return wanted
        allowed = sizes[(sizes % self.multiple == 0) & ((sizes >= self.minimum) | (sizes == 0))]
        return int(allowed[np.abs(allowed - (wanted - rest)).argmin()])

    def to_dict(self) -> dict[str, Any]:
        rows = self._rows().tolist() if len(self.met) <= _MOST_LISTED else None
        return super().to_dict() | {"rule": "table", "states": rows}

    def _rows(self) -> Ints:
        """Each state that is met, and its order: the tree, walked back from its entries."""
        sizes, first, _ = self.tree
        starts = [0, 1]
        for _ in range(self.lead_time - 1):
            starts.append(int(first[starts[-1]]) if len(starts) < self.lead_time else len(first))
        at, steps = self.met, []
        for low, high in zip(starts[-2::-1], starts[:0:-1], strict=True):
            node = low + np.searchsorted(first[low:high], at, side="right") - 1
            steps.append(at - first[node])
            at = node
        orders = (sizes[places] for places in (*steps[:0:-1], self.choices[self.met]))
        return np.column_stack([steps[0], *orders])


@dataclass(frozen=True, kw_only=True)
class CappedRule(PipelinePolicy):
    """The min/max rule of its two levels, with no order above `cap` before it is rounded."""

    cap: int

    def _order(self, stock: int, later: Ints) -> int:
        position = stock + int(later.sum())
        level = min(self.order_up_to, position + self.cap)
        rule = Policy(self.reorder_point, level, self.minimum, self.multiple)
        return rule.order(position)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"rule": "capped", "cap": self.cap}


@dataclass(frozen=True)
class Projection:
    """The need is `level` - `slope` m + `caution` d. It is ordered if it is `least` or more.

    m and d are the mean and the deviation of the stock that will be left when the order arrives,
    under a demand of this `mean` and `variance`.
    """

    level: float
    slope: float
    caution: float
    least: float
    mean: float
    variance: float

    def packed(self) -> Floats:
        """As `projected_need` takes it."""
        return np.array(list(vars(self).values()), dtype=np.float64)


@dataclass(frozen=True, kw_only=True)
class ProjectedRule(PipelinePolicy):
    """It orders against the projected stock. The levels are the highest seen in simulation."""

    projection: Projection

    def _order(self, stock: int, later: Ints) -> int:
        from ssflow.model.projected_stock import projected_need  # Start-up: numba.

        need = projected_need(self.projection.packed(), stock, later, 0, len(later))
        return Policy(0, need, self.minimum, self.multiple).order(0) if need else 0

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"rule": "projected", **asdict(self.projection)}

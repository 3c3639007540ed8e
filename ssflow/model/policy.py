"""An order rule: how much to order at each inventory position."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ssflow.model.arrays import Ints


def round_up(wanted: ArrayLike, minimum: ArrayLike, multiple: int | Ints) -> Ints:
    """The smallest order allowed that is at least `wanted`."""
    return np.asarray(-(-np.maximum(wanted, minimum) // multiple) * multiple)


@dataclass(frozen=True)
class Policy:
    """At or below `reorder_point`, order up to `order_up_to`.

    The quantity is then rounded up to `minimum` and to `multiple`. `orders` holds pairs of
    position and quantity, in rising order, which take the place of that rule where they apply.

    >>> Policy(6, 34, multiple=12).quantities([7, 6, -3]).tolist()
    [0, 36, 48]
    """

    reorder_point: int
    order_up_to: int
    minimum: int = 1
    multiple: int = 1
    orders: tuple[tuple[int, int], ...] = ()

    @property
    def kind(self) -> Literal["s-S", "table"]:
        """ "s-S" if every order brings the position to exactly `order_up_to`."""
        rounded = self.multiple > 1 or self.minimum > self.order_up_to - self.reorder_point
        return "table" if self.orders or rounded else "s-S"

    @property
    def is_simple(self) -> bool:
        """Whether the two levels, the minimum and the multiple say it all, as in an ERP."""
        rule = replace(self, orders=()).quantities([position for position, _ in self.orders])
        return np.array_equal(rule, [quantity for _, quantity in self.orders])

    def quantities(self, positions: ArrayLike) -> Ints:
        """The quantity to order at each position: 0 for no order."""
        at = np.atleast_1d(np.asarray(positions, dtype=np.int64))
        wanted = round_up(self.order_up_to - at, self.minimum, self.multiple)
        ordered = np.where(at <= self.reorder_point, wanted, 0)
        if self.orders:
            listed, amounts = np.array(self.orders, dtype=np.int64).T
            row = np.searchsorted(listed, at).clip(max=len(listed) - 1)
            ordered = np.where(listed[row] == at, amounts[row], ordered)
        return ordered

    def to_dict(self) -> dict[str, Any]:
        """The policy as it appears in JSON."""
        levels = {"reorder_point": self.reorder_point, "order_up_to": self.order_up_to}
        if self.kind == "s-S":
            return {"kind": self.kind, **levels}
        terms = {"minimum": self.minimum, "multiple": self.multiple}
        return {"kind": self.kind, **levels, **terms, "orders": [list(row) for row in self.orders]}

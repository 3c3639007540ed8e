"""An order rule: how much to order at each inventory position."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from ssflow.errors import InputError
from ssflow.model.arrays import Ints
from ssflow.support.limits import MAX_QUANTITY

Kind = Literal["s-S", "table", "schedule", "pipeline"]


def round_up(wanted: ArrayLike, minimum: ArrayLike, multiple: int | Ints) -> Ints:
    """The smallest order allowed that is at least `wanted`."""
    return np.asarray(-(-np.maximum(wanted, minimum) // multiple) * multiple)


def deliveries(on_order: object) -> list[Any]:
    if not isinstance(on_order, Iterable):
        raise InputError(f"on_order is {on_order!r}; give a list, with what arrives today first")
    return list(on_order)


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
    #: The reorder point of a rule that orders at no position.
    NEVER: ClassVar[int] = -MAX_QUANTITY

    @property
    def periods(self) -> tuple["Policy", ...]:
        """Under a schedule, the rule of each period in which an order can still arrive."""
        return ()

    @property
    def kind(self) -> Kind:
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

    def order(self, on_hand: int, on_order: Iterable[int] = ()) -> int:
        """What to order now. `on_order[k]` arrives k periods from now, and `on_order[0]` today.

        >>> Policy(6, 40).order(on_hand=2, on_order=[0, 3])
        35
        """
        return int(self.quantities(on_hand + sum(deliveries(on_order)))[0])

    def to_dict(self) -> dict[str, Any]:
        """The policy as it appears in JSON."""
        levels = {"reorder_point": self.reorder_point, "order_up_to": self.order_up_to}
        if self.kind == "s-S":
            return {"kind": self.kind, **levels}
        terms = {"minimum": self.minimum, "multiple": self.multiple}
        return {"kind": self.kind, **levels, **terms, "orders": [list(row) for row in self.orders]}


@dataclass(frozen=True, kw_only=True)
class SchedulePolicy(Policy):
    """A rule for each period. What it says without naming a period is the first period's."""

    kind = "schedule"
    is_simple = False
    rules: tuple[Policy, ...] = field(repr=False)

    @classmethod
    def of(cls, rules: Iterable[Policy]) -> "SchedulePolicy":
        first, *later = rules
        levels = first.reorder_point, first.order_up_to, first.minimum, first.multiple
        return cls(*levels, rules=(first, *later))

    @property
    def periods(self) -> tuple[Policy, ...]:
        return self.rules

    def quantities(self, positions: ArrayLike) -> Ints:
        return self.rules[0].quantities(positions)

    def order(self, on_hand: int, on_order: Iterable[int] = ()) -> int:
        return self.rules[0].order(on_hand, on_order)

    def to_dict(self) -> dict[str, Any]:
        levels = {"reorder_point": self.reorder_point, "order_up_to": self.order_up_to}
        return {"kind": self.kind, **levels, "periods": [rule.to_dict() for rule in self.rules]}

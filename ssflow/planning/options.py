"""What the user says of the tables, and of all items at once."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, get_args

from ssflow.errors import InputError
from ssflow.support.limits import MAX_COST, MAX_LEAD_TIME, MIN_COST
from ssflow.tables import Period, TableOptions, check_choice

PERIODS_PER_YEAR: Mapping[Period, int] = {"day": 365, "week": 52, "month": 12}

ITEM_COLUMNS = (
    *("holding", "price", "shortage", "fill_rate", "fixed", "lead_time", "minimum", "multiple"),
    *("position", "mean", "variance", "min", "max"),
)
# Beside the stock on hand, these columns go into the position, each with its sign.
POSITION_PARTS = {"on_order": 1, "backorders": -1}


@dataclass(frozen=True)
class ReadOptions(TableOptions):
    """Each field is the flag of the same name, and docs/files.md says what it settles.

    `item_column` holds headers, as `{"lead_time": "LT"}`. An empty one leaves the column out.
    """

    period: Period | None = None
    sku_column: str | None = None
    date_column: str | None = None
    quantity_column: str | None = None
    price_column: str | None = None
    item_column: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    item_sheet: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("--period", self.period, get_args(Period))
        for column in self.item_column:
            check_choice("--item-column", column, ("sku", *ITEM_COLUMNS, *POSITION_PARTS))


_COST = f"between {MIN_COST:g} and {MAX_COST:g}"


@dataclass(frozen=True)
class Settings:
    """Each field is the flag of the same name. An item's own column overrides it."""

    holding: float | None = None
    holding_rate: float | None = None
    shortage: float | None = None
    shortage_ratio: float | None = None
    fill_rate: float | None = None
    fixed: float | None = None
    lead_time: int | None = None
    model: str | None = None
    horizon: int | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None and name != "model":
                _check_number(name, value)
        for rivals in (("holding", "holding_rate"), ("shortage", "shortage_ratio", "fill_rate")):
            if len(given := [name for name in rivals if getattr(self, name) is not None]) > 1:
                raise InputError(f"{' and '.join(map(flag, given))} are both given; keep one")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def whole_number(name: str, value: Any) -> int | None:
    if value is not None and (isinstance(value, bool) or not isinstance(value, Real) or value % 1):
        raise InputError(f"{flag(name)} is {value!r}; give a whole number of periods")
    return None if value is None else int(float(value))


def _check_number(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{flag(name)} is {value!r}; give a number")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    cost = MIN_COST <= number <= MAX_COST
    sound, remedy = {
        "fill_rate": (0 < number < 1, "a share above 0 and below 1, such as 0.98 for 98%"),
        # Nobody pays five times an item's price to keep it for a year: 25 was meant as 25%.
        "holding_rate": (MIN_COST <= number < 5, "a share of the price a year: 0.25 for 25%"),
        "fixed": (cost or number == 0, f"0 or an amount {_COST}"),
        "lead_time": (
            0 <= number <= MAX_LEAD_TIME and number % 1 == 0,
            f"a whole number of periods, from 0 to {MAX_LEAD_TIME:,}",
        ),
        "horizon": (1 <= number < 1e6 and number % 1 == 0, "a whole number of periods, 1 or more"),
    }.get(name, (cost, f"a number {_COST}"))
    if not sound:
        raise InputError(f"{flag(name)} is {value}; give {remedy}")

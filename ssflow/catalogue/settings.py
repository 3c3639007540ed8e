"""What the user says about all items at once."""

import math
from dataclasses import dataclass, fields
from numbers import Real

from ssflow.errors import InputError
from ssflow.support.limits import MAX_COST, MAX_LEAD_TIME, MIN_COST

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
        for field in fields(self):
            value = getattr(self, field.name)
            if value is not None and field.name != "model":
                _check(field.name, value)
        for rivals in (("holding", "holding_rate"), ("shortage", "shortage_ratio", "fill_rate")):
            if len(given := [name for name in rivals if getattr(self, name) is not None]) > 1:
                raise InputError(f"{' and '.join(map(flag, given))} are both given; keep one")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _check(name: str, value: object) -> None:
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

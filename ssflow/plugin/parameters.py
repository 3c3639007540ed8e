"""The base of every table in a scenario, and the kinds of number that go in them."""

import math
from collections.abc import Mapping
from contextvars import ContextVar
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from ssflow.errors import suggest
from ssflow.model import TOTAL_MASS
from ssflow.support.limits import MAX_COST, MAX_QUANTITY, MIN_COST
from ssflow.support.spelling import from_percent, key_name

#: Where validators say what they took a loose value to mean.
NOTES: ContextVar[list[str] | None] = ContextVar("notes", default=None)
# Three times 0.33 is the loosest rounding that still reads as one.
_ROUNDING = 0.0101


class KeyProblem(ValueError):
    """A table's validator blames one of its keys."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class Parameters(BaseModel):
    """A frozen table that refuses unknown keys, NaN and infinity, and ignores letter case."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if type(given) is not dict and not isinstance(given, Mapping):
            return given
        fields, table = cls.__pydantic_fields__, {}
        for key, value in given.items():
            name = key if key in fields else cls._spelling(str(key))
            if name in table:
                raise KeyProblem(key, "is given twice; keep one")
            if _is_flag(value) and name in fields and "bool" not in str(fields[name].annotation):
                raise KeyProblem(key, "cannot be true or false; give its value")
            table[name] = value
        return table

    @classmethod
    def _spelling(cls, key: str) -> str:
        names = {key_name(name): name for name in cls.__pydantic_fields__}
        names |= {key_name(f.alias): f.alias for f in cls.__pydantic_fields__.values() if f.alias}
        if key_name(key) in names:
            return names[key_name(key)]
        if cls.model_config.get("extra") == "allow":
            return key
        raise KeyProblem(key, f"is not a known key; {cls._remedy(key_name(key))}")

    @classmethod
    def _remedy(cls, key: str) -> str:
        return suggest(key, cls.__pydantic_fields__)


def note(text: str) -> None:
    """Tell the user how a loose value was read."""
    if (notes := NOTES.get()) is not None:
        notes.append(text)


def _is_flag(value: object) -> bool:
    return value is True or value is False or (type(value) is list and bool in map(type, value))


def _money(cost: float) -> float:
    if cost and not MIN_COST <= cost <= MAX_COST:
        raise ValueError(
            f"is {cost:g}, beyond the limits of {MIN_COST:g} to {MAX_COST:g}; "
            "state all costs in another unit of money"
        )
    return cost


def _a_distribution(chances: list[float]) -> list[float]:
    total = math.fsum(chances)
    if abs(total - 1) <= TOTAL_MASS:
        return chances
    whole = 100 if total > 50 else 1
    digits = max(len(f"{chance / whole:.12f}".rstrip("0")) - 2 for chance in chances)
    rounding = min(len(chances) * 0.5 * 10**-digits, _ROUNDING)
    if digits < 2 - (total == 100) or abs(total / whole - 1) > rounding:
        raise ValueError(f"add up to {total:.9g}; they must add up to 1")
    note(f"Probabilities that add up to {total:.9g} were scaled to add up to 1.")
    return [chance / total for chance in chances]


#: A cost of 0 or more, within the limits.
Money = Annotated[float, Field(ge=0), AfterValidator(_money)]
#: A whole number of units, 0 or more.
Quantity = Annotated[int, Field(ge=0, le=MAX_QUANTITY)]
#: A chance, which may be written as "25%".
Probability = Annotated[float, Field(ge=0, le=1), BeforeValidator(from_percent)]
#: Chances that add up to 1. Percentages, and rounding such as 0.333, are mended with a note.
Probabilities = Annotated[
    list[Annotated[float, Field(ge=0, le=100), BeforeValidator(from_percent)]],
    Field(min_length=1),
    AfterValidator(_a_distribution),
]

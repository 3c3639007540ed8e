"""The options of a run, checked against the table of terms, and those that hold for all items."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from numbers import Real
from typing import Any, Literal

from ssflow.errors import InputError, suggest
from ssflow.tables import Period, parse_duration, periods_in
from ssflow.terms.table import OPTIONS, RIVALS
from ssflow.terms.term import DATE, HEADERS, SIZES, flag

Unmet = Literal["backorder", "lost"]


@dataclass(frozen=True)
class Settings:
    """The checked options that hold for every item, unless its own column says otherwise.

    `lead_time` may be text such as "10 days", until `in_periods` has made it a number.
    `ceiling` is a factor, or the word "none".
    """

    holding: float | None = None
    holding_rate: float | None = None
    shortage: float | None = None
    shortage_ratio: float | None = None
    fill_rate: float | None = None
    fixed: float | None = None
    lead_time: float | str | None = None
    unmet: Unmet | None = None
    model: str | None = None
    horizon: int | None = None
    service_level: float | None = None
    total_fill_rate: float | None = None
    budget: float | None = None
    max_cover: float | None = None
    supplier_fixed: float | None = None
    keep_within: float | None = None
    order_day: str | None = None
    ceiling: float | str | None = None

    @property
    def is_total(self) -> bool:
        """Whether one limit holds for all items together."""
        return self.total_fill_rate is not None or self.budget is not None

    def in_periods(self, period: Period | None, unit: Period | None) -> "Settings":
        """Returns these settings with the lead time in periods. `unit` is that of a bare number."""
        given = self.lead_time
        if given is None or not (unit or isinstance(given, str)):
            return self
        period = known_period(period, f"--lead-time is {given!r}")
        if isinstance(given, str):
            periods = parse_duration(given, period)
        else:
            periods = given * periods_in(unit or period, period)
        return replace(self, lead_time=_checked("lead_time", periods))


def known_period(period: Period | None, need: str) -> Period:
    """Returns the period, or refuses the run. `need` says what has to be converted to periods."""
    if period is None:
        raise InputError(
            f"{need}, and the length of a period is not known; give --period day, week or month"
        )
    return period


def checked(options: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the options with whole numbers as `int`, or refuses one that makes no sense."""
    sound = {name: _checked(name, value) for name, value in options.items()}
    for rivals in RIVALS:
        if len(given := [name for name in rivals if name in options]) > 1:
            raise InputError(f"{' and '.join(map(flag, given))} are both given; keep one")
    return sound


def check_choice(option: str, value: str | None, known: tuple[str, ...]) -> None:
    if value is not None and value not in known:
        raise InputError(f"{option} cannot be {value!r}; {suggest(str(value), known)}")


def _checked(name: str, value: Any) -> Any:
    unit = OPTIONS[name].unit
    if unit.choices:
        check_choice(flag(name), value, unit.choices)
    elif unit is DATE:
        try:
            return date.fromisoformat(str(value).strip()[:10]).isoformat()
        except ValueError:
            remedy = f"write it like {OPTIONS[name].example}"
            raise InputError(f"{flag(name)} is {value!r}; {remedy}") from None
    elif unit in (HEADERS, SIZES) and not isinstance(value, Mapping):
        raise InputError(f"{flag(name)} is {value!r}; give a mapping")
    elif unit.is_duration and isinstance(value, str):
        if parse_duration(value, "day") is None:
            raise InputError(f"{flag(name)} is {value!r}; give periods, or as in '10 days'")
    elif unit.word and isinstance(value, str) and value.strip().lower() == unit.word:
        return unit.word
    elif unit.option:
        if isinstance(value, bool) or not isinstance(value, Real):
            raise InputError(f"{flag(name)} is {value!r}; give {unit.option.remedy}")
        try:
            number = float(value)
        except OverflowError:
            number = math.inf
        if not unit.option.holds(number):
            raise InputError(f"{flag(name)} is {value}; give {unit.option.remedy}")
        return int(number) if unit.kind is int else value
    return value

"""What the user says of the tables, and of all items at once."""

import csv
import math
import re
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any, Literal, get_args

from ssflow.errors import InputError
from ssflow.support.limits import (
    MAX_CONDITIONS,
    MAX_COST,
    MAX_LEAD_TIME,
    MAX_SHARE,
    MIN_COST,
    MIN_TOTAL_FILL_RATE,
    require,
)
from ssflow.tables import Period, TableOptions, check_choice, parse_duration, periods_in, plain

Unmet = Literal["backorder", "lost"]
ITEM_COLUMNS = (
    *("holding", "price", "cost", "shortage", "fill_rate", "fixed", "lead_time", "minimum"),
    *("multiple", "position", "mean", "variance", "std", "min", "max"),
)
#: Only an item table gives these.
LIMIT_COLUMNS = ("service_level", "capacity", "shelf_life", "review", "supplier_fixed")
TEXT_COLUMNS = ("group", "supplier")
NEEDS_WAITING = (
    "does not combine with --unmet lost, which is solved for a review in every period; "
    "leave one out, or make --period the time between orders"
)
#: These say what kind of line each is. A table may have several columns of one.
LINE_LABELS = ("status", "type", "source", "destination", "cancelled", "returned", "is_return")
LINE_COLUMNS = (
    *("order", "name", "variant", "unit", "factor", "base_quantity", "inflow"),
    *("in_stock", "taken_back", "total", "total_cost", *LINE_LABELS),
)
# Beside the stock on hand, these columns go into the position, each with its sign.
POSITION_PARTS = {"on_order": 1, "backorders": -1}
#: All that an item table may have a column for.
ITEM_PURPOSES = ("sku", "location", *ITEM_COLUMNS, *POSITION_PARTS, *TEXT_COLUMNS, *LIMIT_COLUMNS)


@dataclass(frozen=True)
class Condition:
    """One `--where`. A value that holds a comma may be in double quotes."""

    column: str
    keeps: bool
    values: tuple[str, ...]
    text: str

    @classmethod
    def of(cls, text: object) -> "Condition":
        if not (isinstance(text, str) and (found := re.fullmatch(r"(.+?)(!=|==?)(.*)", text))):
            raise InputError(f"--where is {text!r}; write it like Status=Shipped or Type!=A,B")
        try:
            values = next(csv.reader([found[3]], skipinitialspace=True)) or [""]
        except csv.Error:
            raise InputError(
                f"--where is {reprlib.repr(text)}, and a value has a line break or is beyond the "
                f"limit of {csv.field_size_limit():,} characters; put commas between the values"
            ) from None
        return cls(found[1].strip(), found[2] != "!=", tuple(map(str.strip, values)), text)

    def value_in(self, cell: str) -> str | None:
        """The value that a cell is, in any letter case."""
        return self._by_key.get(plain(cell))

    @cached_property
    def _by_key(self) -> dict[str, str]:
        return {plain(value): value for value in self.values}


@dataclass(frozen=True)
class ReadOptions(TableOptions):
    """Each field is the flag of the same name, and docs/files.md says what it settles.

    `item_column` and `line_column` hold headers, as `{"lead_time": "LT"}`. An empty one leaves the
    column out.
    """

    period: Period | None = None
    sku_column: str | None = None
    date_column: str | None = None
    quantity_column: str | None = None
    price_column: str | None = None
    location_column: str | None = None
    item_column: Mapping[str, str] = field(default_factory=dict)
    line_column: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    item_sheet: str | None = None
    by_location: bool = False
    where: Sequence[str] = ()
    source: str | None = None
    unit: Mapping[str, float] = field(default_factory=dict)
    demand_sign: Literal["positive", "negative"] | None = None
    lead_time_unit: Period | None = None
    all_dates: bool = False
    forecast_column: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("--period", self.period, get_args(Period))
        check_choice("--lead-time-unit", self.lead_time_unit, get_args(Period))
        check_choice("--demand-sign", self.demand_sign, ("positive", "negative"))
        for name in "item_column", "line_column", "unit":
            if not isinstance(getattr(self, name), Mapping):
                raise InputError(f"{flag(name)} is {getattr(self, name)!r}; give a mapping")
        for column in self.item_column:
            check_choice("--item-column", column, ITEM_PURPOSES)
        for column in self.line_column:
            check_choice("--line-column", column, LINE_COLUMNS)
        for name, size in self.unit.items():
            if not (isinstance(size, Real) and 0 < float(size) < 1e9):
                raise InputError(f"--unit {name} is {size!r}; give how many units it holds")
        self.conditions  # noqa: B018  A bad one is refused here.

    @cached_property
    def conditions(self) -> tuple[Condition, ...]:
        given: Any = self.where
        if isinstance(given, Mapping):
            raise InputError(f'--where is {given!r}; give a list, as in ["Status=Shipped"]')
        texts = [given] if isinstance(given, str) else list(given)
        remedy = "give all the values of a column in one, as in Store!=A,B"
        require("the number of --where conditions", len(texts), MAX_CONDITIONS, remedy)
        return tuple(map(Condition.of, texts))


_COST = f"between {MIN_COST:g} and {MAX_COST:g}"
HOLDING, TOTALS = ("holding", "holding_rate"), ("total_fill_rate", "budget")
SERVICE = ("shortage", "shortage_ratio", "fill_rate", "service_level")
#: Of each group, only one option may be given.
RIVALS = HOLDING, SERVICE, TOTALS


@dataclass(frozen=True)
class Settings:
    """Each field is the flag of the same name. An item's own column overrides it.

    `lead_time` may be text such as "10 days", until `in_periods` has made it a number.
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

    def __post_init__(self) -> None:
        check_choice("--unmet", self.unmet, get_args(Unmet))
        for name, value in vars(self).items():
            if name == "lead_time" and isinstance(value, str):
                if parse_duration(value, "day") is None:
                    raise InputError(f"--lead-time is {value!r}; give periods, or as in '10 days'")
            elif value is not None and name not in ("model", "unmet"):
                _check_number(name, value)
        for rivals in RIVALS:
            if len(given := [name for name in rivals if getattr(self, name) is not None]) > 1:
                raise InputError(f"{' and '.join(map(flag, given))} are both given; keep one")
        if self.unmet == "lost" and self.supplier_fixed:
            raise InputError(f"--supplier-fixed {NEEDS_WAITING}")

    @property
    def is_total(self) -> bool:
        """Whether one limit holds for all items together."""
        return self.total_fill_rate is not None or self.budget is not None

    def in_periods(self, period: Period | None, unit: Period | None) -> "Settings":
        """With the lead time as a number of periods. `unit` is that of a bare number."""
        given = self.lead_time
        if given is None or not (unit or isinstance(given, str)):
            return self
        if period is None:
            raise InputError(
                f"--lead-time is {given!r}, and the length of a period is not known; "
                "give --period day, week or month"
            )
        if isinstance(given, str):
            return replace(self, lead_time=parse_duration(given, period))
        return replace(self, lead_time=given * periods_in(unit or period, period))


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
    share = "a share above 0 and below 1, such as 0.98 for 98%"
    sound, remedy = {
        "fill_rate": (0 < number < 1, share),
        "service_level": (0 < number <= MAX_SHARE, f"{share}; the limit is {MAX_SHARE}"),
        "total_fill_rate": (
            MIN_TOTAL_FILL_RATE <= number <= MAX_SHARE,
            f"{share}; the limits are {MIN_TOTAL_FILL_RATE} and {MAX_SHARE}",
        ),
        # Nobody pays five times an item's price to keep it for a year: 25 was meant as 25%.
        "holding_rate": (MIN_COST <= number < 5, "a share of the price a year: 0.25 for 25%"),
        **dict.fromkeys(
            ("fixed", "supplier_fixed"), (cost or number == 0, f"0 or an amount {_COST}")
        ),
        "keep_within": (0 < number < 1, "a share of the cost, such as 0.01 for 1%"),
        "max_cover": (0 < number < 1e9, "a number of periods above 0 and below 1,000,000,000"),
        "lead_time": (0 <= number <= MAX_LEAD_TIME, f"from 0 to {MAX_LEAD_TIME:,} periods"),
        "horizon": (
            1 <= number < 1e6 and number % 1 == 0,
            "whole periods, from 1 to 999,999",
        ),
    }.get(name, (cost, f"a number {_COST}"))
    if not sound:
        raise InputError(f"{flag(name)} is {value}; give {remedy}")

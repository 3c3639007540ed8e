"""What the user says about how the tables are to be read."""

import csv
import re
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real
from typing import Any, Literal

from ssflow.errors import InputError
from ssflow.support.limits import MAX_CONDITIONS, require
from ssflow.tables import Period, TableOptions, plain
from ssflow.terms.settings import check_choice, checked
from ssflow.terms.table import COLUMNS

#: These say what kind of line each is. A table may have several columns of one.
LINE_LABELS = ("status", "type", "source", "destination", "cancelled", "returned", "is_return")
LINE_COLUMNS = (
    *("order", "name", "variant", "unit", "factor", "base_quantity", "inflow"),
    *("in_stock", "taken_back", "total", "total_cost", *LINE_LABELS),
)
#: Each of these has an option of its own for its header.
MAIN_COLUMNS = ("sku", "date", "quantity", "price", "location")
#: All that an item table may have a column for.
ITEM_PURPOSES = ("sku", "location", *COLUMNS)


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
    """The options that say how to read the tables. docs/files.md says what each settles.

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
        checked({name: value for name, value in vars(self).items() if value is not None})
        super().__post_init__()
        for column in self.item_column:
            check_choice("--item-column", column, ITEM_PURPOSES)
        for column in self.line_column:
            check_choice("--line-column", column, LINE_COLUMNS)
        for name, size in self.unit.items():
            if not (isinstance(size, Real) and 0 < float(size) < 1e9):
                raise InputError(f"--unit {name} is {size!r}; give how many units it holds")
        self.conditions  # noqa: B018  A bad one is refused here.

    def headers_for(self, *purposes: str) -> dict[str, str]:
        """Returns the header that an option such as `--sku-column` gives each of these purposes."""
        names = {purpose: getattr(self, f"{purpose}_column") for purpose in purposes}
        return {purpose: name for purpose, name in names.items() if name is not None}

    @cached_property
    def conditions(self) -> tuple[Condition, ...]:
        given: Any = self.where
        if isinstance(given, Mapping):
            raise InputError(f'--where is {given!r}; give a list, as in ["Status=Shipped"]')
        texts = [given] if isinstance(given, str) else list(given)
        remedy = "give all the values of a column in one, as in Store!=A,B"
        require("the number of --where conditions", len(texts), MAX_CONDITIONS, remedy)
        return tuple(map(Condition.of, texts))

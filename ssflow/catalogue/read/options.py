"""What a user can say about a table when the table does not say it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args

from ssflow.errors import InputError, suggest

Period = Literal["day", "week", "month"]
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal[".", ","]

PERIODS_PER_YEAR: Mapping[Period, int] = {"day": 365, "week": 52, "month": 12}

ITEM_COLUMNS = (
    *("holding", "price", "shortage", "fill_rate", "fixed", "lead_time", "minimum", "multiple"),
    *("position", "mean", "variance", "min", "max"),
)
# Beside the stock on hand, these columns go into the position, each with its sign.
POSITION_PARTS = {"on_order": 1, "backorders": -1}


@dataclass(frozen=True)
class ReadOptions:
    """Each field is the flag of the same name: `sku_column` is `--sku-column`.

    A field that is left out is worked out from the table.

    Attributes:
        period: The length of a period. By default, the step between the file's own dates.
        sku_column: The header of the item codes.
        date_column: The header of the dates in a long sales table.
        quantity_column: The header of the quantities in a long sales table.
        price_column: The header of the unit prices.
        item_column: Headers of item columns, as `{"lead_time": "LT"}`. On the command line it is
            `--item-column lead_time=LT`, once for each. An empty header leaves the column out.
        sheet: The sheet of a workbook that holds the sales.
        item_sheet: The sheet of a workbook that holds the items.
        date_order: How to read 01/02/03.
        decimal: The decimal mark, which settles 1.234 and 1,234.
        encoding: The encoding of a text file that is not Unicode, such as "cp1251".
        delimiter: The character between the cells of a text file, or "tab".
    """

    period: Period | None = None
    sku_column: str | None = None
    date_column: str | None = None
    quantity_column: str | None = None
    price_column: str | None = None
    item_column: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    item_sheet: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    delimiter: str | None = None

    def __post_init__(self) -> None:
        _check_choice("--period", self.period, get_args(Period))
        _check_choice("--date-order", self.date_order, get_args(DateOrder))
        _check_choice("--decimal", self.decimal, get_args(DecimalMark))
        for column in self.item_column:
            _check_choice("--item-column", column, ("sku", *ITEM_COLUMNS, *POSITION_PARTS))
        if self.delimiter in ("tab", r"\t"):
            object.__setattr__(self, "delimiter", "\t")
        mark = self.delimiter
        if mark is not None and (len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0'):
            raise InputError(f"--delimiter is {mark!r}; give one character such as ';', or tab")
        try:
            "a".encode(self.encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(
                f"--encoding {self.encoding!r} is not known; use a name such as utf-8 or cp1251"
            ) from None


def _check_choice(flag: str, value: str | None, known: tuple[str, ...]) -> None:
    if value is not None and value not in known:
        raise InputError(f"{flag} cannot be {value!r}; {suggest(str(value), known)}")

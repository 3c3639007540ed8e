"""The shape of a sales table: long or wide, and which columns to take."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ssflow.catalogue.read.dates import is_date
from ssflow.catalogue.read.headers import (
    choose_columns,
    flag_for,
    listed,
    places_of,
    purposes_in,
    time_unit,
)
from ssflow.catalogue.read.options import ITEM_COLUMNS, ReadOptions
from ssflow.catalogue.read.table import COMPLETE, Table
from ssflow.catalogue.read.undated import count_of, unroll
from ssflow.errors import InputError

# Beside a history, a mean or a variance is a summary of it and not an input.
_WIDE_FACTS = tuple(name for name in ITEM_COLUMNS if name not in ("mean", "variance"))
# On an invoice line, a stock figure is that day's and not today's.
_LONG_FACTS = tuple(name for name in _WIDE_FACTS if name != "position")
# Two dates in a row could be a title's "from" and "to", or a line's order and delivery.
_SURELY_WIDE = 3


@dataclass(frozen=True)
class SalesColumns:
    """The place of the column for each purpose, and of each period if the table is wide."""

    places: Mapping[str, int]
    periods: tuple[int, ...] = ()

    @property
    def facts(self) -> dict[str, int]:
        """The item columns among them."""
        return {name: place for name, place in self.places.items() if name in ITEM_COLUMNS}


def period_places(headers: Sequence[str]) -> tuple[int, ...]:
    """The places of the headers that name periods."""
    dated = tuple(place for place, header in enumerate(headers) if is_date(header))
    counted = tuple(place for place, header in enumerate(headers) if count_of(header))
    if len(counted) > len(dated) and unroll([headers[place] for place in counted]):
        return counted
    return dated


def judge_sales(options: ReadOptions, row: Sequence[str]) -> int:
    """How much a row looks like the header of a sales table."""
    found = purposes_in(row, _named(options, row))
    if {"sku", "date", "quantity"} <= found:
        return COMPLETE
    periods = len(period_places(row))
    if "sku" in found and periods >= 2:
        return COMPLETE
    # Quantities that happen to run 1, 2, 3 must not outrank a header with a known name.
    dates = sum(map(is_date, row))
    shape = dates if dates >= _SURELY_WIDE else int(periods >= _SURELY_WIDE)
    return min(2 * len(found) + shape, COMPLETE - 1)


def choose_sales_columns(table: Table, options: ReadOptions) -> SalesColumns:
    headers = table.headers
    named = _named(options, headers)
    periods = period_places(headers)
    could_be_long = {"date", "quantity"} <= purposes_in(headers, named)
    said_long = options.date_column or options.quantity_column
    wide = not said_long and len(periods) >= (_SURELY_WIDE if could_be_long else 2)
    if wide:
        skipped = set(periods)
        others = ["" if place in skipped else header for place, header in enumerate(headers)]
        places = choose_columns(table.name, others, ("sku", *_WIDE_FACTS, "description"), named)
        spare = sorted(set(range(len(headers))) - skipped - set(places.values()))
        leading = [
            place
            for place in spare
            if place < periods[0] and table.column(place).null_count() < table.cells.height
        ]
        if "sku" not in places and len(leading) == 1:
            places = {"sku": leading[0], **places}
    else:
        purposes = ("sku", "date", "quantity", "year", *_LONG_FACTS, "description")
        places = choose_columns(table.name, headers, purposes, named)
        if "date" in places and time_unit(headers[places["date"]]) not in ("week", "month"):
            places.pop("year", None)
    for purpose in ("sku",) if wide else ("sku", "date", "quantity"):
        if purpose not in places:
            layouts = (
                ""
                if wide or purpose == "sku"
                else " (a wide table needs headers such as 2024-01 or Jan 2024)"
            )
            raise InputError(
                f"{table.name}: found no {purpose} column among {listed(headers)}; "
                f"name it with {flag_for(purpose)}{layouts}"
            )
    return SalesColumns(places, periods if wide else ())


def _named(options: ReadOptions, headers: Sequence[str]) -> dict[str, str]:
    """The headers that the user gave. Those of item columns may be meant for the item file."""
    shared = {
        purpose: name
        for purpose, name in options.item_column.items()
        if not name or places_of(headers, name)
    }
    own = {
        "sku": options.sku_column,
        "date": options.date_column,
        "quantity": options.quantity_column,
        "price": options.price_column,
    }
    return shared | {purpose: name for purpose, name in own.items() if name is not None}

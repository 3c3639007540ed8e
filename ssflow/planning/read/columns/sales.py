"""The shape of a sales table: long or wide, and which columns to take."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ssflow.errors import InputError
from ssflow.planning.options import ITEM_COLUMNS, POSITION_PARTS, ReadOptions
from ssflow.planning.read.columns.headers import (
    choose_columns,
    flag_for,
    places_of,
    purposes_in,
    tier_of,
)
from ssflow.planning.read.columns.position import needed_places
from ssflow.planning.read.columns.vocabulary import YEAR_HEADER
from ssflow.planning.read.periods.headers import are_counted, period_places
from ssflow.tables import COMPLETE, TIME_UNITS, Table, is_date, listed, time_unit, words

# Beside a history, a mean or a variance is a summary of it and not an input.
_WIDE_ATTRIBUTES = tuple(name for name in ITEM_COLUMNS if name not in ("mean", "variance"))
# On an invoice line, a stock figure is that day's and not today's.
_LONG_ATTRIBUTES = tuple(name for name in _WIDE_ATTRIBUTES if name != "position")
# Two dates in a row could be a title's "from" and "to", or a line's order and delivery.
_SURELY_WIDE = 3


@dataclass(frozen=True)
class SalesColumns:
    """The place of the column for each purpose, and of each period if the table is wide."""

    places: Mapping[str, int]
    periods: tuple[int, ...] = ()

    @property
    def attributes(self) -> dict[str, int]:
        """The item columns among them."""
        known = (*ITEM_COLUMNS, *POSITION_PARTS)
        return {name: place for name, place in self.places.items() if name in known}

    def spare(self, headers: Sequence[str]) -> list[int]:
        """The places of the columns that serve no purpose."""
        return sorted(set(range(len(headers))) - {*self.periods, *self.places.values()})


def score_sales_header(options: ReadOptions, row: Sequence[str]) -> int:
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
        purposes = ("sku", *_WIDE_ATTRIBUTES, *POSITION_PARTS, "description")
        places = needed_places(choose_columns(table.name, others, purposes, named), headers, named)
        if are_counted([headers[place] for place in periods]):
            for place in SalesColumns(places, periods).spare(headers):
                if re.fullmatch(YEAR_HEADER, "".join(words(headers[place][:200]))):
                    places.setdefault("year", place)
        spare = SalesColumns(places, periods).spare(headers)
        leading = [
            place
            for place in spare
            if place < periods[0] and table.column(place).null_count() < table.cells.height
        ]
        if "sku" not in places and len(leading) == 1:
            places = {"sku": leading[0], **places}
    else:
        places = _long_places(table, named)
    for purpose in ("sku",) if wide else ("sku", "date", "quantity"):
        if purpose not in places:
            layouts = (
                ""
                if wide or purpose == "sku"
                else " (a wide table needs headers such as 2024-01 or Jan 2024)"
            )
            if purpose == "date" and purposes_in(headers, named) & {*ITEM_COLUMNS} - {"price"}:
                layouts += ", or, if this is a table of items, give it with --items"
            raise InputError(
                f"{table.name}: found no {purpose} column among {listed(headers)}; "
                f"name it with {flag_for(purpose)}{layouts}"
            )
    return SalesColumns(places, periods if wide else ())


def _long_places(table: Table, named: Mapping[str, str]) -> dict[str, int]:
    headers = table.headers
    units = {TIME_UNITS.get("".join(words(text[:40]))): at for at, text in enumerate(headers)}
    split = {"day", "month"} <= units.keys() and "year" in purposes_in(headers, {})
    if split and "date" in named:
        split = places_of(headers, named["date"]) == [units["day"]]
    elif split:
        split = all(tier_of(header, "date") != 0 for header in headers)
    if split:
        named = {**named, "date": headers[units["day"]]}
    purposes = ("sku", "date", "quantity", "year", *_LONG_ATTRIBUTES, "description")
    places = choose_columns(table.name, headers, purposes, named)
    if split and "year" in places:
        places["month"] = units["month"]
    elif "date" in places and time_unit(headers[places["date"]]) not in ("week", "month"):
        places.pop("year", None)
    return places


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

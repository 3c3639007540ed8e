"""The shape of a sales table: long or wide, and which columns to take."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ssflow.errors import InputError
from ssflow.ingest.columns.headers import (
    candidates,
    choose_columns,
    flag_for,
    likeliest,
    places_of,
    purposes_in,
    tier_of,
)
from ssflow.ingest.columns.position import needed_places
from ssflow.ingest.columns.systems import named_headers, recognise
from ssflow.ingest.columns.vocabulary import YEAR_HEADER
from ssflow.ingest.options import LINE_COLUMNS, LINE_LABELS, MAIN_COLUMNS, ReadOptions
from ssflow.ingest.periods.headers import are_counted, period_places
from ssflow.plugin.base import Importer
from ssflow.tables import COMPLETE, TIME_UNITS, Table, header_key, is_date, listed, time_unit, words
from ssflow.terms.table import PLAIN_COLUMNS, POSITION_PARTS

# Beside a history, a mean or a variance is a summary of it and not an input.
_WIDE_ATTRIBUTES = tuple(name for name in PLAIN_COLUMNS if name not in ("mean", "variance", "std"))
# On an invoice line, a stock figure is that day's and not today's.
_LONG_ATTRIBUTES = tuple(name for name in _WIDE_ATTRIBUTES if name != "position")
# "Qty" must not have to be told from "Base Qty" or "Qty In" by the user, so those go first.
_CHOSEN_FIRST = ("base_quantity", "factor", "inflow", "taken_back")
_LONG_PURPOSES = (
    *_CHOSEN_FIRST,
    *("sku", "date", "quantity", "year", *_LONG_ATTRIBUTES, "description", "location"),
    *(name for name in LINE_COLUMNS if name not in (*_CHOSEN_FIRST, *LINE_LABELS, "name")),
)
# Two dates in a row could be a title's "from" and "to", or a line's order and delivery.
_SURELY_WIDE = 3


@dataclass(frozen=True)
class SalesColumns:
    """The place of the column for each purpose, and of each period if the table is wide.

    `named` has the headers that the user or the `system` names.
    """

    headers: tuple[str, ...]
    system: Importer | None
    named: Mapping[str, str]
    places: Mapping[str, int]
    periods: tuple[int, ...]

    @property
    def attributes(self) -> dict[str, int]:
        """The item columns among them."""
        known = (*PLAIN_COLUMNS, *POSITION_PARTS)
        return {name: place for name, place in self.places.items() if name in known}

    @property
    def period_headers(self) -> list[str]:
        return [self.headers[place] for place in self.periods]

    @property
    def spare(self) -> list[int]:
        """The places of the columns that serve no purpose."""
        return sorted(set(range(len(self.headers))) - {*self.periods, *self.places.values()})


def score_sales_header(
    options: ReadOptions, systems: Sequence[type[Importer]], row: Sequence[str]
) -> int:
    """How much a row looks like the header of a sales table."""
    found = purposes_in(row, sales_headers(options, recognise(row, systems, options.source), row))
    if {"sku", "date", "quantity"} <= found:
        return COMPLETE
    periods = len(period_places(row))
    if "sku" in found and periods >= 2:
        return COMPLETE
    # Quantities that happen to run 1, 2, 3 must not outrank a header with a known name.
    dates = sum(map(is_date, row))
    shape = dates if dates >= _SURELY_WIDE else int(periods >= _SURELY_WIDE)
    # A data frame's index is saved with no header. Words such as "Sale" are also found in cells.
    is_index = len(row) > 1 and not row[0].strip() and all(row[1:]) and not dates
    return min(2 * len(found - {*LINE_COLUMNS, "location"}) + shape + is_index, COMPLETE - 1)


def quantity_places(
    options: ReadOptions, systems: Sequence[type[Importer]], table: Table
) -> Sequence[int]:
    """The columns whose cells are added up, as far as the headers alone tell."""
    headers = table.headers
    named = sales_headers(options, recognise(headers, systems, options.source), headers)
    if is_wide(headers, named):
        return period_places(headers)
    return candidates(headers, ("quantity", "base_quantity", "inflow"), named)


def is_wide(headers: Sequence[str], named: Mapping[str, str]) -> bool:
    could_be_long = {"date", "quantity"} <= purposes_in(headers, named)
    said_long = named.get("date") or named.get("quantity")
    return not said_long and len(period_places(headers)) >= (_SURELY_WIDE if could_be_long else 2)


def choose_sales_columns(
    table: Table, system: Importer | None, named: Mapping[str, str], by_location: bool
) -> SalesColumns:
    headers = table.headers
    if periods := period_places(headers) if is_wide(headers, named) else ():
        places = _wide_places(table, periods, named, by_location)
    else:
        places = _long_places(table, named, by_location)
    for purpose in ("sku",) if periods else ("sku", "date", "quantity"):
        if purpose in places:
            continue
        remedy = f"name it with {flag_for(purpose)}"
        if purpose != "sku":
            remedy += " (a wide table needs headers such as 2024-01 or Jan 2024)"
        if purpose == "quantity":
            remedy += ", or give --quantity-column 1 if each line is one unit"
        if purpose == "date" and purposes_in(headers, named) & {*PLAIN_COLUMNS} - {"price", "cost"}:
            remedy += ", or, if this is a table of items, give it with --items"
        raise InputError(
            f"{table.name}: found no {purpose} column among {listed(headers)}; {remedy}"
        )
    return SalesColumns(headers, system, named, places, periods)


def _wide_places(
    table: Table, periods: Sequence[int], named: Mapping[str, str], by_location: bool
) -> dict[str, int]:
    headers, skipped = table.headers, set(periods)
    others = ["" if place in skipped else header for place, header in enumerate(headers)]
    purposes = ("sku", *_WIDE_ATTRIBUTES, *POSITION_PARTS, "description", "location", "unit")
    places = choose_columns(table.name, others, purposes, named, by_location=by_location)
    places = needed_places(places, headers, named)
    if are_counted([headers[place] for place in periods]):
        for place, header in enumerate(others):
            if place not in places.values() and re.fullmatch(YEAR_HEADER, header_key(header)):
                places.setdefault("year", place)
    spare = (place for place in range(periods[0]) if place not in places.values())
    leading = [place for place in spare if table.column(place).count()]
    return {"sku": leading[0], **places} if "sku" not in places and len(leading) == 1 else places


def _long_places(table: Table, named: Mapping[str, str], by_location: bool) -> dict[str, int]:
    headers = table.headers
    units = {TIME_UNITS.get(header_key(text)): at for at, text in enumerate(headers)}
    split = {"day", "month"} <= units.keys() and "year" in purposes_in(headers, {})
    if split and "date" in named:
        split = places_of(headers, named["date"]) == [units["day"]]
    elif split:
        split = all(tier_of(header, "date") != 0 for header in headers)
    if split:
        named = {**named, "date": headers[units["day"]]}
    places = choose_columns(table.name, headers, _LONG_PURPOSES, named, by_location=by_location)
    if "quantity" not in places and "base_quantity" in places:
        places["quantity"] = places.pop("base_quantity")
    quantity = headers[places["quantity"]] if "quantity" in places else ""
    if "inflow" not in named and tier_of(quantity, "quantity") != 1:
        places.pop("inflow", None)  # "Received" beside "Ordered" is no other side of a ledger.
    if "inflow" in places or "net" in words(quantity):
        places.pop("taken_back", None)
    names = (
        places_of(headers, named["name"])
        if "name" in named
        else likeliest(headers, "name", [places.get("sku", -1)])
    )
    if names:
        places["name"] = names[0]
        places.setdefault("description", names[0])
    places = dict(sorted(places.items(), key=lambda entry: entry[0] in _CHOSEN_FIRST))
    if split and "year" in places:
        places["month"] = units["month"]
    elif "date" in places and time_unit(headers[places["date"]]) not in ("week", "month"):
        places.pop("year", None)
    return places


def sales_headers(
    options: ReadOptions, system: Importer | None, headers: Sequence[str]
) -> dict[str, str]:
    """The headers that are named. Those of item columns may be meant for the item file."""
    present = {
        purpose: name
        for purpose, name in options.item_column.items()
        if not name or places_of(headers, name)
    }
    user = present | options.headers_for(*MAIN_COLUMNS) | dict(options.line_column)
    return named_headers(user, system.columns if system else {}, headers)

"""The lines of an explanation that say where each of an item's terms came from."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ssflow.ingest.options import Settings, flag
from ssflow.model import Ledger

#: Each term's name, its column in a row, and the options that can give it.
_TERMS = {
    "holding": ("holding", ("holding", "holding_rate")),
    "shortage": ("shortage", ("shortage", "shortage_ratio")),
    "fill_rate": ("target", ("fill_rate",)),
    "service_level": ("level_target", ("service_level",)),
    **{name: (name, (name,)) for name in ("fixed", "supplier_fixed", "lead_time")},
    **{name: (name, ()) for name in ("cost", "price", "minimum", "multiple", "review", "capacity")},
    "shelf_life": ("shelf_life", ()),
}


def origins(row: Mapping[str, Any], settings: Settings, ledgers: Sequence[Ledger]) -> Iterator[str]:
    """Yields a line for each term of the item in `row`, with the column or option that gave it."""
    for name, (column, options) in _TERMS.items():
        value = row.get(column) or 0
        given = [each for each in options if getattr(settings, each) is not None]
        if row["stated"][name]:
            stating = [each for each in ledgers if name in each.columns]
            origin = (
                f"{stating[-1].source}, column {stating[-1].columns[name]!r}"
                if stating
                else "the sales"
            )
        elif given:
            origin = f"{flag(given[0])} {getattr(settings, given[0])}"
            origin += {
                "holding_rate": " a year of its value",
                "shortage_ratio": " times holding",
            }.get(given[0], "")
        elif name == "review" and value > 1:
            origin = "its supplier's order days"
        elif name in ("lead_time", "fixed"):
            origin = "nowhere, as none is given"
        else:
            continue
        yield f"{name} {value:,.6g}, from {origin}"
    yield "a customer who finds no stock " + ("buys elsewhere" if row["lost"] else "waits")

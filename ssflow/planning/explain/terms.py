"""The lines of an explanation that say where each of an item's terms came from."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ssflow.model import Ledger
from ssflow.planning.terms import EXPLAINED, options_for
from ssflow.terms.settings import Settings
from ssflow.terms.table import OPTIONS
from ssflow.terms.term import flag

#: In a row of the plan, the targets' own names are taken by the figures that the levels reach.
_TARGETS = {"fill_rate": "target", "service_level": "level_target"}


def origins(row: Mapping[str, Any], settings: Settings, ledgers: Sequence[Ledger]) -> Iterator[str]:
    """Yields a line for each term of the item in `row`, with the column or option that gave it."""
    for name in EXPLAINED:
        value = row.get(_TARGETS.get(name, name)) or 0
        if row["stated"][name]:
            stating = [each for each in ledgers if name in each.columns]
            columns = [f"{each.source}, column {each.columns[name]!r}" for each in stating]
            origin = columns[-1] if columns else "the sales"
        elif given := options_for(name, settings):
            origin = (
                f"{flag(given[0])} {getattr(settings, given[0])}{OPTIONS[given[0]].unit.phrase}"
            )
        elif name == "review" and value > 1:
            origin = "its supplier's order days"
        elif name in ("lead_time", "fixed"):
            origin = "nowhere, as none is given"
        else:
            continue
        yield f"{name} {value:,.6g}, from {origin}"
    yield "a customer who finds no stock " + ("buys elsewhere" if row["lost"] else "waits")

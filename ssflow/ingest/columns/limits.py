"""The columns that limit an item's levels. Their names are common words, so each is checked."""

from collections.abc import Mapping

from ssflow.ingest.columns.vocabulary import ROOM
from ssflow.tables import Table, header_key, parse_duration
from ssflow.terms.table import COLUMNS, VAGUE_COLUMNS

_FIGURE = r"^[^\w]*\d[\d.,'\s]*(?:[eE][-+]?\d+)?(?:%|[^\w\s])?$"
_SAMPLED = 200


def limit_places(
    table: Table, places: Mapping[str, int], named: Mapping[str, str]
) -> tuple[dict[str, int], list[str]]:
    """Without a "Capacity" of "64 GB" or a "Review" of "Lovely", and what to say of a maximum."""
    kept = {
        purpose: place
        for purpose, place in places.items()
        if purpose not in VAGUE_COLUMNS or purpose in named or _has_figures(table, place, purpose)
    }
    if "max" not in kept or {"min", "capacity"} & {*kept} or {"max", "capacity"} & {*named}:
        return kept, []
    if header_key(header := table.headers[kept["max"]].strip()) not in ROOM:
        return kept, []
    kept["capacity"] = kept.pop("max")
    return kept, [
        f"{header!r} has no min beside it, so it was read as the capacity, which no order_up_to "
        "may pass; to leave it out, give --item-column capacity="
    ]


def _has_figures(table: Table, place: int, purpose: str) -> bool:
    cells = table.texts(place).drop_nulls().head(_SAMPLED)
    is_figure = cells.str.contains(_FIGURE).to_list()
    if COLUMNS[purpose].unit.is_duration:
        is_figure = [
            a or bool(parse_duration(b, "day")) for a, b in zip(is_figure, cells, strict=True)
        ]
    return 2 * sum(is_figure) >= len(is_figure)

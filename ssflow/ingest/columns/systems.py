"""Which system a table comes from, and the headers that it and the user name."""

from collections.abc import Mapping, Sequence
from functools import cache

from ssflow.ingest.columns.headers import tier_of
from ssflow.ingest.options import ReadOptions
from ssflow.plugin.base import Importer
from ssflow.support.spelling import model_name
from ssflow.tables import header_key, plain


def recognise(
    headers: Sequence[str], systems: Sequence[type[Importer]], asked: str | None = None
) -> Importer | None:
    """The system with the longest signature among the headers; of equals, the last loaded."""
    if asked is not None:
        return next((s() for s in systems if model_name(s.name) == model_name(asked)), None)
    keys = _by_key(headers)
    matches = [
        (len(signature), place)
        for place, system in enumerate(systems)
        for signature in system.signatures
        if all(_present(keys, each) for each in signature)
    ]
    return systems[max(matches)[1]]() if matches else None


def title_of(system: Importer | None) -> str | None:
    return (system.title or system.name) if system else None


def bare_lead_time_unit(options: ReadOptions, system: Importer | None) -> str | None:
    """The user's, or else the system's."""
    return options.lead_time_unit or (system.lead_time_unit if system else None)


def system_headers(columns: Mapping[str, str], headers: Sequence[str]) -> dict[str, list[str]]:
    """The table's own spelling of each header that a system names. None are left of a ""."""
    keys = _by_key(headers)
    found = {purpose: _present(keys, names) for purpose, names in columns.items()}
    return {purpose: own for purpose, own in found.items() if own or not columns[purpose]}


def named_headers(
    user: Mapping[str, str], columns: Mapping[str, str], headers: Sequence[str]
) -> dict[str, str]:
    """The header for each purpose that the user names, or else the system. "" is none."""
    taken, named = {plain(name) for name in user.values()}, {}
    for purpose, own in system_headers(columns, headers).items():
        free = [header for header in own if plain(header) not in taken]
        if purpose not in user and (free or not own):
            named[purpose] = next(iter(free), "")
            taken.add(plain(named[purpose]))
    # A price that the user names is the one to use, unless it is plainly the selling price.
    if "price" in user and tier_of(user["price"], "price") is None:
        named["cost"] = named["total_cost"] = ""
    return named | dict(user)


def _by_key(headers: Sequence[str]) -> dict[str, str]:
    return {header_key(header): header for header in reversed(headers) if header}


def _present(keys: Mapping[str, str], names: str) -> list[str]:
    return [keys[key] for key in _keys_of(names) if key in keys]


@cache
def _keys_of(names: str) -> list[str]:
    return [key for key in dict.fromkeys(map(header_key, names.split("|"))) if key]

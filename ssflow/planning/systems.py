"""The systems whose exports are known, checked before any table is read."""

from ssflow.errors import InputError, suggest
from ssflow.ingest.options import ITEM_PURPOSES, LINE_COLUMNS
from ssflow.plugin.base import Importer
from ssflow.plugin.registry import Registry
from ssflow.support.spelling import model_name
from ssflow.tables import TIME_UNITS

_NONE = "none"


def known_systems(registry: Registry, asked: str | None) -> list[type[Importer]]:
    """Those to try on the sales. `asked` is one to take without trying, or "none"."""
    systems = registry.models(Importer)
    for system in systems.values():
        with registry.blaming(system):
            check_declarations(system())
    if asked is not None and model_name(asked) not in (*systems, _NONE):
        remedy = registry.remedy(asked, [*systems, _NONE])
        raise InputError(f"--source cannot be {asked!r}; {remedy}")
    return list(systems.values())


def check_declarations(system: Importer) -> None:
    known = {"date", "quantity", "description", *LINE_COLUMNS, *ITEM_PURPOSES}
    if wrong := sorted({*system.columns, *system.item_columns} - known):
        raise ValueError(f"{wrong[0]!r} is no purpose of a column; {suggest(wrong[0], known)}")
    if any(isinstance(each, str) or not each for each in system.signatures):
        raise ValueError("each of its signatures must be a list of one or more headers")
    if system.lead_time_unit not in (None, *TIME_UNITS.values()):
        raise ValueError(f"its lead_time_unit cannot be {system.lead_time_unit!r}")

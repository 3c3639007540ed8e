"""A scenario with a `[schedule]`: each period's tables, from lists with one value a period."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ssflow.errors import InputError, prefixing
from ssflow.plugin.base import CostModel, DemandModel
from ssflow.plugin.parameters import Parameters
from ssflow.plugin.registry import Registry
from ssflow.scenario.tables import Order, PeriodTables, Scenario, Schedule
from ssflow.scenario.validation import validate
from ssflow.support.limits import MAX_PERIODS, require
from ssflow.support.spelling import key_name

_TABLES: dict[str, type[Parameters]] = {"demand": DemandModel, "cost": CostModel, "order": Order}
# No model takes a mean of 0, but a season may well have periods with no demand.
_SCALES = {("demand", "mean"), ("demand", "rate")}
_Lists = dict[tuple[str, ...], list[Any]]


def validate_scenario(
    tables: dict[str, Any], overrides: Mapping[str, Any], registry: Registry
) -> Scenario:
    """A key that is overridden takes that value in every period of the schedule too."""
    given = [key for key in tables if key_name(str(key)) == "schedule"]
    if len(given) != 1 or not isinstance(tables[given[0]], Mapping):
        return validate(Scenario, tables, registry)
    schedule = validate(Schedule, _nested(_leaves((), tables[given[0]])), registry, "schedule")
    lists = dict(entry for name in _TABLES for entry in _leaves((name,), getattr(schedule, name)))
    count = _length(lists)
    for dotted, value in overrides.items():
        if (path := _spelt(dotted.split("."))) in lists:
            lists[path] = [value] * count

    own = {name: next((k for k in tables if key_name(str(k)) == name), name) for name in _TABLES}
    columns = {name: _by_period(name, tables.get(own[name], {}), lists, registry) for name in own}
    firsts = {own[name]: next(filter(None, column), None) for name, column in columns.items()}
    if firsts[own["demand"]] is None:
        raise InputError("schedule.demand is 0 in every period, so there is nothing to reorder")
    schedule = schedule.model_copy(update=_nested(lists.items()))
    schedule.periods.extend(map(PeriodTables, *columns.values()))
    return validate(Scenario, {**tables, **firsts, given[0]: schedule}, registry)


def _nested(leaves: Iterable[tuple[tuple[str, ...], Any]]) -> dict[str, Any]:
    """Returns the tables that have these values at these paths."""
    nested: dict[str, Any] = {}
    for path, leaf in leaves:
        nested = _with(nested, path, leaf)
    return nested


def _leaves(path: tuple[str, ...], value: Any) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Yields each value with its path. A key in quotes keeps its dots, so it is split here."""
    if isinstance(value, Mapping):
        for key, entry in value.items():
            yield from _leaves((*path, *str(key).split(".")), entry)
    else:
        yield _spelt(path), value


def _spelt(path: Sequence[str]) -> tuple[str, ...]:
    """As the models spell their keys. scipy's parameters differ by letter case alone."""
    names = tuple(map(key_name, path))
    return (*names[:-1], path[-1]) if names[-2:-1] == ("parameters",) else names


def _length(lists: _Lists) -> int:
    if not lists:
        raise InputError("schedule has no list; give one, as in demand.mean = [20, 40, 60]")
    first = next(iter(lists))
    for path, values in lists.items():
        key = ".".join(path)
        if path[:2] == ("order", "lead_time"):
            raise InputError("order.lead_time cannot change by period; set it under [order]")
        if not (isinstance(values, list) and values):
            raise InputError(
                f"schedule.{key} is {values!r}; give a list with one value a period, "
                f"or set it under [{path[0]}]"
            )
        if len(values) != len(lists[first]):
            raise InputError(
                f"schedule.{key} has {len(values)} values and schedule.{'.'.join(first)} has "
                f"{len(lists[first])}; give each one value a period"
            )
    require("the schedule's periods", len(lists[first]), MAX_PERIODS, "use a longer period")
    return len(lists[first])


def _by_period(name: str, table: Any, lists: _Lists, registry: Registry) -> list[Any]:
    """One table in each period. Periods that are alike share theirs."""
    own = {path: values for path, values in lists.items() if path[0] == name}
    if not own or not isinstance(table, Mapping):
        return [validate(_TABLES[name], table, registry, name)] * len(next(iter(lists.values())))
    known: dict[str, Any] = {}
    rows = list(zip(*own.values(), strict=True))
    for period, values in enumerate(rows, 1):
        if repr(values) in known:
            continue
        merged, idle = dict(table), False
        for path, value in zip(own, values, strict=True):
            merged = _with(merged, path[1:], value)
            idle |= path in _SCALES and value == 0 and value is not False
        with prefixing(f"in period {period} of the schedule, ", InputError):
            known[repr(values)] = None if idle else validate(_TABLES[name], merged, registry, name)
    return [known[repr(values)] for values in rows]


def _with(table: Any, path: tuple[str, ...], value: Any, above: str = "") -> dict[str, Any]:
    """A copy of a table with a value set, however the table spells its keys."""
    known: dict[str, Any] = dict(table) if isinstance(table, Mapping) else {}
    key = next((own for own in known if _spelt((above, str(own)))[1] == path[0]), path[0])
    return known | {key: _with(known.get(key), path[1:], value, path[0]) if path[1:] else value}

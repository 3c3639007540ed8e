"""The seven stages, from a scenario to its report."""

from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import replace
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from ssflow import stages
from ssflow.errors import InputError, prefixing, warn
from ssflow.model import Demand, Result
from ssflow.plugin import guards
from ssflow.plugin.base import DemandModel
from ssflow.plugin.registry import Registry
from ssflow.scenario.reading import ScenarioSource
from ssflow.scenario.reports import choose_reports
from ssflow.scenario.tables import Levels
from ssflow.scenario.validation import validate

Value = TypeVar("Value")


def run(
    scenario: ScenarioSource,
    *,
    overrides: Mapping[str, Any] | None = None,
    simulate: bool = True,
    trace: bool = False,
    reports: Iterable[str] = (),
    plugins: Iterable[object] = (),
) -> Result:
    """Solve a scenario: the path of a TOML file, or a mapping with the same tables.

    `overrides` sets dotted keys, `reports` are "NAME" or "NAME=PATH", and `plugins` are modules,
    objects or paths of Python files. The result's `notes` are also `SsflowWarning`s.

    >>> result = run("scenarios/finite.toml", overrides={"order.unit": 0})
    >>> result.policy.reorder_point, result.policy.order_up_to, round(result.cost.total, 2)
    (3, 11, 6.86)
    """
    return _pipeline(scenario, None, overrides, simulate, trace, reports, Registry.of(plugins))


def evaluate(
    scenario: ScenarioSource,
    reorder_point: int,
    order_up_to: int,
    *,
    overrides: Mapping[str, Any] | None = None,
    simulate: bool = True,
    reports: Iterable[str] = (),
    plugins: Iterable[object] = (),
) -> Result:
    """Like `run`, but for the given min/max rule. `optimum` in the result is the best policy.

    >>> result = evaluate("scenarios/finite.toml", 3, 10, simulate=False)
    >>> round(result.cost.total, 3), result.certificate.optimal
    (26.501, False)
    """
    given = Levels.of(reorder_point, order_up_to)
    return _pipeline(scenario, given, overrides, simulate, False, reports, Registry.of(plugins))


def sweep(
    scenario: ScenarioSource,
    values: Mapping[str, Sequence[Any]],
    *,
    overrides: Mapping[str, Any] | None = None,
    plugins: Iterable[object] = (),
) -> list[tuple[dict[str, Any], Result]]:
    """Each combination of values for some dotted keys, with its result, not simulated.

    >>> found = sweep("scenarios/poisson.toml", {"order.fixed": [0, 64]})
    >>> [result.policy.order_up_to for _, result in found]
    [14, 40]
    """
    for key, given in values.items():
        if isinstance(given, str | Mapping) or not (isinstance(given, Sized) and len(given)):
            raise InputError(f"{key} has no list of values to sweep; give some, as in 10,20,40")
    registry = Registry.of(plugins)
    settings = [dict(zip(values, each, strict=True)) for each in product(*values.values())]
    return [
        (each, _pipeline(scenario, None, {**(overrides or {}), **each}, False, False, (), registry))
        for each in settings
    ]


def build_demand(model: str, /, *, plugins: Iterable[object] = (), **parameters: Any) -> Demand:
    """The distribution of a demand model, with the parameters that its `[demand]` table takes.

    >>> build_demand("poisson", mean=10).mean
    10.0
    """
    registry = Registry.of(plugins)
    found = registry.find(DemandModel, model)
    return guards.built(validate(found, parameters, registry, "demand"), registry)


def _pipeline(
    source: ScenarioSource,
    given: Levels | None,
    overrides: Mapping[str, Any] | None,
    simulate: bool,
    trace: bool,
    asked: Iterable[str],
    registry: Registry,
) -> Result:
    notes = list(registry.problems)
    files = [Path(source)] if isinstance(source, str | PathLike) else []
    place = f"{files[0]}: " if files else ""

    def done(stage: str, value: Value) -> Value:
        notes.extend(note for note in registry.observe(stage, value) if note not in notes)
        return value

    with prefixing(place):
        scenario = done("load scenario", stages.load(source, overrides or {}, registry, notes))
    reports = choose_reports(asked, registry, files, scenario.report)
    with prefixing(place):
        review = stages.build_demand(scenario, registry, notes)
        done("build demand", review.step)
        system = stages.build_g(scenario, review, registry)
        done("build G", system.period_cost)
        answer = stages.optimize(system, given, trace)
        done("optimize", answer.best)
        result = stages.add_production_cost(answer, scenario, system, review, registry)
        done("add production cost", result)
        result = done("simulate", stages.simulate(result, scenario.simulation, simulate))
    result = replace(result, notes=(*notes, *result.notes))
    warn(done("report", stages.report(result, reports, registry)).notes)
    return result

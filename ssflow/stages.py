"""The pipeline's stages: where a scenario becomes the solver's inputs, and its answer a result.

The compiled modules are imported inside two stages, so that a bad scenario is refused at once.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ssflow.errors import InputError, LimitError
from ssflow.model import (
    Continuous,
    Demand,
    OrderCost,
    PeriodCost,
    Periodic,
    Result,
    System,
    plus_purchase,
    require_demand,
)
from ssflow.plugin import guards
from ssflow.plugin.parameters import NOTES
from ssflow.plugin.registry import Registry
from ssflow.scenario.reading import ScenarioSource, read_tables
from ssflow.scenario.reports import Report, find_reporter
from ssflow.scenario.rules import check_combination
from ssflow.scenario.tables import Levels, Runs, Scenario
from ssflow.scenario.validation import as_json, validate
from ssflow.solve.solvers import Answer, Goal

# A distribution whose mean is further than this share from its `mean` key gets a note.
_MEAN_SHIFT = 0.01


def load(
    source: ScenarioSource, overrides: Mapping[str, Any], registry: Registry, notes: list[str]
) -> Scenario:
    """Read and validate. How any loose value was read goes into `notes`."""
    token = NOTES.set(notes)
    try:
        scenario = validate(Scenario, read_tables(source, overrides), registry)
    finally:
        NOTES.reset(token)
    check_combination(scenario)
    for name in scenario.report:
        find_reporter(name, scenario.report, registry)
    return scenario


def build_demand(scenario: Scenario, registry: Registry, notes: list[str]) -> Periodic | Continuous:
    """Demand together with its timing."""
    lead = scenario.order.lead_time
    try:
        if scenario.review == "periodic":
            demand = guards.built(scenario.demand, registry)
            stated = getattr(scenario.demand, "mean", None)
            if isinstance(stated, float) and abs(demand.mean - stated) > _MEAN_SHIFT * stated:
                notes.append(
                    f"In whole units of 0 or more, demand has a mean of {demand.mean:.4g}."
                )
            given = ([lead], [1]) if isinstance(lead, float) else (lead.values, lead.probabilities)
            review: Periodic | Continuous = Periodic(demand, Demand.of(*given))
        elif (customers := guards.customers(scenario.demand, registry)) and isinstance(lead, float):
            demand, review = customers[1], Continuous(*customers, lead)
        else:
            raise InputError(
                f'review = "continuous" does not combine with demand.model {scenario.demand.name!r}'
                ", which has no customers that come one by one; use poisson or compound-poisson"
            )
        require_demand(demand)
    except LimitError as error:
        keys = ", ".join(f"demand.{key}" for key, value in scenario.demand if value is not None)
        raise LimitError(f"{keys}: {error}") from None
    return review


def build_g(scenario: Scenario, review: Periodic | Continuous, registry: Registry) -> System:
    """G, and with it all that the solver needs."""
    order, objective = scenario.order, scenario.objective
    cost = guards.GuardedCost(scenario.cost, registry)
    first, last = cost.bends()
    backlog, surplus = np.add(*cost.charge(np.array([first - 2**30, last + 2**30])))
    if not surplus > 0:
        raise InputError("cost.holding is 0, so there is no end to the best stock; set it above 0")
    if not backlog > 0 and objective.target is None:
        raise InputError(
            "cost.shortage is 0 or missing, so never ordering would be best; "
            "set it above 0, or set a target such as objective.fill_rate = 0.98"
        )
    try:
        flow = review.flow()
    except LimitError as error:
        raise LimitError(f"order.lead_time: {error}") from None
    price = guards.GuardedPrice(order.price, registry) if order.price else None
    unit = price.lowest_price() if price else order.unit
    return System(
        flow,
        PeriodCost(cost, flow.exposure),
        OrderCost(order.fixed, unit, price, max(order.minimum, 1), order.multiple),
        objective.discount or 1.0,
        objective.target,
        scenario.initial_inventory,
    )


def optimize(system: System, given: Levels | None, traced: bool) -> Answer:
    """The best policy or, with `given` levels, that policy held against the best."""
    from ssflow.solve.optimum import compare, solve  # Start-up: numba.

    if given:
        return compare(system, given.reorder_point, given.order_up_to)
    return solve(system, Goal(traced))


def add_production_cost(
    answer: Answer,
    scenario: Scenario,
    system: System,
    review: Periodic | Continuous,
    registry: Registry,
) -> Result:
    """Add what every rule pays for its goods (algorithm 3.4 of the thesis)."""
    from ssflow.context import SolvedScenario  # Start-up: numba.

    amount, certificate = system.production_cost, answer.certificate
    return Result(
        **vars(plus_purchase(answer.best, amount)),
        title=scenario.title,
        certificate=replace(certificate, lower_bound=certificate.lower_bound + amount),
        inputs=as_json(scenario),
        simple=answer.simple and plus_purchase(answer.simple, amount),
        optimum=answer.optimum and plus_purchase(answer.optimum, amount),
        trace=answer.trace,
        notes=answer.notes,
        _context=SolvedScenario(system, review, answer.best.policy, scenario.simulation, registry),
    )


def simulate(result: Result, runs: Runs, wanted: bool) -> Result:
    """The result with its simulation, or with a note on why there can be none."""
    if runs.replay:
        result = replace(result, replayed=result.replay(runs.replay))
    try:
        return replace(result, simulation=result.simulate()) if wanted else result
    except InputError as error:
        return replace(result, notes=(*result.notes, f"Not simulated: {error}."))


def report(result: Result, reports: list[Report], registry: Registry) -> Result:
    """Hand the result to each reporter."""
    for each in reports:
        with registry.blaming(each.reporter):
            each.reporter.report(result, each.path)
    return result

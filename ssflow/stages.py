"""The pipeline's stages: where a scenario becomes the solver's inputs, and its answer a result.

The compiled modules are imported inside two stages, so that a bad scenario is refused at once.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ssflow.errors import InputError, LimitError, prefixing
from ssflow.model import (
    NOTHING,
    ByPeriod,
    Continuous,
    Demand,
    OrderCost,
    Period,
    PeriodCost,
    Periodic,
    Result,
    Review,
    StockCost,
    Stream,
    System,
    Timeline,
    plus_purchase,
    require_demand,
)
from ssflow.plugin import guards
from ssflow.plugin.base import DemandModel
from ssflow.plugin.parameters import NOTES
from ssflow.plugin.registry import Registry
from ssflow.scenario.reading import ScenarioSource, read_tables
from ssflow.scenario.reports import Report, find_reporter
from ssflow.scenario.rules import check_combination
from ssflow.scenario.schedule import validate_scenario
from ssflow.scenario.tables import Levels, Order, Runs, Scenario
from ssflow.scenario.validation import as_json
from ssflow.solve.solvers import Answer, Goal
from ssflow.support.limits import MAX_CELLS, require

# A distribution whose mean is further than this share from its `mean` key gets a note.
_MEAN_SHIFT = 0.01


def load(
    source: ScenarioSource, overrides: Mapping[str, Any], registry: Registry, notes: list[str]
) -> Scenario:
    """Read and validate. How any loose value was read goes into `notes`."""
    token = NOTES.set(notes)
    try:
        scenario = validate_scenario(read_tables(source, overrides), overrides, registry)
    finally:
        NOTES.reset(token)
    check_combination(scenario)
    for name in scenario.report:
        find_reporter(name, scenario.report, registry)
    return scenario


def build_demand(scenario: Scenario, registry: Registry, notes: list[str]) -> Review:
    """Demand together with its timing."""
    lead, model = scenario.order.lead_time, scenario.demand
    keys = ", ".join(f"demand.{key}" for key, value in model if value is not None)
    with prefixing(f"{keys}: ", LimitError):
        if scenario.review == "continuous":
            assert isinstance(lead, float)
            review: Review = _continuous(model, lead, registry)
        else:
            demands = _demands(scenario, registry, notes)
            given = ([lead], [1]) if isinstance(lead, float) else (lead.values, lead.probabilities)
            if scenario.schedule or scenario.unmet == "lost":
                review = ByPeriod(demands, int(given[0][0]))
            else:
                review = Periodic(demands[0], Demand.of(*given))
        require_demand(review.step)
    return review


def _demands(scenario: Scenario, registry: Registry, notes: list[str]) -> tuple[Demand, ...]:
    built, shifts, cells = {id(None): NOTHING}, [], 0
    for number, period in enumerate(scenario.periods, 1):
        if period.demand and id(period.demand) not in built:
            built[id(period.demand)] = demand = guards.built(period.demand, registry)
            cells += len(demand.probabilities)
            require("the range of demand, added up over the periods", cells, MAX_CELLS)
            stated = getattr(period.demand, "mean", None)
            if isinstance(stated, float) and abs(demand.mean - stated) > _MEAN_SHIFT * stated:
                when = f" in period {number}" if scenario.schedule else ""
                shifts.append(f"{demand.mean:.4g}{when}")
    notes += (f"In whole units of 0 or more, demand has a mean of {mean}." for mean in shifts[:1])
    return tuple(built[id(period.demand)] for period in scenario.periods)


def _continuous(model: DemandModel, lead_time: float, registry: Registry) -> Continuous | Stream:
    if customers := guards.customers(model, registry):
        return Continuous(*customers, lead_time)
    if stream := guards.stream(model, lead_time, registry):
        return stream
    raise InputError(
        f'review = "continuous" does not combine with demand.model {model.name!r}, which has no '
        "customers that come one by one; use poisson, compound-poisson, normal or gamma"
    )


def build_g(scenario: Scenario, review: Review, registry: Registry) -> System:
    """G, and with it all that the solver needs."""
    objective, tables = scenario.objective, scenario.periods
    models = {id(each.cost): each.cost for each in tables}
    costs = {key: guards.GuardedCost(model, registry) for key, model in models.items()}
    _require_costs(costs.values(), objective.target is not None)
    with prefixing("order.lead_time: ", LimitError):
        flow = review.flow()
    timeline = None
    if isinstance(review, ByPeriod):
        periods = tuple(
            Period(demand, costs[id(each.cost)], _order_cost(each.order, registry))
            for demand, each in zip(review.demands, tables, strict=True)
        )
        repeats = scenario.schedule is None or scenario.schedule.repeat
        kinds = scenario.unmet == "lost", scenario.schedule is not None
        timeline = Timeline(periods, review.lead_time, scenario.initial_inventory, repeats, *kinds)
    return System(
        flow,
        PeriodCost(costs[id(tables[0].cost)], flow.exposure),
        _order_cost(scenario.order, registry),
        objective.discount or 1.0,
        objective.target,
        scenario.initial_inventory,
        timeline,
        review if isinstance(review, Stream) else None,
    )


def _require_costs(costs: Iterable[StockCost], has_target: bool) -> None:
    ends = [np.add(*cost.charge(np.add(cost.bends(), [-(2**30), 2**30]))) for cost in costs]
    if not all(surplus > 0 for _, surplus in ends):
        if any(surplus > 0 for _, surplus in ends):
            raise InputError("cost.holding is 0 in some period; set it above 0 in each")
        raise InputError("cost.holding is 0, so there is no end to the best stock; set it above 0")
    if not (has_target or any(backlog > 0 for backlog, _ in ends)):
        raise InputError(
            "cost.shortage is 0 or missing, so never ordering would be best; "
            "set it above 0, or set a target such as objective.fill_rate = 0.98"
        )


def _order_cost(order: Order, registry: Registry) -> OrderCost:
    price = guards.GuardedPrice(order.price, registry) if order.price else None
    unit = price.lowest_price() if price else order.unit
    return OrderCost(order.fixed, unit, price, max(order.minimum, 1), order.multiple)


def optimize(system: System, given: Levels | None, traced: bool) -> Answer:
    """The best policy or, with `given` levels, that policy held against the best."""
    from ssflow.solve.optimum import compare, solve  # Start-up: numba.

    if given:
        return compare(system, given.reorder_point, given.order_up_to)
    return solve(system, Goal(traced))


def add_production_cost(
    answer: Answer, scenario: Scenario, system: System, review: Review, registry: Registry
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
        unrounded=answer.unrounded,
        trace=answer.trace,
        notes=answer.notes,
        is_given=answer.is_given,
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

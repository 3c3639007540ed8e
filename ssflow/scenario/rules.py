"""Which keys go together. What can be solved is up to the table of solvers."""

from ssflow.errors import InputError
from ssflow.model import Feature
from ssflow.scenario.tables import Scenario
from ssflow.solve.solvers import solver_for
from ssflow.support.limits import MAX_LEAD_TIME


def check_combination(scenario: Scenario) -> None:
    """Refuse, by name, any key that would otherwise be ignored or misread."""
    order, objective = scenario.order, scenario.objective
    lead = order.lead_time
    periods = scenario.periods
    present = {
        Feature.LOST: scenario.unmet == "lost",
        Feature.SCHEDULE: scenario.schedule is not None,
        Feature.DISCOUNT: objective.discount is not None,
        Feature.CONTINUOUS: scenario.review == "continuous",
        Feature.FILL_RATE: objective.fill_rate is not None,
        Feature.READY_RATE: objective.ready_rate is not None,
        Feature.SERVICE_LEVEL: objective.service_level is not None,
        Feature.PRICE: any(each.order.price for each in periods),
        Feature.MINIMUM: order.minimum > 1,
        Feature.MULTIPLE: order.multiple > 1,
        Feature.RANDOM_LEAD_TIME: not isinstance(lead, float),
        Feature.STOCKOUT_CHARGE: not scenario.cost.accrues,
    }
    solver_for({feature for feature, has in present.items() if has})
    for key, other, clash in (
        (Feature.PRICE, "order.unit", order.unit),
        (Feature.LOST, "an initial_inventory below 0", scenario.initial_inventory < 0),
        (Feature.CONTINUOUS, "simulation.replay", scenario.simulation.replay),
    ):
        if present[key] and clash:
            raise InputError(f"{key} does not combine with {other}; remove one of them")

    if scenario.review == "periodic":
        longest = lead if isinstance(lead, float) else max(lead.values)
        if longest > MAX_LEAD_TIME:
            limit = f"beyond the limit of {MAX_LEAD_TIME:,} periods"
            raise InputError(f"order.lead_time is {longest:g}, {limit}; use a longer period")
        if longest % 1:
            others = present[Feature.LOST] or present[Feature.SCHEDULE]
            remedy = "give whole periods" + f", or set {Feature.CONTINUOUS}" * (not others)
            raise InputError(f"order.lead_time is {longest:g}; {remedy}")
        if scenario.schedule and not scenario.schedule.repeat and longest >= len(periods):
            raise InputError(
                f"order.lead_time is {longest:g}, so no order arrives within the schedule's "
                f"{len(periods)} periods; add periods, or set schedule.repeat = true"
            )

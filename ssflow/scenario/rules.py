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
    present = {
        Feature.DISCOUNT: objective.discount is not None,
        Feature.CONTINUOUS: scenario.review == "continuous",
        Feature.FILL_RATE: objective.fill_rate is not None,
        Feature.READY_RATE: objective.ready_rate is not None,
        Feature.PRICE: order.price is not None,
        Feature.MINIMUM: order.minimum > 1,
        Feature.MULTIPLE: order.multiple > 1,
        Feature.RANDOM_LEAD_TIME: not isinstance(lead, float),
        Feature.STOCKOUT_CHARGE: not scenario.cost.accrues,
    }
    solver_for({feature for feature, has in present.items() if has})
    for key, other, clash in (
        (Feature.PRICE, "order.unit", order.unit),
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
            remedy = f"give whole periods, or set {Feature.CONTINUOUS}"
            raise InputError(f"order.lead_time is {longest:g}; {remedy}")

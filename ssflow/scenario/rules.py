"""Which keys go together. docs/models.md has the same rules as a table."""

from ssflow.errors import InputError
from ssflow.scenario.tables import Scenario
from ssflow.support.limits import MAX_LEAD_TIME

_CONTINUOUS = 'review = "continuous"'
_RANDOM = "a random order.lead_time"
_ONE_OFF = "a cost that is charged for each stockout"
_REFUSED = {
    "objective.discount": (
        _CONTINUOUS,
        "objective.fill_rate",
        "objective.ready_rate",
        "order.price",
        "order.minimum",
        "order.multiple",
    ),
    "objective.fill_rate": ("objective.ready_rate",),
    "order.price": ("order.unit",),
    _CONTINUOUS: (_RANDOM, _ONE_OFF, "simulation.replay"),
}


def check_combination(scenario: Scenario) -> None:
    """Refuse, by name, any key that would otherwise be ignored or misread."""
    order, objective = scenario.order, scenario.objective
    lead = order.lead_time
    used = {
        _CONTINUOUS: scenario.review == "continuous",
        _RANDOM: not isinstance(lead, float),
        _ONE_OFF: not scenario.cost.accrues,
        "objective.discount": objective.discount is not None,
        "objective.fill_rate": objective.fill_rate is not None,
        "objective.ready_rate": objective.ready_rate is not None,
        "order.price": order.price is not None,
        "order.unit": order.unit > 0,
        "order.minimum": order.minimum > 1,
        "order.multiple": order.multiple > 1,
        "simulation.replay": scenario.simulation.replay is not None,
    }
    for feature, others in _REFUSED.items():
        for other in others:
            if used[feature] and used[other]:
                raise InputError(f"{feature} does not combine with {other}; remove one of them")

    if scenario.review == "periodic":
        longest = lead if isinstance(lead, float) else max(lead.values)
        if longest > MAX_LEAD_TIME:
            limit = f"beyond the limit of {MAX_LEAD_TIME:,} periods"
            raise InputError(f"order.lead_time is {longest:g}, {limit}; use a longer period")
        if longest % 1:
            remedy = f"give whole periods, or set {_CONTINUOUS}"
            raise InputError(f"order.lead_time is {longest:g}; {remedy}")

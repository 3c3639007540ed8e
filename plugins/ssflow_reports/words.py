"""A result's figures and proof in plain sentences, which every report shares."""

import math
import re
from collections.abc import Mapping
from enum import Enum

from ssflow import Evaluation, Result, Simulation

# An interval that misses by this many of its half-widths is not chance.
_FAR_OFF = 2.5
# An interval wider than this share of the cost, either way, confirms nothing.
_VAGUE = 0.1
# The solver accepts a service level this far below its target, as rounding.
_SLACK = 2e-12


class _Verdict(Enum):
    TOO_SHORT = "Too short to tell: {} Raise simulation.periods."
    CONFIRMED = "Confirmed: {}"
    CLOSE = "Close: {} One interval in twenty misses by chance; try another seed."
    MISSED = "Not confirmed: {} Rare orders or shortages need more simulation.periods."


def amount(value: float, beside: float | None = None) -> str:
    """Two decimals, or as many as show three figures of `beside`, by default the value itself."""
    scale = abs(beside if beside is not None else value) or 1
    return f"{value:,.{max(2, 2 - math.floor(math.log10(scale)))}f}"


def percent(share: float) -> str:
    """Two decimals, or more where those would round to 100%."""
    digits = 2 if share >= 1 else min(9, max(2, -math.floor(math.log10(1 - share)) - 2))
    return f"{share:.{digits}%}"


def one_line(text: str) -> str:
    """A user's text without the characters that a terminal obeys or that XML forbids."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", text)


def is_continuous(result: Result) -> bool:
    """Whether stock is watched all the time."""
    return bool(result.inputs["review"] == "continuous")


def is_lost(result: Result) -> bool:
    """Whether demand that finds no stock is lost."""
    return bool(result.inputs["unmet"] == "lost")


def lost(result: Result) -> float:
    """The units a period that are not met from stock."""
    mean = sum(demand.mean for demand in result.demands) / len(result.demands)
    return mean * (1 - result.service.fill_rate)


def horizon(result: Result) -> int | None:
    """The periods of a schedule that ends."""
    schedule = result.inputs.get("schedule")
    return len(result.demands) if schedule and not schedule["repeat"] else None


def discount(result: Result) -> float | None:
    """The discount factor, if costs are present values."""
    factor: float | None = result.inputs["objective"].get("discount")
    return factor


def cost_word(result: Result) -> str:
    """What `cost.total` measures."""
    if periods := horizon(result):
        return f"cost of {periods:,} period{'s' * (periods > 1)}"
    return "present cost" if discount(result) else "cost a period"


def costs(rule: Evaluation) -> str:
    """A total cost, with its interval if it was simulated."""
    if not rule.margin:
        return amount(rule.cost.total)
    return f"{amount(rule.cost.total, 30 * rule.margin)} ± {amount(rule.margin, 30 * rule.margin)}"


def targets(result: Result) -> dict[str, float]:
    """The level of each measure of service that the scenario asks for."""
    return {key: level for key, level in result.inputs["objective"].items() if key != "discount"}


def missed(rule: Evaluation, wanted: Mapping[str, float]) -> list[str]:
    """The measures of service in which a rule falls short."""
    return [key for key, level in wanted.items() if getattr(rule.service, key) < level - _SLACK]


def proof(result: Result) -> str:
    """What is proved, and no more."""
    certificate = result.certificate
    bound = f"none costs less than {amount(certificate.lower_bound, result.cost.total)}"
    if certificate.optimal:
        return f"Proved optimal among {certificate.scope}: {bound}."
    for measure in missed(result, wanted := targets(result)):
        return f"Misses the {measure.replace('_', ' ')} target of {percent(wanted[measure])}."
    best = result.optimum
    is_beaten = best and best.cost.total + best.margin < result.cost.total - result.margin
    verdict = "Not optimal" if is_beaten else "Not proved optimal"
    return f"{verdict}. Among {certificate.scope}, {bound}."


def check(result: Result) -> str:
    """What the simulation found; "" if there was none."""
    if (simulation := result.simulation) is None:
        return ""
    exact, half = result.cost.total, (simulation.high - simulation.low) / 2
    scale = max(100 * half, exact * 1e-3)
    low, mean, high = (amount(x, scale) for x in (simulation.low, simulation.mean, simulation.high))
    unit = "instants" if result.is_smooth else "customers" if is_continuous(result) else "periods"
    runs = f"{len(simulation.runs)} runs of {simulation.periods:,} {unit}"
    found = f"{runs} give {mean} (95% interval {low} to {high})."
    return _verdict(result, simulation).value.format(found)


def is_confirmed(result: Result) -> bool:
    """Whether there was a simulation, and it agrees with the cost."""
    simulation = result.simulation
    return simulation is not None and _verdict(result, simulation) is _Verdict.CONFIRMED


def _verdict(result: Result, simulation: Simulation) -> _Verdict:
    exact, half = result.cost.total, (simulation.high - simulation.low) / 2
    if half > _VAGUE * exact > 0:
        return _Verdict.TOO_SHORT
    half, error = math.hypot(half, result.margin), abs(simulation.mean - exact)
    if simulation.covers(exact) or error <= half:
        return _Verdict.CONFIRMED
    return _Verdict.CLOSE if error <= _FAR_OFF * half else _Verdict.MISSED


def role(result: Result) -> str:
    """A word for the result's own rule, which claims no more than is proved."""
    if result.certificate.optimal:
        return "Best"
    return "Given" if result.is_given else "Best found"


def figure(value: float) -> str:
    """A round number, as on an axis."""
    return f"{value:,.10g}"

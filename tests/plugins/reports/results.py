"""Every kind of result that a report has to show."""

from functools import cache
from pathlib import Path

import ssflow

SCENARIOS = Path(__file__).parents[3] / "scenarios"
POISSON = SCENARIOS / "poisson.toml"
HOSTILE = "</script><script>alert(1)</script> <!-- [bold]$x$ $\\frac{$ & {{ 7 * 7 }}"
SHORT = {"simulation.periods": 2000}
GAP = {"order.lead_time": {"values": [1, 3], "probabilities": [0.5, 0.5]}}
CONSTANT = {"demand": {"model": "finite", "values": [5], "probabilities": [1]}}
_CHANGES = {
    "hostile": {"title": HOSTILE},
    "gap": GAP,
    "replay": {"simulation.replay": [12, 30, 5]},
    "wide": {"demand.mean": 100_000, "order.fixed": 640_000},
    "free-orders": {"order.fixed": 0},
    "costless": CONSTANT | {"order.fixed": 0, "order.unit": 0},
    "slow": {"demand.mean": 0.0001},
}
KINDS = [*sorted(path.stem for path in SCENARIOS.glob("*.toml")), *_CHANGES, "given"]


@cache
def result_of(kind):
    if kind == "given":
        return ssflow.evaluate(POISSON, 20, 50, overrides=SHORT, simulate=False)
    if kind in _CHANGES:
        return ssflow.run(POISSON, overrides=SHORT | _CHANGES[kind])
    return ssflow.run(SCENARIOS / f"{kind}.toml", overrides=SHORT)

"""The textbook's (r,Q) in real numbers, to stand beside the policy in whole units.

c(r,Q) = (K rate + the integral of G from r to r + Q) / Q, and at the best G(r) = G(r + Q) = c.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ssflow.model import TIE, Floats, LinearCost, Stream, System, Unrounded
from ssflow.solve.evaluation import as_linear
from ssflow.solve.solvers import Answer

_NODES, _MOST_ROUNDS = 200, 60


def with_unrounded(system: System, stream: Stream, answer: Answer) -> Answer:
    """The answer with its (r,Q), if costs are linear and there is no target or order term."""
    rates = as_linear(system.period_cost.cost)
    if system.target or system.order.has_terms or not rates:
        return answer
    r, Q, cost = _best(stream, rates, system.fixed, answer.best.cost.total)
    return replace(answer, unrounded=Unrounded(r, Q, cost + system.production_cost))


def _best(stream: Stream, rates: LinearCost, fixed: float, cost: float) -> tuple[float, ...]:
    """The best r, Q and cost, by Newton's method from the `cost` c of any policy.

    Each round solves G(r) = G(r + Q) = c, and takes that policy's cost as the next c.
    """
    from scipy.optimize import brentq  # Start-up: scipy.

    h, b, (low, high) = rates.holding, rates.shortage, stream.ends
    mean = stream.rate * stream.lead_time
    shares, weights = _graded_nodes()

    def losses(y: float) -> tuple[float, float]:
        """E(X - y)+, and its integral from y up."""
        start, below = min(max(y, low), high), max(low - y, 0)
        levels = start + (high - start) * shares
        masses = (high - start) * weights * stream.exceeds(levels)
        return below + masses.sum(), below**2 / 2 + float(masses @ (levels - y))

    def G(y: float) -> float:
        return h * (y - mean) + (h + b) * losses(y)[0]

    def root(function: Callable[..., float], start: float, stop: float) -> float:
        return float(brentq(function, start, stop, xtol=TIE * (stop - start)))

    lowest = float(stream.over(stream.lead_time).isf(h / (h + b))) if stream.lead_time else 0.0
    r = top = lowest
    if not fixed:
        return lowest, 0.0, float(G(lowest))
    for _ in range(_MOST_ROUNDS):
        if cost <= G(lowest):
            break
        r = root(lambda y, c=cost: G(y) - c, mean - 2 * cost / b, lowest)
        top = root(lambda y, c=cost: G(y) - c, lowest, mean + 2 * cost / h)
        short = (h + b) * (losses(r)[1] - losses(top)[1])
        before, cost = cost, (fixed + short) / (top - r) + h * ((r + top) / 2 - mean)
        if before - cost <= TIE * cost:
            break
    return r, top - r, float(cost)


def _graded_nodes() -> tuple[Floats, Floats]:
    """Gauss and Legendre's rule on 0 to 1, crowded at 0, where a gamma's tail is steep."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    shares = (nodes + 1) / 2
    return shares**4, 2 * weights * shares**3

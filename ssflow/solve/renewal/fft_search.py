"""The Zheng-Federgruen optimum in n log n, for policies too wide for the plain search."""

import numpy as np

from ssflow.model import FFT_DOUBT, TIE, Floats
from ssflow.solve.evaluation import NonzeroDemand, renewed

_RECHECKED = 16


def search_by_fft(
    nonzero: NonzeroDemand, G: Floats, mass: Floats, T: Floats, fixed: float
) -> tuple[int, int, float]:
    """What `zheng_federgruen.search` returns, ties included.

    Any policy's cost c gives a window {G <= c} that holds the optimum, with s just below it. One
    convolution of m with G prices every S for that s. The least is the next c, until s stays.
    """
    lowest = 1 + int(G[1:-1].argmin())
    s, top, costs = -1, len(G) - 2, np.empty(0)
    level = np.inf
    while True:
        inside = G[1 : top + 1] <= max(level + TIE * abs(level), G[lowest])
        # The window is the run around the minimum; with several minima the certificate objects.
        below = np.flatnonzero(~inside[:lowest])
        edge = int(below[-1]) + 1 if len(below) else 0
        top -= int(inside[::-1].argmax())
        if edge <= s:
            break
        s, count = edge, top - edge
        costs = renewed(nonzero, mass, G[s + 1 : top + 1])
        costs += fixed
        costs /= T[1 : count + 1]
        level = _cost(G, mass, T, fixed, s, s + 1 + int(costs.argmin()))

    # An FFT's error is absolute, so the nearest contenders are priced again directly.
    near = np.flatnonzero(
        costs <= costs.min() + FFT_DOUBT * (abs(level) + fixed / T[1:][: len(costs)])
    )
    nearest = near[np.argsort(costs[near], kind="stable")[:_RECHECKED]]
    best = min(_cost(G, mass, T, fixed, s, s + 1 + int(index)) for index in nearest)
    priced = ((S, _cost(G, mass, T, fixed, s, S)) for S in (s + 1 + near).tolist())
    S, cost = next((S, cost) for S, cost in priced if cost <= best + TIE * abs(best))
    return s, S, cost


def _cost(G: Floats, mass: Floats, T: Floats, fixed: float, s: int, S: int) -> float:
    return float((fixed + (mass[: S - s] * G[S:s:-1]).sum()) / T[S - s])

"""Items that share their order days, simulated side by side to see when any of them orders."""

import numpy as np
from numpy.typing import NDArray

from ssflow.model import Floats, Ints
from ssflow.support.jit import compiled

#: Demands that are played before a run, so that it forgets its start.
_WARM_UP = 60


@compiled
def play_item(
    step: tuple[Ints, Floats],
    exposure: tuple[Ints, Floats],
    rule: Ints,
    rates: Floats,
    seed: int,
    ordered: NDArray[np.bool_],
) -> Floats:
    """One item's cost for a period in each run. `ordered[run, review]` is set where it orders.

    A demand is its values and their cumulative chances: `step` between two reviews, and `exposure`
    until a period that a review decides. `rule` is s, S, the minimum and the multiple, and `rates`
    the cost of an order, of holding and of shortage.
    """
    np.random.seed(seed)  # noqa: NPY002  In a kernel this seeds the thread's own generator.
    (runs, reviews), (s, S, minimum, multiple) = ordered.shape, rule
    idle = step[1][0] * (step[0][0] == 0)
    costs: Floats = np.zeros(runs)
    for run in range(runs):
        position = s + 1 + int(_uniform() * max(S - s, minimum, multiple))
        for review in range(-_WARM_UP, reviews):
            # A review with no demand changes nothing, so the warm-up skips those.
            position -= _drawn(step, idle if review < 0 else 0.0)
            if position <= s:
                position += (max(S - position, minimum) + multiple - 1) // multiple * multiple
                if review >= 0:
                    ordered[run, review] = True
                    costs[run] += rates[0]
            if review >= 0:
                stock = position - _drawn(exposure, 0.0)
                costs[run] += rates[1] * max(stock, 0) + rates[2] * max(-stock, 0)
    costs /= reviews
    return costs


@compiled
def _drawn(demand: tuple[Ints, Floats], above: float) -> int:
    values, cumulative = demand
    place = int(np.searchsorted(cumulative, above + (1 - above) * _uniform(), side="right"))
    return int(values[min(place, len(values) - 1)])


@compiled
def _uniform() -> float:
    return float(np.random.random())  # noqa: NPY002

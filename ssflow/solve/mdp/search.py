"""The best of all order rules: policy iteration on a window that grows until the proof closes."""

from dataclasses import replace

import numpy as np

from ssflow.errors import LimitError
from ssflow.model import Evaluation, Ints, Policy
from ssflow.solve.evaluation import evaluate, is_proved
from ssflow.solve.mdp.policy_iteration import Problem, iterate
from ssflow.solve.minmax.lattice import Lattice
from ssflow.support.limits import MAX_STATES, require

_MAX_WIDENINGS = 12
_STEEPEST = 1e4
#: Multiplications in all rounds on all windows: about a minute.
_BUDGET = 4e11


def best_rule(lattice: Lattice, simple: Evaluation) -> tuple[Evaluation, float]:
    """The best rule, starting from the best simple one, and a lower bound on all of them.

    If the window meets a limit before the proof closes, these are the best of each so far.
    """
    system, step = lattice.system, lattice.step
    best, bound, left = simple, -np.inf, _BUDGET
    cover = lattice.table.cover(simple.cost.total)
    s, S = lattice.index(simple.policy.reorder_point), lattice.index(simple.policy.order_up_to)
    height = max(S - s + lattice.multiple, lattice.smallest)
    low = min(s - step.last, lattice.index(cover.low)) - 1
    high = max(s + 2 * height, lattice.index(cover.high)) + height // 2 + 2
    # Lowering G keeps the bound true, and keeps a steep penalty from drowning v in rounding.
    cap = _STEEPEST * (simple.cost.total + system.fixed) or np.inf
    for attempt in range(_MAX_WIDENINGS):
        try:
            require("the range of positions for all order rules", high - low, MAX_STATES)
            targets = _targets(lattice, simple.policy, low, high)
            solved = iterate(_problem(lattice, low, high, cap), targets, left)
        except LimitError:
            if attempt == 0:
                raise
            break
        bound = max(bound, solved.bound)
        orders = (solved.targets != np.arange(len(solved.targets))).any()
        if orders and not is_proved(best.cost.total, bound, system.rounding_scale):
            found = evaluate(system, _policy(lattice, solved.targets, low))
            best = min(best, found, key=lambda rule: rule.cost.total)
        left -= solved.work
        if left < 0 or is_proved(best.cost.total, bound, system.rounding_scale):
            break
        if is_proved(solved.gain, solved.bound, system.rounding_scale):
            low -= (high - low) // 2 + 1  # The window is solved, but its rule uses the sink.
        else:
            high += (high - low) // 2 + 1
    return best, bound


def _problem(lattice: Lattice, low: int, high: int, cap: float) -> Problem:
    count = high - low + 1
    return Problem(
        lattice.step,
        lattice.period_costs(low, high + lattice.step.last + lattice.multiple).clip(max=cap),
        count,
        lattice.order_costs(count),
        lattice.system.fixed,
        lattice.smallest,
        lattice.multiple,
    )


def _targets(lattice: Lattice, policy: Policy, low: int, high: int) -> Ints:
    quantities = policy.quantities(lattice.positions(low, high))
    return np.arange(len(quantities)) + quantities // lattice.spacing


def _policy(lattice: Lattice, targets: Ints, low: int) -> Policy:
    """The rule as a table, down to one largest demand below its lowest position after review."""
    steps = targets - np.arange(len(targets))
    ordering = np.flatnonzero(steps)
    # Just above the sink it may pay to wait and fall in, which no real rule can do.
    floor, top = int(ordering[0]), int(ordering[-1])
    first = min(int(targets[floor:].min()) - lattice.step.last, top)
    known, order = max(first, floor), lattice.system.order
    # Below the rows that the window gives, orders go up to where its lowest one does.
    level = lattice.position(low + max(int(targets[known]) - lattice.multiple, top) + 1)
    rule = Policy(lattice.position(low + top), level, order.minimum, order.multiple)
    positions = lattice.positions(low + first, low + top)
    quantities = rule.quantities(positions)
    quantities[known - first :] = lattice.spacing * steps[known : top + 1]
    return replace(rule, orders=tuple(zip(positions.tolist(), quantities.tolist(), strict=True)))

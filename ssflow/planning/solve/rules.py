"""The best setting of each rule that an ERP may hold in place of the plan's, with its cost."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ssflow.model import Floats, Ints
from ssflow.planning.terms import Terms
from ssflow.solve.batch.fixed_quantity import best_fixed_quantity
from ssflow.solve.batch.solver import Batch, Solution, without_minimums


@dataclass(frozen=True)
class Rule:
    """`solve` gives a row for each of `columns`. Under some rules every order is rounded.

    Limited levels are not searched for again. `nearest` gives their first two columns, from s and
    S, the mean order and the cap.
    """

    columns: tuple[str, str, str]
    solve: Callable[[Batch, Solution], Floats]
    nearest: Callable[[Floats, Floats, Ints, Terms], Floats]
    always_rounds: bool = False


def _fixed_quantity(batch: Batch, solution: Solution) -> Floats:
    best = best_fixed_quantity(batch, solution)
    return np.where(np.isnan(best.cost), np.nan, [best.level, best.quantity, best.cost])


def _no_minimum(batch: Batch, solution: Solution) -> Floats:
    best = without_minimums(batch, solution)
    return np.where(np.isnan(best.cost), np.nan, [best.reorder_point, best.order_up_to, best.cost])


def _mean_order(pairs: Floats, lot: Floats, cap: Ints, terms: Terms) -> Floats:
    wanted = np.minimum(lot.round(), cap - pairs[0]) // terms.multiple * terms.multiple
    return np.array([pairs[0], terms.rounded(np.where(pairs[1] > 0, wanted, 1).astype(np.int64))])


def _widened(pairs: Floats, lot: Floats, cap: Ints, terms: Terms) -> Floats:
    gap = terms.rounded(np.ones_like(cap)) - terms.multiple + 1
    S = np.minimum(np.maximum(pairs[1], pairs[0] + gap), cap)
    return np.array([np.minimum(pairs[0], S - gap), S])


#: By `Exporter.rule`.
RULES = {
    "fixed-quantity": Rule(
        ("rule_reorder_point", "rule_quantity", "rule_cost"), _fixed_quantity, _mean_order, True
    ),
    "no-minimum": Rule(
        ("rule_reorder_point", "rule_order_up_to", "rule_cost"), _no_minimum, _widened
    ),
}

"""The best setting of each rule that an ERP may hold in place of the plan's, with its cost."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ssflow.model import Floats
from ssflow.solve.batch.fixed_quantity import best_fixed_quantity
from ssflow.solve.batch.solver import Batch, Solution, without_minimums


@dataclass(frozen=True)
class Rule:
    """`solve` gives a row for each of `columns`. Under some rules every order is rounded."""

    columns: tuple[str, str, str]
    solve: Callable[[Batch, Solution], Floats]
    always_rounds: bool = False


def _fixed_quantity(batch: Batch, solution: Solution) -> Floats:
    best = best_fixed_quantity(batch, solution)
    return np.where(np.isnan(best.cost), np.nan, [best.level, best.quantity, best.cost])


def _no_minimum(batch: Batch, solution: Solution) -> Floats:
    best = without_minimums(batch, solution)
    return np.where(np.isnan(best.cost), np.nan, [best.reorder_point, best.order_up_to, best.cost])


#: By `Exporter.rule`.
RULES = {
    "fixed-quantity": Rule(
        ("rule_reorder_point", "rule_quantity", "rule_cost"), _fixed_quantity, True
    ),
    "no-minimum": Rule(("rule_reorder_point", "rule_order_up_to", "rule_cost"), _no_minimum),
}

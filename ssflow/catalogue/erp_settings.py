"""Each ERP's best setting where it cannot hold the plan's own rule, with its exact cost."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ssflow.model import Floats
from ssflow.solve.batch.solver import Batch, Solution, without_minimums


@dataclass(frozen=True)
class ErpSetting:
    """`solve` gives a row for each of the `columns` that the ERP's writer reads, or NaN."""

    columns: tuple[str, str, str]
    solve: Callable[[Batch, Solution], Floats]


def _fixed_quantity(batch: Batch, solution: Solution) -> Floats:
    from ssflow.solve.batch.fixed_quantity import best_fixed_quantity

    best = best_fixed_quantity(batch, solution)
    return np.where(np.isnan(best.cost), np.nan, [best.level, best.quantity, best.cost])


def _no_minimum(batch: Batch, solution: Solution) -> Floats:
    best = without_minimums(batch, solution)
    return np.where(np.isnan(best.cost), np.nan, [best.reorder_point, best.order_up_to, best.cost])


ERP_SETTINGS = {
    "erpnext": ErpSetting(("fixed_level", "fixed_quantity", "fixed_cost"), _fixed_quantity),
    "odoo": ErpSetting(("minmax_reorder_point", "minmax_order_up_to", "minmax_cost"), _no_minimum),
}

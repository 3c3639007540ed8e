"""The least work that makes each kind of kernel compile. `compile_ahead` runs this module."""

import gc
import os
import sys
from collections.abc import Callable

import numpy as np

from ssflow.model import NOTHING, Demand, Forecast, Laws
from ssflow.solve.batch.by_period import levels_by_period
from ssflow.solve.batch.fixed_quantity import best_fixed_quantity
from ssflow.solve.batch.solver import Batch, Solution, solve_batch


def _item(shortage: float = 9, fill_rate: float = np.nan, multiple: int = 1) -> Batch:
    step, costs = Laws.of([Demand([0.3, 0.4, 0.3])]), np.array([[1, shortage, 5, fill_rate]]).T
    return Batch(step, step, Laws.of([NOTHING]), *costs, *np.array([[1], [multiple]]))


def _periods() -> None:
    tables, none = np.zeros((0, 1, 4)), np.zeros((0, 2), np.int64)
    levels_by_period(tables, tables, np.zeros(0), none, none, np.zeros(0, np.int64))


SAMPLES: dict[str, Callable[[], object]] = {
    "counts": lambda: Forecast.of_moments(*np.ones((2, 1))).laws(*np.zeros((3, 1), np.int64)),
    "costs": lambda: solve_batch(_item()),
    "targets": lambda: solve_batch(_item(0, 0.9)),
    "rounded": lambda: solve_batch(_item(multiple=2)),
    "fixed-quantity": lambda: best_fixed_quantity(_item(), Solution.blank(1)),
    "periods": _periods,
}

if __name__ == "__main__":
    gc.freeze()
    gc.set_threshold(50_000)
    for kind in sys.argv[1:]:
        SAMPLES[kind]()
    # The kernels are on disk, and tearing numba down would only keep a core from the plan.
    os._exit(0)

"""Finding the items whose history the fitted model describes badly."""

from typing import NamedTuple

import numpy as np

from ssflow.forecasting.outliers import outliers
from ssflow.forecasting.stock_outs import unlikely_runs
from ssflow.model import Floats, History

#: Deviations that chance alone would hardly ever give.
_FAR = 4.0
#: One period is an outlier if it holds this share of all sales, although many periods sold.
_OUTLIER_SHARE, _MANY = 0.6, 8
_FEWEST_PERIODS = 6
STOCK_OUT_HINT = "if it was out of stock, give --in-stock"


class PoorFit(NamedTuple):
    """It `has_gap` if the reason is a run of no sales."""

    reason: str
    has_gap: bool = False


def poor_fits(history: History, mean: Floats, variance: Floats) -> dict[int, PoorFit]:
    """Why a planner should look at each such row. The latest periods matter most."""
    recent = history.sales[:, -max(history.horizon, _FEWEST_PERIODS) :]
    known = (~np.isnan(recent)).sum(axis=1)
    errors = np.nan_to_num(recent - mean[:, None])
    # A single sale of an item that seldom sells is no surprise.
    allowed = _FAR**2 * np.maximum(variance * known, 1)
    shifted = errors.sum(axis=1) ** 2 > allowed
    scattered = (errors**2).sum(axis=1) > allowed
    sales = np.nan_to_num(history.sales)
    largest, total = sales.max(axis=1), sales.sum(axis=1)
    outlier = (largest > _OUTLIER_SHARE * total) & ((sales > 0).sum(axis=1) >= _MANY)
    reasons = {}
    for row in np.flatnonzero(shifted | scattered | outlier).tolist():
        if outlier[row]:
            reason = f"one period has {largest[row]:,.0f} of the {total[row]:,.0f} units sold"
        elif shifted[row]:
            lately = np.nanmean(recent[row])
            reason = f"it sold {lately:,.1f} a period lately, against a mean of {mean[row]:,.1f}"
        else:
            reason = "recent sales vary far more than the model allows"
        reasons[row] = PoorFit(reason)
    for row, length, last in zip(*unlikely_runs(history.sales), strict=True):
        ending = f" to {history.dates[last]}" if history.dates is not None else ""
        reason = f"it sold nothing in {length} periods{ending}, which is too long for chance"
        reasons[int(row)] = PoorFit(f"{reason}; {STOCK_OUT_HINT}", has_gap=True)
    rows, periods, counted = outliers(history)
    for row, size in dict(zip(rows.tolist(), counted, strict=True)).items():
        units = sales[row, periods[rows == row]]
        has = "one period has" if len(units) == 1 else "two periods have"
        counts = "is" if len(units) == 1 else "each is"
        reasons[row] = PoorFit(
            f"{has} {units.sum():,.0f} of the {total[row]:,.0f} units sold, "
            f"and {counts} counted as {size:,.0f}, the next largest"
        )
    return reasons

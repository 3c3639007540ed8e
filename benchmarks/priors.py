"""The prior spread of the `adaptive` model: `python -m benchmarks.priors DATA_FOLDER`.

It prints the rows of `DOUBTS` and `_RUN_DOUBTS` in `ssflow_forecast/adaptive/priors.py`. They have
the least mean pinball loss over seven real catalogues, each with a short and a long lead time, and
four invented steady ones. No period that a result is reported on takes part.
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import ssflow
from benchmarks.real_sales import CATALOGUES, RETAIL, history
from ssflow.forecasting.outliers import capped
from ssflow.tables import PERIODS_PER_YEAR
from ssflow_forecast.adaptive import priors
from ssflow_forecast.adaptive.learning import best_shape, untaught_loss

_ITEMS = 400
#: The pull towards 0 is slight. It only settles the coefficients that the sales say little of.
_PULL, _STEPS = 0.001, 150


def sample(sales: ssflow.Floats, lead_time: int, horizon: int, year: float) -> ssflow.History:
    """Return what a plan would learn from, where all items have the same terms."""
    one = np.ones(len(sales), np.int64)
    return capped(ssflow.History(sales, lead_time * one, np.ones(len(sales)), horizon, year))


def samples(data: Path) -> Iterator[ssflow.History]:
    """Yield the real catalogues without their held-out periods, and then the invented ones."""
    for name, (period, holdout, _) in (CATALOGUES | RETAIL).items():
        sales = history(data / name, period, holdout, _ITEMS)[:, :-holdout]
        year, usual = PERIODS_PER_YEAR[period], 1 if period == "month" else 2
        for lead_time in usual, 3 * usual:
            yield sample(sales, lead_time, min(holdout // 2, sales.shape[1] // 3), year)
    random = np.random.default_rng(0)
    for weeks in 20, 60:
        level = random.lognormal(1.5, 1.2, (_ITEMS, 1)).repeat(weeks, axis=1)
        for means in level, level * random.gamma(5, 0.2, level.shape):
            sales = random.poisson(means).astype(float)
            yield sample(sales[sales.any(axis=1)], 2, 8, PERIODS_PER_YEAR["week"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of real sales histories")
    warnings.simplefilter("ignore")
    losses = [untaught_loss(each) for each in samples(parser.parse_args().data)]
    # A catalogue that needs priors has no trees, so the last row, which is theirs, stays as it is.
    start = np.zeros(priors.SHAPE.shape)
    start[:, -1] = priors.SHAPE[:, -1]
    shape = best_shape(losses, start, _PULL, _STEPS)
    for name, row in zip(priors.SHAPE_NAMES, shape.T.round(2) + 0.0, strict=True):
        print(f'    "{name}": {tuple(row.tolist())},')


if __name__ == "__main__":
    main()

"""A forecast in which the future is past periods, drawn again by weight."""

from dataclasses import dataclass

import numpy as np

from ssflow import Floats, Forecast, History, Ints, Laws


@dataclass(frozen=True, eq=False)
class Resampled(Forecast):
    """Each row of `sales` is sorted, and `chances` go with it."""

    sales: Ints
    chances: Floats

    def laws(self, rows: Ints, periods: Ints, reach: Ints) -> Laws:
        from ssflow_forecast.kernels import tabulate_draws  # Start-up: numba.

        widths = self.widths(rows, periods, reach)
        offsets = np.concatenate([[0], np.cumsum(widths)])
        probabilities, room = np.zeros(offsets[-1]), np.empty(widths.max(initial=0))
        tabulate_draws(self.sales[rows], self.chances[rows], periods, offsets, room, probabilities)
        return Laws(probabilities, offsets, np.zeros_like(rows), periods * self.mean[rows])

    def widths(self, rows: Ints, periods: Ints, reach: Ints) -> Ints:
        return np.asarray(np.minimum(periods * self.sales[rows, -1], reach) + 1)


def resample(history: History) -> Forecast:
    weights = history.weights * ~np.isnan(history.sales)
    chances, sales = weights / weights.sum(axis=1, keepdims=True), np.nan_to_num(history.sales)
    mean = (chances * sales).sum(axis=1)
    variance = (chances * (sales - mean[:, None]) ** 2).sum(axis=1)
    order = sales.argsort(axis=1, kind="stable")
    sales, chances = (np.take_along_axis(values, order, 1) for values in (sales, chances))
    return Resampled(mean, variance, sales.astype(np.int64), chances)

"""A forecast model. It needs no demand model of its own."""

import numpy as np

from ssflow import Forecast, Forecaster, ForecastModel, History


class PooledVariance(ForecastModel):
    """Each item's own mean, with the catalogue's usual ratio of variance to mean."""

    name = "pooled-variance"
    weighted = True

    def learn(self, sample: History) -> Forecaster:
        mean, variance = sample.moments()
        ratio = max(1.0, float(np.median(variance / mean)))

        def forecast(history: History) -> Forecast:
            mean, _ = history.moments()
            return Forecast.of_moments(mean, ratio * mean)

        return forecast

"""The forecast models that ship with ssflow. docs/forecasting.md explains each."""

import numpy as np

from ssflow import DemandModel, Forecast, Forecaster, ForecastModel, History, hookimpl
from ssflow_forecast.adaptive import Adaptive
from ssflow_forecast.resampling import resample


class AdaptiveModel(ForecastModel):
    """Learns across the catalogue how far to trust trends, seasons and short histories."""

    name = "adaptive"

    def learn(self, sample: History) -> Forecaster:
        from ssflow_forecast.adaptive.learning import learn  # Start-up: scipy, numba.

        return learn(sample)


class PoissonModel(ForecastModel):
    """Poisson demand at each item's weighted mean."""

    name = "poisson"
    weighted = True

    def learn(self, sample: History) -> Forecaster:
        return _poisson


class NegativeBinomialModel(ForecastModel):
    """Each item's weighted mean and variance."""

    name = "negative-binomial"
    weighted = True

    def learn(self, sample: History) -> Forecaster:
        return _negative_binomial


class FiniteModel(ForecastModel):
    """Each item's own past periods, drawn again."""

    name = "finite"
    weighted = True

    def learn(self, sample: History) -> Forecaster:
        return resample


def _poisson(history: History) -> Forecast:
    mean, _ = history.moments()
    return Forecast.of_moments(mean, mean)


def _negative_binomial(history: History) -> Forecast:
    mean, variance = history.moments()
    return Forecast.of_moments(mean, np.maximum(mean, variance))


@hookimpl
def ssflow_forecasters() -> list[type[ForecastModel]]:
    return [AdaptiveModel, PoissonModel, NegativeBinomialModel, FiniteModel]


@hookimpl
def ssflow_demand_models() -> list[type[DemandModel]]:
    return [Adaptive]

"""From five numbers an item to the distribution of its demand over any number of periods."""

from dataclasses import dataclass

import numpy as np

from ssflow import Floats, Forecast, Ints, Laws
from ssflow_forecast.adaptive.hurdle import Hurdle

#: No predictor strays further from zero, so that nothing overflows on wild histories.
_BOUNDS = np.array([[-16.0, 0.0, -16.0, -16.0, -2.0], [16.0, 30.0, 5.0, 3.0, 2.0]])


@dataclass(frozen=True, eq=False)
class Parameters:
    """`predictors` has five columns, each free to take any value.

    They are the log odds of a sale in a period; the logs of its mean size, of the size's squared
    coefficient of variation, and of that of the level's drift; and how much more evenly sales
    come than by chance. `error` has the relative variance of the estimates of chance and size,
    the second for sizes whose coefficient of variation is 1.
    """

    predictors: Floats
    error: Floats

    def take(self, rows: Ints) -> "Parameters":
        return Parameters(self.predictors[rows], self.error[rows])

    def total(self, periods: Ints) -> Hurdle:
        """The distribution of demand in this many periods.

        Errors in the level do not average out as periods are added, so their share grows.
        """
        odds, size, cv2, drift, evenness = np.exp(np.clip(self.predictors, *_BOUNDS)).T
        chance, n = odds / (1 + odds), np.maximum(periods, 1)
        chance_error = self.error[:, 0] + 1e-6
        # After the first period, sales come at a rate that has a gamma distribution.
        later = np.log1p(chance_error * (n - 1) * np.log1p(odds)) * evenness / chance_error
        some = np.minimum(1 - (1 - chance) * np.exp(-later), n * chance)
        sales = n * chance / some
        square = sales * (1 + (n - 1) * chance * (1 + chance_error))
        sales_cv2 = np.maximum(square / sales**2 - 1, 0) / evenness**2
        level_cv2 = (self.error[:, 1] * cv2 + drift) * (1 - 1 / n)
        mean = sales * size
        variance = mean**2 * (cv2 / sales + sales_cv2 + level_cv2)
        return Hurdle(some * (periods > 0), mean, variance)


@dataclass(frozen=True, eq=False)
class AdaptiveForecast(Forecast):
    parameters: Parameters

    @classmethod
    def of(cls, parameters: Parameters) -> "AdaptiveForecast":
        one = parameters.total(np.ones(len(parameters.error), dtype=np.int64))
        variance = one.chance * (one.variance + (1 - one.chance) * one.size**2)
        return cls(one.chance * one.size, variance, parameters)

    def laws(self, rows: Ints, periods: Ints, reach: Ints) -> Laws:
        return self.parameters.take(rows).total(periods).laws(reach)

    def widths(self, rows: Ints, periods: Ints, reach: Ints) -> Ints:
        return self.parameters.take(rows).total(periods).widths(reach)

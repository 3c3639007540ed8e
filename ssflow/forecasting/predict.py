"""Forecasts of some items: from their history, or from what a user states."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ssflow.forecasting.given import GivenForecast
from ssflow.forecasting.guards import Fitted
from ssflow.forecasting.obsolescence import obsolete
from ssflow.forecasting.poor_fit import PoorFit, poor_fits
from ssflow.forecasting.selection import Selection, demand_classes
from ssflow.model import Floats, Forecast, History, Ints

#: The name of the model of an item that the user forecasts.
GIVEN = "given"
_BY_MOMENTS = ("binomial", "poisson", "negative-binomial")
#: The models whose periods are independent, and alike throughout the horizon.
INDEPENDENT = (*_BY_MOMENTS, "finite")


@dataclass(frozen=True, eq=False)
class Prediction:
    """Row i of `fitted` is item `rows[i]`. `poor_fits` says why some rows deserve a look."""

    rows: Ints
    fitted: Fitted
    poor_fits: Mapping[int, PoorFit]


def from_history(
    selection: Selection, history: History, rows: Ints, in_stock: NDArray[np.bool_]
) -> list[Prediction]:
    """Forecast each item by the model of its class. Of an item's two forecasts, the first is best.

    The items that are `in_stock` are known to have stock today.
    """
    predictions, classes = [], demand_classes(history)
    for chosen in dict.fromkeys(selection.chosen):
        own = np.flatnonzero(np.array([each is chosen for each in selection.chosen])[classes])
        past = history.take(own)
        ended = obsolete(past, in_stock[own]) if selection.lets_items_die else {}
        for candidate in dict.fromkeys([chosen, selection.fallback or chosen]) if len(own) else ():
            fitted = replace(candidate.fit(past), obsolete=ended)
            forecast = fitted.forecast
            moments = np.where(fitted.sound, [forecast.mean, forecast.variance], np.nan)
            fits = poor_fits(past, *moments).items()
            poor = {row: why for row, why in fits if fitted.sound[row] and row not in ended}
            predictions.append(Prediction(rows[own], fitted, poor))
    return predictions


def from_moments(mean: Floats, variance: Floats, rows: Ints) -> list[Prediction]:
    """A variance that is NaN is taken to be the mean."""
    variance = np.where(np.isnan(variance), mean, variance)
    groups = {name: np.sign(variance - mean) == sign for sign, name in enumerate(_BY_MOMENTS, -1)}
    return [
        Prediction(rows[own], Fitted(name, Forecast.of_moments(mean[own], variance[own]), {}), {})
        for name, own in groups.items()
        if own.any()
    ]


def from_user(
    given: Floats, own: list[Prediction], rows: Ints, lead_time: Ints, horizon: int
) -> list[Prediction]:
    """`given` has the user's means and variances of `rows`, and `own` the history's forecasts."""
    count = max(given.shape[2], horizon + int(lead_time.max()) + 1)
    moments = np.full((2, 2, len(rows), count), np.nan)
    moments[0, :, :, : given.shape[2]] = given
    for each in reversed(own):
        forecast, sound = each.fitted.forecast, each.fitted.sound
        means, at = forecast.means(count)[sound], np.searchsorted(rows, each.rows[sound])
        variance, between = forecast.variance[sound], means[:, :horizon].var(axis=1)
        ratio = (variance - between * (variance > between)) / forecast.mean[sound]
        moments[1][:, at] = means, means * ratio[:, None]
    forecast = GivenForecast.of(moments[0], moments[1], lead_time, horizon)
    return [Prediction(rows, Fitted(GIVEN, forecast, {}), {})]

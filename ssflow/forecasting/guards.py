"""Asking a model for forecasts, without trusting it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ssflow.errors import PluginError, SsflowError
from ssflow.forecasting.outliers import capped
from ssflow.model import TOTAL_MASS, Demand, Floats, Forecast, Forecaster, History, Ints, Laws
from ssflow.model.demand import repeat
from ssflow.plugin.base import ForecastModel


@dataclass(frozen=True, eq=False)
class Fitted:
    """A model's forecast. `faults` says why, for each row that it could not fit.

    The rows that are `obsolete` get no demand, whatever the model expects. Each has its reason.
    """

    name: str
    forecast: Forecast
    faults: Mapping[int, str]
    obsolete: Mapping[int, str] = field(default_factory=dict)

    @cached_property
    def sound(self) -> NDArray[np.bool_]:
        return ~np.isin(np.arange(len(self.forecast.mean)), list(self.faults))

    def laws(self, rows: Ints, periods: Ints, reach: Ints) -> Laws:
        """Checked, because the kernels trust what they are given."""
        try:
            laws = self.forecast.laws(rows, periods, reach)
            _check_laws(laws, len(rows))
        except Exception as error:
            raise PluginError(fault_of(self.name, error)) from error
        return laws

    def horizon_mean(self, horizon: int) -> Floats:
        """Where the periods differ, `forecast.mean` leans towards the lead time after them."""
        means = self.forecast.means(horizon)
        return np.where((means == means[:, :1]).all(axis=1), means[:, 0], means.mean(axis=1))

    def shortfalls(self, rows: Ints, first: int, periods: Floats, levels: Floats) -> Floats:
        try:
            found = np.asarray(self.forecast.shortfalls(rows, first, periods, levels), np.float64)
            if found.shape != levels.shape or not np.isfinite(found).all():
                raise ValueError("shortfalls() must give a number for each level")
        except Exception as error:
            raise PluginError(fault_of(self.name, error)) from error
        return found

    def widths(self, rows: Ints, periods: Ints, reach: Ints) -> Ints:
        try:
            return np.broadcast_to(self.forecast.widths(rows, periods, reach), rows.shape)
        except Exception as error:
            raise PluginError(fault_of(self.name, error)) from error


@dataclass(frozen=True, eq=False)
class Candidate:
    """A model that has seen the sample, and the half-life of the weights that it is given."""

    name: str
    forecaster: Forecaster
    weighted: bool
    half_life: float = math.inf

    @classmethod
    def of(cls, model: type[ForecastModel], sample: History) -> "Candidate":
        try:
            return cls(model.name, model().learn(sample), model.weighted)
        except Exception as error:
            raise PluginError(fault_of(model.name, error)) from error

    def fit(self, history: History) -> Fitted:
        """No model is shown an outlier."""
        try:
            forecast = self.forecaster(replace(capped(history), half_life=self.half_life))
            faults = forecast.faults if isinstance(forecast, ItemTables) else {}
            sound = (forecast.mean > 0) & np.isfinite(forecast.mean + forecast.variance)
            if sound.shape != (len(history),):
                raise ValueError("it must forecast each item once")
        except Exception as error:
            faults = dict.fromkeys(range(len(history)), fault_of(self.name, error))
            return Fitted(self.name, ItemTables.of([None] * len(history), faults), faults)
        nonsense = f"model {self.name!r} failed: the mean must be a number above 0"
        rows = np.flatnonzero(~sound).tolist()
        return Fitted(self.name, forecast, {row: faults.get(row, nonsense) for row in rows})


@dataclass(frozen=True, eq=False)
class ItemTables(Forecast):
    """A distribution for each item, with periods taken to be independent."""

    demands: list[Demand | None]
    faults: Mapping[int, str]

    @classmethod
    def of(cls, demands: list[Demand | None], faults: Mapping[int, str]) -> "ItemTables":
        moments = [(each.mean, each.variance) if each else (np.nan, np.nan) for each in demands]
        mean, variance = np.array(moments).reshape(-1, 2).T
        return cls(mean, variance, demands, faults)

    def laws(self, rows: Ints, periods: Ints, reach: Ints) -> Laws:
        pairs = zip(self._demands(rows), periods.tolist(), strict=True)
        return Laws.of([repeat(demand, times) for demand, times in pairs])

    def widths(self, rows: Ints, periods: Ints, reach: Ints) -> Ints:
        single = np.array([len(demand.probabilities) for demand in self._demands(rows)], np.int64)
        # The far tails of a sum are dropped, so it widens as the root of its terms.
        return np.asarray(single * np.minimum(periods, 3 * np.sqrt(periods)) + 1, np.int64)

    def _demands(self, rows: Ints) -> list[Demand]:
        return [demand for row in rows.tolist() if (demand := self.demands[row])]


def _check_laws(laws: Laws, count: int) -> None:
    offsets, table = laws.offsets, laws.probabilities
    shapes = offsets.shape, laws.starts.shape, laws.means.shape, table.shape
    if shapes != ((count + 1,), (count,), (count,), (offsets[-1],)) or offsets[0] != 0:
        raise ValueError("its tables do not match the items asked for")
    if np.diff(offsets).min() < 1 or laws.starts.min() < 0 or not np.isfinite(laws.means).all():
        raise ValueError("it gave an empty table, a negative demand or no mean")
    if not (table.min() >= 0 and np.add.reduceat(table, offsets[:-1]).max() <= 1 + TOTAL_MASS):
        raise ValueError("its probabilities are not a distribution")


def fault_of(name: str, error: Exception) -> str:
    kind = "" if isinstance(error, SsflowError) else f"{type(error).__name__}: "
    return f"model {name!r} failed: {kind}{' '.join(str(error).split())[:200]}"

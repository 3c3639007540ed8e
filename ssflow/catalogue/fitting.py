"""Asking a demand model for forecasts, without trusting it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ssflow.errors import PluginError, SsflowError
from ssflow.model import LAW, Demand, Forecast, Forecaster, History, Ints, Laws, repeat
from ssflow.plugin.base import DemandModel


@dataclass(frozen=True, eq=False)
class Fitted:
    """A model's forecast. `faults` says why, for each row that it could not fit."""

    name: str
    forecast: Forecast
    faults: Mapping[int, str]

    def laws(self, rows: Ints, periods: Ints, reach: Ints) -> Laws:
        """Checked, because the kernels trust what they are given."""
        try:
            laws = self.forecast.laws(rows, periods, reach)
            _check_laws(laws, len(rows))
        except Exception as error:
            raise PluginError(_fault(self.name, error)) from error
        return laws

    def widths(self, rows: Ints, periods: Ints, reach: Ints) -> Ints:
        try:
            return np.broadcast_to(self.forecast.widths(rows, periods, reach), rows.shape)
        except Exception as error:
            raise PluginError(_fault(self.name, error)) from error


@dataclass(frozen=True, eq=False)
class Candidate:
    """A model that has seen the sample, and the half-life of the weights that it is given."""

    name: str
    forecaster: Forecaster
    half_life: float = math.inf

    @classmethod
    def of(cls, model: type[DemandModel], sample: History) -> "Candidate":
        try:
            return cls(model.name, model.forecaster(sample) or _OneByOne(model))
        except Exception as error:
            raise PluginError(_fault(model.name, error)) from error

    def fit(self, history: History) -> Fitted:
        try:
            forecast = self.forecaster(replace(history, half_life=self.half_life))
            faults = forecast.faults if isinstance(forecast, _Tables) else {}
            sound = (forecast.mean > 0) & np.isfinite(forecast.mean + forecast.variance)
            if sound.shape != (len(history),):
                raise ValueError("it must forecast each item once")
        except Exception as error:
            faults = dict.fromkeys(range(len(history)), _fault(self.name, error))
            return Fitted(self.name, _Tables.of([None] * len(history), faults), faults)
        nonsense = f"model {self.name!r} failed: the mean must be a number above 0"
        rows = np.flatnonzero(~sound).tolist()
        return Fitted(self.name, forecast, {row: faults.get(row, nonsense) for row in rows})


@dataclass(frozen=True, eq=False)
class _Tables(Forecast):
    """A law for each item, with periods taken to be independent."""

    demands: list[Demand | None]
    faults: Mapping[int, str]

    @classmethod
    def of(cls, demands: list[Demand | None], faults: Mapping[int, str]) -> "_Tables":
        moments = [(law.mean, law.variance) if law else (np.nan, np.nan) for law in demands]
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


@dataclass(frozen=True)
class _OneByOne:
    """The forecaster of a model that only knows how to fit one item."""

    model: type[DemandModel]

    def __call__(self, history: History) -> Forecast:
        demands: list[Demand | None] = []
        faults, weights = {}, history.weights
        for row, sales in enumerate(history.sales):
            known = ~np.isnan(sales)
            try:
                demands.append(_checked(self.model.fit(sales[known], weights[known]).build()))
            except Exception as error:
                demands.append(None)
                faults[row] = _fault(self.model.name, error)
        return _Tables.of(demands, faults)


def _checked(demand: object) -> Demand:
    if not isinstance(demand, Demand):
        raise TypeError(f"build() gave {type(demand).__name__}, not ssflow.Demand")
    tabled = float((demand.probabilities * demand.values).sum())
    if not abs(demand.mean - tabled) <= LAW * tabled:
        raise ValueError(f"its mean is {demand.mean:g}, and its table's is {tabled:g}")
    return demand


def _check_laws(laws: Laws, count: int) -> None:
    offsets, table = laws.offsets, laws.probabilities
    shapes = offsets.shape, laws.starts.shape, laws.means.shape, table.shape
    if shapes != ((count + 1,), (count,), (count,), (offsets[-1],)) or offsets[0] != 0:
        raise ValueError("its tables do not match the items asked for")
    if np.diff(offsets).min() < 1 or laws.starts.min() < 0 or not np.isfinite(laws.means).all():
        raise ValueError("it gave an empty table, a negative demand or no mean")
    if not (table.min() >= 0 and np.add.reduceat(table, offsets[:-1]).max() <= 1 + LAW):
        raise ValueError("its probabilities are not a law")


def _fault(name: str, error: Exception) -> str:
    kind = "" if isinstance(error, SsflowError) else f"{type(error).__name__}: "
    return f"model {name!r} failed: {kind}{' '.join(str(error).split())[:200]}"

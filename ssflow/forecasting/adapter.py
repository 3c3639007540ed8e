"""A demand model that has a `fit`, as a forecast model."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ssflow.forecasting.guards import ItemTables, fault_of
from ssflow.model import Demand, Forecast, Forecaster, History
from ssflow.plugin.base import DemandModel, ForecastModel
from ssflow.plugin.guards import checked_demand


def adapted(model: type[Any]) -> type[ForecastModel]:
    if issubclass(model, ForecastModel):
        return model

    class Adapter(ForecastModel):
        name = model.name
        weighted = True

        def learn(self, sample: History) -> Forecaster:
            return model.forecaster(sample) or _OneByOne(model)

    return Adapter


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
                demands.append(checked_demand(self.model.fit(sales[known], weights[known]).build()))
            except Exception as error:
                demands.append(None)
                faults[row] = fault_of(self.model.name, error)
        return ItemTables.of(demands, faults)

"""An ssflow plugin to copy. The entry point in pyproject.toml names this module."""

import ssflow
from ssflow_example.cost import Overflow
from ssflow_example.demand import ZeroInflated
from ssflow_example.export import Kanban
from ssflow_example.forecast import PooledVariance
from ssflow_example.report import Markdown


@ssflow.hookimpl
def ssflow_demand_models() -> list[type[ssflow.DemandModel]]:
    return [ZeroInflated]


@ssflow.hookimpl
def ssflow_cost_models() -> list[type[ssflow.CostModel]]:
    return [Overflow]


@ssflow.hookimpl
def ssflow_reporters() -> list[type[ssflow.Reporter]]:
    return [Markdown]


@ssflow.hookimpl
def ssflow_forecasters() -> list[type[ssflow.ForecastModel]]:
    return [PooledVariance]


@ssflow.hookimpl
def ssflow_exporters() -> list[type[ssflow.Exporter]]:
    return [Kanban]

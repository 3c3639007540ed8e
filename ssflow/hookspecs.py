"""Every hook. A plugin is a module or an object that implements any of them with `@hookimpl`."""

from collections.abc import Iterable
from typing import Any

import pluggy

from ssflow.model import Result

hookspec = pluggy.HookspecMarker("ssflow")
hookimpl = pluggy.HookimplMarker("ssflow")


@hookspec
def ssflow_demand_models() -> Iterable[type] | None:
    """`DemandModel` classes, for `[demand]`. Those with a `fit` take part in plans too."""


@hookspec
def ssflow_cost_models() -> Iterable[type] | None:
    """`CostModel` classes, for `[cost]`."""


@hookspec
def ssflow_price_models() -> Iterable[type] | None:
    """`PriceModel` classes, for `order.price`."""


@hookspec
def ssflow_reporters() -> Iterable[type] | None:
    """`Reporter` classes, for `--report`."""


@hookspec
def ssflow_forecasters() -> Iterable[type] | None:
    """`ForecastModel` classes, which compete in plans and for `--model`."""


@hookspec
def ssflow_sources() -> Iterable[type] | None:
    """`Importer` classes, each of which recognises one system's exports."""


@hookspec
def ssflow_exporters() -> Iterable[type] | None:
    """`Exporter` classes, for `--format`."""


@hookspec
def ssflow_observe(stage: str, value: Any) -> None:
    """Called after each stage of the pipeline, with its name and what it made."""


@hookspec(firstresult=True)
def ssflow_plot(result: Result) -> Any:
    """The figure that `Result.plot()` returns. The plugin loaded last is asked first."""

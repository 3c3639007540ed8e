"""Every hook. A plugin is a module or an object that implements any of them with `@hookimpl`."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import pluggy

if TYPE_CHECKING:
    from ssflow.extension import CostModel, DemandModel, PriceModel, Reporter
    from ssflow.result import Result

hookspec = pluggy.HookspecMarker("ssflow")
hookimpl = pluggy.HookimplMarker("ssflow")


@hookspec
def ssflow_demand_models() -> "Iterable[type[DemandModel]] | None":
    """Models for `[demand]`. Those with a `fit` method take part in catalogue planning too."""


@hookspec
def ssflow_cost_models() -> "Iterable[type[CostModel]] | None":
    """Models for `[cost]`."""


@hookspec
def ssflow_price_models() -> "Iterable[type[PriceModel]] | None":
    """Models for `order.price`."""


@hookspec
def ssflow_reporters() -> "Iterable[type[Reporter]] | None":
    """Reporters for `--report`."""


@hookspec
def ssflow_observe(stage: str, value: Any) -> None:
    """Called after each stage of the pipeline, with its name and what it made."""


@hookspec(firstresult=True)
def ssflow_plot(result: "Result") -> Any:
    """The figure that `Result.plot()` returns. The plugin loaded last is asked first."""

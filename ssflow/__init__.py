"""When to reorder stock and how much: exact (s,S) policies, with a proof.

The names in `__all__` are the whole public API. Each is imported on first use, so that a command
pays only for what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ssflow.catalogue.api import plan
    from ssflow.catalogue.result import Backtest, Catalogue, Score
    from ssflow.direct import Optimum, build_demand, optimize
    from ssflow.errors import InputError, LimitError, OutputError, PluginError, SsflowError
    from ssflow.extension import CostModel, DemandModel, PriceModel, Reporter
    from ssflow.files import atomic_write
    from ssflow.hookspecs import hookimpl
    from ssflow.jit import compiled
    from ssflow.model.arrays import Floats, Ints
    from ssflow.model.demand import Demand
    from ssflow.model.forecast import Forecast, Forecaster
    from ssflow.model.history import History, Trial
    from ssflow.model.laws import Laws
    from ssflow.model.outcome import Certificate, Cost, Evaluation, Service
    from ssflow.model.path import RunningCost, SamplePath, Simulation
    from ssflow.model.policy import Policy
    from ssflow.model.trace import Trace
    from ssflow.parameters import Money, Probabilities, Probability, Quantity
    from ssflow.pipeline import evaluate, run, sweep
    from ssflow.result import Result

__version__ = "0.1.0"

__all__ = [
    "Backtest",
    "Catalogue",
    "Certificate",
    "Cost",
    "CostModel",
    "Demand",
    "DemandModel",
    "Evaluation",
    "Floats",
    "Forecast",
    "Forecaster",
    "History",
    "InputError",
    "Ints",
    "Laws",
    "LimitError",
    "Money",
    "Optimum",
    "OutputError",
    "PluginError",
    "Policy",
    "PriceModel",
    "Probabilities",
    "Probability",
    "Quantity",
    "Reporter",
    "Result",
    "RunningCost",
    "SamplePath",
    "Score",
    "Service",
    "Simulation",
    "SsflowError",
    "Trace",
    "Trial",
    "atomic_write",
    "build_demand",
    "compiled",
    "evaluate",
    "hookimpl",
    "optimize",
    "plan",
    "run",
    "sweep",
]

_HOMES = {
    "catalogue.api": "plan",
    "catalogue.result": "Backtest Catalogue Score",
    "direct": "Optimum build_demand optimize",
    "errors": "InputError LimitError OutputError PluginError SsflowError",
    "extension": "CostModel DemandModel PriceModel Reporter",
    "files": "atomic_write",
    "hookspecs": "hookimpl",
    "jit": "compiled",
    "model.arrays": "Floats Ints",
    "model.demand": "Demand",
    "model.forecast": "Forecast Forecaster",
    "model.history": "History Trial",
    "model.laws": "Laws",
    "model.outcome": "Certificate Cost Evaluation Service",
    "model.path": "RunningCost SamplePath Simulation",
    "model.policy": "Policy",
    "model.trace": "Trace",
    "parameters": "Money Probabilities Probability Quantity",
    "pipeline": "evaluate run sweep",
    "result": "Result",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names.split():
                globals()[name] = value = getattr(import_module(f"ssflow.{home}"), name)
                return value
        raise AttributeError(f"module 'ssflow' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]

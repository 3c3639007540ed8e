"""When to reorder stock and how much: exact (s,S) policies, with a proof.

The names in `__all__` are the whole public API. Each is imported on first use, so that a command
pays only for what it needs.
"""

import ast
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ssflow.direct import Optimum, optimize
    from ssflow.errors import (
        InputError,
        LimitError,
        OutputError,
        PluginError,
        SsflowError,
        SsflowWarning,
    )
    from ssflow.hookspecs import hookimpl
    from ssflow.model import (
        Backtest,
        Catalogue,
        Certificate,
        Cost,
        Demand,
        Evaluation,
        Floats,
        Forecast,
        Forecaster,
        History,
        Ints,
        Laws,
        Policy,
        Result,
        RunningCost,
        SamplePath,
        Score,
        Service,
        Simulation,
        Trace,
        Trial,
    )
    from ssflow.pipeline import build_demand, evaluate, run, sweep
    from ssflow.planning.api import backtest, plan
    from ssflow.plugin.base import (
        CostModel,
        DemandModel,
        Erp,
        Exporter,
        ForecastModel,
        Importer,
        PriceModel,
        Reporter,
    )
    from ssflow.plugin.parameters import Money, Probabilities, Probability, Quantity
    from ssflow.support.files import atomic_write
    from ssflow.support.jit import compiled

__version__ = "0.1.0"

__all__ = [
    "Backtest", "Catalogue", "Certificate", "Cost", "CostModel", "Demand", "DemandModel",
    "Erp", "Evaluation", "Exporter", "Floats", "Forecast", "ForecastModel", "Forecaster", "History",
    "Importer", "InputError", "Ints", "Laws", "LimitError", "Money", "Optimum", "OutputError",
    "PluginError", "Policy", "PriceModel", "Probabilities", "Probability", "Quantity", "Reporter",
    "Result", "RunningCost", "SamplePath", "Score", "Service", "Simulation", "SsflowError",
    "SsflowWarning", "Trace", "Trial", "atomic_write", "backtest", "build_demand", "compiled",
    "evaluate", "hookimpl", "optimize", "plan", "run", "sweep",
]  # fmt: skip

if not TYPE_CHECKING:

    @cache
    def _homes() -> dict[str, str]:
        """Returns the module of each name, as the imports above give it to type checkers."""
        nodes = ast.walk(ast.parse(Path(__file__).read_bytes()))
        imports = [node for node in nodes if isinstance(node, ast.ImportFrom)]
        return {alias.name: node.module for node in imports for alias in node.names}

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'ssflow' has no attribute {name!r}")
        globals()[name] = value = getattr(import_module(_homes()[name]), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]

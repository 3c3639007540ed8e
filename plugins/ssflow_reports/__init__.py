"""The reporters that ship with ssflow. Each imports its libraries only when it is used."""

from typing import TYPE_CHECKING

import ssflow
from ssflow_reports.reporters import Csv, Html, Json, Plots, Terminal

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@ssflow.hookimpl
def ssflow_reporters() -> list[type[ssflow.Reporter]]:
    return [Terminal, Json, Html, Plots, Csv]


@ssflow.hookimpl
def ssflow_plot(result: "ssflow.Result") -> "Figure":
    from ssflow_reports.charts import sheet  # Start-up: matplotlib.

    return sheet(result)

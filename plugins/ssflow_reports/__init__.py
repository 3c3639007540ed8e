"""The reporters that ship with ssflow. Each imports its libraries only when it is used."""

import ssflow
from ssflow_reports.reporters import Json, Terminal


@ssflow.hookimpl
def ssflow_reporters() -> list[type[ssflow.Reporter]]:
    return [Terminal, Json]

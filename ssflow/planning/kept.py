"""The results of reading and forecasting, kept so that a plan under other terms can skip them."""

import os
from dataclasses import dataclass, replace

from ssflow.planning.forecast import Forecasts, basis, forecast
from ssflow.planning.read.dataset import Dataset, read
from ssflow.planning.request import Request
from ssflow.planning.runners.local import Runner


@dataclass(eq=False)
class Kept:
    """The last dataset and its last forecasts, each with what it was made from.

    The tables are read again for another table or `ReadOptions`, and for a first `explain`, which
    needs their lines. A forecast is made again for another `model`, `horizon`, holding cost or lead
    time (to the nearest period), or if the terms make other items errors. No other option matters.

    A path is taken to hold the same table as before, so start a new `Kept` when a file changes.
    Nothing is reused on a cluster, whose results go when its connection closes.
    """

    _read: tuple[Request, Dataset] | None = None
    _forecast: tuple[object, Forecasts] | None = None

    def read(self, request: Request, runner: Runner) -> Dataset:
        """Returns the kept dataset if it is what this request would read, or else reads."""
        if self._read is None or not _serves(self._read[0], request):
            self._read, self._forecast = (request, read(request, runner)), None
        return self._read[1]

    def forecast(self, dataset: Dataset, request: Request, runner: Runner) -> Forecasts:
        """Returns the forecasts of the dataset last read, which has since been given its terms."""
        seen = basis(dataset, request, runner) if runner.is_local else None
        if self._forecast is None or self._forecast[0] != seen:
            self._forecast = seen, forecast(dataset, request, runner)
        return replace(self._forecast[1], dataset=dataset)


def _serves(earlier: Request, request: Request) -> bool:
    """Says whether what was read for an earlier request is all that this one needs."""
    is_local = earlier.scheduler is None and request.scheduler is None
    has_lines = earlier.keeps_lines or not request.keeps_lines
    return is_local and has_lines and _reading(earlier) == _reading(request)


def _reading(request: Request) -> object:
    """Returns which tables a request reads, and how. A data frame is known by its identity."""
    tables = {"sales": request.sales, "items": request.items, **request.beside}
    keys = {
        name: os.fspath(table) if isinstance(table, str | os.PathLike) else id(table)
        for name, table in tables.items()
    }
    return keys, request.reading, request.systems

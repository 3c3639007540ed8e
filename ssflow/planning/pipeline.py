"""The five stages, from sales to a plan. Each runs on shards, here or on a cluster."""

from dataclasses import replace

from ssflow.model import Catalogue
from ssflow.planning.backtest.origins import as_of, replayed
from ssflow.planning.coordinate import coordinate
from ssflow.planning.forecast import forecast
from ssflow.planning.read.dataset import read
from ssflow.planning.request import Display, Request
from ssflow.planning.solve.stage import solve
from ssflow.planning.write import write


def make_plan(request: Request, display: Display | None = None) -> Catalogue:
    with request.runner(display) as runner:
        dataset = read(request, runner)
        forecasts = forecast(dataset, request, runner)
        levels = solve(forecasts, request, runner)
        catalogue = coordinate(levels, request, runner)
    return write(catalogue, request.outputs)


def run_backtest(request: Request, display: Display | None = None) -> Catalogue:
    """The same stages as of each origin, and then a replay of what was sold since."""
    with request.runner(display) as runner:
        dataset = read(request, runner)
        pasts = as_of(dataset, request, runner)
        levels = [solve(forecast(past, request, runner), request, runner) for past in pasts]
        catalogue = coordinate(replace(levels[0], dataset=dataset), request, runner)
        catalogue = replayed(catalogue, dataset, levels, request, runner)
    return write(catalogue, request.outputs)

"""The stages from sales to a plan. Each runs on shards, here or on a cluster."""

from dataclasses import replace

from ssflow.ingest.overrides import read_overrides
from ssflow.model import Catalogue
from ssflow.planning.backtest.origins import as_of, replayed
from ssflow.planning.collect import collect
from ssflow.planning.coordinate.curve import with_curve
from ssflow.planning.coordinate.stage import coordinate
from ssflow.planning.earlier.changes import with_changes
from ssflow.planning.earlier.read import read_plan
from ssflow.planning.explain.steps import with_explanation
from ssflow.planning.forecast import forecast
from ssflow.planning.kept import Kept
from ssflow.planning.overrides.stage import plan_around, with_overrides
from ssflow.planning.read.dataset import read, settle
from ssflow.planning.request import Display, Request
from ssflow.planning.solve.stage import solve
from ssflow.planning.write import write


def make_plan(
    request: Request, display: Display | None = None, kept: Kept | None = None
) -> Catalogue:
    """Plans and writes. Plans that share a `kept` read and forecast again only if they must."""
    options = request.outputs.options
    before = read_plan(options["previous"]) if "previous" in options else None
    source = options.get("overrides")
    overrides = None if source is None else read_overrides(source, request.reading)
    with request.runner(display) as runner:
        dataset = settle((kept.read if kept else read)(request, runner), request, runner)
        forecasts = (kept.forecast if kept else forecast)(dataset, request, runner)
        if overrides:
            around = plan_around(overrides, forecasts, before, request, runner)
            forecasts, ties, levels = around.forecasts, around.ties, around.levels
            catalogue = with_overrides(collect(levels, ties, request, runner), around, runner)
        else:
            ties = coordinate(forecasts, before, request, runner)
            levels = solve(forecasts, ties.chosen, request, runner)
            catalogue = collect(levels, ties, request, runner)
        catalogue = with_curve(catalogue, forecasts, ties, request, runner)
        catalogue, scenario = with_explanation(catalogue, forecasts, ties, levels, request, runner)
    if before is not None and ties.earlier:
        catalogue = with_changes(catalogue, before, ties.earlier)
    return write(catalogue, request.outputs, scenario)


def run_backtest(request: Request, display: Display | None = None) -> Catalogue:
    """Runs the same stages as of each origin, and then replays what was sold since."""
    with request.runner(display) as runner:
        dataset, plans = settle(read(request, runner), request, runner), []
        for past in as_of(dataset, request, runner):
            forecasts = forecast(past, request, runner)
            ties = coordinate(forecasts, None, request, runner)
            plans.append(solve(forecasts, ties.chosen, request, runner))
            if len(plans) == 1:
                catalogue = collect(replace(plans[0], dataset=dataset), ties, request, runner)
                catalogue = with_curve(catalogue, forecasts, ties, request, runner)
        catalogue = replayed(catalogue, dataset, plans, request, runner)
    return write(catalogue, request.outputs)

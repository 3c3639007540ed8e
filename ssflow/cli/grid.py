"""`ssflow grid`."""

from typing import Any

import click

import ssflow
from ssflow.cli import options
from ssflow.cli.terminal import solver_progress


@click.command()
@options.scenario
@click.option("--radius", default=3, show_default=True, help="Steps on each side of the optimum.")
@click.option("--step", default=1, show_default=True, help="Units in a step.")
@options.as_json
@options.overrides
@options.plugins
@solver_progress()
def grid(radius: int, step: int, as_json: bool, **given: Any) -> None:
    """Show the exact costs around the optimum."""
    result = ssflow.run(simulate=False, **given)
    cells = result.grid(radius, step)
    if as_json:
        options.print_json(result.to_dict() | {"grid": [cell.to_dict() for cell in cells]})
    else:
        from ssflow.cli.views.tables import show_grid  # Start-up: rich.

        show_grid(result, cells)

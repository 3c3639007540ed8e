"""`ssflow sweep`."""

from typing import Any

import click

import ssflow
from ssflow.cli import options
from ssflow.cli.terminal import solver_progress
from ssflow.errors import InputError


@click.command()
@options.scenario
@click.argument("settings", nargs=-1, required=True, metavar="KEY=VALUE,VALUE...")
@options.as_json
@options.overrides
@options.plugins
@solver_progress()
def sweep(settings: tuple[str, ...], as_json: bool, **given: Any) -> None:
    """Solve for each of a key's values, as in order.fixed=10,20,40.

    With several keys, every combination is solved.
    """
    values = {key: options.parse_values(text) for key, text in map(options.split_setting, settings)}
    if len(values) < len(settings):
        raise InputError(
            "a key is swept twice; give all its values at once, as in order.fixed=10,20"
        )
    found = ssflow.sweep(values=values, **given)
    if as_json:
        rows = [{"set": setting, **result.to_dict()} for setting, result in found]
        options.print_json({"schema": rows[0]["schema"], "results": rows})
    else:
        from ssflow.cli.views.tables import show_sweep  # Start-up: rich.

        show_sweep(found)

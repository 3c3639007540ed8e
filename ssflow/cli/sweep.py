"""`ssflow sweep`."""

from typing import Any

import click

import ssflow
from ssflow.cli import options
from ssflow.cli.terminal import console, warn
from ssflow.errors import InputError


@click.command()
@options.scenario
@click.argument("settings", nargs=-1, required=True, metavar="KEY=VALUE,VALUE...")
@options.as_json
@options.overrides
@options.plugins
def sweep(settings: tuple[str, ...], as_json: bool, **given: Any) -> None:
    """Solve for each of a key's values, as in order.fixed=10,20,40.

    With several keys, every combination is solved.
    """
    from ssflow.model import SCHEMA
    from ssflow.scenario.reading import parse_values

    values = {key: parse_values(text) for key, text in map(options.split_setting, settings)}
    if len(values) < len(settings):
        raise InputError(
            "a key is swept twice; give all its values at once, as in order.fixed=10,20"
        )
    found = ssflow.sweep(values=values, **given)
    if as_json:
        rows = [{"set": setting, **result.to_dict()} for setting, result in found]
        options.print_json({"schema": SCHEMA, "results": rows})
    else:
        from ssflow.cli.tables import sweep_table

        console().print(sweep_table(found), crop=False)
    warn(note for _, result in found for note in result.notes)

"""`ssflow schema`."""

import click

from ssflow.cli import options


@click.command()
@options.plugins
def schema(plugins: tuple[str, ...]) -> None:
    """Print the JSON Schema of scenarios, for an editor."""
    from ssflow.scenario.schema import scenario_schema  # Start-up: pydantic.

    options.print_json(scenario_schema(plugins))

"""`ssflow schema`."""

import click

from ssflow.cli import options
from ssflow.cli.terminal import warn


@click.command()
@options.plugins
def schema(plugins: tuple[str, ...]) -> None:
    """Print the JSON Schema of scenarios, for an editor."""
    from ssflow.plugin.registry import Registry
    from ssflow.scenario.schema import scenario_schema

    registry = Registry.of(plugins)
    options.print_json(scenario_schema(registry))
    warn(registry.problems)

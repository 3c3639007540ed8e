"""`ssflow schema`."""

import click

from ssflow.cli import options


@click.command()
@click.option("--settings", is_flag=True, help="That of a --settings file instead.")
@options.plugins
def schema(settings: bool, plugins: tuple[str, ...]) -> None:
    """Print the JSON Schema of scenarios, for an editor."""
    if settings:
        from ssflow.planning.settings_file import settings_schema  # Start-up: pydantic.

        options.print_json(settings_schema())
    else:
        from ssflow.scenario.schema import scenario_schema  # Start-up: pydantic.

        options.print_json(scenario_schema(plugins))

"""`ssflow schema`."""

from typing import Any

import click

from ssflow.cli import options
from ssflow.cli.backtest import backtest
from ssflow.cli.plan import plan


@click.command()
@click.option("--settings", is_flag=True, help="That of a --settings file instead.")
@options.plugins
def schema(settings: bool, plugins: tuple[str, ...]) -> None:
    """Print the JSON Schema of scenarios, for an editor."""
    from ssflow.scenario.schema import scenario_schema  # Start-up: pydantic.

    options.print_json(_settings_schema() if settings else scenario_schema(plugins))


def _settings_schema() -> dict[str, Any]:
    from ssflow.planning.settings_file import settings_model  # Start-up: polars.

    found = settings_model().model_json_schema()
    texts = {each.name: getattr(each, "help", None) for each in (*backtest.params, *plan.params)}
    for name, entry in found["properties"].items():
        del entry["default"]
        entry["description"] = texts[name] or "The sales export."
    return found

"""`ssflow plugins`."""

import click

from ssflow.cli import options
from ssflow.cli.terminal import console, warn


@click.command()
@options.plugins
def plugins(plugins: tuple[str, ...]) -> None:
    """List every model and reporter, with its parameters."""
    from ssflow.cli.tables import plugin_tables
    from ssflow.plugin.registry import Registry

    registry = Registry.of(plugins)
    console().print(*plugin_tables(registry), "Parameters in [brackets] may be left out.")
    warn(registry.problems)

"""`ssflow plugins`."""

import click

from ssflow.cli import options


@click.command()
@options.plugins
def plugins(plugins: tuple[str, ...]) -> None:
    """List the models, reporters, sources and exporters."""
    from ssflow.cli.views.tables import show_plugins  # Start-up: rich.

    show_plugins(plugins)

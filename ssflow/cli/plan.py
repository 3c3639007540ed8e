"""`ssflow plan`."""

from typing import Any

import click

from ssflow.cli import planning_options
from ssflow.cli.planning_options import FILE


@click.command()
@click.argument("sales", type=FILE, required=False)
@click.option(
    "-o", "--output", type=FILE, required=True, help="The plan: .csv, .xlsx, .parquet or .json."
)
@click.option(
    "--format",
    metavar="NAME",
    help="Write a system's reorder rules instead: odoo, erpnext or a plugin's.",
)
@click.option(
    "--unmet",
    type=click.Choice(["backorder", "lost"], case_sensitive=False),
    help="Whether a customer who finds no stock waits, or is lost.",
)
@planning_options.shared
def plan(**given: Any) -> None:
    """Set a min and a max for every item in a sales export.

    With no SALES, the items need a mean column, and may have a variance.
    """
    from ssflow.cli.views.planning import show_plan  # Start-up: polars and numba.

    show_plan(given)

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
@click.option("--orders", type=FILE, help="Write today's purchase list, by supplier.")
@click.option("--open-orders", type=FILE, help="Keys, date and quantity of what is on its way.")
@click.option(
    "--forecast", type=FILE, help="Your own forecast: keys, date, mean, and std or quantiles."
)
@click.option("--forecast-column", metavar="NAME", help="The header of its mean.")
@planning_options.shared
def plan(**given: Any) -> None:
    """Set a min and a max for every item in a sales export.

    With no SALES, the items need a mean column, and may have a variance.
    """
    from ssflow.cli.views.planning import show_plan  # Start-up: polars and numba.

    show_plan(given)

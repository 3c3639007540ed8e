"""`ssflow plan`."""

from typing import Any

import click

from ssflow.cli import planning_options
from ssflow.cli.planning_options import FILE


@click.command()
@click.argument("sales", type=FILE, required=False)
@click.option("-o", "--output", type=FILE, help="The plan: .csv, .xlsx, .parquet or .json.")
@click.option(
    "--format",
    metavar="NAME",
    help="Write a system's reorder rules instead: odoo, erpnext or a plugin's.",
)
@click.option("--erp-version", type=int, metavar="N", help="That system's version.")
@click.option("--erp-rules", type=FILE, help="An export of the rules that it holds now.")
@click.option("--erp-location", metavar="NAME", help="The warehouse that the rules are for.")
@click.option(
    "--erp-trigger",
    type=click.Choice(("auto", "manual"), case_sensitive=False),
    help="Whether Odoo orders by itself, or waits for the planner.",
)
@click.option("--previous", type=FILE, metavar="PLAN", help="Say what changed since this plan.")
@click.option(
    "--keep-within",
    type=planning_options.share,
    metavar="SHARE",
    help="Keep its levels where they cost at most this much more in all, such as 1%.",
)
@click.option(
    "--explain", metavar="SKU", help="Follow one item to its order. -o FILE.toml is its scenario."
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

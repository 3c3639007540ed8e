"""`ssflow plan`."""

from typing import Any

import click

from ssflow.cli import planning_options
from ssflow.cli.planning_options import FILE


@click.command()
@click.argument("sales", type=FILE, required=False)
@click.option(
    "-o", "--output", type=FILE, metavar="FILE", help="The plan: .csv, .xlsx, .parquet or .json."
)
@click.option(
    "--format",
    metavar="NAME",
    help="Write a system's reorder rules instead: odoo, erpnext or a plugin's.",
)
@click.option("--erp-version", type=int, metavar="N", help="That system's version.")
@click.option(
    "--erp-rules",
    type=FILE,
    metavar="FILE",
    help="An export of the rules that the system holds now.",
)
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
    help="Keep the previous levels while the plan costs at most this much more, such as 1%.",
)
@click.option(
    "--explain",
    metavar="SKU",
    help="Show how one item's sales became its levels. -o FILE.toml saves it as a scenario.",
)
@click.option(
    "--orders", type=FILE, metavar="FILE", help="Write today's purchase list, by supplier."
)
@click.option(
    "--open-orders",
    type=FILE,
    metavar="FILE",
    help="What is on its way: item, due date and quantity.",
)
@click.option(
    "--forecast",
    type=FILE,
    metavar="FILE",
    help="Your own forecast: item, date, mean, and std or quantiles.",
)
@click.option("--forecast-column", metavar="NAME", help="The header of that forecast's mean.")
@planning_options.shared
def plan(**given: Any) -> None:
    """Set a min and a max for every item in a sales export.

    SALES is a CSV, Excel or Parquet table with an item, a date and a quantity, or with a column
    for each period. Without it, the --items need a mean column, and may have a variance.

    Give a holding cost, the cost of an order, and a shortage cost or a target:

    \b
      ssflow plan sales.csv --items items.csv -o plan.xlsx \\
        --holding-rate 25% --fixed 15 --fill-rate 98%
    """
    from ssflow.cli.views.planning import show_plan  # Start-up: polars and numba.

    show_plan(given)

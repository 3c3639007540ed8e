"""`ssflow plan`."""

from typing import Any

import click

from ssflow.cli.planning_options import PlanningCommand


@click.command(cls=PlanningCommand)
def plan(**given: Any) -> None:
    """Set a min and a max for every item in a sales export.

    SALES is a CSV, Excel or Parquet table with an item, a date and a quantity, or with a column
    for each period. Without it, give --items with a --forecast or a mean column.

    Give a holding cost, the cost of an order, and a shortage cost or a target. An item's own
    column in --items overrides the option of the same name.

    \b
      ssflow plan sales.csv --items items.csv -o plan.xlsx \\
        --holding-rate 25% --fixed 15 --fill-rate 98%
    """
    from ssflow.cli.views.planning import show_plan  # Start-up: polars and numba.

    show_plan(given)

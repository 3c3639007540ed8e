"""`ssflow backtest`."""

from typing import Any

import click

from ssflow.cli import options
from ssflow.cli.planning_options import PlanningCommand


@click.command(cls=PlanningCommand)
@options.as_json
def backtest(as_json: bool, **given: Any) -> None:
    """Replay past sales under ssflow and the textbook rules.

    Each method sets its levels from the SALES before the last --holdout periods, and is charged
    for what sold in them. If the --items have min and max columns, those levels are scored too.

    \b
      ssflow backtest sales.csv --items items.csv --holdout 13 \\
        --holding-rate 25% --fixed 15 --shortage-ratio 19
    """
    from ssflow.cli.views.planning import show_backtest  # Start-up: polars and numba.

    options.with_default_report(given["reports"], as_json)
    show_backtest(given, as_json)

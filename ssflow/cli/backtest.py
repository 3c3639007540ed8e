"""`ssflow backtest`."""

from typing import Any

import click

from ssflow.cli import options, planning_options


@click.command()
@click.argument("sales", type=planning_options.FILE, required=False)
@click.option("--holdout", type=int, metavar="N", help="Score the last N periods.")
@click.option("--refit", type=int, metavar="N", help="Fit every method again each N periods.")
@options.as_json
@planning_options.shared
def backtest(as_json: bool, **given: Any) -> None:
    """Replay past sales under ssflow and the textbook rules.

    Given min and max columns, it scores those levels too.
    """
    from ssflow.cli.views.planning import show_backtest  # Start-up: polars and numba.

    options.with_default_report(given["reports"], as_json)
    show_backtest(given, as_json)

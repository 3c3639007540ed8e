"""`ssflow backtest`."""

from pathlib import Path
from typing import Any

import click

from ssflow.cli import catalogue_options, options
from ssflow.cli.terminal import console, warn


@click.command()
@click.argument("sales", type=catalogue_options.FILE)
@click.option("--holdout", type=int, required=True, metavar="N", help="Score the last N periods.")
@click.option("--refit", type=int, metavar="N", help="Fit every method again each N periods.")
@options.as_json
@catalogue_options.shared
def backtest(
    sales: Path,
    items: Path | None,
    holdout: int,
    refit: int | None,
    as_json: bool,
    reports: tuple[str, ...],
    **given: Any,
) -> None:
    """Replay past sales under ssflow and the textbook rules.

    Given min and max columns, it scores those levels too.
    """
    from ssflow.catalogue.backtest import run_backtest
    from ssflow.catalogue.delivery import Delivery
    from ssflow.catalogue.request import Request
    from ssflow.cli.catalogue_summary import backtest_summary
    from ssflow.cli.progress import progress_bar

    request = Request.of(sales, items, given)
    options.with_default_report(reports, as_json)
    delivery = Delivery.checked(request, reports)
    with progress_bar() as progress, request.runner(progress) as runner:
        catalogue = run_backtest(request, runner, holdout, refit, with_sales=bool(reports))
    assert catalogue.backtest is not None
    warn(catalogue.warnings)
    delivery.report(catalogue)
    if as_json:
        options.print_json(catalogue.backtest.to_dict())
    elif not delivery.prints:
        console().print(backtest_summary(catalogue, catalogue.backtest))

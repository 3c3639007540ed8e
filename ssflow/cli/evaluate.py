"""`ssflow evaluate`."""

from typing import Any

import click

import ssflow
from ssflow.cli import options
from ssflow.cli.terminal import solver_progress


@click.command()
@options.scenario
@click.option("--reorder-point", "-s", type=int, required=True, help="Order at or below this.")
@click.option("--order-up-to", "-S", type=int, required=True, help="Order up to this.")
@options.as_json
@options.simulate
@options.overrides
@options.reports
@options.plugins
@solver_progress()
def evaluate(as_json: bool, reports: tuple[str, ...], **given: Any) -> None:
    """Price a given policy, and compare it with the best."""
    ssflow.evaluate(reports=options.with_default_report(reports, as_json), **given)

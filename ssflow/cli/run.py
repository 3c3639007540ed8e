"""`ssflow run`."""

from typing import Any

import click

import ssflow
from ssflow.cli import options
from ssflow.cli.terminal import solver_progress


@click.command()
@options.scenario
@options.as_json
@click.option("--trace", is_flag=True, help="Show G, m, T and each step of the search.")
@options.simulate
@options.overrides
@options.reports
@options.plugins
@solver_progress()
def run(as_json: bool, reports: tuple[str, ...], **given: Any) -> None:
    """Find the best policy for a scenario, and prove it.

    SCENARIO is a TOML file that describes one item. `ssflow init` writes one to start from.
    """
    ssflow.run(reports=options.with_default_report(reports, as_json), **given)

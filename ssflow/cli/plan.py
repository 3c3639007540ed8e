"""`ssflow plan`."""

from pathlib import Path
from typing import Any

import click

from ssflow.cli import catalogue_options
from ssflow.cli.catalogue_options import FILE
from ssflow.cli.terminal import console, warn


@click.command()
@click.argument("sales", type=FILE, required=False)
@click.option(
    "-o", "--output", type=FILE, required=True, help="The plan: .csv, .xlsx, .parquet or .json."
)
@click.option(
    "--format",
    metavar="[odoo|erpnext]",
    help="Write an ERP's reorder rules instead.",
)
@catalogue_options.shared
def plan(
    sales: Path | None,
    items: Path | None,
    output: Path,
    format: str | None,
    reports: tuple[str, ...],
    **given: Any,
) -> None:
    """Set a min and a max for every item in a sales export.

    With no SALES, the items need a mean column, and may have a variance.
    """
    from ssflow.catalogue.delivery import Delivery
    from ssflow.catalogue.planning import make_plan
    from ssflow.catalogue.request import Request
    from ssflow.cli.catalogue_summary import plan_summary
    from ssflow.cli.progress import progress_bar

    request = Request.of(sales, items, given)
    delivery = Delivery.checked(request, reports, output, format)
    with progress_bar() as progress, request.runner(progress) as runner:
        catalogue, rows = make_plan(request, runner, with_sales=bool(reports), erp=format)
    warn([*catalogue.warnings, *delivery.write(catalogue, rows)])
    delivery.report(catalogue)
    if not delivery.prints:
        console().print(plan_summary(catalogue, output))

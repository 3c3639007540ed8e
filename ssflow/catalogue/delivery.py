"""Where a plan or a backtest goes. All of it is checked before any work is done."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from ssflow.catalogue.read.source import Part, list_parts
from ssflow.catalogue.request import Request
from ssflow.catalogue.write import check_output, write_plan
from ssflow.errors import InputError
from ssflow.model import Catalogue
from ssflow.plugin.base import Reporter
from ssflow.plugin.registry import Registry
from ssflow.scenario.reports import Report, choose_reports
from ssflow.support.files import refuse_overwriting


@dataclass(frozen=True)
class Delivery:
    registry: Registry
    reports: list[Report]
    output: Path | None
    format: str | None

    @classmethod
    def checked(
        cls,
        request: Request,
        reports: Iterable[str],
        output: Path | None = None,
        format: str | None = None,
    ) -> "Delivery":
        registry = request.registry
        named = (source for source in (request.sales, request.items) if source is not None)
        parts = [part for source in named for part in list_parts(source)]
        inputs = [part.path for part in parts if isinstance(part, Part)]
        inputs += [Path(part) for part in parts if isinstance(part, str | os.PathLike)]
        chosen = choose_reports(reports, registry, inputs)
        for report in chosen:
            if type(report.reporter).report_catalogue is Reporter.report_catalogue:
                raise InputError(
                    f"--report {report.reporter.name} is not for plans or backtests; leave it out"
                )
        if output is not None:
            paths = [output, *(report.path for report in chosen if report.path)]
            refuse_overwriting(paths, [*inputs, *registry.files])
            _refuse_joining(output, {part.folder for part in parts if isinstance(part, Part)})
            check_output(output, format)
        return cls(registry, chosen, output, format)

    @property
    def prints(self) -> bool:
        """Whether a report goes to standard output."""
        return any(report.path is None for report in self.reports)

    def write(self, catalogue: Catalogue, rows: pl.DataFrame) -> tuple[str, ...]:
        """Write the plan, and return the writer's warnings. An ERP's rules need all of `rows`."""
        assert self.output is not None
        return write_plan(rows if self.format else catalogue.plan, self.output, self.format)

    def report(self, catalogue: Catalogue) -> None:
        for report in self.reports:
            with self.registry.blaming(report.reporter):
                report.reporter.report_catalogue(catalogue, report.path)


def _refuse_joining(output: Path, folders: Iterable[Path]) -> None:
    for folder in folders:
        if output.suffix.lower() == ".parquet" and folder.resolve() in output.resolve().parents:
            raise InputError(
                f"{output}: would become a part of the input {folder}; put it elsewhere"
            )

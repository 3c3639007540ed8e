"""The write stage: the plan or another system's rules, the warnings and the reports."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

import polars as pl
import polars.selectors as cs

from ssflow.errors import InputError, warn
from ssflow.model import Catalogue
from ssflow.planning.order_book import write_orders
from ssflow.plugin.base import Exporter, ExportRule, Reporter
from ssflow.plugin.registry import Registry
from ssflow.scenario.reports import Report, choose_reports
from ssflow.support.files import refuse_overwriting
from ssflow.tables import FORMULA, WRITERS, Part, Source, list_parts, require_writable, write_table


@dataclass(frozen=True)
class Outputs:
    """Where a plan or a backtest goes. All of it is checked before any work is done."""

    registry: Registry
    reports: list[Report]
    path: Path | None
    exporter: Exporter | None
    by_period: Path | None = None
    orders: Path | None = None

    @classmethod
    def checked(
        cls, sources: Iterable[Source | None], options: Mapping[str, Any], registry: Registry
    ) -> "Outputs":
        parts = [part for source in sources if source is not None for part in list_parts(source)]
        inputs = [part.path for part in parts if isinstance(part, Part)]
        inputs += [Path(part) for part in parts if isinstance(part, str | os.PathLike)]
        reports = choose_reports(options.get("reports", ()), registry, inputs)
        for report in reports:
            if type(report.reporter).report_catalogue is Reporter.report_catalogue:
                raise InputError(
                    f"--report {report.reporter.name} is not for plans or backtests; leave it out"
                )
        path = options.get("output")
        beside = [options.get(name) and Path(options[name]) for name in ("by_period", "orders")]
        paths = [each for each in (path, *beside, *(report.path for report in reports)) if each]
        refuse_overwriting(paths, [*inputs, *registry.files])
        for each in filter(None, beside):
            if each.suffix.lower() not in WRITERS:
                raise InputError(f"{each}: the name must end in {' or '.join(WRITERS)}")
            require_writable(each)
        if path is None:
            return cls(registry, reports, None, None, *beside)
        _refuse_joining(path, {part.folder for part in parts if isinstance(part, Part)})
        exporter = _exporter(options.get("format"), registry)
        if path.suffix.lower() not in (endings := exporter.endings if exporter else WRITERS):
            why = (
                f"{exporter.name} imports only these"
                if exporter
                else "the ending chooses the format"
            )
            raise InputError(f"{path}: the name must end in {' or '.join(endings)}; {why}")
        require_writable(path)
        return cls(registry, reports, path, exporter, *beside)

    @property
    def prints(self) -> bool:
        """Whether a report goes to standard output."""
        return any(report.path is None for report in self.reports)


def write(catalogue: Catalogue, outputs: Outputs) -> Catalogue:
    table, said = catalogue.plan, list(catalogue.warnings)
    if outputs.path and outputs.exporter:
        table, more = exported(catalogue, outputs.exporter, outputs.registry)
        texts = table.select(cs.string())
        said += more
        if outputs.path.suffix.lower() == ".csv" and any(
            t.str.contains(FORMULA).any() for t in texts
        ):
            said.append(
                "codes that start like a formula got an apostrophe in front, which the ERP will "
                "not match; write .xlsx to keep them as they are"
            )
    if outputs.path:
        write_table(table, outputs.path)
    if outputs.by_period and catalogue.by_period is not None:
        write_table(catalogue.by_period.drop("low", "high"), outputs.by_period)
    if outputs.orders and catalogue.orders is not None:
        write_orders(catalogue.orders, outputs.orders)
    warn(said)
    for report in outputs.reports:
        with outputs.registry.blaming(report.reporter):
            report.reporter.report_catalogue(catalogue, report.path)
    return catalogue


def exported(
    catalogue: Catalogue, exporter: Exporter, registry: Registry
) -> tuple[pl.DataFrame, list[str]]:
    """An exporter's table of the planned items, and the warnings."""
    rows = catalogue.plan.with_columns(catalogue.items)
    with registry.blaming(exporter):
        match exporter.export(rows.filter(status="ok")):
            case (pl.DataFrame() | Mapping() as columns, [*notes]):
                table, said = pl.DataFrame(columns), list(map(str, notes))
            case _:
                raise TypeError("export() must give a table and a list of warnings")
    if len(others := rows.filter(pl.col("status") != "ok")["sku"]):
        said.insert(
            0,
            f"no rule was written for {len(others):,} item{'s' * (len(others) > 1)} with no demand "
            f"or an error, such as {others[0]!r}; any rule that the ERP has for them stays",
        )
    return table, said


def _exporter(name: str | None, registry: Registry) -> Exporter | None:
    if name is None:
        return None
    try:
        found = registry.find(Exporter, name)
    except InputError:
        remedy = registry.remedy(name, registry.models(Exporter))
        raise InputError(f"--format cannot be {name!r}; {remedy}") from None
    return checked_exporter(found, registry)


def checked_exporter(found: type[Exporter], registry: Registry) -> Exporter:
    with registry.blaming(found):
        if found.rule not in (None, *get_args(ExportRule)) or not {*found.endings} <= {*WRITERS}:
            raise ValueError("its rule or one of its endings is not one that ssflow knows")
        return found()


def _refuse_joining(output: Path, folders: Iterable[Path]) -> None:
    for folder in folders:
        if output.suffix.lower() == ".parquet" and folder.resolve() in output.resolve().parents:
            raise InputError(
                f"{output}: would become a part of the input {folder}; put it elsewhere"
            )

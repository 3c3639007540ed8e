"""The write stage: the plan or another system's rules, the warnings and the reports."""

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl
import polars.selectors as cs

from ssflow.errors import InputError, warn
from ssflow.model import Catalogue
from ssflow.planning.buying.order_book import write_orders
from ssflow.planning.buying.sheets import action_sheets, order_sheet
from ssflow.planning.exporting import exported, exporter_for
from ssflow.planning.provenance import as_rows
from ssflow.planning.settings_file import settings_text
from ssflow.plugin.base import Exporter, Reporter
from ssflow.plugin.registry import Registry
from ssflow.scenario.reports import Report, choose_reports
from ssflow.support.files import atomic_write, refuse_overwriting, together
from ssflow.tables import (
    ENDINGS,
    FORMULA,
    Part,
    Sheet,
    finite,
    list_parts,
    require_writable,
    write_sheets,
    write_table,
)
from ssflow.terms.table import INPUTS

_BESIDE = {"by_period": ENDINGS, "orders": ENDINGS, "actions": ENDINGS, "save_settings": (".toml",)}


@dataclass(frozen=True)
class Outputs:
    """Where a plan or a backtest goes. All of it is checked before any work is done.

    `options` are all that were given, which `save_settings` will hold.
    """

    registry: Registry
    reports: list[Report]
    path: Path | None
    exporter: Exporter | None
    by_period: Path | None = None
    orders: Path | None = None
    actions: Path | None = None
    save_settings: Path | None = None
    options: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def checked(cls, options: Mapping[str, Any], registry: Registry) -> "Outputs":
        """Refuses an output that cannot be written, or that would replace an input."""
        # The plan may replace the previous one, which is read first.
        sources = [
            options[name] for name in {*INPUTS, "settings"} - {"previous"} if name in options
        ]
        parts = [part for source in sources for part in list_parts(source)]
        inputs = [part.path for part in parts if isinstance(part, Part)]
        inputs += [Path(part) for part in parts if isinstance(part, str | os.PathLike)]
        reports = choose_reports(options.get("reports", ()), registry, inputs)
        for report in reports:
            if type(report.reporter).report_catalogue is Reporter.report_catalogue:
                raise InputError(
                    f"--report {report.reporter.name} is not for plans or backtests; leave it out"
                )
        path, *beside = (options.get(name) and Path(options[name]) for name in ("output", *_BESIDE))
        exporter = exporter_for(options, registry)
        others = [each for each in (*beside, *(report.path for report in reports)) if each]
        refuse_overwriting([*filter(None, [path]), *others], [*inputs, *registry.files])
        if isinstance(previous := options.get("previous"), str | os.PathLike):
            refuse_overwriting([*others, path] if exporter and path else others, [Path(previous)])
        for each, endings in zip(beside, _BESIDE.values(), strict=True):
            if each:
                _require(each, endings, "the ending chooses the format")
        if path:
            _refuse_joining(path, {part.folder for part in parts if isinstance(part, Part)})
            if exporter:
                _require(path, exporter.endings, f"{exporter.name} imports only these")
            else:
                scenario = (".toml",) * ("explain" in options)
                _require(path, (*ENDINGS, *scenario), "the ending chooses the format")
        elif exporter:
            raise InputError("--format needs a file to write; give -o")
        by_period, orders, actions, saved = beside
        return cls(registry, reports, path, exporter, by_period, orders, actions, saved, options)

    @property
    def prints(self) -> bool:
        """Whether a report goes to standard output."""
        return any(report.path is None for report in self.reports)

    @property
    def wants_scenario(self) -> bool:
        return bool(self.path and self.path.suffix.lower() == ".toml")

    @property
    def records(self) -> bool:
        """Whether any output has room for what made it."""
        ending = self.path.suffix.lower() if self.path and not self.exporter else ""
        return bool(self.reports) or ending in (".xlsx", ".json")


def write(catalogue: Catalogue, outputs: Outputs, scenario: str = "") -> Catalogue:
    """Writes every output, and issues the warnings.

    No file is replaced until all are whole. What is printed comes after, as a pipe may close.
    """
    said = list(catalogue.warnings)
    with together():
        if outputs.path and outputs.wants_scenario:
            _write_text(scenario, outputs.path)
        elif outputs.path and outputs.exporter:
            said += _write_rules(catalogue, outputs.exporter, outputs.registry, outputs.path)
        elif outputs.path:
            _write_plan(catalogue, outputs.path)
        if outputs.by_period and catalogue.by_period is not None:
            write_table(catalogue.by_period.drop("low", "high"), outputs.by_period)
        if outputs.orders and catalogue.orders is not None:
            write_orders(catalogue, outputs.orders)
        if outputs.actions and catalogue.actions is not None:
            _write_actions(catalogue.actions, outputs.actions)
        if path := outputs.save_settings:
            _write_text(settings_text(outputs.options, path), path)
        _report(catalogue, outputs, to_files=True)
    warn(said)
    _report(catalogue, outputs, to_files=False)
    return catalogue


def _write_plan(catalogue: Catalogue, path: Path) -> None:
    """Writes the plan with what made it. In JSON, which is a list, the first item says that."""
    plan, made_by, ending = catalogue.plan, catalogue.made_by, path.suffix.lower()
    if ending == ".xlsx" and made_by:
        changes = [] if catalogue.changes is None else [Sheet("changes", catalogue.changes)]
        to_read = order_sheet(catalogue), *action_sheets(catalogue)
        about = Sheet("about", as_rows(made_by))
        write_sheets([Sheet("plan", plan), *to_read, *changes, about], path)
    elif ending == ".json" and made_by and plan.height:
        first = json.loads(finite(plan[:1]).write_json())[0] | {"made_by": made_by}
        rest = finite(plan[1:])
        start = json.dumps([first], ensure_ascii=False, separators=(",", ":"))
        _write_text(f"{start[:-1]},{rest.write_json()[1:]}" if rest.height else start, path)
    else:
        write_table(plan, path)


def _write_actions(actions: pl.DataFrame, path: Path) -> None:
    if path.suffix.lower() == ".xlsx":
        write_sheets([Sheet("actions", actions, money=("value",), is_for_reading=True)], path)
    else:
        write_table(actions, path)


def _write_rules(
    catalogue: Catalogue, exporter: Exporter, registry: Registry, path: Path
) -> list[str]:
    table, said = exported(catalogue, exporter, registry)
    texts = table.select(cs.string())
    if path.suffix.lower() == ".csv" and any(each.str.contains(FORMULA).any() for each in texts):
        said.append(
            "codes that start like a formula got an apostrophe in front, which the ERP will "
            "not match; write .xlsx to keep them as they are"
        )
    write_table(table, path, marked=exporter.reads_mark)
    return said


def _write_text(text: str, path: Path) -> None:
    with atomic_write(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def _report(catalogue: Catalogue, outputs: Outputs, *, to_files: bool) -> None:
    for report in outputs.reports:
        if (report.path is not None) == to_files:
            with outputs.registry.blaming(report.reporter):
                report.reporter.report_catalogue(catalogue, report.path)


def _require(path: Path, endings: Iterable[str], why: str) -> None:
    if path.suffix.lower() not in endings:
        raise InputError(f"{path}: the name must end in {' or '.join(endings)}; {why}")
    require_writable(path)


def _refuse_joining(output: Path, folders: Iterable[Path]) -> None:
    for folder in folders:
        if output.suffix.lower() == ".parquet" and folder.resolve() in output.resolve().parents:
            raise InputError(
                f"{output}: would become a part of the input {folder}; put it elsewhere"
            )

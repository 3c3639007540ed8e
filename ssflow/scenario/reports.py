"""From `--report NAME[=PATH]` to a configured reporter, checked before any work is done."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ssflow.errors import InputError
from ssflow.plugin.base import Reporter
from ssflow.plugin.registry import Registry
from ssflow.scenario.validation import validate
from ssflow.support.files import refuse_overwriting
from ssflow.support.spelling import model_name


@dataclass(frozen=True)
class Report:
    """A reporter, and where it is to write."""

    reporter: Reporter
    path: Path | None


def choose_reports(
    asked: Iterable[str],
    registry: Registry,
    inputs: Iterable[Path] = (),
    settings: Mapping[str, Any] | None = None,
) -> list[Report]:
    """The reports asked for. None may write over one of `inputs`, or over a plugin's file."""
    reports = []
    for each in [asked] if isinstance(asked, str) else asked:
        name, _, path = each.partition("=")
        reporter = find_reporter(name, settings or {}, registry)
        if reporter.example_path and not path:
            example = f"--report {name}={reporter.example_path}"
            raise InputError(f"the {name} report needs a path, as in {example}")
        reports.append(Report(reporter, Path(path).expanduser() if path else None))
    refuse_overwriting([each.path for each in reports if each.path], [*inputs, *registry.files])
    return reports


def find_reporter(name: str, settings: Mapping[str, Any], registry: Registry) -> Reporter:
    """A reporter, with its table from `[report]` if there is one."""
    table: Any = next((t for key, t in settings.items() if model_name(key) == model_name(name)), {})
    return validate(registry.find(Reporter, name), table, registry, f"report.{name}")

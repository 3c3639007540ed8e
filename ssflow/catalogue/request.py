"""Everything that was asked for, checked once, whether by keywords or by flags."""

from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, fields
from typing import Any

from ssflow.catalogue.read.options import ReadOptions
from ssflow.catalogue.read.source import Source
from ssflow.catalogue.runner import Local, Progress, Runner, silent
from ssflow.catalogue.settings import Settings
from ssflow.plugin.registry import Registry


@dataclass(frozen=True, eq=False)
class Request:
    sales: Source | None
    items: Source | None
    reading: ReadOptions
    settings: Settings
    registry: Registry
    scheduler: str | None = None

    @classmethod
    def of(
        cls, sales: Source | None, items: Source | None, options: Mapping[str, Any]
    ) -> "Request":
        """`options` has the names of the keywords of `ssflow.plan`, and may have others."""

        def taken(kind: type[Any]) -> Any:
            given = {field.name: options.get(field.name) for field in fields(kind)}
            return kind(**{name: value for name, value in given.items() if value is not None})

        reading, settings = taken(ReadOptions), taken(Settings)
        registry = Registry.of(options.get("plugins", ()))
        return cls(sales, items, reading, settings, registry, options.get("scheduler"))

    def runner(self, progress: Progress = silent) -> AbstractContextManager[Runner]:
        """Where to run: on the cluster if one is named."""
        if self.scheduler is None:
            return nullcontext(Local(progress))
        from ssflow.catalogue.cluster import connect

        return connect(self.scheduler, progress)

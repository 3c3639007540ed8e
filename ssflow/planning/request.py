"""Everything that was asked for, checked once, whether by keywords or by flags."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, fields, replace
from typing import Any

from ssflow.errors import InputError
from ssflow.forecasting.selection import competing_models
from ssflow.ingest.dated.beside import READERS
from ssflow.ingest.options import ReadOptions
from ssflow.planning.runners.local import Local, Progress, Runner, refuse_forked, silent
from ssflow.planning.settings_file import with_settings
from ssflow.planning.systems import known_systems
from ssflow.planning.write import Outputs
from ssflow.plugin.base import Importer
from ssflow.plugin.registry import Registry
from ssflow.support.limits import MAX_HORIZON, require
from ssflow.tables import Source
from ssflow.terms.settings import Settings, checked
from ssflow.terms.table import OPTIONS
from ssflow.terms.term import flag

#: Shows progress for as long as its block lasts.
Display = Callable[[], AbstractContextManager[Progress]]


@dataclass(frozen=True, eq=False)
class Request:
    """A plan or a backtest that was asked for, with all its options checked.

    Attributes:
        models: The forecast models that compete, and `systems` those whose exports are known.
        with_sales: Whether the result is to hold each item's history, as a report needs.
        holdout: The periods that a backtest scores. It is None for a plan.
        replays_list: Whether a backtest orders what each period's purchase list would have said.
        beside: The dated tables that were given beside the sales, by the name of their option.
        is_shown: Whether a summary will be printed.
    """

    sales: Source | None
    items: Source | None
    reading: ReadOptions
    settings: Settings
    registry: Registry
    outputs: Outputs
    models: list[type[Any]]
    systems: list[type[Importer]]
    with_sales: bool
    scheduler: str | None
    holdout: int | None
    refit: int | None
    replays_list: bool
    beside: Mapping[str, Source]
    is_shown: bool = False

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Request":
        """Checks `options`, which are named as in the table of terms. Any may be left out.

        They are those of a backtest if `holdout` is among them, even as None.
        """
        refuse_forked()
        is_backtest, options = "holdout" in options, checked(with_settings(options))
        if is_backtest and "sales" not in options:
            raise InputError("a backtest needs sales; give their file")
        if is_backtest and "holdout" not in options:
            raise InputError("a backtest needs the number of periods to score; give --holdout")
        if "keep_within" in options and "previous" not in options:
            raise InputError("--keep-within needs the levels to keep; give --previous")

        def taken(kind: type[Any]) -> Any:
            return kind(**{f.name: options[f.name] for f in fields(kind) if f.name in options})

        reading, settings = taken(ReadOptions), taken(Settings)
        registry = Registry.of(options.get("plugins", ()))
        outputs = Outputs.checked(options, registry)
        _refuse_clashes(reading, settings, outputs)
        if options.keys() & {"sales", "items"}:
            _refuse_idle(options)
        if settings.horizon:
            settings = replace(settings, horizon=min(settings.horizon, MAX_HORIZON))
        return cls(
            sales=options.get("sales"),
            items=options.get("items"),
            reading=reading,
            settings=settings,
            registry=registry,
            outputs=outputs,
            models=competing_models(registry, settings.model) if "sales" in options else [],
            systems=known_systems(registry, reading.source),
            with_sales=bool(outputs.reports),
            scheduler=options.get("scheduler"),
            holdout=options.get("holdout"),
            refit=options.get("refit"),
            replays_list=options.get("replay") == "list",
            beside={name: options[name] for name in READERS if name in options},
        )

    @property
    def explain(self) -> str | None:
        """The item to explain."""
        sku = self.outputs.options.get("explain")
        return None if sku is None else str(sku)

    @property
    def by_period(self) -> bool:
        """Whether each period's forecast and levels are wanted."""
        return self.with_sales or self.outputs.by_period is not None or self.replays_list

    @property
    def keeps_lines(self) -> bool:
        """Whether the lines of the sales are needed after reading: to replay or explain them."""
        return bool(self.holdout) or self.explain is not None

    @contextmanager
    def runner(self, display: Display | None = None) -> Iterator[Runner]:
        """Opens the place where the stages run: the cluster if one is named, or this process."""
        with display() if display else nullcontext(silent) as progress:
            if self.scheduler is None:
                yield Local(progress)
                return
            try:
                from ssflow.planning.runners.cluster import connect  # dask is an optional extra.
            except ImportError:
                remedy = "install it with: pip install 'ssflow[cluster]'"
                raise InputError(f"--scheduler needs dask.distributed; {remedy}") from None
            with connect(self.scheduler, progress) as cluster:
                yield cluster


def _refuse_idle(options: Mapping[str, Any]) -> None:
    """Refuses an option that is about a table that was not given."""
    for name, value in options.items():
        is_blank = isinstance(value, str) and not value
        if (needs := OPTIONS[name].needs) and not is_blank and not options.keys() & {*needs}:
            lack = " or ".join("sales file" if each == "sales" else flag(each) for each in needs)
            raise InputError(f"{flag(name)} would do nothing, as there is no {lack}; leave it out")


def _refuse_clashes(reading: ReadOptions, settings: Settings, outputs: Outputs) -> None:
    """Refuses options that are sound by themselves, but not together."""
    exporter = outputs.exporter
    if exporter and exporter.erp.location and reading.by_location:
        raise InputError("--erp-location and --by-location both say where; keep one")
    if outputs.by_period and settings.horizon:
        remedy = "give fewer periods, or a longer --period"
        require("with --by-period, --horizon", settings.horizon, MAX_HORIZON, remedy)

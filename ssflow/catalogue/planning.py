"""A whole plan: sample the shares, choose models once, plan each share, and collect the rows."""

import math
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import polars as pl

from ssflow.catalogue.erp_settings import ERP_SETTINGS, ErpSetting
from ssflow.catalogue.loading import Loaded, load
from ssflow.catalogue.read.calendar import Calendar
from ssflow.catalogue.read.cells import in_code_order
from ssflow.catalogue.read.options import PERIODS_PER_YEAR
from ssflow.catalogue.request import Request
from ssflow.catalogue.runner import Handle, Runner
from ssflow.catalogue.sample import merge_samples, sample_share
from ssflow.catalogue.selection import Selection, contestants, select
from ssflow.catalogue.share import Share
from ssflow.catalogue.share_plan import plan_share
from ssflow.model import ITEM_DETAILS, PLAN_COLUMNS, Catalogue, Ledger
from ssflow.plugin.base import DemandModel

_NAMED = 3


@dataclass(frozen=True, eq=False)
class Round:
    """The rows of each share from one fit, and what the choice of models had to say."""

    rows: list[Handle[pl.DataFrame]]
    warnings: Handle[tuple[str, ...]]


def make_plan(
    request: Request,
    runner: Runner,
    *,
    with_sales: bool = False,
    erp: str | None = None,
) -> tuple[Catalogue, pl.DataFrame]:
    """The catalogue, and every column that was worked out, for the writers of ERP formats.

    The histories are fetched from a cluster only `with_sales`.
    """
    settings, registry = request.settings, request.registry
    models = [] if request.sales is None else contestants(registry, settings.model)
    loaded = load(request, runner)
    horizon = int(settings.horizon or _usual_horizon(loaded.calendar))
    fit = fit_round(loaded.shares, models, horizon, runner, ERP_SETTINGS[erp] if erp else None)
    warnings = [*registry.problems, *_remarks_on_columns(loaded)]
    return collect(loaded, fit, warnings, runner, with_sales)


def fit_round(
    shares: Sequence[Handle[Share]],
    models: list[type[DemandModel]],
    horizon: int,
    runner: Runner,
    erp: ErpSetting | None = None,
) -> Round:
    """Plan every share with models chosen on one sample of them all."""
    if models:
        runner.progress("Learning", None)
        samples = (runner.submit(sample_share, share, horizon) for share in shares)
        sample = runner.submit(merge_samples, *samples)
        selection = runner.submit(select, sample, runner.ship(models))
    else:
        selection = runner.submit(Selection, (), None)
    rest = selection, horizon, runner.pace, erp
    rows = [runner.submit(plan_share, share, *rest) for share in shares]
    return Round(rows, runner.submit(getattr, selection, "warnings"))


def collect(
    loaded: Loaded, fit: Round, warnings: Sequence[str], runner: Runner, with_sales: bool
) -> tuple[Catalogue, pl.DataFrame]:
    """Fetch the rows: in order of item code, or with no sales file in that of the item file."""

    def fetch(name: str) -> list[Handle[Any]]:
        return [runner.submit(getattr, share, name) for share in loaded.shares]

    rows, calendar = pl.concat(runner.gather(fit.rows, "Planning")), loaded.calendar
    sales, periods = np.empty((rows.height, 0)), []
    ledgers = [loaded.item_ledger] if loaded.item_ledger else []
    if calendar is not None:
        rows = in_code_order(rows.with_row_index("row"))
        ledgers.insert(0, reduce(operator.add, runner.gather(fetch("ledger"), "Collecting")))
        if with_sales:
            sales = np.concatenate(runner.gather(fetch("sales"), "Collecting"))[rows["row"]]
        periods = [calendar.label(index) for index in range(calendar.count)]
    if "description" not in rows.columns:
        rows = rows.with_columns(description=pl.lit(None, pl.String))
    said = (
        *_said_by(ledgers),
        *loaded.warnings,
        *warnings,
        *(_unmatched(rows) if calendar else ()),
        *runner.gather([fit.warnings], "Collecting")[0],
    )
    plan, items, period = rows.select(PLAN_COLUMNS), rows.select(ITEM_DETAILS), None
    if calendar is not None:
        period = calendar.period
    return Catalogue(plan, items, sales, tuple(periods), period, tuple(ledgers), said), rows


def _usual_horizon(calendar: Calendar | None) -> int:
    """A quarter of a year, if the history is long enough to rehearse that."""
    if calendar is None:
        return 1
    return max(1, min(math.ceil(PERIODS_PER_YEAR[calendar.period] / 4), calendar.count // 3))


def _said_by(ledgers: Sequence[Ledger]) -> Iterator[str]:
    return (f"{ledger.source}: {text}" for ledger in ledgers for text in ledger.warnings)


def _remarks_on_columns(loaded: Loaded) -> Iterator[str]:
    if loaded.calendar is not None and loaded.columns & {"mean", "variance"}:
        yield "mean and variance are used only for items that have a mean and no sales"
    if loaded.columns & {"min", "max"}:
        yield "the min and max columns are not used in a plan; `ssflow backtest` scores them"


def _unmatched(rows: pl.DataFrame) -> Iterator[str]:
    for column, where in (("in_sales", "the sales"), ("in_items", "the item file")):
        if len(skus := rows["sku"].filter(~rows[column])):
            some = ", ".join(skus.head(_NAMED)) + (", ..." if len(skus) > _NAMED else "")
            yield f"items that are not in {where}: {len(skus):,} ({some})"

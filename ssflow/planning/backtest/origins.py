"""What was known at each origin of a backtest, and how the plans made there would have done."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from ssflow.errors import InputError
from ssflow.ingest.columns.codes import in_code_order
from ssflow.model import Backtest, Catalogue, Ints, tally
from ssflow.planning.backtest.scoring import rules_of, score_shard, total, with_supplier_costs
from ssflow.planning.collect import period_rows
from ssflow.planning.read.dataset import Dataset
from ssflow.planning.read.shard import Shard
from ssflow.planning.request import Request
from ssflow.planning.runners.local import Runner
from ssflow.planning.solve.stage import Solved

#: The baselines need a standard deviation.
_FEWEST_TRAINING = 2
#: These describe the items as they are today, which a plan made in the past could not know.
_TODAY = ("position", "mean", "variance")


def as_of(dataset: Dataset, request: Request, runner: Runner) -> list[Dataset]:
    """The dataset before the last `holdout` periods, and again every `refit` periods in them."""
    return [
        replace(dataset, shards=[runner.submit(_until, shard, origin) for shard in dataset.shards])
        for origin in _origins(dataset, request).tolist()
    ]


def replayed(
    catalogue: Catalogue, dataset: Dataset, plans: list[Solved], request: Request, runner: Runner
) -> Catalogue:
    """The catalogue with its backtest. There is one of `plans` for each origin."""
    assert request.holdout is not None
    origins, tasks = _origins(dataset, request), []
    by_period = request.outputs.by_period is not None or request.replays_list
    target = request.settings.total_fill_rate
    if request.settings.budget is not None and catalogue.items["shortage"].has_nulls():
        target = min(catalogue.summary["fill_rate"] or 0.5, 0.9999)
    for at, shard in enumerate(dataset.shards):
        fits = (
            runner.submit(rules_of, p.dataset.shards[at], p.shards[at], by_period, target)
            for p in plans
        )
        tasks.append(runner.submit(score_shard, shard, origins, *fits))
    scores, left_out = zip(*runner.gather(tasks, "Replaying"), strict=True)
    rows = with_supplier_costs(pl.concat(scores), "supplier" in dataset.columns)
    rows = rows if target is None else rows.with_columns(target=pl.lit(target))
    backtest = Backtest(request.holdout, request.refit, *total(rows), tally(*left_out))
    if not backtest.methods:
        raise InputError(_nothing_scored(catalogue, backtest))
    warnings = (*catalogue.warnings, *_remarks(dataset, catalogue, backtest))
    periods = _periods(dataset, plans, origins, runner) if request.by_period else None
    return replace(catalogue, warnings=warnings, backtest=backtest, by_period=periods)


def _periods(dataset: Dataset, plans: list[Solved], origins: Ints, runner: Runner) -> pl.DataFrame:
    """Each held-out period's forecast and levels, from the last plan before it."""
    assert dataset.calendar is not None
    tables, stops = [], [*origins[1:], dataset.calendar.count]
    for plan, origin, stop in zip(plans, origins.tolist(), stops, strict=True):
        solved = pl.concat(runner.gather(plan.shards, "Collecting"))
        table = period_rows(solved, replace(dataset.calendar, count=origin))
        tables.append(table.filter(pl.col("date").rank("dense") <= stop - origin))
    return in_code_order(pl.concat(tables), "date")


def _origins(dataset: Dataset, request: Request) -> Ints:
    assert dataset.calendar is not None
    count, period = dataset.calendar.count, dataset.calendar.period
    holdout, refit, most = request.holdout, request.refit, count - _FEWEST_TRAINING
    if holdout is None or not 1 <= holdout <= most:
        remedy = f"give 1 to {most}" if most > 0 else "give a longer history or a shorter --period"
        raise InputError(
            f"--holdout is {holdout}, but the sales cover {count} whole {period}s and at least "
            f"{_FEWEST_TRAINING} must be left to learn from; {remedy}"
        )
    if refit is not None and refit < 1:
        raise InputError(f"--refit is {refit}; give a number of periods, 1 or more")
    return np.arange(count - holdout, count, min(refit or holdout, holdout))


def _until(shard: Shard, origin: int) -> Shard:
    past = shard.until(origin)
    unknown = {name: pl.lit(None, pl.Float64) for name in _TODAY}
    return replace(past, items=past.items.with_columns(**unknown))


def _nothing_scored(catalogue: Catalogue, backtest: Backtest) -> str:
    reasons = ", ".join(f"{reason} ({count:,})" for reason, count in backtest.left_out.items())
    failed = catalogue.plan.filter(status="error").select("sku", "note")
    remedy = "{}: {}".format(*failed.row(0)) if failed.height else "give a shorter --holdout"
    return f"{catalogue.ledgers[0].source}: no item can be scored: {reasons}; {remedy}"


def _remarks(dataset: Dataset, catalogue: Catalogue, backtest: Backtest) -> Iterator[str]:
    if unused := [name for name in _TODAY if name in dataset.columns]:
        yield f"a backtest does not use {' or '.join(unused)}"
    if dataset.columns & {"min", "max"}:
        current = backtest.methods.get("current")
        if lacking := backtest.methods["ssflow"].items - (current.items if current else 0):
            yield f"current levels need a min and a max no lower, and {lacking:,} items lack them"
    if (catalogue.items["shortage"].is_null() & (catalogue.plan["status"] == "ok")).any():
        yield "items with only a target pay nothing for shortage, so compare fill rates too"

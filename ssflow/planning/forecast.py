"""The forecast stage: choose models on one sample of all shards, and forecast each shard."""

import math
from dataclasses import dataclass

import numpy as np

from ssflow.forecasting.predict import Prediction, from_history, from_moments
from ssflow.forecasting.sample import merge_samples, sample_rows
from ssflow.forecasting.selection import Selection, select
from ssflow.model import History, Ints
from ssflow.planning.read.columns.codes import KEYS
from ssflow.planning.read.dataset import Dataset
from ssflow.planning.read.periods.calendar import Calendar
from ssflow.planning.read.shard import Shard
from ssflow.planning.request import Request
from ssflow.planning.runners.local import Handle, Runner, Threads
from ssflow.tables import PERIODS_PER_YEAR

#: Blocks are small enough to share out evenly, and large enough to hide their Python.
_BLOCKS, _BLOCK_ITEMS, _BLOCK_CELLS = 32, (32, 16_384), 2**20


@dataclass(frozen=True, eq=False)
class Forecasts:
    """For each shard of `dataset`, the predictions of each block of its items."""

    dataset: Dataset
    shards: list[Handle[list[list[Prediction]]]]
    warnings: Handle[tuple[str, ...]]


def forecast(dataset: Dataset, request: Request, runner: Runner) -> Forecasts:
    horizon = _horizon(request, dataset.calendar)
    if request.models:
        runner.progress("Learning", None)
        samples = (runner.submit(_sample, shard, horizon) for shard in dataset.shards)
        sample = runner.submit(merge_samples, *samples)
        selection = runner.submit(select, sample, runner.ship(request.models))
    else:
        selection = runner.submit(Selection, (), None)
    rest = selection, horizon, runner.threads
    shards = [runner.submit(_forecast_shard, shard, *rest) for shard in dataset.shards]
    return Forecasts(dataset, shards, runner.submit(getattr, selection, "warnings"))


def _horizon(request: Request, calendar: Calendar | None) -> int:
    """By default a quarter of a year, if the history is long enough to rehearse that."""
    if request.settings.horizon or calendar is None:
        return int(request.settings.horizon or 1)
    if request.holdout:
        return min(request.refit or request.holdout, request.holdout)
    return max(1, min(math.ceil(PERIODS_PER_YEAR[calendar.period] / 4), calendar.count // 3))


def _sample(shard: Shard, horizon: int) -> History:
    skus, locations = shard.items.select(KEYS)[shard.selling]
    chosen = sample_rows(skus, locations, shard.sales.shape[1])
    return shard.history(shard.selling[chosen], horizon)


def _forecast_shard(
    shard: Shard, selection: Selection, horizon: int, threads: Threads
) -> list[list[Prediction]]:
    def predict(rows: Ints) -> list[Prediction]:
        threads.check()
        return from_history(selection, shard.history(rows, horizon), rows)

    mean, variance = shard.stated("mean"), shard.stated("variance")
    stated = _blocks(np.flatnonzero(shard.unsold & (mean > 0)), 1)
    return [
        *threads.map(predict, _blocks(shard.selling, shard.sales.shape[1]), "Forecasting"),
        *(from_moments(mean[rows], variance[rows], rows) for rows in stated),
    ]


def _blocks(rows: Ints, periods: int) -> list[Ints]:
    """An item's result must not depend on its block."""
    size = int(np.clip(len(rows) // _BLOCKS, *_BLOCK_ITEMS))
    size = max(1, min(size, _BLOCK_CELLS // max(periods, 1)))
    return [rows[start : start + size] for start in range(0, len(rows), size)]

"""The forecast stage: choose models on one sample of all shards, and forecast each shard."""

import hashlib
import math
import operator
from dataclasses import dataclass, replace

import numpy as np

from ssflow.forecasting.predict import Prediction, from_history, from_moments, from_user
from ssflow.forecasting.sample import merge_samples, sample_rows
from ssflow.forecasting.selection import Selection, select
from ssflow.ingest.columns.codes import KEYS
from ssflow.model import Floats, History, Ints, chunks
from ssflow.planning.read.dataset import Dataset
from ssflow.planning.read.shard import Shard
from ssflow.planning.request import Request
from ssflow.planning.runners.local import Handle, Runner, Threads
from ssflow.tables import PERIODS_PER_YEAR

#: Blocks are small enough to share out evenly, and large enough to hide their Python.
_BLOCKS, _BLOCK_ITEMS, _BLOCK_CELLS, _BLOCK_UNITS = 8, (128, 16_384), 2**18, 100_000


@dataclass(frozen=True, eq=False)
class Forecasts:
    """For each shard of `dataset`, the predictions of each block of its items."""

    dataset: Dataset
    shards: list[Handle[list[list[Prediction]]]]
    warnings: Handle[tuple[str, ...]]
    horizon: int
    selection: Handle[Selection]


def forecast(dataset: Dataset, request: Request, runner: Runner) -> Forecasts:
    """Predicts the demand of each item of a dataset that has its terms."""
    horizon = _horizon(request, dataset)
    if request.models:
        runner.progress("Learning", None)
        samples = (runner.submit(_sample, shard, horizon) for shard in dataset.shards)
        sample = runner.submit(merge_samples, *samples)
        selection = runner.submit(select, sample, runner.ship(request.models))
    else:
        selection = runner.submit(Selection, (), None)
    rest = selection, horizon, runner.threads
    shards = [runner.submit(_forecast_shard, shard, *rest) for shard in dataset.shards]
    warnings = runner.submit(getattr, selection, "warnings")
    return Forecasts(dataset, shards, warnings, horizon, selection)


def with_further(forecasts: Forecasts, shards: list[Handle[Shard]], runner: Runner) -> Forecasts:
    """Adds the predictions of the active items of these shards, by the models already chosen."""
    rest = forecasts.selection, forecasts.horizon, runner.threads
    further = (runner.submit(_forecast_shard, shard, *rest) for shard in shards)
    pairs = zip(forecasts.shards, further, strict=True)
    return replace(forecasts, shards=[runner.submit(operator.add, *pair) for pair in pairs])


def basis(dataset: Dataset, request: Request, runner: Runner) -> object:
    """Returns a value that changes if anything that a forecast sees does, but for the tables.

    That is the models, the horizon, which items can be planned at all, and their lead times and
    holding costs, by which the models weigh their errors.
    """
    digests = runner.gather([runner.submit(_digest, s) for s in dataset.shards], "Reading")
    return request.models, _horizon(request, dataset), digests


def _digest(shard: Shard) -> bytes:
    rows = np.flatnonzero(shard.sound & shard.is_active)
    seen = rows, np.rint(shard.terms.lead_time[rows]), shard.terms.holding[rows]
    return hashlib.sha256(np.array(seen).tobytes()).digest()


def _horizon(request: Request, dataset: Dataset) -> int:
    """Returns the horizon, which is by default a quarter of a year.

    It is at most a third of the history, to leave room for rolling-origin validation. With no
    history, it is at most as long as the user's forecast.
    """
    if request.settings.horizon or (calendar := dataset.calendar) is None:
        return request.settings.horizon or 1
    if request.holdout:
        return min(request.refit or request.holdout, request.holdout)
    most = dataset.periods_given or calendar.count // 3
    return max(1, min(math.ceil(PERIODS_PER_YEAR[calendar.period] / 4), most))


def _sample(shard: Shard, horizon: int) -> History:
    skus, locations = shard.items.select(KEYS)[shard.selling]
    chosen = sample_rows(skus, locations, shard.sales.shape[1])
    return shard.history(shard.selling[chosen], horizon)


def _forecast_shard(
    shard: Shard, selection: Selection, horizon: int, threads: Threads
) -> list[list[Prediction]]:
    means, variances, periods = shard.beside.means, shard.beside.variances, shard.sales.shape[1]
    # A backtest knows no position, and an item table may give a position without its parts.
    position, on_hand = shard.stated("position"), shard.stated("on_hand")
    in_stock = ~np.isnan(position) & (np.where(np.isnan(on_hand), position, on_hand) > 0)

    def predict(rows: Ints) -> list[Prediction]:
        threads.check()
        sold = rows[~shard.unsold[rows]]
        own = []
        if len(sold):
            own = from_history(selection, shard.history(sold, horizon), sold, in_stock[sold])
        if means is None or variances is None or not shard.is_given[rows[0]]:
            return own
        lead_time = np.rint(shard.terms.lead_time[rows]).astype(np.int64)
        return from_user(np.array([means[rows], variances[rows]]), own, rows, lead_time, horizon)

    mean, variance = shard.stated("mean"), shard.stated("variance")
    is_stated = shard.unsold & shard.is_active & ~shard.is_given & (mean > 0)
    stated = _blocks(np.flatnonzero(is_stated), 1, 0 * mean)
    groups = shard.selling[~shard.is_given[shard.selling]], np.flatnonzero(shard.is_given)
    units = np.nansum(shard.sales, axis=1) / max(periods, 1)
    blocks = [block for rows in groups for block in _blocks(rows, periods, units)]
    return [
        *threads.map(predict, blocks, "Forecasting"),
        *(from_moments(mean[rows], variance[rows], rows) for rows in stated),
    ]


def _blocks(rows: Ints, periods: int, units: Floats) -> list[Ints]:
    """Splits rows into blocks of like work. An item that sells many `units` takes longer."""
    size = int(np.clip(len(rows) // (_BLOCKS if periods > 1 else 4 * _BLOCKS), *_BLOCK_ITEMS))
    size = max(1, min(size, _BLOCK_CELLS // max(periods, 1)))
    work = np.clip(units[rows] * size / _BLOCK_UNITS, 1, size)
    return [rows[block] for block in chunks(work.astype(np.int64), size)]

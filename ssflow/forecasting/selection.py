"""Choosing a forecast model for each class of item, at rolling origins in the sample."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ssflow.errors import InputError, PluginError
from ssflow.forecasting.adapter import adapted
from ssflow.forecasting.guards import Candidate
from ssflow.forecasting.outliers import capped
from ssflow.model import Floats, History, Ints, Laws, Trial
from ssflow.plugin.base import DemandModel, ForecastModel
from ssflow.plugin.registry import Registry
from ssflow.support.spelling import model_name

DEFAULT_MODEL = "adaptive"
#: The usual boundaries between smooth, intermittent, erratic and lumpy demand.
_FREQUENT, _ERRATIC, _CLASSES = 1 / 1.32, 0.49, 4
#: A third party's fit runs in Python, so the contest is kept small.
_ITEMS = 400
#: A handful of items gets more origins, to make up this many forecasts.
_FORECASTS, _ORIGINS = 48, (4, 16)
#: Items whose tables would be longer sit the contest out.
_WIDEST = 50_000
#: A rival takes a kind of item only if it leads by this many standard errors, on enough forecasts.
_LEAD, _FEWEST = 3.0, 12


@dataclass(frozen=True, eq=False)
class Selection:
    """`chosen[kind]` fits each kind of item. An item that it fails goes to `fallback`.

    Only the default model `lets_items_die`. One that the user names is taken at its word.
    """

    chosen: tuple[Candidate, ...]
    fallback: Candidate | None
    warnings: tuple[str, ...] = ()

    @property
    def lets_items_die(self) -> bool:
        return (self.fallback or self.chosen[0]).name == DEFAULT_MODEL


def competing_models(registry: Registry, forced: str | None) -> list[type[Any]]:
    """The models to try, the default first. A demand model's `fit` yields to its namesake."""
    demands = registry.models(DemandModel)
    able: dict[str, type[Any]] = {k: model for k, model in demands.items() if registry.fits(model)}
    able |= registry.models(ForecastModel)
    name = DEFAULT_MODEL if forced is None else model_name(str(forced))
    for kind in ForecastModel, DemandModel:
        with suppress(InputError):
            if registry.find(kind, name) is not able.get(name):
                break
            return [able[name], *(able[k] for k in sorted(able) if k != name and not forced)]
    if name in demands:
        raise InputError(f"--model: {forced!r} has no fit; use one of {', '.join(sorted(able))}")
    raise InputError(f"--model: {name!r} is not a known model; {registry.remedy(name, able)}")


def demand_classes(history: History) -> Ints:
    """0 to 3, by whether an item sells in most periods and whether its sizes vary much."""
    sales = np.nan_to_num(capped(history).sales)
    count, known = (sales > 0).sum(axis=1), (~np.isnan(history.sales)).sum(axis=1)
    spread = count * (sales**2).sum(axis=1) / sales.sum(axis=1) ** 2 - 1
    return np.asarray((count < _FREQUENT * known) + 2 * (spread > _ERRATIC), np.int64)


def select(sample: History, offered: list[type[Any]]) -> Selection:
    """Let every model learn, then score each with a short, a long and no half-life."""
    if not len(sample):
        return Selection((), None)
    sample, models = capped(sample), list(map(adapted, offered))
    default, warnings = Candidate.of(models[0], sample), {}
    learned = [default]
    for model in models[1:]:
        try:
            learned.append(Candidate.of(model, sample))
        except PluginError as error:
            warnings[model.name] = f"{error}; it takes no part in this plan"
    half_lives = (math.inf, max(sample.periods / 3, 1), max(sample.periods / 10, 1))
    tried = [
        candidate if half_life == candidate.half_life else replace(candidate, half_life=half_life)
        for candidate in learned
        for half_life in (half_lives if candidate.weighted else half_lives[:1])
    ]
    origins = int(np.clip(_FORECASTS // len(sample), *_ORIGINS))
    trials = sample.take(np.arange(min(len(sample), _ITEMS))).trials(origins)
    if len(tried) == 1 or not trials:
        return Selection((default,) * _CLASSES, None, tuple(warnings.values()))
    losses = np.array(
        [np.concatenate([_losses(each, trial, warnings) for trial in trials]) for each in tried]
    )
    kind = np.concatenate([demand_classes(trial.past) for trial in trials])
    items = np.concatenate([trial.rows for trial in trials])
    groups = (kind == each for each in range(_CLASSES))
    chosen = tuple(tried[_winner(losses[:, group], items[group])] for group in groups)
    return Selection(chosen, default if len(models) > 1 else None, tuple(warnings.values()))


def _winner(losses: Floats, items: Ints) -> int:
    """The row with the least loss among those that clearly beat row 0.

    Each is judged without the item that favours it most, so that one cannot choose for the others.
    """
    gains = losses[0] - losses
    if len(present := np.unique(items)) > 1:
        for row in gains:
            by_item = np.bincount(items, np.nan_to_num(row))[present]
            row[items == present[by_item.argmax()]] = np.nan
    counted = np.isfinite(gains).sum(axis=1)
    # Where a rival has no forecast the default's stands, so nothing is gained there.
    gains = np.nan_to_num(gains)
    total = gains.sum(axis=1)
    spread = np.maximum((gains**2).sum(axis=1) - total**2 / np.maximum(counted, 1), 0)
    clear = (counted >= _FEWEST) & (total > _LEAD * np.sqrt(spread))
    return int((total * clear).argmax())


def _losses(candidate: Candidate, trial: Trial, warnings: dict[str, str]) -> Floats:
    """Each item's loss times its stake, or NaN where the candidate has no forecast."""
    fitted, periods = candidate.fit(trial.past), trial.past.lead_time + 1
    faults, forecast = list(fitted.faults.values()), fitted.forecast
    levels = np.full((len(periods), len(trial.quantiles)), np.nan)
    rows = np.flatnonzero(fitted.sound)
    try:
        # By Cantelli's inequality, five deviations pass the highest quantile that is scored.
        top = periods[rows] * (forecast.mean[rows] + 5 * np.sqrt(np.abs(forecast.variance[rows])))
        reach = np.minimum(top, _WIDEST).astype(np.int64) + 1
        narrow = fitted.widths(rows, periods[rows], reach) <= _WIDEST
        if len(rows := rows[narrow]):
            laws = fitted.laws(rows, periods[rows], reach[narrow])
            levels[rows] = _quantiles(laws, trial.quantiles)
    except PluginError as error:
        faults.append(str(error))
    if faults:
        warnings.setdefault(candidate.name, f"{faults[0]}; it is not used for such items")
    return trial.stake * trial.loss(levels)[0]


def _quantiles(laws: Laws, shares: Floats) -> Ints:
    running = np.concatenate([[0], np.cumsum(laws.probabilities)])
    first, stop = laws.offsets[:-1, None], laws.offsets[1:, None]
    places = np.searchsorted(running, running[first] + shares) - 1
    return np.asarray(laws.starts[:, None] + np.minimum(places, stop) - first)

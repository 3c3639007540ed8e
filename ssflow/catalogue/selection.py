"""Choosing a demand model for each kind of item, by rehearsal on the sample."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ssflow.catalogue.fitting import Candidate
from ssflow.catalogue.freaks import Tempering, tempered
from ssflow.errors import InputError, PluginError
from ssflow.model import Floats, History, Ints, Laws, Trial
from ssflow.plugin.base import DemandModel
from ssflow.plugin.registry import Registry

DEFAULT_MODEL = "adaptive"
#: The usual boundaries between smooth, intermittent, erratic and lumpy demand.
_FREQUENT, _ERRATIC, _KINDS = 1 / 1.32, 0.49, 4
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
    """`chosen[kind]` fits each kind of item. An item that it fails goes to `fallback`."""

    chosen: tuple[Candidate, ...]
    fallback: Candidate | None
    warnings: tuple[str, ...] = ()

    @property
    def candidates(self) -> tuple[Candidate, ...]:
        return (*self.chosen, self.fallback) if self.fallback else self.chosen


def contestants(registry: Registry, forced: str | None) -> list[type[DemandModel]]:
    """The models to try, with the one to beat first."""
    kind: type[DemandModel] = DemandModel  # type: ignore[type-abstract]
    able = {name: model for name, model in registry.models(kind).items() if registry.fits(model)}
    try:
        first = registry.find(kind, DEFAULT_MODEL if forced is None else str(forced))
    except InputError as error:
        raise InputError(f"--model: {error}") from None
    if not registry.fits(first):
        raise InputError(f"--model: {forced!r} has no fit; use one of {', '.join(sorted(able))}")
    rivals = [able[name] for name in sorted(able) if able[name] is not first]
    return [first] if forced else [first, *rivals]


def kinds(history: History) -> Ints:
    """0 to 3, by whether an item sells in most periods and whether its sizes vary much."""
    sales = np.nan_to_num(tempered(history).sales)
    count, known = (sales > 0).sum(axis=1), (~np.isnan(history.sales)).sum(axis=1)
    spread = count * (sales**2).sum(axis=1) / sales.sum(axis=1) ** 2 - 1
    return np.asarray((count < _FREQUENT * known) + 2 * (spread > _ERRATIC), np.int64)


def select(sample: History, models: list[type[DemandModel]]) -> Selection:
    """Let every model learn, then score each with short, long and endless memory."""
    if not len(sample):
        return Selection((), None)
    sample = tempered(sample)
    holder, warnings = _entrant(models[0], sample), {}
    entrants = [holder]
    for model in models[1:]:
        try:
            entrants.append(_entrant(model, sample))
        except PluginError as error:
            warnings[model.name] = f"{error}; it takes no part in this plan"
    memories = (math.inf, max(sample.periods / 3, 1), max(sample.periods / 10, 1))
    field = [
        entrant if memory == entrant.half_life else replace(entrant, half_life=memory)
        for entrant in entrants
        for memory in (memories[:1] if entrant.name == DEFAULT_MODEL else memories)
    ]
    origins = int(np.clip(_FORECASTS // len(sample), *_ORIGINS))
    trials = sample.take(np.arange(min(len(sample), _ITEMS))).trials(origins)
    if len(field) == 1 or not trials:
        return Selection((holder,) * _KINDS, None, tuple(warnings.values()))
    losses = np.array(
        [np.concatenate([_losses(each, trial, warnings) for trial in trials]) for each in field]
    )
    kind = np.concatenate([kinds(trial.past) for trial in trials])
    items = np.concatenate([trial.rows for trial in trials])
    groups = (kind == each for each in range(_KINDS))
    chosen = tuple(field[_winner(losses[:, group], items[group])] for group in groups)
    return Selection(chosen, holder if len(models) > 1 else None, tuple(warnings.values()))


def _entrant(model: type[DemandModel], sample: History) -> Candidate:
    candidate = Candidate.of(model, sample)
    return replace(candidate, forecaster=Tempering(candidate.forecaster))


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
    # Where a rival has no forecast the holder's stands, so nothing is gained there.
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
    rows = np.setdiff1d(np.arange(len(periods)), list(fitted.faults))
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

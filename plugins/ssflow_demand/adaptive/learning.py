"""Finding how far to trust each signal, by rehearsing forecasts inside the history."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from ssflow import Floats, Forecast, History, Trial
from ssflow_demand.adaptive.outlook import AdaptiveForecast, Outlook
from ssflow_demand.adaptive.record import Pool, Record
from ssflow_demand.adaptive.signals import CHANCE, SIZE, gather, half_lives

#: Forecasts to rehearse in all. A small catalogue makes them up from more origins.
_REHEARSALS = 24_000
_ORIGINS = 6, 24
#: The pull of each coefficient to its prior, in rehearsed forecasts.
_PULL = 20.0
#: More items do not make the future more like the past, so this much pull stays for each forecast.
_LASTING_PULL, _SHARED_PULL = 0.01, 0.1
#: One freak order may pull the mean only as far as this many deviations would.
_FREAK = 20.0
_STEP = 1e-5
#: A quantile is very steep just where it leaves zero, so an item's pull is taken over a wide step.
_WIDE_STEP = 0.1


@dataclass(frozen=True, eq=False)
class Learned:
    """All that is carried from the sample to the rest of the catalogue."""

    pool: Pool
    memories: tuple[float, ...]
    coefficients: Floats

    def __call__(self, history: History) -> Forecast:
        evidence = gather(history, Record(history), self.pool, self.memories)
        return AdaptiveForecast.of(evidence.outlook(self.coefficients))


def learn(sample: History) -> Learned:
    """The coefficients with the least loss over rolling origins."""
    memories, record = half_lives(sample), Record(sample)
    pool = Pool.of(record)
    signals = gather(sample, record, pool, memories).signals
    prior = np.array([signal.prior for signal in signals])
    origins = int(np.clip(_REHEARSALS // len(sample), *_ORIGINS))
    trials = sample.trials(origins)
    if not trials:
        return Learned(pool, memories, prior)
    rehearsals = [_Rehearsal(trial, memories) for trial in trials]
    stakes = _restrained_stakes(rehearsals, prior, len(sample))
    whole = sum(stake.sum() for stake in stakes)
    # Origins closer together than a third of the horizon mostly repeat each other.
    distinct = min(1.0, 2 * sample.periods / min(sample.horizon, sample.periods) / len(trials))
    forecasts = distinct * sum(len(trial.past) for trial in trials)
    lasting = np.array([_SHARED_PULL if signal.shared else _LASTING_PULL for signal in signals])
    pull = _PULL / forecasts + lasting

    def objective(coefficients: Floats) -> tuple[float, Floats]:
        moved = coefficients - prior
        loss, slope = (pull * moved**2).sum() / 2, pull * moved
        for rehearsal, stake in zip(rehearsals, stakes, strict=True):
            losses, slopes = rehearsal.loss(coefficients)
            loss += (stake * losses).sum() / whole
            slope += (stake * slopes).sum(axis=1) / whole
        return loss, slope

    best = minimize(
        objective, prior, jac=True, method="L-BFGS-B", options={"maxiter": 40, "ftol": 1e-5}
    )
    return Learned(pool, memories, best.x)


def _restrained_stakes(rehearsals: list["_Rehearsal"], prior: Floats, items: int) -> list[Floats]:
    """The stakes at each origin, lowered for items that would drag the coefficients far.

    An item's slopes at the prior show that, be the cause its price, its past or what followed.
    Their lengths are added, since whether they cancel between origins is luck.
    """
    pulls = np.zeros(items)
    for each in rehearsals:
        _, slopes = each.loss(prior, _WIDE_STEP)
        pulls[each.trial.rows] += each.trial.stake * np.sqrt((slopes**2).sum(axis=0))
    most = Trial.most_say(pulls[pulls > 0]) if pulls.any() else 1.0
    weights = most / np.maximum(pulls, most)
    return [each.trial.stake * weights[each.trial.rows] for each in rehearsals]


class _Rehearsal:
    """The loss at one origin.

    Quantiles of lead-time demand set the reorder point. The mean and the chance of a sale set the
    order size and how often it is paid for, so their deviances are added.
    """

    def __init__(self, trial: Trial, memories: tuple[float, ...]) -> None:
        record = Record(trial.past)
        self.trial, self.periods = trial, trial.past.lead_time + 1
        self.evidence = gather(trial.past, record, Pool.of(record), memories)
        known = (~np.isnan(trial.future)).sum(axis=1)
        ceiling = record.chance * record.size + _FREAK * trial.scale / np.sqrt(self.periods)
        self.mean = np.minimum(np.nansum(trial.future, axis=1) / known, ceiling)
        self.chance = (trial.future > 0).sum(axis=1) / known

    def loss(self, coefficients: Floats, step: float = _STEP) -> tuple[Floats, Floats]:
        """Each item's loss, and a row of their slopes along each coefficient."""
        outlook = self.evidence.outlook(coefficients)
        loss, slopes = self._pinball(outlook, step)
        log_odds, log_size = outlook.predictors[:, CHANCE], outlook.predictors[:, SIZE]
        log_chance = -np.logaddexp(0, -log_odds)
        chance, log_mean = np.exp(log_chance), log_chance + log_size
        mean, units = np.exp(np.minimum(log_mean, 50)), self.periods / self.trial.scale
        loss += units * (mean - self.mean * (1 + log_mean - np.log(self.mean + 1e-9)))
        loss += (1 - self.chance) * log_odds - log_chance
        slopes[SIZE] += units * (mean - self.mean)
        slopes[CHANCE] += units * (mean - self.mean) * (1 - chance) + chance - self.chance
        along = [slopes[each.predictor] * each.values for each in self.evidence.signals]
        return loss, np.array(along)

    def _pinball(self, outlook: Outlook, step: float) -> tuple[Floats, Floats]:
        levels = outlook.total(self.periods).quantiles(self.trial.quantiles)
        loss, by_level = self.trial.loss(levels)
        slopes = []
        for nudge in np.eye(outlook.predictors.shape[1]) * step:
            nudged = replace(outlook, predictors=outlook.predictors + nudge)
            moved = nudged.total(self.periods).quantiles(self.trial.quantiles) - levels
            slopes.append((by_level * moved).sum(axis=1) / step)
        return loss, np.array(slopes)

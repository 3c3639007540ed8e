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
    stake = sum(trial.stake.sum() for trial in trials)
    # Origins closer together than a third of the horizon mostly repeat each other.
    distinct = min(1.0, 2 * sample.periods / min(sample.horizon, sample.periods) / len(trials))
    forecasts = distinct * sum(len(trial.past) for trial in trials)
    lasting = np.array([_SHARED_PULL if signal.shared else _LASTING_PULL for signal in signals])
    pull = _PULL / forecasts + lasting

    def objective(coefficients: Floats) -> tuple[float, Floats]:
        losses, slopes = zip(*(each.loss(coefficients) for each in rehearsals), strict=True)
        moved = coefficients - prior
        return sum(losses) / stake + (pull * moved**2).sum() / 2, sum(slopes) / stake + pull * moved

    best = minimize(
        objective, prior, jac=True, method="L-BFGS-B", options={"maxiter": 40, "ftol": 1e-5}
    )
    return Learned(pool, memories, best.x)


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

    def loss(self, coefficients: Floats) -> tuple[float, Floats]:
        """The loss, and its slope along each coefficient."""
        outlook = self.evidence.outlook(coefficients)
        loss, slopes = self._pinball(outlook)
        log_odds, log_size = outlook.predictors[:, CHANCE], outlook.predictors[:, SIZE]
        log_chance = -np.logaddexp(0, -log_odds)
        chance, log_mean = np.exp(log_chance), log_chance + log_size
        mean, units = np.exp(np.minimum(log_mean, 50)), self.periods / self.trial.scale
        loss += units * (mean - self.mean * (1 + log_mean - np.log(self.mean + 1e-9)))
        loss += (1 - self.chance) * log_odds - log_chance
        slopes[SIZE] += units * (mean - self.mean)
        slopes[CHANCE] += units * (mean - self.mean) * (1 - chance) + chance - self.chance
        slopes *= self.trial.stake
        along = [(slopes[each.predictor] * each.values).sum() for each in self.evidence.signals]
        return float((self.trial.stake * loss).sum()), np.array(along)

    def _pinball(self, outlook: Outlook) -> tuple[Floats, Floats]:
        levels = outlook.total(self.periods).quantiles(self.trial.quantiles)
        loss, by_level = self.trial.loss(levels)
        slopes = []
        for step in np.eye(outlook.predictors.shape[1]) * _STEP:
            nudged = replace(outlook, predictors=outlook.predictors + step)
            moved = nudged.total(self.periods).quantiles(self.trial.quantiles) - levels
            slopes.append((by_level * moved).sum(axis=1) / _STEP)
        return loss, np.array(slopes)

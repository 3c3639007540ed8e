"""Finding how far to trust each signal, by rehearsing forecasts inside the history."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from ssflow import Floats, Forecast, History, Trial
from ssflow_forecast.adaptive.predictors import AdaptiveForecast, Parameters
from ssflow_forecast.adaptive.signals import CHANCE, SIZE, gather, usual_half_lives
from ssflow_forecast.adaptive.statistics import ItemStatistics, PooledStatistics

#: Forecasts to rehearse in all. A small catalogue makes them up from more origins.
_FORECASTS = 24_000
_ORIGINS = 6, 24
#: The pull of each coefficient to its prior, in rehearsed forecasts.
_PULL = 20.0
#: More items do not make the future more like the past, so this much pull stays for each forecast.
_LASTING_PULL, _SHARED_PULL = 0.01, 0.1
#: One outlier may pull the mean only as far as this many deviations would.
_OUTLIER = 20.0
_STEP = 1e-5
#: A quantile is very steep just where it leaves zero, so an item's pull is taken over a wide step.
_WIDE_STEP = 0.1


@dataclass(frozen=True, eq=False)
class Learned:
    """All that is carried from the sample to the rest of the catalogue."""

    pooled: PooledStatistics
    half_lives: tuple[float, ...]
    coefficients: Floats

    def __call__(self, history: History) -> Forecast:
        evidence = gather(history, ItemStatistics(history), self.pooled, self.half_lives)
        return AdaptiveForecast.of(evidence.parameters(self.coefficients))


def learn(sample: History) -> Learned:
    """The coefficients with the least loss over rolling origins."""
    half_lives, items = usual_half_lives(sample), ItemStatistics(sample)
    pooled = PooledStatistics.of(items)
    signals = gather(sample, items, pooled, half_lives).signals
    prior = np.array([signal.prior for signal in signals])
    origins = int(np.clip(_FORECASTS // len(sample), *_ORIGINS))
    trials = sample.trials(origins)
    if not trials:
        return Learned(pooled, half_lives, prior)
    folds = [_Fold(trial, half_lives) for trial in trials]
    stakes = _restrained_stakes(folds, prior, len(sample))
    whole = sum(stake.sum() for stake in stakes)
    # Origins closer together than a third of the horizon mostly repeat each other.
    distinct = min(1.0, 2 * sample.periods / min(sample.horizon, sample.periods) / len(trials))
    forecasts = distinct * sum(len(trial.past) for trial in trials)
    lasting = np.array([_SHARED_PULL if signal.shared else _LASTING_PULL for signal in signals])
    pull = _PULL / forecasts + lasting

    def objective(coefficients: Floats) -> tuple[float, Floats]:
        moved = coefficients - prior
        loss, slope = (pull * moved**2).sum() / 2, pull * moved
        for fold, stake in zip(folds, stakes, strict=True):
            losses, slopes = fold.loss(coefficients)
            loss += (stake * losses).sum() / whole
            slope += (stake * slopes).sum(axis=1) / whole
        return loss, slope

    best = minimize(
        objective, prior, jac=True, method="L-BFGS-B", options={"maxiter": 40, "ftol": 1e-5}
    )
    return Learned(pooled, half_lives, best.x)


def _restrained_stakes(folds: list["_Fold"], prior: Floats, items: int) -> list[Floats]:
    """The stakes at each origin, lowered for items that would drag the coefficients far.

    An item's slopes at the prior show that, be the cause its price, its past or what followed.
    Their lengths are added, since whether they cancel between origins is luck.
    """
    pulls = np.zeros(items)
    for each in folds:
        _, slopes = each.loss(prior, _WIDE_STEP)
        pulls[each.trial.rows] += each.trial.stake * np.sqrt((slopes**2).sum(axis=0))
    most = Trial.most_say(pulls[pulls > 0]) if pulls.any() else 1.0
    weights = most / np.maximum(pulls, most)
    return [each.trial.stake * weights[each.trial.rows] for each in folds]


class _Fold:
    """The loss at one origin.

    Quantiles of lead-time demand set the reorder point. The mean and the chance of a sale set the
    order size and how often it is paid for, so their deviances are added.
    """

    def __init__(self, trial: Trial, half_lives: tuple[float, ...]) -> None:
        items = ItemStatistics(trial.past)
        self.trial, self.periods = trial, trial.past.lead_time + 1
        self.evidence = gather(trial.past, items, PooledStatistics.of(items), half_lives)
        known = (~np.isnan(trial.future)).sum(axis=1)
        ceiling = items.chance * items.size + _OUTLIER * trial.scale / np.sqrt(self.periods)
        self.mean = np.minimum(np.nansum(trial.future, axis=1) / known, ceiling)
        self.chance = (trial.future > 0).sum(axis=1) / known

    def loss(self, coefficients: Floats, step: float = _STEP) -> tuple[Floats, Floats]:
        """Each item's loss, and a row of their slopes along each coefficient."""
        parameters = self.evidence.parameters(coefficients)
        loss, slopes = self._pinball(parameters, step)
        log_odds, log_size = parameters.predictors[:, CHANCE], parameters.predictors[:, SIZE]
        log_chance = -np.logaddexp(0, -log_odds)
        chance, log_mean = np.exp(log_chance), log_chance + log_size
        mean, units = np.exp(np.minimum(log_mean, 50)), self.periods / self.trial.scale
        loss += units * (mean - self.mean * (1 + log_mean - np.log(self.mean + 1e-9)))
        loss += (1 - self.chance) * log_odds - log_chance
        slopes[SIZE] += units * (mean - self.mean)
        slopes[CHANCE] += units * (mean - self.mean) * (1 - chance) + chance - self.chance
        along = [slopes[each.predictor] * each.values for each in self.evidence.signals]
        return loss, np.array(along)

    def _pinball(self, parameters: Parameters, step: float) -> tuple[Floats, Floats]:
        levels = parameters.total(self.periods).quantiles(self.trial.quantiles)
        loss, by_level = self.trial.loss(levels)
        slopes = []
        for nudge in np.eye(parameters.predictors.shape[1]) * step:
            nudged = replace(parameters, predictors=parameters.predictors + nudge)
            moved = nudged.total(self.periods).quantiles(self.trial.quantiles) - levels
            slopes.append((by_level * moved).sum(axis=1) / step)
        return loss, np.array(slopes)

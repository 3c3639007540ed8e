"""The signs in a history that the future may differ from its plain average."""

from dataclasses import dataclass

import numpy as np

from ssflow import Floats, History
from ssflow_forecast.adaptive.predictors import Parameters
from ssflow_forecast.adaptive.statistics import ItemStatistics, PooledStatistics, log_odds

CHANCE, SIZE, CV2, DRIFT, EVENNESS = range(5)
#: Until a catalogue shows otherwise, the level drifts by about 8%.
_LOG_DRIFT = -5.0


@dataclass(frozen=True, eq=False)
class Signal:
    """`values` by item, which move one of the five predictors.

    `prior` is the coefficient that a catalogue too small to learn from gets. A `shared` signal
    moves all items together, so more items are little more evidence for it.
    """

    predictor: int
    values: Floats
    prior: float = 0.0
    shared: bool = False


@dataclass(frozen=True, eq=False)
class Evidence:
    """The parameters if nothing ever changed, and the signals that may correct it."""

    steady: Parameters
    signals: list[Signal]

    def parameters(self, coefficients: Floats) -> Parameters:
        predictors = self.steady.predictors.copy(order="F")
        for signal, coefficient in zip(self.signals, coefficients, strict=True):
            predictors[:, signal.predictor] += coefficient * signal.values
        return Parameters(predictors, self.steady.error)


def usual_half_lives(history: History) -> tuple[float, ...]:
    """Three half-lives, from a fraction of the horizon to a third of the history."""
    long = max(history.periods / 3, 2.0)
    short = max(min(history.horizon, long) / 8, 1.0)
    return short, (short * long) ** 0.5, long


def gather(
    history: History, items: ItemStatistics, pooled: PooledStatistics, half_lives: tuple[float, ...]
) -> Evidence:
    """Work out every signal. Each is near zero for a steady, usual, well-known item."""
    one = np.ones(len(history))
    cv2 = items.cv2(pooled.extra_cv2)
    chance_error = (1 - items.chance) / (items.chance * items.periods)
    size_error = cv2 / (cv2 + items.count / 4)
    youth = np.exp(-items.periods / (half_lives[-1] / 2)) * (items.first > pooled.first)
    unusual_size = items.log_size - pooled.expected_log_size(items.log_holding)
    signals = [
        Signal(CHANCE, one, shared=True),
        Signal(CHANCE, (items.log_odds - pooled.log_odds) * chance_error / (chance_error + 0.1)),
        Signal(CHANCE, youth),
        Signal(SIZE, one, shared=True),
        Signal(SIZE, unusual_size * size_error),
        Signal(SIZE, items.log_size - items.typical_log_size),
        Signal(SIZE, youth),
        Signal(CV2, one),
        Signal(CV2, np.log(cv2) - pooled.log_cv2),
        Signal(CV2, size_error),
        # Drift starts from nearly nothing, so it must be free to move far.
        Signal(DRIFT, 5 * one),
        Signal(DRIFT, 5 * youth),
        Signal(DRIFT, items.log_size - pooled.log_size),
        Signal(EVENNESS, one),
    ]
    age = np.arange(history.periods)[::-1]
    for half_life, prior in zip(half_lives, (0.0, 0.2, 0.3), strict=True):
        chance, size = _shift(items, 0.5 ** (age / half_life))
        signals += [Signal(CHANCE, chance, prior), Signal(SIZE, size, prior)]
        signals.append(Signal(SIZE, chance / 2))
    signals += _seasons(history, items, half_lives[1])
    steady = [items.log_odds, items.log_size, np.log(cv2), _LOG_DRIFT * one, 0 * one]
    error = np.column_stack([chance_error, 1 / items.count])
    return Evidence(Parameters(np.column_stack(steady), error), signals)


def _shift(items: ItemStatistics, weights: Floats) -> tuple[Floats, Floats]:
    """How the log odds and the log size in the weighted periods differ from the whole."""
    sold, known = (items.sold * weights).sum(axis=1), (items.known * weights).sum(axis=1)
    chance = (sold + items.chance) / (known + 1)
    size = ((items.sales * weights).sum(axis=1) + items.size / 2) / (sold + 0.5)
    return log_odds(chance) - items.log_odds, np.log(size / items.size)


def _seasons(history: History, items: ItemStatistics, half_life: float) -> list[Signal]:
    """How earlier years differed in the season that is coming, and in the one just gone.

    Periods near the coming season count too, so a history of under a year can already hint at it.
    """
    if (year := history.periods_per_year) is None:
        return []
    age = np.arange(history.periods, 0, -1) - 0.5
    span, phase = history.horizon + history.lead_time / 2, -age % year
    after = np.maximum(phase - span[:, None], 0)
    # The periods just before the coming season are those of this year, unless a year has passed.
    distance = np.where(age > year, np.minimum(after, year - phase), after)
    coming = 0.5 ** (distance / (year / 12))
    seen = np.minimum((coming * items.known).sum(axis=1) / span, 1)
    gone = (age > year) * 0.5 ** (age % year / half_life)
    shifts = zip((CHANCE, SIZE), _shift(items, coming), _shift(items, gone), strict=True)
    return [
        signal
        for predictor, ahead, behind in shifts
        for signal in (Signal(predictor, seen * ahead, 0.4), Signal(predictor, behind))
    ]

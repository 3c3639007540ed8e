"""The signs in a history that the future may differ from its plain average."""

from dataclasses import dataclass

import numpy as np

from ssflow import Floats, History
from ssflow_demand.adaptive.outlook import Outlook
from ssflow_demand.adaptive.record import Pool, Record, log_odds

CHANCE, SIZE, SPREAD, DRIFT, EVENNESS = range(5)
#: Until a catalogue shows otherwise, the level drifts by about 8%.
_LOG_DRIFT = -5.0


@dataclass(frozen=True, eq=False)
class Signal:
    """`values` by item, which move one of the outlook's predictors.

    `prior` is the coefficient that a catalogue too small to learn from gets. A `shared` signal
    moves all items together, so more items are little more evidence for it.
    """

    predictor: int
    values: Floats
    prior: float = 0.0
    shared: bool = False


@dataclass(frozen=True, eq=False)
class Evidence:
    """The outlook if nothing ever changed, and the signals that may correct it."""

    steady: Outlook
    signals: list[Signal]

    def outlook(self, coefficients: Floats) -> Outlook:
        predictors = self.steady.predictors.copy(order="F")
        for signal, coefficient in zip(self.signals, coefficients, strict=True):
            predictors[:, signal.predictor] += coefficient * signal.values
        return Outlook(predictors, self.steady.doubt)


def half_lives(history: History) -> tuple[float, ...]:
    """Three lengths of memory, from a fraction of the horizon to a third of the history."""
    long = max(history.periods / 3, 2.0)
    short = max(min(history.horizon, long) / 8, 1.0)
    return short, (short * long) ** 0.5, long


def gather(history: History, record: Record, pool: Pool, memories: tuple[float, ...]) -> Evidence:
    """Work out every signal. Each is near zero for a steady, usual, well-known item."""
    one = np.ones(len(history))
    spread = record.spread(pool.extra_spread)
    chance_doubt = (1 - record.chance) / (record.chance * record.periods)
    size_doubt = spread / (spread + record.count / 4)
    youth = np.exp(-record.periods / (memories[-1] / 2)) * (record.first > pool.first)
    unusual_size = record.log_size - pool.expected_log_size(record.log_holding)
    signals = [
        Signal(CHANCE, one, shared=True),
        Signal(CHANCE, (record.log_odds - pool.log_odds) * chance_doubt / (chance_doubt + 0.1)),
        Signal(CHANCE, youth),
        Signal(SIZE, one, shared=True),
        Signal(SIZE, unusual_size * size_doubt),
        Signal(SIZE, record.log_size - record.typical_log_size),
        Signal(SIZE, youth),
        Signal(SPREAD, one),
        Signal(SPREAD, np.log(spread) - pool.log_spread),
        Signal(SPREAD, size_doubt),
        # Drift starts from nearly nothing, so it must be free to move far.
        Signal(DRIFT, 5 * one),
        Signal(DRIFT, 5 * youth),
        Signal(DRIFT, record.log_size - pool.log_size),
        Signal(EVENNESS, one),
    ]
    age = np.arange(history.periods)[::-1]
    for memory, prior in zip(memories, (0.0, 0.2, 0.3), strict=True):
        chance, size = _shift(record, 0.5 ** (age / memory))
        signals += [Signal(CHANCE, chance, prior), Signal(SIZE, size, prior)]
        signals.append(Signal(SIZE, chance / 2))
    signals += _seasons(history, record, memories[1])
    steady = [record.log_odds, record.log_size, np.log(spread), _LOG_DRIFT * one, 0 * one]
    doubt = np.column_stack([chance_doubt, 1 / record.count])
    return Evidence(Outlook(np.column_stack(steady), doubt), signals)


def _shift(record: Record, weights: Floats) -> tuple[Floats, Floats]:
    """How the log odds and the log size in the weighted periods differ from the whole."""
    sold, known = (record.sold * weights).sum(axis=1), (record.known * weights).sum(axis=1)
    chance = (sold + record.chance) / (known + 1)
    size = ((record.sales * weights).sum(axis=1) + record.size / 2) / (sold + 0.5)
    return log_odds(chance) - record.log_odds, np.log(size / record.size)


def _seasons(history: History, record: Record, memory: float) -> list[Signal]:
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
    seen = np.minimum((coming * record.known).sum(axis=1) / span, 1)
    gone = (age > year) * 0.5 ** (age % year / memory)
    shifts = zip((CHANCE, SIZE), _shift(record, coming), _shift(record, gone), strict=True)
    return [
        signal
        for predictor, ahead, behind in shifts
        for signal in (Signal(predictor, seen * ahead, 0.4), Signal(predictor, behind))
    ]

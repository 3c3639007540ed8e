"""What an item's history says of its coming periods, with its season taken out."""

import operator
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ssflow import Floats, History, Ints
from ssflow_forecast.adaptive import priors
from ssflow_forecast.adaptive.noise import Noise, summed
from ssflow_forecast.adaptive.own_season import own_season
from ssflow_forecast.adaptive.seasons import Seasons

#: In periods, or three times as many if those are days. The plain forecast rests on the fourth.
_HALF_LIVES, _BASE = np.array([1, 3, 8, 24, 96]), 3
_LAGS = 10
_OTHER_LIVES = np.delete(_HALF_LIVES, _BASE)
_TRAITS = [f"{name} {half_life}" for name in ("chance", "size") for half_life in _OTHER_LIVES]
_TRAITS += ["log size", "recent", "skew", "persistence", "runs", "youth"]


@dataclass(frozen=True, eq=False)
class Evidence:
    """Arrays by item, or by item and coming period, with any further axis last.

    `plain` is the mean if nothing changes but the `season`: the `chance` of a sale times its
    `size`, whose product has the relative variance `error`. `signals` are the signs that it will
    change, `doubts` those of its spread, and `lulls` those of no sale at all; `priors` names each.
    `chance_alive` is the share of the periods up to the item's last sale that had one.
    `traits` and `timing` describe the item and the period to the boosted models.
    """

    plain: Floats
    season: Floats
    chance: Floats
    size: Floats
    cv2: Floats
    error: Floats
    chance_alive: Floats
    runs: Floats
    calm: Floats
    signals: Floats
    doubts: Floats
    lulls: Floats
    traits: Floats
    timing: Floats

    @property
    def scale(self) -> Floats:
        """The deviation of one period's demand."""
        spread = self.size * np.sqrt(self.chance * (self.cv2 + 1 - self.chance))
        return np.asarray(np.maximum(spread, 0.05 * self.size * self.chance + 0.1))

    def features(self, means: Floats) -> Floats:
        """A row for each item and period, where the statistical model gives these means."""
        traits = np.repeat(self.traits, self.plain.shape[1], axis=0)
        timing = self.timing.reshape(len(traits), -1)
        return np.column_stack([traits, timing, np.log(means / self.plain).ravel()])


def gather(history: History, seasons: Seasons, holding: float, count: int) -> Evidence:
    """The evidence on the next `count` periods. `holding` is that of the catalogue's usual item."""
    origin, pace = history.periods, 3.0 if (history.periods_per_year or 0) > 300 else 1.0
    profile = np.exp(seasons.profile(origin, origin + count))[seasons.members(history)]
    known, sales = ~np.isnan(history.sales), np.nan_to_num(history.sales)
    past, season, sold = profile[:, :origin], profile[:, origin:], sales > 0
    # Time runs from an item's last known period, so that a stock-out does not wipe its past.
    age = np.cumsum(known[:, ::-1], axis=1)[:, ::-1] - 1
    weights = (0.5 ** (np.arange(origin + 1) / (pace * _HALF_LIVES[:, None])))[:, age] * known
    periods, orders = weights.sum(axis=2), summed(weights, sold)
    exposure = summed(weights, past) / periods
    chance, size, signs = _levels(periods, orders, summed(weights, sales) / exposure)

    noise = Noise(sales / past, sold, known, weights[2:], size)
    error = (noise.cv2 + 1 - chance) / (orders[_BASE] + 0.5)
    idle = np.where(sold, age, origin).min(axis=1)
    # Counts vary by chance, and that much is no sign of anything.
    excess = np.maximum(noise.cv2 - 1 / size, 0)
    signs |= {
        "constant": np.ones(len(history)),
        "lull": np.log1p(-idle * np.log1p(-np.minimum(chance * np.exp(signs["chance 96"]), 0.9)))
        - 0.4 * (1 - chance),
        "youth": np.exp(-known.sum(axis=1) / (8 * pace)) * (known.argmax(axis=1) > 0),
        "vague": error / (error + 0.05),
        "unsure": noise.cv2 / (noise.cv2 + orders[-1] / 4),
        "loud": excess / (excess + 0.25),
        "dispersion": np.log1p(excess * size) / 2,
        "lumpiness": np.log(np.maximum(excess, 1)),
        "sparse": 1 - chance,
        "dear": np.clip(np.log(history.holding / holding) / 2, -3, 3),
        "log size": np.log(size),
        "scale": np.log(size) / 3 - 1,
        "log chance": np.log(chance),
        "unrest": np.abs(signs["size 3"]),
    }
    for name in "persistence", "runs", "skew", "typical", "recent":
        signs[name] = getattr(noise, name)
    calm = signs["calm"] = _calm(sales, past * known, sold.sum(axis=1))
    lags = np.full((_LAGS, len(history)), np.nan)
    lags[: min(_LAGS, origin)] = (history.sales / past)[:, : -_LAGS - 1 : -1].T / size
    traits = [*(signs[name] for name in _TRAITS), *lags, chance, noise.cv2, idle, noise.highest]

    ahead = np.broadcast_to(np.arange(count) / pace, season.shape)
    # A season that is known by hindsight says nothing of how far to trust one.
    timing = {"swing": np.log(season / exposure[2][:, None]) * (not seasons.is_too_early(origin))}
    timing |= own_season(history, profile, weights[2], size * (noise.cv2 + 1 - chance))
    by_period = {name: each[:, None] for name, each in signs.items()} | timing
    by_period["soon"] = 1 / (1 + ahead / 2)
    return Evidence(
        plain=(chance * size)[:, None] * season,
        season=season,
        chance=chance,
        size=size,
        cv2=noise.cv2,
        error=error,
        chance_alive=sold.sum(axis=1) / (known.sum(axis=1) - idle),
        runs=noise.runs,
        calm=calm,
        signals=_products(by_period, priors.SIGNALS, 1 - calm[:, None]),
        doubts=_products(signs, priors.DOUBTS, 1 - calm),
        lulls=_products(signs, priors.LULLS, 1 - calm),
        traits=np.column_stack(traits),
        timing=np.stack([ahead, *timing.values()], axis=2),
    )


def _levels(
    periods: Floats, orders: Floats, units: Floats
) -> tuple[Floats, Floats, dict[str, Floats]]:
    """The chance of a sale and its size, and the logarithms of how each half-life's differ.

    Each estimate borrows part of a sale from a longer one, so that a few zeros cannot send it to 0.
    """
    usual = (orders[-1] + 0.25) / (periods[-1] + 0.5)
    chance = (orders[_BASE] + 0.5) / (periods[_BASE] + 0.5 / usual)
    chance = np.where(orders[-1] >= periods[-1], usual, chance)
    size = (units[_BASE] + 0.5 * units[-1] / np.maximum(orders[-1], 1e-300)) / (orders[_BASE] + 0.5)
    shifts = {
        "chance": (orders + 0.3) / (periods * chance + 0.3),
        "size": (units / size + 0.3) / (orders + 0.3),
    }
    signs = {
        f"{name} {half_life}": np.log(row)
        for name, rows in shifts.items()
        for half_life, row in zip(_HALF_LIVES, rows, strict=True)
    }
    return chance, size, signs


def _calm(sales: Floats, exposure: Floats, count: Ints) -> Floats:
    """Near 1 for an item whose many sales have varied no more than chance makes them."""
    expected = exposure * (sales.sum(axis=1) / exposure.sum(axis=1))[:, None]
    dispersion = ((sales - expected) ** 2).sum(axis=1) / expected.sum(axis=1)
    return np.asarray(np.clip((1.7 - dispersion) / 0.5, 0, 1) * count**2 / (count**2 + 30**2))


def _products(signs: dict[str, Floats], names: Iterable[str], restless: Floats) -> Floats:
    """Along a last axis, each sign, or for "a x b" the product of two.

    What moves other items is no guide to a calm one, which has signs of its own.
    """
    columns = (
        reduce(operator.mul, (signs[part] for part in name.split(" x ")))
        * (1 if "calm" in name else restless)
        for name in names
    )
    return np.stack(np.broadcast_arrays(*columns), axis=-1)

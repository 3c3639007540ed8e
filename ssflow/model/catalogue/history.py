"""Past sales of many items, and the rolling-origin validation of forecasts inside that past."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ssflow.model.arrays import Floats, Ints

#: The fields of a history that have a row for each item.
BY_ITEM = ("sales", "lead_time", "holding", "skus", "locations", "groups")
#: A forecast is scored at these quantiles. Stock levels rest on the upper half of a distribution.
_QUANTILES = np.array([0.3, 0.6, 0.8, 0.9, 0.96])
#: Lead times laid across the horizon after each origin.
_WINDOWS = 6
#: At 1 an item would count as the money at stake, and a few dear items would decide everything.
_STAKE_POWER = 0.7
#: In a large catalogue a few dear items rightly matter, each up to this share of the whole.
_MOST_SHARE = 0.03
#: A loss beyond this many times an item's scale levels off, at twice as much.
_GROSS_LOSS = 20.0
#: An origin counts half when it lies this share of the history further back.
_ORIGIN_HALF_LIFE = 0.4


@dataclass(frozen=True, eq=False)
class History:
    """`sales[i, t]` is what item i sold in period t, oldest first, and NaN where unknown.

    By item: `lead_time` to the nearest period, `holding`, and `skus`, `locations` and `groups`.
    `horizon` is how many periods the levels will stay in force. `periods_per_year` is None where
    the periods have no known length, and `dates`, the first day of each, where they have no date.
    """

    sales: Floats
    lead_time: Ints
    holding: Floats
    horizon: int
    periods_per_year: float | None = None
    half_life: float = math.inf
    skus: NDArray[np.object_] | None = None
    dates: NDArray[np.datetime64] | None = None
    locations: NDArray[np.object_] | None = None
    groups: NDArray[np.object_] | None = None

    def __len__(self) -> int:
        return len(self.sales)

    @property
    def periods(self) -> int:
        return int(self.sales.shape[1])

    @property
    def weights(self) -> Floats:
        """A weight for each period: 1 for the last, halving every `half_life` before it."""
        return np.asarray(0.5 ** (np.arange(self.periods)[::-1] / self.half_life))

    def take(self, rows: Ints) -> "History":
        """The history of these items."""
        by_item = {name: getattr(self, name) for name in BY_ITEM}
        return replace(self, **{k: v[rows] for k, v in by_item.items() if v is not None})

    def until(self, origin: int) -> "History":
        """What was known before period `origin`."""
        dates = None if self.dates is None else self.dates[:origin]
        return replace(self, sales=np.ascontiguousarray(self.sales[:, :origin]), dates=dates)

    def moments(self) -> tuple[Floats, Floats]:
        """Each item's weighted mean and unbiased variance. One period has no variance: 0."""
        weights = self.weights * ~np.isnan(self.sales)
        weights /= np.maximum(weights.sum(axis=1, keepdims=True), np.finfo(float).tiny)
        sales = np.nan_to_num(self.sales)
        mean = (weights * sales).sum(axis=1)
        spread = (weights * (sales - mean[:, None]) ** 2).sum(axis=1)
        freedom = 1 - (weights**2).sum(axis=1)
        return mean, np.divide(spread, freedom, out=np.zeros(len(self)), where=freedom > 1e-9)

    def trials(self, count: int) -> list["Trial"]:
        """Up to `count` rolling origins, spread over the last two thirds of the history."""
        first = max(1, self.periods // 3)
        last = self.periods - max(1, min(self.horizon, first) // 3)
        origins = {int(origin) for origin in np.linspace(first, last, count) if first <= last}
        trials = (self._trial(origin) for origin in sorted(origins))
        return [trial for trial in trials if len(trial.past)]

    def _trial(self, origin: int) -> "Trial":
        ahead = self.sales[:, origin:]
        left = ahead.shape[1]
        spans = np.minimum(self.lead_time + 1, left)[:, None]
        room = np.minimum(self.horizon, left - spans + 1)
        starts = ((np.arange(_WINDOWS) + 0.5) / _WINDOWS * room).astype(np.int64)
        totals = _window_sums(np.nan_to_num(ahead), starts, spans)
        totals[_window_sums(np.isnan(ahead).astype(float), starts, spans) > 0] = np.nan
        sold = (self.sales[:, :origin] > 0).any(axis=1)
        rows = np.flatnonzero(sold & ~np.isnan(totals).all(axis=1))
        past = replace(self.until(origin), lead_time=spans[:, 0] - 1).take(rows)
        recency = 0.5 ** (left / self.periods / _ORIGIN_HALF_LIFE)
        reach = self.horizon + int(past.lead_time.max(initial=0))
        return Trial(past, rows, ahead[rows, :reach], totals[rows], recency * min(1, left / reach))


@dataclass(frozen=True, eq=False)
class Trial:
    """A forecast to make from `past`, with what really followed.

    `rows` are the items' places in the whole history. `future` holds their sales from the origin
    on, and `totals` sums of `past.lead_time` + 1 of those periods, NaN where unknown.
    """

    past: History
    rows: Ints
    future: Floats
    totals: Floats
    importance: float

    quantiles = _QUANTILES

    @cached_property
    def scale(self) -> Floats:
        """The size of error to expect in each item's total, in units."""
        mean, variance = self.past.moments()
        return np.asarray(np.sqrt((self.past.lead_time + 1) * np.maximum(mean, variance)))

    @cached_property
    def stake(self) -> Floats:
        """How much each item counts: more, the more its errors cost."""
        stakes = (self.past.holding * self.scale) ** _STAKE_POWER
        return np.asarray(self.importance * np.minimum(stakes, self.most_say(stakes)))

    @staticmethod
    def most_say(weights: Floats) -> float:
        """The most that one of n items may weigh, so that it cannot spoil the others.

        That is √n / 2 usual items, or a small share of the whole if that is more. The two largest
        count as the third in that whole, so that they cannot raise their own limit.
        """
        whole = np.minimum(weights, np.sort(weights)[-3:][0]).sum()
        usual = np.median(weights) * max(1, math.sqrt(len(weights)) / 2)
        return float(max(usual, _MOST_SHARE * whole))

    def loss(self, levels: Floats) -> tuple[Floats, Floats]:
        """Each item's pinball loss in units of `scale`, and its slope along each level.

        `levels[i, j]` forecasts quantile j of item i's total. The loss at a quantile q is the
        holding and shortage cost of that much stock, where shortage is q / (1 - q) times holding.
        It is bounded, so that one gross miss cannot outweigh all other forecasts.
        """
        known = ~np.isnan(self.totals)
        errors = np.nan_to_num(self.totals)[:, None, :] - levels[:, :, None]
        slopes = ((errors < 0) - _QUANTILES[:, None]) * known[:, None, :]
        norm = np.outer(known.sum(axis=1) * self.scale, np.sqrt(_QUANTILES * (1 - _QUANTILES)))
        norm *= len(_QUANTILES)
        loss = (-(slopes * errors).sum(axis=2) / norm).sum(axis=1)
        kept = _GROSS_LOSS / np.maximum(loss, _GROSS_LOSS)
        return loss * kept * (2 - kept), slopes.sum(axis=2) / norm * kept[:, None] ** 2


def _window_sums(values: Floats, starts: Ints, spans: Ints) -> Floats:
    running = np.pad(np.cumsum(values, axis=1), ((0, 0), (1, 0)))
    return np.take_along_axis(running, starts + spans, 1) - np.take_along_axis(running, starts, 1)

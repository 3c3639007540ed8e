"""The distribution of demand over some periods: nothing, or one unit plus a skewed amount."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.special import expit, ndtr, ndtri

from ssflow import Floats

#: The squared coefficient of variation stays in this range. Beyond the upper end, more spread
#: would lower the quantiles that set stock, as the amount piles up at zero.
_CV2 = 1e-8, 20.0
#: Until a catalogue shows otherwise, a level is off by about 10%.
_LOG_DRIFT = -4.6
#: An item that comes back from a lull sells at most this many times what it sold before it.
_MOST_ON_RETURN = 1.5
#: Where a sale is sure, this share of the totals lies in the exponential tail. A history holds few
#: of those, and the pinball loss of real sales is about the same at any share from 0.02 to 0.1.
_TAIL = 0.05
#: Tables stop where this much of the mass is left.
_LEFT_OUT = 1e-9


def unrounded(size: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """Return the mean and the squared coefficient of variation of a sale less its first unit.

    Rounding adds 1/6 to the variance of a wide amount, and about its mean to that of a tiny one.
    """
    extra = np.maximum(size - 1, 1e-9)
    return extra, np.clip((variance - extra / (1 + 6 * extra)) / extra**2, *_CV2)


class Tail(NamedTuple):
    """The `share` of the totals above 0 that lie in the exponential tail.

    `score` is the normal score at which it starts, and `mills_ratio` is the share over the normal
    density there.
    """

    share: Floats
    score: Floats
    mills_ratio: Floats

    @classmethod
    def of(cls, chance: Floats) -> Self:
        """Return the tail of totals with this chance of any sale.

        A total that is seldom above 0 is mostly one sale, and the sizes of single sales stay
        lognormal further out than their sums do.
        """
        share = _TAIL * np.maximum(chance, 0.1)
        score = -ndtri(share)
        return cls(share, score, share * np.sqrt(2 * np.pi) * np.exp(score**2 / 2))


@dataclass(frozen=True, eq=False)
class Total:
    """With this `chance`, demand is 1 + max(0, `floor` + X), rounded up or down at random.

    Up to its `knot`, X is a lognormal with this `mean`, whose logarithm has the deviation `sigma`.
    Beyond the knot its hazard rate stays as it is there, so the tail is exponential. A history
    says little of that tail, and a lognormal would put much of the mean far out in it.
    """

    chance: Floats
    floor: Floats
    mean: Floats
    sigma: Floats
    tail: Tail

    @classmethod
    def of(cls, mean: Floats, chance: Floats, cv2: Floats, skew: Floats) -> "Total":
        """`cv2` is that of a total above 0. At a `skew` of 0 the floor is 0."""
        size, tail = mean / chance, Tail.of(chance)
        extra, smooth = unrounded(size, cv2 * size**2)
        sigma = np.minimum(np.sqrt(np.log1p(smooth)) * np.exp(skew / (1 + smooth)), 1.8)
        part = np.sqrt(smooth / np.expm1(sigma**2))
        unit = cls(chance, 1 - part, part, sigma, tail)
        gap = np.log(np.maximum(part - 1, 1e-300) / part) / sigma
        body = part * (ndtr(tail.score - sigma) - ndtr(gap - sigma / 2))
        in_tail = tail.share * (unit.knot + unit.decay)
        above_zero = body + in_tail + unit.floor * ndtr(-sigma / 2 - gap)
        scale = extra / above_zero
        return cls(chance, scale * unit.floor, scale * part, sigma, tail)

    @cached_property
    def knot(self) -> Floats:
        """The value of X at which its tail starts."""
        return np.asarray(self.mean * np.exp(self.sigma * self.tail.score - self.sigma**2 / 2))

    @cached_property
    def decay(self) -> Floats:
        """The mean of what X has beyond the knot, if it passes it: one over the hazard rate."""
        return np.asarray(self.knot * self.sigma * self.tail.mills_ratio)

    @property
    def parameters(self) -> Floats:
        """A row for each total, as the kernels take it."""
        columns = self.chance, self.floor, self.mean, self.sigma, self.knot, self.decay
        return np.column_stack(columns)

    @property
    def last(self) -> Floats:
        """The demand at which a table may stop."""
        return np.asarray(
            self.floor + self.knot + self.decay * np.log(self.tail.share / _LEFT_OUT) + 2
        )

    def mean_square(self) -> Floats:
        """Return E(D^2), with what rounding adds, as if the amount never fell below 0."""
        sigma, in_tail = self.sigma, self.knot + self.decay
        first = self.mean * ndtr(self.tail.score - sigma) + self.tail.share * in_tail
        second = self.mean**2 * np.exp(sigma**2) * ndtr(self.tail.score - 2 * sigma)
        second += self.tail.share * (in_tail**2 + self.decay**2)
        rounding = np.minimum(self.floor + first, 1 / 6).clip(min=0)
        square = (1 + self.floor + first) ** 2 + second - first**2
        return np.asarray(self.chance * (square + rounding))

    def scores(self, shares: Floats) -> "Scores":
        """Return what `quantiles` needs of the chance alone, with a row for each share."""
        above = (1 - shares[:, None]) / self.chance
        return Scores(
            normal=-ndtri(above.clip(self.tail.share, 1)),
            decays=np.log(self.tail.share / above).clip(min=0),
            # The step from 0 to 1 is spread out, so that a loss has a slope there.
            first=np.clip(2 * (1 - above) + 0.5, 0, 1),
        )

    def quantiles(self, scores: "Scores") -> Floats:
        """Return the quantiles of demand before it is rounded."""
        body = self.mean * np.exp(self.sigma * scores.normal - self.sigma**2 / 2)
        amount = self.floor + body + self.decay * scores.decays
        return np.asarray(scores.first + amount.clip(min=0) * np.isfinite(scores.normal))


class Scores(NamedTuple):
    """Where quantiles lie: the `normal` score up to the knot, and so many `decays` beyond it.

    `first` is how much of the first unit they include.
    """

    normal: Floats
    decays: Floats
    first: Floats


@dataclass(frozen=True, eq=False)
class Spans:
    """Runs of periods, each of one item, with what their distribution is made from."""

    mean: Floats
    periods: Floats
    chance: Floats
    size: Floats
    cv2: Floats
    error: Floats
    chance_alive: Floats
    signs: Floats
    lulls: Floats

    @property
    def each(self) -> Floats:
        """The chance of a sale in one period. A slow item sells more by selling more often."""
        lift = self.mean / (self.periods * self.chance * self.size)
        return np.asarray(1 - (1 - self.chance) ** (lift ** (1 - self.chance / 2)))

    @property
    def log_odds(self) -> Floats:
        """Of any sale, where the rate of sales is itself in doubt."""
        doubt = self.error * (1 - self.chance) + 1e-3
        none = -np.log1p(-doubt * self.periods * np.log1p(-np.minimum(self.each, 0.999))) / doubt
        return np.asarray(np.log(-np.expm1(none)) - np.maximum(none, -7))

    def any_sale(self, shift: Floats) -> Floats:
        """Return the chance of any sale, where the learned `shift` moves its log odds.

        The mean is that chance times what then sells. The two are learned apart, so a lull could
        cut the chance faster than the mean, and leave a rare sale larger than the item ever had.
        """
        odds = self.log_odds
        if_alive = np.maximum(self.size * self.periods * self.chance_alive, self.mean / expit(odds))
        chance = np.maximum(expit(odds + shift), self.mean / (_MOST_ON_RETURN * if_alive))
        return np.asarray(np.minimum(chance, self.mean / (1 + 1e-6)))

    def variation(self, chance: Floats) -> tuple[Floats, Floats]:
        """The squared coefficient of variation of a total above 0: from noise, and from drift.

        An error in the level does not average out as periods are added.
        """
        each = self.each
        sales = np.clip(self.periods * each / chance, 1, np.maximum(self.periods, 1))
        size = np.maximum(self.mean / chance / sales, 1.0)
        counting = (size - 1) / size**2 - np.maximum(self.size - 1, 0) / self.size**2
        cv2 = np.maximum(self.cv2 + counting, self.cv2 / 4)
        noise = (cv2 + (1 - each) * (1 - 1 / sales)) / sales
        drift = np.exp(_LOG_DRIFT) + self.error * self.chance / 2
        return noise, drift * (1 - 1 / np.maximum(self.mean / chance, 1))


def total(spans: Spans, chance: Floats, noise: Floats, drift: Floats, predictors: Floats) -> Total:
    """`predictors` are the logarithms of a factor on each variation, and the skew."""
    factors = np.exp(predictors[:2].clip(-5, 5))
    cv2 = noise * factors[0] + drift * factors[1]
    return Total.of(spans.mean, chance, cv2, predictors[2].clip(-2, 1.5))

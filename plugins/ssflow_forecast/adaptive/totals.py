"""The distribution of demand over some periods: nothing, or one unit plus a skewed amount."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, ndtr, ndtri

from ssflow import Floats

#: The squared coefficient of variation stays in this range. Beyond the upper end, more spread
#: would lower the quantiles that set stock, as the amount piles up at zero.
_CV2 = 1e-8, 20.0
#: Until a catalogue shows otherwise, a level is off by about 10%.
_LOG_DRIFT = -4.6
#: Tables stop this many normal deviations out, where 1e-9 of the mass is left.
DEVIATIONS = 6.0


def unrounded(size: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """Return the mean and the squared coefficient of variation of a sale less its first unit.

    Rounding adds 1/6 to the variance of a wide amount, and about its mean to that of a tiny one.
    """
    extra = np.maximum(size - 1, 1e-9)
    return extra, np.clip((variance - extra / (1 + 6 * extra)) / extra**2, *_CV2)


@dataclass(frozen=True, eq=False)
class Total:
    """With this `chance` it is 1 + max(0, `floor` + X), where X is lognormal with this `mean`.

    `sigma` is the deviation of the logarithm of X. The sum is rounded up or down at random.
    """

    chance: Floats
    floor: Floats
    mean: Floats
    sigma: Floats

    @classmethod
    def of(cls, mean: Floats, chance: Floats, cv2: Floats, skew: Floats) -> "Total":
        """`cv2` is that of a total above 0. At a `skew` of 0 the floor is 0."""
        size = mean / chance
        extra, smooth = unrounded(size, cv2 * size**2)
        sigma = np.minimum(np.sqrt(np.log1p(smooth)) * np.exp(skew / (1 + smooth)), 1.8)
        part = np.sqrt(smooth / np.expm1(sigma**2))
        gap = np.log(np.maximum(part - 1, 1e-300) / part) / sigma
        scale = extra / (part * ndtr(sigma / 2 - gap) + (1 - part) * ndtr(-sigma / 2 - gap))
        return cls(chance, scale * (1 - part), scale * part, sigma)

    def mean_square(self) -> Floats:
        """Return E(D^2), with what rounding adds, as if the amount never fell below 0."""
        rounding = np.minimum(self.floor + self.mean, 1 / 6).clip(min=0)
        square = (1 + self.floor + self.mean) ** 2 + self.mean**2 * np.expm1(self.sigma**2)
        return np.asarray(self.chance * (square + rounding))

    def scores(self, shares: Floats) -> tuple[Floats, Floats]:
        """What `quantiles` needs of the chance alone: a row for each share."""
        above = (1 - shares[:, None]) / self.chance
        # The step from 0 to 1 is spread out, so that a loss has a slope there.
        return -ndtri(np.minimum(above, 1.0)), np.clip(2 * (1 - above) + 0.5, 0, 1)

    def quantiles(self, normal: Floats, first: Floats) -> Floats:
        """Before rounding."""
        amount = self.floor + self.mean * np.exp(self.sigma * normal - self.sigma**2 / 2)
        return np.asarray(first + amount.clip(min=0) * np.isfinite(normal))


@dataclass(frozen=True, eq=False)
class Spans:
    """Runs of periods, each of one item, with what their distribution is made from."""

    mean: Floats
    periods: Floats
    chance: Floats
    size: Floats
    cv2: Floats
    error: Floats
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
        return np.asarray(np.minimum(expit(self.log_odds + shift), self.mean / (1 + 1e-6)))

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

"""How an item's sales vary, with its season taken out."""

import numpy as np
from numpy.typing import NDArray

from ssflow import Floats

Flags = NDArray[np.bool_]
#: A moving level is the mean of this many sales or so.
_FOLLOWED = 6
#: The item's long history counts as this many recent sales, and a guess as this many of those.
_LONG, _GUESS = 6, 2


def summed(weights: Floats, values: Floats | Flags) -> Floats:
    """Each item's sum by each set of weights. Unlike in a matrix product, rows stay apart."""
    return np.asarray(np.einsum("kit,it->ki", weights, values))


class Noise:
    """By item, from sales over their season, and three sets of weights from recent to long.

    Attributes:
        cv2: The squared coefficient of variation of a sale's size, about the level of its time.
        recent: The logarithm of how much wider that has lately been.
        persistence: The share of the sizes' variance that comes from a moving level.
        typical: The logarithm of a typical size over the mean, and `skew` the same less what a
            lognormal would have.
        highest: The largest recent sale over the mean.
        runs: How much likelier a sale is after a sale than after none.
    """

    def __init__(
        self, even: Floats, sold: Flags, known: Flags, weights: Floats, size: Floats
    ) -> None:
        relative, sales = even / size[:, None], sold.sum(axis=1)
        counts = summed(weights, sold)
        means = summed(weights, relative) / np.maximum(counts, 1e-300)
        plain = (summed(weights, relative**2) - counts * means**2).clip(min=0)
        # A mean of a few sales adds about a tenth to the variance about it.
        local = summed(weights, _surprises(relative, sold) ** 2) / 1.1
        squares, free = np.minimum(local, 1.1 * plain), counts * (1 - 1 / sales)
        sparse = 1 - sales / known.sum(axis=1)
        guess = _GUESS * np.maximum(1 - 1 / size, 0.02) * (1 / size + 0.1 + sparse / 2)
        long = (squares[2] / np.maximum(means[2], 1e-9) ** 2 + guess) / (free[2] + _GUESS)
        self.cv2 = (squares[1] + _LONG * long) / (free[1] + _LONG) + 1e-4
        lately = (local[0] / np.maximum(means[0], 0.2) ** 2 + 3 * self.cv2) / (free[0] + 3)
        self.recent = np.log(lately / self.cv2)
        self.persistence = np.clip(1 - (local[2] + guess) / (plain[2] + guess), -0.2, 1)
        logs = np.log(np.where(sold, relative, 1))
        self.typical = summed(weights[1:2], logs)[0] / (counts[1] + 1)
        self.skew = np.clip(self.typical + np.log1p(self.cv2) / 2, -1, 1)
        self.highest = relative[:, -13:].max(axis=1)
        self.runs = _runs(sold, weights[2][:, 1:] * known[:, :-1])


def _surprises(sizes: Floats, sold: Flags) -> Floats:
    """Each size less a mean of those before it."""
    (level, heard), errors = np.zeros((2, len(sizes))), np.zeros(sizes.shape)
    for t in range(sizes.shape[1]):
        error = (sizes[:, t] - level) * sold[:, t]
        errors[:, t] = error * (heard > 0)
        level, heard = level + error / np.minimum(heard + 1, _FOLLOWED), heard + sold[:, t]
    return errors


def _runs(sold: Flags, weights: Floats) -> Floats:
    befores = np.array([sold[:, :-1], ~sold[:, :-1]]) * weights
    sales, times = (befores * sold[:, 1:]).sum(axis=2), befores.sum(axis=2)
    usual = (sales.sum(axis=0) + 0.5) / (times.sum(axis=0) + 1)
    after_one, after_none = (sales + 2 * usual) / (times + 2)
    return np.asarray(after_one - after_none)

"""A distribution on the whole numbers: its expectations, and its sums and mixtures."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ssflow.errors import InputError
from ssflow.model.arrays import Floats, Ints
from ssflow.model.convolution import convolve_masses
from ssflow.model.scipy_table import tabulate
from ssflow.model.tolerance import TAIL, TOTAL_MASS
from ssflow.support.limits import MAX_POSITIONS, MAX_QUANTITY, require

#: A sum this near 1 is as near as dividing by it would bring it.
_LAST_DIGITS = 5e-16


class NotADistributionError(InputError):
    """Numbers that are no probability distribution. From a plugin, they are the plugin's fault."""


@dataclass(frozen=True, eq=False, init=False)
class Demand:
    """`probabilities[i]` is the chance of a demand of `start + i`.

    Give `mean` where the model knows it exactly, and `lost`, a bound on the mass left out, where
    the table cuts a tail. ssflow refuses an answer that the lost mass could change.

    >>> Demand([0.1, 0.2, 0.4, 0.3], start=3).last
    6
    """

    probabilities: Floats
    start: int
    mean: float
    lost: float
    #: Cut an unbounded distribution where about this much mass lies beyond.
    TAIL: ClassVar[float] = TAIL

    def __init__(
        self, probabilities: ArrayLike, start: int = 0, mean: float | None = None, lost: float = 0.0
    ) -> None:
        table = _numbers(probabilities, "probabilities")
        total, least = float(np.add.reduce(table)), table.item(table.argmin())
        if not (abs(total - 1) <= TOTAL_MASS and least >= 0):
            raise NotADistributionError(_not_a_distribution(table, total))
        if least == 0 and (table[0] == 0 or table[-1] == 0):
            possible = np.flatnonzero(table)
            table, start = table[possible[0] : possible[-1] + 1], start + int(possible[0])
        if start < 0 or start % 1:
            raise NotADistributionError(
                f"demand starts at {start}; it must be a whole number, 0 or more"
            )
        _require_size(start, start + len(table) - 1)
        table = table.copy() if abs(total - 1) <= _LAST_DIGITS else table / total
        if mean is None:
            mean = start + float(table @ np.arange(len(table)))
        own = self.__dict__
        own["probabilities"], own["start"] = table, int(start)
        own["mean"], own["lost"] = float(mean), lost

    @classmethod
    def of(cls, values: ArrayLike, probabilities: ArrayLike) -> "Demand":
        """The distribution of these values, which may be in any order and may repeat.

        >>> Demand.of([8, 0], [0.25, 0.75]).mean
        2.0
        """
        points, masses = _numbers(values, "values"), _numbers(probabilities, "probabilities")
        if len(points) != len(masses):
            raise NotADistributionError(
                f"there are {len(points)} values and {len(masses)} probabilities; "
                "give one probability for each value"
            )
        if not (np.isfinite(points) & (points >= 0) & (points == np.floor(points))).all():
            raise NotADistributionError(
                "values must be whole numbers, 0 or more; count in smaller units"
            )
        if (masses < 0).any():
            raise NotADistributionError(_not_a_distribution(masses, float(masses.sum())))
        start = int(points.min())
        _require_size(start, int(points.max()))
        return cls(np.bincount((points - start).astype(np.int64), masses), start)

    @classmethod
    def from_scipy(cls, law: Any) -> "Demand":
        """The table of a frozen discrete `scipy.stats` distribution, with its far tails cut."""
        return cls(*tabulate(law))

    @staticmethod
    def span(low: float, high: float) -> Floats:
        """The whole numbers from `low` to `high` for a table, if the limits allow them."""
        _require_size(low, high)
        return np.arange(int(low), int(high) + 1, dtype=np.float64)

    def compound(self, customers: float) -> "Demand":
        """The total over a Poisson number of such demands, `customers` of them on average.

        >>> round(Demand.of([1, 3], [0.5, 0.5]).compound(2.0).variance, 9)
        10.0
        """
        if customers == 0:
            return NOTHING
        mean = customers * self.mean
        _require_room(mean, customers * (self.variance + self.mean**2))
        # The series is short for at most one customer; doubling then reaches any number of them.
        doublings = max(0, math.ceil(math.log2(customers)))
        few = customers / 2**doublings
        parts, weights = [NOTHING], [math.exp(-few)]
        while weights[-1] > TAIL * few / 2**doublings:
            weights.append(weights[-1] * few / len(parts))
            parts.append(add(parts[-1], self))
        total = repeat(mix(parts, weights), 2**doublings)
        return Demand(total.probabilities, total.start, mean, max(total.lost, TAIL))

    @property
    def last(self) -> int:
        """The largest demand in the table."""
        return self.start + len(self.probabilities) - 1

    @property
    def values(self) -> Ints:
        """The demands that `probabilities` belong to."""
        return np.arange(self.start, self.last + 1, dtype=np.int64)

    @property
    def variance(self) -> float:
        """The variance of the table."""
        return float(self.probabilities @ (self.values - self.mean) ** 2)

    def exceeds(self, levels: Ints) -> Floats:
        """P(D > y) for each level y."""
        return self._above.take(levels - (self.start - 1), mode="clip")

    def excess(self, levels: Ints) -> Floats:
        """E(y - D)+ for each level y: the stock expected to be left."""
        within = self._excess.take(levels - self.start, mode="clip")
        return within + np.maximum(levels - self.last, 0)

    def shortfall(self, levels: Ints) -> Floats:
        """E(D - y)+ for each level y: the demand expected to be left waiting."""
        within = self._shortfall.take(levels - self.start, mode="clip")
        return within + np.maximum(self.start - levels, 0)

    # Each sum runs from its small end, so that tiny expectations keep their digits.
    @cached_property
    def _above(self) -> Floats:
        return np.append(np.cumsum(self.probabilities[::-1])[::-1], 0.0)

    @cached_property
    def _excess(self) -> Floats:
        return np.append(0.0, np.cumsum(np.cumsum(self.probabilities[:-1])))

    @cached_property
    def _shortfall(self) -> Floats:
        return np.cumsum(self._above[:0:-1])[::-1].copy()


def _numbers(given: ArrayLike, name: str) -> Floats:
    try:
        numbers = np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        numbers = np.empty(0)
    if numbers.ndim != 1 or not len(numbers):
        raise NotADistributionError(f"{name} must be a list of one or more numbers")
    return numbers


def _require_size(start: float, last: float) -> None:
    if not last <= MAX_POSITIONS:
        require("the largest demand", last, MAX_QUANTITY)
        require("the range of demand", last - start, MAX_POSITIONS)


def _not_a_distribution(table: Floats, total: float) -> str:
    wrong = table[~(table >= 0)]
    if len(wrong):
        return f"probabilities include {wrong[0]:g}; each must be between 0 and 1"
    return f"probabilities add up to {total:.9g}; they must add up to 1"


NOTHING = Demand([1.0])


def add(one: Demand, other: Demand) -> Demand:
    """The distribution of the sum of two independent demands."""
    if one is NOTHING or other is NOTHING:
        return other if one is NOTHING else one
    lengths = len(one.probabilities), len(other.probabilities)
    require("the range of demand over the lead time", sum(lengths) - 2, MAX_POSITIONS)
    table = convolve_masses(one.probabilities, other.probabilities)
    # Without a cut the table would grow with the number of terms, not with its square root.
    kept = np.flatnonzero(table > TAIL / len(table))
    first, last = int(kept[0]), int(kept[-1])
    lost = max(one.lost, other.lost, TAIL if last < len(table) - 1 else 0.0)
    start = one.start + other.start + first
    return Demand(table[first : last + 1], start, one.mean + other.mean, lost)


def shifted(demand: Demand, by: int) -> Demand:
    """The distribution of a demand plus a constant. It alone may start below 0."""
    moved = Demand(demand.probabilities, lost=demand.lost)
    moved.__dict__.update(start=demand.start + by, mean=demand.mean + by)
    return moved


def repeat(demand: Demand, times: int) -> Demand:
    """The distribution of the sum of `times` demands, by repeated squaring."""
    if times > 1:
        _require_room(times * demand.mean, times * demand.variance)
    total = NOTHING
    for bit in f"{times:b}":
        total = add(total, total)
        if bit == "1":
            total = add(total, demand)
    return total


def mix(parts: Sequence[Demand], weights: Sequence[float]) -> Demand:
    """The distribution that is `parts[i]` with probability `weights[i]`."""
    if len(parts) == 1:
        return parts[0]
    start, last = min(part.start for part in parts), max(part.last for part in parts)
    require("the range of demand over the lead time", last - start, MAX_POSITIONS)
    table, mean, lost = np.zeros(last - start + 1), 0.0, 0.0
    for part, weight in zip(parts, weights, strict=True):
        table[part.start - start : part.last - start + 1] += weight * part.probabilities
        mean += weight * part.mean
        lost += weight * part.lost
    return Demand(table, start, mean, lost)


def _require_room(mean: float, variance: float) -> None:
    require("the mean of the summed demand", mean, MAX_QUANTITY)
    # A sum of many terms is near normal, and its table spans some twenty deviations.
    require("the range of the summed demand", 20 * math.sqrt(variance), MAX_POSITIONS)

"""A probability law on the whole numbers, and the expectations that costs are made from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ssflow.errors import InputError
from ssflow.limits import MAX_POSITIONS, MAX_QUANTITY, require
from ssflow.model.arrays import Floats, Ints
from ssflow.model.tolerance import LAW, TAIL


class NotALawError(InputError):
    """Numbers that are no probability law. From a plugin, they are the plugin's fault."""


@dataclass(frozen=True, eq=False, init=False)
class Demand:
    """`probabilities[i]` is the chance of a demand of `start + i`.

    Give `mean` where the model knows it exactly, and `lost`, a bound on the mass left out, where
    the table cuts an unbounded law. ssflow refuses an answer that the lost mass could change.

    >>> Demand([0.1, 0.2, 0.4, 0.3], start=3).last
    6
    """

    probabilities: Floats
    start: int
    mean: float
    lost: float
    #: Cut an unbounded law where about this much mass lies beyond.
    TAIL: ClassVar[float] = TAIL

    def __init__(
        self, probabilities: ArrayLike, start: int = 0, mean: float | None = None, lost: float = 0.0
    ) -> None:
        table = _numbers(probabilities, "probabilities")
        total = float(np.add.reduce(table))
        if not (abs(total - 1) <= LAW and table[table.argmin()] >= 0):
            raise NotALawError(_not_a_law(table, total))
        if table[0] == 0 or table[-1] == 0:
            possible = np.flatnonzero(table)
            table, start = table[possible[0] : possible[-1] + 1], start + int(possible[0])
        if start < 0 or start % 1:
            raise NotALawError(f"demand starts at {start}; it must be a whole number, 0 or more")
        _require_size(start, start + len(table) - 1)
        table = table / total
        if mean is None:
            mean = start + float(table @ np.arange(len(table)))
        self.__dict__.update(probabilities=table, start=int(start), mean=float(mean), lost=lost)

    @classmethod
    def of(cls, values: ArrayLike, probabilities: ArrayLike) -> "Demand":
        """The law of these values, which may be in any order and may repeat.

        >>> Demand.of([8, 0], [0.25, 0.75]).mean
        2.0
        """
        points, masses = _numbers(values, "values"), _numbers(probabilities, "probabilities")
        if len(points) != len(masses):
            raise NotALawError(
                f"there are {len(points)} values and {len(masses)} probabilities; "
                "give one probability for each value"
            )
        if not (np.isfinite(points) & (points >= 0) & (points == np.floor(points))).all():
            raise NotALawError("values must be whole numbers, 0 or more; count in smaller units")
        if (masses < 0).any():
            raise NotALawError(_not_a_law(masses, float(masses.sum())))
        start = int(points.min())
        _require_size(start, int(points.max()))
        return cls(np.bincount((points - start).astype(np.int64), masses), start)

    @classmethod
    def from_scipy(cls, law: Any) -> "Demand":
        """The law of a frozen discrete `scipy.stats` distribution, with its far tails cut."""
        from ssflow.model.scipy_law import tabulate

        return cls(*tabulate(law))

    @staticmethod
    def span(low: float, high: float) -> Floats:
        """The whole numbers from `low` to `high` to tabulate a law on, if the limits allow them."""
        _require_size(low, high)
        return np.arange(int(low), int(high) + 1, dtype=np.float64)

    def compound(self, customers: float) -> "Demand":
        """The total over a Poisson number of such demands, `customers` of them on average."""
        from ssflow.model.sums import compound_poisson

        return compound_poisson(customers, self)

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
        raise NotALawError(f"{name} must be a list of one or more numbers")
    return numbers


def _require_size(start: float, last: float) -> None:
    if not last <= MAX_POSITIONS:
        require("the largest demand", last, MAX_QUANTITY)
        require("the range of demand", last - start, MAX_POSITIONS)


def _not_a_law(table: Floats, total: float) -> str:
    wrong = table[~(table >= 0)]
    if len(wrong):
        return f"probabilities include {wrong[0]:g}; each must be between 0 and 1"
    return f"probabilities add up to {total:.9g}; they must add up to 1"

"""G in a table that is shown to be wide enough."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ssflow.errors import InputError, LimitError
from ssflow.model import FFT_DOUBT, PROVED, TIE, Floats, Ints, System
from ssflow.support.limits import MAX_POSITIONS, require

# Distances at which the cost of stock is probed, to learn how it ends far outside any table.
_FAR = 2 ** np.arange(41, dtype=np.int64)
NARROWER = (
    "check that order.fixed, cost.holding and cost.shortage are in the same money and period, "
    "or count in larger units"
)
_TOO_WIDE = f"the best policy is wider than the limit of {MAX_POSITIONS:,}; {NARROWER}"


@dataclass(frozen=True, eq=False)
class Window:
    """`values[i]` is G(`low` + i)."""

    low: int
    values: Floats

    @property
    def high(self) -> int:
        return self.low + len(self.values) - 1


class CostTable:
    """G at every position asked for so far, and always wherever G can have a local minimum.

    Outside the table G only grows with distance. Under discounting, G includes (1 - a) c on each
    unit of expected stock: the interest on having bought it a period sooner.
    """

    def __init__(self, system: System) -> None:
        self._period_cost = system.period_cost
        self._interest = (1 - system.discount) * system.order.unit
        cost, exposure = system.period_cost.cost, system.period_cost.exposure
        first, last = cost.bends()
        far = self._stock_cost(first - _FAR)
        #: The most that a period's backlog can cost. If finite, never ordering may be cheapest.
        self.plateau = backlog_plateau(system)
        self.punishes_backlog = self.plateau == np.inf
        rounding = PROVED * self._interest * np.diff(_FAR)
        if self._interest and len(falling := np.flatnonzero(np.diff(far) <= rounding)):
            if falling[-1] == len(far) - 2:
                raise InputError(
                    "cost.shortage must be above (1 - objective.discount) x order.unit, which is "
                    f"{self._interest:.6g}; or else never ordering is best from a large backlog"
                )
            first -= int(_FAR[falling[-1] + 1])
        self._low = first + exposure.start - 2
        self._values = np.empty(0)
        self.between(self._low, last + exposure.last + 2)

    @property
    def whole(self) -> Window:
        """Everything worked out so far."""
        return Window(self._low, self._values)

    def between(self, low: int, high: int) -> Floats:
        """G from `low` to `high`, both included."""
        start, stop = self._low, self._low + len(self._values)
        if low < start or high >= stop:
            size = max(high + 1, stop) - min(low, start)
            require("the range of positions to search", size, 3 * MAX_POSITIONS, NARROWER)
            pieces = self._work_out(low, start), self._values, self._work_out(stop, high + 1)
            self._low, self._values = min(low, start), np.concatenate(pieces)
        return self._values[low - self._low : high + 1 - self._low]

    def cover(self, level: float) -> Window:
        """Every position where G is at most `level`, and one more on each side.

        To the right of the window, G is never below an earlier value past the window's start.
        """
        level = max(level + 2 * TIE * abs(level), self._values.min())
        if self.plateau <= level * (1 + TIE):
            raise InputError(
                f"no policy was found that beats never ordering, which costs {self.plateau:.6g} a "
                "period; raise cost.shortage or set objective.fill_rate"
            )
        self._widen(lambda _: level)
        first = int((self._values <= level).argmax())
        if len(drops := np.flatnonzero(np.diff(self._values[first:]) < 0)):
            peak = max(level, float(self._values[first : first + drops[-1] + 1].max()))
        else:
            peak = level
        last = self.last_within(peak) - self._low
        require("the width of the policies to search", last - first, MAX_POSITIONS, NARROWER)
        return Window(self._low + first - 1, self._values[first - 1 : last + 2])

    def last_within(self, level: float) -> int:
        """The highest position where G is at most `level`."""
        level = max(level, self._values.min())
        self._widen(lambda _: level, left=False)
        return self.whole.high - int((self._values[::-1] <= level).argmax())

    def ceiling(self, fixed: float, ordered: float) -> float:
        """A cost that the best policy should not exceed, given K and K times the mean demand.

        Ordering at every review costs at most min G + K. Ordering in lots of n keeps the position
        even over n levels, and costs at most (K mu + the sum of G there) / n.
        """
        plateau = self.plateau * (1 - PROVED)

        def level(values: Floats) -> float:
            cap = min(float(values.min()) + fixed, plateau)
            cheapest = np.sort(values[values <= cap])
            lots = (ordered + np.cumsum(cheapest)) / np.arange(1, len(cheapest) + 1)
            return float(lots.min(initial=cap))

        # Even the widest lot allowed costs this much. If G is lower that far out, give up now.
        least = self._values.min() + min(fixed, ordered / MAX_POSITIONS)
        reach = MAX_POSITIONS + len(self._values)
        left, right = self._stock_cost(np.array([-reach, reach]) + self._period_cost.cost.bends())
        if right < least or (left < least and self.punishes_backlog):
            raise LimitError(_TOO_WIDE)
        return self._widen(level)

    def _widen(self, level_of: Callable[[Floats], float], left: bool = True) -> float:
        """Grow the table until G at its ends is above a level, which may depend on the table."""
        while True:
            whole = self.whole
            level = level_of(whole.values)
            down = _reach(whole.values, level) if left else 0
            up = _reach(whole.values[::-1], level)
            if not down and not up:
                return level
            if np.count_nonzero(whole.values <= level) > MAX_POSITIONS:
                raise LimitError(_TOO_WIDE)
            self.between(whole.low - down, whole.high + up)

    def _stock_cost(self, stock: Ints) -> Floats:
        holding, shortage = self._period_cost.cost.charge(stock)
        return holding + shortage + self._interest * stock

    def _work_out(self, start: int, stop: int) -> Floats:
        if start >= stop:
            return np.empty(0)
        levels = np.arange(start, stop, dtype=np.int64)
        values = self._period_cost(levels)
        if self._interest:
            values += self._interest * (levels - self._period_cost.exposure.mean)
        return values


def backlog_plateau(system: System) -> float:
    """The cost at which a growing backlog levels off, or infinity if it never does."""
    cost = system.period_cost.cost
    nearer, farther = np.add(*cost.charge(cost.bends()[0] - _FAR[-2:]))
    return np.inf if farther > nearer else float(farther)


def is_convex_or_rising(values: Floats) -> bool:
    """Whether G is convex or never falls. Then so is any weighted sum of its shifts."""
    noise = FFT_DOUBT * np.abs(values)
    return bool((np.diff(values, 2) >= -noise[1:-1]).all() or (np.diff(values) >= -noise[1:]).all())


def _reach(values: Floats, level: float) -> int:
    """How far to extend the table before its first entry, for G to pass the level there."""
    if values[0] > level:
        return 0
    slope, most = values[0] - values[1], max(64, min(2 * len(values), MAX_POSITIONS // 2))
    if slope * most <= level - values[0]:
        return most
    return int((level - values[0]) / slope) + 2

"""Plain statistics of each item's sales, and of the catalogue that it can borrow from."""

from dataclasses import dataclass

import numpy as np

from ssflow import Floats, History

#: The catalogue's spread of sizes counts as this many of an item's own sales.
_BORROWED_SALES = 4
#: No item counts for more sales than this in the catalogue's spread.
_LOUDEST = 10
#: Three normal deviations, in median distances from the median.
_FENCE = 4.5


class ItemStatistics:
    """Each item's whole history, with all periods alike.

    Sums run along rows and avoid matrix products, whose rounding depends on the other rows.
    """

    def __init__(self, history: History) -> None:
        self.known = ~np.isnan(history.sales)
        self.sales = np.nan_to_num(history.sales)
        self.sold = self.sales > 0
        self.first = self.known.argmax(axis=1)
        self.periods = self.known.sum(axis=1)
        self.count = self.sold.sum(axis=1)
        self.chance = (self.count + 0.25) / (self.periods + 0.5)
        self.log_odds = log_odds(self.chance)
        self.size = np.maximum(self.sales.sum(axis=1) / self.count, 1.0)
        self.log_size = np.log(self.size)
        self.typical_log_size = np.log(np.maximum(self.sales, 1)).sum(axis=1) / self.count
        self.log_holding = np.log(history.holding)
        square = (self.sales**2).sum(axis=1) / self.count / self.size**2
        cv2 = np.maximum(square - 1, 0) * self.count / np.maximum(self.count - 1, 1)
        self._poisson = (self.size - 1) / self.size**2
        self.extra_cv2 = cv2 - self._poisson
        # Sizes that are nearly always 1 have no room to vary.
        self.room = 1 - 1 / self.size

    def cv2(self, catalogue: float) -> Floats:
        """The squared coefficient of variation of sizes, drawn towards the catalogue's."""
        own = self.count - 1
        extra = own * self.extra_cv2 + _BORROWED_SALES * catalogue * self.room
        cv2 = self._poisson + extra / (own + _BORROWED_SALES)
        return np.asarray(np.maximum(cv2, 0.2 * self._poisson + 0.001))


@dataclass(frozen=True)
class PooledStatistics:
    """What is usual in a catalogue. `size_slope` is how log size goes with log holding cost."""

    first: int
    log_odds: float
    log_size: float
    log_holding: float
    size_slope: float
    extra_cv2: float
    log_cv2: float

    @classmethod
    def of(cls, items: ItemStatistics) -> "PooledStatistics":
        votes = np.minimum(items.count - 1, _LOUDEST)
        cv2s = _winsorised(items.extra_cv2)
        extra = float((votes * cv2s).sum() / ((votes * items.room).sum() + 1))
        log_size, log_holding = _winsorised(items.log_size), _winsorised(items.log_holding)
        dearness = log_holding - log_holding.mean()
        return cls(
            first=int(items.first.min()),
            log_odds=float(_winsorised(items.log_odds).mean()),
            log_size=float(log_size.mean()),
            log_holding=float(log_holding.mean()),
            size_slope=float((dearness * log_size).sum() / ((dearness**2).sum() + 1)),
            extra_cv2=extra,
            log_cv2=float(_winsorised(np.log(items.cv2(extra))).mean()),
        )

    def expected_log_size(self, log_holding: Floats) -> Floats:
        return self.log_size + self.size_slope * (log_holding - self.log_holding)


def log_odds(chance: Floats) -> Floats:
    return np.asarray(np.log(chance / (1 - chance)))


def _winsorised(values: Floats) -> Floats:
    """The values, with the far ones drawn in, so that none sways a mean."""
    centre = np.median(values)
    distances = np.abs(values - centre)
    # Where most values tie, a large group of others must still count as different.
    apart = np.sort(distances)[-min(len(values), 1 + int(np.sqrt(len(values))))]
    reach = max(_FENCE * np.median(distances), apart)
    return np.asarray(np.clip(values, centre - reach, centre + reach))

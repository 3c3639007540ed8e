"""A table of probabilities from a `scipy.stats` distribution."""

from typing import Any

import numpy as np

from ssflow.errors import InputError, LimitError
from ssflow.model.arrays import Floats
from ssflow.model.tolerance import PROVED, TAIL, TOTAL_MASS
from ssflow.support.limits import MAX_POSITIONS, MAX_QUANTITY, require

# scipy takes up to a second for this many probabilities, and a tail that needs more is too heavy.
_REACH = 2**21


def tabulate(frozen: Any) -> tuple[Floats, int, float | None, float]:
    """The arguments of `Demand`: the table, its start, the mean, and the mass left out."""
    if not hasattr(frozen, "pmf"):
        raise InputError(
            'this scipy.stats distribution is continuous; use a discrete one, or "normal"'
        )
    try:
        with np.errstate(all="ignore"):
            (bottom, top), mean = map(float, frozen.support()), float(frozen.mean())
    except (TypeError, ValueError) as error:
        raise InputError(f"the scipy.stats distribution lacks its parameters ({error})") from None
    if np.isnan(bottom):
        raise InputError("scipy.stats rejects these parameters; see its page on the distribution")
    if bottom < 0 or bottom % 1:
        raise InputError(
            f"the distribution starts at {bottom:g}; demand must be whole numbers, 0 or more"
        )
    require("the mean", mean, MAX_QUANTITY, "use a distribution with a finite, smaller mean")

    reach = 64
    while True:
        low, high = int(max(bottom, mean - reach)), int(min(top, mean + reach))
        table = np.asarray(frozen.pmf(np.arange(low, high + 1)), dtype=np.float64)
        lost = 0.0 if high == top else float(table[-len(table) // 8 :].max()) * len(table)
        total = float(table.sum())
        tabled = low + float(table @ np.arange(len(table))) / (total or 1)
        # A rare value far from the others shows only in the mean.
        whole = abs(total - 1) <= TOTAL_MASS and abs(tabled - mean) <= PROVED * mean
        whole &= low == bottom or table[0] * len(table) < TAIL
        if whole and lost < TAIL:
            break
        if reach >= _REACH:
            if whole:
                return table, low, mean, lost
            raise LimitError(
                f"the distribution's tail is too heavy, or its range too wide, for a table of "
                f"{min(2 * _REACH, MAX_POSITIONS):,} values; use a bounded one or larger units"
            )
        reach *= 4 if reach < _REACH // 2 else 2

    kept = np.flatnonzero(table > TAIL / len(table))
    cut = high < top or table[kept[-1] + 1 :].any()
    return table[kept[0] : kept[-1] + 1], low + int(kept[0]), None, 2 * TAIL if cut else 0.0

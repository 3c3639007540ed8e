"""Finding the items that have stopped selling for good.

A fill rate is a share of the mean, so it asks for the same stock however unlikely it is that an
item sells again. An item that is very likely obsolete must therefore get no demand at all, and not
a small mean. The evidence is its lull: the known periods since its last sale.
"""

import numpy as np
from numpy.typing import NDArray

from ssflow.model import Floats, History, Ints

#: The shortest lull, in years, that can mark an item as obsolete. Where the shelf may have been
#: empty it is longer, because a stock-out that nobody marked looks the same.
_LEAST_IN_STOCK, _LEAST = 0.25, 0.75
#: The lull must also be twice the longest earlier gap, or else this many years longer than it.
_BEYOND_GAP = 0.5
#: An item that still sold as before would have had so long a lull with less than this chance.
_UNLIKELY = 2e-4
#: A first sale this many years into the history may be the start of a yearly season. It takes a
#: year and this much more to see whether that season comes back.
_LATE_START, _LATE_RETURN = 1 / 12, 0.25


def obsolete(history: History, in_stock: NDArray[np.bool_]) -> dict[int, str]:
    """Return the row of each obsolete item, with a note for the planner.

    Every item has sold something. Those that are `in_stock` are known to have stock today.
    """
    if (year := history.periods_per_year) is None:
        return {}
    sold, elapsed = history.sales > 0, np.cumsum(~np.isnan(history.sales), axis=1)
    lull = elapsed[:, -1] - (elapsed * sold).max(axis=1)
    rows = np.flatnonzero(lull >= np.round(year * np.where(in_stock, _LEAST_IN_STOCK, _LEAST)))
    sold, elapsed, lull = sold[rows], elapsed[rows], lull[rows]
    first, gap = sold.argmax(axis=1), _longest_gap(sold, elapsed)
    lifetime = elapsed[:, -1] - lull - elapsed[np.arange(len(rows)), first] + 1
    is_unlikely = _chance_of_lull(sold.sum(axis=1), lifetime, lull) < _UNLIKELY
    # An item that sells in bursts, or in one season of the year, has come back from gaps before.
    is_unprecedented = lull >= gap + np.minimum(gap, _BEYOND_GAP * year)
    may_be_seasonal = (first > _LATE_START * year) & (
        history.periods - first < (1 + _LATE_RETURN) * year
    )
    found = is_unlikely & is_unprecedented & ~may_be_seasonal
    return {
        row: _note(periods, is_in_stock=in_stock[row])
        for row, periods in zip(rows[found].tolist(), lull[found].tolist(), strict=True)
    }


def _note(lull: int, *, is_in_stock: bool) -> str:
    remedy = "" if is_in_stock else "if it was out of stock, give --in-stock, and "
    return (
        f"it has stopped selling, with no sale in the last {lull:,} periods, so no demand is "
        f"expected; {remedy}if it will sell again, give --forecast"
    )


def _longest_gap(sold: NDArray[np.bool_], elapsed: Ints) -> Ints:
    """Return the most known periods that lay between two sales of each item."""
    at_last_sale = np.maximum.accumulate(elapsed * sold, axis=1)[:, :-1]
    ends_gap = sold[:, 1:] & (at_last_sale > 0)
    return np.asarray(((elapsed[:, 1:] - at_last_sale - 1) * ends_gap).max(axis=1, initial=0))


def _chance_of_lull(sales: Ints, lifetime: Ints, lull: Ints) -> Floats:
    """Return the chance of no sale in `lull` periods, after so many `sales` in a `lifetime`.

    The chance of a sale in one period has a beta distribution, from Jeffreys' prior and the periods
    after the first sale. So a few sales, which say little of that chance, allow a long lull.
    """
    from scipy.special import betaln  # Start-up: scipy.

    with_sale, without = sales - 0.5, lifetime - sales + 0.5
    return np.asarray(np.exp(betaln(with_sale, without + lull) - betaln(with_sale, without)))

"""The highest reorder point that an item's own sales can justify.

A high target on lumpy demand rests on the far tail of the forecast, which lies beyond all that the
item has been seen to sell. The ceiling stops the reorder point where the evidence ends.
"""

import numpy as np

from ssflow.model import Floats

#: The ceiling is this many times the most that was sold, or is expected, over a span.
_MARGIN = 1.5
#: It also leaves this many Poisson deviations above the demand that is expected.
_DEVIATIONS = 4.0
#: An expected demand is believed up to this many times the most that was sold over a span.
_BELIEVED = 4.0
#: Sales are taken to grow at most this many times from one span to the next.
_MOST_GROWTH = 2.0
#: Up to so many units, chance alone can ask for more than a slow item has sold in all.
_HANDFUL = 8.0


def highest_reorder_point(sales: Floats, span: Floats, expected: Floats) -> Floats:
    """Return each item's ceiling, from its `sales` by period, which are NaN where unknown.

    `span` is the lead time plus the review, and `expected` is the forecast's highest mean demand
    over any coming span. The ceiling is 1.5 times the most that the item ever sold over a span,
    and rises to leave room for the expected demand. It passes all that the item ever sold only as
    far as the expected demand itself does, or for an item that has sold in every period so far.

    An item that has sold in most periods of a short life counts as if it had gone on at that pace.
    One that has lately sold in every period counts as if it will grow for one more span.

    >>> sales = np.array([[0, 30, 0, 0, 2, 0, 0, 0], [10, 10, 10, 10, 10, 10, 10, 10.0]])
    >>> highest_reorder_point(sales, np.array([2.0, 2.0]), np.array([8.0, 9.0])).tolist()
    [32.0, 30.0]
    """
    is_sale, periods = sales > 0, sales.shape[1]
    running = np.pad(np.cumsum(np.where(is_sale, sales, 0), axis=1), ((0, 0), (1, 0)))
    starts = (np.arange(periods + 1) - np.ceil(span).astype(np.int64)[:, None]).clip(min=0)
    by_span = running - np.take_along_axis(running, starts, axis=1)
    most = by_span.max(axis=1)

    age = (~np.isnan(sales) & (running[:, 1:] > 0)).sum(axis=1).clip(min=1)
    lives_in_span = np.where(2 * is_sale.sum(axis=1) > age, span / age, 0)
    most *= np.maximum(lives_in_span, 1)
    total = running[:, -1] * np.maximum(_MARGIN * lives_in_span, 1)

    earlier = np.take_along_axis(by_span, starts[:, -1:], axis=1)[:, 0]
    is_regular = (is_sale | (np.arange(periods) < starts[:, -1:] - 1)).all(axis=1)
    growth = np.minimum(by_span[:, -1] / earlier.clip(min=1), _MOST_GROWTH)
    coming = np.where(is_regular, by_span[:, -1] * growth, 0)

    believed = np.minimum(expected, _BELIEVED * most)
    needed = np.maximum(_MARGIN * believed, believed + _DEVIATIONS * np.sqrt(believed))
    justified = np.maximum(_MARGIN * np.maximum(most, coming), needed)
    on_launch = np.where(is_sale.sum(axis=1) == age, _MARGIN * coming, 0)
    utmost = np.maximum.reduce([total, believed, on_launch]).clip(min=_HANDFUL)
    return np.asarray(np.minimum(justified, utmost))

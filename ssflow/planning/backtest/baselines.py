"""The textbook rules that a backtest compares ssflow with. docs/forecasting.md defines them."""

from statistics import NormalDist

import numpy as np

from ssflow.model import Floats
from ssflow.planning.terms import Terms

#: The share of each error that moves the level, and the share of past squared errors that is kept.
_SMOOTHING, _MEMORY = 0.2, 0.9


def normal(mean: Floats, deviation: Floats, terms: Terms) -> tuple[Floats, Floats]:
    """Safety stock from the normal quantile, and the economic order quantity above it."""
    periods, shortage = terms.lead_time + 1, _shortage(terms)
    # Costs far enough apart round the share to 0 or 1, where the quantile is infinite.
    share = np.clip(shortage / (shortage + terms.holding), 1e-16, 1 - 1e-16)
    z = np.array([NormalDist().inv_cdf(each) for each in share])
    s = np.rint(mean * periods + z * deviation * np.sqrt(periods))
    return s, s + np.maximum(1, np.rint(np.sqrt(2 * terms.fixed * mean / terms.holding)))


def power(mean: Floats, deviation: Floats, terms: Terms) -> tuple[Floats, Floats]:
    """The revised power approximation of Ehrhardt and Mosier, in whole units.

    It divides by zero where the mean or the fixed cost is 0, and there the normal rule stands in.
    """
    periods, h = terms.lead_time + 1, terms.holding
    spread = deviation * np.sqrt(periods)
    with np.errstate(divide="ignore", invalid="ignore"):
        Q = 1.30 * mean**0.494 * (terms.fixed / h) ** 0.506 * (1 + (spread / mean) ** 2) ** 0.116
        w = np.sqrt(Q * h / (spread * _shortage(terms)))
        safety = np.where(spread > 0, spread * (0.183 / w + 1.063 - 2.192 * w), 0)
    s = 0.973 * mean * periods + safety
    levels = np.rint(s), np.maximum(np.rint(s + Q), np.rint(s) + 1)
    s, S = np.where(Q > 0, levels, normal(mean, deviation, terms))
    return s, S


def smoothed(sales: Floats, terms: Terms) -> tuple[Floats, Floats]:
    """`power` on exponential smoothing and its recent error, from each item's first sale.

    As its authors advise, a lot of under a period and a half keeps within the newsvendor's level.
    """
    level, squares, count = np.full(len(sales), np.nan), np.zeros(len(sales)), np.zeros(len(sales))
    for column in sales.T:
        error = column - level
        is_seen = ~np.isnan(error)
        squares[is_seen] = _MEMORY * squares[is_seen] + error[is_seen] ** 2
        count[is_seen] = _MEMORY * count[is_seen] + 1
        level[is_seen] += _SMOOTHING * error[is_seen]
        level = np.where(np.isnan(level) & (column > 0), column, level)
    mean, deviation = np.nan_to_num(level), np.sqrt(squares / np.maximum(count, 1))
    s, S = power(mean, deviation, terms)
    ceiling = np.where(1.5 * mean >= S - s, normal(mean, deviation, terms)[0], np.inf)
    s = np.minimum(s, ceiling)
    return s, np.maximum(np.minimum(S, ceiling), s + 1)


def _shortage(terms: Terms) -> Floats:
    """Each item's shortage cost b or, given only a fill rate f, the b with b / (b + h) = f."""
    implied = terms.holding * terms.fill_rate / (1 - terms.fill_rate)
    return np.where(terms.shortage > 0, terms.shortage, implied)

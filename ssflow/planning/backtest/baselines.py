"""The two textbook rules that a backtest compares ssflow with. docs/forecasting.md defines them."""

from statistics import NormalDist

import numpy as np

from ssflow.model import Floats
from ssflow.planning.terms import Terms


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


def _shortage(terms: Terms) -> Floats:
    """An item with only a fill rate gets the shortage cost whose critical share that is."""
    implied = terms.holding * terms.fill_rate / (1 - terms.fill_rate)
    return np.where(terms.shortage > 0, terms.shortage, implied)

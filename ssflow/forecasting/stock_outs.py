"""Periods with nothing to sell: filled in where they are marked, and found where they are not."""

import numpy as np

from ssflow.model import Floats, Ints

#: The periods on each side that say what an item usually sold then, as a half-life.
_NEARBY = 8.0
_ROUNDS = 4
#: A run of zeros is pointed out if chance would give it in fewer than this share of such histories.
_UNLIKELY = 1e-4
_FEWEST_SOLD, _STEADY = 8, 0.9


def uncensored(sales: Floats, out: Floats) -> Floats:
    """Demand, where `out` is the share of each period that had no stock.

    A period with none that sold nothing is unknown. One that sold out had at least its sales, and
    counts as the mean of such demands. One that had stock part of the time gains the usual demand
    of the rest.
    """
    from scipy.special import gammaincc  # Start-up: scipy.

    demand = np.where((out >= 1) & (sales == 0), np.nan, sales)
    rows = np.flatnonzero(((out > 0) & ~np.isnan(demand)).any(axis=1))
    floor, share = demand[rows], out[rows]
    filled, doubt = floor, np.zeros(floor.shape)
    for _ in range(_ROUNDS):
        mean = np.maximum(_nearby(filled), 1e-9)
        errors = np.nansum((filled - mean) ** 2 + doubt, axis=1)
        scale = np.maximum(errors / np.nansum(mean + 0 * filled, axis=1), 0.5)[:, None]
        shape, least = mean / scale, np.maximum(np.nan_to_num(floor) - 0.5, 0) / scale
        chance, first, second = (np.maximum(gammaincc(shape + k, least), 1e-300) for k in range(3))
        beyond = np.clip(mean * first / chance, floor, floor + 3 * np.sqrt(mean * scale))
        square = mean * (mean + scale) * second / chance
        doubt = (share >= 1) * np.clip(square - beyond**2, 0, mean * scale)
        filled = np.where(share >= 1, beyond, floor + share * mean)
    demand[rows] = np.rint(filled)
    return demand


def _nearby(sales: Floats) -> Floats:
    before = np.array([np.nan_to_num(sales).T, ~np.isnan(sales).T]).transpose(1, 0, 2)
    own, after, keep = before.copy(), before.copy(), 0.5 ** (1 / _NEARBY)
    for t in range(1, len(own)):
        before[t] += keep * before[t - 1]
        after[-1 - t] += keep * after[-t]
    units, periods = (before + after - own).transpose(1, 2, 0)
    return np.asarray(units / np.maximum(periods, 1e-300))


def unlikely_runs(sales: Floats) -> tuple[Ints, Ints, Ints]:
    """The rows, lengths and last periods of runs of zeros that a steady seller cannot have had."""
    run, longest, last = np.zeros((3, len(sales)), np.int64)
    has_sold = np.zeros(len(sales), bool)
    for t, column in enumerate(sales.T):
        has_sold |= column > 0
        run = np.where(column == 0, run + has_sold, run * np.isnan(column))
        last = np.where((run >= longest) & (column == 0), t, last)
        longest = np.maximum(longest, run)
    units, sold = np.nan_to_num(sales), (sales > 0).sum(axis=1)
    since = ((np.cumsum(units, axis=1) > 0) & ~np.isnan(sales)).sum(axis=1)
    others = np.maximum(since - longest, 1)
    mean = np.maximum(units.sum(axis=1) / others, 1e-9)
    ratio = np.maximum((units**2).sum(axis=1) / others / mean - mean, 1 + 1e-6)
    # The chance of a zero, by a negative binomial or by how often the other periods had one.
    by_model = -mean * np.log(ratio) / (ratio - 1)
    log_chance = np.maximum(by_model, np.log(np.maximum(1 - sold / others, 1e-3)))
    is_steady = (sold >= _FEWEST_SOLD) & (sold >= _STEADY * others) & (longest > 1)
    rows = np.flatnonzero(is_steady & (longest * log_chance + np.log(others) < np.log(_UNLIKELY)))
    return rows, longest[rows], last[rows]

"""Demands for many items, drawn from a forecast whose periods need not be independent.

Where a forecast is unsure of an item's level, its demand over n periods varies more than n
independent periods would. So each period is drawn from the forecast's distribution for one period,
and the periods of a spell are tied by a Gaussian copula: their normal scores share a common part,
which is as large as gives n periods the forecast's variance.
"""

# ruff: noqa: NPY002  In a kernel, np.random is the thread's own generator.

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ssflow.model import TOTAL_MASS, Floats, Ints, Laws
from ssflow.support.jit import compiled

#: The terms of Mehler's series that are kept, and the halvings that solve it for a correlation.
_TERMS, _HALVINGS = 8, 12
#: A spell lasts this many times the periods whose variance is matched, if the run has room.
#: Longer spells leave a run fewer independent levels, and so widen its interval.
_SPELL = 4
#: A binomial count of more trials than this is drawn as a rounded normal one.
_MOST_TRIALS = 60


class Source(NamedTuple):
    """By item: its demand in a `single` period and `summed` over `periods`, in lots of `unit`.

    `early_share` is the part of a period that comes before its delivery.
    """

    single: Laws
    summed: Laws
    periods: Ints
    unit: Ints
    early_share: Floats
    seed: Ints


class Demands(NamedTuple):
    """By item and period: the `total` demand, and the part of it that comes `early`."""

    total: Floats
    early: Floats


class _Tables(NamedTuple):
    """Item i has the entries `offsets[i]` to `offsets[i + 1]`.

    A demand is the first of its `values` whose score is above a standard normal draw.
    """

    values: Floats
    chances: Floats
    scores: Floats
    offsets: Ints


class _Process(NamedTuple):
    """By item: the `correlation` of two scores within a `spell` of periods, and a `seed`.

    The early `share` of a period's demand is beta-binomial, with parameters that sum to `evenness`.
    """

    correlation: Floats
    spell: Ints
    share: Floats
    evenness: Floats
    seed: Ints


def draw(source: Source, count: int, longest: int) -> Demands:
    """Draw `count` periods, in spells of at most `longest` or, if more, the source's `periods`.

    For Poisson and negative binomial demand, the early part is exactly independent of the rest.
    """
    single, summed, periods = source.single, source.summed, source.periods
    tables = _tables(single)
    variance = _variances(tables, single.means)
    spell = np.maximum(np.minimum(_SPELL * periods, longest), periods)
    # The pairs among n periods in a row, less those that the end of a spell parts, on average.
    pairs = periods * (periods - 1) * (1 - (periods + 1) / (3 * spell))
    surplus = _variances(_tables(summed), summed.means) - periods * variance
    with np.errstate(all="ignore"):
        correlation = _correlation(tables, surplus / pairs)
        evenness = single.means**2 / (variance - single.means).clip(min=0)
    demands = Demands(np.empty((len(single), count)), np.zeros((len(single), count)))
    _draw(tables, _Process(correlation, spell, source.early_share, evenness, source.seed), demands)
    return Demands(demands.total * source.unit[:, None], demands.early * source.unit[:, None])


def _tables(laws: Laws) -> _Tables:
    """Each table gains an entry for the mass that it leaves out, where that makes up the mean."""
    offsets = laws.offsets + np.arange(len(laws) + 1)
    firsts, lasts, widths = offsets[:-1], offsets[1:] - 1, np.diff(offsets)
    chances = np.insert(laws.probabilities, laws.offsets[1:], 0.0)
    values = np.arange(len(chances), dtype=np.float64) + np.repeat(laws.starts - firsts, widths)
    missing = 1 - np.add.reduceat(chances, firsts)
    beyond = (laws.means - np.add.reduceat(chances * values, firsts)) / missing.clip(min=TOTAL_MASS)
    chances[lasts] = missing * (missing > TOTAL_MASS)
    values[lasts] = np.maximum(values[lasts], beyond.round() * (missing > TOTAL_MASS))
    cumulative = np.cumsum(chances)
    cumulative -= np.repeat(cumulative[firsts] - chances[firsts], widths)
    cumulative[lasts] = 1.0
    return _Tables(values, chances, ndtri(cumulative.clip(0, 1)), offsets)


def _variances(tables: _Tables, means: Floats) -> Floats:
    gaps = tables.values - np.repeat(means, np.diff(tables.offsets))
    return np.add.reduceat(tables.chances * gaps**2, tables.offsets[:-1])


def _correlation(tables: _Tables, covariance: Floats) -> Floats:
    """The correlation r of two normal scores that gives their demands this covariance, or else 0.

    By Mehler's formula the covariance is the sum over k of a(k)^2 r^k / k!. Here a(k) adds up each
    rise in demand times phi(z) He(k - 1, z), where z is the score at which demand rises.
    """
    z = tables.scores.clip(-40, 40)
    term = np.diff(tables.values, append=0) * np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
    before, series = 0 * term, [np.zeros(len(covariance))]
    for k in range(1, _TERMS + 1):
        series.append(np.add.reduceat(term, tables.offsets[:-1]) ** 2 / math.factorial(k))
        before, term = term, z * term - (k - 1) * before
    found = np.zeros(len(covariance))
    for half in 0.5 ** np.arange(1, _HALVINGS + 1):
        found += half * (np.polynomial.polynomial.polyval(found + half, series, False) < covariance)
    return found


@compiled
def _draw(tables: _Tables, process: _Process, demands: Demands) -> None:
    for item in range(len(process.seed)):
        np.random.seed(process.seed[item])
        first, correlation = tables.offsets[item], process.correlation[item]
        scores, common = tables.scores[first : tables.offsets[item + 1]], 0.0
        for now in range(demands.total.shape[1]):
            if now % process.spell[item] == 0:
                common = math.sqrt(correlation) * np.random.standard_normal()
            score = common + math.sqrt(1 - correlation) * np.random.standard_normal()
            demands.total[item, now] = total = tables.values[first + np.searchsorted(scores, score)]
            if total and process.share[item]:
                demands.early[item, now] = _part(total, process.share[item], process.evenness[item])


@compiled
def _part(total: float, share: float, evenness: float) -> float:
    """A beta-binomial part of `total` units, which is `share` of them on average."""
    if total <= _MOST_TRIALS:
        part, pull = 0.0, 1 / evenness
        for unit in range(int(total)):  # Polya's urn.
            part += np.random.random() * (1 + pull * unit) < share + pull * part
        return part
    if evenness < np.inf:
        share = np.random.beta(share * evenness, (1 - share) * evenness)
    deviation = math.sqrt(total * share * (1 - share))
    part = np.rint(total * share + deviation * np.random.standard_normal())
    return min(max(part, 0), total)

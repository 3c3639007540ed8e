"""The seasons of a catalogue and of its groups, each shrunk by how little it can be trusted."""

from dataclasses import dataclass

import numpy as np

from ssflow import Floats, History, Ints
from ssflow_forecast.adaptive.regression import running_sums

#: Until two years can be compared, this share of a smooth and of a sharp pattern is taken to recur.
_RECURS = 0.7, 0.55
#: That belief weighs as much as this share of a cycle's worth of comparisons.
_BELIEF = 0.3
_MOST_GROUPS = 300
#: The index stays above this share of its usual level, however long nothing at all sells.
_DEEPEST = 0.02


@dataclass(frozen=True, eq=False)
class Seasons:
    """By period, how the catalogue sold against its items' levels, and each group against that.

    Row 0 of `index` is the catalogue's, in logarithms, and `noise` is its variance by chance. No
    period's figure but the first rests on a later one, so any past origin can be rehearsed.
    """

    index: Floats
    noise: Floats
    groups: dict[str, int]
    cycles: tuple[float, ...]

    @classmethod
    def of(cls, sample: History) -> "Seasons":
        names, counts = np.unique(_labels(sample), return_counts=True)
        order = np.argsort(-counts, kind="stable")[:_MOST_GROUPS]
        kept = [str(names[i]) for i in order if names[i] and 1 < counts[i] < len(sample)]
        groups, year = {name: row for row, name in enumerate(kept, 1)}, sample.periods_per_year
        cycles = () if year is None else (7.0, year) if year > 300 else (year,)
        members = np.array([groups.get(label, 0) for label in _labels(sample)], dtype=np.int64)
        index, noise = _chained(sample.sales, members, len(groups) + 1, year or 52)
        return cls(index, noise, groups, cycles)

    def members(self, history: History) -> Ints:
        """Each item's row in a profile."""
        return np.array([self.groups.get(label, 0) for label in _labels(history)], dtype=np.int64)

    def profile(self, origin: int, count: int) -> Floats:
        """The logarithm of each row's season in `count` periods, as known before `origin`."""
        index, noise = self.index[:, :origin].copy(), self.noise[:, :origin]
        profile = np.zeros((len(index), count))
        for cycle in self.cycles:
            if origin >= int(cycle) * (2 if cycle < 10 else 1):
                pattern = _pattern(index, noise, cycle, count)
                profile += pattern
                index -= pattern[:, :origin]
        if self.is_too_early(origin):
            profile[0] += _pattern(self.index[:1], self.noise[:1], self.cycles[-1], count)[0]
        profile[1:] += profile[0]
        return profile

    def is_too_early(self, origin: int) -> bool:
        """Whether the plan will know a year, though this origin does not.

        It is lent the catalogue's season, or that would be learned again as every item's drift.
        """
        return bool(self.cycles) and origin < int(self.cycles[-1]) <= self.index.shape[1]


def _labels(history: History) -> list[str]:
    """An item with no group of its own goes with itself at other locations."""
    blank = [""] * len(history)
    columns = (blank if each is None else each for each in (history.groups, history.skus))
    return [f"group {group}" if group else sku for group, sku in zip(*columns, strict=True)]


def _chained(sales: Floats, members: Ints, rows: int, year: float) -> tuple[Floats, Floats]:
    """An item counts by how steady it is. So launches, gaps and lumps do not pass for a season."""
    index, noise = np.zeros((rows, sales.shape[1])), np.full((rows, sales.shape[1]), 1e6)
    sold, exposed, squares, seen = np.zeros((4, len(sales)))
    keep, common, usual = 0.5 ** (2 / year), 1.0, 1.0
    for t, column in enumerate(sales.T):
        known, units = ~np.isnan(column), np.nan_to_num(column)
        level = sold / np.maximum(exposed, 1e-9)
        dispersion = (squares + 2 * (1 + level)) / (seen + 2) + level / 20
        weight = known * np.minimum(seen / 4, 1) / dispersion
        capped = np.minimum(units, 6 * level * common + 6 * np.sqrt(dispersion * level * common))
        actual, expected = (np.bincount(members, weight * x, rows) for x in (capped, level))
        if expected.sum() > 0:
            common = max((actual.sum() + common) / (expected.sum() + 1), _DEEPEST * usual)
            usual = keep * usual + (1 - keep) * common
            index[:, t] = np.log((actual + 1) / (expected * common + 1))
            noise[:, t] = 1 / (expected * common + 1e-6)
            index[0, t], noise[0, t] = np.log(common), 1 / (expected.sum() * common)
        surprise = (capped - level * common) ** 2 / np.maximum(level * common, 0.05)
        squares = keep * squares + known * (exposed > 0) * surprise
        sold, exposed = keep * sold + units, keep * exposed + known * common
        seen = keep * seen + known
    # The first period had no level to be measured against.
    index[:, 0] = index[:, min(1, sales.shape[1] - 1)]
    return index, noise


def _pattern(index: Floats, noise: Floats, cycle: float, count: int) -> Floats:
    """What recurs with this cycle, as a smooth part and a sharp one that are trusted apart."""
    known, lag = index.shape[1], round(cycle)
    rest = index - _trend(index, lag)
    apart = (np.arange(count)[:, None] - np.arange(known) + cycle / 2) % cycle - cycle / 2
    same = np.maximum(1 - np.abs(apart), 0) * 0.8 ** (np.arange(known)[::-1] / max(cycle, 52))
    years = np.maximum((same > 0.4).sum(axis=1), 1)
    same = same + 1e-9 * (np.abs(apart) < 3)
    same /= same.sum(axis=1, keepdims=True)
    width = max(cycle / 26, 0.6)
    near = np.exp(-0.5 * ((np.arange(known)[:, None] - np.arange(known)) / width) ** 2)
    near /= near.sum(axis=1, keepdims=True)
    smooth, kept = np.einsum("ut,rt->ru", near, rest), float((near[known // 2] ** 2).sum())
    pattern, chance = np.zeros((len(index), count)), np.median(noise, axis=1)
    for part, share, belief in zip((smooth, rest - smooth), (kept, 1 - kept), _RECURS, strict=True):
        power = (part**2).mean(axis=1) + 1e-12
        prior = belief * np.maximum(1 - 1.5 * share * chance / power, 0)
        weight = _BELIEF * lag * power
        both = (part[:, lag:] * part[:, : known - lag]).sum(axis=1) + weight * prior
        each = ((part[:, lag:] ** 2 + part[:, : known - lag] ** 2) / 2).sum(axis=1) + weight
        recurs = np.clip(both / each, 0, 1)[:, None]
        pattern += years * recurs / (1 + (years - 1) * recurs) * np.einsum("ct,rt->rc", same, part)
    return pattern


def _trend(index: Floats, lag: int) -> Floats:
    """A moving average over one cycle, carried to each end by the change from cycle to cycle."""
    known, ends = index.shape[1], max(lag // 16, 1)
    sums = running_sums(index)
    means = (sums[:, lag:] - sums[:, :-lag]) / lag
    if known >= lag + ends:
        changes, span = (index[:, lag:] - index[:, :-lag]) / lag, max(lag // 2, 1)
        first, last = changes[:, :span].mean(axis=1), changes[:, -span:].mean(axis=1)
    else:
        # With one cycle, a gap between its ends is a trend, as far as it passes the usual step.
        running = (sums[:, ends:] - sums[:, :-ends]) / ends
        gap, steps = running[:, -1] - running[:, 0], running[:, ends:] - running[:, :-ends]
        usual = 2 * (steps**2).sum(axis=1) / max(steps.shape[1], 1)
        first = last = gap * np.maximum(1 - usual / (gap**2 + 1e-12), 0) / lag
    places = np.arange(known) - (lag - 1) / 2
    inside = np.clip(places, 0, means.shape[1] - 1)
    slopes = np.where(places < 0, first[:, None], last[:, None])
    return np.asarray(means[:, inside.astype(np.int64)] + slopes * (places - inside))

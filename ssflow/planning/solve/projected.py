"""Under lost sales, a rule that orders against the stock that will be left when the order arrives.

A sale that is lost meanwhile takes nothing from the stock, so the position says too little. The
projected inventory level rule (van Jaarsveld and Arts 2024) allows for that. The plan's promise is
that of the min/max pair, though. So each item's rule is played against its pair on the same
demands, its level is set to serve as much, and it is used only if it costs less.
"""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssflow.model import Floats, Ints, Projection, chunks
from ssflow.planning.solve.tables import Tables
from ssflow.planning.terms import Terms
from ssflow.simulate.correlated import Source, draw
from ssflow.simulate.replay import Levels, Projections, Supply, replay
from ssflow.solve.levels.records import NO_CAP

#: The places of a packed `Projection`'s figures.
LEVEL, SLOPE, _CAUTION, LEAST, MEAN, VARIANCE = FIGURES = range(len(fields(Projection)))
#: A run has so many batches of so many periods, after one more that is not counted.
_BATCHES, _BATCH = 12, 300
#: How many levels are tried, and by how many standard errors the best must beat the pair.
_TRIES, _MARGIN = 3, 0.5
#: The rule may fill this much less than the pair. Orders are whole units, so the fill rate moves in
#: steps, and a run measures it only to about half of this.
_SAME_FILL = 0.004
#: A projection takes a step for each period of the lead time, and gains little beyond this many.
_LONGEST = 30
#: A lot that lasts this share of the lead time and a period leaves few orders open at once.
_LARGE_LOT = 0.8
#: The share of a unit of projected stock that comes off the order. It is below 1 because a
#: projection errs, and from 0.7 to 1 the cost hardly depends on it.
_SLOPE = 0.95


def may_project(terms: Terms, pairs: Ints, cap: Ints, mean: Floats) -> NDArray[np.bool_]:
    """Return which items lose sales at a cost, on terms under which a projection may pay."""
    lot, lead_time = terms.rounded(pairs[1] - pairs[0]), terms.lead_time
    is_plain = terms.lost & np.isnan(terms.fill_rate) & (cap == NO_CAP) & (pairs[0] >= 0)
    is_plain &= (lead_time % 1 == 0) & (lead_time > 0) & (lead_time <= _LONGEST)
    return np.asarray(is_plain & (lot <= np.maximum(_LARGE_LOT * (lead_time + 1) * mean, 1)))


def projections(tables: Tables, rows: Ints, pairs: Ints, sees_dates: bool) -> Floats:
    """Return a packed `Projection` for each of these rows, or NaN where its pair is as good.

    Each is tried with what it will know: when each open order is due, or only the position.
    """
    found, reach = np.empty((len(rows), len(FIGURES))), tables.first_reach(rows)
    count = (_BATCHES + 1) * _BATCH
    for at in chunks(count + reach):
        tables.threads.check()
        periods, one = tables.independent(rows[at]), np.ones(len(at), np.int64)
        laws = periods.laws(np.arange(len(at)), one, np.maximum(reach[at], pairs[1, at]))
        # One seed for all makes an item's rule the same whichever items come with it.
        source = Source(
            laws, laws, periods=one, unit=one, early_share=np.zeros(len(at)), seed=0 * one
        )
        demand, terms = draw(source, count, count).total, tables.terms.take(rows[at])
        trial = _Trial(demand, terms, pairs[:, at], sees_dates)
        found[at] = trial.best(laws.means, periods.variance)
    return found


def by_period(steady: Floats, rise: Ints, means: Floats, terms: Terms) -> Floats:
    """Return each item's `steady` rule as it stands in each period, under these `means`.

    A period's order-up-to level lies `rise` above the pair's. The part of that which is not sold
    during the lead time raises the rule's level.
    """
    horizon, lead_time = rise.shape[1], terms.lead_time.astype(np.int64)[:, None]
    sums, starts = np.pad(means.cumsum(axis=1), ((0, 0), (1, 0))), np.arange(horizon)
    mean = (np.take_along_axis(sums, starts + lead_time, axis=1) - sums[:, :horizon]) / lead_time
    rules, usual = np.repeat(steady[:, None], horizon, axis=1), steady[:, MEAN, None]
    rules[:, :, LEVEL] += rise - _SLOPE * lead_time * (mean - usual)
    rules[:, :, MEAN] = mean
    rules[:, :, VARIANCE] *= mean / usual
    return rules


class _Run(NamedTuple):
    """The means over periods. `costs` and `lost` are by item and batch, and the rest by item."""

    costs: Floats
    lost: Floats
    held: Floats
    is_short: Floats


@dataclass(frozen=True, eq=False)
class _Trial:
    """Some items' rules, played on the same `demand`."""

    demand: Floats
    terms: Terms
    pairs: Ints
    sees_dates: bool

    def best(self, mean: Floats, variance: Floats) -> Floats:
        """Return the cheapest rule tried that serves as much as the pair, if it saves."""
        pair, width, deviation = self._play(None), self.pairs[1] - self.pairs[0], np.sqrt(variance)
        rule = np.zeros((len(mean), len(FIGURES)))
        rule[:, SLOPE], rule[:, MEAN], rule[:, VARIANCE] = _SLOPE, mean, variance
        rule[:, LEAST] = np.where(width > 1, width, 0.5)
        # The first level gives the pair's usual order at the pair's usual stock.
        rule[:, LEVEL] = mean - pair.lost.mean(axis=1) + _SLOPE * pair.held + (width - 1) / 2
        best, saved, slack = np.full_like(rule, np.nan), np.zeros(len(mean)), _SAME_FILL * mean
        for _ in range(_TRIES):
            own = self._play(rule[:, None])
            saving, error = _mean_and_error(pair.costs - own.costs)
            more_lost, doubt = _mean_and_error(own.lost - pair.lost)
            # Where lumpy demand blurs the fill rate more than usual, the rule must make up for it.
            beyond = more_lost + (2 * doubt - slack).clip(min=0) - slack
            is_better = (beyond <= 0) & (saving > np.maximum(saved, _MARGIN * error))
            best[is_better], saved[is_better] = rule[is_better], saving[is_better]
            # Newton's step: one more unit in stock saves a sale in each period that runs short.
            step = (beyond + slack / 4) / np.maximum(own.is_short, 1e-3)
            rule[:, LEVEL] += _SLOPE * step.clip(-deviation, deviation)
        return best

    def _play(self, rules: Floats | None) -> _Run:
        terms, shape = self.terms, self.demand.shape
        levels = Levels._make(np.broadcast_to(each[:, None] * 1.0, shape) for each in self.pairs)
        supply = Supply(terms.lead_time, terms.minimum, terms.multiple, terms.lost)
        projected = None if rules is None else Projections(rules, self.sees_dates)
        played = replay(self.demand, levels, supply, projections=projected)

        def by_batch(figure: Floats) -> Floats:
            return np.asarray(figure[:, _BATCH:].reshape(len(figure), _BATCHES, -1).mean(axis=2))

        return _Run(
            costs=by_batch(played.cost(terms.fixed, terms.holding, terms.shortage)),
            lost=by_batch(played.short),
            held=played.held[:, _BATCH:].mean(axis=1),
            is_short=(played.short[:, _BATCH:] > 0).mean(axis=1),
        )


def _mean_and_error(batches: Floats) -> tuple[Floats, Floats]:
    """Return each item's mean over its batches, and the standard error of that mean."""
    return batches.mean(axis=1), batches.std(axis=1, ddof=1) / np.sqrt(_BATCHES)

"""The check of a joint plan: its items played period by period, on demands from their forecasts.

It shares no table with the solver. Each item makes one long run, which is cut into batches after a
warm-up. The batches' mean costs give the interval.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssflow.forecasting.guards import Fitted
from ssflow.model import Floats, Forecast, Ints, chunks, margin_of
from ssflow.planning.coordinate.market import Setup
from ssflow.planning.coordinate.suppliers import Suppliers
from ssflow.planning.solve.tables import Tables
from ssflow.planning.terms import Terms
from ssflow.simulate.correlated import Demands, Source, draw
from ssflow.simulate.replay import Levels, Supply, replay

_BATCHES = 12
#: The periods to play over all items, the range of a batch's, and its fewest order days.
_PERIODS, _BATCH, _FEWEST_REVIEWS = 8 * 10**6, (100, 50_000), 4
#: The warm-up is whole batches, and longer than so many times the lead time plus the review.
_WARM_UP = 5
#: Tables reach so many standard deviations. Demand further out is drawn at its conditional mean.
_DEVIATIONS = 6
#: An item whose tables would be wider is drawn in larger units, from its mean and variance alone.
_WIDEST = 2**21


class _Items(NamedTuple):
    """Each item's number, which seeds its demands, and its levels."""

    number: Ints
    s: Ints
    S: Ints


class _Played(NamedTuple):
    """By item and batch: the `cost` of a period, and a bit for each order day if it `ordered`."""

    number: Ints
    cost: Floats
    ordered: NDArray[np.uint8]


def simulated_cost(
    suppliers: Suppliers, setup: Setup, items: Ints, s: Ints, S: Ints
) -> tuple[float, float]:
    """The cost of a period, and half its 95% interval, if the `items` have the levels s and S.

    They order on the days of `setup`, and a supplier is paid on each day when any of its items do.
    """
    numbers, levels = np.arange(len(suppliers.of)), np.zeros((2, len(suppliers.of)), np.int64)
    levels[:, items] = s, S
    batch = int(np.clip(_PERIODS / _BATCHES / len(items), *_BATCH))
    setup = replace(setup, wanted=np.isin(numbers, items), extra=np.zeros(len(numbers)))
    shards = suppliers.market.ask(_play_block, setup, "Simulating", batch, numbers, *levels)
    costs = np.zeros((len(numbers), _BATCHES))
    ordered = np.zeros((len(suppliers.charge), _BATCHES, batch // 8 + 1), np.uint8)
    for played in (each for shard in shards for block in shard for each in block):
        costs[played.number], days = played.cost, ordered[:, :, : played.ordered.shape[2]]
        np.bitwise_or.at(days, suppliers.of[played.number], played.ordered)
    periods = np.ones(len(suppliers.charge))
    periods[suppliers.of[items]] = (setup.review * _reviews(batch, setup.review))[items]
    paid = (suppliers.charge / periods) @ np.unpackbits(ordered, axis=2).sum(axis=2)
    batches = costs.sum(axis=0) + paid
    return float(batches.mean()), margin_of(batches)


def _reviews(batch: int, review: Ints) -> Ints:
    """The order days in a batch of about so many periods."""
    return np.maximum(batch // review, _FEWEST_REVIEWS)


def _play_block(
    tables: Tables, rows: Ints, places: Ints, setup: Setup, turn: int, batch: int, *given: Ints
) -> tuple[Ints, list[_Played]]:
    """Rows whose runs are equally long are played together, a bounded number at a time."""
    items, terms = _Items._make(each[places[rows]] for each in given), tables.terms.take(rows)
    reviews = _reviews(batch, terms.review)
    warm_up = 1 + _WARM_UP * terms.periods_at_risk // (reviews * terms.review)
    reach = np.maximum(_reach(tables.fitted, rows, terms.periods_at_risk), items.S)
    widths = tables.fitted.widths(rows, terms.periods_at_risk, reach)
    kinds, found = np.column_stack([terms.review, reviews, warm_up, widths >= _WIDEST]), []
    for kind in np.unique(kinds, axis=0):
        alike, (review, days, skipped, _) = np.flatnonzero((kinds == kind).all(axis=1)), kind
        count = (skipped + _BATCHES) * days * review
        for chunk in chunks(count + widths[alike]):
            tables.threads.check()
            at = alike[chunk]
            own, own_terms = _Items._make(each[at] for each in items), terms.take(at)
            source = _source(tables.fitted, rows[at], own_terms, own, 1 + widths[at] // _WIDEST)
            found.append(_play(draw(source, count, days * review), own_terms, own, days))
    return places[rows], found


def _reach(fitted: Fitted, rows: Ints, periods: Ints) -> Ints:
    """How far a table of so many periods reaches, if they are about halfway to moving as one."""
    mean, deviation = fitted.forecast.mean[rows], np.sqrt(fitted.forecast.variance[rows])
    return np.asarray(periods * mean + _DEVIATIONS * deviation * periods**0.75 + 8, np.int64)


def _source(fitted: Fitted, rows: Ints, terms: Terms, items: _Items, unit: Ints) -> Source:
    """The forecast's demand in one period, and in all those that an order has to last through."""
    periods, one = terms.periods_at_risk, np.ones_like(rows)
    if (unit > 1).any():
        mean, variance = fitted.forecast.mean[rows] / unit, fitted.forecast.variance[rows] / unit**2
        fitted = Fitted(fitted.name, Forecast.of_moments(mean, variance), {})
        rows = np.arange(len(rows))
    return Source(
        single=fitted.laws(rows, one, np.maximum(_reach(fitted, rows, one), items.S)),
        summed=fitted.laws(rows, periods, _reach(fitted, rows, periods)),
        periods=periods,
        unit=unit,
        early_share=terms.lead_time % 1,
        seed=items.number,
    )


def _play(demands: Demands, terms: Terms, items: _Items, days: int) -> _Played:
    """Play items that share a review interval. The last batches, of so many `days`, count."""
    review, count = int(terms.review[0]), demands.total.shape[1]
    s = np.where(np.arange(count) % review == 0, items.s[:, None], np.nan)
    S = np.broadcast_to(items.S[:, None].astype(np.float64), s.shape)
    # Slow items barely forget their start, so the starts are spread evenly over an order cycle.
    lot = np.maximum.reduce([items.S - items.s, terms.minimum, terms.multiple])
    opening = items.s + 1 + np.floor((items.number * 5**0.5 / 2) % 1 * lot)
    opening[terms.lost & (items.s < 0)] = 0
    supply = Supply(terms.lead_time, terms.minimum, terms.multiple, terms.lost)
    played = replay(demands.total, Levels(s, S), supply, demands.early, opening)
    first, shape = count - _BATCHES * days * review, (len(s), _BATCHES, -1)
    cost = played.cost(terms.fixed, terms.holding, terms.shortage)[:, first:].reshape(shape)
    ordered = np.packbits(played.ordered[:, first::review].reshape(shape), axis=2)
    return _Played(items.number, cost.mean(axis=2), ordered)

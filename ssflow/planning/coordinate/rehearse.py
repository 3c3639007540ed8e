"""The check of a joint plan: each supplier's items simulated together, wherever they are held."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ssflow.model import Floats, Ints, Laws, margin_of
from ssflow.planning.coordinate.market import Market, Setup, items_of
from ssflow.planning.solve.tables import Tables
from ssflow.simulate.together import play_item
from ssflow.solve.batch.solver import whole_demand
from ssflow.solve.offers.query import ORDER_UP_TO, REORDER_POINT

#: The reviews of all items in all runs, and the limits on those of one run.
_RUNS, _REVIEWS, _RUN = 12, 2 * 10**7, (50, 20_000)


def simulated_cost(
    market: Market, setup: Setup, offers: Floats, supplier: Ints, charges: Floats
) -> tuple[float, float]:
    """The cost of a period and half its 95% interval.

    `supplier` is by item, and `charges` is what each supplier costs a period if it always has an
    order. `offers` are of the items that have one.
    """
    items, count = items_of(offers), market.items.height
    levels = np.zeros((count, 2), np.int64)
    levels[items] = offers[:, REORDER_POINT : ORDER_UP_TO + 1]
    wanted = np.isin(np.arange(count), items)
    reviews = int(np.clip(_REVIEWS / _RUNS / len(items), *_RUN))
    setup = replace(setup, wanted=wanted, extra=0 * setup.extra, given=levels)
    costs, ordered = np.zeros((count, _RUNS)), np.zeros((len(charges), _RUNS, reviews), bool)
    for shard in market.ask(_play, setup, "Simulating", np.arange(count), supplier, reviews):
        for numbers, own, suppliers, days in shard:
            costs[numbers] = own
            ordered[suppliers] |= days
    runs = costs.sum(axis=0) + charges @ ordered.mean(axis=2)
    return float(runs.mean()), margin_of(runs)


def _play(
    tables: Tables,
    rows: Ints,
    places: Ints,
    setup: Setup,
    turn: int,
    numbers: Ints,
    supplier: Ints,
    reviews: int,
) -> tuple[Ints, tuple[Ints, Floats, Ints, NDArray[np.bool_]]]:
    assert setup.given is not None
    suppliers, levels = np.unique(supplier[places[rows]]), setup.given[places]
    costs, days = np.zeros((len(places), _RUNS)), np.zeros((len(suppliers), _RUNS, reviews), bool)
    for chunk in tables.chunks(rows, tables.reach_for(rows, levels), _RUNS * reviews // 8):
        batch, terms = chunk.batch, chunk.terms
        rules = np.column_stack([levels[chunk.rows], terms.minimum, terms.multiple])
        rates = np.column_stack([batch.fixed, batch.holding, batch.shortage])
        for item, (row, place) in enumerate(zip(chunk.rows, places[chunk.rows], strict=True)):
            demands = _cumulative(batch.step, item), _cumulative(batch.exposure, item)
            own = days[np.searchsorted(suppliers, supplier[place])]
            costs[row] = play_item(*demands, rules[item], rates[item], int(numbers[place]), own)
    return places[rows], (numbers[places[rows]], costs[rows], suppliers, days)


def _cumulative(laws: Laws, item: int) -> tuple[Ints, Floats]:
    demand = whole_demand(laws, item)
    return demand.values, np.cumsum(demand.probabilities)

"""The offers of a batch of items. A kernel takes the usual ones, and the others go alone."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ssflow.errors import SsflowError
from ssflow.model import Floats, round_up
from ssflow.solve.batch.solver import Batch, packed, unsolvable, whole_demand
from ssflow.solve.evaluation import NonzeroDemand, renewal_mass
from ssflow.solve.lost_sales.pricing import NEVER
from ssflow.solve.offers.lost import Lost
from ssflow.solve.offers.menu import Asked, menu_of, price_shape
from ssflow.solve.offers.plain import (
    copy_offers,
    offer_plain,
    plain_shape,
    search_levels,
    start_at_cap,
)
from ssflow.solve.offers.query import (
    COLUMNS,
    COST,
    ITEM,
    ORDER_UP_TO,
    REORDER_POINT,
    ROUGH,
    STOCK,
    UNMET,
    Limits,
    Query,
    frontier,
)
from ssflow.solve.offers.rounded import Rounded
from ssflow.support.limits import LARGER_UNITS, MAX_POSITIONS, require

#: Beyond this, the renewal masses come sooner by FFT.
_KERNEL_TOP = 3_000
#: Under lost sales each rule is dear to price, so only so many are tried for their service.
_HINTS = 10
#: A rule that leaves less than this share unmet is no hint.
_LEAST_UNMET = 1e-5


def offers_of(batch: Batch, limits: Limits, query: Query) -> tuple[Floats, dict[int, str]]:
    """The offers in order of item and then of usage, and why any item has none."""
    count = len(batch.step)
    faults = unsolvable(batch, np.ones(count, bool))
    job = _Job(batch, limits, query, _asked(batch, limits, query))
    is_usual = (batch.minimum <= 1) & (batch.multiple <= 1) & (limits.top <= _KERNEL_TOP)
    is_usual &= batch.lost_after is None and limits.given is None
    is_usual[list(faults)] = False
    out = np.empty((int(is_usual.sum()) * (query.bands + 1), COLUMNS))
    found = [out[: offer_plain(job.asked, np.flatnonzero(is_usual), query.exact, out)]]
    for item in np.flatnonzero(~is_usual).tolist():
        try:
            found += [] if item in faults else [job.alone(item)]
        except SsflowError as error:
            faults[item] = str(error)
    return thinned(np.concatenate(found), query.by_stock, convex=not query.exact), faults


def thinned(offers: Floats, by_stock: bool, *, convex: bool) -> Floats:
    """In order of item and then of usage, without the rules that could never be chosen."""
    item, usage = offers[:, ITEM].astype(np.int64), offers[:, STOCK if by_stock else UNMET]
    is_sorted = ((np.diff(item) > 0) | ((np.diff(item) == 0) & (np.diff(usage) >= 0))).all()
    order = np.arange(len(item)) if is_sorted else np.lexsort((usage, item))
    kept = frontier(item[order], offers[order, COST], usage[order], convex)
    return np.asarray(offers[order[kept]])


def _asked(batch: Batch, limits: Limits, query: Query) -> Asked:
    laws = map(packed, (batch.step, batch.exposure, batch.lead, limits.through))
    costs = batch.holding, np.nan_to_num(batch.shortage), batch.fixed
    prices = query.unmet_price * limits.mean, query.stock_price * limits.worth
    numbers = *costs, batch.fill_rate, limits.service_level, *prices
    parts = *laws, *(np.array(each, np.float64) for each in numbers), np.array(limits.cap)
    rest = query.by_stock, query.backlog_fill, query.slack, query.share
    return Asked._make([*parts, np.minimum(limits.top, limits.cap), query.edges, *rest])


@dataclass(frozen=True, eq=False)
class _Job:
    batch: Batch
    limits: Limits
    query: Query
    asked: Asked

    def alone(self, item: int) -> Floats:
        if self.batch.lost_after is None:
            return self._waiting(item) if self.limits.given is None else self._given(item)
        asked, query = self.asked, self.query
        prices = float(asked.unmet_price[item]), float(asked.stock_price[item])
        level, cap = float(asked.service_level[item]), int(asked.cap[item])
        lost = Lost(self.batch.system(item), level, cap, *prices)
        if self.limits.given is not None:
            s, S = self.limits.given[item].tolist()
            return np.array([lost.row(item, lost.pricer.price((s, S) if s >= 0 else NEVER))])
        hints = self._hints(item) if query.is_thorough or not query.exact else []
        if 0 < cap <= asked.top[item] and query.bands > 1:
            hints.append((cap - 1, cap))
        return lost.offers(item, hints, query.exact, query.slack if query.is_thorough else 0.0)

    @cached_property
    def _rough(self) -> "_Job":
        """The same items with no prices or targets, for a rough search."""
        free = np.full(len(self.batch.step), np.nan)
        rough = replace(ROUGH, by_stock=self.query.by_stock)
        asked = _asked(self.batch, self.limits, rough)._replace(fill_rate=free, service_level=free)
        return replace(self, query=rough, asked=asked)

    def _hints(self, item: int) -> list[tuple[int, int]]:
        """Rules that would be good if customers waited, from the least service to the most."""
        rules = thinned(self._rough._waiting(item), self.query.by_stock, convex=True)
        rules = rules[(rules[:, ORDER_UP_TO] > 0) & (rules[:, UNMET] > _LEAST_UNMET)]
        rows = np.linspace(0, len(rules) - 1, min(_HINTS, len(rules))).round().astype(np.int64)
        pairs = rules[rows, REORDER_POINT : ORDER_UP_TO + 1].clip(min=0).astype(np.int64)
        return [(s, S) for s, S in pairs.tolist()]

    def _sizes(self, item: int) -> tuple[int, int]:
        multiple = max(int(self.batch.multiple[item]), 1)
        return int(round_up(1, self.batch.minimum[item], multiple)), multiple

    def _waiting(self, item: int) -> Floats:
        asked, query, (smallest, multiple) = self.asked, self.query, self._sizes(item)
        require("the range of levels", asked.top[item] + smallest, MAX_POSITIONS / 2, LARGER_UNITS)
        menu, step = menu_of(asked, item, smallest - 1, 0), whole_demand(self.batch.step, item)
        if smallest > 1:
            widest = menu.terms.top - menu.terms.low - menu.terms.spare
            rounded = Rounded.of(step, smallest, multiple, widest)
            if start_at_cap(menu, rounded.shape(1), asked.cap[item]):
                rounded.search(menu, query.exact, query.bands == 1 or query.is_thorough)
        else:
            mass = renewal_mass(NonzeroDemand.of(step), menu.tables.shape[1])
            if start_at_cap(menu, plain_shape(mass, 1), asked.cap[item]):
                search_levels(menu, mass, query.exact)
        out = np.empty((query.bands + 1, COLUMNS))
        return out[: copy_offers(menu, item, out)]

    def _given(self, item: int) -> Floats:
        assert self.limits.given is not None
        (s, S), (smallest, multiple) = self.limits.given[item].tolist(), self._sizes(item)
        require("the range of levels", max(S, 0) - min(s, 0) + smallest, MAX_POSITIONS / 2)
        menu = menu_of(self.asked, item, smallest - 1, -s)
        step = whole_demand(self.batch.step, item)
        shape = (
            Rounded.of(step, smallest, multiple, S - s).shape(S - s)
            if smallest > 1
            else plain_shape(renewal_mass(NonzeroDemand.of(step), S - s), S - s)
        )
        out = np.full((1, COLUMNS), float(item))
        price_shape(menu, shape, s, S, out[0])
        return out

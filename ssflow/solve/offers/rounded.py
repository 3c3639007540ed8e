"""The min/max rules of an item with a minimum or a multiple: at each width, a search through s."""

from dataclasses import dataclass

import numpy as np

from ssflow.model import Demand, Floats, Ints
from ssflow.solve.evaluation import large_chain
from ssflow.solve.minmax.shapes import (
    Chains,
    Shape,
    chains_of,
    classes_of,
    large_shape,
    shape_of,
)
from ssflow.solve.offers.menu import (
    MISSED,
    G,
    Menu,
    bar_of,
    highest_useful,
    keep,
    late_chance,
    mean_over,
    price_shape,
)
from ssflow.solve.offers.plain import served_range
from ssflow.solve.offers.query import COLUMNS, ORDER_UP_TO, REORDER_POINT, STOCK, UNMET, VALUE
from ssflow.support.jit import compiled

#: Widths, and reorder points at each, that are tried before closing in on the best.
_SAMPLED = 14
#: All are tried if that takes no more multiplications than this.
_THOROUGH = 3e7


@dataclass(frozen=True, eq=False)
class Rounded:
    """The chains of one item, up to the width `widest`."""

    step: Demand
    chains: Chains
    widest: int

    @classmethod
    def of(cls, step: Demand, smallest: int, multiple: int, widest: int) -> "Rounded":
        tallest, columns = max(widest + multiple - 1, smallest), min(smallest, step.last)
        large = large_chain.is_quicker(step, columns, columns, tallest, 3 * _SAMPLED, 2e8)
        costs = np.zeros(tallest + (step.last if large else columns))
        sizes = smallest, multiple
        return cls(step, chains_of(step, sizes, smallest - multiple, tallest, costs, large), widest)

    def shape(self, width: int) -> Shape:
        if self.chains.undershoots.size:
            return _shape(self.chains, width)
        return large_shape(self.chains, self.step, width)

    def search(self, menu: Menu, exact: bool, thorough: bool) -> None:
        terms = menu.terms
        # Rules up to this width always order the minimum, and so are all the same rule.
        rigid = self.chains.smallest - self.step.last - self.chains.multiple + 2
        low, high = min(max(rigid, 1), self.widest), self.widest
        spread = np.linspace(0, 1, _SAMPLED) ** 2.5
        self._try(menu, np.append(1, low + (high - low) * spread), _SAMPLED, exact)
        if not exact or menu.leader[VALUE] == np.inf:
            return None
        high = min(high, highest_useful(terms, bar_of(terms, menu.leader[VALUE])) - terms.low)
        if thorough and high**3 / 6 + high * self.chains.smallest**3 / 3 <= _THOROUGH:
            return self._try(menu, np.arange(1.0, high + 1), 2 * high + terms.spare, exact)
        stride = max(int(menu.leader[ORDER_UP_TO] - menu.leader[REORDER_POINT]), _SAMPLED)
        while stride > 1:
            centre, stride = menu.leader[ORDER_UP_TO] - menu.leader[REORDER_POINT], -(-stride // 4)
            widths = centre + stride * np.array([-3, -2, -1, 1, 2, 3])
            self._try(menu, widths.clip(1, high), _SAMPLED, exact)
        return None

    def _try(self, menu: Menu, widths: Floats, samples: int, exact: bool) -> None:
        whole = np.unique(widths.astype(np.int64))
        if self.chains.undershoots.size:
            return _offer_widths(menu, self.chains, whole, samples, exact)
        for width in whole.tolist():
            _offer_shifts(menu, self.shape(width), width, served_range(menu), samples, exact)
        return None


@compiled
def _shape(chains: Chains, width: int) -> Shape:
    """Where the chain splits, that of the class which an order from exactly s mostly ends in."""
    classes = classes_of(chains, width)
    return shape_of(classes, int(classes.endings[classes.states[0]].argmax()))


@compiled
def _offer_widths(menu: Menu, chains: Chains, widths: Ints, samples: int, exact: bool) -> None:
    served = served_range(menu)
    for width in widths:
        _offer_shifts(menu, _shape(chains, width), width, served, samples, exact)


@compiled
def _offer_shifts(
    menu: Menu, shape: Shape, width: int, served: tuple[int, int], samples: int, exact: bool
) -> None:
    terms, row, tallest = menu.terms, np.empty(COLUMNS), len(shape.shares)
    high = min(highest_useful(terms, bar_of(terms, menu.leader[VALUE])), served[1] + width) - width
    low, above = terms.low, high + 1
    while low < above:
        middle = (low + above) // 2
        if _allowed(menu, shape, middle):
            above = middle
        else:
            low = middle + 1
    if low <= -1 <= high:
        _offer(menu, shape, -1, width, row)
    low = max(low, min(served[0] - tallest - 1, high)) if not exact else low
    stride, centre, least = (high - low) // samples + 1, low, np.inf
    first, last = low, high
    while first <= last:
        for s in range(first, last + 1, stride):
            value = _offer(menu, shape, s, width, row)
            if value < least:
                centre, least = s, value
        if stride == 1 or not exact:
            return
        first, last = max(centre - stride + 1, low), min(centre + stride - 1, high)
        stride = (stride + 2) // 3


@compiled
def _allowed(menu: Menu, shape: Shape, s: int) -> bool:
    terms, unmet = menu.terms, mean_over(menu, MISSED, shape, s)
    if unmet > terms.most_unmet or (s < -1 and unmet > terms.most_backlogged):
        return False
    return terms.most_late > 1 or late_chance(menu, shape, s) <= terms.most_late


@compiled
def _offer(menu: Menu, shape: Shape, s: int, width: int, row: Floats) -> float:
    terms = menu.terms
    value = terms.fixed * shape.entries[width - 1 :].sum() + mean_over(menu, G, shape, s)
    if value <= bar_of(terms, menu.leader[VALUE]):
        price_shape(menu, shape, s, s + width, row)
        keep(menu, row, row[STOCK if terms.by_stock else UNMET])
    return float(value)

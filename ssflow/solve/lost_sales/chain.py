"""The exact problem on a set of states: the best rule over them, and the figures of any rule."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ssflow.model import MARGIN, ROUNDING, SETTLED, TIE, Choices, Floats, Ints
from ssflow.solve.evaluation import blend_shares, blend_values, settle
from ssflow.solve.lost_sales.choose import choose, choose_seasons
from ssflow.solve.lost_sales.figures import HOLDING, SHORTAGE, Charges, Tally
from ssflow.solve.lost_sales.follow import follow, follow_seasons, late_deliveries, observe
from ssflow.solve.lost_sales.states import lay_out, size_of
from ssflow.support.runtime import progress, threads

#: Steps in a sweep that repay handing it out to threads, and the most for Ctrl-C to wait for.
_SHARED, _LONGEST = 4 * 10**5, 5 * 10**8
#: However small a chain, more sweeps than this take too long.
_MOST_SWEEPS = 10**6
_NO_CHOICES = np.empty(0, np.int16)
_CHOOSING, _FOLLOWING = "Finding the best rule", "Pricing a rule"


@dataclass(frozen=True, eq=False)
class Best:
    """The best `choices` by period and state, and a lower bound on all rules on those states."""

    choices: Choices
    bound: float


class Chain:
    """The Markov decision process with orders of these `sizes` and positions up to `top`."""

    def __init__(self, charges: Charges, sizes: Ints, top: int) -> None:
        self._charges, self._timeline = charges, charges.timeline
        demands = [period.demand for period in self._timeline.periods]
        largest, lead_time = max(demand.last for demand in demands), self._timeline.lead_time
        self.states, self.tree = lay_out(sizes, top, lead_time)
        self._count, self._size = self.states.offsets[-1], size_of(sizes, top, lead_time, largest)
        levels = np.arange(top + 2)
        self._at_least = np.array([demand.exceeds(levels - 1) for demand in demands])
        self._above = self._at_least[:, 1 : min(largest, top) + 1].copy()
        self._chances = np.zeros((len(demands), min(largest, top) + 1))
        for row, demand in zip(self._chances, demands, strict=True):
            kept = max(top + 1 - demand.start, 0)
            row[demand.start : demand.last + 1] = demand.probabilities[:kept]

    def best(self, work: float, tolerance: float = MARGIN) -> Best:
        """The best rule, by dynamic programming or, if periods repeat, relative value iteration."""
        timeline, table = self._timeline, self._charges.at(np.arange(self.states.top + 1))
        tables = self._above, table[HOLDING] + table[SHORTAGE], self._prices()
        values, bound = np.zeros(self._count), 0.0
        scale = float(tables[1][:, 0].sum())

        def season(later: Floats, choices: Choices | None = None) -> Floats:
            for t in reversed(range(len(timeline.periods))):
                out, row = np.empty(self._count), _NO_CHOICES if choices is None else choices[t]
                tie = TIE * (abs(bound) or scale) / len(timeline.periods) * (choices is not None)
                given = self.states, *(each[t] for each in tables), later, out, row, tie
                self._in_parallel(choose, given, self._size.choosing)
                later = out
                if not timeline.repeats:
                    progress(_CHOOSING, 1 - t / len(timeline.periods))
            return later

        def advance(values: Floats, times: int, share: float) -> tuple[Floats, float]:
            nonlocal bound
            if self._size.choosing < _SHARED:
                values, least, most = choose_seasons(self.states, *tables, values, times, share)
            for _ in range(times if self._size.choosing >= _SHARED else 0):
                earlier, values = values, season(values)
                least, most = blend_values(earlier, values, share)
            bound = max(bound, least)
            noise = ROUNDING * (abs(values[self.states.top]) + scale)
            return values, (most - least) / (tolerance * abs(most) + noise or 1)

        if timeline.repeats:
            sweeps = min(work / self._size.choosing, _MOST_SWEEPS) / len(timeline.periods)
            values, _ = settle(advance, values, sweeps, _CHOOSING)
        choices = np.zeros((len(timeline.periods), self._count), np.int16)
        values = season(values, choices)
        return Best(choices, bound / len(choices) if timeline.repeats else values[timeline.start])

    def follow(
        self, choices: Choices, work: float, still: float = SETTLED
    ) -> tuple[Floats, Ints] | None:
        """A rule's `Charges.sums` and the states that it visits, or None if it fails to settle."""
        timeline, tables = self._timeline, (self._chances, self._at_least, choices)
        mass = np.zeros(self._count)
        mass[max(timeline.start_within(self.states.top), 0)] = 1.0
        seen, met = np.zeros((len(choices), 2, self.states.top + 1)), np.zeros(self._count, bool)

        def season(earlier: Floats, last: bool = False) -> Floats:
            for t in range(len(choices)):
                out = np.zeros(self._count)
                given = self.states, *(each[t] for each in tables), earlier, out
                self._in_parallel(follow, given, self._size.following)
                if last:
                    seen[t] = observe(self.states, choices[t], earlier)
                    met[earlier > SETTLED] = True
                earlier = out
            return earlier

        def advance(start: Floats, times: int, share: float) -> tuple[Floats, float]:
            mass = start
            if self._size.following < _SHARED:
                mass = follow_seasons(self.states, *tables, mass, times, share)
            for _ in range(times if self._size.following >= _SHARED else 0):
                earlier, mass = mass, season(mass)
                blend_shares(earlier, mass, share)
            return mass, blend_shares(start, mass, 1.0) / still

        if timeline.repeats:
            sweeps = min(work / self._size.following, _MOST_SWEEPS) / len(choices)
            mass, settled = settle(advance, mass, sweeps, _FOLLOWING)
            if not settled:
                return None
        season(mass := mass / mass.sum(), last=True)
        # A loss is followed by an order within a season, and by its delivery a lead time later.
        seasons = (timeline.lead_time + 1) // len(choices) + 3 if timeline.repeats else 1
        late = late_deliveries(self.states, *tables, mass, seasons)
        on_hand, ordered, levels = seen[:, 0], seen[:, 1], np.arange(self.states.top + 1)
        tally = Tally(levels, on_hand, ordered[:, 1:].sum(axis=1), ordered @ levels, late)
        return self._charges.sums(tally), np.flatnonzero(met)

    def _prices(self) -> Floats:
        sizes = self.states.sizes
        prices = np.full((len(self._timeline.periods), len(sizes)), np.inf)
        for row, period in zip(prices, self._timeline.ordering, strict=False):
            terms = period.order
            allowed = (sizes >= terms.minimum) & (sizes % terms.multiple == 0)
            row[allowed] = terms.fixed + terms.unit * sizes[allowed]
        prices[:, 0] = 0.0
        return prices

    def _in_parallel(
        self, kernel: Callable[..., None], given: tuple[object, ...], work: float
    ) -> None:
        """Share a sweep among threads. Each group has its own entries, so no sum changes."""
        groups = self.states.groups
        if work < _SHARED or len(groups) <= 2:
            return kernel(*given, 0, len(groups) - 1)
        tasks = 2 * threads() + int(work / _LONGEST)
        cuts = np.searchsorted(self.states.offsets[groups], np.linspace(0, self._count, tasks + 1))
        list(self._pool.map(lambda ends: kernel(*given, *ends), pairwise(cuts.tolist())))
        return None

    @cached_property
    def _pool(self) -> ThreadPoolExecutor:
        """Its threads end when the chain is dropped."""
        return ThreadPoolExecutor(threads())

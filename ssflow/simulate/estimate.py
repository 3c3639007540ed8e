"""A policy's cost from independent replications, with a 95% interval."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from threading import Event

import numpy as np

from ssflow.model import MARGIN, Cost, Floats, Simulation, margin_of, service_level
from ssflow.simulate.paths import Run, pieces
from ssflow.simulate.periodic import Setting, totals_of
from ssflow.simulate.stream import StreamSetting
from ssflow.support.limits import MAX_SIMULATED, require
from ssflow.support.runtime import threads

AnySetting = Setting | StreamSetting
# Each episode has a fixed cost in Python, which a short one would not repay.
_SHORTEST_EPISODE = 250
#: Where an order cycle lasts `_LONG` reviews or more, a run is a whole number of cycles, within the
#: range `_CYCLES`, and lasts about `_REVIEWS` reviews. All runs together stay within `_TOO_MANY`.
_LONG, _CYCLES, _REVIEWS, _TOO_MANY = 500, (2, 200), 300_000, 3 * 10**8


def estimate(
    setting: AnySetting, start: int, discount: float, periods: int, replications: int, seed: int
) -> Simulation:
    """Simulate `replications` runs of `periods` reviews each, on all cores."""
    timeline = setting.timeline if isinstance(setting, Setting) else None
    if timeline:
        periods += -periods % len(timeline.periods)
    job = _Job(setting, start, discount, periods, seed)
    total = replications * max(periods, job.horizon)
    require(
        "the periods to simulate", total, MAX_SIMULATED, "lower the discount or the replications"
    )
    replicate: Callable[[int], Floats] = job.average if discount == 1 else job.present
    if timeline and not timeline.repeats:
        replicate = partial(job.horizons, len(timeline.periods))
    cycle = 0.0 if isinstance(setting, StreamSetting) or discount < 1 else setting.cycle
    if cycle >= max(_LONG, periods / _CYCLES[1]):
        cycles = int(np.clip(max(periods, _REVIEWS) / cycle, *_CYCLES))
        if replications * (cycles + 1) * cycle <= _TOO_MANY:
            replicate, periods = partial(job.whole_cycles, cycles), round(cycles * cycle)
    with ThreadPoolExecutor(min(threads(), replications)) as pool:
        try:
            rows = np.array(list(pool.map(replicate, range(replications))))
        finally:
            job.stop.set()

    runs = rows[:, :4].sum(axis=1)
    ordering, purchase, holding, shortage = rows[:, :4].mean(axis=0).tolist()
    time, demand, unmet, short, orders, late = rows[:, 4:].sum(axis=0).tolist()
    mean, half, fill_rate = float(runs.mean()), margin_of(runs), 1 - unmet / max(demand, 1)
    return Simulation(
        mean=mean,
        low=mean - half,
        high=mean + half,
        runs=tuple(runs.tolist()),
        periods=periods,
        seed=seed,
        cost=Cost(ordering, holding, shortage, purchase),
        fill_rate=fill_rate,
        ready_rate=1 - short / time,
        service_level=service_level(late, orders, fill_rate),
    )


@dataclass(frozen=True)
class _Job:
    """The kinds of replication. Each returns ten sums: those of `totals_of`, then of `Arrivals`.

    The first four, the costs, are scaled to what is being estimated.
    """

    setting: AnySetting
    start: int
    discount: float
    periods: int
    seed: int
    stop: Event = field(default_factory=Event)

    @property
    def horizon(self) -> int:
        """The periods after which a discounted cost no longer counts."""
        if self.discount == 1:
            return 0
        fading = math.ceil(math.log(MARGIN / 100) / math.log(self.discount))
        return max(fading, _SHORTEST_EPISODE) + self.setting.delay

    def average(self, number: int) -> Floats:
        """The long-run average, after a warm-up whose random length evens out regular cycles."""
        run, reviews = self.setting.warmed(self.start, self.seed, 1 + number)
        span = min(max(self.periods // 50, reviews, 100), 10 * self.periods)
        warm_up = self.setting.delay + int(run.timing.integers(span, 2 * span))
        self._totals(run, warm_up)
        sums = self._totals(run, self.periods)
        sums[:4] /= sums[4] or 1
        return sums

    def whole_cycles(self, count: int, number: int) -> Floats:
        """The average over `count` whole order cycles, since a cycle cut short would bias it."""
        lost = isinstance(self.setting, Setting) and self.setting.timeline.lost
        run, reviews = self.setting.warmed(self.start, self.seed, 1 + number)
        self._totals(run, self.setting.delay + reviews // 3)
        sums, seen = np.zeros(10), 0
        for path in map(run.advance, self._pieces(MAX_SIMULATED)):
            orders = np.append(np.flatnonzero(path.order), len(path.order))
            first, last = 0 if seen else orders[0], orders[min(count - seen, len(orders) - 1)]
            sums += [*totals_of(path, lost, slice(first, last)), *run.arrivals.latest]
            if (seen := seen + len(orders) - 1) > count:
                break
        sums[:4] /= sums[4]
        return sums

    def horizons(self, length: int, number: int) -> Floats:
        """The mean cost of a schedule that ends, over as many as fit in the periods."""
        sums = self._totals(self.setting.open(self.start, self.seed, 1 + number), self.periods)
        sums[:4] *= length / self.periods
        return sums

    def present(self, number: int) -> Floats:
        """The mean present cost of as many episodes from the start as fit in the periods."""
        assert isinstance(self.setting, Setting)
        episodes, sums = max(1, self.periods // self.horizon), np.zeros(10)
        for episode in range(episodes):
            run = self.setting.open(self.start, self.seed, 1 + number * episodes + episode)
            dates = np.empty(0)
            for path in map(run.advance, self._pieces(self.horizon)):
                # Stock is costed at the date of the last review whose order is in, as G is.
                dates = np.append(dates[dates >= path.time[0]], path.time + run.lead_times)
                decided = path.time[-1] - len(dates) + np.searchsorted(dates, path.time, "right")
                now, then = self.discount**path.time, (decided >= 0) * self.discount ** abs(decided)
                costs = path.ordering @ now, path.purchase @ now, path.holding @ then
                service = *totals_of(path)[4:], *run.arrivals.latest
                sums += np.array([*costs, path.shortage @ then, *service])
        sums[:4] /= episodes
        return sums

    def _totals(self, run: Run, reviews: int) -> Floats:
        sums = np.zeros(10)
        for count in self._pieces(reviews):
            sums += [*run.totals(count), *run.arrivals.latest]
        return sums

    def _pieces(self, reviews: int) -> Iterator[int]:
        for count in pieces(reviews):
            if self.stop.is_set():
                raise InterruptedError
            yield count

"""Random demands and lead times."""

import numpy as np
from numpy.random import SFC64, Generator

from ssflow.errors import InputError
from ssflow.model import Demand, Floats, Ints
from ssflow.support.jit import compiled


def streams(seed: int, run: int) -> tuple[Generator, Generator]:
    """A run's own two random streams, for demand and for timing. Run 0 is the sample path.

    With these, a run depends neither on the threads nor on how it is cut into stretches.
    """
    demand, timing = np.random.SeedSequence(seed, spawn_key=(run,)).spawn(2)
    return Generator(SFC64(demand)), Generator(SFC64(timing))


class Sampler:
    """Independent draws from a distribution."""

    def __init__(self, demand: Demand) -> None:
        self._start = demand.start
        self._cumulative = np.cumsum(demand.probabilities)
        self._cumulative[-1] = np.inf
        cells = 1 << min(max(11, (16 * len(demand.probabilities)).bit_length()), 18)
        self._guide = np.searchsorted(self._cumulative, np.arange(cells) / cells, side="right")

    def __call__(self, random: np.random.Generator, count: int) -> Ints:
        return self.of(random.random(count))

    def of(self, uniforms: Floats) -> Ints:
        return _draw(uniforms, self._cumulative, self._guide, self._start)


class LeadTimes:
    """Lead times of a given distribution that move by at most one a period, so none overtakes.

    They are a Metropolis walk, started in its stationary distribution.
    """

    def __init__(self, lead_time: Demand, random: np.random.Generator) -> None:
        chances, self._shortest, self._random = lead_time.probabilities, lead_time.start, random
        self.is_random = len(chances) > 1
        if not self.is_random:
            return
        if not chances.all():
            raise InputError(
                "order.lead_time skips a value, and no such lead times keep orders from "
                "overtaking each other, as the model assumes; give every value between the "
                "shortest and the longest some probability"
            )
        flow = np.minimum(chances[1:], chances[:-1]) / 2
        self._up, self._down = np.append(flow, 0) / chances, np.append(0, flow) / chances
        self._at = int(random.choice(len(chances), p=chances))

    def take(self, count: int) -> Ints:
        """The lead times of orders placed in the next periods."""
        if not self.is_random:
            return np.full(count, self._shortest)
        places = _wander(self._random.random(count), self._up, self._down, self._at)
        self._at = int(places[-1])
        return self._shortest + places


@compiled
def _draw(uniforms: Floats, cumulative: Floats, guide: Ints, start: int) -> Ints:
    """The inverse transform. `guide` says where to start looking, so few draws take a step."""
    drawn = np.empty(len(uniforms), np.int64)
    for row in range(len(uniforms)):
        index = np.uint64(guide[np.uint64(uniforms[row] * len(guide))])
        while cumulative[index] <= uniforms[row]:
            index += np.uint64(1)
        drawn[row] = start + np.int64(index)
    return drawn


@compiled
def _wander(uniforms: Floats, up: Floats, down: Floats, at: int) -> Ints:
    """A walk that moves by at most one a step, with these chances at each place."""
    places = np.empty(len(uniforms), np.int64)
    for row in range(len(uniforms)):
        at += int(uniforms[row] < up[at]) - int(1 - uniforms[row] <= down[at])
        places[row] = at
    return places

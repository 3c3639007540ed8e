"""The renewal equation: how long the position stays at each level between two orders."""

from typing import NamedTuple

import numpy as np

from ssflow.model import FFT_NOISE, Demand, Floats, convolve, moving_chance
from ssflow.solve.evaluation.vector import dot
from ssflow.support.jit import compiled

# Beyond this many terms for each entry, an FFT beats the recursion.
_RECURSION_TERMS = 600


class NonzeroDemand(NamedTuple):
    """The demands above zero, as kernels take them: `weights` run from `largest` down.

    Each is the discount times the probability. `leave` is 1 less that weight for a demand of 0.
    """

    weights: Floats
    largest: int
    leave: float

    @property
    def smallest(self) -> int:
        return self.largest - len(self.weights) + 1

    @classmethod
    def of(cls, step: Demand, discount: float = 1.0) -> "NonzeroDemand":
        moves = step.probabilities[0 if step.start else 1 :]
        return cls(discount * moves[::-1], step.last, 1 - discount + discount * moving_chance(step))


@compiled
def below(nonzero: NonzeroDemand, values: Floats, index: int) -> float:
    """The sum over demands k > 0 of weight(k) values[index - k], with zeros before the table."""
    skipped = max(nonzero.largest - index, 0)
    count = len(nonzero.weights) - skipped
    return dot(nonzero.weights, skipped, values, index - nonzero.largest + skipped, count)


@compiled
def renew(nonzero: NonzeroDemand, values: Floats, count: int) -> None:
    """Replace r by the u that solves u(j) = r(j) + E u(j - D), in the first `count` entries."""
    stay = 1.0 / nonzero.leave
    for index in range(count):
        values[index] = (values[index] + below(nonzero, values, index)) * stay


def recursion_is_quick(nonzero: NonzeroDemand, count: int) -> bool:
    """Whether `renew` is quicker than FFTs for this many entries."""
    return min(len(nonzero.weights), (count - nonzero.smallest) // 2) <= _RECURSION_TERMS


def renewal_mass(nonzero: NonzeroDemand, count: int) -> Floats:
    """m(0), ..., m(count - 1): the reviews that a cycle spends j below its start.

    m(0) = 1 / (1 - p_0), and m(j) = m(0) times the sum over k > 0 of p_k m(j - k).
    """
    if not recursion_is_quick(nonzero, count):
        return invert_series(nonzero, count)
    mass = np.zeros(count)
    mass[0] = 1.0
    renew(nonzero, mass, count)
    return mass


def renewed(nonzero: NonzeroDemand, mass: Floats, rewards: Floats) -> Floats:
    """The convolution of the rewards with m, as `renew` gives it, by the quickest method."""
    count, smallest, largest = len(rewards), nonzero.smallest, nonzero.largest
    if recursion_is_quick(nonzero, count):
        values = rewards.copy()
        renew(nonzero, values, count)
        return values
    if smallest < len(nonzero.weights):
        return convolve(mass[:count], rewards)[:count].copy()
    # No demand is small, so a whole block follows from those before it by one short convolution.
    values, rising = rewards / nonzero.leave, nonzero.weights[::-1] / nonzero.leave
    for start in range(smallest, count, smallest):
        first, stop = max(0, start - largest), min(count, start + smallest)
        carried = convolve(values[first : stop - smallest], rising)
        values[start:stop] += carried[start - smallest - first : stop - smallest - first]
    return values


def invert_series(nonzero: NonzeroDemand, count: int) -> Floats:
    """m as the power series 1 / (1 - P(z)). Each Newton step doubles the terms known."""
    rising, smallest = nonzero.weights[::-1], nonzero.smallest
    mass = np.zeros(count)
    mass[0] = 1 / nonzero.leave
    known = smallest
    while known < count:
        new = min(known, count - known)
        # Only the known terms within one demand of the end carry over into the new ones.
        first = max(0, known - nonzero.largest)
        reach = rising[: known + new - smallest]
        carried = convolve(mass[first : known - smallest + min(new, smallest)], reach)
        carried = carried[known - first - smallest :][:new]
        mass[known : known + new] = convolve(carried, mass[:new])[:new]
        known += new
    mass[mass < FFT_NOISE * mass[1:].max(initial=0.0)] = 0.0
    return mass


def cycle_lengths(mass: Floats) -> Floats:
    """T(0), ..., T(len(mass)): T(n) is the sum of m(j) over j < n."""
    lengths = np.zeros(len(mass) + 1)
    np.cumsum(mass, out=lengths[1:])
    return lengths

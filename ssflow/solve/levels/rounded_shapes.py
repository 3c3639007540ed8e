"""The shape of a rule whose orders are rounded, from the Markov chain of the heights they reach.

A small chain is solved directly, by the scenario solver's own kernels. A large one is followed from
order to order until it settles and, if even that is too much work, on a coarser grid.
"""

import math
from typing import NamedTuple

import numpy as np

from ssflow.model import TIE, Floats
from ssflow.solve.evaluation import add_scaled, dot
from ssflow.solve.levels.positions import Renewal, Shape, extend
from ssflow.solve.levels.problems import Problem
from ssflow.solve.minmax.shapes import Chains, Classes, fill_undershoots
from ssflow.solve.renewal.linear import Distribution, nonzero_demand
from ssflow.support.jit import borrowing, compiled

#: A chain has settled when less mass than this moves in a cycle. It is given up after this work.
_SETTLED, _MOST_WORK = 100 * TIE, 3e9
_MOST_CYCLES = 5_000


class Ordering(NamedTuple):
    """At or below s, order up to s + `width`, at least `smallest`, and in whole multiples."""

    width: int
    smallest: int
    multiple: int


class Step(NamedTuple):
    """A review's demand, by its `chances` from 0 up, with its renewal masses.

    `pooled[k]` is the chance of k, or of k and any number of multiples more. Every demand and
    every order is a multiple of `spacing`, so a position that starts at 0 stays one too.
    """

    chances: Floats
    pooled: Floats
    spacing: int
    renewal: Renewal


@borrowing
@compiled
def ordering_of(problem: Problem, size: int) -> Ordering:
    """Return the rule whose S - s is `size`. A fixed quantity is a minimum with no width."""
    if problem["is_fixed_quantity"]:
        return Ordering(0, size, problem["multiple"])
    return Ordering(size, problem["smallest"], problem["multiple"])


@borrowing
@compiled
def quantity_at(rule: Ordering, undershoot: int) -> int:
    """Return the order from so far below s."""
    wanted = max(rule.width + undershoot, rule.smallest)
    return wanted if rule.multiple == 1 else wanted + -wanted % rule.multiple


@borrowing
@compiled
def tallest_of(rule: Ordering) -> int:
    """Return the greatest height above s that an order reaches."""
    return max(rule.width + rule.multiple - 1, rule.smallest)


@borrowing
@compiled
def distinct_of(rule: Ordering) -> int:
    """Return the undershoot from which on only its remainder by the multiple matters."""
    return max(rule.smallest - rule.multiple + 1 - rule.width, 0)


@compiled
def step_of(demand: Distribution, renewal: Renewal, multiple: int) -> Step:
    """Tabulate a demand. One that is beyond every rule is brought nearer, by whole multiples.

    The position is evenly spread over the remainders, so those of a missing tail do not matter.
    """
    far, end = 2 * len(renewal.mass), demand.start + len(demand.probabilities)
    missing = renewal.nonzero.weights[0]
    chances = np.zeros(min(end, far) + multiple)
    for k in range(len(demand.probabilities)):
        units = demand.start + k
        chances[units if units < far else far + (units - far) % multiple] += demand.probabilities[k]
    count = len(chances)
    for k in range(count - multiple, count):
        chances[k] += missing / multiple
    while chances[count - 1] == 0:
        count -= 1
    pooled, spacing = np.empty(count), multiple
    for k in range(count - 1, -1, -1):
        pooled[k] = chances[k] + (pooled[k + multiple] if k + multiple < count else 0.0)
        spacing = math.gcd(spacing, k) if spacing > 1 and chances[k] > 0 else spacing
    return Step(chances[:count], pooled, spacing, renewal)


@compiled
def chains_up_to(step: Step, problem: Problem, tallest: int) -> Chains:
    """Return what the chains of all min/max rules up to this height share."""
    extend(step.renewal, tallest)
    smallest, multiple, mass = problem["smallest"], problem["multiple"], step.renewal.mass[:tallest]
    columns = min(smallest, len(step.chances) - 1)
    undershoots, distinct = np.zeros((tallest + 1, columns)), min(smallest - multiple, columns)
    fill_undershoots(mass, step.chances, undershoots, 0, distinct)
    fill_undershoots(mass, step.pooled, undershoots, distinct, columns)
    costs, T = np.zeros(tallest + columns + multiple), step.renewal.T
    return Chains(undershoots, smallest - multiple, _reversed(mass), T, costs, smallest, multiple)


@compiled
def _reversed(values: Floats) -> Floats:
    backwards = np.empty(len(values))
    for k in range(len(values)):
        backwards[k] = values[len(values) - 1 - k]
    return backwards


@compiled
def mixed_shape(classes: Classes, chances: Floats) -> Shape:
    """Return the shape of a rule whose chain ends in each closed class with these chances."""
    tallest = classes.shares.shape[1]
    shares, entries = np.zeros(tallest + 1), np.zeros(tallest + 1)
    for group in range(len(chances)):
        add_scaled(shares, 1, chances[group], classes.shares[group], 0, tallest)
        add_scaled(entries, 1, chances[group], classes.entries[group], 0, tallest)
    return Shape(shares, entries, entries.sum())


@compiled
def settled_shape(step: Step, rule: Ordering) -> tuple[Shape, bool]:
    """Follow cycles from an even spread. Return the shape, and whether it did settle."""
    tallest, distinct = tallest_of(rule), distinct_of(rule)
    extend(step.renewal, tallest)
    falling, count = _reversed(step.renewal.mass[:tallest]), len(step.chances)
    shares, entries, visits = np.zeros(tallest + 1), np.zeros(tallest + 1), np.zeros(tallest + 1)
    for height in range(1, tallest + 1):
        shares[height] = 1 / tallest
    undershoots, change = min(distinct + rule.multiple, count), np.inf
    for cycle in range(int(min(_MOST_WORK / (undershoots * tallest) + 3, _MOST_CYCLES))):
        for height in range(tallest + 1):
            entries[height] = visits[height] = 0.0
        for under in range(undershoots):
            chances = step.chances if under < distinct else step.pooled
            chance = dot(shares, 0, chances, under, min(tallest + 1, count - under))
            entries[quantity_at(rule, under) - under] += chance
        # An order that only reaches s is followed by another at the next review.
        visits[0] = total = entries[0]
        for height in range(1, tallest + 1):
            if entries[height] > 0:
                add_scaled(visits, 1, entries[height], falling, tallest - height, height)
                total += entries[height] * step.renewal.T[height]
        # Holding a little back stops a periodic chain from swinging for ever.
        kept, change = 0.3 if cycle > 10 else 0.0, 0.0
        for height in range(tallest + 1):
            change += abs(visits[height] / total - shares[height])
            shares[height] = kept * shares[height] + (1 - kept) * visits[height] / total
            entries[height] /= total
        if change < _SETTLED:
            break
    return Shape(shares, entries, entries.sum()), change < _SETTLED


@compiled
def coarse_shape(step: Step, rule: Ordering, cells: int) -> Shape:
    """Return the shape on a grid with about so many cells to the smallest order.

    The position is taken to be evenly spread within a cell, and a demand is split between two.
    """
    tallest = tallest_of(rule)
    scale = min(cells / rule.smallest, 20 * cells / tallest)
    for size in rule.multiple, rule.smallest:
        if size * scale >= 1:
            scale = int(size * scale + 1e-9) / size
            break
    multiple, smallest = max(round(rule.multiple * scale), 1), max(round(rule.smallest * scale), 1)
    coarse = Ordering(max(round(rule.width * scale), min(rule.width, 1)), smallest, multiple)
    count = tallest_of(coarse) + 1
    chances = np.zeros(int((len(step.chances) - 1) * scale) + 2)
    for units in range(len(step.chances)):
        cell, part = int(units * scale), units * scale % 1
        chances[cell] += step.chances[units] * (1 - part)
        chances[cell + 1] += step.chances[units] * part
    demand = Distribution(chances, 0, 0.0)
    nonzero = nonzero_demand(demand, np.empty(len(chances) + 1))
    renewal = Renewal(nonzero, np.empty(count), np.zeros(count + 1), np.zeros(1, np.int64))
    shape = settled_shape(step_of(demand, renewal, multiple), coarse)[0]
    return Shape(_spread(shape.shares, tallest), _spread(shape.entries, tallest), shape.orders)


@compiled
def _spread(cells: Floats, tallest: int) -> Floats:
    """Share each cell's mass evenly among the heights that it covers. The height 0 has its own."""
    heights, count = np.empty(tallest + 1), len(cells) - 1
    heights[0], scale = cells[0], count / tallest
    for height in range(tallest):
        cell = height * count // tallest
        part = min(cell + 1 - height * scale, scale)
        heights[height + 1] = part * cells[cell + 1] + (scale - part) * cells[min(cell + 2, count)]
    return heights

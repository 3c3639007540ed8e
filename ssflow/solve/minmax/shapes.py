"""Where a simple rule of one width keeps the position, measured from its reorder point.

A simple rule orders up to S, rounded up to a minimum and a multiple. Measured from s, its chain
depends on the width S - s alone, so one chain serves every reorder point.
"""

from typing import NamedTuple

import numpy as np

from ssflow.model import Demand, Floats, Ints
from ssflow.solve.evaluation import (
    NonzeroDemand,
    add_scaled,
    blank_table,
    closed_classes,
    cycle_lengths,
    dot,
    large_chain,
    renew,
    renewal_mass,
)
from ssflow.support.jit import compiled
from ssflow.support.limits import MAX_POSITIONS, require


class Chains(NamedTuple):
    """What the chains of all widths share.

    `undershoots[h, u]` is the chance that a position h above s next orders from u below s. Columns
    from `distinct` on stand for every undershoot with their remainder by the multiple. It is empty
    where the chains are too large for a matrix. `falling_mass` is m in reverse.
    """

    undershoots: Floats
    distinct: int
    falling_mass: Floats
    T: Floats
    order_costs: Floats
    smallest: int
    multiple: int


class Shape(NamedTuple):
    """`shares[i]` of reviews end i + 1 above s, and `entries[i]` of them order up to there.

    `ordering` is what the orders cost.
    """

    shares: Floats
    entries: Floats
    ordering: float


class Classes(NamedTuple):
    """The parts of a `Shape`, by closed class. An undershoot u leads to `states[u]`."""

    shares: Floats
    entries: Floats
    ordering: Floats
    states: Ints
    endings: Floats


def chains_of(
    step: Demand, sizes: tuple[int, int], distinct: int, tallest: int, costs: Floats, large: bool
) -> Chains:
    """`sizes` are the smallest order and the multiple, and `costs` are by the quantity ordered."""
    table = np.empty((0, 0)) if large else undershoots_of(step, sizes[1], distinct, tallest)
    mass = renewal_mass(NonzeroDemand.of(step), tallest)
    return Chains(table, distinct, mass[::-1].copy(), cycle_lengths(mass), costs, *sizes)


def undershoots_of(step: Demand, multiple: int, distinct: int, tallest: int) -> Floats:
    """Entry [h, u] is the chance of first reaching s or below at u below it, from h above it."""
    nonzero, columns = NonzeroDemand.of(step), distinct + multiple
    require("the largest demand", step.last, MAX_POSITIONS)
    table = blank_table(nonzero, min(columns, step.last), tallest + 1).reshape(tallest + 1, -1)
    chances = np.zeros(-(-(step.last + 1) // multiple) * multiple)
    chances[step.start : step.last + 1] = step.probabilities
    # Each demand together with all those that exceed it by whole multiples.
    pooled = np.cumsum(chances.reshape(-1, multiple)[::-1], axis=0)[::-1].ravel()
    mass, split = np.zeros(tallest), min(distinct, table.shape[1])
    mass[0] = 1.0
    renew(nonzero, mass, tallest)
    fill_undershoots(mass, chances, table, 0, split)
    fill_undershoots(mass, pooled, table, split, table.shape[1])
    return table


@compiled
def fill_undershoots(mass: Floats, chances: Floats, table: Floats, first: int, stop: int) -> None:
    """A cycle is m(j) times at j below its start, and a demand from there may end it."""
    falls = np.zeros(len(mass) + stop + 1)
    for j in range(len(mass) if first < stop else 0):
        add_scaled(falls, j + 1, mass[j], chances, 1, min(len(chances), len(falls) - j) - 1)
        for under in range(first, stop):
            table[j + 1, under] = falls[j + 1 + under]


def large_shape(chains: Chains, step: Demand, width: int) -> Shape:
    """With no matrix."""
    cycle = large_chain.settle(step, width, chains.smallest, chains.multiple)
    heights = cycle.quantities - np.arange(len(cycle.quantities))
    entries = np.bincount(heights - 1, cycle.chances, len(cycle.shares)).astype(np.float64)
    return Shape(cycle.shares, entries, float(cycle.chances @ chains.order_costs[cycle.quantities]))


@compiled
def classes_of(chains: Chains, width: int) -> Classes:
    columns = chains.undershoots.shape[1]
    tallest = max(width + chains.multiple - 1, chains.smallest)
    state_at = np.full(tallest - width + 1, -1)
    heights, states = np.empty(columns, np.int64), np.empty(columns, np.int64)
    charges, count = np.empty(columns), 0
    for under in range(columns):
        quantity = quantity_of(chains, width + under)
        charges[under] = chains.order_costs[quantity]
        if state_at[quantity - under - width] < 0:
            state_at[quantity - under - width], heights[count] = count, quantity - under
            count += 1
        states[under] = state_at[quantity - under - width]

    chain = np.zeros((count, count))
    for state in range(count):
        for under in range(columns):
            chain[state, states[under]] += chains.undershoots[heights[state], under]
    stationary, endings = closed_classes(chain)

    shares, entries = np.zeros((len(stationary), tallest)), np.zeros((len(stationary), tallest))
    ordering = np.zeros(len(stationary))
    for group in range(len(stationary)):
        cycle = 0.0
        for state in range(count):
            cycle += stationary[group, state] * chains.T[heights[state]]
        for state in range(count):
            rate, height = stationary[group, state] / cycle, heights[state]
            if rate > 0:
                top, entries[group, height - 1] = len(chains.falling_mass) - height, rate
                add_scaled(shares[group], 0, rate, chains.falling_mass, top, height)
                ordering[group] += rate * dot(chains.undershoots[height], 0, charges, 0, columns)
    return Classes(shares, entries, ordering, states, endings)


@compiled
def class_chances(chains: Chains, classes: Classes, width: int, height: int) -> Floats:
    """Return the chance of ending in each closed class, from a start at this height above s."""
    if height <= 0:
        height += quantity_of(chains, width - height)
    chances = np.zeros(len(classes.ordering))
    for under, state in enumerate(classes.states):
        chance = chains.undershoots[height, under]
        add_scaled(chances, 0, chance, classes.endings[state], 0, len(chances))
    return chances


@compiled
def shape_of(classes: Classes, group: int) -> Shape:
    return Shape(classes.shares[group], classes.entries[group], classes.ordering[group])


@compiled
def quantity_of(chains: Chains, wanted: int) -> int:
    multiple = chains.multiple
    return max(chains.smallest, (wanted + multiple - 1) // multiple * multiple)

"""The states under a cap on the position, counted before they are laid out.

A line is one set of open orders, with an entry for each stock that keeps within the cap. A period
takes the lines (q, m) to the lines (m, z), where q is the next delivery, z the new order, and m the
orders in between. So each m is a small problem by itself.
"""

from typing import NamedTuple

import numpy as np

from ssflow.model import Ints, StateTree, convolve

#: A choice is an int16, and the work is quadratic in the cap.
HIGHEST = 30_000
_BEYOND_REACH = 1e10


class States(NamedTuple):
    """Line i has the entries `offsets[i]` to `offsets[i + 1]`.

    The lines (m, z) are `groups[m]` to `groups[m + 1]` as z rises through `sizes`. At those same
    places, `sources` has the lines (q, m) as q rises.
    """

    sizes: Ints
    top: int
    lead_time: int
    offsets: Ints
    groups: Ints
    sources: Ints


class Size(NamedTuple):
    """The number of states, and the steps in a sweep that chooses orders or follows a rule."""

    states: float
    choosing: float
    following: float


def size_of(sizes: Ints, top: int, lead_time: int, largest_demand: int) -> Size:
    """Count the states without laying them out. `sizes` are the orders allowed, from 0 up."""
    if top > HIGHEST:
        return Size(np.inf, np.inf, np.inf)
    allowed, lines = np.bincount(sizes).astype(np.float64), np.ones(1)
    for _ in range(lead_time - 1):
        lines = convolve(lines, allowed)[: top + 1]
        if lines.sum() > _BEYOND_REACH:
            return Size(np.inf, np.inf, np.inf)
    lengths = top + 1 - np.arange(len(lines))
    spread = np.minimum(lengths, 2 * largest_demand) / 2
    orders = np.searchsorted(sizes, lengths) / 2
    states = float(lines @ lengths)
    # Lines that are few and long each get their own pass over the demands.
    passes = states * spread[0] / (len(sizes) if lead_time > 1 else 1)
    return Size(states, float(lines @ (lengths * (spread + orders + 8))), 4 * states + passes)


def lay_out(sizes: Ints, top: int, lead_time: int) -> tuple[States, StateTree]:
    """The states as the kernels walk them, and as a rule looks one up."""
    totals, suffixes = np.zeros((2, 1), np.int64)
    groups, firsts, nodes = np.arange(2), [], 1
    for level in range(lead_time - 1):
        counts = np.searchsorted(sizes, top - totals, side="right")
        earlier, groups = groups, np.append(0, np.cumsum(counts))
        parents = np.repeat(np.arange(len(totals)), counts)
        places = np.arange(len(parents)) - groups[parents]
        totals = totals[parents] + sizes[places]
        suffixes = earlier[suffixes[parents]] + places if level else 0 * places
        firsts.append(nodes + groups[:-1])
        nodes += len(totals)
    offsets = np.append(0, np.cumsum(top + 1 - totals))
    states = States(sizes, top, lead_time, offsets, groups, np.argsort(suffixes, kind="stable"))
    return states, StateTree(sizes, np.concatenate([*firsts, offsets[:-1]]), top)


def positions(states: States, entries: Ints) -> Ints:
    """The stock plus open orders of these states."""
    ends = states.offsets[np.searchsorted(states.offsets, entries, side="right")]
    return np.asarray(states.top + 1 - (ends - entries))

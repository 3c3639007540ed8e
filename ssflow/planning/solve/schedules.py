"""Each period's own levels for the items on a grid."""

import numpy as np

from ssflow.model import Floats, Ints
from ssflow.planning.solve.grid import Grid
from ssflow.solve.schedule.against_pair import Ordering, Outcomes, best_shifts, shifted
from ssflow.solve.schedule.by_period import chance_short, levels_by_period, steady_levels

#: A period is out of season if its demand is below this share of the horizon's mean.
_OUT_OF_SEASON = 0.25


def optimal_levels(grid: Grid, due: Floats | None = None) -> Ints:
    """Return the best s and S by item and period, for customers who wait at a shortage cost.

    What is `due` after an order of today would arrive joins the position only in its own time.
    """
    lead_time, grain = grid.terms.lead_time.astype(np.int64)[:, None], grid.grain[:, None]
    inflow = np.zeros((len(grain), grid.periods), np.int64)
    if due is not None:
        due = np.pad(due, ((0, 0), (0, lead_time.max() + grid.periods + 1)))
        later = np.take_along_axis(due, lead_time + 1 + np.arange(grid.periods), axis=1)
        inflow = np.rint(later / grain).astype(np.int64)
    G, fixed = grid.G(grid.terms.shortage), np.array(grid.terms.fixed)
    cells = levels_by_period(G, grid.single, fixed, _order_sizes(grid), inflow)
    levels = grain * (cells - grid.below[:, None])
    levels[0] += grain // 2
    return np.asarray(levels)


def moved_levels(grid: Grid, pairs: Ints, highest: Ints, horizon: int) -> Ints:
    """Return s and S by item and period, for pairs set by a target, a limit, a pack or lost sales.

    Dynamic programming cannot hold those terms. So an item gets the shortage cost
    b = h (1 - p) / p, where p is the share of periods that end short under its pair, and the pair
    moves as the best levels under b do. All periods are then shifted alike until they serve as
    much as the pair. If that saves nothing, the pair stands for every period.

    `highest` has the s and the S that no period may pass.
    """
    terms, grain = grid.terms, grid.grain[:, None]
    S = grid.cell(pairs[1] * 1.0).clip(1, grid.cells - 2)
    s = np.clip(grid.cell(pairs[0] - (grid.grain - 1) / 2), 0, S - 1)
    single, through = (each[:, :horizon].mean(axis=1) for each in (grid.single, grid.through))
    short = chance_short(through, single, s, S).clip(1e-6, 0.9)
    G, fixed = grid.G(terms.holding * (1 - short) / short), np.array(terms.fixed)
    free, none = np.ones((len(s), 2), np.int64), np.zeros(G.shape[:2], np.int64)
    best = levels_by_period(G, grid.single, fixed, free, none)[:, :, :horizon]
    moves = best - steady_levels(G[:, :horizon].mean(axis=1), single, fixed)[:, :, None]

    # In season, an item that the pair keeps in stock is never left to wait for a backlog.
    means = grid.through[np.arange(len(s)), :horizon, grid.below]
    is_in_season = means >= _OUT_OF_SEASON * means.mean(axis=1, keepdims=True)
    lowest = np.minimum(pairs[0, :, None], np.where(is_in_season, 0, -1))
    bounds = np.array([lowest, *np.repeat(highest[:, :, None], horizon, axis=2)])
    cells = np.array([s, S])
    room = cells[[0, 0, 1], :, None] + (bounds - pairs[[0, 0, 1], :, None]) // grain
    smallest, multiple = _order_sizes(grid).T.copy()
    ordering = Ordering(fixed, np.array(terms.review), smallest, multiple)
    shifts = best_shifts(_outcomes(grid, horizon), ordering, cells, cells[:, :, None] + moves, room)

    added = np.nan_to_num(shifts).astype(np.int64) * grid.grain
    moved = shifted(pairs[:, :, None] + grain * moves, added, bounds)
    return np.where(np.isnan(shifts)[:, None], pairs[:, :, None], moved)


def _outcomes(grid: Grid, horizon: int) -> Outcomes:
    """Return the outcomes as if customers waited, with any shortage cost charged once on a unit."""
    terms, waiting = grid.terms, grid.until_arrival()
    unmet = (grid.through - waiting).clip(min=0)
    held = grid.G(np.zeros(len(unmet))) * terms.review[:, None, None]
    cost = held + (terms.shortage * grid.grain)[:, None, None] * unmet
    late = -np.diff(waiting, axis=2, append=waiting[:, :, -1:])
    late *= (terms.service_level > 0)[:, None, None]
    above = -np.diff(grid.until_review(), axis=2)
    whole = Outcomes(cost=cost, unmet=unmet, late=late, above=above)
    return Outcomes._make(np.ascontiguousarray(each[:, :horizon]) for each in whole)


def _order_sizes(grid: Grid) -> Ints:
    """Return each item's smallest order and its multiple, in cells."""
    sizes = np.array([grid.terms.rounded(np.ones_like(grid.grain)), grid.terms.multiple]).T
    return np.maximum(np.rint(sizes / grid.grain[:, None]), 1).astype(np.int64, order="C")

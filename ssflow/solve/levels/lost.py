"""The rules of items whose sales are lost, and whose orders take time or are rounded.

No formula prices such a rule, so each one that is tried goes through its own chain if that is
small, and through a simulation if not. The search closes in on the best size S - s and, at each
size, on the best s. It proves nothing.
"""

from typing import NamedTuple

import numpy as np

from ssflow.model import Floats, Ints
from ssflow.solve.levels.lost_chain import Shelf, chain_work, describe_by_chain, sales_of, shelf_of
from ssflow.solve.levels.lost_run import Run, describe_by_run, run_of
from ssflow.solve.levels.positions import (
    Positions,
    add_prices,
    describe_never,
    distribution,
    highest_point,
    positions_of,
    renewal_of,
    shortfall,
)
from ssflow.solve.levels.problems import Demands, Packed, Problem, Rule, packed
from ssflow.solve.levels.records import Basis, Deliveries
from ssflow.solve.levels.rounded_shapes import ordering_of
from ssflow.solve.levels.shortlist import (
    LEADER,
    STATED,
    TRIAL,
    Shortlist,
    Work,
    bar_of,
    clear,
    fall_back,
    hand_over,
    is_settled,
    offer,
)
from ssflow.solve.levels.trials import DONE, best_trial, has_tried, next_point, no_trials, record
from ssflow.solve.renewal.linear import Distribution
from ssflow.support.jit import compiled

#: A rule whose chain takes more multiplications than this is simulated.
_CHAIN_WORK = 1.2e6
#: Whole reorder points make the value uneven in the size, so sizes within this share of the best
#: have their neighbours tried as well.
_UNEVEN = 0.004
#: Near the best size, a miss by this share of it costs about 1 part in 1,000.
_CLOSE = 0.06
#: A rough search tries s at these shares of the demand until an order arrives, and at these
#: standard deviations above it.
_SHARES, _DEVIATIONS = (0.0, 0.3, 0.6, 0.8), (-0.3, 0.2, 0.7, 1.2, 1.8, 2.5, 3.5, 5.0, 8.0)
#: Rules that are not the best are sought only if rules this share above the best are wanted.
_THOROUGH = 0.1
#: What ranks a rule that misses a target behind all that meet it.
_MISSED = 1e200


class Arrivals(NamedTuple):
    """`Deliveries`, as kernels take them."""

    passed: Ints
    before: Packed
    after: Packed
    awaiting: Packed


class _Item(NamedTuple):
    """`cover` and `deviation` are of the demand that the stock at s must last through."""

    positions: Positions
    shelf: Shelf
    run: Run
    shortlist: Shortlist
    cover: float
    deviation: float


def search(work: Work, deliveries: Deliveries) -> int:
    """Write the items' rules to `work.out`, and return their number."""
    before, after, awaiting = map(
        packed, (deliveries.before, deliveries.after, deliveries.awaiting)
    )
    return _search(work, Arrivals(deliveries.passed, before, after, awaiting))


@compiled
def _search(work: Work, arrivals: Arrivals) -> int:
    demands, problems, chosen, shortlist, out = work
    count, rules = 0, shortlist.rules
    for index in chosen:
        problem = problems[index]
        item = _item_of(demands, arrivals, index, problem, shortlist)
        clear(shortlist)
        if problem["has_stated"]:
            s = problem["stated_point"]
            _describe(problem, item, s, problem["stated_level"] - s, rules[STATED])
        is_alone = is_settled(shortlist, problem)
        if not is_alone:
            _describe(problem, item, -1, 1, rules[TRIAL])
            offer(shortlist, problem)
            if problem["top"] >= problem["narrowest"]:
                _search_sizes(problem, item)
            fall_back(shortlist, problem)
        count = hand_over(shortlist, index, is_alone, out, count)
    return count


@compiled
def _item_of(
    demands: Demands, arrivals: Arrivals, index: int, problem: Problem, shortlist: Shortlist
) -> _Item:
    positions, passed = positions_of(demands, index, problem), arrivals.passed[index]
    count, step = len(positions.value), distribution(demands.step, index)
    before, after = distribution(arrivals.before, index), distribution(arrivals.after, index)
    awaiting = distribution(arrivals.awaiting, index)
    shelf = shelf_of(
        passed=passed,
        before=sales_of(before, count),
        after=sales_of(after, count),
        awaiting=sales_of(awaiting, count),
        step=sales_of(step, count),
        renewal=renewal_of(demands, index, count),
    )
    deviation = np.sqrt(_deviation(awaiting) ** 2 + _deviation(step) ** 2)
    run, cover = run_of(problem, step, passed, before, after), awaiting.mean + step.mean / 2
    return _Item(positions, shelf, run, shortlist, cover, deviation)


@compiled
def _deviation(demand: Distribution) -> float:
    """Return 2.5 E(mean - D)+: a normal's standard deviation, which no long tail can inflate."""
    below = 0.0
    for k in range(min(int(demand.mean) + 1 - demand.start, len(demand.probabilities))):
        below += demand.probabilities[k] * (demand.mean - demand.start - k)
    return 2.5 * below


@compiled
def _describe(problem: Problem, item: _Item, s: int, size: int, rule: Rule) -> None:
    ordering = ordering_of(problem, size)
    rule["reorder_point"], rule["order_up_to"] = s, s + size
    rule["basis"], rule["cost_margin"], rule["fill_margin"] = Basis.EXACT, 0.0, 0.0
    if s < 0:
        describe_never(problem, rule)
        return
    is_small = chain_work(item.shelf, ordering, s) <= _CHAIN_WORK
    if not (is_small and describe_by_chain(problem, item.positions, item.shelf, ordering, rule)):
        describe_by_run(problem, item.positions, item.run, ordering, rule)
        rule["basis"] = Basis.SIMULATED
    paid = problem["fixed"] * rule["orders"] + problem["holding"] * rule["mean_stock"]
    rule["cost"] = paid + problem["losing"] * rule["unmet"]
    add_prices(problem, rule)


@compiled
def _search_sizes(problem: Problem, item: _Item) -> None:
    shortlist, leader = item.shortlist, item.shortlist.rules[LEADER]
    mean, multiple = problem["step_mean"], problem["multiple"]
    unit = multiple if problem["is_fixed_quantity"] else 1
    narrowest, widest = problem["narrowest"] // unit, problem["top"] // unit
    guess = problem["lot"] - (0 if problem["is_fixed_quantity"] else (mean + multiple) / 2)
    guess = max(guess, mean * problem["is_fixed_quantity"])
    guess, tooth = min(max(int(guess) // unit, narrowest), widest), max(int(mean), multiple) // unit
    if shortlist.is_rough:
        _spread(problem, item, guess * unit)
        if shortlist.by_stock and guess // 3 > narrowest:
            _spread(problem, item, guess // 3 * unit)
        return
    # The more effort there is to spend, the more sizes may be tried.
    room = int(min(8 + np.sqrt(shortlist.effort) / 1_500, 150))
    trials, starts = no_trials(room), no_trials(room)
    sizes, finest = [guess, guess + tooth, guess - tooth], int(item.deviation / 12) + 1
    s = int(item.cover + item.deviation)
    while len(sizes):
        size = min(max(sizes.pop(0), narrowest), widest)
        if not has_tried(trials, size):
            if starts.used[0]:
                s = _likely_point(starts.points, starts.values, starts.used[0], size, tooth)
            s, value = _search_points(problem, item, size * unit, s, finest)
            record(trials, size, value)
            record(starts, size, s)
        best = best_trial(trials)
        if not len(sizes):
            least = trials.values[best]
            bar = bar_of(shortlist, least) if shortlist.share > _THOROUGH else least
            step = max(guess // 4, tooth // 2, 1)
            close = int(_CLOSE * max(trials.points[best], mean / unit)) + 1
            if finest == 1 and least <= leader["value"] < np.inf:
                bar = bar_of(shortlist, leader["value"]) * (1 + _UNEVEN)
                # The best rule overshoots its target, and a size nearby may just meet it.
                close = 1 if leader["value"] > least * (1 + _UNEVEN / 2) else close
            size = next_point(trials, (narrowest, widest), step, close, bar)
            if size != DONE:
                sizes.append(size)
    if finest > 1:
        best = best_trial(trials)
        _search_points(problem, item, trials.points[best] * unit, int(starts.values[best]), 1)


@compiled
def _likely_point(sizes: Ints, points: Floats, count: int, size: int, tooth: int) -> int:
    """Return a guess at the best s of a size, from those of the sizes tried on either side.

    Rules that are narrower than a review's demand order at every review, so they share their S.
    """
    k = 0
    while k < count and sizes[k] < size:
        k += 1
    if 0 < k < count:
        part = (size - sizes[k - 1]) / (sizes[k] - sizes[k - 1])
        return int(points[k - 1] + part * (points[k] - points[k - 1]) + 0.5)
    k = min(k, count - 1)
    return int(points[k] + (min(sizes[k], tooth) - min(size, tooth)) / 2 + 0.5)


@compiled
def _search_points(
    problem: Problem, item: _Item, size: int, start: int, finest: int
) -> tuple[int, float]:
    """Close in on the best s of one size, to within `finest`. Return it with its value.

    Where a target binds, the value is that at which it would be met exactly, between two points.
    """
    shortlist, rule = item.shortlist, item.shortlist.rules[TRIAL]
    ranks, values, misses = no_trials(60), no_trials(60), no_trials(60)
    highest, best, is_bound = highest_point(problem, size), 0, False
    s, is_thorough = min(max(start, 0), highest), shortlist.share > _THOROUGH
    while s != DONE:
        _describe(problem, item, s, size, rule)
        offer(shortlist, problem)
        missed = shortfall(problem, rule)
        # Of rules that miss a target, the highest is the nearest to it.
        record(ranks, s, _MISSED / (1 + s) if missed > 0 else rule["value"])
        record(values, s, rule["value"])
        record(misses, s, missed)
        best = best_trial(ranks)
        is_bound = best > 0 and misses.values[best - 1] > 0 >= misses.values[best]
        is_bound = is_bound and values.values[best - 1] < values.values[best]
        bar = ranks.values[best]
        if is_thorough and bar < np.sqrt(_MISSED):
            bar = max(bar, bar_of(shortlist, shortlist.rules[LEADER]["value"]))
        last = ranks.points[best] if is_bound and not is_thorough else highest
        s = next_point(ranks, (0, last), 2 * finest - 1, finest, bar)
    value = ranks.values[best]
    if is_bound:
        spare = -misses.values[best] / (misses.values[best - 1] - misses.values[best])
        value -= spare * (value - values.values[best - 1])
    return ranks.points[best], value


@compiled
def _spread(problem: Problem, item: _Item, size: int) -> None:
    """Offer rules of one size, from little service to nearly all, and the least that is allowed."""
    last = -1
    for k in range(len(_SHARES) + len(_DEVIATIONS)):
        if k < len(_SHARES):
            point = _SHARES[k] * item.cover
        else:
            point = item.cover + _DEVIATIONS[k - len(_SHARES)] * item.deviation
        s = min(max(int(point), last + (k >= len(_SHARES))), highest_point(problem, size))
        if s > last:
            last = s
            _describe(problem, item, s, size, item.shortlist.rules[TRIAL])
            offer(item.shortlist, problem)
    if item.shortlist.rules[LEADER]["value"] == np.inf:
        _search_points(problem, item, size, last, last // 10 + 1)

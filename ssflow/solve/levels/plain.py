"""The (s,S) rules of items whose orders are not rounded.

For each S that the screen lets through, a walk down through s adds up the renewal formula
c(s,S) = (K + sum m(j) G(S - j)) / T(S - s) one term at a time. Under lost sales this holds too, if
orders arrive at once.
"""

import numpy as np

from ssflow.model import PROVED, TIE, Floats, Ints
from ssflow.solve.levels.positions import (
    Positions,
    Renewal,
    Shape,
    describe,
    describe_never,
    extend,
    highest_useful,
    positions_of,
    renewal_of,
)
from ssflow.solve.levels.problems import Problem, Rule
from ssflow.solve.levels.records import Deliveries
from ssflow.solve.levels.screen import lowest_within, ruled_out, screen_of, target_price
from ssflow.solve.levels.shortlist import (
    LEADER,
    STATED,
    TRIAL,
    Shortlist,
    Work,
    band_of,
    bar_of,
    clear,
    fall_back,
    hand_over,
    is_settled,
    is_wanted,
    keep,
    offer,
)
from ssflow.support.jit import borrowing, compiled

#: The levels S that a rough search tries.
_ROUGH = 28
#: A step of a walk takes as long as this many multiplications of a dot product.
_STEP = 10


def search(work: Work, _: Deliveries | None) -> int:
    """Write the items' rules to `work.out`, and return their number."""
    return _search(work)


@compiled
def _search(work: Work) -> int:
    demands, problems, chosen, shortlist, out = work
    count, rules = 0, shortlist.rules
    for item in chosen:
        problem, is_proved = problems[item], True
        positions = positions_of(demands, item, problem)
        renewal = renewal_of(demands, item, len(positions.value))
        clear(shortlist)
        if problem["has_stated"]:
            rules[STATED]["reorder_point"] = problem["stated_point"]
            rules[STATED]["order_up_to"] = problem["stated_level"]
            _describe(problem, positions, renewal, rules[STATED])
        if not is_settled(shortlist, problem):
            is_proved = search_pairs(problem, positions, renewal, shortlist)
            for row in range(len(rules)):
                if is_wanted(shortlist, row):
                    _describe(problem, positions, renewal, rules[row])
            fall_back(shortlist, problem)
        count = hand_over(shortlist, item, is_proved, out, count)
    return count


@compiled
def plain_shape(renewal: Renewal, width: int) -> Shape:
    """Return the shape of an (s,S) rule: m(j) / T of its reviews end j below S."""
    extend(renewal, width)
    shares, entries, rate = np.empty(width + 1), np.empty(width + 1), 1 / renewal.T[width]
    for height in range(width + 1):
        shares[height] = renewal.mass[width - height] * rate if height else 0.0
        entries[height] = rate if height == width else 0.0
    return Shape(shares, entries, rate)


@compiled
def _describe(problem: Problem, positions: Positions, renewal: Renewal, rule: Rule) -> None:
    if problem["is_lost"] and rule["reorder_point"] < 0:
        describe_never(problem, rule)
    else:
        width = rule["order_up_to"] - rule["reorder_point"]
        describe(problem, positions, plain_shape(renewal, width), rule)


@compiled
def search_pairs(
    problem: Problem, positions: Positions, renewal: Renewal, shortlist: Shortlist
) -> bool:
    """Shortlist the levels and values of the best (s,S), and return whether none was missed.

    The levels S are passed over from coarse to fine, so that a good rule soon tightens the screen.
    Once the effort is spent, only the surroundings of the best are tried.
    """
    leader, low, least = shortlist.rules[LEADER], positions.low, np.inf
    least_below, is_tried = np.empty(len(positions.value)), np.empty(len(positions.value), np.bool_)
    for at in range(len(least_below)):
        least = least_below[at] = min(least, positions.value[at])
        is_tried[at] = at == 0 or low + at > problem["top"]
    if problem["is_lost"]:
        describe_never(problem, shortlist.rules[TRIAL])
        offer(shortlist, problem)
    for level in _first_levels(problem, positions, shortlist.is_rough):
        if not is_tried[level - low]:
            is_tried[level - low] = True
            _walk(problem, positions, least_below, renewal, shortlist, level)
    if shortlist.is_rough or leader["value"] == np.inf:
        return False

    screen, work, is_proved = screen_of(problem, positions, 0.0), 0.0, True
    first, last = 1, highest_useful(problem, bar_of(shortlist, leader["value"])) - low
    stride = max((last - lowest_within(screen, leader["value"])) // 4, 1)
    while True:
        s, S = leader["reorder_point"], leader["order_up_to"]
        if problem["most_unmet"] < 1:
            price = target_price(problem, positions, plain_shape(renewal, S - s), s)
            screen = screen_of(problem, positions, price)
        at, bar, lowest, is_stale = last, np.inf, 0, True
        while at >= first:
            if is_tried[at]:
                at -= stride
                continue
            if is_stale:
                # The rules that are nearly the best get only a part of the effort.
                is_early = 16 * work < shortlist.effort
                bar = bar_of(shortlist, leader["value"]) if is_early else leader["value"]
                lowest = lowest_within(screen, bar)
            count = ruled_out(screen, renewal, problem["fixed"], (lowest, at), bar)
            work += max(at - lowest, 0)
            for each in range(at - max(count, 1) + 1, at + 1):
                is_tried[each] = True
            if not count:
                work += _STEP * _walk(problem, positions, least_below, renewal, shortlist, low + at)
            is_stale, at = not count, at - max(count, stride)
        if stride == 1:
            break
        if 4 * work > shortlist.effort + 1e6:
            centre, is_proved = leader["order_up_to"] - low, False
            first, last = max(centre - stride, 1), min(centre + stride, problem["top"] - low)
        stride = (stride + 3) // 4
    _lower_to_the_cost(problem, positions, renewal, leader)
    return is_proved


@compiled
def _first_levels(problem: Problem, positions: Positions, is_rough: bool) -> Ints:
    """Return a likely S that meets any target or, for a rough search, a spread of them."""
    low, top, unmet = positions.low, problem["top"], positions.unmet
    unserved = served = enough = best = 0
    for at in range(top - low + 1):
        unserved = at if unmet[at] > 0.99 else unserved
        served = at if unmet[at] > 1e-6 else served
        late = positions.opening[at] + positions.onset[at]
        enough = (
            at + 1 if unmet[at] > problem["most_unmet"] or late > problem["most_late"] else enough
        )
        best = at if positions.value[at] <= positions.value[best] else best
    levels = np.empty(_ROUGH + 1 if is_rough else 4, np.int64)
    levels[0] = min(low + max(enough, best) + int(0.6 * problem["lot"]), top)
    if not is_rough:
        # With lumpy demand a service level may need far more, and a large seller far less.
        levels[1], levels[2] = min(low + max(enough, best), top), top
        levels[3] = min(problem["ceiling"] + 1, top)
        return levels if enough or problem["most_late"] < 1 else levels[:1]
    span = min(served + 1.2 * problem["lot"] + problem["step_mean"] + 2, top - low) - unserved
    level = max(-low, 0)
    for k in range(_ROUGH):
        # Long tails make the range wide, and most of what matters lies at its low end.
        levels[k + 1] = min(low + level, top)
        level = max(level + 1, unserved + int(span * ((k + 1) / (_ROUGH - 1)) ** 1.7))
    return levels


@borrowing
@compiled
def _walk(
    problem: Problem,
    positions: Positions,
    least_below: Floats,
    renewal: Renewal,
    shortlist: Shortlist,
    level: int,
) -> int:
    """Try each s below one S, until no lower one can be allowed or worth it. Return the steps.

    Service only falls as s does, and so does the stock.
    """
    top, trial, known = level - positions.low, shortlist.rules[TRIAL], renewal.known[0]
    least, is_banded = shortlist.rules[LEADER]["value"], len(shortlist.edges) > 0
    bar = bar_of(shortlist, least)
    most_unmet, most_late, ceiling = problem["most_unmet"], problem["most_late"], problem["ceiling"]
    paid, unmet, stock, late = problem["fixed"], 0.0, 0.0, positions.opening[top]
    trial["value"], trial["order_up_to"], band, j = np.inf, level, 0, 0
    while j < top:
        known = known if j < known else extend(renewal, j + 16)
        at, mass, length = np.uint64(top - j), renewal.mass[j], renewal.T[j + 1]
        paid, unmet = paid + mass * positions.value[at], unmet + mass * positions.unmet[at]
        stock, late = stock + mass * positions.stock[at], late + mass * positions.onset[at]
        is_dearer = positions.value[at] * length > paid
        if unmet > most_unmet * length or late > most_late:
            break
        if j > level and (unmet > problem["most_backlogged"] * length or (is_dearer and j)):
            break
        j += 1
        if level - j > ceiling:
            continue
        if paid > bar * length:
            if least_below[at] > bar:
                break
            continue
        if is_banded:
            own = band_of(shortlist, problem, unmet / length, stock / length, band)
            if own != band and trial["value"] < np.inf:
                keep(shortlist, problem, band)
                trial["value"] = np.inf
            band = own
        if paid < trial["value"] * length * (1 - TIE):
            trial["value"], trial["reorder_point"] = paid / length, level - j
            least = min(least, trial["value"])
            bar = bar_of(shortlist, least) if is_banded else least * (1 + 2 * TIE)
    if trial["value"] < np.inf:
        keep(shortlist, problem, band)
    return j


@compiled
def _lower_to_the_cost(
    problem: Problem, positions: Positions, renewal: Renewal, rule: Rule
) -> None:
    """Of the reorder points that tie, take the one with G(s) > c >= G(s + 1), as a scenario does.

    They tie where demands cannot add up to the steps between them. A rule that no scenario gives
    stays the narrowest.
    """
    is_capped = problem["has_stated"] and rule["order_up_to"] == problem["top"]
    is_priced = problem["unmet_price"] + problem["stock_price"] > 0
    if is_capped or is_priced or problem["most_late"] < 1 or not problem["reviews_each_period"]:
        return
    if problem["owing"] + problem["losing"] == 0 or rule["order_up_to"] <= 0 < problem["is_lost"]:
        return
    at, width = rule["reorder_point"] - positions.low, rule["order_up_to"] - rule["reorder_point"]
    extra = 0
    while extra < at and positions.value[at - extra] <= rule["value"] * (1 + TIE):
        extra += 1
    extend(renewal, width + extra)
    if extra and problem["most_unmet"] < 1:
        # Under a target, a scenario does so only if no rule at all is cheaper.
        screen, bar = screen_of(problem, positions, 0.0), rule["value"] * (1 - 3 * PROVED)
        lowest, at, count = lowest_within(screen, bar), len(positions.value) - 1, 1
        while at > 0 and count:
            count = ruled_out(screen, renewal, problem["fixed"], (lowest, at), bar)
            at -= count
        if not count or renewal.T[width + extra] > renewal.T[width] * (1 + TIE):
            return
    rule["reorder_point"] -= extra

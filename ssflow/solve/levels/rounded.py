"""The rules of items with a minimum, a multiple or a fixed quantity, where customers wait.

A rule's shape depends on its size S - s alone, so each size that is tried gets its best s. The
search closes in on a good size, starting from that of the best plain (s,S). It then tries every
other size that could win: a rounded rule mixes plain cycles, so it costs no less than their best.
"""

from typing import NamedTuple

import numpy as np

from ssflow.model import PROVED, TIE, Floats
from ssflow.solve.evaluation import add_scaled
from ssflow.solve.levels.plain import plain_shape, search_pairs
from ssflow.solve.levels.positions import (
    Positions,
    Shape,
    describe,
    distribution,
    extend,
    highest_point,
    highest_useful,
    mean_over,
    positions_of,
    renewal_of,
)
from ssflow.solve.levels.problems import Problem, Rule
from ssflow.solve.levels.records import Basis, Deliveries
from ssflow.solve.levels.rounded_shapes import (
    Step,
    chains_up_to,
    coarse_shape,
    distinct_of,
    mixed_shape,
    ordering_of,
    settled_shape,
    step_of,
    tallest_of,
)
from ssflow.solve.levels.screen import lowest_within, ruled_out, screen_of, target_price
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
from ssflow.solve.levels.trials import (
    DONE,
    Trials,
    best_trial,
    has_tried,
    next_point,
    no_trials,
    record,
)
from ssflow.solve.minmax.shapes import Chains, class_chances, classes_of
from ssflow.support.jit import borrowing, compiled

#: A chain is solved directly up to this smallest order and this height.
_DIRECT, _TALLEST = 300, 5_000
#: The cells of the grid on which large orders are compared, and of that on which they are priced
#: if one cycle of their exact chain takes more multiplications than `_CYCLE`.
_COMPARED, _PRICED, _CYCLE = 200, 600, 2e8
#: A fixed quantity spreads the position almost evenly, so that fewer cells compare it as well.
_QUANTITY_CELLS = 48
#: Near the best size, a miss by this share of it costs about 1 part in 10,000.
_CLOSE = 0.015
#: Up to this many fixed quantities are all tried.
_ALL_TRIED = 100


class _Item(NamedTuple):
    """What the search of one item works on. Its problem goes apart, as numba needs of a record."""

    positions: Positions
    step: Step
    shortlist: Shortlist


def search(work: Work, _: Deliveries | None) -> int:
    """Write the items' rules to `work.out`, and return their number."""
    return _search(work)


@compiled
def _search(work: Work) -> int:
    demands, problems, chosen, shortlist, out = work
    count = 0
    for index in chosen:
        problem, is_proved = problems[index], True
        positions = positions_of(demands, index, problem)
        renewal = renewal_of(demands, index, len(positions.value))
        step = step_of(distribution(demands.step, index), renewal, problem["multiple"])
        item, guess, price = _Item(positions, step, shortlist), int(problem["lot"]), 0.0
        clear(shortlist)
        if not (problem["is_given"] or shortlist.is_rough):
            # The best plain (s,S) is the answer if none of its orders would be rounded.
            is_proved = search_pairs(problem, positions, renewal, shortlist)
            plain = shortlist.rules[LEADER]
            if plain["value"] < np.inf:
                s, guess = plain["reorder_point"], plain["order_up_to"] - plain["reorder_point"]
                shape, is_alone = plain_shape(renewal, guess), not len(shortlist.edges)
                if is_alone and _is_never_rounded(problem, guess):
                    plain["basis"] = Basis.EXACT
                    describe(problem, positions, shape, plain)
                    count = hand_over(shortlist, index, is_proved, out, count)
                    continue
                price = target_price(problem, positions, shape, s)
            clear(shortlist)
        if problem["has_stated"]:
            _price_stated(problem, item)
        is_proved = is_settled(shortlist, problem)
        if not is_proved:
            is_proved = _search_sizes(problem, item, guess, price)
            fall_back(shortlist, problem)
        count = hand_over(shortlist, index, is_proved, out, count)
    return count


@borrowing
@compiled
def _is_never_rounded(problem: Problem, width: int) -> bool:
    is_min_max = not problem["is_fixed_quantity"]
    return bool(is_min_max and problem["multiple"] == 1 and width >= problem["smallest"])


@compiled
def _price_stated(problem: Problem, item: _Item) -> None:
    rule = item.shortlist.rules[STATED]
    s, size = problem["stated_point"], problem["stated_level"] - problem["stated_point"]
    rule["reorder_point"], rule["order_up_to"], rule["basis"] = s, s + size, Basis.EXACT
    chains = _chains_for(problem, item, max(size, -s))
    if _is_direct(problem, chains, size):
        classes = classes_of(chains, size)
        shape = mixed_shape(classes, class_chances(chains, classes, size, -s))
    else:
        shape = _followed_shape(problem, item, size, rule)
    describe(problem, item.positions, shape, rule)


@compiled
def _search_sizes(problem: Problem, item: _Item, plain: int, price: float) -> bool:
    """Shortlist the best rules, and return whether every size that could win was tried.

    `plain` is the width of a good (s,S), and `price` that of its target.
    """
    shortlist = item.shortlist
    unit, narrowest, widest, guess = _sizes(problem, item, plain)
    chains = _chains_for(problem, item, min(2 * guess + 10, widest) * unit)
    # The value has a dip for each number of reviews, or of packs, that an order lasts.
    tooth = max(int(problem["step_mean"]), problem["multiple"]) // unit
    trials, sizes = no_trials(32), [guess, guess + tooth, guess - tooth]
    if shortlist.is_rough:
        sizes += [narrowest, guess // 6, guess // 3, 2 * guess // 3, 3 * guess // 2]
    elif problem["multiple"] == 1:
        sizes.append(plain)
    while len(sizes):
        size = min(max(sizes.pop(0), narrowest), widest)
        if not has_tried(trials, size):
            value = _try_size(problem, item, chains, size * unit, not shortlist.is_rough)
            record(trials, size, value)
        best = best_trial(trials)
        if not (len(sizes) or shortlist.is_rough):
            step, finest = max(guess // 4, 1), int(_CLOSE * trials.points[best]) + 1
            size = next_point(trials, (narrowest, widest), step, finest, trials.values[best])
            if size != DONE:
                sizes.append(size)
    if shortlist.is_rough:
        return False
    size = trials.points[best_trial(trials)] * unit
    if not _is_direct(problem, chains, size):
        _try_size(problem, item, chains, size, False)
    if problem["is_fixed_quantity"]:
        last = min(2 * guess + 10 // unit, widest)
        for size in range(narrowest, last + 1 if last * unit <= _ALL_TRIED else 0):
            _try_size(problem, item, chains, size * unit, False)
        return False
    return _try_the_rest(problem, item, chains, trials, price)


@borrowing
@compiled
def _sizes(problem: Problem, item: _Item, plain: int) -> tuple[int, int, int, int]:
    """Return the unit in which sizes move and, in that unit, the least, the most and a guess."""
    multiple, room = problem["multiple"], problem["top"] - problem["low"]
    if problem["is_fixed_quantity"]:
        least, guess = problem["smallest"] // multiple, plain + int(problem["step_mean"] / 2)
        most = max(room // multiple, least)
        return multiple, least, most, min(max(guess // multiple, least), most)
    # Rules up to this width always order the minimum, and so are all the same rule. Under a cap
    # on S they are not, as a narrower one can have a higher s.
    unit, largest = item.step.spacing, len(item.step.chances) - 1
    rigid = problem["smallest"] - largest - multiple + 2 * unit
    if problem["has_stated"] and problem["top"] - rigid < problem["ceiling"]:
        rigid = 1
    least = -(-max(min(rigid, room), problem["narrowest"]) // unit)
    most = max(room // unit, least)
    return unit, least, most, min(max((plain - multiple // 2) // unit, least), most)


@compiled
def _try_the_rest(
    problem: Problem, item: _Item, chains: Chains, trials: Trials, price: float
) -> bool:
    """Try each width whose plain cycles could win, and return whether the effort sufficed."""
    shortlist, leader = item.shortlist, item.shortlist.rules[LEADER]
    smallest, multiple, work = problem["smallest"], problem["multiple"], 0.0
    if leader["value"] == np.inf or not shortlist.effort:
        return False
    floors = _floors(problem, item, price, bar_of(shortlist, leader["value"]))
    unit, narrowest, widest, _ = _sizes(problem, item, 0)
    tried_directly = len(chains.undershoots)
    if not _is_direct(problem, chains, len(floors)):
        chains = _chains_for(problem, item, len(floors))
    for width in range(narrowest * unit, min(len(floors) - 1, widest * unit) + 1, unit):
        if has_tried(trials, width // unit) and width + smallest < tried_directly:
            continue
        floor = np.inf
        for height in range(width, min(max(width + multiple, smallest + 1), len(floors))):
            floor = min(floor, floors[height])
        is_early = 4 * work < shortlist.effort
        if floor <= (bar_of(shortlist, leader["value"]) if is_early else leader["value"]):
            states = min(max(smallest - width, multiple), len(item.step.chances))
            work += states**3 + 10 * (states + 40) * (width + smallest + 100)
            if work > shortlist.effort or not _is_direct(problem, chains, width):
                return False
            _try_size(problem, item, chains, width, False)
    return len(floors) > 0


@compiled
def _floors(problem: Problem, item: _Item, price: float, bar: float) -> Floats:
    """Return, by height, a value that no plain cycle of that height beats. Taller ones pass `bar`.

    It is empty if the cycles are too many to go through.
    """
    renewal = item.step.renewal
    screen = screen_of(problem, item.positions, price)
    first, last = lowest_within(screen, bar), len(screen.falling) - 1
    skipped = 1
    while last > first and skipped:
        skipped = ruled_out(screen, renewal, problem["fixed"], (first, last), bar)
        last = max(last - skipped, first)
    count = last - first + 1
    if count > _TALLEST or count * count > item.shortlist.effort:
        return np.empty(0)
    # The cycles' tops are counted from the highest down, as the screen is.
    start, paid, floors = len(screen.falling) - 1 - last, np.zeros(count), np.zeros(last + 1)
    for height in range(1, last + 1):
        extend(renewal, height)
        tops, least = min(count, last - height + 1), np.inf
        add_scaled(paid, 0, renewal.mass[height - 1], screen.falling, start + height - 1, tops)
        for top in range(np.uint64(tops)):
            least = min(least, paid[top])
        floor = (problem["fixed"] + least) / renewal.T[height]
        floors[height] = floor * (1 - PROVED) - screen.rebate
        if height >= count and floors[height] > bar:
            return floors[:height]
    return floors


@compiled
def _chains_for(problem: Problem, item: _Item, width: int) -> Chains:
    """Return the chains of all rules up to this width, or of none if they are too large."""
    tallest = min(tallest_of(ordering_of(problem, width)), len(item.positions.value))
    states = min(problem["smallest"], len(item.step.chances))
    is_small = states <= _DIRECT and tallest <= _TALLEST and not problem["is_fixed_quantity"]
    return chains_up_to(item.step, problem, tallest * is_small)


@borrowing
@compiled
def _is_direct(problem: Problem, chains: Chains, size: int) -> bool:
    return tallest_of(ordering_of(problem, size)) < len(chains.undershoots)


@compiled
def _followed_shape(problem: Problem, item: _Item, size: int, rule: Rule) -> Shape:
    """Return the shape of a rule whose chain is large, and set the rule's basis."""
    ordering, rule["basis"] = ordering_of(problem, size), Basis.COARSE
    states = min(distinct_of(ordering) + ordering.multiple, len(item.step.chances))
    if states > 2 * _PRICED and states * tallest_of(ordering) > _CYCLE:
        return coarse_shape(item.step, ordering, _PRICED)
    shape, has_settled = settled_shape(item.step, ordering)
    rule["basis"] = Basis.EXACT if has_settled else Basis.COARSE
    return shape


@compiled
def _try_size(problem: Problem, item: _Item, chains: Chains, size: int, is_compared: bool) -> float:
    """Offer the best rules of one size, and return their least value.

    A large chain that is only to be compared is put on a coarse grid, and offers nothing.
    """
    trial = item.shortlist.rules[TRIAL]
    ordering, trial["basis"] = ordering_of(problem, size), Basis.EXACT
    states = min(distinct_of(ordering) + ordering.multiple, len(item.step.chances))
    is_direct = _is_direct(problem, chains, size)
    cells = _QUANTITY_CELLS if problem["is_fixed_quantity"] else _COMPARED
    if is_compared and states > 2 * cells and not is_direct:
        return _try_shifts(problem, item, coarse_shape(item.step, ordering, cells), size, False)
    if not is_direct:
        return _try_shifts(problem, item, _followed_shape(problem, item, size, trial), size, True)
    classes, least = classes_of(chains, size), np.inf
    if len(classes.ordering) == 1:
        return _try_shifts(problem, item, mixed_shape(classes, np.ones(1)), size, True)
    # Demand keeps to a lattice, so the chain splits, and where it ends depends on s. As in a
    # scenario, the position starts at 0.
    spacing, lowest = item.step.spacing, max(problem["low"], 1 - len(chains.undershoots))
    for s in range(-(-lowest // spacing) * spacing, highest_point(problem, size) + 1, spacing):
        shape = mixed_shape(classes, class_chances(chains, classes, size, -s))
        if _is_allowed(problem, item, shape, s):
            least = min(least, _try_rule(problem, item, shape, s, size, True))
    return least


@borrowing
@compiled
def _try_shifts(problem: Problem, item: _Item, shape: Shape, size: int, is_offered: bool) -> float:
    """Try one shape at its best s, and at others that may be wanted. Return the least value."""
    positions, shortlist = item.positions, item.shortlist
    leader, shares, low = shortlist.rules[LEADER], shape.shares, positions.low
    last = highest_point(problem, size)
    if last < low or not _is_allowed(problem, item, shape, last):
        return np.inf
    first, above = low, last
    while first < above:
        middle = (first + above) // 2
        first, above = (
            (first, middle) if _is_allowed(problem, item, shape, middle) else (middle + 1, above)
        )
    # G is convex, so bisection finds its least. A price on the unmet share may add other dips.
    best, above, is_priced = first, last, problem["unmet_price"] > 0
    while best < above:
        middle = (best + above) // 2
        value = mean_over(shares, positions.value, middle - low)
        gains = mean_over(shares, positions.value, middle + 1 - low) < value * (1 - TIE)
        if gains or (is_priced and mean_over(shares, positions.unmet, middle - low) > 0.99):
            best = middle + 1
        else:
            above = middle
    least = _try_rule(problem, item, shape, best, size, is_offered)
    if not (is_priced or len(shortlist.edges)):
        return least
    least = min(least, _try_rule(problem, item, shape, first, size, is_offered))
    s, rise = last, problem["holding"] + problem["stock_price"]
    stride = 1 + int((last - first) * len(shares) / (1e5 + shortlist.effort / 100))
    if not shortlist.is_rough:
        s = min(s, highest_useful(problem, bar_of(shortlist, min(least, leader["value"]))) - size)
    while s > first and is_offered:
        value = _try_rule(problem, item, shape, s, size, True)
        least = min(least, value)
        if shortlist.is_rough:
            s -= _to_less_service(positions, s + len(shares) // 4)
        else:
            # A rule that is one unit lower saves at most the cost of holding that unit.
            s -= max(int(min((value - bar_of(shortlist, leader["value"])) / rise, 1e18)), stride)
    return least


@borrowing
@compiled
def _to_less_service(positions: Positions, position: int) -> int:
    """Return how far below a position clearly more demand is unmet, or a fair way if all is."""
    unmet, start = positions.unmet, position - positions.low
    if unmet[start] > 0.99:
        return start // 4 + 1
    at, wanted = start - 1, min(1.7 * unmet[start] + 1e-5, unmet[start] + 0.1, 0.995)
    while at > 0 and unmet[at] < wanted:
        at -= 1
    return start - at


@borrowing
@compiled
def _is_allowed(problem: Problem, item: _Item, shape: Shape, s: int) -> bool:
    positions, at = item.positions, s - item.positions.low
    most_unmet = problem["most_backlogged"] if s < -1 else problem["most_unmet"]
    if most_unmet < 1 and mean_over(shape.shares, positions.unmet, at) > most_unmet:
        return False
    if problem["most_late"] > 1:
        return True
    late = mean_over(shape.entries, positions.opening, at)
    late += mean_over(shape.shares, positions.onset, at)
    return bool(late <= problem["most_late"] * shape.orders)


@borrowing
@compiled
def _try_rule(
    problem: Problem, item: _Item, shape: Shape, s: int, size: int, is_offered: bool
) -> float:
    positions, shortlist = item.positions, item.shortlist
    value = problem["fixed"] * shape.orders
    value += mean_over(shape.shares, positions.value, s - positions.low)
    if is_offered and value <= bar_of(shortlist, shortlist.rules[LEADER]["value"]):
        trial = shortlist.rules[TRIAL]
        trial["reorder_point"], trial["order_up_to"] = s, s + size
        describe(problem, positions, shape, trial)
        offer(shortlist, problem)
    return float(value)

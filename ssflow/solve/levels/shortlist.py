"""The best rules found so far for one item: the best of all, and the best in each band."""

from typing import NamedTuple

import numpy as np

from ssflow.model import TIE, Floats, Ints
from ssflow.solve.levels.positions import shortfall
from ssflow.solve.levels.problems import Demands, Problem, Problems, Rule
from ssflow.solve.levels.records import RULE, Query, Rules
from ssflow.support.jit import borrowing, compiled

#: The rows of a shortlist: the best rule, the stated one, one being tried, and then the bands.
LEADER, STATED, TRIAL, BANDS = range(4)


class Shortlist(NamedTuple):
    """Room for one item's rules, with the query's terms. An empty row has an infinite value.

    `edges` lie between the bands, as shares of the demand or of the highest stock.
    """

    rules: Rules
    edges: Floats
    by_stock: bool
    slack: float
    share: float
    is_rough: bool
    effort: float

    @classmethod
    def of(cls, query: Query) -> "Shortlist":
        odds = np.exp(np.linspace(-12, 3, query.bands - 1))
        return cls(
            rules=np.zeros(BANDS + query.bands, RULE),
            edges=odds / (1 + odds),
            by_stock=query.by_stock,
            slack=float(query.slack),
            share=float(query.share),
            is_rough=query.is_rough,
            effort=float(query.effort),
        )


class Work(NamedTuple):
    """What a search is given: the items that it is to solve, and room for their rules in `out`."""

    demands: Demands
    problems: Problems
    chosen: Ints
    shortlist: Shortlist
    out: Rules


@borrowing
@compiled
def clear(shortlist: Shortlist) -> None:
    for row in range(len(shortlist.rules)):
        shortlist.rules[row]["value"] = np.inf


@borrowing
@compiled
def bar_of(shortlist: Shortlist, least: float) -> float:
    """Return the highest value that is worth offering, beside a best rule of the value `least`."""
    if shortlist.slack == np.inf or least == np.inf:
        return np.inf
    return least + min(shortlist.slack, shortlist.share * least) + 2 * TIE * least


@borrowing
@compiled
def band_of(shortlist: Shortlist, problem: Problem, unmet: float, stock: float, near: int) -> int:
    """Return the band of a rule with these figures, looking from the band `near`."""
    edges = shortlist.edges
    usage = stock / (problem["top"] + problem["smallest"]) if shortlist.by_stock else unmet
    while near < len(edges) and edges[near] < usage:
        near += 1
    while near > 0 and edges[near - 1] >= usage:
        near -= 1
    return near


@borrowing
@compiled
def keep(shortlist: Shortlist, problem: Problem, band: int) -> None:
    """Keep the rule on trial wherever it is the best: of all, and of its band."""
    rules = shortlist.rules
    for row in LEADER, BANDS + band:
        if _precedes(problem, rules[TRIAL], rules[row]):
            rules[row] = rules[TRIAL]


@borrowing
@compiled
def offer(shortlist: Shortlist, problem: Problem) -> None:
    """Keep the rule on trial, which has all its figures, if it meets the item's own targets."""
    rule = shortlist.rules[TRIAL]
    if shortfall(problem, rule) <= 0:
        middle = len(shortlist.edges) // 2
        band = band_of(shortlist, problem, rule["unmet"], rule["mean_stock"], middle)
        keep(shortlist, problem, band)


@borrowing
@compiled
def _precedes(problem: Problem, rule: Rule, other: Rule) -> bool:
    """Ties go as in a scenario: to the narrowest under a target or packs, else to the lowest S."""
    value, known = rule["value"], other["value"]
    if value < known * (1 - TIE) or value > known * (1 + TIE):
        return bool(value < known)
    higher = rule["order_up_to"] - other["order_up_to"]
    wider = higher - rule["reorder_point"] + other["reorder_point"]
    is_plain = problem["smallest"] == 1 and min(problem["most_unmet"], problem["most_late"]) > 1
    first, second = (higher, wider) if is_plain else (wider, higher)
    return bool(first < 0 or (first == 0 and second < 0))


@borrowing
@compiled
def is_settled(shortlist: Shortlist, problem: Problem) -> bool:
    """Return whether a stated rule, once priced, is the only answer, and if so make it that.

    It is if it was given, or if it is the most that a cap allows and still misses a target. At a
    ceiling on s, a narrower rule may have the higher service level, so only the fill rate settles.
    """
    rules = shortlist.rules
    if not problem["has_stated"]:
        return False
    is_defeated = shortfall(problem, rules[STATED]) > 0
    if problem["stated_point"] == problem["ceiling"]:
        is_defeated = rules[STATED]["unmet"] > problem["most_unmet"]
    if not (problem["is_given"] or is_defeated):
        return False
    rules[LEADER] = rules[STATED]
    rules[STATED]["value"] = np.inf
    return True


@borrowing
@compiled
def fall_back(shortlist: Shortlist, problem: Problem) -> None:
    """After a search, make the stated rule the answer if the search found none that is allowed.

    Otherwise the stated rule stays on the list only if it meets the item's targets.
    """
    rules = shortlist.rules
    if not problem["has_stated"]:
        return
    if rules[LEADER]["value"] == np.inf:
        rules[LEADER] = rules[STATED]
        rules[STATED]["value"] = np.inf
    elif shortfall(problem, rules[STATED]) > 0:
        rules[STATED]["value"] = np.inf


@borrowing
@compiled
def is_wanted(shortlist: Shortlist, row: int) -> bool:
    """Return whether a row holds a rule to be given back."""
    value, least = shortlist.rules[row]["value"], shortlist.rules[LEADER]["value"]
    if value == np.inf or row == TRIAL or (row != LEADER and not len(shortlist.edges)):
        return False
    return bool(row < BANDS or value <= bar_of(shortlist, least))


@borrowing
@compiled
def hand_over(shortlist: Shortlist, item: int, is_proved: bool, out: Rules, count: int) -> int:
    """Write an item's rules to `out` after its first `count`, and return the new count."""
    for row in range(len(shortlist.rules)):
        if is_wanted(shortlist, row):
            out[count] = shortlist.rules[row]
            out[count]["item"], out[count]["is_proved"] = item, is_proved
            count += 1
    return count

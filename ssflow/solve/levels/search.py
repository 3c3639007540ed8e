"""The one way to many items' levels. The table of solvers says which search takes each item."""

import numpy as np

from ssflow.model import Floats, Ints
from ssflow.solve.levels.floors import add_floors
from ssflow.solve.levels.frontier import efficient
from ssflow.solve.levels.problems import (
    Problems,
    demands_of,
    highest_level,
    highest_worth,
    lowest_level,
    problems_of,
)
from ssflow.solve.levels.records import NO_CAP, RULE, Found, Items, Query, Rules, cheapest
from ssflow.solve.levels.shortlist import Shortlist, Work
from ssflow.solve.solvers import PlanFeature, search_for
from ssflow.support.limits import (
    LARGER_UNITS,
    MAX_COST,
    MAX_POSITIONS,
    MIN_COST,
    MIN_DEMAND_CHANCE,
)

#: A free item seldom costs more than holding this share of its reach beyond the mean demand.
_LIKELY = 0.4
_TOO_WIDE = f"the levels would be wider than the limit of {MAX_POSITIONS:,} units; {LARGER_UNITS}"


def candidates(items: Items, query: Query, given: Ints | None = None) -> Found:
    """Return the rules that `query` asks for, or else the figures of each item's `given` s and S.

    One call uses one thread, mostly without the GIL.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        problems = problems_of(items, query, given)
    faults = _faults(items, problems)
    due = np.delete(np.arange(len(problems)), list(faults))
    top, is_free = problems["top"].copy(), _is_free(problems, query)
    problems["low"] = lowest_level(problems, items, None)[1]
    if is_free.any():
        # A likely cost narrows the range of a free item, and most of the time goes with the range.
        likely = _LIKELY * (top - problems["exposure_mean"]).clip(min=0) * problems["holding"]
        problems["top"][is_free] = np.minimum(_highest(problems, query, likely), top)[is_free]
        low = np.maximum(lowest_level(problems, items, likely)[1], problems["low"])
        problems["low"][is_free] = low[is_free]
    rules = _search(items, problems, due, query)
    if given is not None:
        return Found(rules, faults, items.reach)

    # The first answer shows how low and how high a better rule could lie.
    values, spans = _least(rules, problems)
    is_short = (problems["top"] < top) & (_highest(problems, query, values) > problems["top"])
    problems["top"] = top
    needed, low = lowest_level(problems, items, values)
    if not query.is_rough and len(again := due[(is_short | (low < problems["low"]))[due]]):
        problems["low"][again] = np.minimum(low, problems["low"])[again]
        rules = rules[~np.isin(rules["item"], again)]
        rules = np.concatenate([rules, _search(items, problems, again, query)])
        values, spans = _least(rules, problems)
    needs = np.maximum(_highest(problems, query, values), spans) * (not query.is_rough)
    needs, highest = np.where(values < np.inf, needs, 3 * top + 8), highest_level(problems)
    is_cut = (needed < problems["low"]) | (np.minimum(needs, items.cap) > highest)
    rules["is_proved"] &= ~is_cut[rules["item"]]
    hopeless = due[((values == np.inf) & (problems["top"] >= np.minimum(highest, items.cap)))[due]]
    faults |= dict.fromkeys(hopeless.tolist(), _TOO_WIDE)
    needs = np.minimum(np.minimum(needs, highest), np.maximum(items.cap, spans))
    needs += 2 * problems["smallest"]
    needs[list(faults)] = 0
    return Found(rules, faults, needs)


def _search(items: Items, problems: Problems, due: Ints, query: Query) -> Rules:
    demands, deliveries = demands_of(items, problems, due), items.deliveries
    has_lead_time = deliveries is not None and not query.wants_floor and deliveries.lead_time > 0
    features = {
        PlanFeature.LOST: problems["is_lost"],
        PlanFeature.LOST_WHILE_WAITING: np.broadcast_to(has_lead_time, len(problems)),
        PlanFeature.ROUNDED: (problems["smallest"] > 1) | problems["is_fixed_quantity"],
    }
    kinds = sum(has[due] * 2**bit for bit, has in enumerate(features.values()))
    found = [np.empty(0, RULE)]
    for kind in np.flatnonzero(np.bincount(kinds)):
        chosen = due[kinds == kind]
        search = search_for({name for name, has in features.items() if has[chosen[0]]}).search
        out = np.empty(len(chosen) * (query.bands + 2 if query.bands > 1 else 1), RULE)
        work = Work(demands, problems, chosen, Shortlist.of(query), out)
        found.append(out[: search(work, deliveries)])
    rules = found[1] if len(found) == 2 else np.concatenate(found)
    rules["ceiling"] = items.ceiling[rules["item"]]
    if query.wants_floor:
        add_floors(demands, problems, Shortlist.of(query), rules)
    if query.is_rough:
        usage = rules["mean_stock" if query.by_stock else "unmet"]
        return rules[efficient(rules["item"], rules["cost"], usage, convex=True)]
    return rules


def _least(rules: Rules, problems: Problems) -> tuple[Floats, Ints]:
    """Return each item's least value, which is infinite with no rule, and how far that rule spans.

    Under lost sales the span has room above S, as no bound says where that search should end.
    """
    best, values = cheapest(rules), np.full(len(problems), np.inf)
    spans, s, S = np.zeros(len(values), np.int64), best["reorder_point"], best["order_up_to"]
    values[best["item"]] = best["value"]
    spans[best["item"]] = np.where(problems["is_lost"][best["item"]], S + S // 16, S - s)
    return values, spans


def _is_free(problems: Problems, query: Query) -> np.ndarray:
    """Return which items want only their best plain (s,S) under a shortage cost, at no prices."""
    is_plain = (problems["smallest"] == 1) & ~problems["has_stated"] & (problems["owing"] > 0)
    is_plain &= np.minimum(problems["most_unmet"], problems["most_late"]) > 1
    return np.asarray(is_plain & (query == Query(effort=query.effort)))


def _highest(problems: Problems, query: Query, values: Floats) -> Ints:
    """Return the highest S that a rule of these values can have. A free item's has G(S) <= c."""
    with np.errstate(divide="ignore", invalid="ignore"):
        top = problems["exposure_mean"] + values / problems["holding"] + 1
        if not (is_free := _is_free(problems, query)).all():
            top = np.where(is_free, top, highest_worth(problems, values))
    return np.asarray(np.where(top < NO_CAP, top, 0)).astype(np.int64)


def _faults(items: Items, problems: Problems) -> dict[int, str]:
    """Return the items that cannot be solved, each with the first reason."""

    def in_range(costs: Floats) -> np.ndarray:
        return (costs >= MIN_COST) & (costs <= MAX_COST)

    costs, target = f"between {MIN_COST:g} and {MAX_COST:g}", items.fill_rate
    stated = np.abs(problems["stated_point"]) + np.abs(problems["stated_level"])
    checks = {
        f"holding must be {costs}": in_range(items.holding),
        f"shortage must be {costs}": in_range(items.shortage) | (items.shortage == 0),
        f"fixed must be 0 or {costs}": in_range(items.fixed) | (items.fixed == 0),
        "fill_rate must be above 0 and below 1": ~((target <= 0) | (target >= 1)),
        "demand is too rare to plan; use a longer period": items.step.means >= MIN_DEMAND_CHANCE,
        _TOO_WIDE: np.where(problems["is_given"], stated, np.minimum(problems["lot"], items.cap))
        <= MAX_POSITIONS,
    }
    failures = (
        (text, np.flatnonzero(~passed).tolist()) for text, passed in reversed(checks.items())
    )
    return {item: text for text, failed in failures for item in failed}

"""The rules of items whose min, max or both the planner has fixed.

Such a rule is priced like any other. Where only one level is fixed, the other is found by pricing
a spread of its values, and then closer values around the best.
"""

from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ssflow.model import Floats, Ints
from ssflow.planning.solve.tables import Tables
from ssflow.planning.terms import HAS_FIXED_LEVEL, HAS_FIXED_ORDER, Terms
from ssflow.solve.levels.records import NO_CAP, RULE, Form, Query, Rules, cheapest

#: The values of a free level that are priced at first, and in each closer round.
_FIRST, _CLOSER = 128, 24


def rules_of(tables: Tables, rows: Ints, query: Query) -> Rules:
    """Return the rules that `query` asks for, within any levels that are fixed."""
    is_fixed = tables.terms.has_fixed_level[rows]
    if not is_fixed.any():
        return tables.rules(rows, query)
    faults: dict[int, str] = {}
    trying = replace(tables, fail=faults.__setitem__)
    fixed = _in_form(trying, rows[is_fixed], replace(query, wants_floor=False))
    fixed["floor"] = 0.0
    for row in faults.keys() - {*fixed["item"].tolist()}:
        tables.fail(row, faults[row])
    return np.concatenate([tables.rules(rows[~is_fixed], query), fixed])


def without_demand(terms: Terms) -> dict[str, Floats]:
    """Return the figures that fixed levels have where nothing sells, by their columns of the plan.

    A min of 0 or more fills an empty shelf once, and that stock then stays.
    """
    s = np.fmin(terms.override_min, terms.override_max - 1)
    s = np.where(np.isnan(terms.override_min), -1, s)
    S = np.where(np.isnan(terms.override_max), np.maximum(s + 1, 0), terms.override_max)
    stock = np.where(s >= 0, terms.rounded(S.astype(np.int64)), 0.0)
    return {
        "reorder_point": s,
        "order_up_to": S,
        "cost": np.nan_to_num(terms.holding) * stock,
        "mean_stock": stock,
        "safety_stock": stock,
        "fill_rate": np.ones(len(s)),
        "service_level": np.ones(len(s)),
    }


def with_fixed_orders(rows: pl.DataFrame) -> pl.DataFrame:
    """Return the rows of a plan with any order that the planner has fixed, and its reason."""
    reason = pl.col("override_order_reason").fill_null("the planner has fixed this order")
    return rows.with_columns(
        order_now=pl.coalesce(pl.col("override_order").cast(pl.Int64), "order_now"),
        order_reason=pl.when(HAS_FIXED_ORDER).then(reason).otherwise("order_reason"),
        has_fixed_level=HAS_FIXED_LEVEL,
        has_fixed_order=HAS_FIXED_ORDER,
    )


def _in_form(tables: Tables, rows: Ints, query: Query) -> Rules:
    """Return the rules of rows that have a fixed level, in the form that the query asks for.

    A rule with a fixed quantity has no max. In place of a fixed max, it orders what the min/max
    rule would order on average.
    """
    if query.form != "fixed-quantity":
        return _around_fixed(tables, rows, query)
    has_max = ~np.isnan(tables.terms.override_max[rows])
    plain = _around_fixed(tables, rows[has_max], replace(query, form=None))
    at, s = plain["item"], plain["reorder_point"]
    quantity = tables.terms.take(at).usual_order(plain, tables.mean[at])
    held = tables.priced(at, np.column_stack([s, s + quantity]), query)
    return np.concatenate([held, _around_fixed(tables, rows[~has_max], query)])


def _around_fixed(tables: Tables, rows: Ints, query: Query) -> Rules:
    """Return each row's best rule or, if the query has bands, all that were tried and allowed."""
    low, high = _range(tables, rows)
    is_proved, tried = high - low < _FIRST, np.empty(0, RULE)
    at, first, last, count = np.arange(len(rows)), low, high, _FIRST
    while len(at):
        values = np.rint(np.linspace(first, last, count, axis=1)).astype(np.int64)
        is_new = np.diff(values, axis=1, prepend=values[:, :1] - 1) > 0
        more = _priced(tables, np.repeat(rows[at], is_new.sum(axis=1)), values[is_new], query)
        tried = np.concatenate([tried, more])
        best = cheapest(tried[_is_allowed(tables, tried)])
        step = np.zeros(len(rows), np.int64)
        step[at] = -(-(last - first) // (count - 1))
        best = best[step[np.searchsorted(rows, best["item"])] > 1]
        at, centre = np.searchsorted(rows, best["item"]), _free_level(tables.terms, best)
        first = np.maximum(centre - step[at], low[at])
        last, count = np.minimum(centre + step[at], high[at]), _CLOSER
    allowed = tried[_is_allowed(tables, tried)]
    defeated = np.setdiff1d(tried["item"], allowed["item"])
    last_resort = _last_resort(tables, defeated, query)
    rules = np.concatenate([allowed if query.bands > 1 else cheapest(allowed), last_resort])
    rules["is_proved"] = is_proved[np.searchsorted(rows, rules["item"])]
    return rules


def _range(tables: Tables, rows: Ints) -> tuple[Ints, Ints]:
    """Return the lowest and the highest value of each row's free level, or its max if none is free.

    The free level keeps to a cap and a ceiling, unless the fixed level is beyond them already.
    """
    terms, reach = tables.terms.take(rows), tables.first_reach(rows)
    s, S = (np.nan_to_num(x).astype(np.int64) for x in (terms.override_min, terms.override_max))
    ceiling, room = tables.ceiling[rows], tables.room[rows]
    top = np.minimum(s.clip(min=0) + 2 * reach, np.where(s < room, room, NO_CAP))
    if tables.ceilings:
        top = np.minimum(top, tables.ceilings.order_up_to[rows] + (s - ceiling).clip(min=0))
    may_wait = ~terms.lost & ((terms.shortage > 0) | (terms.fill_rate > 0))
    lowest_min = np.where(may_wait, -reach // 2, -1 + (terms.lost & (S > 0)))
    is_free = [np.isnan(terms.override_min), np.isnan(terms.override_max)]
    low = np.select(is_free, [lowest_min, s.clip(min=-1) + 1], S)
    return low, np.maximum(np.select(is_free, [np.minimum(S - 1, ceiling), top], S), low)


def _free_level(terms: Terms, rules: Rules) -> Ints:
    is_min_free = np.isnan(terms.override_min[rules["item"]])
    return np.where(is_min_free, rules["reorder_point"], rules["order_up_to"])


def _priced(tables: Tables, rows: Ints, values: Ints, query: Query) -> Rules:
    """Return the rule of each row with its free level at the value. A row may come many times."""
    terms = tables.terms.take(rows)
    is_min_free = np.isnan(terms.override_min)
    S = np.where(is_min_free, terms.override_max, values).astype(np.int64)
    s = np.minimum(np.where(is_min_free, values, terms.override_min).astype(np.int64), S - 1)
    size = _size_in(query.form, S - s, terms)
    s = np.where(is_min_free, np.maximum(S - size, s.clip(max=0)), s)
    rules = tables.priced(rows, np.column_stack([s, s + size]), query)
    rules["ceiling"][~np.isnan(tables.terms.override_min[rules["item"]])] = NO_CAP
    return rules


def _size_in(form: Form | None, size: Ints, terms: Terms) -> Ints:
    """Return the nearest S - s that an ERP's form of rule can hold."""
    if form is None:
        return size
    return terms.rounded(size) if form == "fixed-quantity" else np.maximum(size, terms.least_gap)


def _is_allowed(tables: Tables, rules: Rules) -> NDArray[np.bool_]:
    """Return which rules meet their item's own targets, or leave nothing to choose."""
    terms = tables.terms.take(rules["item"])
    is_given = ~np.isnan(terms.override_min + terms.override_max)
    return np.asarray(is_given | (terms.missed_by(rules) == 0))


def _last_resort(tables: Tables, rows: Ints, query: Query) -> Rules:
    """Return the rules of rows whose fixed level defeats their target.

    Under a fixed max, the min is as high as it can be. Under a fixed min, the max is the one that
    the item would have with no override, since no order of a sane size makes up for the min.
    """
    low, values = _range(tables, rows)
    is_max_free = np.isnan(tables.terms.override_max[rows])
    own = cheapest(tables.rules(rows[is_max_free], replace(query, bands=1, is_rough=False)))
    at = np.searchsorted(rows, own["item"])
    values[at] = np.maximum(own["order_up_to"], low[at])
    return _priced(tables, rows, values, query)

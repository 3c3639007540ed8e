"""Each method's levels for a shard, what they would have cost, and the totals."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ssflow.ingest.columns.codes import KEYS, in_code_order
from ssflow.model import Floats, Ints, Score
from ssflow.planning.backtest.baselines import normal, power, smoothed
from ssflow.planning.read.shard import Shard
from ssflow.planning.solve.periods import REORDER_POINT
from ssflow.simulate.replay import Levels, Projections, Supply, replay

METHODS = ("ssflow", "normal", "power", "smoothed", "current")
_FIGURES = ("reorder_point", "order_up_to", "cost", "fill_rate", "mean_stock")
SCORE_COLUMNS = ("sku", "method", *_FIGURES, "location")
_CARRIED = (*KEYS, "unit_cost", "supplier", "supplier_fixed")
#: A fill rate is clearly below another if it lacks this much, or leaves half as much again unmet.
_CLEAR_GAP, _CLEAR_SHARE = 0.02, 0.5
_FEWEST_DRAWN, _BUNDLES, _DRAWS = 5, 2_000, 1_000


@dataclass(frozen=True, eq=False)
class Rules:
    """The rules made at one origin. `levels` has s and S by method and item, or NaN if none.

    The rest is of ssflow's plan: its forecast `mean`, its promised `fill_rate`, the periods between
    its order days and, if those are to be replayed, its s and S by item and period
    and its `projections`.
    """

    levels: Floats
    mean: Floats
    fill_rate: Floats
    by_period: Floats | None
    projections: Floats | None
    review: Ints


def rules_of(past: Shard, plan: pl.DataFrame, by_period: bool, total: float | None) -> Rules:
    """Every method's levels, from the same training periods.

    A baseline orders each item alone. It takes the item's own target, or else the `total` one.
    """
    rows, terms = np.flatnonzero(past.sound), past.terms
    target = np.where(np.isnan(terms.fill_rate), terms.service_level, terms.fill_rate)
    terms = replace(
        terms,
        fill_rate=np.where(np.isnan(target), total or np.nan, target),
        fixed=terms.fixed + np.nan_to_num(past.stated("supplier_fixed")),
        lead_time=terms.lead_time + terms.review - 1,
    ).take(rows)
    history = past.history(rows, 1)
    mean, variance = history.moments()
    levels = np.full((len(METHODS), 2, plan.height), np.nan)
    levels[0] = plan.select("reorder_point", "order_up_to").to_numpy().T
    for place, rule in ((1, normal), (2, power)):
        levels[place][:, rows] = rule(mean, np.sqrt(variance), terms)
    levels[3][:, rows] = smoothed(history.sales, terms)
    if {"min", "max"} <= set(plan.columns):
        s, S = np.floor(plan.select("min", "max").to_numpy().T)
        levels[4] = np.where(s <= S, (s, S), np.nan)
    own = None
    if by_period:
        own = plan["by_period"].to_numpy().reshape(plan.height, 5, -1)[:, REORDER_POINT:]
    forecast, fill_rate, review = (
        plan[name].to_numpy() for name in ("mean", "fill_rate", "review")
    )
    projected = plan["projections"].to_numpy() if plan["projections"].count() else None
    return Rules(levels, forecast, fill_rate, by_period=own, projections=projected, review=review)


def score_shard(shard: Shard, origins: Ints, *fits: Rules) -> tuple[pl.DataFrame, dict[str, int]]:
    """A row for each scored item and method, and how many items were left out and why."""
    # A period with no stock shows no demand, so no method is scored on it.
    sales = shard.sales
    if shard.out is not None:
        sales = np.where((shard.out >= 1) & (sales == 0), np.nan, sales)
    levels, known = np.array([fit.levels for fit in fits]), ~np.isnan(sales)
    needs = {
        "replaced by another item": shard.is_active,
        "could not be planned": ~np.isnan(levels[:, 0, 0]).any(axis=0),
        "no history before the held-out periods": known[:, : origins[0]].any(axis=1),
        "no known held-out period": known[:, origins[0] :].any(axis=1),
    }
    scored, left_out = np.ones(len(known), dtype=bool), {}
    for reason, met in needs.items():
        left_out[reason] = int((scored & ~met).sum())
        scored &= met
    spans = np.diff(origins, append=known.shape[1])
    expected = np.array([fit.mean * span for fit, span in zip(fits, spans, strict=True)])
    promised = np.nansum(expected * [fit.fill_rate for fit in fits], axis=0)
    frames = []
    for place, method in enumerate(METHODS):
        rows = np.flatnonzero(scored & ~np.isnan(levels[0, place, 0]))
        terms, own = shard.terms.take(rows), _levels(method, rows, shard, origins, fits)
        supply = Supply(terms.lead_time, terms.minimum, terms.multiple, terms.lost)
        projected = _projections(rows, shard, origins, fits) if method == "ssflow" else None
        played = replay(np.nan_to_num(sales[rows]), own, supply, projections=projected)
        counted = known[rows] & (np.arange(known.shape[1]) >= origins[0])
        costs = played.cost(terms.fixed, terms.holding, terms.shortage)
        is_aimless = np.isnan(terms.fill_rate) & (terms.shortage == 0)
        columns = {
            **{name: shard.items[name].gather(rows) for name in _CARRIED},
            "reorder_point": own.reorder_point[:, origins[0]],
            "order_up_to": own.order_up_to[:, origins[0]],
            "cost": costs.sum(axis=1, where=counted),
            "mean_stock": played.held.mean(axis=1, where=counted),
            "ordered": (played.ordered & counted)[:, origins[0] :],
            "served": played.served.sum(axis=1, where=counted),
            "demand": np.nansum(shard.sales[rows, origins[0] :], axis=1),
            "target": np.where(is_aimless, fits[0].fill_rate[rows], terms.fill_rate),
            "promised": promised[rows],
            "expected": expected.sum(axis=0)[rows],
        }
        frames.append(pl.DataFrame(columns, nan_to_null=True).with_columns(method=pl.lit(method)))
    return pl.concat(frames), left_out


def _levels(method: str, rows: Ints, shard: Shard, origins: Ints, fits: Sequence[Rules]) -> Levels:
    """A method's levels in every period. Order days count from the first origin."""
    latest, age = _in_force(shard, origins)
    s, S = np.stack([fit.levels[METHODS.index(method)][:, rows] for fit in fits], -1)[..., latest]
    review = shard.terms.review[rows, None]
    if method == "ssflow":
        review = np.column_stack([fit.review[rows] for fit in fits])[:, latest]
        for number, fit in enumerate(fits):
            if fit.by_period is not None:
                at = np.flatnonzero(latest == number)
                own = fit.by_period[rows].take(age[at], axis=2, mode="clip")
                s[:, at], S[:, at] = own[:, 0], own[:, 1]
    is_order_day = (np.arange(len(latest)) - origins[0]) % review == 0
    return Levels(np.where(is_order_day, np.nan_to_num(s), np.nan), np.nan_to_num(S))


def _projections(
    rows: Ints, shard: Shard, origins: Ints, fits: Sequence[Rules]
) -> Projections | None:
    """The rules for lost sales that the purchase list follows in each period, if replayed."""
    latest, age = _in_force(shard, origins)
    parts = [
        fit.projections[rows].take(age[latest == number], axis=1, mode="clip")
        for number, fit in enumerate(fits)
        if fit.projections is not None
    ]
    return Projections(np.concatenate(parts, axis=1), sees_dates=True) if parts else None


def _in_force(shard: Shard, origins: Ints) -> tuple[Ints, Ints]:
    """The number of the plan that each period follows, and the periods since it was made.

    The first plan also serves before its origin.
    """
    periods = np.arange(shard.sales.shape[1]).clip(min=origins[0])
    latest = np.searchsorted(origins, periods, side="right") - 1
    return latest, periods - origins[latest]


def with_supplier_costs(scores: pl.DataFrame, is_named: bool) -> pl.DataFrame:
    """Add each supplier's charge, shared by the items ordered from it in the same period."""
    if not scores["supplier_fixed"].count():
        return scores
    is_alone, row = pl.col("supplier").is_null() & is_named, pl.col("index")
    group = pl.when(is_alone).then(row).otherwise(row.min().over("method", "supplier"))
    groups = scores.with_row_index().select(group.rank("dense") - 1).to_series().to_numpy()
    ordered, charge = scores["ordered"].to_numpy(), np.zeros(groups.max() + 1)
    lines = np.zeros((len(charge), ordered.shape[1]))
    np.add.at(lines, groups, ordered)
    np.maximum.at(charge, groups, scores["supplier_fixed"].fill_null(0).to_numpy())
    shares = (ordered / np.maximum(lines[groups], 1)).sum(axis=1)
    return scores.with_columns(pl.col("cost") + pl.Series(charge[groups] * shares))


def total(scores: pl.DataFrame) -> tuple[dict[str, Score], pl.DataFrame]:
    """Each method's totals, and the scores by item. Sums run in code order, never by shard."""
    fill_rate, own = pl.col("fill_rate"), pl.col("method") == "ssflow"
    # Running out of stock is cheap where a target stands in for a shortage cost.
    short = _clearly_below(fill_rate, pl.col("target")) & _clearly_below(fill_rate, pl.col("best"))
    fair_cost = pl.when(~short.fill_null(False)).then("cost")
    scores = scores.with_columns(
        pl.col("reorder_point", "order_up_to").cast(pl.Int64, strict=False),
        fill_rate=pl.when(pl.col("demand") > 0).then(pl.col("served") / pl.col("demand")),
        ssflow_cost=pl.when(own).then("cost").max().over(KEYS),
        ssflow_served=pl.when(own).then("served").max().over(KEYS),
    )
    scores = scores.with_columns(best=fill_rate.max().over(KEYS))
    scores = scores.with_columns(
        cheapest=(fair_cost == fair_cost.min().over(KEYS)).fill_null(False)
    ).with_columns(won=pl.col("cheapest") / pl.col("cheapest").sum().over(KEYS))
    by_method = {name: in_code_order(scores.filter(method=name)) for name in METHODS}
    methods = {name: _score(name, rows) for name, rows in by_method.items() if rows.height}
    rows = pl.concat(by_method.values()).with_columns(pl.col("location").replace("", None))
    return methods, rows.select(SCORE_COLUMNS)


def _score(method: str, rows: pl.DataFrame) -> Score:
    def added(name: str) -> float:
        return float(rows[name].to_numpy().sum())

    def share(part: str, whole: str) -> float | None:
        return added(part) / added(whole) if added(whole) else None

    values = (rows["mean_stock"] * rows["unit_cost"]).drop_nulls()
    target, falls_short = _against_target(method, rows.drop_nulls("target"))
    low = high = None
    if method != "ssflow":
        low, high = _saving(rows["ssflow_cost"].to_numpy(), rows["cost"].to_numpy())
    return Score(
        cost=added("cost"),
        fill_rate=share("served", "demand"),
        promised_fill_rate=share("promised", "expected") if method == "ssflow" else None,
        mean_stock=added("mean_stock"),
        items_won=added("won") / rows.height,
        items=rows.height,
        ssflow_cost=added("ssflow_cost"),
        ssflow_fill_rate=share("ssflow_served", "demand"),
        target_fill_rate=target,
        falls_short=falls_short,
        saving_low=low,
        saving_high=high,
        stock_value=float(values.to_numpy().sum()) if len(values) else None,
    )


def _saving(own: Floats, other: Floats) -> tuple[float | None, float | None]:
    """A 95% bootstrap interval, over items, for the share of the `other` cost that ssflow saves.

    Beyond some thousands, the items are drawn in bundles, which vary as their sum does.
    """
    if len(own) < _FEWEST_DRAWN or not other.any():
        return None, None
    bundles = np.arange(len(own)) % _BUNDLES
    own, other = (np.bincount(bundles, cost).astype(np.float64) for cost in (own, other))
    drawn = np.random.default_rng(0).integers(0, len(own), (_DRAWS, len(own)))
    totals = np.maximum(other[drawn].sum(axis=1), other[other > 0].min())
    savings = 1 - own[drawn].sum(axis=1) / totals
    low, high = np.quantile(savings, [0.025, 0.975]).tolist()
    return low, high


def _against_target(method: str, rows: pl.DataFrame) -> tuple[float | None, bool]:
    """The mean target of these items, and whether the method falls short on them."""
    wanted = pl.col("target") * pl.col("demand")
    columns = rows.select("demand", wanted, "served", "ssflow_served")
    demand, target, served, own = (float(column.to_numpy().sum()) for column in columns)
    if not demand:
        return None, False
    bar = target if method == "ssflow" else min(target, own)
    short = _clearly_below(pl.lit(served / demand), pl.lit(bar / demand))
    return target / demand, bool(pl.select(short).item())


def _clearly_below(fill_rate: pl.Expr, bar: pl.Expr) -> pl.Expr:
    return fill_rate < bar - (_CLEAR_SHARE * (1 - bar)).clip(upper_bound=_CLEAR_GAP)

"""The solve stage: each item's levels, cost and service, as a row of the plan."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import polars as pl

from ssflow.forecasting.poor_fit import PoorFit
from ssflow.forecasting.predict import Prediction
from ssflow.ingest.matching import join_notes
from ssflow.model import Floats, Ints
from ssflow.planning.buying.clock import Clock
from ssflow.planning.forecast import Forecasts
from ssflow.planning.read.dataset import Dataset
from ssflow.planning.read.shard import Shard
from ssflow.planning.request import Request
from ssflow.planning.runners.local import Handle, Runner, Threads
from ssflow.planning.solve.ceilings import with_ceilings
from ssflow.planning.solve.fixed import with_fixed_orders, without_demand
from ssflow.planning.solve.last_buys import cut_to_life
from ssflow.planning.solve.launches import Launches
from ssflow.planning.solve.levels import Chosen, Levels, has_rule
from ssflow.planning.solve.limits import limit_columns, on_limits
from ssflow.planning.solve.order_days import periods_since
from ssflow.planning.solve.outlook import Outlook
from ssflow.planning.solve.periods import REORDER_POINT, Asked, Periods
from ssflow.planning.solve.tables import NO_DEMAND, Tables
from ssflow.planning.solve.today import note_on_today
from ssflow.solve.levels.records import Form

_FIGURES = "reorder_point", "order_up_to", "cost", "mean_stock", "safety_stock", "service_level"


@dataclass(frozen=True, eq=False)
class Solved:
    """The items of each shard of `dataset`, with the plan's columns added."""

    dataset: Dataset
    shards: list[Handle[pl.DataFrame]]
    warnings: Handle[tuple[str, ...]]


def solve(
    forecasts: Forecasts, chosen: list[Chosen | None], request: Request, runner: Runner
) -> Solved:
    form = request.outputs.exporter.rule if request.outputs.exporter else None
    pairs = zip(forecasts.dataset.shards, forecasts.shards, chosen, strict=True)
    is_wanted = request.by_period and forecasts.dataset.calendar is not None
    asked = Asked(
        horizon=forecasts.horizon,
        is_wanted=is_wanted,
        replays_list=request.replays_list,
        since_order_day=periods_since(request.settings.order_day, forecasts.dataset),
    )
    rest = form, asked, Clock(forecasts.dataset.calendar, forecasts.dataset.period), runner.threads
    shards = [runner.submit(_solve_shard, *pair, *rest) for pair in pairs]
    return Solved(forecasts.dataset, shards, forecasts.warnings)


def _solve_shard(
    shard: Shard,
    blocks: list[list[Prediction]],
    chosen: Chosen | None,
    form: Form | None,
    asked: Asked,
    clock: Clock,
    threads: Threads,
) -> pl.DataFrame:
    if chosen:
        shard = replace(shard, items=shard.items.with_columns(review=pl.Series(chosen.review)))
    levels = Levels.blank(shard.items.height, form)
    for place in np.flatnonzero(chosen.kept if chosen else []).tolist():
        levels.note(place, "the earlier levels are kept")
    periods = Periods.blank(shard, asked)
    outlook = Outlook.blank(shard, asked.horizon, periods.today)
    lift = chosen.lift if chosen else 1.0
    names = sorted({each.fitted.name for block in blocks for each in block})
    left = np.where(shard.terms.has_fixed_level, np.nan, shard.stated("periods_left"))
    models, poor = np.full(shard.items.height, -1), {}

    def solve_block(block: list[Prediction]) -> None:
        """Blocks run on threads, and each writes only to its own rows."""
        for turn, each in enumerate(block):
            due = np.isnan(levels.rules["cost"][each.rows])
            models[each.rows[due]] = names.index(each.fitted.name)
            fail = partial(_note, levels, each.rows)
            tables = Tables(each.fitted, shard.terms.take(each.rows), asked.horizon, threads, fail)
            if due.any():
                extra = chosen.extra[each.rows] if chosen else 0.0
                tables = with_ceilings(tables, shard, each.rows, extra, lift)
            if len(rows := levels.solve(tables, each.rows, turn, chosen)):
                periods.fill(tables, rows, each.rows[rows], levels)
                cut_to_life(periods, tables, rows, each.rows[rows], left)
                outlook.fill(tables, rows, each.rows[rows])
            for row, why in each.fitted.obsolete.items():
                levels.mean[each.rows[row]], levels.notes[int(each.rows[row])] = 0, why
            for row, fit in each.poor_fits.items():
                if due[row]:
                    levels.note(int(each.rows[row]), f"poor fit: {fit.reason}")
                    poor[int(each.rows[row])] = fit

    threads.map(solve_block, blocks, "Planning")
    launches = Launches.of(shard, periods.today.wait, clock)
    launches.cut(periods)
    return outlook.added_to(_rows(shard, levels, periods, launches, poor, lift)).with_columns(
        model=pl.Series([*names, None], dtype=pl.String).gather(models),
    )


def _note(levels: Levels, places: Ints, row: int, text: str) -> None:
    levels.note(int(places[row]), text)


def _rows(
    shard: Shard,
    levels: Levels,
    periods: Periods,
    launches: Launches,
    poor: Mapping[int, PoorFit],
    lift: float,
) -> pl.DataFrame:
    """Return the shard's items with the plan's columns.

    `fill_rate` and `service_level` become what is achieved, so the item's own targets move to the
    columns `target` and `level_target`.
    """
    mean, is_solved = shard.stated("mean"), has_rule(levels.rules)
    idle = shard.unsold & shard.is_active & ~(mean > 0) & ~shard.is_given
    for place in np.flatnonzero(shard.is_given & (levels.mean < NO_DEMAND) & ~is_solved).tolist():
        idle[place], levels.notes[place] = True, "the forecast is of no demand"
    idle |= levels.mean == 0
    if shard.layout is None:
        for place in np.flatnonzero(idle & np.isnan(mean)).tolist():
            levels.note(place, "no mean; fill it in, or give a sales file")
        idle &= mean == 0
    idle |= shard.sound & ~shard.is_active
    figures = {name: np.where(is_solved, levels.rules[name], np.nan) for name in _FIGURES}
    figures["fill_rate"] = np.where(is_solved, 1 - levels.rules["unmet"], np.nan)
    figures |= {"mean": levels.mean, "variance": levels.variance}
    # With no demand, the best rule is to order only what is owed.
    figures["reorder_point"][idle] = -1
    for name in "order_up_to", "cost", "mean_stock", "safety_stock", "mean", "variance":
        figures[name][idle] = 0
    periods.table[:, idle] = np.array([0, 0, 0, -1, 0])[:, None, None]
    stocked = np.flatnonzero(idle & shard.terms.has_fixed_level)
    for name, values in without_demand(shard.terms.take(stocked)).items():
        figures[name][stocked] = values
    pairs = np.array([figures["reorder_point"], figures["order_up_to"]])
    periods.table[REORDER_POINT:, stocked] = pairs[:, stocked, None]
    figures["sold"] = shard.sold
    figures |= _erp_columns(levels)
    whole = pl.col("reorder_point", "order_up_to", "sold").cast(pl.Int64)
    solved, count = pl.col("cost").is_not_null(), shard.items.height
    reasons = _texts({place: fit.reason for place, fit in poor.items()}, count)
    gaps = [place for place, fit in poor.items() if fit.has_gap]
    rows = shard.items.with_columns(
        *pl.DataFrame(figures, nan_to_null=True).with_columns(whole),
        *periods.today.columns(pairs, shard.terms, idle),
        target="fill_rate",
        level_target="service_level",
        **limit_columns(levels, shard.terms, lift),
    )
    return with_fixed_orders(launches.hold(rows)).with_columns(
        status=pl.when(~solved)
        .then(pl.lit("error"))
        .when(pl.Series(idle & ~shard.terms.has_fixed_level))
        .then(pl.lit("no-demand"))
        .otherwise(pl.lit("ok")),
        note=join_notes(
            "problem", _texts(levels.notes, count), *on_limits(), note_on_today(), "note"
        ),
        review=pl.col("review").clip(1, 2**53).cast(pl.Int64),
        safety_stock=pl.col("safety_stock").round(9) + 0.0,
        cover=pl.when(pl.col("mean") > 0).then(pl.col("mean_stock") / pl.col("mean")),
        stock_value=pl.col("mean_stock") * pl.col("unit_cost"),
        position=pl.Series(periods.today.position, nan_to_null=True)
        if shard.beside.due is not None
        else "position",
        stock_outs=pl.Series(
            np.zeros(count, np.int64) if shard.out is None else (shard.out > 0).sum(axis=1)
        ),
        by_period=pl.Series(np.hstack([*periods.table])) if periods.table.shape[2] else None,
        projections=periods.packed_projections(),
        poor_fit=solved & reasons.is_not_null(),
        poor_fit_reason=pl.when(solved).then(reasons),
        has_gap=solved & pl.lit(pl.Series(np.isin(np.arange(count), gaps))),
    )


def _erp_columns(levels: Levels) -> dict[str, Floats]:
    """Return the setting of the ERP's rule, with its cost, its fill rate and its stock."""
    if levels.form is None:
        return {}
    rules, is_fixed = levels.erp_rules, levels.form == "fixed-quantity"
    s, S = rules["reorder_point"], rules["order_up_to"]
    top = {"rule_quantity": S - s} if is_fixed else {"rule_order_up_to": S}
    columns = {"rule_reorder_point": s, **top, "rule_cost": rules["cost"]}
    columns |= {"erp_fill_rate": 1 - rules["unmet"], "erp_stock": rules["mean_stock"]}
    return {name: np.where(has_rule(rules), each, np.nan) for name, each in columns.items()}


def _texts(by_row: Mapping[int, str], count: int) -> pl.Expr:
    texts = pl.repeat(None, count, dtype=pl.String, eager=True)
    return pl.lit(texts.scatter(*zip(*sorted(by_row.items()), strict=True)) if by_row else texts)

"""Which items are still bought, and whose demand each successor and each new item takes on."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from ssflow.ingest.lives import LIFE_COLUMNS
from ssflow.ingest.matching import join_notes
from ssflow.ingest.periods.calendar import Calendar, day_number
from ssflow.model import Floats, Ints
from ssflow.planning.read.inherited import MOST_STEPS, Flags, Past, inherited, pooled
from ssflow.planning.read.kin import codes_meant, heirs_of, linked_rows
from ssflow.planning.read.shard import Shard
from ssflow.planning.read.stock import ONLY_OWED
from ssflow.tables import Period, periods_in

_MOST_NAMED = 5


def today_of(calendar: Calendar | None) -> int:
    """Returns the first day of the first coming period or, with no dated periods, the real day."""
    is_dated = calendar is not None and calendar.dated
    return calendar.start(calendar.count) if calendar and is_dated else day_number(date.today())


def with_lives(
    shard: Shard, source: str, calendar: Calendar | None, period: Period | None, is_backtest: bool
) -> Shard:
    """Returns the shard with `is_active`, `periods_left`, `launch_in` and any inherited demand.

    A backtest treats an item and its successors as one. It knows of no status, end of life or
    launch, as those are today's, and it borrows a history only as of each origin.
    """
    unknown = {*LIFE_COLUMNS} - {*shard.items.columns}
    unknown |= {"stopped", "end_of_life", "launched"} if is_backtest else set()
    blanks = (
        pl.lit(None, kind).alias(name) for name, kind in LIFE_COLUMNS.items() if name in unknown
    )
    items = shard.items.with_columns(blanks)
    heirs = heirs_of(items, source)
    own, named = np.arange(items.height), linked_rows(items, "like")
    # The whole history of an item that has been replaced is with its successor.
    lenders = np.where((heirs == own) & (named != own), heirs[named], own)
    items = items.with_columns(heir=heirs, lender=lenders)
    items = _with_predecessors(_with_activity(items, today_of(calendar), period))
    has_sold = np.asarray((shard.sales > 0).any(axis=1))
    items = _with_launches(items, has_sold, calendar, period)
    shard = replace(shard, items=items, own_sold=shard.sold, own_out=shard.out)
    if is_backtest:
        past = pooled(Past(shard.sales, shard.out), heirs)
        return replace(shard, sales=past.sales, out=past.out)
    if shard.layout is not None:
        items, past = inherited(items, Past(shard.sales, shard.out), shard.layout.calendar.period)
        shard = replace(shard, items=items, sales=past.sales, out=past.out)
    return _with_idle_likes(_with_stated_demand(shard, has_sold))


def _with_activity(items: pl.DataFrame, today: int, period: Period | None) -> pl.DataFrame:
    """Adds `is_active` and `periods_left`, and notes why an item is no longer bought."""
    days = pl.col("end_of_life").cast(pl.Int64) - today
    absent = {
        f"lacks_{name}": items[name].is_not_null()
        & codes_meant(items[name], items["sku"]).is_null()
        for name in ("replaced_by", "like")
    }
    unlisted = (
        pl.when("lacks_replaced_by").then(pl.lit(", which no table has")).otherwise(pl.lit(""))
    )
    why = pl.coalesce(
        pl.format("replaced by {}{}", "replaced_by", unlisted),
        "stopped",
        pl.when(days <= 0).then(pl.format("its life ended on {}", "end_of_life")),
    )
    unlike = pl.when("lacks_like").then(pl.format("it is like {}, which no table has", "like"))
    length = pl.lit(None if period is None else periods_in(period, "day"), pl.Float64)
    return items.with_columns(**absent).with_columns(
        is_active=why.is_null(),
        periods_left=pl.when(why.is_null()).then(days / length),
        note=join_notes(why + ONLY_OWED, unlike, "note"),
    )


def _with_launches(
    items: pl.DataFrame, has_sold: Flags, calendar: Calendar | None, period: Period | None
) -> pl.DataFrame:
    """Adds `is_unlaunched`, and `launch_in` with the periods until a launch that is waited for.

    That of a successor is not, as nothing else is bought for the demand that it takes over.
    """
    today, heirs = today_of(calendar), items["heir"].to_numpy()
    days = items["launched"].cast(pl.Int64).fill_null(today).to_numpy()
    is_unlaunched = (days > today) & ~has_sold & items["is_active"].to_numpy()
    is_successor = np.isin(np.arange(items.height), heirs[heirs != np.arange(items.height)])
    rows, launch_in = np.flatnonzero(is_unlaunched & ~is_successor), np.full(items.height, np.nan)
    if calendar is not None and calendar.dated:
        numbers, at = np.unique(calendar.index(days[rows]), return_inverse=True)
        start, end = (np.array([calendar.start(n + k) for n in numbers.tolist()]) for k in (0, 1))
        launch_in[rows] = (numbers - calendar.count)[at] + (days[rows] - start[at]) / (end - start)[
            at
        ]
    elif period is not None:
        launch_in[rows] = (days[rows] - today) / periods_in(period, "day")
    return items.with_columns(
        is_unlaunched=is_unlaunched,
        is_successor=is_successor,
        launch_in=pl.Series(launch_in, nan_to_null=True),
    )


def _with_predecessors(items: pl.DataFrame) -> pl.DataFrame:
    """Notes whom each successor takes over from. It is an error if one of those is."""
    old, sku = items.with_row_index().filter(pl.col("heir") != pl.col("index")), pl.col("sku")
    more = pl.when(pl.len() > _MOST_NAMED).then(pl.lit(" and others")).otherwise(pl.lit(""))
    taken = old.group_by(index="heir").agg(
        names=sku.sort().head(_MOST_NAMED).str.join(", ") + more,
        faulty=sku.filter(pl.col("problem").is_not_null()).min(),
    )
    own = items.select(index=pl.int_range(pl.len())).join(
        taken, "index", "left", maintain_order="left"
    )
    fault = "it takes over from " + own["faulty"] + ", which has an error; mend that item"
    return items.with_columns(
        note=join_notes(pl.lit("takes over the demand of " + own["names"]), "note"),
        problem=pl.coalesce("problem", fault),
    )


def _with_stated_demand(shard: Shard, has_sold: Flags) -> Shard:
    """Hands on the means and forecasts that the user states, as histories are handed on.

    A predecessor's forecast says nothing of a successor that has sold and has no forecast.
    """
    items, beside = shard.items, shard.beside
    heirs, lenders = items["heir"].to_numpy(), items["lender"].to_numpy()
    is_blank = ~has_sold & ~(shard.stated("mean") > 0)
    is_blank[heirs[heirs != np.arange(len(heirs))]] = False
    has_borrowed = np.zeros(items.height, bool)
    if beside.means is not None and beside.variances is not None:
        is_given = ~np.isnan(beside.means).all(axis=1)
        is_blank &= ~is_given
        to = np.where((is_given | ~has_sold)[heirs], heirs, np.arange(len(heirs)))
        means, variances, has_borrowed = _handed_on(
            beside.means, beside.variances, to, lenders, is_blank
        )
        beside = replace(beside, means=means, variances=variances)
    if "mean" in items.columns:
        stated = shard.stated("mean")[:, None], shard.stated("variance")[:, None]
        means, variances, by_mean = _handed_on(*stated, heirs, lenders, is_blank & ~has_borrowed)
        moments = pl.DataFrame({"mean": means[:, 0], "variance": variances[:, 0]}, nan_to_null=True)
        items = items.with_columns(*moments)
        has_borrowed |= by_mean & ~(shard.sales > 0).any(axis=1)
    note = pl.when(pl.Series(has_borrowed)).then(pl.format("borrows the forecast of {}", "like"))
    return replace(shard, items=items.with_columns(note=join_notes("note", note)), beside=beside)


def _with_idle_likes(shard: Shard) -> Shard:
    """Adds `borrows_nothing`, for the new items that are like one with no demand to borrow."""
    is_idle = (
        pl.col("like").is_not_null() & ~pl.col("lacks_like") & pl.lit(pl.Series(shard.is_blank))
    )
    return replace(shard, items=shard.items.with_columns(borrows_nothing=is_idle))


def _handed_on(
    means: Floats, variances: Floats, heirs: Ints, lenders: Ints, is_blank: Flags
) -> tuple[Floats, Floats, Flags]:
    """Adds each item's moments to its heir's, and gives blank items those of their lenders.

    NaN stands for a figure that is not given. The flags say which items borrowed.
    """
    own = np.arange(len(heirs))
    old = np.flatnonzero((heirs != own) & ~np.isnan(means).all(axis=1))
    heads, family = np.unique(heirs[old], return_inverse=True)

    def summed(values: Floats) -> Floats:
        total, is_given = np.nan_to_num(values[heads]), ~np.isnan(values[heads])
        np.add.at(total, family, np.nan_to_num(values[old]))
        np.logical_or.at(is_given, family, ~np.isnan(values[old]))
        return np.where(is_given, total, np.nan)

    # Beside a variance that is given, one that is not is a Poisson's.
    spread = summed(np.where(np.isnan(variances), means, variances)) + 0 * summed(variances)
    mean = summed(means)
    means, variances, has_borrowed = means.copy(), variances.copy(), np.zeros(len(own), bool)
    means[heads], variances[heads] = mean, spread
    new = np.flatnonzero(is_blank & (lenders != own))
    for _ in range(MOST_STEPS):
        rows = new[(means[lenders[new]] > 0).any(axis=1)]
        means[rows], variances[rows] = means[lenders[rows]], variances[lenders[rows]]
        has_borrowed[rows] = True
    return means, variances, has_borrowed

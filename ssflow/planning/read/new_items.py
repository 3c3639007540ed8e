"""New items with nothing to forecast from, which start at the typical demand of their group."""

from dataclasses import replace

import numpy as np
import polars as pl

from ssflow.ingest.matching import join_notes
from ssflow.model import Floats
from ssflow.planning.read.inherited import periods_of
from ssflow.planning.read.shard import Shard
from ssflow.planning.runners.local import Handle, Runner

_GROUP = ("group", "location")
#: An item that was launched more than this many days ago and has never sold is not new.
_DAYS_NEW = 183
#: A group may always have this many items that only seem new. More must not outnumber its sellers.
_FEW = 10


def with_group_starts(
    shards: list[Handle[Shard]], today: int, runner: Runner
) -> list[Handle[Shard]]:
    """Gives each new item the median demand of its group's recent sellers, in all shards.

    The items gain `starts_from_group`, and `is_one_of_many` if there were too many to believe.
    """
    new = pl.concat(runner.gather([runner.submit(_new_items, s, today) for s in shards], "Reading"))
    if new.is_empty():
        return shards
    groups = new.group_by(_GROUP).agg(seeming=(~pl.col("is_marked")).sum())
    sellers = runner.gather([runner.submit(_sellers, s, groups) for s in shards], "Reading")
    typical = (
        pl.concat(sellers).group_by(_GROUP).agg(pl.median("rate", "dispersion"), sellers=pl.len())
    )
    starts = groups.join(typical, _GROUP)
    return [runner.submit(_started, shard, starts, today) for shard in shards]


def _new_items(shard: Shard, today: int) -> pl.DataFrame:
    """Returns the `row` and the group of each new item, and whether it `is_marked` as new.

    A new item is active, has sold nowhere, and has no mean or forecast. Its status or its launch
    date marks it as new. With neither, it seems new if it has no stock and is not in the sales.
    """
    items = shard.items.with_row_index("row").with_columns(
        is_blank=shard.is_blank,
        has_sold=~shard.unsold,
        is_observed=np.asarray(~np.isnan(shard.sales).all(axis=1)),
    )

    def column(name: str) -> pl.Expr:
        return pl.col(name) if name in items.columns else pl.lit(None)

    is_recent = column("launched").cast(pl.Int64) >= today - _DAYS_NEW
    is_new = pl.coalesce(column("is_new").cast(pl.Boolean), is_recent)
    has_stock = (pl.coalesce(column("on_hand"), column("position"), 0) > 0).any().over("sku")
    if not shard.is_blank.any():
        items = items.clear()
    return items.filter(
        "is_blank",
        pl.col("group").is_not_null(),
        ~pl.col("has_sold").any().over("sku"),
        is_new.fill_null(~has_stock & ~pl.col("is_observed")),
    ).select("row", *_GROUP, is_marked=is_new.fill_null(False) & pl.col("is_blank"))


def _sellers(shard: Shard, groups: pl.DataFrame) -> pl.DataFrame:
    """Returns the `rate` and the variance-to-mean ratio of these groups' active items that sell.

    They are those of the user's forecast, or else of the last quarter's sales, or else as stated.
    """
    members = shard.items.select(_GROUP).with_row_index("row").filter(shard.sound & shard.is_active)
    members = members.join(groups, _GROUP, "semi")
    rows = members["row"].to_numpy()
    rate, variance = shard.stated("mean")[rows], shard.stated("variance")[rows]
    if shard.layout is not None:
        recent = shard.sales[rows, -periods_of(3, shard.layout.calendar.period) :]
        mean, has_sold = _mean(recent), ~shard.unsold[rows]
        variance = np.where(has_sold, _mean((recent - mean[:, None]) ** 2), variance)
        rate = np.where(has_sold, mean, rate)
    if shard.beside.means is not None and shard.beside.variances is not None:
        rate = np.where(shard.is_given[rows], _mean(shard.beside.means[rows]), rate)
        variance = np.where(shard.is_given[rows], _mean(shard.beside.variances[rows]), variance)
    sellers = members.with_columns(rate=rate, variance=variance).filter(rate > 0)
    dispersion = (pl.col("variance") / pl.col("rate")).fill_nan(1).clip(1)
    return sellers.select(*_GROUP, "rate", dispersion=dispersion)


def _mean(values: Floats) -> Floats:
    """Returns each row's mean over its known cells, or NaN if it has none."""
    known = (~np.isnan(values)).sum(axis=1)
    return np.asarray(np.nansum(values, axis=1) / np.where(known, known, np.nan))


def _started(shard: Shard, starts: pl.DataFrame, today: int) -> Shard:
    new = _new_items(shard, today).join(starts, _GROUP)
    rows = shard.items.with_row_index("row").select("row")
    is_believed = pl.col("is_marked") | (pl.col("seeming") <= pl.max_horizontal("sellers", _FEW))
    text = pl.format(
        "new, so it starts at the median demand of the {} seller(s) in its group", "sellers"
    )
    own = rows.join(new, "row", "left", maintain_order="left").select(
        starts=is_believed.fill_null(False),
        is_one_of_many=~is_believed.fill_null(True),
        mean=pl.when(is_believed).then("rate"),
        variance=pl.when(is_believed).then(pl.col("rate") * pl.col("dispersion")),
        note=pl.when(is_believed).then(text),
    )
    moments = {
        name: own[name].fill_null(pl.Series(shard.stated(name), nan_to_null=True))
        for name in ("mean", "variance")
    }
    items = shard.items.with_columns(
        own["is_one_of_many"],
        **moments,
        starts_from_group=own["starts"],
        note=join_notes("note", pl.lit(own["note"])),
    )
    return replace(shard, items=items)

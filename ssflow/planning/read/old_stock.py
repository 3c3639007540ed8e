"""What the stock that a successor takes over has cost, and the words that say whose it is."""

import numpy as np
import polars as pl

from ssflow.model import Ints
from ssflow.planning.buying.wording import only_if, units

_MOST_NAMED = 5
_ON_ORDER = pl.col("on_order").fill_null(0).clip(0)
_HELD = pl.coalesce("on_hand", "position").fill_null(0).clip(0)


def old_stock_columns(items: pl.DataFrame, old: Ints) -> pl.DataFrame:
    """Returns the columns that account for moving the stock of the rows `old` to their heirs.

    `on_hand_cost` and `on_order_cost` are the mean cost of a unit, once a successor has the stock
    and the orders of them all. `moved_stock` is a clause that says what a row gave or took. All
    are null for a row that has no part in a move.
    """
    heirs = items["heir"].to_numpy()
    supplier = pl.col("supplier") if "supplier" in items.columns else pl.lit(None, pl.String)
    rows = items.select(
        "sku",
        "unit_cost",
        supplier=supplier,
        row=pl.int_range(pl.len()),
        heir=pl.col("heir").cast(pl.Int64),
        held=_HELD,
        ordered=_ON_ORDER,
        owed=pl.col("backorders").fill_null(0) - pl.coalesce("on_hand", "position").clip(None, 0),
    )
    members = rows[np.union1d(old, heirs[old])]
    of_heir = rows[members["heir"]].select(pl.all().name.prefix("heirs_"))
    members = members.with_columns(of_heir).with_columns(
        cost=pl.coalesce("unit_cost", "heirs_unit_cost"), amounts=_amounts()
    )
    costs = members.group_by(row="heir").agg(
        on_hand_cost=_mean_cost("held"), on_order_cost=_mean_cost("ordered")
    )
    clauses = _clauses(members.filter(pl.col("row") != pl.col("heir"), pl.col("amounts") != ""))
    found = rows.select("row")
    for each in costs, clauses:
        found = found.join(each, "row", "left", maintain_order="left")
    return found.drop("row")


def _mean_cost(amount: str) -> pl.Expr:
    """Returns the mean cost of those units that have one, or null if there are none."""
    priced = pl.col(amount).filter(pl.col("cost").is_not_null()).sum()
    return pl.when(priced > 0).then((pl.col(amount) * pl.col("cost")).sum() / priced)


def _amounts() -> pl.Expr:
    """Returns words such as "900 in stock and 300 on order", or "" if there is nothing."""
    words = {"held": "{} in stock", "ordered": "{} on order", "owed": "{} owed"}
    parts = (
        pl.when(pl.col(name) >= 1).then(pl.format(text, units(name)))
        for name, text in words.items()
    )
    return pl.concat_str(parts, separator=" and ", ignore_nulls=True)


def _clauses(givers: pl.DataFrame) -> pl.DataFrame:
    """Returns `moved_stock` for the `row` of each of these predecessors, and of their heirs."""
    is_other = pl.col("supplier").ne_missing(pl.col("heirs_supplier"))
    seller = only_if(is_other & (pl.col("ordered") >= 1), " (supplier {})", "supplier")
    named = givers.with_columns(text=pl.format("{}'s {}{}", "sku", "amounts", seller))
    firsts = pl.col("text").sort_by("sku").head(_MOST_NAMED).str.join(", ")
    taken = named.group_by(row="heir").agg(firsts, count=pl.len())
    more = only_if(pl.col("count") > _MOST_NAMED, ", and those of others")
    given = pl.format("its {} are counted with {}", "amounts", "heirs_sku")
    return pl.concat(
        [
            taken.select("row", moved_stock=pl.format("this counts {}{}", "text", more)),
            givers.select("row", moved_stock=given),
        ]
    )

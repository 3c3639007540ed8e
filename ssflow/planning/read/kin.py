"""Which rows `replaced_by` and `like` point to, and so which items have to be planned together."""

import numpy as np
import polars as pl

from ssflow.errors import InputError
from ssflow.ingest.columns.codes import KEYS
from ssflow.ingest.columns.position import STOCK_PARTS
from ssflow.ingest.lives import LINKS
from ssflow.ingest.matching import bare_codes, joined
from ssflow.model import Ints

_MOST_NAMED = 12


def families(items: pl.DataFrame) -> dict[str, str]:
    """Returns, for the bare code of each linked item, one code that stands for all of its kin."""
    links = [items.select("sku", to=name) for name in _links(items)]
    if not links or (pairs := pl.concat(links).drop_nulls().unique()).is_empty():
        return {}
    from scipy.sparse import coo_array, csgraph  # Start-up: scipy.

    ends = bare_codes(pl.concat([pairs["sku"], pairs["to"]]))
    codes, numbers = ends.unique().sort(), ends.rank("dense").to_numpy().reshape(2, -1) - 1
    graph = coo_array((np.ones(pairs.height), tuple(numbers)), shape=(len(codes), len(codes)))
    labels = csgraph.connected_components(graph, directed=False)[1]
    firsts = np.unique(labels, return_index=True)[1]
    return dict(zip(codes, codes.gather(firsts[labels]), strict=True))


def _links(items: pl.DataFrame) -> list[str]:
    return [name for name in LINKS if name in items.columns]


def codes_meant(named: pl.Series, skus: pl.Series) -> pl.Series:
    """Returns the item code that each cell of a link means, or null if no item has it."""
    if not named.count():
        return named
    known = skus.filter(skus.is_in(named.drop_nulls().implode()))
    exact = named.set(~named.is_in(known.implode()).fill_null(False), None)
    if exact.count() == named.count():
        return exact
    known = skus.unique()
    bare = bare_codes(known)
    once = bare.is_unique()
    alike = bare_codes(named).replace_strict(
        bare.filter(once), known.filter(once), default=None, return_dtype=pl.String
    )
    return exact.fill_null(alike)


def linked_rows(items: pl.DataFrame, link: str) -> Ints:
    """Returns the row that each item's link names at the item's own location, or else its own."""
    own = np.arange(items.height)
    if not items[link].count():
        return own
    wanted = items.select(sku=codes_meant(items[link], items["sku"]), location="location")
    rows = wanted.join(items.select(KEYS).with_row_index(), KEYS, "left", maintain_order="left")
    return rows["index"].cast(pl.Int64).fill_null(pl.Series(own)).to_numpy()


def heirs_of(items: pl.DataFrame, source: str) -> Ints:
    """Returns the row of each item's last successor, or its own row. A loop is refused."""
    heirs = following = linked_rows(items, "replaced_by")
    is_linked = (following != np.arange(items.height)) | (
        (items["replaced_by"] == items["sku"]).fill_null(False).to_numpy()
    )
    # Each pass doubles the steps taken, so in the end only a loop leaves an item on a linked row.
    for _ in range(int(is_linked.sum()).bit_length()):
        heirs = heirs[heirs]
    if len(looping := np.unique(heirs[is_linked[heirs]])):
        loop = [int(looping[items["sku"].gather(looping).arg_sort()[0]])]
        while len(loop) <= _MOST_NAMED and (len(loop) == 1 or loop[-1] != loop[0]):
            loop.append(int(following[loop[-1]]))
        names = " > ".join(items["sku"].gather(loop)) + " > ..." * (loop[-1] != loop[0])
        raise InputError(
            f"{source}: the successors go round in a loop, {names}; "
            "empty the replaced_by cell of the item that is bought today"
        )
    return heirs


def joined_at_each_location(sold: pl.DataFrame, listed: pl.DataFrame) -> pl.DataFrame:
    """Joins the tables, with rows added wherever an item takes on another's demand.

    A successor is needed at each location of its predecessors. A new item for which no table names
    a location is needed at each location of the item that it is like.
    """
    both, new = joined(sold, listed), set[str]()
    while _links(listed) and (lacking := lacking_rows(both)).height:
        everywhere = listed.filter(location="")["sku"].implode()
        blank = lacking.join(sold, "sku", "anti").filter(pl.col("sku").is_in(everywhere))
        sold = pl.concat([with_copies(sold, lacking), blank], how="diagonal")
        listed = with_copies(listed, lacking.filter(~pl.col("sku").is_in(everywhere)))
        new.update(lacking["sku"])
        both = joined(sold, listed, new)
    return both


def lacking_rows(items: pl.DataFrame) -> pl.DataFrame:
    """Returns the keys at which an item is to take on another's demand, and has no row."""
    keys = items.select(KEYS)
    wanted = [keys.clear()]
    if "replaced_by" in items.columns:
        wanted.append(keys.with_columns(sku=codes_meant(items["replaced_by"], items["sku"])))
    if "like" in items.columns:
        new = keys.with_columns(like=codes_meant(items["like"], items["sku"])).filter(location="")
        wanted.append(new.drop("location").join(keys, left_on="like", right_on="sku").select(KEYS))
    found = pl.concat(wanted).drop_nulls().filter(pl.col("location") != "").unique()
    return found.join(keys, KEYS, "anti").sort(KEYS)


def with_copies(table: pl.DataFrame, keys: pl.DataFrame) -> pl.DataFrame:
    """Adds a row at each of these keys, with the terms of the item's first row and no stock."""
    firsts = table.unique("sku", keep="first").drop("location")
    stock = [name for name in ("position", *STOCK_PARTS) if name in table.columns]
    of_its_place = ("min", "max", "capacity", "mean", "variance", "note")
    copies = keys.join(firsts, "sku", maintain_order="left").drop(of_its_place, strict=False)
    return pl.concat([table, copies.with_columns(pl.col(stock) * 0)], how="diagonal")

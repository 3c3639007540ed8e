"""Which row of the item table goes with which item of the sales."""

from collections.abc import Collection

import polars as pl

from ssflow.ingest.columns.codes import KEYS

#: Some systems show a product as its code in brackets, and then its name.
_DISPLAYED = r"^\[([^\[\]]+)\] +(.+)$"
_ODD_SPACE = r"[^\S ]"
_SHARED_STOCK = "its stock is not given by location"


def bare_codes(skus: pl.Series) -> pl.Series:
    return skus.str.replace_all(_ODD_SPACE, " ").str.replace(_DISPLAYED, "${1}")


def with_one_spelling(
    lines: pl.DataFrame, items: pl.DataFrame | None
) -> tuple[pl.DataFrame, pl.DataFrame | None]:
    """Both tables with "[CODE] name" as CODE, wherever that item is spelt in more ways than one.

    A no-break space or a tab for a space is another such spelling.
    Brackets that stand before several names in one table, as in "[New] Lamp", hold no code.
    """
    tables = [lines] if items is None else [lines, items]
    spellings = pl.concat(
        table.select(pl.col("sku").unique(), table=pl.lit(place))
        for place, table in enumerate(tables)
    )
    if not spellings["sku"].str.contains(rf"^\[|{_ODD_SPACE}").any():
        return lines, items
    shown = pl.col("sku") != pl.col("code")
    changes = (
        spellings.with_columns(code=bare_codes(spellings["sku"]))
        .with_columns(names=shown.sum().over("code", "table"))
        .filter((pl.col("sku").n_unique() > 1).over("code"), (pl.max("names") == 1).over("code"))
    )
    respelt = pl.col("sku").replace(dict(changes.select("sku", "code").iter_rows()))
    if "description" not in lines.columns:
        lines = lines.with_columns(description=pl.col("sku").str.extract(_DISPLAYED, 2))
    if items is not None:
        items = items.with_columns(respelt).unique(KEYS, keep="first", maintain_order=True)
    return lines.with_columns(respelt), items


def with_spelling_of(locations: Collection[str], items: pl.DataFrame) -> pl.DataFrame:
    """The item table with its locations in the letter case of the sales."""
    known = {name.casefold(): name for name in sorted(locations)}
    others = {*items["location"].unique()} - {*locations}
    changes = {name: known[name.casefold()] for name in others if name.casefold() in known}
    respelt = items.with_columns(pl.col("location").replace(changes)) if changes else items
    return items if respelt.select(KEYS).is_duplicated().any() else respelt


def join_notes(*notes: pl.Expr | str) -> pl.Expr:
    """Those that are not null, in one text; null if there are none."""
    return pl.concat_str(notes, separator="; ", ignore_nulls=True).replace("", None)


def joined(sold: pl.DataFrame, listed: pl.DataFrame, new: Collection[str] = ()) -> pl.DataFrame:
    """A row for every key of either table. The item table's value stands over that of the sales.

    A row with no location holds for the item everywhere, unless the location's own row says
    otherwise. Its stock cannot be at each, so that is dropped, and `stock_unplaced` says so. Only
    for the `new` items does a stock of 0 hold at every location.
    """
    listed, everywhere = listed.with_columns(in_items=True), pl.col("location") == ""
    own, general = listed.filter(~everywhere), listed.filter(everywhere).drop("location")
    both = (
        sold.with_columns(in_sales=True)
        .join(own, KEYS, "full", suffix=" here", coalesce=True, maintain_order="left_right")
        .join(
            general, "sku", "full", suffix=" anywhere", coalesce=True, maintain_order="left_right"
        )
    )
    both = both.with_columns(stock_unplaced=False)
    if "position anywhere" in both.columns:
        several, stock = pl.col("sku").is_duplicated(), pl.col("position anywhere")
        several &= (stock != 0) | ~pl.col("sku").is_in(pl.Series([*new], dtype=pl.String).implode())
        unplaced = several & stock.is_not_null()
        both = both.with_columns(pl.when(~several).then(stock), stock_unplaced=unplaced)

    def sources(name: str) -> list[str]:
        # A column that the sales lack comes from the first join under its plain name.
        order = (" here", " anywhere", "") if name in sold.columns else ("", " anywhere")
        return [name + suffix for suffix in order]

    return (
        both.with_columns(
            pl.coalesce(sources(name)).alias(name)
            for name in general.columns
            if name not in ("sku", "note")
        )
        .with_columns(
            pl.col("in_sales", "in_items").fill_null(False),
            pl.col("location").fill_null(""),
            note=join_notes(
                pl.when(pl.col("in_sales").is_null()).then(pl.lit("not in the sales")),
                pl.when(pl.col("in_items").is_null()).then(pl.lit("not in the item file")),
                pl.when("stock_unplaced").then(pl.lit(_SHARED_STOCK)),
                "note",
            ),
        )
        .select(pl.exclude("^.* (here|anywhere)$"))
    )

"""The warnings that count and name the items whose lives or open orders change their plan."""

from collections.abc import Iterator

import polars as pl

from ssflow.ingest.columns.codes import KEYS, ROW_NAME, in_code_order
from ssflow.ingest.lives import LIFE_COLUMNS
from ssflow.planning.read.dataset import Dataset
from ssflow.planning.read.shard import Shard
from ssflow.planning.request import Request
from ssflow.planning.runners.local import Runner
from ssflow.planning.terms import HAS_FIXED_LEVEL

_NAMED = 3
_NAME = pl.when(pl.col("location") == "").then("sku").otherwise(ROW_NAME)
_IS_OVERRIDDEN = HAS_FIXED_LEVEL | (pl.col("override_order") > 0).fill_null(False)
#: Each warning has the test for an item, and the words that name such an item.
_CASES = {
    "items that are no longer bought, beyond what is owed": (
        ~pl.col("is_active") & ~_IS_OVERRIDDEN,
        _NAME,
    ),
    "items whose life will end, and that are bought for no longer than that": (
        pl.col("is_active") & pl.col("periods_left").is_not_null() & ~_IS_OVERRIDDEN,
        _NAME,
    ),
    "items whose coming end of life is NOT used, as the period is not known; give --period": (
        pl.col("is_active")
        & pl.col("end_of_life").is_not_null()
        & pl.col("periods_left").is_null(),
        _NAME,
    ),
    "items that are not launched yet, and are bought no sooner than their launch needs": (
        pl.col("launch_in").is_not_null() & ~_IS_OVERRIDDEN,
        pl.format("{} on {}", _NAME, "launched"),
    ),
    "items whose coming launch is NOT used, as the period is not known; give --period": (
        pl.col("is_unlaunched") & ~pl.col("is_successor") & pl.col("launch_in").is_null(),
        _NAME,
    ),
    "successors that are bought from today, BEFORE their launch; to go on buying the old item, "
    "give it an end of life in place of its replaced_by, and give the new one a like": (
        pl.col("is_unlaunched") & pl.col("is_successor"),
        pl.format("{} on {}", _NAME, "launched"),
    ),
    "new items that start at the demand of their group; check them, or give each a like": (
        pl.col("starts_from_group"),
        _NAME,
    ),
    "items that never sold, and are too many for their group to be taken as new; give those that "
    "are new a like, a launch date or the status New": (pl.col("is_one_of_many"), _NAME),
    "items that are like one that no table has; correct the code": (
        pl.col("lacks_like"),
        pl.format("{} like {}", _NAME, "like"),
    ),
    "new items that are like one with no demand to borrow; name one that has sold": (
        pl.col("borrows_nothing"),
        pl.format("{} like {}", _NAME, "like"),
    ),
    "items whose successor no table has, so that NOTHING is bought for their demand; correct the "
    "code, or add the successor to the item table": (
        pl.col("lacks_replaced_by"),
        pl.format("{} by {}", _NAME, "replaced_by"),
    ),
    "items with orders so long overdue that they are NOT counted; chase or cancel those orders": (
        pl.col("overdue") > 0,
        _NAME + pl.format(" since {}", "overdue_since").fill_null(""),
    ),
}


def remarks_on_items(dataset: Dataset, request: Request, runner: Runner) -> Iterator[str]:
    """Yields a warning for each case that applies to some item of a dataset with its overrides."""
    if not (dataset.columns & {*LIFE_COLUMNS, "group"} or "open_orders" in request.beside):
        return
    found = runner.gather([runner.submit(_cases_in, s) for s in dataset.shards], "Collecting")
    for text in _CASES:
        if count := sum(each[text][0] for each in found if text in each):
            firsts = in_code_order(pl.concat(each[text][1] for each in found if text in each))
            names = [*firsts["name"].head(_NAMED), *["..."] * (count > _NAMED)]
            yield f"{text}: {count:,} ({', '.join(names)})"


def _cases_in(shard: Shard) -> dict[str, tuple[int, pl.DataFrame]]:
    """Returns how many items each case applies to, and the first few of them."""
    found = {}
    for text, (applies, name) in _CASES.items():
        if {*applies.meta.root_names()} <= {*shard.items.columns}:
            rows = shard.items.lazy().filter(applies).select(*KEYS, name=name).collect()
            found[text] = rows.height, in_code_order(rows).head(_NAMED)
    return found

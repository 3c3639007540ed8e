"""What a row of the plan says of its cap, of its ceiling, and of being left with no stock."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from ssflow.model import SERVICE
from ssflow.planning.solve.levels import Levels
from ssflow.planning.terms import HAS_FIXED_LEVEL, Terms
from ssflow.solve.levels.records import NO_CAP

_S, _LIMITED = pl.col("order_up_to"), pl.col("limited")
MISSES_FILL = pl.col("fill_rate") < pl.col("target") - 2 * SERVICE
MISSES_LEVEL = pl.col("service_level") < pl.col("level_target") - 2 * SERVICE
#: These hold for rows of the solve stage.
AT_CEILING = (pl.col("reorder_point") >= pl.col("highest_min")).fill_null(False)
BEYOND_CEILING = (pl.col("reorder_point") > pl.col("justified_min")).fill_null(False)
_AT_TOP = (pl.col("highest_max") <= _S) & ~HAS_FIXED_LEVEL
_REACHES_CAP = _LIMITED & (pl.col("cap") <= _S) & ~HAS_FIXED_LEVEL
_AT_CAP = _REACHES_CAP & pl.col("needed_min").is_null()
DEFEATED = (_AT_CAP & (MISSES_FILL | MISSES_LEVEL)).fill_null(False)
UNSTOCKED = _LIMITED & (pl.col("fill_rate") < 0.01)


def limit_columns(levels: Levels, terms: Terms, lift: float) -> dict[str, pl.Series]:
    """Return the columns of a shard's rows that say what held their levels back.

    `lift` is the factor by which a total raised the default ceilings. `justified_min` is the
    ceiling without that factor, where a row has one.
    """
    is_raised = np.isnan(terms.ceiling) & (levels.rules["ceiling"] < NO_CAP) & (lift > 1)
    justified = np.where(is_raised, np.ceil(levels.rules["ceiling"] / lift), np.nan)
    needed_min, needed_max = (pl.Series(x, nan_to_null=True).cast(pl.Int64) for x in levels.needed)
    return {
        "limited": pl.Series(levels.limited),
        "cap": pl.Series(terms.cap(levels.mean)),
        "highest_min": pl.Series(levels.rules["ceiling"]),
        "justified_min": pl.Series(justified, nan_to_null=True).cast(pl.Int64),
        "highest_max": pl.Series(levels.top),
        "needed_min": needed_min,
        "needed_max": needed_max,
    }


def on_limits() -> Iterator[pl.Expr]:
    """Yield an expression for each note, which is null in the rows that it does not apply to."""
    name = (
        pl.when(pl.col("capacity") <= pl.col("cap"))
        .then(pl.format("the capacity of {}", "cap"))
        .otherwise(pl.format("the cap on cover, at {} units,", "cap"))
    )
    for words, misses, target, reached in (
        ("fill rate", MISSES_FILL, "target", "fill_rate"),
        ("service level", MISSES_LEVEL, "level_target", "service_level"),
    ):
        shares = (pl.col(target) * 100).round(4), ((pl.col(reached) * 1000).floor() / 10).round(1)
        text = f"{{}} defeats the {words} target of {{}}%, and allows {{}}%"
        yield pl.when(_AT_CAP & misses).then(pl.format(text, name, *shares))
        needed = pl.format("a min of {} and a max of {}", "needed_min", "needed_max")
        text = f"a {words} of {{}}% would take {{}}, and these levels give {{}}%"
        yield pl.when(AT_CEILING & ~_AT_CAP & misses).then(
            pl.format(text, shares[0], needed.fill_null("far more"), shares[1])
        )
    stops = "the levels stop at the ceiling that its sales justify, which --ceiling raises"
    beyond = "its sales justify a min of only {}, but the total fill rate needs more"
    yield (
        pl.when(BEYOND_CEILING)
        .then(pl.format(beyond, "justified_min"))
        .when(AT_CEILING | _AT_TOP)
        .then(pl.lit(stops))
    )
    yield pl.when(_REACHES_CAP & ~DEFEATED).then(pl.format("{} is reached", name))
    packs = (pl.col("minimum") / pl.col("multiple")).ceil()
    highest = pl.max_horizontal(_S - 1, pl.col("reorder_point") + (packs - 1) * pl.col("multiple"))
    yield pl.when(
        (highest + pl.col("multiple") > pl.col("capacity")) & pl.col("fill_rate").is_not_null(),
        pl.col("capacity") >= _S,
    ).then(pl.lit("a rounded order can take the stock above the capacity"))
    yield pl.when(UNSTOCKED).then(pl.lit("left unstocked"))

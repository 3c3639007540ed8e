"""Each item's costs and ordering terms, from its own columns or else from the settings."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, fields
from functools import partial

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ssflow.errors import InputError
from ssflow.model import SERVICE as TOLERANCE
from ssflow.model import TIE, Floats, Ints, round_up
from ssflow.solve.levels.records import NO_CAP, Rules
from ssflow.support.limits import MAX_LEAD_TIME, MAX_POSITIONS, MAX_REVIEW
from ssflow.tables import PERIODS_PER_YEAR, Period
from ssflow.terms.settings import Settings, known_period
from ssflow.terms.table import COLUMNS, HOLDING, OPTIONS, SERVICE, TOTALS
from ssflow.terms.term import flag

_GIVE_HOLDING = "give --holding, or --holding-rate with a price column, or a holding column"
_GIVE_SERVICE = (
    "give --shortage, --shortage-ratio, --fill-rate or --service-level, or a column of one; "
    "or --total-fill-rate or --budget"
)
_GIVE_FIXED = "give --fixed (0 if orders cost nothing), or a fixed column"
#: The columns whose origin `--explain` gives among an item's terms.
EXPLAINED = tuple(name for name, term in COLUMNS.items() if term.is_explained)
#: The columns that hold the planner's overrides. They are null until any are applied.
_OVERRIDES = {
    **dict.fromkeys(("override_min", "override_max", "override_order"), pl.Float64),
    "override_order_reason": pl.String,
}
HAS_FIXED_LEVEL = pl.col("override_min").is_not_null() | pl.col("override_max").is_not_null()
HAS_FIXED_ORDER = pl.col("override_order").is_not_null()


@dataclass(frozen=True, eq=False)
class Terms:
    """The costs, targets and limits of some items, with one entry for each item in every array.

    An item with no `shortage` cost or `worth` has 0 there, and one with no target or cap has NaN.
    `most_cover` is in periods beyond the lead time, and `worth` is the money in one unit.
    `ceiling` is the factor on the ceiling of the item's history. It is NaN where none is stated,
    and infinite where the item has no ceiling. `override_min` and `override_max` are the levels
    that the planner has fixed, or NaN. An item is solved only if it `is_wanted`.
    """

    holding: Floats
    shortage: Floats
    fill_rate: Floats
    fixed: Floats
    lead_time: Floats
    minimum: Ints
    multiple: Ints
    lost: NDArray[np.bool_]
    service_level: Floats
    capacity: Floats
    most_cover: Floats
    review: Ints
    worth: Floats
    ceiling: Floats
    override_min: Floats
    override_max: Floats
    is_wanted: NDArray[np.bool_]

    @classmethod
    def of(cls, items: pl.DataFrame) -> "Terms":
        """Reads a frame that `with_terms` made. An item with a problem has meaningless terms."""
        usable = items.with_columns(
            pl.col("shortage").fill_null(0),
            pl.col("lead_time").clip(0, MAX_LEAD_TIME),
            pl.col("minimum", "multiple").clip(0, MAX_POSITIONS).cast(pl.Int64),
            pl.col("review").clip(1, MAX_REVIEW).cast(pl.Int64),
            worth=pl.col("unit_cost").fill_null(0),
        )
        return cls(**{field.name: usable[field.name].to_numpy() for field in fields(cls)})

    @property
    def periods_at_risk(self) -> Ints:
        """The periods that an order must last into: its lead time, and to the next review."""
        return np.ceil(self.lead_time).astype(np.int64) + self.review

    @property
    def least_gap(self) -> Ints:
        """The least S - s at which rounding up to the multiple alone meets the minimum."""
        return round_up(1, self.minimum, self.multiple) - self.multiple + 1

    @property
    def has_fixed_level(self) -> NDArray[np.bool_]:
        """Which items have a min or a max that the planner has fixed."""
        return np.asarray(~np.isnan(self.override_min) | ~np.isnan(self.override_max))

    def missed_by(self, rules: Rules) -> Floats:
        """Returns by how much one rule for each item falls short of that item's targets."""
        fill = np.nan_to_num(self.fill_rate) - TOLERANCE - (1 - rules["unmet"])
        level = np.nan_to_num(self.service_level) - TOLERANCE - rules["service_level"]
        return np.asarray(fill.clip(0) + level.clip(0))

    def cap(self, mean: Floats) -> Ints:
        """Returns each item's highest order-up-to level, from its capacity and its cap on cover."""
        cap = np.fmin(self.capacity, (self.lead_time + self.most_cover) * mean * (1 + TIE))
        return np.asarray(np.fmin(cap, NO_CAP).astype(np.int64))

    def usual_order(self, rules: Rules, mean: Floats) -> Ints:
        """Returns the allowed quantity nearest to the mean order of one rule for each item."""
        sold = mean * self.review * (1 - rules["unmet"] * self.lost)
        packs = np.rint(sold / rules["orders"].clip(min=1e-12) / self.multiple)
        return self.rounded(packs.astype(np.int64) * self.multiple)

    def take(self, rows: Ints) -> "Terms":
        return Terms(**{name: values[rows] for name, values in vars(self).items()})

    def rounded(self, wanted: Ints) -> Ints:
        """Rounds each item's quantity up to its minimum and its multiple."""
        return round_up(wanted, self.minimum, self.multiple)


def require_terms(columns: Collection[str], settings: Settings, period: Period | None) -> None:
    """Refuses terms with which no item could be planned, such as no holding cost at all."""
    if settings.holding_rate is not None and not {"price", "cost"} & {*columns}:
        raise InputError(
            "--holding-rate is a share of the price, but no table has a price or a cost column; "
            "name it with --price-column, or give --holding"
        )
    if settings.holding_rate is not None:
        known_period(period, "--holding-rate is for a year")
    if settings.budget is not None and not {"price", "cost"} & {*columns}:
        raise InputError(
            "--budget limits the value of the stock, but no table has a cost or a price column; "
            "name it with --item-column cost=NAME"
        )
    given = {*columns, *(name for name, value in vars(settings).items() if value is not None)}
    needs = {
        f"no holding cost; {_GIVE_HOLDING}": {*HOLDING},
        f"no shortage cost or service target; {_GIVE_SERVICE}": {*SERVICE, *TOTALS},
        f"no cost of placing an order; {_GIVE_FIXED}": {"fixed", "supplier_fixed"},
    }
    if lacking := [lack for lack, sources in needs.items() if not sources & given]:
        raise InputError("the items have " + ".\nThey also have ".join(lacking))


def remarks_on_terms(columns: Collection[str], settings: Settings) -> Iterator[str]:
    """Yields a note on each term that was assumed, and on each option that a column overrides."""
    if "lead_time" not in columns and settings.lead_time is None:
        yield "no lead time is given, so orders are taken to arrive at once; give --lead-time"
    money = next((name for name in ("cost", "price") if name in columns), None)
    if money and settings.holding_rate is None:
        yield f"the {money} column is not used for holding; that needs --holding-rate"
    if settings.supplier_fixed and "supplier" not in columns:
        yield "there is no supplier column, so all items are taken to come from one supplier"
    for column in COLUMNS:
        for name in options_for(column, settings) if column in columns else ():
            yield f"{flag(name)} applies only to items whose {column} cell is empty"


def options_for(column: str, settings: Settings) -> list[str]:
    """Returns the options that were given to fill the empty cells of an item column."""
    given = (name for name, value in vars(settings).items() if value is not None)
    return [name for name in given if column in (name, OPTIONS[name].stands_for)]


def with_stated(items: pl.DataFrame) -> pl.DataFrame:
    """Adds the struct `stated`, which says which of each item's terms have a cell of their own."""
    cells = (_own(items, name).is_not_null() for name in EXPLAINED)
    return items.with_columns(stated=pl.struct(cells))


def _own(items: pl.DataFrame, name: str, *otherwise: pl.Expr | float | None) -> pl.Expr:
    column = pl.col(name) if name in items.columns else pl.lit(None, pl.Float64)
    return pl.coalesce(column, *otherwise).cast(pl.Float64).alias(name)


def with_terms(items: pl.DataFrame, settings: Settings, period: Period | None) -> pl.DataFrame:
    """Adds a column for each term, and a `problem` to each item whose terms cannot be used."""
    own = partial(_own, items)

    def above_zero(name: str) -> pl.Expr:
        """Takes a 0 for an empty cell, as systems write 0 where nothing has been entered."""
        return pl.when(own(name) > 0).then(own(name))

    lead_time, review = settings.lead_time, above_zero("review").round(9)
    is_joint = settings.supplier_fixed is not None or "supplier_fixed" in items.columns
    assert not isinstance(lead_time, str)
    unit_cost = pl.coalesce(above_zero("cost"), own("price"), own("cost"))
    by_price = None
    if settings.holding_rate is not None and period is not None:
        by_price = unit_cost * settings.holding_rate / PERIODS_PER_YEAR[period]
    holding = own("holding", settings.holding, by_price)
    by_ratio = None if settings.shortage_ratio is None else holding * settings.shortage_ratio
    settled = items.with_columns(
        holding,
        own("shortage", settings.shortage, by_ratio),
        own("fill_rate", settings.fill_rate),
        own("service_level", settings.service_level),
        own("fixed", settings.fixed, 0 if is_joint else None),
        own("supplier_fixed", settings.supplier_fixed),
        own("capacity").floor(),
        review.ceil().fill_null(1).alias("review"),
        own("lead_time", lead_time, 0).round(9),
        own("minimum", 1),
        own("multiple", 1),
        own("position"),
        *(pl.lit(None, kind).alias(name) for name, kind in _OVERRIDES.items()),
        is_wanted=True,
        supplier=pl.col("supplier") if "supplier" in items.columns else pl.lit(None, pl.String),
        most_cover=pl.min_horizontal(
            above_zero("shelf_life"), pl.lit(settings.max_cover, pl.Float64)
        ),
        has_review=review.is_not_null(),
        review_rounded=(review % 1 > 0).fill_null(False),
        unit_cost=unit_cost,
        lost=pl.lit(settings.unmet == "lost"),
        lacks_cost=~(own("cost") > 0).fill_null(False)
        & (own("price") > 0).fill_null(False)
        & ("cost" in items.columns),
        lacks_lead_time=own("lead_time", lead_time).is_null() & ("lead_time" in items.columns),
    )
    checks = _faults(settled.columns, by_price is not None, settings.is_total)
    faults = (pl.when(wrong).then(pl.lit(text)) for text, wrong in checks)
    return settled.with_columns(
        problem=pl.coalesce("problem", *faults), ceiling=_ceiling_factor(own("ceiling"), settings)
    )


def _ceiling_factor(stated: pl.Expr, settings: Settings) -> pl.Expr:
    """Returns the factor on each item's ceiling, which is infinite unless a target drives it."""
    has_target = pl.any_horizontal(pl.col("fill_rate", "service_level").is_not_null())
    buys_service = (pl.col("shortage").fill_null(0) == 0) & (settings.budget is not None)
    option = np.inf if isinstance(settings.ceiling, str) else settings.ceiling
    return (
        pl.when(has_target | buys_service | (settings.total_fill_rate is not None))
        .then(pl.coalesce(stated, pl.lit(option, pl.Float64)))
        .otherwise(np.inf)
    )


def _faults(
    columns: Collection[str], by_price: bool, is_total: bool
) -> Iterator[tuple[str, pl.Expr]]:
    """Yields each problem that an item's terms can have, with the test for it."""
    holding, lacks = pl.col("holding"), "no price, so no" if by_price else "no"
    yield f"{lacks} holding cost; fill in the item's price or holding", holding.is_null()
    yield "the price is 0, so stock would cost nothing; give a price or a holding", holding == 0
    yield (
        f"no shortage cost or service target; {_GIVE_SERVICE}",
        pl.all_horizontal(pl.col("shortage", "fill_rate", "service_level").is_null())
        & (not is_total),
    )
    yield f"no cost of placing an order; {_GIVE_FIXED}", pl.col("fixed").is_null()
    for name, term in COLUMNS.items():
        if term.unit.limit and name in columns:
            yield f"{name} {term.unit.limit.remedy}", ~term.unit.limit.holds(pl.col(name))

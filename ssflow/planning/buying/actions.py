"""What needs a person today: shortages, open orders to chase or to cancel, and idle stock."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from ssflow.model.catalogue.findings import Action
from ssflow.planning.buying.clock import Clock, half_year
from ssflow.planning.buying.doubts import last_sale
from ssflow.planning.buying.wording import counted, either, only_if, units

#: An item runs short if its mean demand passes its stock by this many units.
SHORT = 0.5
#: An excess within this share of the max, or within a period's demand, needs nobody.
_SLIGHT = 0.25
_DAYS_IN_MONTH = 365.25 / 12

_ORDER, _GAP, _WANTED = pl.col("order_now"), pl.col("gap"), pl.col("wanted")
#: What is on hand less what is owed. Where only a position is known, it is taken to be on hand.
_FREE = pl.col("free")
_IS_SOLD = (pl.col("status") == "ok") & pl.col("is_active")
_IS_STOCKED = _IS_SOLD & (pl.col("min_now") >= 0)
#: The stock runs out before the earliest order can arrive.
IS_SHORT = (pl.col("status") == "ok") & (pl.col("short_by") >= SHORT).fill_null(False)
_IS_BOUGHT_BY_OVERRIDE = pl.col("has_fixed_order") & (_ORDER > 0)
_IS_OUT = (_IS_STOCKED & (_FREE < 1)) | (_FREE <= -1)
_HAS_STOPPED = pl.col("quiet_for").is_not_null() & (_ORDER == 0) & ~pl.col("sells_out")
_IS_DEAD = ((pl.col("status") == "no-demand") & pl.col("is_active")) | _HAS_STOPPED
_IS_SURPLUS = pl.col("excess") > pl.max_horizontal(_SLIGHT * _WANTED, "mean")
#: Stock above a max is no excess if it runs out before an order can arrive.
_HAS_EXCESS = (_IS_SURPLUS & (pl.col("excess_on_hand") > 0) & ~IS_SHORT).fill_null(False)
#: None of what is on order is needed, and cancelling it will not set off a new order.
_NEEDS_NONE = (_IS_DEAD | ~pl.col("is_active")) & (pl.col("min_now") < _FREE)
_CANCELLED = (
    pl.when(_IS_BOUGHT_BY_OVERRIDE)
    .then(0)
    .when(_NEEDS_NONE)
    .then("on_order")
    .when(_IS_SURPLUS)
    .then("excess_on_order")
    .fill_null(0)
)
_ON_TIME = (pl.col("on_order") - pl.col("late")).clip(0)
_KEPT = pl.col("on_order").fill_null(0) - _CANCELLED
#: A unit on hand or on order is worth what it cost, which for old stock is not the row's own cost.
ON_HAND_COST = pl.coalesce("on_hand_cost", "unit_cost")
ON_ORDER_COST = pl.coalesce("on_order_cost", "unit_cost")
#: These actions concern units that are bought already. The others are valued at the unit cost.
_COSTS = {
    **dict.fromkeys((Action.EXCESS, Action.DEAD), ON_HAND_COST),
    **dict.fromkeys((Action.CANCEL, Action.EXPEDITE), ON_ORDER_COST),
}


@dataclass(frozen=True, eq=False)
class _Rule:
    """Which rows an action `applies` to, and its cells. The `reason` may read the other two."""

    applies: pl.Expr
    quantity: pl.Expr
    date: pl.Expr
    reason: pl.Expr


def action_list(rows: pl.DataFrame, clock: Clock) -> pl.DataFrame:
    """Return the actions for these rows of a plan, the most money first.

    Those with no value come last, by quantity. docs/purchasing.md defines each action.
    """
    rows = rows.with_columns(
        arrives=clock.day_by(rows["wait"] + rows["lead_time"]),
        order_by=clock.day_of((rows["runs_out_in"] - rows["lead_time"]).clip(0)),
        next_due_on=clock.day_of(rows["next_due_in"]),
        first_due_on=clock.day_of(rows["first_due_in"]),
        spare_due_on=clock.day_of(rows["spare_due_in"]),
        last_sold=clock.day_of(rows["last_sold_in"]),
    )
    lines = []
    for action, make in _RULES.items():
        rule = make(clock)
        quantity = rule.quantity.round().cast(pl.Int64)
        own = (
            rows.lazy()
            .filter(rule.applies, _is_timely(action))
            .with_columns(quantity=quantity, date=rule.date)
        )
        # An overdue order stays under the code that it was placed for.
        moved = only_if(pl.lit(action is not Action.OVERDUE), "; {}", "moved_stock")
        lines.append(
            own.filter(pl.col("quantity") > 0).select(
                pl.lit(action.value).alias("action"),
                "sku",
                "location",
                "quantity",
                (pl.col("quantity") * _COSTS.get(action, pl.col("unit_cost")))
                .round(2)
                .alias("value"),
                "date",
                (rule.reason + moved + ".").alias("reason"),
            )
        )
    found = pl.concat([each.collect() for each in lines])
    return found.sort("value", "quantity", descending=True, nulls_last=True, maintain_order=True)


def _is_timely(action: Action) -> pl.Expr:
    """Before its launch an item is not short or dead, and has no surplus unless it has levels."""
    is_launched = pl.col("launch_in").is_null()
    if action in (Action.OUT_OF_STOCK, Action.RUN_OUT, Action.DEAD):
        return is_launched
    return is_launched | (pl.col("status") == "ok") | (action is Action.OVERDUE)


def _out_of_stock(clock: Clock) -> _Rule:
    owed, on_order = (-_FREE).clip(0), pl.col("on_order")
    is_unsure = (on_order > 0) & (pl.col("first_due_in").is_null() | (pl.col("late") > 0))
    short = pl.when(is_unsure).then(pl.col("lead_demand") + owed).otherwise("short_by")
    coming = only_if(is_unsure, ", unless the {} on order come sooner", units(on_order))
    waiting = only_if(owed >= 1, " with {} owed to customers", units(owed))
    loss = only_if(
        short >= SHORT,
        ", and will be about {} short before {}{}",
        counted(pl.col("quantity"), "unit"),
        _first_arrival(),
        coming,
    )
    return _Rule(
        applies=_IS_OUT,
        quantity=pl.max_horizontal(short, owed, 1),
        date=clock.today,
        reason=pl.format("Out of stock{}{}; {}", waiting, loss, _supply(clock)),
    )


def _run_out(clock: Clock) -> _Rule:
    """A later run-out is left to an ordinary order, which can still prevent it."""
    return _Rule(
        applies=IS_SHORT & ~_IS_OUT & (_FREE >= 1),
        quantity=pl.col("short_by").clip(1),
        date=pl.col("runs_out"),
        reason=pl.format(
            "The stock of {} will run out {}, about {} short before {}; {}",
            units(_FREE),
            clock.on("runs_out_in", "runs_out"),
            counted("quantity", "unit"),
            _first_arrival(),
            _supply(clock),
        ),
    )


def _first_arrival() -> pl.Expr:
    """Say when the earliest order that can still be placed would arrive."""
    return pl.format(
        "an order of {} can arrive{}",
        either(pl.col("wait") > 0, "its next order day", "today"),
        only_if(pl.col("arrives").is_not_null(), " on {}", "arrives"),
    )


def _supply(clock: Clock) -> pl.Expr:
    """Say what is being done about a shortage."""
    on_order = pl.col("on_order")
    ordered = (
        pl.when(_ORDER > 0)
        .then(pl.format("today's order is for {}", units(_ORDER)))
        .when(pl.col("wait") > 0)
        .then(pl.format("that order day is {}", clock.during("wait", "next_order_day")))
        .when("has_fixed_order")
        .then(pl.lit("an override orders nothing today"))
        .when(_IS_SOLD & ~_IS_STOCKED)
        .then(pl.lit("the plan lets it run out, and orders nothing today"))
        .otherwise(pl.lit("nothing is ordered today"))
    )
    coming = only_if(on_order > 0, ", with {} already on order", units(on_order))
    return pl.concat_str(ordered, coming, _if_long_unsold(clock))


def _if_long_unsold(clock: Clock) -> pl.Expr:
    """Say when the item last sold, if that was so long ago that a shortage may not matter."""
    return only_if(pl.col("last_sold_in").is_not_null(), "; it {}", last_sale(clock))


def _overdue(clock: Clock) -> _Rule:
    lapsed = pl.col("overdue")
    # Late units that are listed to be cancelled are not listed again.
    late = pl.col("late") - (_CANCELLED - _ON_TIME).clip(0).fill_null(0)
    since = pl.coalesce("overdue_since", "late_since")
    is_wanted = _IS_STOCKED & ~_IS_SURPLUS | _IS_SOLD & ~_IS_STOCKED & pl.col("sells_out")
    is_needed = is_wanted & ~_IS_DEAD | IS_SHORT & _IS_SOLD | (_ORDER > 0) | (late > 0)
    uncounted = pl.format(
        "{}, and the plan does not count {}; {}",
        _lateness(clock, lapsed, "overdue"),
        either(_has_several_dates("overdue"), "them", "it"),
        either(is_needed.fill_null(True), "get a new date or cancel", "cancel, as none is needed"),
    )
    them = either(_has_several_dates("late"), "them", "it")
    expected = pl.format(
        "{}{}, and the plan counts on {} arriving now; chase {}",
        only_if(lapsed > 0, ". "),
        _lateness(clock, late, "late"),
        them,
        them,
    )
    return _Rule(
        applies=lapsed + late > 0,
        quantity=lapsed + late,
        date=since,
        reason=only_if(lapsed > 0, "{}", uncounted) + only_if(late > 0, "{}", expected),
    )


def _has_several_dates(kind: str) -> pl.Expr:
    """Return whether the `overdue` orders, or the `late` ones, were due on different days."""
    return pl.col(f"{kind}_until") > pl.col(f"{kind}_since")


def _lateness(clock: Clock, quantity: pl.Expr, kind: str) -> pl.Expr:
    """Say how long these units have been overdue. Their `kind` is `overdue` or `late`."""
    since, until = pl.col(f"{kind}_since"), pl.col(f"{kind}_until")
    days = (clock.today - since).dt.total_days()
    age = (
        pl.when(days >= 2 * _DAYS_IN_MONTH)
        .then(counted(days / _DAYS_IN_MONTH, "month"))
        .when(days >= 14)
        .then(counted(days / 7, "week"))
        .otherwise(counted(days, "day"))
    )
    amount = counted(quantity, "unit")
    one = pl.format(
        "An order of {} is {}overdue{}",
        amount,
        only_if(days > 0, "{} ", age),
        only_if(days > 0, " (due {})", since),
    )
    several = pl.format(
        "Orders of {} in all are up to {} overdue (due {} to {})", amount, age, since, until
    )
    return pl.when(_has_several_dates(kind)).then(several).otherwise(one)


def _expedite(clock: Clock) -> _Rule:
    """A gap that is far off, or that follows an excess, is left to an ordinary order."""
    is_near = pl.col("runs_out_in") - pl.col("lead_time") <= half_year(clock.period) / 2
    can_wait = ~IS_SHORT & (_ORDER == 0) & pl.col("order_by").is_not_null()
    when = (
        pl.when(pl.col("runs_out_in") > 0)
        .then(pl.format("runs out {}", clock.on("runs_out_in", "runs_out")))
        .otherwise(pl.lit("has run out"))
    )
    return _Rule(
        applies=(_IS_STOCKED | _IS_OUT)
        & (_GAP >= SHORT)
        & (IS_SHORT | _IS_OUT | is_near & ~_HAS_EXCESS),
        quantity=pl.min_horizontal("next_due", _KEPT),
        date=pl.col("runs_out"),
        reason=pl.format(
            "Bring forward {} due {}: the stock {}, and about {} will be needed before then{}{}",
            counted("quantity", "unit"),
            clock.during("next_due_in", "next_due_on"),
            when,
            counted(_GAP.clip(1), "unit"),
            only_if(can_wait, "; failing that, order more by {}", "order_by"),
            _if_long_unsold(clock),
        ),
    )


def _cancel(clock: Clock) -> _Rule:
    why = (
        pl.when(_IS_DEAD)
        .then(_deadness(clock))
        .when(~pl.col("is_active"))
        .then(pl.lit("the item is no longer bought"))
        .otherwise(pl.format("they would only take stock above the max of {}", units(_WANTED)))
    )
    is_part = pl.col("quantity") < pl.col("on_order")
    is_late = _CANCELLED > _ON_TIME
    return _Rule(
        applies=_CANCELLED > 0,
        quantity=_CANCELLED,
        date=pl.when(is_late)
        .then("late_since")
        .when(_NEEDS_NONE | pl.col("first_due_in").is_null())
        .then("first_due_on")
        .otherwise("spare_due_on"),
        reason=pl.format(
            "Cancel {}the {} on order{}: {}",
            only_if(is_part, "{} of ", units("quantity")),
            counted("on_order", "unit"),
            only_if(is_late, " and overdue since {}", "late_since"),
            why,
        ),
    )


def _excess(clock: Clock) -> _Rule:
    """Stock of an item with a max of 0 is left to sell, and is excess only if that takes long."""
    cover = pl.when(pl.col("mean") > 0).then(_FREE / pl.col("mean"))
    above = pl.format(
        "The stock of {} is {} above the max of {}{}",
        units(_FREE),
        units("quantity"),
        units(_WANTED),
        only_if(cover >= 1, ", and covers {} of demand", clock.span(cover)),
    )
    unsold = pl.format(
        "The item is {}, and at its pace {} of the {} in stock will be left after {}",
        either(pl.col("is_active"), "not to be stocked", "no longer bought"),
        units("quantity"),
        units(_FREE),
        clock.span(pl.lit(half_year(clock.period))),
    )
    pace = pl.when("is_active").then("mean").otherwise("pace")
    sells = pl.when(_WANTED > 0).then(0).otherwise(pace * half_year(clock.period))
    return _Rule(
        applies=_HAS_EXCESS & ~_IS_DEAD & (pl.col("is_active") | ~_IS_BOUGHT_BY_OVERRIDE),
        quantity=pl.col("excess_on_hand") - sells,
        date=pl.col("runs_out"),
        reason=pl.when(_WANTED > 0).then(above).otherwise(unsold),
    )


def _dead(clock: Clock) -> _Rule:
    return _Rule(
        applies=_IS_DEAD,
        quantity=_FREE,
        date=pl.col("last_sold"),
        reason=pl.format("Dead stock of {}: {}", counted("quantity", "unit"), _deadness(clock)),
    )


def _deadness(clock: Clock) -> pl.Expr:
    quiet = pl.format("the item has not sold for {}", clock.span(pl.col("quiet_for")))
    is_unsold = (
        pl.lit(bool(clock.calendar and clock.calendar.count))
        & pl.col("is_active")
        & ~(pl.col("sold") > 0).fill_null(False)
    )
    return (
        pl.when(is_unsold)
        .then(pl.lit("the item has no sales at all; if it is new, give it a mean or a like"))
        .otherwise(quiet.fill_null("no demand is expected for the item"))
    )


_RULES: dict[Action, Callable[[Clock], _Rule]] = {
    Action.OUT_OF_STOCK: _out_of_stock,
    Action.RUN_OUT: _run_out,
    Action.OVERDUE: _overdue,
    Action.EXPEDITE: _expedite,
    Action.CANCEL: _cancel,
    Action.EXCESS: _excess,
    Action.DEAD: _dead,
}

"""Where the shards' rows meet, as one catalogue with its summary and its warnings."""

import operator
from collections.abc import Iterator, Mapping
from functools import reduce
from typing import Any

import numpy as np
import polars as pl

from ssflow.forecasting.poor_fit import STOCK_OUT_HINT
from ssflow.forecasting.predict import GIVEN
from ssflow.ingest.columns.codes import KEYS, in_code_order
from ssflow.ingest.periods.calendar import Calendar
from ssflow.model import ITEM_DETAILS, PLAN_COLUMNS, Catalogue
from ssflow.planning.buying.actions import action_list
from ssflow.planning.buying.clock import Clock
from ssflow.planning.buying.doubts import doubt
from ssflow.planning.buying.purchases import by_supplier, purchase_list
from ssflow.planning.buying.reasons import departure
from ssflow.planning.coordinate.stage import Ties
from ssflow.planning.provenance import provenance
from ssflow.planning.read.remarks import remarks_on_items
from ssflow.planning.request import Request
from ssflow.planning.runners.local import Runner
from ssflow.planning.solve.limits import AT_CEILING, BEYOND_CEILING, DEFEATED, UNSTOCKED
from ssflow.planning.solve.stage import Solved
from ssflow.planning.summary import summary_of
from ssflow.planning.terms import HAS_FIXED_LEVEL
from ssflow.support.spelling import money
from ssflow.tables import PERIODS_PER_YEAR, Period
from ssflow.terms.term import flag

_NAMED = 3
#: These columns are empty unless a table has given them.
_EMPTY = {
    **dict.fromkeys(("description", "source", "moved_stock"), pl.String),
    **dict.fromkeys(("waste_rate", "on_hand_cost", "on_order_cost", "launch_in"), pl.Float64),
}


def collect(levels: Solved, ties: Ties, request: Request, runner: Runner) -> Catalogue:
    """Return the catalogue, in order of item code or, if nothing is dated, as the items came."""
    dataset, calendar = levels.dataset, levels.dataset.calendar
    period = dataset.period

    def fetch(name: str) -> list[Any]:
        return runner.gather(
            [runner.submit(getattr, s, name) for s in dataset.shards], "Collecting"
        )

    rows = pl.concat(runner.gather(levels.shards, "Planning"))
    sales, periods = np.empty((rows.height, 0)), []
    ledgers, out, strangers = list(dataset.ledgers), None, []
    if calendar is not None:
        rows = in_code_order(rows.with_row_index("row"))
        ledgers.insert(0, reduce(operator.add, fetch("ledger")))
        if request.with_sales:
            sales = np.concatenate(fetch("sales"))[rows["row"]]
            shares = fetch("out")
            out = None if shares[0] is None else np.concatenate(shares)[rows["row"]] > 0
        strangers = fetch("strangers") if request.beside else []
        periods = [calendar.label(index) for index in range(calendar.count)]
    said = (
        *(f"{ledger.source}: {text}" for ledger in ledgers for text in ledger.warnings),
        *dataset.warnings,
        *remarks_on_items(dataset, request, runner),
        *runner.gather([levels.warnings], "Collecting")[0],
        *_on_further_tables(rows, strangers, request),
        *ties.warnings,
        *_on_levels(rows, period, request),
        *_on_erp_rules(rows),
        *_remarks(rows, calendar is not None),
    )
    clock = Clock(calendar, period)
    rows = rows.with_columns(
        *(pl.lit(None, kind).alias(name) for name, kind in _EMPTY.items() if name not in rows),
        pl.col("location").replace("", None),
        runs_out=clock.day_of(rows["runs_out_in"]),
        next_order_day=clock.day_of(rows["wait"]),
        order_rule=_only_where(rows, pl.col("order_reason").is_not_null(), departure()),
        order_check=_only_where(rows, pl.col("order_now") > 0, doubt(clock)),
    )
    is_ahead = request.by_period and request.holdout is None
    has_stock = rows["order_now"].count() or request.outputs.orders or request.outputs.actions
    orders = purchase_list(rows, clock) if has_stock else None
    # A backtest plans as of a past day, which today's stock says nothing of.
    actions = action_list(rows, clock) if has_stock and request.holdout is None else None
    return Catalogue(
        plan=rows.select(PLAN_COLUMNS),
        items=rows.select(*ITEM_DETAILS, "^rule_.*$"),
        sales=sales,
        periods=tuple(periods),
        period=period,
        ledgers=tuple(ledgers),
        warnings=said,
        by_period=period_rows(rows, calendar) if calendar and is_ahead else None,
        out_of_stock=out,
        summary=summary_of(rows, orders, actions, ties.figures),
        orders=orders,
        purchases=None if orders is None else by_supplier(orders),
        actions=actions,
        suppliers=ties.suppliers,
        made_by=provenance(request.outputs.options) if request.outputs.records else {},
    )


def _only_where(rows: pl.DataFrame, applies: pl.Expr, text: pl.Expr) -> pl.Series:
    """Return a column of texts that are written only for the rows to which they apply."""
    places = rows.select(applies.arg_true()).to_series()
    texts = pl.repeat(None, rows.height, dtype=pl.String, eager=True)
    return texts.scatter(places, rows.lazy().filter(applies).select(text).collect().to_series())


def period_rows(rows: pl.DataFrame, calendar: Calendar) -> pl.DataFrame:
    """Return a row for each planned item and each period after those of `calendar`."""
    rows = rows.filter(pl.col("status") != "error")
    table = rows["by_period"].to_numpy()
    count = table.shape[1] // 5
    mean, low, high, s, S = table.reshape(rows.height, 5, count).transpose(1, 0, 2).reshape(5, -1)
    numbers = calendar.count + np.arange(count)
    dates = (
        np.array([calendar.start(t) for t in numbers.tolist()], "datetime64[D]")
        if calendar.dated
        else numbers + 1
    )
    keys = rows.select(KEYS)[np.repeat(np.arange(rows.height), count)]
    columns = {
        "sku": keys["sku"],
        "date": np.tile(dates, rows.height),
        "mean": mean,
        "reorder_point": s,
        "order_up_to": S,
    }
    frame = pl.DataFrame(
        columns | {"location": keys["location"].replace("", None), "low": low, "high": high},
        nan_to_null=True,
    )
    return frame.with_columns(pl.col("reorder_point", "order_up_to").cast(pl.Int64))


def _on_further_tables(
    rows: pl.DataFrame, strangers: list[Mapping[str, list[str]]], request: Request
) -> Iterator[str]:
    for name in request.beside:
        if keys := sorted(key for shard in strangers for key in shard[name]):
            some = _first(keys[:_NAMED], len(keys))
            yield f"keys of {flag(name)} that no item has, and NOT used: {len(keys):,} ({some})"
    if periods := rows["stock_outs"].sum():
        items = f"{(rows['stock_outs'] > 0).sum():,} item(s)"
        yield f"periods out of stock, whose sales are not taken for demand: {periods:,}, of {items}"
    lacks = (pl.col("model") != GIVEN) & ("forecast" in request.beside)
    cases = {
        "items that --forecast lacks, and that are forecast from their history or mean": lacks,
        f"steady sellers with a long run of no sales; {STOCK_OUT_HINT}": pl.col("has_gap"),
    }
    yield from counted_items(rows, cases)


def _on_levels(rows: pl.DataFrame, period: Period | None, request: Request) -> Iterator[str]:
    """Yield a note on each kind of level that a planner would stop at."""
    planned, S, outputs = pl.col("status") == "ok", pl.col("order_up_to"), request.outputs
    year, span = (PERIODS_PER_YEAR[period], "a year") if period else (100, "100 periods")
    spare = S - (pl.col("lead_time") + year) * pl.col("mean")
    aimless = pl.all_horizontal(pl.col("shortage", "target", "level_target").is_null())
    settings = request.settings
    has_budget = settings.budget is not None
    cases = {
        "items left unstocked; a fill_rate or a service_level of their own is a floor": UNSTOCKED,
        "items whose cap defeats their target, as their notes say": DEFEATED,
        "items whose min stops at the ceiling that their sales justify, as their notes say; "
        "--ceiling raises it": AT_CEILING & ~BEYOND_CEILING,
        "items with a negative reorder point, which order only once customers are waiting; "
        "--service-level prevents that": (pl.col("reorder_point") < 0) & (S > 0) & ~UNSTOCKED,
        f"items whose order_up_to covers more than {span} of demand; --max-cover caps that": (
            (spare > pl.col("minimum") + pl.col("multiple")) & ~HAS_FIXED_LEVEL
        ),
        "items with no shortage cost or target, for which the budget is spent on the fill rate of "
        "all, in economic lots; with either, smaller lots can give more service": aimless
        & (has_budget and settings.total_fill_rate is None),
        "items whose review was rounded up to whole periods": pl.col("review_rounded"),
        "items with no cost or price, which the budget does NOT count": (
            pl.col("unit_cost").is_null() & has_budget
        ),
        "items whose stock is not known, and that are NOT in the purchase list": (
            pl.col("order_now").is_null() & (outputs.orders is not None)
        ),
        "items whose stock is not known, and that are NOT in the list of actions": (
            pl.col("order_now").is_null() & (outputs.actions is not None)
        ),
        "items that are ordered only every few periods, for which today is taken to be an order "
        "day; to plan on other days too, give --order-day": (pl.col("review") > 1)
        & pl.col("order_now").is_not_null()
        & (settings.order_day is None),
        "items whose levels count on order days, which the ERP's rule does not hold": (
            (pl.col("review") > 1) & bool(outputs.exporter)
        ),
    }
    yield from counted_items(rows, {text: planned & applies for text, applies in cases.items()})


def _on_erp_rules(rows: pl.DataFrame) -> Iterator[str]:
    """Yield the totals of the rules that an ERP will hold, where they are not the plan's."""
    if "rule_cost" not in rows.columns:
        return
    ruled, stock = rows.filter(status="ok").drop_nulls("rule_cost"), pl.col("erp_stock")
    if (ruled["rule_cost"] != ruled["cost"]).any():
        filled = (pl.col("erp_fill_rate") * pl.col("mean")).sum() / pl.sum("mean")
        value = (stock * pl.col("unit_cost")).sum().alias("value")
        cost, share, units, worth = ruled.select(
            pl.sum("rule_cost"), filled, stock.sum(), value
        ).row(0)
        held = f"stock worth {money(worth)}" if worth else f"{money(units)} units in stock"
        yield (
            f"the summary is of the min/max plan; the ERP's rules cost {money(cost)} a period, "
            f"and fill {share:.1%} with {held}"
        )


def counted_items(rows: pl.DataFrame, cases: Mapping[str, pl.Expr]) -> Iterator[str]:
    """Yield the text of each case that applies to any rows, with their number and a few names."""
    for text, applies in cases.items():
        if (found := rows.select(KEYS).filter(rows.select(applies).to_series())).height:
            yield f"{text}: {found.height:,} ({_some(found)})"


def _remarks(rows: pl.DataFrame, has_sales: bool) -> Iterator[str]:
    """Yield what only the whole catalogue shows. The gravest comes last, nearest the summary."""
    planned = pl.col("status") == "ok"
    cases = {
        "items with an empty lead time, taken to arrive at once": planned
        & pl.col("lacks_lead_time"),
        "items with no cost, valued at their price": planned & pl.col("lacks_cost"),
        "items with one stock figure for several locations, and so no order": pl.col(
            "stock_unplaced"
        ),
        "items that are not in the sales": ~pl.col("in_sales") & has_sales,
        "items that are not in the item file": ~pl.col("in_items"),
    }
    yield from counted_items(rows, cases)
    sold, listed = (rows.filter(name) for name in ("in_sales", "in_items"))
    both, most = sold.filter("in_items").height, min(sold.height, listed.height)
    if has_sales and 2 * both < most:
        unlisted, unsold = sold.filter(~pl.col("in_items")), listed.filter(~pl.col("in_sales"))
        yield (
            f"ONLY {both:,} OF {sold.height:,} ITEMS in the sales MATCH the item file, so the "
            f"others are planned without its terms and stock. The sales have {_some(unlisted)} "
            f"and the item file {_some(unsold)}; check the spelling, --sku-column and "
            "--item-column sku=NAME"
        )


def _some(rows: pl.DataFrame) -> str:
    keys = rows.head(_NAMED).select(KEYS).rows()
    return _first([" at ".join(filter(None, key)) for key in keys], rows.height)


def _first(names: list[str], count: int) -> str:
    return ", ".join(names + ["..."] * (count > len(names)))

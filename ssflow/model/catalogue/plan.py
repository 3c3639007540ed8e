"""What a plan or a backtest found, as reporters receive it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ssflow.model.arrays import Floats
from ssflow.model.catalogue.findings import findings
from ssflow.model.catalogue.ledger import Ledger
from ssflow.model.catalogue.verdict import verdict

if TYPE_CHECKING:
    import polars as pl

PLAN_COLUMNS = (
    *("sku", "reorder_point", "order_up_to", "cost", "fill_rate", "model", "mean", "variance"),
    *("order_now", "status", "note"),
    *("location", "sold", "lead_time", "safety_stock", "cover", "stock_value"),
    *("service_level", "review", "supplier"),
    *("source", "on_hand", "unit_cost", "excess", "runs_out", "waste_rate"),
)
ITEM_DETAILS = (
    *("sku", "description", "holding", "shortage", "target", "fixed", "lead_time", "minimum"),
    *("multiple", "position", "poor_fit", "poor_fit_reason", "short_by"),
    *("on_order", "overdue", "is_active", "reorder_point_now", "order_up_to_now", "order_reason"),
    *("has_fixed_level", "has_fixed_order", "moved_stock", "first_order"),
    *("order_rule", "order_check"),
)


@dataclass(frozen=True)
class Score:
    """How one method did over the held-out periods.

    Attributes:
        cost: Ordering, holding and shortage, over all its items and periods.
        fill_rate: The share of units served from stock at once. None if none were asked for.
        promised_fill_rate: What the plan expected that to be. Only ssflow promises one.
        mean_stock: Units on hand at the end of a period, over all its items.
        items_won: The share of its items on which it was cheapest. A tie is shared. On an item
            with a target, it cannot win if it served clearly less than that and than another.
        items: How many items it was scored on. Only `current` can have fewer than the others.
        ssflow_cost: What ssflow cost on those same items.
        ssflow_fill_rate: ssflow's fill rate on those same items.
        target_fill_rate: The mean target of its items that have one, weighted by their demand.
        falls_short: Whether it served clearly less than the target on those items and, for a
            baseline, than ssflow too. Its cost is then no fair comparison.
        saving_low: With `saving_high`, a 95% interval for the share of a baseline's cost that
            ssflow saves, from drawing the items again. None with fewer than five.
        stock_value: `mean_stock` at each item's unit cost. None if no item has one.
    """

    cost: float
    fill_rate: float | None
    promised_fill_rate: float | None
    mean_stock: float
    items_won: float
    items: int
    ssflow_cost: float
    ssflow_fill_rate: float | None
    target_fill_rate: float | None
    falls_short: bool
    saving_low: float | None = None
    saving_high: float | None = None
    stock_value: float | None = None


@dataclass(frozen=True, eq=False)
class Backtest:
    """The last `holdout` periods, replayed with levels fitted before them.

    Attributes:
        refit: Periods between fits, or None for a single fit.
        methods: "ssflow", "normal", "power", "smoothed" and, given min and max columns, "current".
        scores: A row for each scored item and method: `sku`, `method`, the first `reorder_point`
            and `order_up_to`, `cost`, `fill_rate`, `mean_stock` and `location`.
        left_out: How many items were not scored, by reason.
    """

    holdout: int
    refit: int | None
    methods: Mapping[str, Score]
    scores: "pl.DataFrame"
    left_out: Mapping[str, int]

    def to_dict(self) -> dict[str, Any]:
        """What `ssflow backtest --json` prints."""
        return {
            "schema": 1,
            "holdout": self.holdout,
            "refit": self.refit,
            "methods": {name: asdict(score) for name, score in self.methods.items()},
            "left_out": dict(self.left_out),
        }


@dataclass(frozen=True, eq=False)
class Catalogue:
    """`plan`, `items` and `sales` have a row for every item, in the same order.

    Attributes:
        plan: The plan, with the columns that `ssflow.plan` returns. In a backtest, the one made
            just before the held-out periods.
        items: What each item was planned with: `sku`, `description`, `holding`, `shortage`,
            `target` (its fill rate), `fixed`, `lead_time`, `minimum`, `multiple` and `position`,
            null where it has none; and `poor_fit`, with its `poor_fit_reason`. `short_by` is how
            far the mean demand will pass its stock before an order can arrive. `on_order` is what
            counts as on its way, and `overdue` what is too late to count. `is_active` is false for
            an item that is no longer bought. `reorder_point_now` and `order_up_to_now` are this
            period's levels, and `order_reason` says why today's order differs from what the plan's
            would give, if it does. `has_fixed_level` and `has_fixed_order` mark the planner's
            overrides. Where there is an `order_reason`, `order_rule` is the whole sentence, with
            the stock and the levels. `order_check` says why the sales do not visibly support
            today's order, if they do not. `moved_stock` says what stock an item gave to its
            successor, or took over. `first_order` is the day until which an item's orders wait for
            its launch. An exporter's `rule` adds its columns.
        sales: Items by `periods`, NaN where unknown, any held-out periods included. It has no
            columns where there was no sales file.
        periods: The periods' names, oldest first.
        period: "day", "week" or "month"; None with no sales file, unless it was given.
        ledgers: What became of the lines of each table. Each has `source`, `columns`, `read`,
            `used`, `set_aside`, `adjusted` and `warnings`.
        warnings: All that the user should know, the ledgers' warnings included.
        backtest: None for a plan.
        by_period: A row for each item and coming period, or each held-out one: `sku`, `date`,
            `mean`, `reorder_point`, `order_up_to`, `location`, and the `low` and `high` that hold
            80% of its demand. None with no sales file.
        out_of_stock: Which of `sales` were cut short, if any table says.
        summary: The figures of the plan as a whole, as docs/catalogue.md lists them.
        orders: Today's purchase list, with each line's `description`, `packs`, `multiple`,
            `unit_cost` and `reason` too. None if no item's stock is known.
        curve: `fill_rate`, `mean_stock` and `stock_value` at each point whose `what` is "curve",
            and for "plan" and any levels of "today".
        suppliers: The order days and costs of each supplier that charges for an order.
        made_by: The `version`, the `settings`, and the `inputs` with their digests.
        changes: Given a previous plan, the items whose levels differ, the largest move first.
        explanation: For an item that is to be explained, the lines under each heading.
        purchases: `orders` by `supplier`, the largest first: the `lines`, `quantity` and `value`,
            and when the last is `due`.
        actions: What needs a person, the most money first: `action`, `sku`, `location`,
            `quantity`, `value`, `date` and `reason`. None in a backtest, or if no stock is known.
    """

    plan: "pl.DataFrame"
    items: "pl.DataFrame"
    sales: Floats
    periods: tuple[str, ...]
    period: str | None
    ledgers: tuple[Ledger, ...]
    warnings: tuple[str, ...]
    backtest: Backtest | None = None
    by_period: "pl.DataFrame | None" = None
    out_of_stock: NDArray[np.bool_] | None = None
    summary: Mapping[str, Any] = field(default_factory=dict)
    orders: "pl.DataFrame | None" = None
    curve: "pl.DataFrame | None" = None
    suppliers: "pl.DataFrame | None" = None
    made_by: Mapping[str, Any] = field(default_factory=dict)
    changes: "pl.DataFrame | None" = None
    explanation: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    purchases: "pl.DataFrame | None" = None
    actions: "pl.DataFrame | None" = None

    @property
    def findings(self) -> dict[str, str]:
        """The summary in words, by its keys.

        A backtest adds its "verdict", how any "current" levels fared, and whether the plan "held".
        """
        methods = self.backtest.methods if self.backtest else {}
        replayed = {name: asdict(score) for name, score in methods.items()}
        period = self.period or "period"
        headline = verdict(replayed, self.backtest.holdout, period) if self.backtest else {}
        return headline | findings(self.summary, replayed, period)

    def to_dict(self) -> dict[str, Any]:
        """What `--report json` writes."""
        tables = {"curve": self.curve, "suppliers": self.suppliers, "changes": self.changes}
        return {
            "schema": 1,
            **self.summary,
            **{name: None if rows is None else rows.to_dicts() for name, rows in tables.items()},
            "backtest": self.backtest and self.backtest.to_dict(),
            "explanation": dict(self.explanation),
            "made_by": dict(self.made_by),
            "warnings": list(self.warnings),
        }

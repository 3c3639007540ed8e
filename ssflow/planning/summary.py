"""The figures of a plan as a whole."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from ssflow.forecasting.predict import INDEPENDENT
from ssflow.ingest.columns.codes import ROW_NAME
from ssflow.model.catalogue.findings import Action
from ssflow.planning.buying.actions import IS_SHORT, ON_HAND_COST, ON_ORDER_COST
from ssflow.planning.buying.reasons import WAITS, line_value
from ssflow.planning.solve.limits import BEYOND_CEILING

#: So many of the lines to check are named.
_NAMED = 3


def summary_of(
    rows: pl.DataFrame,
    orders: pl.DataFrame | None,
    actions: pl.DataFrame | None,
    shared: Mapping[str, Any],
) -> dict[str, Any]:
    """Return the summary, with the `shared` figures of any total and suppliers.

    The fill rate is over all units, and the service level is the mean of the items'.
    """
    planned, mean = rows.filter(status="ok"), pl.col("mean")

    def added(figure: pl.Expr) -> float | None:
        values = planned.select(figure).to_series().drop_nulls().to_numpy()
        return float(values.sum()) if len(values) else None

    demand, count = added(mean) or 1, planned.height
    summary: dict[str, Any] = {
        "planned": count,
        "cost": added(pl.col("cost")),
        "fill_rate": added(mean * pl.col("fill_rate") / demand),
        "service_level": added(pl.col("service_level") / count),
        "mean_stock": added(pl.col("mean_stock")),
        "stock_value": added(pl.col("stock_value")),
    }
    if "total" in shared:
        summary["total"] = shared["total"] | _left_out(rows) | _beyond_ceiling(planned)
    if "joint" in shared:
        # The bound is for a review in every period, which says nothing sure of dependent periods.
        is_proved = bool(planned["model"].is_in(INDEPENDENT).all())
        summary["joint"] = shared["joint"] | {"is_proved": is_proved}
    if orders is None:
        return summary
    short = rows.filter(IS_SHORT).sort(
        pl.col("short_by") * pl.col("unit_cost").fill_null(1), descending=True, maintain_order=True
    )
    bought = {
        "lines": orders.height,
        "units": orders["quantity"].sum(),
        "suppliers": orders["supplier"].drop_nulls().n_unique(),
        "value": round(orders["value"].sum(), 2) if orders["value"].count() else None,
        "unpriced": orders["value"].null_count(),
        "to_check": _to_check(rows),
        "waiting": _waiting(rows),
    }
    summary |= {"orders": bought, "run_out": short.select(ROW_NAME).to_series().to_list()}
    if actions is None:
        return summary
    return summary | {
        "actions": {kind.value: _totals(actions.filter(action=kind.value)) for kind in Action},
        "stock": _stock(rows),
    }


def _to_check(rows: pl.DataFrame) -> dict[str, Any]:
    """Return the figures of the doubtful lines of the purchase list, and name the largest."""
    lines = rows.drop_nulls("order_check").select(
        ROW_NAME, quantity="order_now", value=line_value()
    )
    lines = lines.sort("value", "quantity", descending=True, nulls_last=True, maintain_order=True)
    largest = lines.to_series().head(_NAMED).to_list()
    return {"lines": lines.height, "value": _totals(lines)["value"], "largest": largest}


def _waiting(rows: pl.DataFrame) -> dict[str, Any]:
    """Return how many items wait for their order day, and when the first of those days is."""
    first = pl.len(), pl.min("wait"), pl.min("next_order_day").cast(pl.String)
    items, periods, day = rows.filter(WAITS).select(first).row(0)
    return {"items": items, "periods": periods, "date": day}


def _totals(lines: pl.DataFrame) -> dict[str, Any]:
    """Return the figures of all the lines of one action."""
    value = round(lines["value"].sum(), 2) if lines["value"].count() else None
    return {"items": lines.height, "units": lines["quantity"].sum(), "value": value}


def _stock(rows: pl.DataFrame) -> dict[str, Any]:
    """Return today's stock, and the plan's mean stock of the same items."""
    held = pl.coalesce("on_hand", "free").clip(0)
    known = rows.filter(held.is_not_null())
    costs = {"": ON_HAND_COST, "on_order_": ON_ORDER_COST, "planned_": pl.col("unit_cost")}
    amounts = {"": held, "on_order_": pl.col("on_order"), "planned_": pl.col("mean_stock")}
    figures: dict[str, Any] = {"items": known.height}
    for name, amount in amounts.items():
        units, value = known.select(amount.sum(), value=(amount * costs[name]).sum().round(2)).row(
            0
        )
        figures[f"{name}units"] = units
        figures[f"{name}value"] = value if known["unit_cost"].count() else None
    return figures | {
        "unpriced": known["unit_cost"].null_count(),
        "positions": known["on_hand"].null_count(),
        "unplanned": known.filter(status="error").height,
        "unknown": rows.height - known.height,
    }


def _beyond_ceiling(planned: pl.DataFrame) -> dict[str, Any]:
    """Return how many items a total takes above their ceilings, and the value of their stock."""
    rows = planned.filter(BEYOND_CEILING)
    return {"beyond_ceiling": rows.height, "beyond_ceiling_value": float(rows["stock_value"].sum())}


def _left_out(rows: pl.DataFrame) -> dict[str, Any]:
    """Return how many items a total leaves out for their errors, and their share of the sales."""
    errors, sold = rows.filter(status="error"), rows["sold"].sum()
    is_known = not errors.filter("in_sales")["sold"].has_nulls()
    share = float(errors["sold"].sum()) / float(sold) if sold and is_known else None
    return {"left_out": errors.height, "left_out_share": share}

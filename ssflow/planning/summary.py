"""The figures of a plan as a whole."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from ssflow.forecasting.predict import INDEPENDENT
from ssflow.ingest.columns.codes import ROW_NAME

#: An item will run out if its mean demand passes its stock by this much.
_SHORT = 0.5


def summary_of(
    rows: pl.DataFrame, orders: pl.DataFrame | None, shared: Mapping[str, Any]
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
        summary["total"] = shared["total"] | _left_out(rows)
    if "joint" in shared:
        # The bound is for a review in every period, which says nothing sure of dependent periods.
        is_proved = bool(planned["model"].is_in(INDEPENDENT).all())
        summary["joint"] = shared["joint"] | {"is_proved": is_proved}
    if orders is None:
        return summary
    short = planned.filter(pl.col("short_by") >= _SHORT).sort(
        pl.col("short_by") * pl.col("unit_cost").fill_null(1), descending=True, maintain_order=True
    )
    bought = {
        "lines": orders.height,
        "units": orders["quantity"].sum(),
        "suppliers": orders["supplier"].drop_nulls().n_unique(),
        "value": round(orders["value"].sum(), 2) if orders["value"].count() else None,
        "unpriced": orders["value"].null_count(),
    }
    return summary | {"orders": bought, "run_out": short.select(ROW_NAME).to_series().to_list()}


def _left_out(rows: pl.DataFrame) -> dict[str, Any]:
    """Return how many items a total leaves out for their errors, and their share of the sales."""
    errors, sold = rows.filter(status="error"), rows["sold"].sum()
    is_known = not errors.filter("in_sales")["sold"].has_nulls()
    share = float(errors["sold"].sum()) / float(sold) if sold and is_known else None
    return {"left_out": errors.height, "left_out_share": share}

"""`ssflow.plan`. Importing this loads nothing heavy."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl

    from ssflow.catalogue.read.options import DateOrder, DecimalMark, Period
    from ssflow.catalogue.read.source import Source


def plan(
    sales: "Source | None" = None,
    items: "Source | None" = None,
    *,
    holding: float | None = None,
    holding_rate: float | None = None,
    shortage: float | None = None,
    shortage_ratio: float | None = None,
    fill_rate: float | None = None,
    fixed: float | None = None,
    lead_time: int | None = None,
    model: str | None = None,
    horizon: int | None = None,
    period: "Period | None" = None,
    sku_column: str | None = None,
    date_column: str | None = None,
    quantity_column: str | None = None,
    price_column: str | None = None,
    item_column: Mapping[str, str] | None = None,
    sheet: str | None = None,
    item_sheet: str | None = None,
    date_order: "DateOrder | None" = None,
    decimal: "DecimalMark | None" = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    plugins: Iterable[object] = (),
    scheduler: str | None = None,
) -> "pl.DataFrame":
    """The best min and max for every item, as a polars DataFrame. Nothing is printed.

    `sales` and `items` are paths or data frames. Each keyword is the flag of `ssflow plan` with
    the same name, and an item's own column overrides it. An item that cannot be planned has the
    `status` "error" and a `note` that says why.

    >>> import polars as pl
    >>> items = pl.DataFrame({"sku": ["A"], "mean": [10]})
    >>> plan(items=items, holding=1, shortage=9, fixed=64).row(0)[:3]
    ('A', 6, 40)
    """
    given = locals().copy()
    from ssflow.catalogue.planning import make_plan
    from ssflow.catalogue.request import Request

    request = Request.of(sales, items, given)
    with request.runner() as runner:
        catalogue, _ = make_plan(request, runner)
    return catalogue.plan

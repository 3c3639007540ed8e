"""`ssflow.plan` and `ssflow.backtest`, the Python twins of the two commands."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from os import PathLike
from typing import Literal

import polars as pl

from ssflow.model import Backtest
from ssflow.planning.pipeline import make_plan, run_backtest
from ssflow.planning.request import Request
from ssflow.tables import DateOrder, DecimalMark, Period, Source
from ssflow.terms.settings import Unmet


def plan(
    sales: Source | None = None,
    items: Source | None = None,
    *,
    holding: float | None = None,
    holding_rate: float | None = None,
    shortage: float | None = None,
    shortage_ratio: float | None = None,
    fill_rate: float | None = None,
    service_level: float | None = None,
    total_fill_rate: float | None = None,
    budget: float | None = None,
    max_cover: float | None = None,
    ceiling: float | str | None = None,
    fixed: float | None = None,
    supplier_fixed: float | None = None,
    lead_time: float | str | None = None,
    unmet: Unmet | None = None,
    model: str | None = None,
    horizon: int | None = None,
    open_orders: Source | None = None,
    order_day: date | str | None = None,
    forecast: Source | None = None,
    forecast_column: str | None = None,
    in_stock: Source | None = None,
    by_period: str | PathLike[str] | None = None,
    orders: str | PathLike[str] | None = None,
    actions: str | PathLike[str] | None = None,
    output: str | PathLike[str] | None = None,
    format: str | None = None,
    erp_version: int | None = None,
    erp_rules: Source | None = None,
    erp_location: str | None = None,
    erp_trigger: Literal["auto", "manual"] | None = None,
    previous: Source | None = None,
    keep_within: float | None = None,
    overrides: Source | None = None,
    explain: str | None = None,
    period: Period | None = None,
    sku_column: str | None = None,
    date_column: str | None = None,
    quantity_column: str | None = None,
    price_column: str | None = None,
    location_column: str | None = None,
    item_column: Mapping[str, str] | None = None,
    line_column: Mapping[str, str] | None = None,
    by_location: bool = False,
    where: str | Sequence[str] = (),
    source: str | None = None,
    unit: Mapping[str, float] | None = None,
    demand_sign: Literal["positive", "negative"] | None = None,
    lead_time_unit: Period | None = None,
    all_dates: bool = False,
    sheet: str | None = None,
    item_sheet: str | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    reports: Iterable[str] = (),
    plugins: Iterable[object] = (),
    scheduler: str | None = None,
    settings: str | PathLike[str] | None = None,
    save_settings: str | PathLike[str] | None = None,
) -> pl.DataFrame:
    """The best min and max for every item, as a polars DataFrame.

    The tables are paths or data frames. Each keyword is the flag of `ssflow plan` with
    the same name, and an item's own column overrides it. The command's notes are `SsflowWarning`s.
    An item that cannot be planned has the `status` "error" and a `note` that says why. Nothing
    is printed but what `explain` asks for.

    >>> items = pl.DataFrame({"sku": ["A"], "mean": [10]})
    >>> plan(items=items, holding=1, shortage=9, fixed=64, lead_time=0).row(0)[:3]
    ('A', 6, 40)
    """
    catalogue = make_plan(Request.of(locals()))
    for heading, lines in catalogue.explanation.items():
        print(heading, *lines, sep="\n  ")
    return catalogue.plan


def backtest(
    sales: Source | None = None,
    items: Source | None = None,
    *,
    holdout: int | None = None,
    refit: int | None = None,
    replay: Literal["pair", "list"] | None = None,
    holding: float | None = None,
    holding_rate: float | None = None,
    shortage: float | None = None,
    shortage_ratio: float | None = None,
    fill_rate: float | None = None,
    service_level: float | None = None,
    total_fill_rate: float | None = None,
    budget: float | None = None,
    max_cover: float | None = None,
    ceiling: float | str | None = None,
    fixed: float | None = None,
    supplier_fixed: float | None = None,
    lead_time: float | str | None = None,
    unmet: Unmet | None = None,
    model: str | None = None,
    horizon: int | None = None,
    in_stock: Source | None = None,
    by_period: str | PathLike[str] | None = None,
    period: Period | None = None,
    sku_column: str | None = None,
    date_column: str | None = None,
    quantity_column: str | None = None,
    price_column: str | None = None,
    location_column: str | None = None,
    item_column: Mapping[str, str] | None = None,
    line_column: Mapping[str, str] | None = None,
    by_location: bool = False,
    where: str | Sequence[str] = (),
    source: str | None = None,
    unit: Mapping[str, float] | None = None,
    demand_sign: Literal["positive", "negative"] | None = None,
    lead_time_unit: Period | None = None,
    all_dates: bool = False,
    sheet: str | None = None,
    item_sheet: str | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    reports: Iterable[str] = (),
    plugins: Iterable[object] = (),
    scheduler: str | None = None,
    settings: str | PathLike[str] | None = None,
    save_settings: str | PathLike[str] | None = None,
) -> Backtest:
    """Replay the last `holdout` periods under ssflow's levels and under the textbook rules.

    Every method is fitted before them, and again each `refit` periods. The rest is as in `plan`.
    """
    found = run_backtest(Request.of(locals())).backtest
    assert found is not None
    return found

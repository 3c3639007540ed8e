"""Cost on six real catalogues, beside statsforecast: `python -m benchmarks.real_sales DATA_FOLDER`.

Holding is 1, shortage 19, and an order costs twice an item's mean demand or at least 5. Every
method plans again each few periods, and ssflow's levels are those of `--by-period`. The peer is
AutoETS, or ADIDA for sparse items, handed to ssflow through `--forecast`.
"""

import argparse
import tempfile
import time
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

import ssflow
from ssflow.planning.pipeline import make_plan
from ssflow.planning.request import Request
from ssflow.simulate.replay import Levels, Supply, replay
from ssflow.tables import Period

#: Each file's period, its held-out periods, and the periods between two plans.
CATALOGUES: dict[str, tuple[Period, int, int]] = {
    "raf-spare-parts.xls": ("month", 24, 6),
    "beer.csv.gz": ("month", 12, 3),
    "vn2/sales.csv": ("week", 24, 4),
    "orange-juice.csv.gz": ("week", 24, 4),
    "m5-sample.csv.gz": ("week", 24, 4),
    "manufacturer.csv.gz": ("week", 24, 4),
}
#: Its one year is too short for this replay. Other scripts read it, and hold out its second half.
RETAIL: dict[str, tuple[Period, int, int]] = {"online-retail.csv.gz": ("week", 26, 4)}
_COSTS: dict[str, Any] = {"holding": 1, "shortage": 19}
_LATEST, _SPARSE = 157, 1 / 1.32


def history(path: Path, period: str, holdout: int, items: int) -> ssflow.Floats:
    """The latest periods of some items that had sold twice before the held-out ones."""
    options = {"sales": path, "period": period, "model": "poisson", "fixed": 0, **_COSTS}
    options["by_location"] = not path.name.startswith(("raf", "manufacturer", "online"))
    sales = make_plan(replace(Request.of(options), with_sales=True)).sales[:, -_LATEST:]
    sales = np.nan_to_num(sales[(sales[:, :-holdout] > 0).sum(axis=1) >= 2])
    sales = np.random.default_rng(0).permutation(sales)[:items]
    return np.where(sales.cumsum(axis=1) > 0, sales, np.nan)


def table(sales: ssflow.Floats, period: str) -> pl.DataFrame:
    """As statsforecast takes it."""
    item, t = np.nonzero(~np.isnan(sales))
    dates = (
        np.datetime64("2001-01-01") + 7 * t if period == "week" else np.datetime64("2001-01") + t
    )
    return pl.DataFrame(
        {"unique_id": item, "ds": dates.astype("datetime64[D]"), "y": sales[item, t]}
    )


def peer_forecast(past: pl.DataFrame, period: str, count: int) -> pl.DataFrame:
    from statsforecast import StatsForecast
    from statsforecast.models import ADIDA, AutoETS, HistoricAverage

    is_sparse = ((pl.col("y") > 0).mean() < _SPARSE).over("unique_id")
    # AutoETS has no seasons longer than 24 periods. ADIDA has no intervals.
    smooth = AutoETS(12 if period == "month" else 1, alias="mean")
    found, step = [], "1mo" if period == "month" else "1w"
    for rows, model, level in (~is_sparse, smooth, [80]), (is_sparse, ADIDA(alias="mean"), None):
        if (own := past.filter(rows)).height:
            engine = StatsForecast([model], step, fallback_model=HistoricAverage())
            found.append(engine.forecast(df=own, h=count, level=level))
    return pl.DataFrame(pl.concat(found, how="diagonal_relaxed"))


def levels_by_period(path: Path, items: int, periods: int) -> ssflow.Ints:
    """By period, the reorder points and order-up-to levels. An item with none holds no stock."""
    rows = (
        pl.read_csv(path).with_columns(t=pl.col("date").rank("dense") - 1).drop_nulls("order_up_to")
    )
    levels = np.zeros((periods, 2, items), np.int64)
    levels[:, 0] = -1
    levels[rows["t"].to_numpy(), :, rows["sku"].to_numpy()] = rows["reorder_point", "order_up_to"]
    return levels


def scores(sales: ssflow.Floats, period: str, holdout: int, refit: int, scratch: Path) -> str:
    first, lead_time = sales.shape[1] - holdout, 1 if period == "month" else 2
    fixed = np.maximum(5, np.round(2 * np.nanmean(sales[:, :first], axis=1)))
    items = pl.DataFrame({"sku": np.arange(len(sales)), "fixed": fixed})
    terms: dict[str, Any] = {**_COSTS, "lead_time": lead_time, "horizon": refit}
    terms["by_period"] = scratch / "levels.csv"
    began = time.perf_counter()
    found = ssflow.backtest(table(sales, period), items, holdout=holdout, refit=refit, **terms)
    ours, theirs, levels = time.perf_counter() - began, 0.0, []
    for origin in range(first, sales.shape[1], refit):
        past, began = table(sales[:, :origin], period), time.perf_counter()
        forecast = peer_forecast(past, period, refit + lead_time)
        theirs += time.perf_counter() - began
        ssflow.plan(past, items, forecast=forecast, model="negative-binomial", **terms)
        levels.append(levels_by_period(terms["by_period"], len(sales), refit))
    one, periods = np.ones(len(sales), np.int64), np.arange(sales.shape[1]) - first
    s, S = np.concatenate(levels)[periods.clip(min=0)].transpose(1, 2, 0)
    supply = Supply(np.full(len(sales), float(lead_time)), one, one, np.zeros(len(sales), bool))
    holding, shortage = (np.full(len(sales), float(_COSTS[n])) for n in ("holding", "shortage"))
    costs = replay(np.nan_to_num(sales), Levels(s, S), supply).cost(fixed, holding, shortage)
    cost = costs.sum(where=~np.isnan(sales) & (periods >= 0))
    own, rival = (
        found.methods["ssflow"],
        min(found.methods["normal"], found.methods["smoothed"], key=lambda score: score.cost),
    )
    interval = f"{1 - (rival.saving_high or 0):.2f} to {1 - (rival.saving_low or 0):.2f}"
    peer = cost / rival.cost
    service = f"{own.promised_fill_rate:.1%} | {own.fill_rate:.1%}"
    return (
        f"{own.cost / rival.cost:.3f} | {interval} | {service} | {peer:.3f} | {theirs / ours:.1f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of real sales histories")
    parser.add_argument("--items", type=int, default=400, help="the most from each catalogue")
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    print("| Catalogue | Cost | 95% interval | Promised | Filled | Peer's cost | Peer's time |")
    with tempfile.TemporaryDirectory() as scratch:
        for name, (period, holdout, refit) in CATALOGUES.items():
            sales = history(given.data / name, period, holdout, given.items)
            print(
                f"| {name} | {scores(sales, period, holdout, refit, Path(scratch))} |", flush=True
            )


if __name__ == "__main__":
    main()

"""How far one more period of sales moves a plan: `python -m benchmarks.stability DATA_FOLDER`.

Each real catalogue is planned at a fill rate of 95% for every item, as of each of its last four
periods. Every unit is worth 1, so the stock value is the sum of the items' mean stocks. A row has
the mean and the largest of the three moves of that value, and the move of the median item's max.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import polars as pl

import ssflow
from benchmarks.real_sales import CATALOGUES, RETAIL, history, table

_ITEMS, _PLANS = 400, 4


def moves(sales: ssflow.Floats, period: str) -> str:
    """Return a catalogue's cells of the table."""
    fixed = np.maximum(5, np.round(2 * np.nanmean(sales[:, :-_PLANS], axis=1)))
    items = pl.DataFrame({"sku": np.arange(len(sales)), "fixed": fixed, "cost": 1})
    lead_time, values, levels = 1 if period == "month" else 2, [], []
    for count in range(sales.shape[1] - _PLANS + 1, sales.shape[1] + 1):
        past = table(sales[:, :count], period)
        plan = ssflow.plan(past, items, holding=1, fill_rate=0.95, lead_time=lead_time)
        values.append(float(plan["stock_value"].sum()))
        levels.append(plan["order_up_to"].fill_null(0).to_numpy())
    whole = np.abs(np.diff(values) / values[:-1])
    by_item = np.abs(np.diff(levels, axis=0)) / np.maximum(levels[:-1], 1)
    return f"{whole.mean():.1%} | {whole.max():.1%} | {np.median(by_item):.1%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of real sales histories")
    data = parser.parse_args().data
    warnings.simplefilter("ignore")
    print("| Catalogue | Mean move | Largest move | Median item's max |")
    for name, (period, _, _) in (CATALOGUES | RETAIL).items():
        sales = history(data / name, period, _PLANS, _ITEMS)
        print(f"| {name} | {moves(sales, period)} |", flush=True)


if __name__ == "__main__":
    main()

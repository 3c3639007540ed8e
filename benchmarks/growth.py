"""How time and memory grow with each input: `python -m benchmarks.growth [NAMES]`.

Each input is measured at a usual size and at ten times that, in a process of its own. The ratios
of a plan leave out what one of two items takes, since start-up would flatter them.
"""

import argparse
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from platformdirs import user_cache_dir

from benchmarks.catalogue import Usage, plan_file

if TYPE_CHECKING:
    from polars import DataFrame

Value = TypeVar("Value")
#: Keywords of `ssflow.plan`, with data frames for its tables, or else the tables of a scenario.
Inputs = dict[str, Any]
WEEKS, LEVELS = 52, Path("levels.csv")
TERMS: Inputs = {"holding": 0.1, "shortage": 2, "fixed": 10, "lead_time": 2, "period": "week"}
#: The contest of models takes some seconds at any size, which would hide how the rest grows.
TERMS["model"] = "negative-binomial"
#: Two runs of one plan differ by about this much.
_NOISE_SECONDS, _NOISE_GIGABYTES = 0.3, 0.01


@dataclass(frozen=True)
class Case:
    """`inputs` takes a number of `unit`s."""

    unit: str
    usual: int
    inputs: Callable[[int], Inputs]
    is_plan: bool = True


def dated(items: int, weeks: int, first: int = 0, stores: int = 1) -> "DataFrame":
    """A line for each item, store and week, about a level of the item's own and a season."""
    import numpy as np
    import polars as pl

    item, store, week = np.indices((items, stores, weeks)).reshape(3, -1)
    level = np.random.default_rng(0).lognormal(1.5, 1, items)[item]
    mean = level * (1 + 0.4 * np.sin(2 * np.pi * (first + week) / 52))
    lines = {
        "sku": item,
        "store": store,
        "date": np.datetime64("2024-01-01") + 7 * (first + week),
        "quantity": np.random.default_rng(first).poisson(mean),
    }
    return pl.DataFrame(lines).select(pl.exclude([] if stores > 1 else ["store"]))


def catalogue(count: int, columns: Mapping[str, Any] | None = None, **options: Any) -> Inputs:
    """A year of sales. `columns` are those of an item table."""
    import polars as pl

    inputs = TERMS | {"sales": dated(count, WEEKS)} | options
    if columns:
        inputs["items"] = pl.select(sku=pl.int_range(count)).with_columns(**columns)
    return inputs


def one_of(count: int) -> Any:
    """Each item's place among so many groups."""
    import polars as pl

    return pl.col("sku") % count


def with_stores(stores: int, items: int = 200, **options: Any) -> Inputs:
    return catalogue(1, sales=dated(items, WEEKS, stores=stores), by_location=True, **options)


def with_where(items: int) -> Inputs:
    return catalogue(items, where=f"sku={','.join(map(str, range(0, items, 2)))}")


def with_stock_outs(items: int) -> Inputs:
    flags = dated(items, WEEKS).rename({"quantity": "in_stock"})
    return catalogue(items, in_stock=flags)


def with_open_orders(items: int, weeks: int = 6) -> Inputs:
    return catalogue(items, {"on_hand": 20}, open_orders=dated(items, weeks, WEEKS))


def with_forecast(items: int, weeks: int = 13, quantiles: int = 3, **options: Any) -> Inputs:
    import polars as pl

    shares = ((place + 0.5) / quantiles for place in range(quantiles))
    columns = {f"q{share:.4f}": pl.col("quantity") * 2 * share for share in shares}
    table = dated(items, weeks, WEEKS).with_columns(**columns).rename({"quantity": "mean"})
    return catalogue(items, forecast=table, **options)


def with_suppliers(items: int) -> Inputs:
    columns = {"supplier": one_of(max(items // 20, 1)), "on_hand": 5, "cost": 3}
    return catalogue(items, columns, supplier_fixed=40, orders=Path("orders.xlsx"))


def with_previous(items: int) -> Inputs:
    levels = catalogue(items, {"reorder_point": 15, "order_up_to": 50})["items"]
    return catalogue(items, previous=levels, keep_within=0.01)


def with_rules(items: int) -> Inputs:
    import polars as pl

    columns = {"id": pl.format("rule_{}", "sku"), "Product": "sku", "Location": pl.lit("WH/Stock")}
    return catalogue(items, format="odoo", erp_rules=catalogue(items, columns)["items"])


def with_columns(items: int) -> Inputs:
    columns = {"group": one_of(max(items // 20, 1)), "capacity": 60, "shelf_life": 8}
    return catalogue(items, columns | {"service_level": 0.9, "review": 2})


def with_settings(values: int) -> Inputs:
    return catalogue(20, settings=f'where = "sku!={",".join(map(str, range(20, 20 + values)))}"')


def scenario(demand: Inputs, lead_time: int = 2, **tables: Any) -> Inputs:
    cost, order = {"holding": 1, "shortage": 9}, {"fixed": 64, "lead_time": lead_time}
    return {"demand": demand, "cost": cost, "order": order, **tables}


def poisson(mean: float, **tables: Any) -> Inputs:
    return scenario({"model": "poisson", "mean": mean}, **tables)


def smooth(model: str, mean: float) -> Inputs:
    return scenario({"model": model, "mean": mean, "sd": mean / 4}, review="continuous")


def season(periods: int) -> Inputs:
    return poisson(1, schedule={"demand.mean": [20 + t % 52 for t in range(periods + 2)]})


CASES = {
    "items": Case("items", 2_000, catalogue),
    "by-location": Case("stores", 10, with_stores),
    "where": Case("items", 2_000, with_where),
    "in-stock": Case("items", 2_000, with_stock_outs),
    "open-orders": Case("items", 500, with_open_orders),
    "open-orders-ahead": Case("weeks", 26, lambda n: with_open_orders(1_000, n)),
    "forecast": Case("items", 2_000, with_forecast),
    "forecast-ahead": Case("weeks", 26, lambda n: with_forecast(500, n, horizon=n)),
    "quantiles": Case("columns", 9, lambda n: with_forecast(1_000, quantiles=n)),
    "by-period": Case("items", 500, lambda n: with_forecast(n, by_period=LEVELS)),
    "horizon": Case("weeks", 26, lambda n: with_forecast(200, n, horizon=n, by_period=LEVELS)),
    "service-level": Case(
        "items", 2_000, lambda n: catalogue(n, shortage=None, service_level=0.95)
    ),
    "total-fill-rate": Case(
        "items", 2_000, lambda n: catalogue(n, shortage=None, total_fill_rate=0.97)
    ),
    "budget": Case("items", 2_000, lambda n: catalogue(n, {"cost": 3}, budget=40 * n)),
    "max-cover": Case("items", 2_000, lambda n: catalogue(n, max_cover=4)),
    "suppliers": Case("items", 200, with_suppliers),
    "item-columns": Case("items", 2_000, with_columns),
    "review": Case("weeks", 4, lambda n: catalogue(2_000, {"review": n})),
    # The work depends much on an item's demand, so both sizes have the same few items.
    "unmet": Case("stores", 2, lambda n: with_stores(n, 8, unmet="lost")),
    "previous": Case("items", 2_000, with_previous),
    "explain": Case("stores", 10, lambda n: with_stores(n, 20, explain=0)),
    "erp-rules": Case("items", 2_000, with_rules),
    "settings": Case("codes", 50_000, with_settings),
    "schedule": Case("periods", 365, season, is_plan=False),
    "lost-sales": Case("units", 5, lambda n: poisson(n, lead_time=1, unmet="lost"), is_plan=False),
    "objective": Case(
        "units", 10_000, lambda n: poisson(n, objective={"service_level": 0.99}), is_plan=False
    ),
    "normal": Case("units", 1_000, lambda n: smooth("normal", n), is_plan=False),
    "gamma": Case("units", 1_000, lambda n: smooth("gamma", n), is_plan=False),
}


def measure(name: str, size: int, scratch: Path) -> Usage:
    if not CASES[name].is_plan:
        return _apart(_solve, name, size)
    # A child's peak starts from its parent's, so the parent must stay small.
    flags = _apart(_write, name, size, scratch)
    return plan_file(scratch / "sales.csv", flags, scratch, user_cache_dir("ssflow"))


def _apart(function: Callable[..., Value], *arguments: Any) -> Value:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _write(name: str, size: int, scratch: Path) -> list[str]:
    """Save a plan's tables, and give its flags."""
    flags = []
    for key, value in CASES[name].inputs(size).items():
        if hasattr(value, "write_csv"):
            value.write_csv(value := scratch / f"{key}.csv")
        elif key == "settings":
            (scratch / "settings.toml").write_text(value)
            value = scratch / "settings.toml"
        elif isinstance(value, Path):
            value = scratch / value
        if key != "sales" and value is not None:
            flags.append(f"--{key.replace('_', '-')}" + f"={value}" * (value is not True))
    return flags


def _solve(name: str, size: int) -> Usage:
    """What a scenario takes once a small one has loaded the kernels."""
    import ssflow

    case, unit = CASES[name], 1e9 if sys.platform == "darwin" else 1e9 / 1024
    ssflow.run(case.inputs(_small(case)), simulate=False)
    wall, busy = time.perf_counter(), time.process_time()
    ssflow.run(case.inputs(size), simulate=False)
    wall, busy = time.perf_counter() - wall, time.process_time() - busy
    return Usage(wall, busy / wall, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit)


def _small(case: Case) -> int:
    return max(case.usual // 25, 2)


def _busy(usage: Usage) -> float:
    return usage.seconds * usage.cores


def _growth(start: float, usual: float, large: float, noise: float) -> str:
    """The ratio beyond the start. A usual figure within the noise counts as that much."""
    ratio = max(large - start, 0) / max(usual - start, noise)
    return f"{usual:8.2f} to{large:6.2f}{ratio:7.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"some of {', '.join(CASES)}")
    names = parser.parse_args().names or list(CASES)
    if unknown := [name for name in names if name not in CASES]:
        parser.error(f"{unknown[0]!r} is not one of {', '.join(CASES)}")
    print(f"{'':<18}{'usual size':>16}{'CPU seconds':>17}{'ratio':>7}{'peak GB':>17}{'ratio':>7}")
    with tempfile.TemporaryDirectory() as folder:
        *_, start = (measure("items", 2, Path(folder)) for _ in range(2))
        print(f"{'start-up':<34}{_busy(start):8.2f}{start.gigabytes:24.2f}")
        for name in names:
            case = CASES[name]
            # The smallest run only fills the cache.
            sizes = _small(case), case.usual, 10 * case.usual
            _, usual, large = (measure(name, size, Path(folder)) for size in sizes)
            if case.is_plan:
                seconds = _growth(_busy(start), _busy(usual), _busy(large), _NOISE_SECONDS)
                peak = _growth(start.gigabytes, usual.gigabytes, large.gigabytes, _NOISE_GIGABYTES)
            else:
                seconds = _growth(0, _busy(usual), _busy(large), _NOISE_SECONDS / 100)
                peak = _growth(0, usual.gigabytes, large.gigabytes, _NOISE_GIGABYTES)
            print(f"{name:<18}{f'{case.usual:,} {case.unit}':>16}{seconds}{peak}", flush=True)


if __name__ == "__main__":
    main()

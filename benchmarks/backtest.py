"""Cost against the textbook rules: `python -m benchmarks.backtest [DATA_FOLDER]`.

The folder holds raf-spare-parts.xls and online-retail.csv.gz. Without it, only the generated
catalogues are run. Every catalogue gets the default settings.
"""

import argparse
import warnings
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

import ssflow

TARGET = 0.95
_TERMS = {"holding_rate": 0.25, "shortage_ratio": 19}
#: Each real file's holdout, and its options.
STANDARD: Mapping[str, tuple[int, Mapping[str, Any]]] = {
    "raf-spare-parts.xls": (24, {**_TERMS, "period": "month", "fixed": 20}),
    "online-retail.csv.gz": (13, {**_TERMS, "period": "week", "fixed": 10, "lead_time": 2}),
}
_ITEMS = 2_000
_GENERATED_TERMS: Mapping[str, Any] = {"shortage_ratio": 19, "fixed": 20}


def generated(random: np.random.Generator) -> Iterator[tuple[str, ssflow.Floats, int]]:
    """The name, the weekly sales and the holdout of each invented catalogue."""
    week, level = np.arange(156), random.lognormal(1.5, 1.2, (_ITEMS, 1))

    def overdispersed(means: ssflow.Floats) -> ssflow.Floats:
        return random.poisson(means * random.gamma(5, 0.2, (_ITEMS, len(week)))).astype(float)

    def each(mean: float, deviation: float) -> ssflow.Floats:
        return random.normal(mean, deviation, (_ITEMS, 1))

    steady = overdispersed(level)
    yield "steady", steady[:, :104], 26
    yield "steady, 12 weeks known", steady[:, :24], 12
    season = 1 + each(0.45, 0.1) * np.sin(2 * np.pi * week / 52 + each(0, 0.7))
    seasonal = overdispersed(level * season.clip(0))
    yield "seasonal", seasonal, 13
    yield "seasonal, 1 year known", seasonal[:, :65], 13
    yield "trending", overdispersed(level * np.exp(each(0.004, 0.008) * (week - 52)))[:, :104], 26
    walk = np.exp(random.normal(0, 0.08, steady.shape).cumsum(axis=1))
    yield "wandering level", overdispersed(level * walk)[:, :104], 26
    sizes = 1 + random.negative_binomial(1.5, 1.5 / (1.5 + level), steady.shape)
    draws, chance = random.random(steady.shape), random.beta(2, 8, (_ITEMS, 1))
    yield "lumpy", (sizes * (draws < chance))[:, :104].astype(float), 26
    fading = 2 * chance * np.exp(-random.exponential(0.012, (_ITEMS, 1)) * week)
    yield "lumpy, dying out", (sizes * (draws < fading))[:, :104].astype(float), 26
    spiked, few = steady[:, :104].copy(), np.arange(0, _ITEMS, 200)
    spiked[few, random.integers(0, 104 - 26, len(few))] += np.ceil(300 * level[few, 0])
    yield "steady, 10 outliers", spiked, 26


def weekly(sales: ssflow.Floats) -> pl.DataFrame:
    mondays = (str(date(2020, 1, 6) + timedelta(weeks=week)) for week in range(sales.shape[1]))
    return pl.DataFrame({"sku": np.arange(len(sales)), **dict(zip(mondays, sales.T, strict=True))})


def show(name: str, found: ssflow.Backtest, remark: str = "") -> None:
    own, normal, power = (found.methods[m] for m in ("ssflow", "normal", "power"))
    ratios = f"{own.cost / normal.cost:7.3f}{power.cost / normal.cost:7.3f}"
    service = f"{own.fill_rate:7.1%}{own.promised_fill_rate:9.1%}{normal.fill_rate:8.1%}"
    print(f"{name:<24}{own.items:6,}{ratios}{service}{own.items_won:6.0%}  {remark}", flush=True)


def without_best_item(scores: pl.DataFrame) -> float:
    """One dear item can carry a total, so this leaves out the one on which ssflow saves most."""
    own, normal = (scores.filter(method=name)["cost"].to_numpy() for name in ("ssflow", "normal"))
    best = (normal - own).argmax()
    return float((own.sum() - own[best]) / (normal.sum() - normal[best]))


def against_the_truth(items: pl.DataFrame, random: np.random.Generator) -> None:
    """Poisson demand, where the policy that knows each mean is the true optimum."""
    means = random.lognormal(1.5, 1.2, _ITEMS)
    sales = random.poisson(means[:, None], (_ITEMS, 104)).astype(float)
    truth = ssflow.plan(items=items.with_columns(mean=means), **_GENERATED_TERMS)
    items = items.with_columns(min=truth["reorder_point"], max=truth["order_up_to"])
    found = ssflow.backtest(weekly(sales), items, holdout=26, **_GENERATED_TERMS)
    ratio = found.methods["ssflow"].cost / found.methods["current"].cost
    show("Poisson", found, f"{ratio:.3f} of the cost with the true means")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?", help="the folder of real sales histories")
    data = parser.parse_args().data
    warnings.simplefilter("ignore", ssflow.SsflowWarning)
    print(f"{'':30}  cost / normal   fill rate of ssflow, normal")
    print(f"{'catalogue':<24} items ssflow  power   real promised    real   won")
    for name, (holdout, options) in STANDARD.items() if data else ():
        found = ssflow.backtest(data / name, holdout=holdout, **options)
        normal = found.methods["normal"]
        met = normal.ssflow_cost <= TARGET * normal.cost
        rest = f"{without_best_item(found.scores):.3f} without ssflow's best item"
        show(name, found, f"target {TARGET} {'met' if met else 'MISSED'}; {rest}")
    random = np.random.default_rng(2026)
    holding, lead_time = random.lognormal(-1.5, 1, _ITEMS), random.integers(0, 5, _ITEMS)
    items = pl.DataFrame({"sku": np.arange(_ITEMS), "holding": holding, "lead_time": lead_time})
    against_the_truth(items, random)
    for name, sales, holdout in generated(random):
        show(name, ssflow.backtest(weekly(sales), items, holdout=holdout, **_GENERATED_TERMS))


if __name__ == "__main__":
    main()

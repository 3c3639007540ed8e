"""Writes sales.csv and two item tables beside itself: two years of an invented wholesaler."""

import csv
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from pathlib import Path

import numpy as np

WEEKS, FIRST_MONDAY = 104, date(2024, 1, 1)
SUPPLIERS = "North Fasteners", "Harbour Tools", "Valley Supply"
GOODS = ("BOLT", "HINGE", "VALVE", "HOSE", "PUMP", "BRUSH", "CABLE", "FILTER")
SHAPES = ("steady", "seasonal", "growing", "fading", "slow")


def weekly_orders(shape: str, random: np.random.Generator) -> np.ndarray:
    week = np.arange(WEEKS)
    curves = {
        "steady": np.ones(WEEKS),
        "seasonal": 1 + 0.6 * np.sin(2 * np.pi * (week - 10) / 52),
        "growing": np.exp((week - 70) / 70),
        "fading": np.exp(-week / 60),
        "slow": np.full(WEEKS, 0.05),
    }
    return np.asarray(random.uniform(1.5, 6) * curves[shape])


def lines(sku: str, orders: np.ndarray, random: np.random.Generator) -> Iterator[list[object]]:
    """One line for each week in which the item sold."""
    size = random.uniform(1, 5)
    for week, count in enumerate(random.poisson(orders)):
        if count:
            quantity = int(random.geometric(1 / size, count).sum())
            yield [sku, FIRST_MONDAY + timedelta(weeks=week), quantity]


def write(name: str, header: str, rows: Iterable[list[object]]) -> None:
    with (Path(__file__).parent / name).open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(), *rows])


def main() -> None:
    random = np.random.default_rng(0)
    sales: list[list[object]] = []
    items: list[list[object]] = []
    buying: list[list[object]] = []
    for number in range(len(GOODS) * len(SHAPES)):
        sku = f"{GOODS[number % len(GOODS)]}-{10 * (number // len(GOODS) + 1)}"
        sold = list(lines(sku, weekly_orders(SHAPES[number % len(SHAPES)], random), random))
        mean = sum(int(str(line[2])) for line in sold) / WEEKS
        price, lead_time = round(random.lognormal(3, 0.9), 2), int(random.integers(1, 5))
        position = int(random.uniform(0.5, 4) * mean * (lead_time + 1))
        sales += sold
        items.append([sku, price, lead_time, random.choice([1, 1, 1, 6, 12]), position])
        # Today's levels are a rule of thumb: some weeks of supply, whatever the item costs.
        low = round(mean * (lead_time + 4))
        buying.append([*items[-1], SUPPLIERS[number % len(GOODS) % 3], low, low + round(8 * mean)])
    write("sales.csv", "sku date quantity", sorted(sales, key=lambda line: str(line[1])))
    write("items.csv", "sku price lead_time multiple position", items)
    write("buying.csv", "sku price lead_time multiple position supplier min max", buying)


if __name__ == "__main__":
    main()

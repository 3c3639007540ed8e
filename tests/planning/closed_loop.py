"""A shop that plans, orders, sells and plans again, by a simulator of its own."""

from dataclasses import dataclass

import numpy as np
import polars as pl

import ssflow
from tests.planning.made_up import monday

SEASON = 6


@dataclass
class Shop:
    """`items` has the terms. Demand has these `means` through a season, and a `dispersion`."""

    items: pl.DataFrame
    means: np.ndarray
    dispersion: np.ndarray
    options: dict
    seed: int = 0

    def __post_init__(self):
        self.random, count = np.random.default_rng(self.seed), self.items.height
        self.terms = {name: self.items[name].fill_null(0).to_numpy() for name in self.items.columns}
        self.lost, self.week = self.options.get("unmet") == "lost", 0
        self.net, self.due = (
            np.zeros(count),
            np.zeros((count, int(self.terms["lead_time"].max()) + 1)),
        )

    def plan(self, **more):
        weeks = self.week + np.arange(3 * SEASON)
        means, skus = self.means[:, weeks % SEASON], self.items["sku"]
        forecast = {
            "sku": np.repeat(skus, len(weeks)),
            "date": np.tile(np.array([monday(int(t)) for t in weeks], "datetime64[D]"), len(skus)),
            "mean": means.ravel(),
            "variance": (means * self.dispersion[:, None]).ravel(),
        }
        coming = (
            pl.DataFrame({"sku": skus, "date": monday(self.week + ahead), "quantity": units})
            for ahead, units in enumerate(self.due.T)
        )
        return ssflow.plan(
            items=self.items.with_columns(on_hand=self.net),
            forecast=pl.DataFrame(forecast),
            open_orders=pl.concat(coming),
            horizon=SEASON,
            order_day=monday(0),
            **self.options | more,
        )

    def min_max(self, s, S, review):
        """The order that these levels ask for now."""
        position, multiple = self.net + self.due.sum(axis=1), self.terms["multiple"]
        packs = np.ceil(np.maximum(S - position, self.terms["minimum"]) / multiple)
        return packs * multiple * (position <= s) * (self.week % review == 0)

    def play(self, order):
        """Play one week, and return by item its cost, its demand and the units served at once."""
        lead_time, mean = self.terms["lead_time"], self.means[:, self.week % SEASON]
        self.due[np.arange(len(order)), lead_time.astype(int)] += order
        early, late = self._demand(mean * (lead_time % 1)), self._demand(mean * (1 - lead_time % 1))
        served = self._sell(early)
        before = self.net
        self.net, self.due = self.net + self.due[:, 0], np.pad(self.due[:, 1:], ((0, 0), (0, 1)))
        served += self._sell(late)
        counted = np.where(lead_time % 1 > 0, before, self.net)
        short = early + late - served if self.lost else np.maximum(-counted, 0)
        cost = self.terms["fixed"] * (order > 0) + self.terms["shortage"] * short
        self.week += 1
        return cost + self.terms["holding"] * np.maximum(counted, 0), early + late, served

    def _demand(self, mean):
        extra = self.dispersion - 1
        rate = self.random.gamma(mean / np.maximum(extra, 1e-9), extra)
        return self.random.poisson(np.where(extra > 0, rate, mean))

    def _sell(self, demand):
        served = np.minimum(demand, np.maximum(self.net, 0))
        self.net = self.net - (served if self.lost else demand)
        return served

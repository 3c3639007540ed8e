"""Small catalogues for the tests of plans and backtests."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl

from ssflow.planning.pipeline import make_plan, run_backtest
from ssflow.planning.request import Request

COSTS = {"holding": 1, "shortage": 9, "fixed": 64}


def monday(week):
    return date(2022, 1, 3) + timedelta(weeks=week)


def codes(count):
    return [str(number) for number in range(count)]


def wide(sales, skus=None):
    sales = np.asarray(sales, dtype=float)
    weeks = {str(monday(week)): column for week, column in enumerate(sales.T)}
    return pl.DataFrame({"sku": skus or codes(len(sales)), **weeks}, nan_to_null=True)


def long(sales):
    items, weeks = np.nonzero(sales)
    dates = [monday(week) for week in weeks.tolist()]
    return pl.DataFrame({"sku": items.astype(str), "date": dates, "quantity": sales[items, weeks]})


def lumpy(items, weeks, seed=0):
    random = np.random.default_rng(seed)
    sizes = random.geometric(1 / random.uniform(1, 12, (items, 1)), (items, weeks))
    return sizes * (random.random((items, weeks)) < random.uniform(0.2, 1, (items, 1)))


def request_of(sales, items, options):
    return replace(Request.of({"sales": sales, "items": items, **options}), with_sales=True)


def catalogue(sales=None, items=None, **options):
    return make_plan(request_of(sales, items, options))


def backtest(sales, items=None, **options):
    return run_backtest(request_of(sales, items, options))


def row(plan, sku):
    return plan.filter(sku=sku).row(0, named=True)

"""Lead times in fractions of a period, and the plan's stock figures, against independent sums."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

from ssflow.errors import InputError
from tests.planning.made_up import COSTS, catalogue, lumpy, wide


def item(lead_time, **columns):
    items = pl.DataFrame({"sku": ["A"], "lead_time": [lead_time], "cost": [3], **columns})
    return catalogue(None, items, period="week", **COSTS).plan.row(0, named=True)


def count(mean, variance, periods):
    if variance == mean:
        return stats.poisson(mean * periods)
    return stats.nbinom(periods * mean**2 / (variance - mean), mean / variance)


def cheapest(mean, variance, lead_time):
    """Every (s,S) of a box, priced by the renewal formula."""
    units, levels = np.arange(600), np.arange(-20, 160)
    gaps = levels[:, None] - units
    G = np.maximum(gaps, -9 * gaps) @ count(mean, variance, lead_time + 1).pmf(units)
    step, visits = count(mean, variance, 1).pmf(units), np.zeros(100)
    for j in range(100):
        visits[j] = ((j == 0) + visits[:j] @ step[j:0:-1]) / (1 - step[0])
    return min(
        ((64 + visits[:n] @ G[top : top - n : -1]) / visits[:n].sum(), top - n - 20, top - 20)
        for top in range(len(levels))
        for n in range(1, min(top, 100))
    )


@pytest.mark.parametrize(
    ("mean", "variance", "lead_time"), [(10, 10, 0.1), (10, 10, 2.5), (6, 20, 0.4), (6, 20, 3.75)]
)
def test_a_fraction_of_a_period_is_exact(mean, variance, lead_time):
    found = item(lead_time, mean=[mean], variance=[variance])
    cost, s, S = cheapest(mean, variance, lead_time)
    assert (found["reorder_point"], found["order_up_to"]) == (s, S)
    assert found["cost"] == pytest.approx(cost, rel=1e-9)


@pytest.mark.parametrize(("lead_time", "minimum"), [(0, 1), (2, 1), (1.25, 1), (0.5, 60)])
def test_the_stock_figures_are_those_of_a_simulation(lead_time, minimum):
    """Time runs in quarters of a period. Stock is counted just before an order could arrive."""
    found = item(lead_time, mean=[8], minimum=[minimum])
    s, S, wait = found["reorder_point"], found["order_up_to"], int(4 * lead_time)
    demands = np.random.default_rng(1).poisson(2, 400_000).tolist()
    position = stock = S
    due, counted, before_arrival, served = {}, [], [], 0
    for tick, demand in enumerate(demands):
        if tick % 4 == 0 and position <= s:
            due[tick + wait] = max(S - position, minimum)
            position += due[tick + wait]
        if (tick - wait) % 4 == 0:
            counted.append(max(stock, 0))
        if tick in due:
            before_arrival.append(stock)
            stock += due.pop(tick)
        served += min(max(stock, 0), demand)
        position, stock = position - demand, stock - demand
    assert found["cover"] == pytest.approx(np.mean(counted) / 8, rel=0.01)
    assert found["stock_value"] == pytest.approx(3 * np.mean(counted), rel=0.01)
    assert found["safety_stock"] == pytest.approx(np.mean(before_arrival), abs=0.12)
    assert found["fill_rate"] == pytest.approx(served / sum(demands), abs=0.002)


def test_a_forecast_moves_smoothly_from_one_whole_lead_time_to_the_next():
    sales = wide(lumpy(12, 60))
    costs = {
        lead: catalogue(sales, lead_time=lead, model="finite", **COSTS).plan["cost"].to_numpy()
        for lead in (1, 1.0001, 1.5, 2)
    }
    assert costs[1.0001] == pytest.approx(costs[1], rel=1e-3)
    assert costs[1.5].sum() == pytest.approx((costs[1] + costs[2]).sum() / 2, rel=0.01)


@pytest.mark.parametrize(
    ("text", "weeks"),
    [
        *[("10 days", 10 / 7), ("1,5 Wochen", 1.5), ("2W", 2), ("P14D", 2), ("3 semanas", 3)],
        *[("10 working days", 2), ("1 week 7 days", 2), ("3 months", 13), ("84 hours", 0.5)],
    ],
)
def test_a_duration_means_the_same_in_a_cell_and_in_the_option(text, weeks):
    items = pl.DataFrame({"sku": ["A"], "mean": [4]})
    by_option = catalogue(None, items, period="week", lead_time=text, **COSTS).plan["lead_time"][0]
    assert by_option == item(text, mean=[4])["lead_time"] == pytest.approx(weeks)


@pytest.mark.parametrize("text", ["2-3 weeks", "soon", "5 boxes"])
def test_what_is_no_single_duration_is_an_error_of_the_item(text):
    assert "write one length of time" in item(text, mean=[4])["note"]


def test_a_duration_needs_the_length_of_a_period():
    with pytest.raises(InputError, match="give --period"):
        catalogue(None, pl.DataFrame({"sku": ["A"], "mean": [4]}), lead_time="3 days", **COSTS)

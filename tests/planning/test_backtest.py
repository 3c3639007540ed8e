import math
import statistics

import numpy as np
import polars as pl
import pytest

import ssflow
from tests.planning.made_up import COSTS, backtest, codes, long, lumpy, monday, wide

LEVELS = ["sku", "method", "reorder_point", "order_up_to"]


def slow_replay(sales, levels_at, holdout, lead_time=0, minimum=1, multiple=1):
    """Keeps stock, backlog and open orders apart, as a storekeeper would."""
    on_hand, owed, on_order = max(levels_at(0)[1], 0), 0, []
    cost = served = stock = 0
    for period, demand in enumerate(sales):
        s, S = levels_at(period)
        position, charge = on_hand - owed + sum(size for _, size in on_order), 0
        if position <= s:
            size = max(S - position, minimum)
            while size % multiple:
                size += 1
            on_order.append((period + lead_time, size))
            charge = COSTS["fixed"]
        on_hand += sum(size for due, size in on_order if due == period)
        on_order = [order for order in on_order if order[0] > period]
        late = min(owed, on_hand)
        prompt = min(demand, on_hand - late)
        on_hand, owed = on_hand - late - prompt, owed - late + demand - prompt
        if period >= len(sales) - holdout:
            cost += charge + COSTS["holding"] * on_hand + COSTS["shortage"] * owed
            served, stock = served + prompt, stock + on_hand
    return cost, served, stock / holdout


def textbook(method, past, lead_time):
    h, b, K = COSTS.values()
    u, d = statistics.mean(past), statistics.stdev(past)
    uL, dL = u * (lead_time + 1), d * math.sqrt(lead_time + 1)
    if method == "normal":
        s = round(uL + statistics.NormalDist().inv_cdf(b / (b + h)) * dL)
        return s, s + max(1, round(math.sqrt(2 * K * u / h)))
    Q = 1.30 * u**0.494 * (K / h) ** 0.506 * (1 + dL**2 / u**2) ** 0.116
    w = math.sqrt(Q * h / (dL * b))
    s = 0.973 * uL + dL * (0.183 / w + 1.063 - 2.192 * w)
    return round(s), round(s + Q)


def test_every_score_matches_a_slow_replay():
    sales, number = lumpy(24, 40), np.arange(24)
    terms = {"lead_time": number % 6, "minimum": 1 + 40 * (number % 5 == 0)}
    terms["multiple"] = 1 + 5 * (number % 7 == 0)
    items = pl.DataFrame({"sku": codes(24), **terms, "min": number, "max": 2 * number + 9})
    found = backtest(wide(sales), items, holdout=12, **COSTS).backtest
    assert list(found.methods) == ["ssflow", "normal", "power", "smoothed", "current"]
    for method, score in found.methods.items():
        rows = found.scores.filter(method=method)
        slow = [
            slow_replay(
                sales[item], lambda _, own=own: own, 12, **{k: v[item] for k, v in terms.items()}
            )
            for item, own in enumerate(rows.select("reorder_point", "order_up_to").rows())
        ]
        cost, served, stock = np.array(slow).T
        assert rows["cost"].to_list() == cost.tolist()
        assert score.cost == cost.sum()
        assert score.fill_rate == pytest.approx(served.sum() / sales[:, -12:].sum())
        assert score.mean_stock == pytest.approx(stock.sum())
    assert sum(score.items_won for score in found.methods.values()) == pytest.approx(1)
    assert found.scores.filter(method="current")["reorder_point"].to_list() == number.tolist()


@pytest.mark.parametrize("refit", [None, 5])
def test_the_baselines_are_the_textbook_rules_refitted_alike(refit):
    sales = lumpy(10, 42).tolist()
    found = backtest(wide(sales), holdout=12, refit=refit, lead_time=2, **COSTS).backtest
    for method in ("normal", "power"):
        for own, cost in zip(sales, found.scores.filter(method=method)["cost"], strict=True):

            def levels_at(period, own=own, method=method):
                origin = 30 + (max(period - 30, 0) // refit * refit if refit else 0)
                return textbook(method, own[:origin], 2)

            assert cost == slow_replay(own, levels_at, 12, 2)[0]


def test_the_backtest_scores_the_plan_that_would_have_been_made():
    sales = lumpy(30, 40)
    then = ssflow.plan(wide(sales[:, :30]), horizon=10, lead_time=1, **COSTS)
    found = backtest(wide(sales), holdout=10, lead_time=1, **COSTS)
    assert found.plan.equals(then)
    promised = (then["mean"] * then["fill_rate"]).sum() / then["mean"].sum()
    assert found.backtest.methods["ssflow"].promised_fill_rate == pytest.approx(promised)


def test_held_out_sales_cannot_change_any_level():
    sales = lumpy(30, 60)
    sales[0] = [0] * 12 + [4] * 48
    sales[1, 29] = 500
    other = sales.copy()
    other[:, 30:] = 7 * lumpy(30, 30, seed=1)
    # A long later gap would make item 0 look old, and a return would undo item 1's large order.
    other[0, 30:-1] = 0
    returned = pl.DataFrame({"sku": ["1"], "date": [monday(30)], "quantity": [-500]})
    one, another = (
        backtest(lines, holdout=30, **COSTS).backtest
        for lines in (long(sales), pl.concat([long(other), returned]))
    )
    assert one.scores[LEVELS].equals(another.scores[LEVELS])
    assert one.methods["ssflow"].cost != another.methods["ssflow"].cost


def test_items_that_cannot_be_scored_are_counted_and_left_out_for_all():
    gap = np.nan
    sales = wide([[1, 2, 3, 4], [gap, gap, 3, 4], [1, 2, gap, gap], [0, 0, 0, 2], [1, 2, 3, 4]])
    items = pl.DataFrame({"sku": ["4", "0"], "lead_time": [-1, 0], "min": [1, 1], "max": [5, 5]})
    found = backtest(sales, items, holdout=2, **COSTS).backtest
    assert list(found.left_out.values()) == [1, 1, 1]
    assert [score.items for score in found.methods.values()] == [2, 2, 2, 2, 1]
    assert found.methods["current"].ssflow_cost == found.scores["cost"][0]


@pytest.mark.parametrize("terms", [{"shortage": 9, "fixed": 0}, {"fill_rate": 0.9, "fixed": 9}])
def test_the_baselines_have_levels_where_their_formulas_break_down(terms):
    found = backtest(wide([[5] * 8, [0] * 7 + [1], [1, 9] * 4]), holdout=2, holding=1, **terms)
    scores = found.backtest.scores
    assert scores.height == 12
    assert (scores["order_up_to"] > scores["reorder_point"]).all()


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"holdout": 3}, "give 1 to 2"),
        ({"holdout": 0}, "give 1 to 2"),
        ({"refit": 0}, "--refit"),
        ({"refit": 1.5}, "whole number"),
        ({"holdout": "1"}, "whole number"),
    ],
)
def test_a_holdout_that_does_not_fit_is_refused(given, said):
    with pytest.raises(ssflow.InputError, match=said):
        backtest(wide([[1, 2, 3, 4]]), **{"holdout": 1, **given}, **COSTS)


def test_a_backtest_with_nothing_to_score_says_why():
    items = pl.DataFrame({"sku": ["0"], "lead_time": [-1]})
    with pytest.raises(ssflow.InputError, match=r"no item can be scored.*lead_time"):
        backtest(wide([[1, 2, 3, 4]]), items, holdout=1, **COSTS)

"""Planning again from a kept dataset and kept forecasts."""

from collections import Counter

import numpy as np
import polars as pl
import pytest

from ssflow.planning import kept as kept_module
from ssflow.planning.kept import Kept
from ssflow.planning.pipeline import make_plan
from tests.planning.made_up import codes, lumpy, request_of, wide

SALES = wide(lumpy(12, 30))
ITEMS = pl.DataFrame({"sku": codes(12), "cost": np.arange(12) + 20.0, "on_hand": 4})
FIRST = {"holding_rate": 0.25, "fixed": 15, "fill_rate": 0.9, "lead_time": 1}


@pytest.fixture
def calls(monkeypatch):
    """Counts how often each of the two stages runs."""
    counts = Counter()

    def counting(name, stage):
        return lambda *arguments: counts.update([name]) or stage(*arguments)

    for name in "read", "forecast":
        monkeypatch.setattr(kept_module, name, counting(name, getattr(kept_module, name)))
    return counts


def planned(changes, kept=None, items=ITEMS):
    return make_plan(request_of(SALES, items, FIRST | changes), kept=kept)


@pytest.mark.parametrize(
    ("changes", "again"),
    [
        ({"fill_rate": 0.99}, ""),
        ({"fill_rate": None, "shortage_ratio": 30}, ""),
        ({"fill_rate": None, "service_level": 0.97}, ""),
        ({"fill_rate": None, "total_fill_rate": 0.97}, ""),
        ({"fill_rate": None, "budget": 5000}, ""),
        ({"fixed": 80}, ""),
        ({"supplier_fixed": 200}, ""),
        ({"max_cover": 4}, ""),
        ({"lead_time": "9 days"}, ""),
        ({"lead_time": 3}, "forecast"),
        ({"holding_rate": 0.5}, "forecast"),
        ({"horizon": 2}, "forecast"),
        ({"model": "poisson"}, "forecast"),
        ({"period": "month"}, "read forecast"),
        ({"item_column": {"position": ""}}, "read forecast"),
        ({"explain": "3"}, "read forecast"),
    ],
    ids=str,
)
def test_a_plan_from_kept_stages_is_the_fresh_one_and_repeats_only_what_it_must(
    calls, changes, again
):
    fresh, kept = planned(changes), Kept()
    first = planned({}, kept)
    calls.clear()
    second = planned(changes, kept)
    assert calls == Counter(again.split())
    assert not second.plan.equals(first.plan) or second.explanation != first.explanation
    for name in "plan", "items", "by_period":
        assert getattr(second, name).equals(getattr(fresh, name))
    for name in "summary", "warnings", "ledgers", "explanation":
        assert getattr(second, name) == getattr(fresh, name)
    assert planned({}, kept).plan.equals(first.plan)


def test_lines_that_were_kept_for_one_explanation_serve_another(calls):
    fresh, kept = planned({"explain": "5", "fill_rate": 0.99}), Kept()
    planned({"explain": "3"}, kept)
    calls.clear()
    assert planned({"explain": "5", "fill_rate": 0.99}, kept).explanation == fresh.explanation
    assert not calls


def test_an_item_that_a_new_target_makes_plannable_is_forecast(calls):
    items, kept = ITEMS.with_columns(shortage=pl.Series([None, *[3.0] * 11])), Kept()
    assert planned({"fill_rate": None}, kept, items).plan["status"][0] == "error"
    calls.clear()
    second = planned({}, kept, items)
    assert calls == {"forecast": 1}
    assert second.plan["status"][0] == "ok"
    assert second.plan.equals(planned({}, items=items).plan)


def test_another_table_is_read():
    kept, dearer = Kept(), ITEMS.with_columns(pl.col("cost") * 9)
    planned({}, kept)
    assert planned({}, kept, dearer).plan.equals(planned({}, items=dearer).plan)

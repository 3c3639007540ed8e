"""The headline of a backtest, from scores that are small enough to check by eye."""

from dataclasses import asdict, replace

import pytest

from ssflow import Score
from ssflow.model.catalogue.verdict import verdict

OWN = Score(
    cost=90,
    fill_rate=0.95,
    promised_fill_rate=0.96,
    mean_stock=10,
    items_won=0.5,
    items=40,
    ssflow_cost=90,
    ssflow_fill_rate=0.95,
    target_fill_rate=None,
    falls_short=False,
)
RIVAL = replace(OWN, cost=100, fill_rate=0.93, saving_low=0.02, saving_high=0.2)


def said(**changes):
    methods = {name: asdict(replace(RIVAL, **fields)) for name, fields in changes.items()}
    return verdict({"ssflow": asdict(OWN), **methods}, 8, "week")


def test_the_cheapest_textbook_rule_that_serves_well_is_named():
    assert said(normal={"cost": 120}, power={}, smoothed={"cost": 5, "falls_short": True}) == {
        "verdict": "Over the last 8 weeks, ssflow would have cost 10.0% less than the best "
        "textbook rule with comparable service, the power approximation, and filled 95.0% of "
        "demand against its 93.0%."
    }


@pytest.mark.parametrize(
    ("fields", "ending"),
    [
        (
            {"saving_low": -0.03},
            "That saving may be luck: its 95% interval runs from 3.0% more to 20.0% less.",
        ),
        ({"saving_low": None, "items": 3}, "With only 3 items, that saving may be luck."),
        ({"cost": 80, "saving_low": -0.2, "saving_high": -0.1}, "against its 93.0%."),
        (
            {"cost": 0, "fill_rate": None},
            "nothing for the best textbook rule, normal safety stock.",
        ),
        ({"falls_short": True}, "filled 95.0% of demand. Every textbook rule missed the target."),
    ],
)
def test_it_says_how_far_the_comparison_can_be_trusted(fields, ending):
    assert said(normal=fields)["verdict"].endswith(ending)


def test_current_levels_are_compared_on_the_items_that_have_them():
    some = {"items": 10, "cost": 20, "ssflow_cost": 15, "ssflow_fill_rate": 0.99}
    assert said(normal={}, current=some)["current"] == (
        "On the 10 of 40 items that have current levels, ssflow would have cost 25.0% less than "
        "those levels, and filled 99.0% of demand against their 93.0%."
    )
    assert "12.5% more than your current levels" in said(current={"cost": 80})["current"]

"""A plan from a forecast and an item table, with no sales file."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import ssflow
from tests.planning.made_up import COSTS, catalogue, codes, long, lumpy, monday, row, wide

PAST, COMING = 42, 16
MEANS = np.outer([2, 9, 30, 0.4], 1.5 + np.sin(np.arange(COMING) / 2)).round(2)
ITEMS = pl.DataFrame(
    {
        "sku": codes(4),
        "Lead time (days)": [7, 14, 10, 0],
        "cost": [5, 8, 2, 40],
        "on_hand": [1, 20, 30, 0],
        "multiple": [1, 6, 1, 1],
    }
)


def forecast(means=MEANS, day=lambda week: monday(PAST + week)):
    rows = [(str(item), day(at), mean) for (item, at), mean in np.ndenumerate(means)]
    table = pl.DataFrame(rows, ["sku", "date", "mean"], orient="row")
    return table.with_columns(std=(2 * pl.col("mean")).sqrt())


@pytest.mark.parametrize(
    "terms",
    [
        COSTS,
        {"holding_rate": 0.25, "fixed": 5, "fill_rate": 0.97, "horizon": 6},
        {"holding": 1, "fixed": 20, "total_fill_rate": 0.95},
        COSTS | {"open_orders": pl.DataFrame({"sku": ["2"], "due": [monday(PAST + 1)], "qty": 70})},
    ],
    ids=["costs", "target", "total", "open orders"],
)
def test_the_plan_is_the_one_that_the_same_forecast_gives_beside_sales(terms):
    alone = catalogue(None, ITEMS, forecast=forecast(), **terms)
    beside = catalogue(wide(1 + lumpy(4, PAST)), ITEMS, forecast=forecast(), **terms)
    assert alone.plan.select("status", "model", "sold").unique().rows() == [("ok", "given", None)]
    assert alone.plan.drop("sold").equals(beside.plan.drop("sold"))
    assert alone.by_period.equals(beside.by_period)
    assert alone.orders.height
    assert alone.orders.equals(beside.orders)
    assert (alone.period, alone.periods) == ("week", ())
    assert [each.used for each in alone.ledgers[:2]] == [4, MEANS.size]


def test_a_flat_forecast_gives_the_published_policy():
    given = forecast(np.full((1, 4), 10.0)).drop("std")
    plan = ssflow.plan(items=pl.DataFrame({"sku": ["0"]}), forecast=given, **COSTS)
    assert plan.row(0)[:4] == ("0", 6, 40, pytest.approx(35.022, abs=5e-4))


def test_an_item_that_the_forecast_lacks_takes_its_mean_or_is_an_error():
    items = pl.DataFrame({"sku": ["0", "own", "none", "zero"], "mean": [99, 10, None, 0]})
    found = catalogue(None, items, forecast=forecast(), **COSTS)
    assert row(found.plan, "0")["model"] == "given"
    assert found.plan.filter(sku="own").row(0)[:3] == ("own", 6, 40)
    assert row(found.plan, "zero")["status"] == "no-demand"
    assert row(found.plan, "none")["status"] == "error"
    assert row(found.plan, "none")["note"].endswith("to --forecast, or fill in a mean column")
    assert any("no item has, and NOT used: 3 (1, 2, 3)" in each for each in found.warnings)
    assert not any("not in the sales" in each for each in found.warnings)


def test_a_period_that_the_forecast_skips_is_filled_and_pointed_out():
    given = forecast(np.array([[1.0, 2, 3, 4], [5, 6, 7, 8]]))
    whole, holed = (
        catalogue(None, ITEMS[:2], forecast=each, **COSTS)
        for each in (given, given.filter(~pl.col("mean").is_in([3.0, 5.0])))
    )
    assert holed.by_period["mean"].to_list() == [1, 2, 2, 4, 6, 6, 7, 8]
    assert any("2 week(s) of some items have no forecast" in each for each in holed.warnings)
    assert not any("have no forecast" in each for each in whole.warnings)


WEDNESDAY = date(2025, 1, 8)


@pytest.mark.parametrize(
    ("day", "count", "asked", "period", "starts", "mean"),
    [
        (
            lambda at: date(2025, 1 + at, 1),
            5,
            None,
            "month",
            [date(2025, m, 1) for m in (1, 2, 3)],
            3,
        ),
        (lambda at: WEDNESDAY + timedelta(at), 2, None, "day", [WEDNESDAY, date(2025, 1, 9)], 3),
        (
            lambda at: WEDNESDAY + timedelta(at),
            16,
            "week",
            "week",
            [WEDNESDAY, date(2025, 1, 15)],
            21,
        ),
        (lambda at: WEDNESDAY, 1, "week", "week", [WEDNESDAY], 3),
        (lambda at: "2025-03", 1, None, "month", [date(2025, 3, 1)], 3),
    ],
    ids=["months", "days", "days as weeks", "one date", "one month"],
)
def test_the_periods_come_from_the_forecasts_dates(day, count, asked, period, starts, mean):
    given = forecast(np.full((1, count), 3.0), day)
    found = catalogue(None, ITEMS[:1], forecast=given, period=asked, **COSTS)
    assert found.period == period
    assert found.by_period.select("date", "mean").rows() == [(each, mean) for each in starts]
    assert any(f"the plan starts at this table's first {period}" in each for each in found.warnings)


def test_a_wide_forecast_and_one_with_empty_past_rows_give_the_same_plan():
    past = forecast(day=monday).with_columns(mean=None, std=None)
    wide_one = forecast().pivot("date", index="sku", values="mean")
    tables = forecast().drop("std"), wide_one, pl.concat([past, forecast()], how="vertical_relaxed")
    plain, *others = (
        catalogue(None, ITEMS, forecast=each.drop("std", strict=False), **COSTS) for each in tables
    )
    assert [each.by_period.equals(plain.by_period) for each in others] == [True, True]


def test_each_location_has_its_own_forecast_or_they_are_added_up():
    sites = [forecast(MEANS * n).with_columns(store=pl.lit(at)) for n, at in ((1, "N"), (2, "S"))]
    items = pl.DataFrame({"sku": "1", "store": ["N", "S"]})
    apart, added = (
        ssflow.plan(items=items, forecast=pl.concat(sites), by_location=each, **COSTS)["mean"]
        for each in (True, False)
    )
    assert [*apart, *added] == pytest.approx(MEANS[1, :13].mean() * np.array([1, 2, 3]))


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"forecast": forecast(MEANS[:, :1])}, "has only one date, .* give --period"),
        ({"forecast": forecast().with_columns(mean=None, std=None)}, "has no figures; add"),
        ({"forecast": forecast(day=lambda at: monday(2 * at))}, "the dates are 2 weeks apart"),
        ({"period": "day"}, "has one forecast a week, and a period is a day"),
        ({"model": "poisson"}, "--model would do nothing, as there is no sales file;"),
        ({"in_stock": long(lumpy(2, 4))}, "--in-stock would do nothing"),
        ({"forecast": None, "horizon": 3}, "there is no sales file or --forecast"),
        (
            {"forecast": None, "period": "week"},
            "has no mean column, .* give the sales or a --forecast",
        ),
        ({"items": None}, "nothing to plan; give a sales file, or --items"),
        ({"items": ITEMS.drop("on_hand"), "open_orders": long(lumpy(2, 4))}, "the stock on hand"),
    ],
)
def test_what_cannot_be_planned_is_refused_with_the_remedy(options, said):
    with pytest.raises(ssflow.InputError, match=said):
        ssflow.plan(**{"items": ITEMS, "forecast": forecast()} | COSTS | options)


def test_the_command_writes_every_file_explains_and_saves_its_settings(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ITEMS.write_csv("items.csv")
    forecast().write_csv("f.csv")
    pl.DataFrame({"sku": ["2"], "due": [monday(PAST - 1)], "qty": 7}).write_csv("open.csv")
    words = "plan --items items.csv --forecast f.csv --open-orders open.csv --holding 1 --fixed 64"
    words += " --shortage 9 -o plan.csv --by-period levels.csv --orders orders.csv"
    done = cli(*words.split(), "--report=html=plan.html", "--save-settings=mine.toml")
    assert done.exit_code == 0, done.stderr
    assert "dated before the forecast, and are taken to arrive now" in done.stderr
    assert "Read items.csv: 4 lines" in done.stdout
    assert pl.read_csv("levels.csv")["date"][0] == str(monday(PAST))
    assert pl.read_csv("orders.csv").filter(sku=2)["due"][0] == str(monday(PAST) + timedelta(10))
    assert cli("plan", "--settings=mine.toml", "-o", "again.csv").exit_code == 0
    assert pl.read_csv("again.csv").equals(pl.read_csv("plan.csv"))
    told = " ".join(cli("plan", "--settings=mine.toml", "--explain=2").stdout.split())
    assert "by the given model" in told
    assert "from items.csv, column 'Lead time (days)'" in told
    assert "the position is 37, with 7 on its way" in told

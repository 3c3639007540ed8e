"""Invented files in the layouts of real systems, from the file to the plan."""

import csv
import io
from pathlib import Path

import polars as pl
import pytest

import ssflow
from ssflow.errors import InputError
from tests.planning.made_up import catalogue, row

FOLDER = Path(__file__).parents[1] / "exports"
TERMS = {"period": "week", "shortage_ratio": 19, "fixed": 15}
PEGS, NAMED = {"PEG-1": 32, "HOOK-2": 14}, {"Oak peg": 32, "Tin hook": 14}
SOLD = {
    "shopify-cancelled.csv": PEGS,
    "shopify-blank-sku.csv": NAMED,
    "status-cancelled.csv": {"K1": 32, "K2": 14},
    "amazon-orders-line-price.tsv": PEGS,
    "odoo-stock-move.xlsx": {"Oak peg": 26},
    "odoo-mixed-units.xlsx": {"Oak peg": 128},
    "odoo-move-line-done.xlsx": {"Oak peg": 32},
    "sap-mb51-receipts-and-issues.xlsx": {"70000001": 32},
    "sap-mb51-issues-negative-pt.csv": {"700001": 32, "700002": 14},
    "quickbooks-detail.csv": NAMED,
    "dates-as-rows.csv": {"X01AA": 32, "X02BB": 14},
    "nixtla-y.csv": {"P1": 32, "P2": 14},
    "m5-wide-stores.csv": {"TOY_1": 46},
    "stores-summed.csv": {"501": 46},
    "till-no-quantity.csv": {"Rye loaf": 32, "Bun": 14},
    "square-variants-no-sku.csv": {"Candle - Small": 32, "Candle - Large": 14},
    "ru-two-row-header.xlsx": {"Лампа": 32, "Полка": 14},
    "credit-notes.csv": {"LMP-1": 215, "RUG-2": 143},
    "odoo-orders-date-once.csv": {"[LMP-1] Desk lamp": 296, "[RUG-2] Jute rug": 143},
    "erpnext-week-52.csv": {"LMP-1": 802, "RUG-2": 244},
    "binary-codes.parquet": {"A": 150, "B": 1500},
    "offset-zone.parquet": {"A": 191, "B": 1690},
    "unused-durations.xlsx": {"A": 270},
    "stray-date.csv": {"A": 7244, "B": 1577, "C": 3069},
}
PERIODS = {
    "sap-mb51-issues-negative-pt.csv": "month",
    "ru-two-row-header.xlsx": "month",
    "monthly.csv": "month",
    "m5-wide-stores.csv": "day",
}


def planned(sales, items=None, **options):
    terms = TERMS | {"period": PERIODS.get(sales, "week")} | options
    terms |= {} if "holding_rate" in terms else {"holding": 1}
    return catalogue(sales and FOLDER / sales, items and FOLDER / items, **terms)


def column(result, name, key="sku"):
    return dict(result.plan.select(key, name).iter_rows())


def said(result):
    return "\n".join(result.warnings)


@pytest.mark.parametrize("name", SOLD)
def test_the_units_sold_are_right(name):
    result = planned(name)
    assert column(result, "sold") == SOLD[name]
    units = result.ledgers[0].units
    assert units["sold"] - units.get("returned", 0) == sum(SOLD[name].values())


@pytest.mark.parametrize("name", [name for name in SOLD if name.endswith(".csv")])
def test_letter_case_and_encoding_change_nothing(name, tmp_path):
    text = (FOLDER / name).read_text(encoding="utf-8-sig")
    (tmp_path / name).write_text(text.upper(), encoding="utf-16")
    result = planned(tmp_path / name, period=PERIODS.get(name, "week"))
    assert column(result, "sold") == {sku.upper(): sold for sku, sold in SOLD[name].items()}


@pytest.mark.parametrize(
    ("name", "sold"),
    [("m5-wide-stores.csv", {"ZZ_1": 32, "ZZ_2": 14}), ("stores-summed.csv", {"1": 32, "2": 14})],
)
def test_stores_are_planned_apart_or_said_to_be_added(name, sold):
    assert column(planned(name, by_location=True), "sold", "location") == sold
    assert "2 locations were added up; give --by-location" in said(planned(name))


@pytest.mark.parametrize(
    ("name", "cause"),
    [("sap-mb51-receipts-only.xlsx", "no demand in it.*'101'"), ("hidden-sheet.xlsx", "is hidden")],
)
def test_a_file_with_nothing_to_plan_from_is_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        planned(name)


@pytest.mark.parametrize("name", ["amazon-orders-line-price.tsv", "shopify-cancelled.csv"])
def test_holding_is_charged_on_the_price_of_one_unit(name):
    result = planned(name, holding_rate=0.25)
    prices = dict(result.items.select("sku", pl.col("holding") * 52 / 0.25).iter_rows())
    assert prices == pytest.approx({"PEG-1": 4, "HOOK-2": 6})


def test_the_summary_names_the_system_and_accounts_for_every_line(cli, tmp_path):
    terms = "--holding", 1, "--shortage", 9, "--fixed", 5, "--period", "week"
    shown = cli("plan", FOLDER / "odoo-stock-move.xlsx", *terms, "-o", tmp_path / "plan.csv").stdout
    for line in "recognised as Odoo stock moves", "26 units sold", "1 set aside: scrap (2 units)":
        assert f"  {line}\n" in shown


def test_a_stray_date_adds_no_empty_weeks_unless_asked():
    result = planned("stray-date.csv")
    assert len(result.periods) == 104
    assert "'2026-06-22' (row 314)" in said(result)
    assert len(planned("stray-date.csv", all_dates=True).periods) == 130


def test_a_week_at_the_turn_of_the_year_stays_among_its_neighbours():
    result = planned("erpnext-week-52.csv")
    assert (len(result.periods), result.sales[0].min()) == (40, 11)
    assert "'Week 52 2023' was read as the week of 2022-12-26" in said(result)


def test_an_empty_lead_time_is_pointed_out():
    assert "empty lead time, taken to arrive at once: 1 (B)" in said(
        planned("weekly.csv", "lt-blank.csv")
    )


def test_bare_lead_times_that_look_like_days_are_doubted_until_the_unit_is_given():
    doubted = planned("weekly.csv", "lt-plain-header.csv")
    assert "more likely DAYS; give --lead-time-unit day" in said(doubted)
    assert "bare numbers in 'Lead Time' are weeks" in doubted.ledgers[1].readings
    settled = planned("weekly.csv", "lt-plain-header.csv", lead_time_unit="day")
    assert column(settled, "lead_time") == {"A": 2, "B": 3}
    assert "DAYS" not in said(settled)


def test_a_cell_may_hold_a_duration():
    found = column(planned("weekly.csv", "lt-cells.csv"), "lead_time")
    assert found == pytest.approx({"A": 10 / 7, "B": 1.5})


def test_three_days_do_not_hold_a_month_of_stock():
    item = row(planned("monthly.csv", "lt-3-days.csv").plan, "A")
    assert item["order_up_to"] == pytest.approx(item["mean"] * 1.1 + 35, abs=10)


def test_holding_is_charged_on_cost_and_not_on_the_selling_price():
    result = planned("weekly.csv", "price-and-cost.csv", holding_rate=0.25)
    assert result.items["holding"].to_list() == pytest.approx([10 * 0.25 / 52] * 2)


def test_a_standard_deviation_is_read():
    assert column(planned(None, "sd.csv"), "variance") == {"A": 1600}


def test_a_service_level_is_no_fill_rate():
    found = planned("weekly.csv", "service-level.csv")
    assert found.items["target"].to_list() == [None, None]
    assert found.plan["service_level"][0] >= 0.99


def test_stock_is_added_up_where_sales_are():
    files = "warehouses.csv", "warehouses-items.csv"
    assert planned(*files).items["position"].to_list() == [200]
    assert planned(*files, by_location=True).items["position"].to_list() == [100, 100]


def test_an_earlier_plan_sets_no_targets_and_no_costs():
    assert planned("weekly.csv", "last-plan.csv").plan.equals(planned("weekly.csv").plan)


def test_a_plan_can_be_given_back_for_its_lead_times(tmp_path):
    first = planned("weekly.csv", "lt-cells.csv").plan
    first.write_csv(tmp_path / "plan.csv")
    again = planned("weekly.csv", tmp_path / "plan.csv").plan
    assert again.drop("stock_value", "unit_cost").equals(first.drop("stock_value", "unit_cost"))


@pytest.mark.parametrize(
    ("sales", "items", "positions"),
    [
        ("odoo-sales.csv", "odoo-rules.csv", [85, -3]),
        ("odoo-sales.csv", "odoo-products.csv", [5, 6]),
        ("lamps.csv", "erpnext-projected-qty.csv", [-9, 70]),
    ],
)
def test_the_position_is_the_systems_own(sales, items, positions):
    result = planned(sales, items)
    assert result.items["position"].to_list() == positions
    assert result.plan["sold"].to_list() == [296, 143]
    assert "--item-column" not in said(result)


def test_supplier_minimums_are_found():
    found = column(planned("lamps.csv", "supplier-min-purchase.csv"), "order_now")
    assert found == {"LMP-1": 120, "RUG-2": 60}


def test_files_that_hardly_match_are_called_out():
    assert "ONLY 0 OF 2 ITEMS" in said(planned("weekly.csv", "odoo-products.csv"))


def test_a_merged_lead_time_reaches_all_its_items():
    assert planned(None, "merged-lead-time.xlsx").plan["lead_time"].to_list() == [4, 4, 4]


def test_an_error_value_as_text_is_no_zero():
    item = row(planned("na-as-text.xlsx").plan, "A")
    assert (item["status"], item["sold"]) == ("error", None)
    assert "'#N/A'" in item["note"]


@pytest.mark.parametrize(
    "name", ["quickbooks-detail.csv", "dates-as-rows.csv", "shopify-cancelled.csv"]
)
def test_a_further_column_and_another_order_change_nothing(name, saved):
    rows = csv.reader((FOLDER / name).read_text(encoding="utf-8-sig").splitlines())
    text = io.StringIO()
    csv.writer(text).writerows(["Remarks", *row[::-1]] if len(row) > 1 else row for row in rows)
    assert column(planned(saved(text.getvalue())), "sold") == SOLD[name]


def test_a_no_break_space_makes_no_second_item(saved):
    text = (FOLDER / "till-no-quantity.csv").read_text().replace("Rye loaf", "Rye\xa0loaf", 1)
    assert column(planned(saved(text)), "sold") == SOLD["till-no-quantity.csv"]


def test_the_erp_is_told_to_stop_buying_inactive_items(tmp_path):
    items = pl.DataFrame({"sku": ["A", "B"], "mean": 5, "active": ["yes", "no"]})
    terms = {"holding": 1, "shortage": 9, "fixed": 5, "lead_time": 1, "period": "week"}
    with pytest.warns(ssflow.SsflowWarning) as caught:
        ssflow.plan(items=items, format="odoo", output=tmp_path / "rules.csv", **terms)
    advice = "archive any rule that the ERP has for the 1 inactive item, such as 'B'"
    assert any(advice in str(each.message) for each in caught)
    assert pl.read_csv(tmp_path / "rules.csv").height == 1

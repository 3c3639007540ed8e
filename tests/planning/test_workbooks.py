"""The sheet that a planner reads, as openpyxl sees it, and the reason on each of its lines."""

import re

import openpyxl
import polars as pl
import pytest

import ssflow
from ssflow.tables import write_table
from tests.planning.made_up import catalogue

TERMS = {"holding": 0.1, "shortage": 9, "fixed": 20, "lead_time": 2, "period": "week"}
ITEMS = pl.DataFrame(
    {
        "sku": ["FULL", "007", "=1+1", "BULK", "IDLE", "OWED", "UNSEEN", "BAD"],
        "supplier": ["Zed", "Zed", "To order", "Zed", "Zed", "Zed", "Zed", "Zed"],
        "mean": [10, 10, 10, 10, 0, 0, 10, -1],
        "cost": [2, 2, 30, 2, 2, 2, 2, 2],
        "on_hand": [5000, 8, 3, 0, 0, 0, None, 1],
        "on_order": [0, 4, 0, 0, 0, 0, 0, 0],
        "backorders": [0, 0, 0, 0, 0, 3, 0, 0],
        "multiple": [1, 50, 1, 1, 1, 1, 1, 1],
        "minimum": [1, 1, 1, 1500, 1, 1, 1, 1],
    }
)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workbooks")
    paths = {name: folder / f"{name}.xlsx" for name in ("output", "orders", "actions")}
    return catalogue(None, ITEMS, **TERMS, **paths), paths


def lines_of(sheet):
    header, *rows = sheet.values
    return {row[0]: dict(zip(header, row, strict=True)) for row in rows}


@pytest.mark.parametrize(("name", "first"), [("output", "plan"), ("orders", "Orders")])
def test_a_workbook_opens_on_the_planners_sheet_behind_the_released_one(written, name, first):
    found, paths = written
    book = openpyxl.load_workbook(paths[name])
    sheet = book.active
    assert (book.sheetnames[0], sheet.title) == (first, "To order")
    assert [each.title for each in book if each.sheet_view.tabSelected] == ["To order"]
    assert [cell.value for cell in sheet[1]] == [
        *("Item", "Name", "Supplier", "On hand", "On order", "Stock and orders", "Min", "Max"),
        *("Order", "Value", "Reason"),
    ]
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("B2", sheet.dimensions)
    assert (sheet["I2"].number_format, sheet["J2"].number_format) == ("#,##0", "#,##0.00")
    assert (sheet["A2"].value, sheet["A2"].data_type) == ("=1+1", "s")
    lines = lines_of(sheet)
    assert [*lines][:4] == ["=1+1", "BULK", "007", "OWED"]
    assert len(lines) == (ITEMS.height if name == "output" else 4)
    for sku, *figures in found.orders.select("sku", "quantity", "value", "reason").rows():
        assert [lines[sku][each] for each in ("Order", "Value", "Reason")] == figures


def test_every_line_says_why(written):
    lines = lines_of(openpyxl.load_workbook(written[1]["output"]).active)
    low = "Stock and orders of {} are at or below the min of {Min}"
    full = lines["FULL"]
    assert lines.pop("BAD")["Reason"].startswith("Not planned: the items, row 8: mean")
    assert {sku: line["Reason"] for sku, line in lines.items()} == {
        "=1+1": low.format(3, **lines["=1+1"]),
        "007": low.format(12, **lines["007"]) + "; rounded up to packs of 50",
        "BULK": low.format(0, **lines["BULK"]) + "; raised to the minimum order of 1,500",
        "OWED": "Customers are owed 3 more than stock and orders",
        "FULL": f"Stock and orders of 5,000 are above the min of {full['Min']}, "
        f"with an excess of {5000 - full['Max']:,}",
        "IDLE": "No demand is expected",
        "UNSEEN": "Its stock is not known",
    }


def test_an_order_that_the_min_and_max_would_not_give_shows_the_levels_that_do(cli, tmp_path):
    files = {name: tmp_path / f"{name}.csv" for name in ("items", "forecast", "open-orders")}
    files["items"].write_text("sku,on_hand\nA,0\n")
    files["forecast"].write_text("sku,2025-03-03,2025-03-10,2025-03-17\nA,10,10,10\n")
    files["open-orders"].write_text("sku,due date,quantity\nA,2025-09-01,300\n")
    given = [word for name, path in files.items() for word in (f"--{name}", path)]
    terms = ["--holding", "0.1", "--shortage", "9", "--fixed", "20", "--lead-time", "2"]
    shown = cli("plan", *given, *terms, "-o", tmp_path / "plan.xlsx").stdout
    line = lines_of(openpyxl.load_workbook(tmp_path / "plan.xlsx").active)["A"]
    said = "Stock of 0, not counting 300 that come too late, is at or below .* min of"
    assert re.fullmatch(rf"{said} \d+; order up to {line['Order']}", line["Reason"])
    assert f"Order {line['Order']} of A. {line['Reason']}." in " ".join(shown.split())


def test_the_actions_are_a_sheet_of_the_plan_and_a_workbook_of_their_own(written):
    found, paths = written
    beside = [*openpyxl.load_workbook(paths["output"])["Actions"].values]
    own = [*openpyxl.load_workbook(paths["actions"]).active.values]
    assert own[0] == tuple(found.actions.columns)
    expected = found.actions.select("action", "sku", "reason").rows()
    for rows in beside, own:
        assert [(row[0], row[1], row[-1]) for row in rows[1:]] == expected


def test_the_sheet_names_the_location_where_there_is_one(tmp_path):
    items = pl.DataFrame({"sku": "A", "location": ["East", "West"], "mean": 9, "on_hand": [90, 0]})
    ssflow.plan(items=items, by_location=True, output=tmp_path / "plan.xlsx", **TERMS)
    header, *rows = openpyxl.load_workbook(tmp_path / "plan.xlsx").active.values
    assert header[3:7] == ("Location", "On hand", "On order", "Min")
    assert [row[3:5] for row in rows] == [("West", 0), ("East", 90)]


@pytest.mark.parametrize("ending", ["csv", "xlsx", "json", "parquet"])
@pytest.mark.parametrize("width", [11, 20, 26])
def test_a_plan_of_any_width_is_a_previous_plan(tmp_path, ending, width):
    path, items = tmp_path / f"plan.{ending}", ITEMS[:4]
    plan = ssflow.plan(items=items, output=path, **TERMS)
    assert plan.width == 26
    if width < plan.width:
        write_table(plan[:, :width], path)
    assert catalogue(None, items, previous=path, **TERMS).summary["previous"]["unchanged"] == 4


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_plan_as_an_item_table_gives_no_stock_that_lacks_its_open_orders(tmp_path, ending):
    items = pl.DataFrame({"sku": ["A"], "mean": 10, "on_hand": 2, "on_order": 70, "cost": 4})
    first = ssflow.plan(items=items, output=(path := tmp_path / f"plan.{ending}"), **TERMS)
    again = ssflow.plan(items=path, **TERMS)
    assert again[:, :5].equals(first[:, :5])
    assert again.select("order_now", "unit_cost", "supplier").row(0) == (None, None, None)
    named = ssflow.plan(items=path, item_column={"position": "on_hand"}, **TERMS)
    assert named["on_hand"][0] == 2

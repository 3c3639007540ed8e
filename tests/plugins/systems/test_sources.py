"""Layouts of the known systems that tests/exports lacks, and a system of someone else's."""

import polars as pl
import pytest

import ssflow
from ssflow.errors import InputError, PluginError
from ssflow.ingest.items import read_items
from ssflow.ingest.options import ReadOptions
from tests.planning.made_up import COSTS, catalogue
from tests.reading import SYSTEMS, read_sales

# The header, a sale of 10 that is made on each of three days, and lines that take back 4 in all.
SALES = {
    "Business Central item ledger entries": (
        "Posting Date,Entry Type,Document Type,Item No.,Location Code,Quantity,Remaining Quantity",
        "{},Sale,Sales Shipment,A,MAIN,-10,0",
        "{},Sale,Sales Return Receipt,A,MAIN,4,4",
        "{},Purchase,Purchase Receipt,A,MAIN,90,60",
        "{},Negative Adjmt.,,A,MAIN,-3,0",
        "{},Transfer,Transfer Shipment,A,MAIN,-5,0",
    ),
    "ERPNext stock ledger": (
        "Date,Item,Item Name,Stock UOM,In Qty,Out Qty,Balance Qty,Warehouse,Voucher Type",
        "{},A,Lamp,Nos,0,-10,50,Stores,Delivery Note",
        "{},A,Lamp,Nos,4,0,50,Stores,Delivery Note",
        "{},A,Lamp,Nos,90,0,50,Stores,Purchase Receipt",
        "{},A,Lamp,Nos,0,-6,50,Stores,Stock Reconciliation",
    ),
    "ERPNext sales": (
        "Date,Status,Item (Items),Quantity (Items),Rate (Items)",
        "{},Paid,A,10,3",
        "{},Return,A,-4,3",
        "{},Draft,A,8,3",
    ),
    "SAP material documents": (
        "MATNR,WERKS,BWART,BUDAT,MENGE",
        "A,1000,601,{},10",
        "A,1000,602,{},4",
        "A,1000,101,{},90",
        "A,1000,551,{},3",
        "A,1000,311,{},5",
    ),
    "Square item sales": (
        "Date,Item,Qty,Price Point Name,SKU,Gross Sales,Event Type",
        "{},Lamp,10,Regular,A,$30.00,Payment",
        "{},Lamp,-4,Regular,A,-$12.00,Refund",
    ),
    "QuickBooks sales detail": (
        "Type,Date,Num,Name,Item,Qty,Sales Price,Amount",
        "Sales Receipt,{},1,Shop,A,10,3,30",
        "Credit Memo,{},2,Shop,A,-4,3,-12",
        "Sales Order,{},3,Shop,A,10,3,30",
    ),
    "a forecasting library's long table": ("item_id,timestamp,target", "A,{},10", "A,{},-4"),
}


@pytest.mark.parametrize("title", SALES)
def test_sales(saved, title):
    header, sale, *others = SALES[title]
    lines = [sale.format(f"2024-01-0{day}") for day in (1, 2, 3)]
    path = saved("\n".join([header, *lines, *(line.format("2024-01-02") for line in others)]))
    sales = read_sales(path, ReadOptions(period="day"))
    assert (sales.ledger.system, sales.quantities.tolist()) == (title, [[10, 6, 10]])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "No.,Inventory,Qty. on Purch. Order,Qty. on Sales Order,Lead Time Calculation\n"
            "A,10,5,3,2W",
            {"position": 12, "lead_time": 2},
        ),
        ("MATNR,PLIFZ,BSTMI,BSTRF\nA,21,50,10", {"lead_time": 3, "minimum": 50, "multiple": 10}),
        (
            "Vendor,Product Template,Quantity,Price,Delivery Lead Time\nShop,A,50,3,14",
            {"lead_time": 2, "minimum": 50, "cost": 3},
        ),
        (
            "Handle,SKU,Incoming,Committed,Available,On hand\nlamp,A,5,3,7,10",
            {"position": 12},
        ),
    ],
)
def test_items(saved, text, expected):
    frame = read_items(saved(text), ReadOptions(period="week"), SYSTEMS).frame
    assert frame.select(*expected).row(0, named=True) == pytest.approx(expected)


class Till(ssflow.Importer):
    name = "till"
    signatures = [("PLU", "Z-Day")]
    columns = {"sku": "PLU", "date": "Z-Day", "quantity": "N", "type": "K"}

    def meaning(self, purpose, value):
        return {"1": "sale", "2": "return", "3": "staff meal"}[value]


def with_source(importer, kinds, **options):
    class Plugin:
        @ssflow.hookimpl
        def ssflow_sources(self):
            return [importer]

    days = [f"2024-01-0{day}" for day in (1, 2, 2, 3)]
    sales = pl.DataFrame({"plu": "A", "z-day": days, "n": [10, 2, 5, 10], "k": kinds})
    return catalogue(sales, plugins=[Plugin()], period="day", **COSTS, **options)


def test_a_plugin_names_columns_and_reasons_of_its_own():
    result = with_source(Till, [1, 2, 3, 1])
    assert result.plan["sold"].to_list() == [18]
    assert (result.ledgers[0].system, result.ledgers[0].set_aside) == ("till", {"staff meal": 1})


def test_a_source_can_be_forced_or_switched_off():
    unmarked = type("Unmarked", (Till,), {"signatures": []})
    assert with_source(unmarked, [1] * 4, source="till").plan["sold"].to_list() == [27]
    with pytest.raises(InputError, match="found no"):
        with_source(Till, [1] * 4, source="none")
    with pytest.raises(InputError, match="did you mean 'till'"):
        with_source(Till, [1] * 4, source="til")


def test_a_faulty_source_is_blamed():
    with pytest.raises(PluginError, match="'till' failed on '9'"):
        with_source(Till, [1, 9, 1, 1])
    with pytest.raises(PluginError, match="'quantty' is no purpose"):
        with_source(type("Misspelt", (Till,), {"columns": {"quantty": "N"}}), [1] * 4)

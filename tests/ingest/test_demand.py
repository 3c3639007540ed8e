"""Which lines count, in tables of no known system. Item A sells 10 on each of four Mondays."""

import re
import shlex

import pytest

from ssflow.errors import InputError
from ssflow.ingest.options import ReadOptions
from tests.reading import read_sales

DAYS = [f"2024-01-{day:02}" for day in (1, 8, 15, 22)]


@pytest.fixture
def read(saved):
    """`usual` ends each of the four sales. `others` are A's further lines, after their date."""

    def read_lines(header, usual, *others, **options):
        lines = [f"A,{day},{usual}" for day in DAYS] + [f"A,{DAYS[2]},{line}" for line in others]
        path = saved("\n".join([f"sku,date,{header}", *lines]))
        return read_sales(path, ReadOptions(period="week", **options))

    return read_lines


def sold(sales):
    assert sales.items["problem"].is_null().all()
    return sales.quantities.sum()


@pytest.mark.parametrize(
    ("header", "usual", "other", "reason"),
    [
        ("Status", "Completed", "Canceled", "cancelled"),
        ("Order status", "wc-completed", "wc-failed", "cancelled"),
        ("Estado", "Entregado", "Borrador", "draft or quotation"),
        ("Statut", "Livré", "Annulé", "cancelled"),
        ("Статус", "Выполнен", "Отменён", "cancelled"),
        ("订单状态", "已完成", "已取消", "cancelled"),
        ("Column 9", "Shipped", "Void", "cancelled"),
        ("Voided", "FALSE", "TRUE", "cancelled"),
        ("Cancelled on", "", "2024-01-16", "cancelled"),
        ("Financial status", "paid", "refunded", "returned or refunded in full"),
        ("Belegart", "Rechnung", "Angebot", "draft or quotation"),
        ("Movement", "Issue", "Goods receipt", "goods received, or sent back to a supplier"),
        ("Tipo de movimiento", "Venta", "Traspaso", "transfer"),
        ("Transaction type", "Sale", "Write-off", "scrap"),
        ("Type", "Sale", "Purchase return", "goods received, or sent back to a supplier"),
        (
            "Causale",
            "Scarico per vendita",
            "Reso a fornitore",
            "goods received, or sent back to a supplier",
        ),
        (
            "Fiş Türü",
            "Satış Faturası",
            "Satınalma Faturası",
            "goods received, or sent back to a supplier",
        ),
        ("Документ", "Реализация товаров 17", "Списание товаров 3", "scrap"),
        ("주문상태", "배송완료", "주문취소", "cancelled"),
        ("E/S", "S", "E", "goods received, or sent back to a supplier"),
        ("Causale", "Scarico per vendita", "Scarico per rottamazione", "scrap"),
        ("Makulerad", "Nej", "Ja", "cancelled"),
        ("Cancelled date", "1/1/1900", "16/1/2024", "cancelled"),
        ("From,To", "Shelf,Customers", "Shelf,Back room", "transfer"),
    ],
)
def test_lines_that_are_no_demand_are_left_out(read, header, usual, other, reason):
    sales = read(f"qty,{header}", f"10,{usual}", f"7,{other}")
    assert sold(sales) == 40
    assert (sales.ledger.set_aside, sales.ledger.units) == ({reason: 1}, {"sold": 40, reason: 7})


@pytest.mark.parametrize(
    ("header", "usual", "other"),
    [
        ("Type", "10,Invoice", "7,Credit note"),
        ("Type", "10,Invoice", "-7,Credit note"),
        ("Belegart", "10,Rechnung", "7,Gutschrift"),
        ("Type", "-10,Sale", "7,Customer return"),
        ("Type", "-10,Sale", "7,Sale"),
        ("Unit price", "10,2.5", "7,-2.5"),
        ("Line total", "10,25", "7,-17.5"),
        ("Belegart", "10,Rechnung", "7,Stornorechnung"),
        ("Invoice no", "10,INV-101", "7,CN-5"),
        ("Tipo,Motivo", "10,Salida,Venta", "7,Entrada,Devolución de venta"),
        ("Gross sales", "10,25", "-7,0"),
        ("Qty returned", "10,0", "0,7"),
        ("Is return", "10,0", "7,1"),
        ("From,To", "10,Shelf,Customers", "7,Customers,Shelf"),
    ],
)
def test_a_return_counts_against_sales_whatever_its_sign(read, header, usual, other):
    assert read(f"qty,{header}", usual, other).quantities.tolist() == [[10, 10, 3, 10]]


def test_a_credit_note_may_undo_several_sales(read):
    assert sold(read("qty,Type", "10,Invoice", "25,Credit note")) == 15


@pytest.mark.parametrize(
    ("header", "usual", "other"),
    [
        ("Type", "Cash", "Transfer"),
        ("Payment type", "Credit card", "Bank transfer"),
        ("State", "Ohio", "Iowa"),
        ("Status", "Not cancelled", "Partially refunded"),
        ("Customer status", "Active", "Cancelled"),
        ("Category", "Draft beer", "Scrapbooks"),
        ("Source", "Web", "Supplier fair"),
        ("Type", "Cash sale", "Credit sale"),
        ("Type", "New customer", "Returning customer"),
        ("Type", "Sticker", "Heat transfer vinyl"),
        ("Type", "Bottle", "Draft"),
        ("Order type", "Take out", "Dine in"),
        ("Payment status", "Paid", "Credit"),
        ("Transaction type", "Cash sale", "Bank transfer"),
        ("Reference", "INV-101", "PO-77"),
        ("Event type,User", "purchase,1", "purchase,2"),
        ("Paid by", "Debit", "Credit"),
        ("Forma de pago", "Factura", "Transferencia"),
        ("Availability", "Out of stock", "In stock"),
        ("Colour", "Red", "Void"),
        ("Status", "Shipped", "Estimated to arrive today"),
        ("Warranty status", "Active", "Expired"),
        ("Return status", "NO_RETURN", "Kept"),
        ("Refunded", "$0.00", "-0.50"),
        ("Unit", "Retail", "Wholesale"),
    ],
)
def test_an_innocent_column_drops_nothing(read, header, usual, other):
    assert sold(read(f"qty,{header}", f"10,{usual}", f"7,{other}")) == 47


def test_an_unknown_value_is_shown_with_the_option_that_drops_it(read):
    table = "qty,Order status", "10,Shipped", '7,"Z9, odd"'
    sales = read(*table)
    (warning,) = sales.ledger.warnings
    assert sold(sales) == 47
    assert "'Z9, odd' (7 units)" in warning
    _, condition = shlex.split(re.search("--where .*", warning)[0])
    assert sold(read(*table, where=[condition])) == 40


def test_no_option_is_offered_that_would_drop_every_sale(read):
    (warning,) = read("qty,Status", "10,Z9", "7,Cancelled").ledger.warnings
    assert warning.endswith("'Z9' (40 units)")


def test_a_sale_counts_once_however_many_documents_it_has(read):
    table = "qty,Type", "10,Invoice", "40,Sales order", "40,Delivery note"
    sales = read(*table)
    assert sold(sales) == 40
    _, condition = shlex.split(re.search("--where .*", sales.ledger.warnings[0])[0])
    assert sold(read(*table, where=[condition])) == 120
    assert sold(read("qty,Type", "-10,Invoice", "-40,Delivery note")) == 80


def test_a_refunded_sale_is_taken_off_once(read):
    assert sold(read("qty,Status", "10,Paid", "7,Refunded", "-7,Refunded")) == 40
    assert sold(read("qty,Status,Type", "10,Paid,Sale", "7,Refunded,Sale", "1,Paid,Return")) == 39


def test_a_lines_own_status_is_not_its_neighbours(saved):
    lines = [
        "1,2024-01-01,Void,A,1",
        "1,2024-01-01,,A,2",
        "2,2024-01-02,,A,4",
        "2,2024-01-02,Void,A,8",
    ]
    sales = read_sales(saved("\n".join(["Order,Date,Status,SKU,Qty", *lines])))
    assert sales.quantities.tolist() == [[2, 4]]


@pytest.mark.parametrize("day", ["1900-01-01", "2024-09-30", "9999-12-31"])
def test_one_far_date_is_set_aside_with_all_its_lines(saved, day):
    days = [f"2024-01-{number:02}" for number in range(1, 11)] + [day] * 3
    sales = read_sales(saved("sku,date,qty\n" + "".join(f"A,{each},1\n" for each in days)))
    assert sales.quantities.tolist() == [[1] * 10]
    assert sales.ledger.set_aside == {"dated far from the rest": 3}


def test_where_overrules_the_verdict_and_may_be_repeated(read):
    table = "qty,Status,Team", "10,Paid,X", "7,Draft,X", "5,Draft,Y"
    assert sold(read(*table, where=["status=paid,DRAFT"])) == 52
    assert sold(read(*table, where=["Status=Paid,Draft", "Team!=Y"])) == 47
    assert "no line has 'Z'" in read(*table, where=["Team!=Z"]).ledger.warnings[0]
    with pytest.raises(InputError, match=r"no column 'Teem'.*did you mean 'Team'"):
        read(*table, where=["Teem=X"])


def test_a_file_of_receipts_is_refused_with_an_option_that_works(read):
    with pytest.raises(InputError, match="no demand in it") as refusal:
        read("qty,Type", "10,Goods receipt")
    _, condition = shlex.split(re.search("--where .*", str(refusal.value))[0])
    assert sold(read("qty,Type", "10,Goods receipt", where=[condition])) == 40


def test_in_a_ledger_what_goes_out_is_demand(read):
    assert sold(read("qty", "-10")) == 40
    assert sold(read("Qty in,Qty out", ",10", "50,")) == 40


def test_where_the_signs_are_even_the_user_is_asked(read):
    table = "qty", "10", *["-1"] * 8, *["3"] * 4
    with pytest.raises(InputError, match="--demand-sign positive or --demand-sign negative"):
        read(*table)
    assert sold(read(*table, demand_sign="negative")) == 8
    assert sold(read(*table, demand_sign="positive")) == 44


@pytest.mark.parametrize(
    ("header", "usual", "other", "total"),
    [
        ("UoM", "pcs", "Box of 12", 64),
        ("Unit", "Each", "Dozen", 64),
        ("UoM", "kg", "g", 40),
        ("UoM", "g", "kg", 2),
        ("UoM", "", "Pack of 6", 52),
        ("UoM", "Case", "Case", 42),
        ("UoM,Conversion factor", "pcs,1", "Case,6", 52),
        ("UoM,Base qty", "pcs,10", "Case,48", 88),
    ],
)
def test_units_are_converted_where_the_file_says_how(read, header, usual, other, total):
    assert sold(read(f"qty,{header}", f"10,{usual}", f"2,{other}")) == total


def test_units_that_cannot_be_converted_are_refused_by_name(read):
    table = "qty,UoM,Unit price", "10,pcs,2", "2,Carton,48"
    assert "'Carton', 'pcs'" in read(*table).items["problem"][0]
    assert "--unit Carton=N" in read(*table).items["problem"][0]
    settled = read(*table, unit={"carton": 24})
    assert (sold(settled), settled.items["price"][0]) == (88, 2)


def test_a_line_total_is_no_unit_price_whatever_its_header(read):
    for header in "Price", "Amount", "Line total":
        assert read(f"qty,{header}", "10,25", "2,5", "4,10").items["price"][0] == 2.5


def test_an_orders_date_and_status_reach_all_its_lines(saved):
    lines = ["1,2024-01-01,Paid,A,1", ",,,B,2", "2,2024-01-02,Cancelled,A,4", ",,,B,8"]
    lines += ["3,2024-01-02,,A,16", ",,,B,32"]
    sales = read_sales(saved("\n".join(["Order,Date,Status,SKU,Qty", *lines])))
    assert sales.quantities.tolist() == [[1, 16], [2, 32]]


def test_a_role_can_be_named_or_switched_off(read):
    assert sold(read("qty,Note", "10,", "7,void", line_column={"status": "Note"})) == 40
    assert sold(read("qty,Status", "10,Paid", "7,Void", line_column={"status": ""})) == 47

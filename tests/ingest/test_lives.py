"""The columns that tell an item's life, its name and the parts of its stock."""

from datetime import date

import pytest

import ssflow
from ssflow.ingest.items import read_items
from ssflow.ingest.options import ReadOptions


@pytest.fixture
def read(saved):
    return lambda text, **options: read_items(saved(text), ReadOptions(**options))


def inactive(items):
    return items.frame.drop_nulls("stopped")["sku"].to_list()


@pytest.mark.parametrize(
    ("header", "live", "ended"),
    [
        ("Active", "True", "False"),
        ("Active?", "Y", "N"),
        ("Disabled", "0", "1"),
        ("Purchasing Blocked", "No", "Yes"),
        ("isinactive", "F", "T"),
        ("Discontinued", "", "x"),
        ("Discontinued", "0", "-1"),
        ("Active Status", "Active", "Not-active"),
        ("Status", "active", "archived"),
        ("Lifecycle status", "10 Active", "90 Phase-out"),
        ("EOL", "n/a", "EOL"),
        ("Gesperrt", "Nein", "Ja"),
        ("Estado", "Activo", "Descatalogado"),
        ("状态", "正常", "停产"),
    ],
)
def test_a_flag_or_a_status_is_read_either_way_round(read, header, live, ended):
    items = read(f"sku,cost,{header}\nA,1,{live}\nB,1,{ended}\n")
    assert (inactive(items), items.ledger.warnings) == (["B"], ())


def test_any_of_several_columns_ends_a_life_unless_one_is_named(read):
    text = "No,Blocked,Purchasing Blocked,Sales Blocked\nA,No,No,Yes\nB,No,Yes,No\nC,Yes,No,No\n"
    assert inactive(read(text, item_column={"sku": "No"})) == ["B", "C"]
    assert inactive(read(text, item_column={"sku": "No", "active": "Sales Blocked"})) == ["A"]
    assert "stopped" not in read(text, item_column={"sku": "No", "active": ""}).frame.columns


def test_an_unknown_word_is_named_and_the_item_stays_active(read):
    items = read("sku,Status\nA,Z9\nB,0\nC,Not yet obsolete\nD,Obsolete\n")
    assert inactive(items) == ["D"]
    assert (
        "3 row(s) were taken as ACTIVE: '0', 'Not yet obsolete', 'Z9'" in items.ledger.warnings[0]
    )


def test_the_status_of_a_plan_is_no_life(read):
    items = read("sku,mean,status\nA,1,ok\nB,0,no-demand\nC,,error\n")
    assert items.ledger.warnings == ("columns not used: 'status'",)


@pytest.mark.parametrize(("code", "ended"), [("Internal Reference", ["B"]), ("sku", [])])
def test_an_empty_cell_beside_true_is_false_only_from_odoo(read, code, ended):
    items = read(f"{code},Cost,Active\nA,1,True\nB,1,\n")
    assert inactive(items) == ended
    assert "1 empty cell(s) of 'Active'" in items.ledger.warnings[0]


def test_shopifys_variants_have_their_products_status_and_title(read):
    items = read("Handle,Title,Variant SKU,Status\ncup,Cup,A,archived\ncup,,B,\njug,Jug,C,active\n")
    assert inactive(items) == ["A", "B"]
    assert items.frame["description"].to_list() == ["Cup", "Cup", "Jug"]


def test_a_date_is_an_end_of_life_unless_it_stands_for_never(read):
    cells = "31.03.2026", "31.12.2099", "31.12.99", "0000-00-00", "01.01.1900", "No", "73050"
    items = read("sku,End of Life\n" + "".join(f"{n},{cell}\n" for n, cell in enumerate(cells)))
    assert items.frame["end_of_life"].to_list() == [date(2026, 3, 31), *[None] * 6]
    assert (inactive(items), items.ledger.warnings) == ([], ())


def test_an_end_that_could_be_either_of_two_days_is_refused_and_a_launch_is_left_out(read):
    with pytest.raises(ssflow.InputError, match=r"row 2: '01/02/2026' .* give --date-order"):
        read("sku,EOL\nA,01/02/2026\n")
    assert read("sku,EOL\nA,01/02/2026\n", date_order="mdy").frame["end_of_life"][0].month == 1
    assert "'Created' was not used" in read("sku,Created\nA,01/02/2026\n").ledger.warnings[0]


def test_an_item_planned_as_a_whole_lives_as_long_as_at_any_location(read):
    text = "sku,store,active\nA,N,no\nA,S,yes\nB,N,no\nB,S,no\nC,N,2026-01-01\nC,S,2027-01-01\n"
    assert inactive(read(text)) == ["B"]
    assert read(text).frame["end_of_life"].to_list() == [None, None, date(2027, 1, 1)]
    assert inactive(read(text, by_location=True)) == ["A", "B", "B"]


def test_a_link_keeps_its_zeros_and_two_successors_are_a_problem(read):
    frame = read("Item,Replacement SKU\nA,007\nB,-\nC,0\nD,A\nD,B\n").frame
    assert frame["replaced_by"].to_list()[:3] == ["007", None, None]
    assert "name both A and B as its successor" in frame["problem"][3]


@pytest.mark.parametrize(
    ("text", "name"),
    [("SKU,Product\nA,Anvil\n", "Anvil"), ("sku,Vendors/Name\nA,Acme\n", None)],
)
def test_only_the_items_own_name_is_its_description(read, text, name):
    assert read(text).frame.row(0, named=True).get("description") == name


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("sku,on hand,incoming,owed\nA,9,4,1\n", (12, 9, 4, 1)),
        ("sku,store,on hand,incoming\nA,N,9,4\nA,S,1,\n", (14, 10, 4, 0)),
        ("sku,on hand,available,incoming\nA,9,7,4\n", (11, 9, 4, 2)),
        ("sku,Actual Qty,Projected Qty\nA,9,3\n", (3, 9, None, None)),
        ("sku,position\nA,9\n", (9, None, None, None)),
    ],
)
def test_the_parts_of_the_position_are_kept_apart(read, text, parts):
    found = read(text).frame.row(0, named=True)
    assert tuple(map(found.get, ("position", "on_hand", "on_order", "backorders"))) == parts

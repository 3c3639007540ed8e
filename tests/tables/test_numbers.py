import math

import polars as pl
import pytest

from ssflow.errors import InputError
from ssflow.ingest.items import read_items
from ssflow.ingest.options import ReadOptions
from ssflow.tables.numbers import parse_numbers

SPELLINGS = {
    1234.5: ["1,234.5", "1.234,5", "1 234,5", "1\u202f234,50 €", "1'234.50", "$1,234.50", "1234,5"],
    1234567: ["1,234,567", "1.234.567", "12,34,567", "EUR 1234567", "R$ 1.234.567,00"],
    -5: ["-5", "\u22125", "(5)", "5-", "-£5", "$-5", "($5.00)", " -5 ", "\uff0d\uff15"],
    0.125: ["0.125", "0,125", ",125", "1.25e-1", "1,25E-01"],
    None: ["", " ", "n/a", "NULL", "nan", "-"],
}


@pytest.mark.parametrize("mark", [".", ","])
@pytest.mark.parametrize("value", SPELLINGS)
def test_a_spelling_with_one_meaning_needs_no_mark(mark, value):
    assert set(parse_numbers(pl.Series(SPELLINGS[value]), mark)) == {value}


def test_anything_else_is_not_a_number():
    cells = ["1,2,3", "1 2", "5k", "3-4", "inf", "1e999", "25%", "#N/A", "(5", "2024-01-01", "$"]
    assert all(map(math.isnan, parse_numbers(pl.Series(cells), ".")))


@pytest.mark.parametrize(
    ("rows", "price"),
    [
        ("A;1.234;1\nB;2,5;1", 1234),
        ("A;1.234;1\nB;2.5;1", 1.234),
        ("A;1,234;1\nB;2;0,5", 1.234),
        ("A;1,234;1\nB;1,000,000;0,5", 1234),
    ],
)
def test_the_column_and_then_the_file_settle_the_mark(saved, rows, price):
    assert read_items(saved(f"sku;price;fixed\n{rows}")).frame["price"][0] == price


def test_an_open_mark_is_a_question(saved):
    path = saved("sku;price\nA;2\nB;1.234\n")
    with pytest.raises(InputError, match=r"row 3: price is '1\.234'.*--decimal"):
        read_items(path)
    assert read_items(path, ReadOptions(decimal=",")).frame["price"].to_list() == [2, 1234]


def test_a_comma_separated_file_follows_custom_and_says_so(saved):
    items = read_items(saved('sku,price\nA,"1,234"\n'))
    assert items.frame["price"][0] == 1234
    assert "--decimal" in items.ledger.warnings[0]


def test_a_number_in_a_workbook_is_never_in_doubt(workbook):
    path = workbook(Items=[["sku", "price", "fixed"], ["A", 1.234, "2,5"], ["B", "ask", 1.125]])
    assert read_items(path).frame.select("price", "fixed").rows() == [(1.234, 2.5), (None, 1.125)]


def test_numbers_in_a_workbook_say_nothing_of_its_text(workbook):
    with pytest.raises(InputError, match="--decimal"):
        read_items(workbook(Items=[["sku", "price"], ["A", 2.5], ["B", "1.234"]]))

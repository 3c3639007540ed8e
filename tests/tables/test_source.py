import gzip
from datetime import date, datetime

import polars as pl
import pytest

from ssflow.errors import InputError
from ssflow.ingest.items import read_items
from ssflow.ingest.options import ReadOptions
from tests.reading import read_sales

CLEAN = "sku,date,quantity\n007,2024-01-15,3\nCafé,2024-01-15,1\n007,2024-01-16,1250\n"
ROWS = [
    ["sku", "date", "quantity"],
    ["007", date(2024, 1, 15), 3],
    ["Café", datetime(2024, 1, 15, 23, 59), 1],
    ["007", date(2024, 1, 16), 1250],
]


def assert_clean(sales):
    assert (sales.skus, sales.labels) == (["007", "Café"], ["2024-01-15", "2024-01-16"])
    assert sales.quantities.tolist() == [[3, 1250], [1, 0]]
    assert sales.items["problem"].to_list() == [None, None]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_any_usual_encoding_reads_the_same(saved, encoding):
    assert_clean(read_sales(saved(CLEAN, encoding)))


def test_a_guessed_code_page_is_reported(saved):
    assert "if 'Café' looks wrong" in read_sales(saved(CLEAN, "cp1252")).ledger.warnings[0]


def test_a_code_page_of_another_script_is_a_question(saved):
    path = saved("sku,mean\nШплинт,2\n", "cp1251")
    with pytest.raises(InputError, match=r"line 2 .*--encoding"):
        read_items(path)
    assert read_items(path, ReadOptions(encoding="cp1251")).frame["sku"].to_list() == ["Шплинт"]


def test_an_older_line_in_a_utf8_file_is_the_same_item(saved):
    assert_clean(read_sales(saved(CLEAN.encode() + "Café,2024-01-16,0\n".encode("cp1252"))))


@pytest.mark.parametrize(
    "text",
    [
        *(CLEAN.replace(",", delimiter) for delimiter in (";", "\t", "|", " , ")),
        *(CLEAN.replace("\n", ending) for ending in ("\r\n", "\r", "\r\r\n", "\n\n", ",,\n")),
        "sep=;\n" + CLEAN.replace(",", ";"),
        'Sales by item\n"From 2024-01-15, to 2024-01-16"\n,,\n\n' + CLEAN,
        "".join(f",{line}\n" for line in CLEAN.splitlines()),
        CLEAN + "Total,,1254\nPrinted by: ERP\n",
        CLEAN + ",Grand total,1254\n007,Total,1253\nTotal 007,,1253\n",
        CLEAN + "sku,date,quantity\n",
        CLEAN.replace("sku,date,quantity", " PRODUCTO , Fecha,Cantidad "),
        CLEAN.replace("sku,date,quantity", "Item #,Booking Date,Qty (units)"),
        CLEAN.replace("é", "e\u0301").replace("007", '="007"'),
        CLEAN.replace("quantity", "quantity,name").replace(",3", ',3,12" pipe'),
        CLEAN.replace("quantity", "quantity,name").replace(",3", ',3,"two\nlines"'),
        CLEAN.rstrip(),
        "sku,date,Net qty,Sales\n" + "".join(f"{line},9\n" for line in CLEAN.split()[1:]),
    ],
)
def test_a_text_file_as_people_save_it_reads_like_its_clean_twin(saved, text):
    assert_clean(read_sales(saved(text)))


def test_the_kind_of_file_is_told_by_its_content(saved, workbook):
    assert_clean(read_sales(saved(gzip.compress(CLEAN.encode()))))
    assert_clean(read_sales(saved(workbook(Sales=ROWS).read_bytes())))


def test_the_ledger_accounts_for_every_line(saved):
    ledger = read_sales(saved(CLEAN + "\n,2024-01-15,9\nTotal,,1\n007,2024-01-15,\n")).ledger
    assert (ledger.read, ledger.used) == (7, 3)
    assert ledger.set_aside == {
        "empty row": 1,
        "no item code": 1,
        "no quantity": 1,
        "totals row": 1,
    }
    assert ledger.columns == {"sku": "sku", "date": "date", "quantity": "quantity"}


def test_the_table_is_found_on_a_later_sheet_below_titles(workbook):
    table = [[], [None, "Sales report"], [], *([None, *row] for row in ROWS)]
    table.append([None, "Total", None, 1254])
    path = workbook(Empty=[], Notes=[["About"]], Data=table, Items=[["sku", "fixed"], [7, 1e-11]])
    assert_clean(read_sales(path))
    assert read_items(path).frame.row(0)[:3] == ("7", "", 1e-11)


def test_two_sheets_of_sales_are_a_question(workbook):
    path = workbook(North=ROWS[:2], South=ROWS)
    with pytest.raises(InputError, match=r"'North' and 'South'.*--sheet"):
        read_sales(path)
    assert_clean(read_sales(path, ReadOptions(sheet="south")))


def test_an_error_value_is_not_an_empty_cell(workbook):
    frame = read_items(workbook(Items=[["sku", "fixed"], ["A", "#N/A"], ["NA", 2]])).frame
    assert "row 2: fixed is '#N/A'" in frame["problem"][0]
    assert frame.row(1) == ("NA", "", 2, None, None)


def test_a_column_of_a_sheet_may_mix_types(workbook):
    assert_clean(read_sales(workbook(Sales=[*ROWS[:3], ["007", 45307, "1 250"]])))
    assert_clean(read_sales(workbook(Sales=[*ROWS[:3], ["007", "16 Jan 2024", 1250]])))


def test_data_frames_keep_their_types_and_local_days():
    times = [datetime(2024, 1, 15, 23, 30)] * 2 + [datetime(2024, 1, 16, 0, 10)]
    frame = pl.DataFrame({"sku": ["007", "Café", "007"], "date": times, "qty": [3, 1, 1250]})
    frame = frame.with_columns(
        pl.col("sku").cast(pl.Categorical), pl.col("date").dt.replace_time_zone("America/Lima")
    )
    assert_clean(read_sales(frame))
    assert_clean(read_sales(frame.lazy()))


def test_pandas_frames_are_read_with_their_index():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(ROWS[1:], columns=ROWS[0])
    assert_clean(read_sales(frame))
    frame["date"] = pandas.to_datetime(frame["date"]).dt.normalize()
    assert_clean(read_sales(frame.astype({"quantity": "Int64", "sku": "category"})))
    assert_clean(read_sales(frame.pivot_table("quantity", "sku", "date")))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("sku,date,quantity\n", "no sales"),
        ("<html><table>", "not a table"),
        (gzip.compress(CLEAN.encode())[:-12], "as gzip"),
        (b"PK\x03\x04junk", "as a workbook"),
        (b"PAR1junk", "as Parquet"),
        (CLEAN + '"A,2024-01-16,1\nB,2024-01-16,1\n', "line 5 opens a quote"),
        (CLEAN + ",2024-01-16,1\n" * 4, "no item code"),
        ("what,when,quantity\nA,2024-01-01,1\n", "no sku column.*--sku-column"),
        ("sku,order date,ship date,qty\nA,,,\n", "'order date', 'ship date'.*--date-column"),
        ("sku,date,Sales (€)\nA,2024-01-01,1\n", "no quantity column"),
        (CLEAN + "A,2024-01-16,-1\nA,2024-01-17,2\n" * 20, "--demand-sign"),
        ("sku,2021,2022,2023\nA,1,2,3\n", "no date column among 'sku'"),
        ("sku,mean\n寇坎爸吃寇坎,2\n".encode("gbk"), "--encoding"),
        ("sku,year,period,qty\nA,2024,1,1\n", "within a year"),
        ("sku,2024-01,2024-02\n,1,2\n", "no sales with an item code"),
        ("sku,date,qty,qty\nA,2024-01-01,1,2\n", "rename or delete one"),
    ],
)
def test_a_refusal_names_its_cause(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_sales(saved(content))


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot be opened"):
        read_sales(tmp_path / "absent.csv")


def test_columns_can_be_named(saved):
    path = saved(CLEAN.replace("sku,date,quantity", "What,When,How many"))
    names = {"sku_column": "what", "date_column": "When", "quantity_column": "How many"}
    assert_clean(read_sales(path, ReadOptions(**names)))
    with pytest.raises(InputError, match="did you mean 'When'"):
        read_sales(path, ReadOptions(**names | {"date_column": "Wen"}))


@pytest.mark.parametrize("name", ["period", "date_order", "decimal", "encoding", "delimiter"])
def test_a_wrong_option_is_refused_by_its_flag(name):
    with pytest.raises(InputError, match="--" + name.replace("_", "-")):
        ReadOptions(**{name: "wrong"})

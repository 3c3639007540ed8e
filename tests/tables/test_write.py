import json
import subprocess
import sys

import openpyxl
import polars as pl
import pytest

from ssflow.errors import InputError, LimitError, OutputError
from ssflow.ingest.items import read_items
from ssflow.planning.request import Request
from ssflow.tables.files import write as formats
from ssflow.tables.files.write import write_table

SKUS = [
    "007",
    "=1+1",
    "+A",
    "-5",
    "@x",
    "'=q",
    "'plain",
    "{=A1}",
    "http://a.b",
    'Café, 12"',
    "部品",
]
PLAN = pl.DataFrame({"sku": SKUS, "reorder_point": range(-1, 10), "cost": 0.125, "note": None})
ENDINGS = [".csv", ".xlsx", ".parquet", ".json"]


@pytest.mark.parametrize("ending", [".csv", ".XLSX", ".parquet"])
def test_the_reader_gets_the_same_codes_and_numbers_back(tmp_path, ending):
    write_table(PLAN, tmp_path / f"plan{ending}")
    frame = read_items(tmp_path / f"plan{ending}").frame
    assert frame.select("sku", "min").rows() == PLAN.select("sku", "reorder_point").rows()


def test_json_is_a_list_of_rows_with_null_for_nan(tmp_path):
    write_table(PLAN.with_columns(cost=float("nan")), tmp_path / "plan.json")
    rows = json.loads((tmp_path / "plan.json").read_bytes())
    assert rows[1] == {"sku": "=1+1", "reorder_point": 0, "cost": None, "note": None}


def test_no_text_becomes_a_formula(tmp_path):
    write_table(PLAN, tmp_path / "plan.xlsx")
    write_table(PLAN, tmp_path / "plan.csv")
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx").active
    assert {(cell.data_type, cell.hyperlink) for cell in sheet["A"]} == {("s", None)}
    lines = (tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()
    assert lines[1:4] == ["007,-1,0.125,", "'=1+1,0,0.125,", "'+A,1,0.125,"]
    assert not any(line.startswith(tuple("=+-@")) for line in lines)


def test_more_rows_than_a_sheet_holds_are_refused(tmp_path):
    with pytest.raises(LimitError, match="1,048,575 rows"):
        write_table(pl.select(sku=pl.repeat("A", 2**20)), tmp_path / "plan.xlsx")


@pytest.mark.parametrize("text", ["x" * 32_768, "\U0001f4e6" * 16_384], ids=["letters", "emoji"])
def test_text_too_long_for_a_cell_is_refused(tmp_path, text):
    with pytest.raises(LimitError, match=r"row 3: sku has 32,768 characters.*write \.csv"):
        write_table(pl.DataFrame({"sku": ["A", text]}), tmp_path / "plan.xlsx")
    assert not any(tmp_path.iterdir())
    write_table(pl.DataFrame({"sku": [text[:-1]]}), tmp_path / "plan.xlsx")
    assert openpyxl.load_workbook(tmp_path / "plan.xlsx").active["A2"].value == text[:-1]


@pytest.mark.parametrize(
    ("name", "format", "error", "message"),
    [
        ("plan.txt", None, InputError, r"must end in \.csv or"),
        ("plan.json", "odoo", InputError, "odoo imports only"),
        ("plan.csv", "odo", InputError, "did you mean 'odoo'"),
        ("absent/plan.csv", None, OutputError, "folder does not exist"),
    ],
)
def test_a_hopeless_output_is_refused_before_planning(tmp_path, name, format, error, message):
    with pytest.raises(error, match=message):
        Request.of({"output": tmp_path / name, "format": format})


@pytest.mark.parametrize(
    ("fault", "raised"),
    [
        (KeyboardInterrupt, KeyboardInterrupt),
        (pl.exceptions.ComputeError, OutputError),
        (pl.exceptions.PanicException, OutputError),
    ],
)
def test_a_failed_write_leaves_the_earlier_file_whole(tmp_path, monkeypatch, fault, raised):
    def fail(frame, file, marked):
        file.write(b"half")
        raise fault("stopped")

    monkeypatch.setattr(formats, "_write_csv", fail)
    (tmp_path / "plan.csv").write_text("earlier")
    with pytest.raises(raised):
        write_table(PLAN, tmp_path / "plan.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


FULL_DISK = """
import pathlib, resource, polars as pl
from ssflow.tables.files.write import write_table
from ssflow.errors import OutputError
plan = pl.DataFrame({"sku": [str(n**3) for n in range(20_000)]})
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
for path in sorted(pathlib.Path().glob("plan.*")):
    try:
        write_table(plan, path)
    except OutputError:
        print(path.suffix)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_is_an_output_error_in_every_format(tmp_path):
    for ending in ENDINGS:
        (tmp_path / f"plan{ending}").write_text("earlier")
    done = subprocess.run(
        [sys.executable, "-B", "-c", FULL_DISK], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.stdout.split(), done.stderr) == (sorted(ENDINGS), "")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"] * 4

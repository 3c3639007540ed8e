import gzip
import os
import subprocess
import sys
import zipfile
from datetime import date, timedelta

import openpyxl
import polars as pl
import pytest

UNDER_A_CAP = """
import pathlib, resource
from tests.reading import read_sales
from ssflow.errors import LimitError
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
for path in sorted(pathlib.Path().iterdir()):
    try:
        read_sales(path)
    except LimitError as error:
        print(error)
"""

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory")


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    (folder / "bomb.csv.gz").write_bytes(gzip.compress(b"0" * 2**24) * 200)
    with zipfile.ZipFile(folder / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * 2**27)
    with (folder / "huge.csv").open("wb") as file:
        file.truncate(2**32)
    book = openpyxl.Workbook()
    book.active.append(["sku", "date", "quantity"])
    book.active["XFD1048576"] = "stray"
    book.save(folder / "stray.xlsx")
    (folder / "ragged.csv").write_text("sku,date,quantity" + "," * 10_000 + "\nA" * 30_000)
    (folder / "wide.csv").write_text("sku,date,quantity" + "," * 20_000 + "\nA")
    days = (date(1980, 1, 1) + timedelta(item % 15_000) for item in range(30_000))
    lines = "".join(f"{item},{day},1\n" for item, day in enumerate(days))
    (folder / "sparse.csv").write_text("sku,date,quantity\n" + lines)
    (folder / "year.csv").write_text(
        f"sku,date,quantity\n{lines}" + "".join(f"A,9999-12-{day},1\n" for day in range(28, 32))
    )
    empty = pl.repeat(None, 1_000_000, dtype=pl.Boolean)
    pl.select(empty.alias(str(place)) for place in range(201)).write_parquet(folder / "x.parquet")
    done = subprocess.run(
        [sys.executable, "-c", UNDER_A_CAP],
        cwd=folder,
        capture_output=True,
        text=True,
        # Each thread's stack counts towards the cap.
        env=os.environ | {"POLARS_MAX_THREADS": "2", "OPENBLAS_NUM_THREADS": "1"},
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(
    "refusal",
    [
        "bomb.csv.gz: expands to more than the limit",
        "bomb.xlsx: expands to more than the limit",
        "huge.csv: holds more than the limit of 2 GiB",
        "stray.xlsx: spans 1,048,576 rows by 16,384 columns",
        "ragged.csv: spans 30,000 rows by 10,003 columns",
        "wide.csv: has 20,003 columns",
        "sparse.csv: 30,000 items by 15,000 days is over the limit",
        "year.csv, row 30005: the date '9999-12-31'",
        "x.parquet: spans 1,000,000 rows by 201 columns",
    ],
)
def test_a_table_past_a_limit_is_refused_within_a_gibibyte(refusals, refusal):
    assert refusal in refusals

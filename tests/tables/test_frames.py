import base64
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from uuid import UUID

import polars as pl
import pytest

from ssflow.errors import InputError
from ssflow.ingest.options import ReadOptions
from ssflow.tables.cells import as_text
from tests.reading import read_sales
from tests.tables.opening import SAMPLES, opened, texts

SALES = {"sku": ["A", "B"], "date": [date(2025, 1, 6)] * 2, "qty": [3, 4]}
LONG_ZONE = "America/Argentina/Buenos_Aires"


def save_in_zone(path, zone, hour):
    """Polars writes only the zones that it knows, so one of those is overwritten."""
    times = pl.Series([datetime(2025, 1, 6, hour, 45, tzinfo=UTC)] * 2)
    pl.DataFrame(SALES | {"date": times.dt.convert_time_zone(LONG_ZONE)}).write_parquet(path)
    note = pl.read_parquet_metadata(path)["ARROW:schema"].encode()
    old, new = (len(name).to_bytes(4, "little") + name.encode() for name in (LONG_ZONE, zone))
    changed = base64.b64decode(note).replace(old, new.ljust(len(old), b"\0"))
    path.write_bytes(path.read_bytes().replace(note, base64.b64encode(changed)))
    return path


@pytest.mark.parametrize(
    ("zone", "hour", "day"),
    [
        ("+05:30", 18, "2025-01-07"),
        ("+05:30", 17, "2025-01-06"),
        ("-0800", 7, "2025-01-05"),
        ("-03:30", 2, "2025-01-05"),
        ("+14", 10, "2025-01-07"),
        ("UTC+05:45", 18, "2025-01-07"),
        ("Z", 23, "2025-01-06"),
        ("Asia/Kolkata", 18, "2025-01-07"),
        ("dateutil/Asia/Kolkata", 18, "2025-01-07"),
    ],
)
def test_a_day_is_the_one_on_the_sellers_clock(tmp_path, capfd, zone, hour, day):
    path = save_in_zone(tmp_path / "sales.parquet", zone, hour)
    assert read_sales(path).labels == read_sales(tmp_path).labels == [day]
    assert (opened(path).warnings, capfd.readouterr().err) == ((), "")


def test_an_unknown_zone_is_utc_with_a_warning(tmp_path, capfd):
    sales = read_sales(save_in_zone(tmp_path / "sales.parquet", "Mars/Olympus", 23))
    assert (sales.labels, capfd.readouterr().err) == (["2025-01-06"], "")
    assert "'Mars/Olympus' of 'date' is not known" in sales.ledger.warnings[0]


def test_odd_arrow_types_cost_no_other_column(capfd):
    sales = read_sales(path := SAMPLES / "arrow-types.parquet")
    assert sales.skus == [f"0x{2**127 + n:x}" for n in (1, 2)]
    assert (sales.labels, sales.quantities.tolist()) == (["2025-01-06"], [[3], [4]])
    table = opened(path)
    assert table.headers[-2:] == ("twice", "twice")
    assert all(as_text(column).len() == 2 for column in table.cells)
    assert texts(table, "wait") == ["10 days", "0.5 days"]
    assert texts(table, "by_month") == ["2025-01", "2025-02"]
    assert texts(table, "by_week") == ["2025-01-06", "2025-01-13"]
    assert texts(table, "by_day") == ["2025-01-06", "2025-01-07"]
    assert "'wide_decimal' and 'bad_text'" in table.warnings[0]
    assert capfd.readouterr().err == ""


def test_intervals_and_variants_cost_no_other_column(capfd):
    assert read_sales(path := SAMPLES / "duckdb-types.parquet").quantities.tolist() == [[3]]
    assert (texts(opened(path), "wait"), capfd.readouterr().err) == (["10 days"], "")


@pytest.mark.parametrize("footer", [b"\x15", b"\x1f", b"\x29\x2c\0\0"], ids=["cut", "type", "name"])
def test_a_damaged_footer_is_called_so(saved, footer):
    with pytest.raises(InputError, match=r"as Parquet \(its footer is damaged or cut short\)"):
        opened(saved(b"PAR1" + footer + len(footer).to_bytes(4, "little") + b"PAR1"))


def test_an_unreadable_column_that_is_needed_is_named(tmp_path):
    path = tmp_path / "sales.parquet"
    frame = pl.DataFrame(SALES | {"sku": ["~~~~", "B"]}).rename({"sku": "what"})
    frame.write_parquet(path, compression="uncompressed", statistics=False)
    path.write_bytes(path.read_bytes().replace(b"~~~~", b"\xff" * 4))
    with pytest.raises(InputError, match="the values of 'what' are damaged"):
        read_sales(path, ReadOptions(sku_column="what"))


def test_binary_codes_stay_distinct(tmp_path):
    codes = ["Café".encode(), b"ff", b"\xff", b"\xfe", b"\t", b"\n"]
    frame = pl.DataFrame({"sku": codes}).with_columns(date=date(2025, 1, 6), qty=1)
    frame.write_parquet(tmp_path / "sales.parquet")
    pandas = pytest.importorskip("pandas")
    for source in (tmp_path / "sales.parquet", frame, pandas.DataFrame(frame.to_dicts())):
        assert sorted(read_sales(source).skus) == ["0x09", "0x0a", "0xfe", "0xff", "Café", "ff"]


@pytest.mark.parametrize(
    "column",
    [
        pl.Series([[1], [2]]),
        pl.Series([{"a": b"\xff"}, {"a": b"\xfe"}]),
        pl.Series([UUID(int=1), UUID(int=2)], dtype=pl.Object),
        pl.Series([Decimal("1.5"), Decimal(2)]),
        pl.Series([timedelta(1), timedelta(2)]),
        pl.Series([2**62, -(2**62)]).cast(pl.Datetime("ms", "Asia/Tokyo")),
        pl.Series([2**31 - 1, 0], dtype=pl.Int32).cast(pl.Date),
    ],
    ids=lambda column: str(column.dtype.base_type()),
)
def test_any_polars_type_may_be_unused_and_has_distinct_texts(capfd, column):
    wide = pl.DataFrame({"sku": ["A", None], "x": column, "2024-01": [1, None], "2024-02": 2})
    assert read_sales(wide.with_columns(pl.col("sku").fill_null("Total"))).skus == ["A"]
    assert read_sales(pl.DataFrame(SALES | {"x": column})).skus == ["A", "B"]
    assert (as_text(column).n_unique(), capfd.readouterr().err) == (2, "")


def test_any_pandas_type_may_be_unused():
    pandas = pytest.importorskip("pandas")
    odd = {
        "lists": [[1, 2], {"a": 1}],
        "raw": [b"\xff", "\ud800"],
        "complex": [1j, 2],
        "spans": pandas.interval_range(0, 2),
        "sparse": pandas.arrays.SparseArray([0, 1]),
        "halves": pandas.Series([1, 2], dtype="float16"),
        "long": pandas.Series([1, 2], dtype="longdouble"),
        "zoned": pandas.to_datetime(["2025-01-06T01:00+05:30", None]),
    }
    frame = pandas.DataFrame(SALES | odd).rename(columns={"raw": "lists"})
    assert read_sales(frame).quantities.tolist() == [[3], [4]]


def test_a_duration_is_text_in_days():
    waits = [timedelta(10), timedelta(1), timedelta(hours=27), None]
    written = ["10 days", "1 day", "1.1250 days", None]
    for unit in ("ms", "us", "ns"):
        assert as_text(pl.Series(waits, dtype=pl.Duration(unit))).to_list() == written
    assert as_text(pl.Series([None], dtype=pl.Duration)).to_list() == [None]
    pandas = pytest.importorskip("pandas")
    for dtype in ("timedelta64[ns]", object):
        frame = pandas.DataFrame({"wait": pandas.Series(waits, dtype=dtype)})
        assert texts(opened(frame), "wait") == written

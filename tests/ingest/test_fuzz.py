"""Whatever the input, the outcome is a sound result or a refusal."""

import gzip
import io
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import numpy as np
import polars as pl
import xlsxwriter
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ssflow.errors import SsflowError
from ssflow.ingest.items import read_items
from ssflow.ingest.options import ReadOptions
from tests.reading import read_sales

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=120,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)

ODD = st.text(max_size=5) | st.sampled_from(
    [
        *("", " ", "-", "Total", "sku", '"', "1e400", "nan", "1.234", "1,234", "98%", "(3)", "٣"),
        *("0001-01-01", "9999-12-31", "13/01/2024", "01/02/03", "2024-W54", "Jan", "45000", "²"),
    ]
)
NUMBERS = st.sampled_from(["0", "1", "7", "-1", "-7", "0.5", "1e11", ""])
DATES = st.dates(date(2024, 1, 1), date(2024, 4, 1)).map(str)
CODES = st.sampled_from(["A", "B", "007"])
HEADERS = st.sampled_from(
    [
        ["sku", "date", "quantity", "price"],
        ["sku", "week", "qty", "year", "lead_time", "name"],
        ["sku", "2024-01", "2024-02", "2024-03", "Lead time (days)"],
        ["", "W1", "W2", "W3"],
        ["sku", "mean", "fill_rate", "minimum"],
    ]
)
OPTIONS = st.builds(
    ReadOptions,
    period=st.sampled_from([None, "day", "week", "month"]),
    date_order=st.sampled_from([None, "dmy", "ymd"]),
    decimal=st.sampled_from([None, ","]),
)


@st.composite
def tables(draw):
    header = draw(HEADERS)
    row = st.tuples(*({"sku": CODES, "date": DATES}.get(name, NUMBERS) for name in header))
    rows = [list(header), *map(list, draw(st.lists(row, max_size=8)))]
    for _ in range(draw(st.integers(0, 3))):
        draw(st.sampled_from(rows))[draw(st.integers(0, len(header) - 1))] = draw(ODD)
    return rows


def as_csv(rows):
    return "\n".join(map(",".join, rows)).encode()


def as_xlsx(rows):
    with xlsxwriter.Workbook(data := io.BytesIO(), {"strings_to_numbers": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return data.getvalue()


def as_parquet(rows):
    pl.DataFrame(rows[1:], orient="row").write_parquet(data := io.BytesIO())
    return data.getvalue()


def check(source, options=None):
    with suppress(SsflowError):
        sales = read_sales(source, options)
        known = sales.quantities[~np.isnan(sales.quantities)]
        assert sales.quantities.shape == (len(set(sales.skus)), len(sales.labels))
        assert ((known >= 0) & (known % 1 == 0)).all()
        assert sales.ledger.used >= 0
    with suppress(SsflowError):
        items = read_items(source, options)
        assert items.frame["sku"].n_unique() == items.frame.height == items.ledger.used


@seeded
@given(tables(), OPTIONS, st.sampled_from([as_csv, as_csv, as_xlsx]))
def test_odd_cells(saved, rows, options, pack):
    check(saved(pack(rows)), options)


@seeded
@given(
    tables(),
    st.sampled_from(
        [as_csv, as_xlsx, as_parquet, lambda rows: gzip.compress(as_csv(rows), mtime=0)]
    ),
    st.floats(0, 1),
    st.binary(max_size=6),
    st.integers(0, 6),
)
def test_damaged_bytes(saved, rows, pack, share, inserted, removed):
    data = pack(rows)
    place = int(share * len(data))
    check(saved(data[:place] + inserted + data[place + removed :]))


COLUMNS = st.sampled_from(
    [
        pl.Series(values)
        for values in (
            *(["A", "B"], ["", None], [1, 2], [2**63 - 1, -(2**63)], [0.5, float("nan")]),
            *([True, None], [None, None], [[1], []], [{"a": 1}, {"a": 2}], [b"\xff", b""]),
            *([date(2024, 1, 1), date(2024, 1, 2)], [date.min, date.max], [datetime.max, None]),
            *([time(1), None], [timedelta(1), None], [Decimal("1.5"), None], [object(), object()]),
        )
    ]
)


@seeded
@given(HEADERS, st.lists(st.tuples(st.integers(0, 3), COLUMNS), max_size=3), OPTIONS)
def test_columns_of_any_type(header, changes, options):
    sound = {"sku": ["A", "B"], "date": ["2024-01-01", "2024-01-02"]}
    columns = {name: pl.Series(sound.get(name, [1, 2])) for name in header}
    check(pl.DataFrame(columns | {header[place]: cells for place, cells in changes}), options)

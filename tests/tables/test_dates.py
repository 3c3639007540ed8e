from datetime import date, timedelta

import polars as pl
import pytest

from ssflow.errors import InputError, LimitError
from ssflow.ingest.options import ReadOptions
from tests.reading import read_sales

DAYS = [date(2024, 1, 29) + timedelta(day) for day in range(7)]


def long(dates, **options):
    frame = pl.DataFrame({"sku": "A", "date": dates, "quantity": range(1, len(dates) + 1)})
    return read_sales(frame, ReadOptions(**options))


def wide(headers, **options):
    cells = {header: number for number, header in enumerate(headers, 1)}
    return read_sales(pl.DataFrame({"sku": "A", **cells}), ReadOptions(**options))


@pytest.mark.parametrize(
    "form",
    [
        *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%Y/%m/%d", "%Y%m%d", "%G-W%V-%u"),
        *("%d-%b-%y", "%B %d, %Y", "%a, %d %b %Y 08:00:00 GMT", "%Y年%m月%d日", "%d%b%Y"),
        *("%a %b %d 08:00:00 UTC %Y", "%Y-%m-%d 8 AM", "%Y%m%dT0800Z"),
        *("%Y-%m-%dT23:30:00-05:00", "%Y-%m-%d 00:10:00.5+09:00", "%m/%d/%Y 9:05 PM"),
    ],
)
@pytest.mark.parametrize("layout", [long, wide])
def test_every_spelling_gives_the_same_days(layout, form):
    sales = layout([day.strftime(form) for day in DAYS])
    assert sales.labels == [day.isoformat() for day in DAYS]
    assert sales.quantities.tolist() == [[1, 2, 3, 4, 5, 6, 7]]


@pytest.mark.parametrize(
    "dates",
    [
        [45320, 45321],
        [45320.25, 45321.99],
        [1706500000, 1706600000],
        ["29 ene 2024", "30 de enero de 2024"],
    ],
)
def test_serial_numbers_and_spanish_names_are_dates(dates):
    assert long(dates).labels == ["2024-01-29", "2024-01-30"]


@pytest.mark.parametrize(
    "months",
    [
        ["DEC23", "JAN24", "FEB24"],
        ["dic-23", "ene-24", "feb-24"],
        ["12/2023", "1/2024", "2/2024"],
        ["202312", "202401", "202402"],
        ["2023-12-31", "2024-01-31", "2024-02-29"],
        ["01/12/2023", "01/01/2024", "01/02/2024"],
    ],
)
@pytest.mark.parametrize("layout", [long, wide])
def test_months_are_recognised_in_either_direction(layout, months):
    assert layout(months).labels == ["2023-12", "2024-01", "2024-02"]
    assert layout(months[::-1]).quantities.tolist() == [[3, 2, 1]]


def test_weeks_follow_iso_or_the_files_own_weekday():
    assert wide(["2020-W53", "2021-W01"]).labels == ["2020-12-28", "2021-01-04"]
    assert wide(["W53 2020", "Week 1 2021"]).labels == ["2020-12-28", "2021-01-04"]
    sales = long(["2024-01-07", "2024-01-14", "2024-01-28"])
    assert (sales.period, sales.labels[0]) == ("week", "2024-01-07")
    assert sales.quantities.tolist() == [[1, 2, 0, 3]]


def test_a_year_column_completes_a_month_column():
    frame = pl.DataFrame({"sku": "A", "Year": [2023, 2024], "Month": [12, 1], "qty": [4, 5]})
    assert read_sales(frame).labels == ["2023-12", "2024-01"]


def test_periods_may_be_numbered():
    assert wide(["Nov", "Dec", "Jan"]).quantities.tolist() == [[1, 2, 3]]
    assert wide(["Week 3", "Week 2", "Week 1"]).quantities.tolist() == [[3, 2, 1]]
    assert long([1, 2, 4], period="week").quantities.tolist() == [[1, 2, 0, 3]]
    with pytest.raises(InputError, match="--period"):
        wide(["1", "2", "3"])


def test_an_open_date_order_is_a_question():
    dates = ["01/02/2024", "02/02/2024", "03/02/2024"]
    with pytest.raises(InputError, match=r"row 1: '01/02/2024'.*--date-order dmy or mdy"):
        long(dates)
    assert long(dates, date_order="dmy").labels == ["2024-02-01", "2024-02-02", "2024-02-03"]
    assert long(dates, date_order="mdy").labels == ["2024-01", "2024-02", "2024-03"]


def test_year_first_is_not_mistaken_for_day_first():
    dates = [day.strftime("%y-%m-%d") for day in DAYS]
    with pytest.raises(InputError, match="ymd"):
        long(dates)
    assert long(dates, date_order="ymd").labels[0] == "2024-01-29"


@pytest.mark.parametrize(
    ("layout", "dates", "period", "message"),
    [
        (long, ["13/01/2024", "01/14/2024"], None, "has the day first, but"),
        (long, ["soon", "later", "2024-01-01"], None, "date is 'soon'"),
        (long, [*map(str, DAYS[1:]), "2042-02-01"], None, "row 7: the date '2042-02-01'"),
        (long, ["2024-01", "2024-02"], "week", "--period month"),
        (long, [day.strftime("%d-%b") for day in DAYS], None, "a day with no year"),
        (long, DAYS[:3], "month", "one whole month"),
        (wide, ["2024-01", "2024-04", "2024-07"], None, "3 months apart"),
        (wide, ["2024-01", "Jan 2024", "2024-02"], None, "same period"),
    ],
)
def test_dates_that_would_mislead_are_refused(layout, dates, period, message):
    with pytest.raises(InputError, match=message):
        layout(dates, period=period)


def test_a_placeholder_year_is_over_the_limit():
    with pytest.raises(LimitError, match="row 8: the date '9999-12-31'"):
        long([*DAYS, date.max], all_dates=True)


def test_partly_covered_end_periods_are_left_out():
    sales = long([date(2024, 1, 3) + timedelta(day) for day in range(15)], period="week")
    assert (sales.labels, sales.quantities.tolist()) == (["2024-01-08"], [[sum(range(6, 13))]])
    assert sales.ledger.set_aside == {"in a partly covered first or last period": 8}


def test_the_usual_wait_in_a_sparse_file_does_not_make_a_period_partial():
    dates = ["2024-01-03", "2024-01-20", "2024-02-11", "2024-03-08"]
    assert long(dates, period="month").quantities.tolist() == [[3, 3, 4]]


def test_closed_days_do_not_make_a_period_partial():
    days = [date(2024, 1, 1) + timedelta(day) for day in range(60)]
    open_days = [day for day in days if day.weekday() < 5]
    assert long(open_days[:10], period="week").labels == ["2024-01-01", "2024-01-08"]
    assert long(open_days[1:], period="month").labels == ["2024-01", "2024-02"]

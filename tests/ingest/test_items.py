import polars as pl
import pytest

from ssflow.errors import InputError
from ssflow.ingest.items import read_items
from ssflow.ingest.options import ReadOptions


def items_of(header, cells, **options):
    frame = pl.DataFrame({"sku": [f"A{row}" for row in range(len(cells))], header: cells})
    return read_items(frame, ReadOptions(**options))


def test_the_current_min_is_not_the_minimum_order(saved):
    frame = read_items(saved("Item code,Min,Max,MOQ,Pack size,On hand\n007,4,9,50,0,-2\n")).frame
    expected = {"sku": "007", "min": 4, "max": 9, "minimum": 50, "multiple": 1, "position": -2}
    expected |= {"on_hand": -2, "on_order": 0, "backorders": 0}
    assert frame.drop("location", "problem", "note").row(0, named=True) == expected


def test_a_minimum_beside_a_maximum_is_a_question(saved):
    path = saved("sku,Minimum,Maximum\nA,4,9\n")
    with pytest.raises(InputError, match="--item-column min=Minimum"):
        read_items(path)
    frame = read_items(path, ReadOptions(item_column={"min": "Minimum"})).frame
    assert frame.columns[2:4] == ["min", "max"]


@pytest.mark.parametrize("header", ["Lead time variance (days)", "Stock (days)", "Capacity (days)"])
def test_a_lookalike_column_is_not_taken(header):
    assert items_of(header, [1], period="week").frame.columns == [
        "sku",
        "location",
        "problem",
        "note",
    ]


def test_a_fill_rate_may_be_a_percentage():
    rates = items_of("Fill rate (%)", ["0.999", "99.9", "99,9 %", None]).frame["fill_rate"]
    assert rates.to_list() == [0.999, 0.999, 0.999, None]


@pytest.mark.parametrize(
    ("header", "period", "values", "periods"),
    [
        ("Lead time (days)", "week", [0, 14, 15], [0, 2, 15 / 7]),
        ("lead_time_days", "month", [3, 73], [36 / 365, 2.4]),
        ("LEADTIMEDAYS", "week", [14], [2]),
        ("Lead time [d]", "week", [14], [2]),
        ("LeadTimeWeeks", "day", [2], [14]),
        ("Lead time (working days)", "week", [10], [2]),
        ("Plazo de entrega (meses)", "month", [33], [33]),
        ("lead_time", None, [1.5], [1.5]),
    ],
)
def test_a_lead_time_is_converted_and_not_rounded(header, period, values, periods):
    assert items_of(header, values, period=period).frame["lead_time"].to_list() == pytest.approx(
        periods
    )


def test_a_unit_needs_a_period():
    with pytest.raises(InputError, match=r"counts in days.*--period"):
        items_of("Lead time (days)", [14])


def test_rates_are_converted_to_the_period():
    assert items_of("Holding cost per year", [6], period="month").frame["holding"][0] == 0.5
    assert items_of("Holding cost (h)", [6], period="month").frame["holding"][0] == 6
    assert items_of("Mean (daily)", [2], period="week").frame["mean"][0] == 14


@pytest.mark.parametrize(
    ("column", "good", "bad"),
    [
        ("holding", "1", "0"),
        ("holding", "1", "25%"),
        ("fill_rate", "0.9", "1"),
        ("fill_rate", "0.9", "9.8"),
        ("lead_time", "0", "-1"),
        ("multiple", "6", "2.5"),
        ("mean", "0", "inf"),
        ("price", "0", "ask"),
    ],
)
def test_a_wrong_value_is_the_problem_of_its_item_alone(column, good, bad):
    frame = items_of(column, [good, bad]).frame
    assert frame[column].to_list() == [float(good), None]
    assert frame["problem"][0] is None
    assert f"row 2: {column} is '{bad}'; write" in frame["problem"][1]


def test_repeated_items_merge_if_they_agree(saved):
    items = read_items(saved("sku,fixed\nB,1\nA,2\nB,1\nA,3\nTotal,7\n"))
    assert items.frame.select("sku", "problem").row(0) == ("B", None)
    assert "rows 3 and 5" in items.frame["problem"][1]
    assert (items.ledger.used, items.ledger.set_aside) == (2, {"repeated item": 2, "totals row": 1})


def test_a_misspelt_column_is_pointed_out_and_can_be_named():
    assert "did you mean 'lead_time'" in items_of("lead_tme", [2]).ledger.warnings[1]
    named = items_of("lead_tme", [2], item_column={"lead_time": "lead_tme"})
    assert (named.frame["lead_time"][0], named.ledger.warnings) == (2, ())
    assert "min" not in items_of("min", [2], item_column={"min": ""}).frame


def test_a_folder_of_parts_is_one_table(tmp_path):
    pl.DataFrame({"sku": [1.0], "mean": [2]}).write_parquet(tmp_path / "a.parquet")
    pl.DataFrame({"sku": [2.0], "mean": [2.5]}).write_parquet(tmp_path / "b.parquet")
    assert read_items(tmp_path).frame.select("sku", "mean").rows() == [("1", 2), ("2", 2.5)]


def test_the_position_counts_what_is_on_order_and_owed(saved):
    items = read_items(saved("sku,On hand,On order,Backorders\nA,5,100,2\nB,5,,\nC,,1,1\n"))
    assert items.frame["position"].to_list() == [103, 5, None]
    assert items.ledger.warnings == ("the position is 'On hand' + 'On order' - 'Backorders'",)


def test_a_whole_position_is_not_added_to(saved):
    items = read_items(saved("sku,position,on hand,on order,backorders\nA,105,5,100,0\n"))
    assert items.frame["position"][0] == 105
    assert not any("did you mean" in text for text in items.ledger.warnings)


def test_a_window_is_no_unit_of_time():
    assert items_of("Average demand (last 12 months)", [6], period="week").frame["mean"][0] == 6
    assert items_of("Daily mean (last 3 months)", [6], period="week").frame["mean"][0] == 42
    with pytest.raises(InputError, match="an average over it"):
        items_of("Mean (4 weeks)", [6], period="week")


def test_an_item_may_be_called_total(saved):
    items = read_items(saved("sku,mean,LT\nA,5,1\nColgate Total,5,1\nB,1,2\nNorth Total,11,\n"))
    assert items.frame["sku"].to_list() == ["A", "Colgate Total", "B"]
    assert read_items(saved("sku,LT\nA,1\nB,1\nColgate Total,2\n")).frame.height == 3


def test_a_named_position_is_whole_unless_a_part_is_named_too(saved):
    path = saved("sku,Net,on order\nA,5,100\n")
    for named, position in ({}, 5), ({"on_order": "on order"}, 105):
        options = ReadOptions(item_column={"position": "Net", **named})
        assert read_items(path, options).frame["position"][0] == position


def test_what_is_available_has_had_the_reserved_stock_taken_off_once(saved):
    text = "sku,On hand,Allocated,Available,On order\nA,9,6,3,1\nB,4,0,4,0"
    items = read_items(saved(text))
    assert items.frame["position"].to_list() == [4, 4]
    assert "--item-column" not in " ".join(items.ledger.warnings)


def test_a_column_may_give_the_unit_of_each_lead_time(saved):
    path = saved("sku,Lead time,Lead time unit\nA,14,days\nB,3,weeks")
    assert read_items(path, ReadOptions(period="week")).frame["lead_time"].to_list() == [2, 3]


@pytest.mark.parametrize(
    ("header", "row", "position"),
    [("Committed,Back ordered", "3,2", 5), ("Note,Outgoing", "x,3", 7)],
)
def test_backorders_are_taken_off_what_is_available_only_if_it_lacks_them(
    saved, header, row, position
):
    items = read_items(saved(f"sku,On hand,Available,{header}\nA,10,7,{row}"))
    assert items.frame["position"].to_list() == [position]

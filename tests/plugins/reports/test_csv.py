import polars as pl
import pytest

import ssflow
from ssflow_reports.path_csv import lines
from tests.plugins.reports.results import GAP, POISSON, SCENARIOS


def test_a_replay_is_written_period_by_period(cli):
    done = cli("run", POISSON, "--set", "simulation.replay=[12, 30, 5]", "--report", "csv")
    assert done.stdout.splitlines() == [
        "period,position,order,demand,unmet,stock,ordering,purchase,holding,shortage,cost,"
        "average_cost",
        "1,0,40,12,0,28,64.0,200.0,28.0,0.0,292.0,292.0",
        "2,28,0,30,2,-2,0.0,0.0,0.0,18.0,18.0,155.0",
        f"3,-2,42,5,0,35,64.0,210.0,35.0,0.0,309.0,{619 / 3}",
    ]


def test_a_long_run_comes_in_pieces_that_join_up():
    result = ssflow.run(POISSON, overrides={"simulation.periods": 30_000}, simulate=False)
    pieces = list(lines(result))
    table = pl.read_csv("".join(pieces).encode())
    assert len(pieces) > 1
    assert table["period"].to_list() == list(range(1, 30_001))
    assert table["position"][1:].to_list() == table["stock"][:-1].to_list()
    assert table["average_cost"][-1] == pytest.approx(table["cost"].mean())
    assert table["average_cost"][-1] == pytest.approx(result.cost.total, rel=0.01)


def test_continuous_review_has_times_and_averages_over_them(tmp_path):
    ssflow.run(SCENARIOS / "continuous.toml", simulate=False, reports=[f"csv={tmp_path}/a.csv"])
    table = pl.read_csv(tmp_path / "a.csv")
    assert table.columns[:2] == ["time", "duration"]
    assert table["average_cost"][-1] == pytest.approx(table["cost"].sum() / table["duration"].sum())
    assert table["average_cost"][-1] == pytest.approx(107.92, rel=0.01)


def test_a_spell_of_no_length_has_no_average():
    at_once = {"order.lead_time": 0, "initial_inventory": -5}
    result = ssflow.run(SCENARIOS / "continuous.toml", overrides=at_once, simulate=False)
    first = pl.read_csv(next(lines(result)).encode()).row(0, named=True)
    assert (first["duration"], first["cost"], first["average_cost"]) == (0, 100, None)


def test_what_cannot_be_simulated_is_refused_and_an_earlier_file_is_kept(tmp_path):
    (file := tmp_path / "path.csv").write_text("earlier")
    with pytest.raises(ssflow.InputError, match="lead_time skips a value"):
        ssflow.run(POISSON, overrides=GAP, reports=[f"csv={file}"])
    assert file.read_text() == "earlier"

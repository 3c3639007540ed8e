import numpy as np
import polars as pl
import pytest

import ssflow
from ssflow.forecasting import sample
from ssflow.planning import forecast
from ssflow.planning.runners import local as runner
from ssflow.planning.solve.tables import Tables
from tests.planning.made_up import COSTS, catalogue, codes, long, lumpy, row, wide


def test_every_item_of_either_table_gets_a_row():
    sales = wide([[3, 4, 5, 4], [0, 0, 0, 0], [2, 2, 1, 3]], ["both", "idle", "unlisted"])
    items = pl.DataFrame({"sku": ["both", "idle", "unsold", "new"], "mean": [99, None, None, 10]})
    found = catalogue(sales, items, **COSTS)
    assert found.plan.select("sku", "status", "note").rows() == [
        ("both", "ok", None),
        ("idle", "no-demand", None),
        ("new", "ok", "not in the sales"),
        ("unlisted", "ok", "not in the item file"),
        ("unsold", "no-demand", "not in the sales"),
    ]
    assert row(found.plan, "both")["mean"] == pytest.approx(4, rel=0.2)
    assert found.plan.row(1)[1:4] == (-1, 0, 0)
    assert found.plan.row(2)[1:3] == (6, 40)
    assert found.sales[3].tolist() == [2, 2, 1, 3]
    assert "items that are not in the item file: 1 (unlisted)" in found.warnings


def test_what_is_assumed_or_not_used_is_said():
    items = pl.DataFrame({"sku": ["0"], "price": [2], "fixed": [3], "min": [1]})
    said = "\n".join(catalogue(wide([[3, 4, 5]]), items, **COSTS).warnings)
    for part in ("no lead time", "price column is not used", "--fixed applies only", "min column"):
        assert part in said


@pytest.mark.parametrize("sales", [[[0, 0, 0]], [[7, 0]], [[1, 1, 1, 1]], [[np.nan, 0, 5]]])
def test_the_shortest_histories_are_planned(sales):
    plan = ssflow.plan(wide(sales), lead_time=5, **COSTS)
    assert plan["status"][0] == ("ok" if np.nansum(sales) else "no-demand")


def test_an_item_too_large_to_tabulate_stops_no_other():
    sales = lumpy(30, 20).astype(float)
    sales[3] *= 1e9
    plan = ssflow.plan(wide(sales), **COSTS)
    assert plan.filter(status="error")["sku"].to_list() == ["3"]
    assert "larger units" in plan["note"][3]


def test_each_item_meets_its_own_target():
    targets = np.linspace(0.5, 0.999, 20)
    items = pl.DataFrame({"sku": codes(20), "fill_rate": targets, "lead_time": np.arange(20) % 4})
    plan = ssflow.plan(wide(lumpy(20, 30)), items, holding=1, fixed=20, ceiling="none")
    assert (plan["fill_rate"].to_numpy() >= targets - 1e-9).all()


@pytest.mark.parametrize("service", [{"shortage": 300}, {"fill_rate": 0.995}])
@pytest.mark.parametrize("model", ["adaptive", "finite"])
def test_cutting_the_tables_short_changes_no_level(monkeypatch, service, model):
    def planned(reach):
        monkeypatch.setattr(Tables, "first_reach", lambda _, rows, *__: np.full(len(rows), reach))
        terms = {"holding": 1, "fixed": 30, "lead_time": 2, "model": model, **service}
        return ssflow.plan(wide(lumpy(25, 30)), **terms)

    short, whole = planned(3), planned(10**6)
    assert short[:, :3].equals(whole[:, :3])
    assert short["cost"].to_list() == pytest.approx(whole["cost"].to_list(), rel=1e-6)


def test_neither_the_order_of_lines_nor_the_blocks_change_the_plan(monkeypatch):
    monkeypatch.setattr(sample, "_ITEMS", 40)
    lines = long(lumpy(90, 30))
    plan = ssflow.plan(lines, lead_time=1, **COSTS)
    monkeypatch.setattr(forecast, "_BLOCK_ITEMS", (7, 7))
    shuffled = lines.sample(fraction=1, shuffle=True, seed=1)
    assert ssflow.plan(shuffled, lead_time=1, **COSTS).equals(plan)


def test_an_outlier_and_a_shifted_level_are_marked_as_poor_fits():
    sales = np.random.default_rng(0).poisson(10, (3, 40))
    sales[1, 5], sales[2, -3:] = 5000, 80
    found = catalogue(wide(sales), model="poisson", **COSTS)
    assert found.items["poor_fit"].to_list() == [False, True, True]
    assert "poor fit: one period has 5,000" in found.plan["note"][1]


def test_ctrl_c_leaves_the_remaining_blocks_undone():
    started = []

    def interrupt(stage, done):
        if done:
            raise KeyboardInterrupt

    local = runner.Local(interrupt)

    def work(rows):
        started.append(rows)
        if rows[0]:
            local.stopped.wait()
            local.threads.check()

    with pytest.raises(KeyboardInterrupt):
        runner.Threads(2, interrupt, local.stopped).map(work, np.arange(32)[:, None], "Planning")
    assert local.stopped.is_set()
    assert len(started) < 32

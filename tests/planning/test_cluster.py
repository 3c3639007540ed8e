import os
import socket

import numpy as np
import polars as pl
import pytest

import ssflow
from ssflow.ingest.sales import part as part_module
from ssflow.planning.read import dataset
from ssflow.planning.runners import cluster as cluster_module
from tests.planning.made_up import COSTS, backtest, catalogue, codes, long, lumpy

distributed = pytest.importorskip("distributed", reason="needs the extra ssflow[cluster]")

PLUGIN = """
import os
import pathlib

import ssflow

class Even(ssflow.DemandModel):
    name = "even"
    high: int

    def build(self):
        return ssflow.Demand([1 / (self.high + 1)] * (self.high + 1))

    @classmethod
    def fit(cls, sales, weights):
        # Only the final fit sees every week, so the shards are being planned by now.
        if len(sales) == 30 and os.getpid() != {client}:
            try:
                pathlib.Path({marker!r}).touch(exist_ok=False)
            except FileExistsError:
                pass
            else:
                os._exit(1)
        return cls(high=int(sales.max()))

@ssflow.hookimpl
def ssflow_demand_models():
    return [Even]
"""


@pytest.fixture(scope="module")
def address():
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        yield cluster.scheduler_address


@pytest.fixture(scope="module")
def parts(tmp_path_factory):
    """Each item's lines are spread over all the parts."""
    folder = tmp_path_factory.mktemp("sales")
    lines = long(lumpy(80, 30)).sample(fraction=1, shuffle=True, seed=0)
    for number, part in enumerate(lines.iter_slices(lines.height // 5 + 1)):
        part.write_parquet(folder / f"{number}.parquet")
    return folder


@pytest.fixture(scope="module")
def items():
    number = np.arange(75)
    return pl.DataFrame({"sku": codes(90)[15:], "lead_time": number % 4, "holding": 1 + number / 9})


def test_related_items_are_planned_as_on_one_machine(address, parts):
    links = {"replaced_by": ["1", "2", None, None, None], "like": [None, None, None, "0", None]}
    items = pl.DataFrame({"sku": ["0", "1", "2", "like", "new"], "group": "all", **links})
    terms = COSTS | {"model": "poisson"}
    here = ssflow.plan(parts, items, **terms)
    assert ssflow.plan(parts, items, scheduler=address, **terms).equals(here)
    assert here.filter(pl.col("status") != "ok")["sku"].to_list() == ["0", "1"]


def test_the_plan_is_identical_and_the_client_reads_no_sales(address, parts, items, monkeypatch):
    here = ssflow.plan(parts, items, **COSTS)
    monkeypatch.setattr(part_module, "open_table", None)
    monkeypatch.chdir(parts.parent)
    assert ssflow.plan(parts.name, items, scheduler=address, **COSTS).equals(here)


@pytest.mark.parametrize("ties", [{"total_fill_rate": 0.95}, {"supplier_fixed": 90}], ids=str)
def test_items_are_tied_together_across_shards(address, parts, items, ties):
    items = items.with_columns(supplier=pl.col("lead_time").cast(pl.String))
    here, there = (catalogue(parts, items, scheduler=at, **COSTS | ties) for at in (None, address))
    assert there.plan.equals(here.plan)
    assert there.summary == here.summary


def test_the_backtest_is_identical(address, parts, items):
    here, there = (
        backtest(parts, items, holdout=8, refit=4, scheduler=where, **COSTS)
        for where in (None, address)
    )
    assert there.backtest.to_dict() == here.backtest.to_dict()
    assert there.ledgers == here.ledgers
    assert np.array_equal(there.sales, here.sales, equal_nan=True)


def test_rules_and_locations_are_decided_for_the_whole_folder(address, tmp_path):
    """One part holds only receipts, and another only the South."""
    lines = long(lumpy(9, 30)).with_columns(store=pl.lit("North"), type=pl.lit("Sale"))
    south = lines.with_columns(store=pl.lit("South"))
    for number, part in enumerate([lines.with_columns(type=pl.lit("Purchase")), lines, south]):
        part.write_parquet(tmp_path / f"{number}.parquet")
    here, there = (
        backtest(tmp_path, holdout=8, by_location=True, scheduler=at, **COSTS)
        for at in (None, address)
    )
    assert there.plan.equals(here.plan)
    assert here.plan["sold"].to_list() == lumpy(9, 30)[:, :22].sum(axis=1).repeat(2).tolist()


def test_shards_with_no_items_do_no_harm(address, tmp_path):
    for number, part in enumerate(long(lumpy(1, 30)).iter_slices(3)):
        part.write_parquet(tmp_path / f"{number}.parquet")
    here, there = (backtest(tmp_path, holdout=8, scheduler=at, **COSTS) for at in (None, address))
    assert there.plan.equals(here.plan)


def test_items_with_no_sales_file_keep_their_order(address, monkeypatch):
    monkeypatch.setattr(dataset, "_SHARD_ITEMS", 10)
    given = pl.DataFrame({"sku": codes(45)[::-1], "mean": np.linspace(1, 75, 45)})
    plan = ssflow.plan(items=given, scheduler=address, **COSTS)
    assert plan["sku"].equals(given["sku"])
    assert plan.equals(ssflow.plan(items=given, **COSTS))


def test_a_forecast_with_no_sales_is_shared_out_with_its_items(address, items, monkeypatch):
    monkeypatch.setattr(dataset, "_SHARD_FIGURES", 100)
    given = {
        "items": items.with_columns(on_hand=5),
        "forecast": long(1 + lumpy(80, 6)).rename({"quantity": "mean"}),
        "open_orders": long(lumpy(80, 2)),
    }
    here, there = (catalogue(scheduler=at, **given, **COSTS) for at in (None, address))
    assert here.plan["status"].to_list() == ["ok"] * 65 + ["error"] * 10
    assert there.plan.equals(here.plan)
    assert there.by_period.equals(here.by_period)
    assert (there.ledgers, there.warnings) == (here.ledgers, here.warnings)


@pytest.mark.parametrize("sales", ["parts", "./parts/0.parquet"])
def test_notes_name_a_file_as_the_user_did(address, tmp_path, monkeypatch, sales):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "parts").mkdir()
    lines = long(lumpy(3, 9)).with_columns(pl.col("quantity").cast(pl.String))
    lines[0, "quantity"] = "many"
    lines.write_parquet("parts/0.parquet")
    plan = ssflow.plan(sales, scheduler=address, **COSTS)
    assert plan["note"][0].startswith(sales)
    assert plan.equals(ssflow.plan(sales, **COSTS))


def test_a_refusal_on_a_worker_reaches_the_user(address, tmp_path):
    (tmp_path / "broken.parquet").write_bytes(b"not a table")
    with pytest.raises(ssflow.InputError, match=r"broken\.parquet"):
        ssflow.plan(tmp_path, scheduler=address, **COSTS)


def test_a_worker_lost_midway_changes_nothing(address, parts, tmp_path):
    marker, plugin = tmp_path / "died", tmp_path / "even.py"
    plugin.write_text(PLUGIN.format(client=os.getpid(), marker=str(marker)))
    given = {"plugins": [plugin], "model": "even", **COSTS}
    plan = ssflow.plan(parts, scheduler=address, **given)
    assert marker.exists()
    assert set(plan["status"]) == {"ok"}
    assert plan.equals(ssflow.plan(parts, **given))


def test_an_unreachable_scheduler_is_refused(parts, monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.3)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        with pytest.raises(ssflow.InputError, match=r"--scheduler.*cannot connect"):
            ssflow.plan(parts, scheduler=f"tcp://127.0.0.1:{held.getsockname()[1]}", **COSTS)


def on_workers(address, function):
    with distributed.Client(address, set_as_default=False) as client:
        return list(client.run(function).values())


def test_a_shipped_plugin_has_its_file_and_leaves_with_the_run(address, parts, tmp_path):
    plugin = tmp_path / "even.py"
    plugin.write_text(PLUGIN.format(client=0, marker=str(plugin)) + "assert __file__\n")
    plan = ssflow.plan(parts, scheduler=address, plugins=[plugin], model="even", **COSTS)
    assert set(plan["status"]) == {"ok"}

    def left(dask_worker):
        names = [*dask_worker.plugins, *__import__("sys").modules]
        return [name for name in names if name.startswith(("ssflow-", "ssflow_plugin_"))]

    assert on_workers(address, left) == [[], []]


def test_a_plugin_that_workers_cannot_load_is_named(address, parts, tmp_path):
    plugin, own = tmp_path / "even.py", f"if os.getpid() != {os.getpid()}: import absent\n"
    plugin.write_text(PLUGIN.format(client=0, marker="") + own)
    with pytest.raises(ssflow.PluginError, match=r"even\.py cannot be loaded .*absent"):
        ssflow.plan(parts, scheduler=address, plugins=[plugin], model="even", **COSTS)


def test_a_worker_with_another_version_is_named(address, parts, monkeypatch):
    monkeypatch.setattr(ssflow, "__version__", "9.9")
    with pytest.raises(ssflow.InputError, match=r"worker tcp://.* this machine ssflow 9\.9"):
        ssflow.plan(parts, scheduler=address, **COSTS)


def test_a_path_that_a_worker_cannot_see_names_the_worker(address, tmp_path):
    with pytest.raises(
        ssflow.InputError, match=r"absent\.csv: cannot be opened by the worker .*tcp"
    ):
        ssflow.plan(tmp_path / "absent.csv", scheduler=address, **COSTS)


def test_the_run_gives_up_when_the_last_worker_is_lost(parts, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster_module, "LOST_SECONDS", 0.2)
    (output := tmp_path / "plan.csv").write_text("earlier")
    options = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs=options,
    ) as cluster:
        ship = cluster_module.Cluster.ship

        def losing(*given):
            cluster.sync(cluster.workers[0].close)
            return ship(*given)

        monkeypatch.setattr(cluster_module.Cluster, "ship", losing)
        with pytest.raises(ssflow.SsflowError, match=r"no worker for 0\.2 seconds"):
            ssflow.plan(parts, scheduler=cluster.scheduler_address, output=output, **COSTS)
    assert output.read_text() == "earlier"


def test_overrides_and_ceilings_give_the_same_plan_on_a_cluster(address, parts, items):
    overrides = pl.DataFrame(
        {"sku": ["3", "40", "85"], "min": [30, None, 2], "order": [None, 5, 0]}
    )
    options = {"holding": 1, "fixed": 20, "total_fill_rate": 0.97, "model": "negative-binomial"}
    here, there = (
        catalogue(parts, items, overrides=overrides, **options, **where)
        for where in ({}, {"scheduler": address})
    )
    assert there.plan.equals(here.plan)
    assert there.summary["overrides"] == pytest.approx(here.summary["overrides"])

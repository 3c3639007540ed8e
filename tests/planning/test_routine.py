"""A plan that runs every month: its settings, what made it, what changed, and why."""

import hashlib
import json
import multiprocessing
import os
import signal
import tomllib
from pathlib import Path

import jsonschema
import numpy as np
import openpyxl
import polars as pl
import pytest

import ssflow
from tests.cases import ROOT
from tests.planning.made_up import COSTS, catalogue, codes, long, lumpy, row, wide

RELEASED = ROOT / "tests" / "released" / "f24ccf6"
SETTINGS = """
items = "items.csv"
output = "out/plan.csv"
holding-rate = "25%"
shortage_ratio = 19
fixed = 20
period = "week"
holdout = 8
report = "json=out/plan.json"

[item_column]
mean = "Weekly"
"""
ITEMS = pl.DataFrame({"sku": [*"ABCDE"], "mean": 10.0, "cost": 20.0, "lead_time": 2.0})
TERMS = {"holding_rate": 0.25, "shortage_ratio": 19, "fixed": 20, "period": "week"}


@pytest.fixture
def saved_settings(tmp_path, monkeypatch):
    (tmp_path / "job" / "out").mkdir(parents=True)
    ITEMS.rename({"mean": "Weekly"}).write_csv(tmp_path / "job" / "items.csv")
    (tmp_path / "job" / "s.toml").write_text(SETTINGS)
    monkeypatch.chdir(tmp_path)
    return Path("job/s.toml")


def test_settings_have_paths_beside_them_and_give_way_to_the_command_line(cli, saved_settings):
    assert cli("plan", "--settings", saved_settings).exit_code == 0
    expected = ssflow.plan(items=ITEMS, **TERMS)
    assert pl.read_csv("job/out/plan.csv")[:, :3].equals(expected[:, :3])
    assert Path("job/out/plan.json").exists()
    rival = ssflow.plan(settings=saved_settings, fill_rate=0.999)
    assert rival.equals(
        ssflow.plan(items=ITEMS, **TERMS | {"shortage_ratio": None}, fill_rate=0.999)
    )


@pytest.mark.parametrize(
    ("line", "text"),
    [
        ("fil_rate = 0.9", "s.toml: fil_rate is not a known key; did you mean 'fill_rate'?"),
        ('horizon = "long"', "s.toml: horizon is 'long'; it must be a whole number"),
        ('service_level = "high"', "give a share"),
        ("fixed =", "not valid TOML"),
    ],
)
def test_a_fault_in_the_settings_is_named(cli, saved_settings, line, text):
    saved_settings.write_text(line)
    outcome = cli("plan", "--settings", saved_settings)
    assert (outcome.exit_code, text in outcome.stderr) == (2, True)


def test_column_options_can_be_saved_and_fit_the_schema(cli, saved_settings):
    words = (
        "plan --items job/items.csv --item-column mean=Weekly --holding 1 --shortage 9 --fixed 5"
    )
    words += " --period week"
    assert "--save-settings" in cli(*words.split(), "-o", "a.csv").stderr
    cli(*words.split(), "-o", "a.csv", "--save-settings", "job/out/new.toml")
    cli("plan", "--settings", "job/out/new.toml", "-o", "b.csv")
    assert Path("a.csv").read_text() == Path("b.csv").read_text()
    schema = json.loads(cli("schema", "--settings").stdout)
    jsonschema.validate(tomllib.loads(Path("job/out/new.toml").read_text()), schema)
    keywords = {*ssflow.plan.__annotations__, *ssflow.backtest.__annotations__}
    assert {*schema["properties"]} == keywords - {"settings", "save_settings", "return"}


def test_a_workbook_a_json_plan_and_a_page_say_what_made_them(saved_settings):
    digest = hashlib.sha256(Path("job/items.csv").read_bytes()).hexdigest()
    for name in "plan.xlsx", "plan.json":
        plan = ssflow.plan(settings=saved_settings, output=name, reports=["html=plan.html"])
    about = list(openpyxl.load_workbook("plan.xlsx")["about"].values)
    assert ("items", "job/items.csv", digest) in about
    assert ("ssflow version", ssflow.__version__, None) in about
    rows = json.loads(Path("plan.json").read_text())
    assert rows[0].pop("made_by")["settings"]["holding_rate"] == 0.25
    assert rows == plan.to_dicts()
    assert digest in Path("plan.html").read_text()


@pytest.mark.parametrize("ending", ["csv", "xlsx", "json", "parquet"])
def test_what_changed_is_said_with_its_cause(tmp_path, ending):
    path = tmp_path / f"plan.{ending}"
    before = ssflow.plan(items=ITEMS, output=path, **TERMS)
    now = ITEMS.with_columns(sku=pl.Series([*"ABCDF"]))
    now[0, "mean"], now[1, "lead_time"], now[2, "cost"] = 14, 9, 80
    found = catalogue(None, now, previous=path, output=path, **TERMS)
    assert {sku: rest for sku, *rest in found.changes.select("sku", "change", "cause").rows()} == {
        "A": ["moved", "demand"],
        "B": ["moved", "lead time"],
        "C": ["moved", "unit cost"],
        "E": ["gone", None],
        "F": ["new", None],
    }
    assert found.changes["value"].abs().is_sorted(descending=True)
    assert found.summary["previous"]["stock_value"] == pytest.approx(before["stock_value"].sum())
    assert not any("SINCE" in text for text in found.warnings)


def test_a_change_of_the_options_is_not_put_down_to_demand():
    before = ssflow.plan(items=ITEMS, **TERMS)
    now = ITEMS.with_columns(mean=10.3)
    found = catalogue(None, now, previous=before, **TERMS | {"fixed": 60})
    assert set(found.changes["cause"]) == {"costs, targets or limits"}


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet"])
def test_a_plan_of_the_first_release_will_do(ending):
    before = pl.read_csv(RELEASED / "plan.csv")
    items = before.select("sku", "mean", "variance", cost=10).drop_nulls()
    found = catalogue(None, items[1:], previous=RELEASED / f"plan.{ending}", **TERMS)
    told = found.summary["previous"]
    assert (told["gone"], told["new"], told["is_repriced"]) == (
        before.height - items.height + 1,
        0,
        True,
    )
    assert "lead time or costs" in found.changes["cause"]


def test_an_export_that_was_cut_short_is_warned_of():
    sales, terms = lumpy(20, 40), COSTS | {"model": "poisson"}
    before = ssflow.plan(wide(sales), **terms)
    for part, text in (sales[:12], "items went from 20 to 12"), (sales[:, :20], "units sold went"):
        assert text in catalogue(wide(part), previous=before, **terms).warnings[-1]


@pytest.mark.parametrize("aim", [{}, {"fill_rate": 0.95}, {"total_fill_rate": 0.95}], ids=str)
def test_levels_that_save_next_to_nothing_can_be_kept(aim):
    random, terms = (
        np.random.default_rng(0),
        TERMS | ({"shortage_ratio": None} if aim else {}) | aim,
    )
    items = pl.DataFrame(
        {"sku": codes(300), "mean": random.lognormal(3, 1, 300), "cost": 9, "on_hand": 0}
    )
    before = ssflow.plan(items=items, **terms)
    items = items.with_columns(pl.col("mean") * np.append(3, random.normal(1, 0.03, 299)))
    fresh = catalogue(None, items, previous=before, **terms)
    kept = catalogue(None, items, previous=before, keep_within=0.01, **terms)
    assert fresh.plan.equals(ssflow.plan(items=items, **terms))
    assert "0" in kept.changes["sku"]
    assert kept.changes.height == fresh.changes.height - fresh.summary["previous"]["keepable"]
    assert kept.changes.height < (0.7 if aim else 0.1) * fresh.changes.height
    assert kept.summary["cost"] <= 1.01 * fresh.summary["cost"]
    assert kept.summary["fill_rate"] >= aim.get("total_fill_rate", 0)
    assert kept.plan["fill_rate"].min() >= aim.get("fill_rate", 0) - 1e-9
    same = kept.plan.filter(pl.col("note").str.contains("kept"), pl.col("reorder_point") >= 0)
    assert same["order_now"].equals(same["order_up_to"])


def test_an_explanation_goes_from_the_lines_to_the_order():
    lines = long(np.full((2, 30), 10)).with_columns(status=pl.lit("Shipped"))
    lines[0, "status"] = "Cancelled"
    items = pl.DataFrame({"sku": ["0"], "LT": 2, "capacity": 45, "on_hand": 3})
    found = catalogue(lines, items, explain="0", model="poisson", **COSTS)
    said, own = "\n".join(sum(found.explanation.values(), ())), row(found.plan, "0")
    s, S = own["reorder_point"], own["order_up_to"]
    demand = ssflow.build_demand("poisson", mean=own["mean"])
    scenario = {
        "demand": {"model": "poisson", "mean": demand.mean},
        "cost": {"holding": 1, "shortage": 9},
    }
    higher = ssflow.evaluate(
        scenario | {"order": {"fixed": 64, "lead_time": 2}}, s, S + 1, simulate=False
    )
    for part in (
        "30 lines in the sales, of which 29 count",
        "1 set aside: cancelled (10 units)",
        "lead_time 2, from the items, column 'LT'",
        "fixed 64, from --fixed 64",
        f"max + 1 ({s}, 46): cost -{own['cost'] - higher.cost.total:.3g}",
        "what binds: the capacity of 45",
        "the position is 3, so order 42",
    ):
        assert part in said
    with pytest.raises(ssflow.InputError, match="no item '00'; did you mean '0'"):
        catalogue(lines, explain="00", model="poisson", **COSTS)


@pytest.mark.parametrize(
    "options",
    [
        ["--shortage=9", "--lead-time=2", "--model=negative-binomial"],
        ["--service-level=90%", "--lead-time=1", "--model=finite"],
        ["--fill-rate=95%"],
    ],
    ids=str,
)
def test_an_item_is_written_as_a_scenario_that_proves_its_levels(cli, tmp_path, options):
    long(lumpy(3, 40)).write_csv(sales := tmp_path / "sales.csv")
    words = "plan", sales, "--holding=1", "--fixed=20", *options, "-o"
    cli(*words, tmp_path / "plan.csv")
    assert "prove it with" in cli(*words, tmp_path / "item.toml", "--explain", "1").stdout
    result = ssflow.run(tmp_path / "item.toml", simulate=False)
    _, s, S, cost = pl.read_csv(tmp_path / "plan.csv").row(1)[:4]
    assert (result.policy.reorder_point, result.policy.order_up_to) == (s, S)
    assert result.cost.total == pytest.approx(cost, rel=1e-6)
    assert result.certificate.optimal


@pytest.mark.parametrize("fault", [ssflow.OutputError, KeyboardInterrupt])
def test_no_file_is_replaced_until_all_are_ready(tmp_path, fault):
    class Failing(ssflow.Reporter):
        name = "failing"

        def report(self, result, path):
            raise NotImplementedError

        def report_catalogue(self, catalogue, path):
            raise fault("late")

    class Plugin:
        @ssflow.hookimpl
        def ssflow_reporters(self):
            return [Failing]

    paths = [tmp_path / name for name in ("plan.csv", "orders.xlsx", "plan.json")]
    for path in paths:
        path.write_text("earlier")
    reports = [f"json={paths[2]}", f"failing={tmp_path / 'x'}"]
    given = {"output": paths[0], "orders": paths[1], "reports": reports, "plugins": [Plugin()]}
    with pytest.raises(fault):
        ssflow.plan(items=ITEMS.with_columns(on_hand=0), **TERMS, **given)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"] * 3


def test_ctrl_c_waits_while_the_files_are_moved_into_place(tmp_path, monkeypatch, request):
    # A job in the background starts with Ctrl-C ignored.
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, usual))
    replace = Path.replace
    monkeypatch.setattr(
        Path, "replace", lambda *x: (replace(*x), signal.raise_signal(signal.SIGINT))
    )
    given = {"output": tmp_path / "plan.csv", "orders": tmp_path / "orders.csv"}
    with pytest.raises(KeyboardInterrupt):
        ssflow.plan(items=ITEMS.with_columns(on_hand=0), **TERMS, **given)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["orders.csv", "plan.csv"]


def plan_in_a_child():
    with pytest.raises(ssflow.SsflowError, match="spawn"):
        ssflow.plan(items=ITEMS, **TERMS)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_fork_of_a_process_that_has_planned_fails_at_once():
    ssflow.plan(items=ITEMS, **TERMS)
    child = multiprocessing.get_context("fork").Process(target=plan_in_a_child, daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 0


def test_a_workbook_with_its_changes_still_serves_as_a_plan_and_as_items(tmp_path):
    path = tmp_path / "plan.xlsx"
    before = ssflow.plan(items=ITEMS, **TERMS | {"fixed": 5})
    plan = ssflow.plan(items=ITEMS, previous=before, output=path, **TERMS)
    assert catalogue(None, ITEMS, previous=path, **TERMS).changes.is_empty()
    assert ssflow.plan(items=path, **COSTS)["lead_time"].equals(plan["lead_time"])


def test_a_plan_that_went_through_a_spreadsheet_will_do(tmp_path):
    plan = ssflow.plan(items=ITEMS, **TERMS)
    total = pl.DataFrame({"sku": ["Total"], "order_up_to": [plan["order_up_to"].sum()]})
    edited = pl.concat([plan, total], how="diagonal").rename(
        lambda name: name.title().replace("_", " ")
    )
    edited.write_csv(tmp_path / "plan.csv", separator=";", decimal_comma=True)
    assert catalogue(None, ITEMS, previous=tmp_path / "plan.csv", **TERMS).changes.is_empty()


def test_an_explanation_counts_a_part_of_a_unit_as_the_plan_does():
    items = pl.DataFrame({"sku": ["a"], "mean": [10.0], "on_hand": [6.5]})
    found = catalogue(None, items, explain="a", **COSTS)
    assert found.explanation["a: today"] == ("the position is 6.5, so order 34",)


def test_a_question_leaves_the_files_of_the_settings_alone(cli, tmp_path):
    (tmp_path / "items.csv").write_text("sku,mean\na,10\n")
    (plan := tmp_path / "plan.csv").write_text("kept")
    settings = 'items = "items.csv"\noutput = "plan.csv"\nholding = 1\nshortage = 9\nfixed = 64'
    (tmp_path / "mine.toml").write_text(settings)
    outcome = cli("plan", "--settings", tmp_path / "mine.toml", "--explain", "a")
    assert (outcome.exit_code, "40" in outcome.stdout, plan.read_text()) == (0, True, "kept")

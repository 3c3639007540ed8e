import subprocess
import sys
from functools import cache
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import ssflow
from ssflow_reports.charts import encode
from ssflow_reports.charts.problem import demand
from tests.plugins.reports.results import HOSTILE, KINDS, POISSON, result_of

NAMES = ["demand", "path", "period-cost", "running-cost", "surface", "trade-off"]
QUICK = "--set", "simulation.periods=500", "--no-simulate"


@cache
def panels(kind):
    """The six charts in their order on the sheet, without the colour bar."""
    return [axes for axes in result_of(kind).plot().axes if axes.get_title("left")]


def line(axes, label):
    (found,) = (each for each in axes.lines if each.get_label().startswith(label))
    return np.column_stack(found.get_data()).astype(float)


def texts(svg):
    return ["".join(node.itertext()) for node in ElementTree.fromstring(svg).findall(".//{*}text")]


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "gap"])
def test_every_kind_of_result_has_labelled_charts_with_its_marks_in_view(kind):
    every = panels(kind)
    assert len(every) == 6 - (kind in ("season", "horizon"))
    for axes in every:
        assert axes.get_xlabel()
        assert axes.get_ylabel()
        for mark in axes.lines:
            if mark.get_label().startswith(("Best", "Given")):
                (x, y), box = mark.get_xydata()[0], axes.viewLim
                assert box.contains(x, y)


def test_the_charts_of_the_thesis_example_show_its_figures():
    distribution, G, path, _, trade_off, running = panels("poisson")
    heights = {bar.get_center()[0]: bar.get_height() for bar in distribution.patches}
    assert heights[10] == pytest.approx(0.12511, abs=1e-5)
    assert line(G, "S = 40")[0] == pytest.approx([40, 30])
    assert line(G, "s = 6")[0] == pytest.approx([6, 37.1], abs=0.01)
    assert line(G, "Optimal operating cost")[0, 1] == pytest.approx(35.0216, abs=1e-4)
    assert set(line(path, "Order")[:, 1]) == {40}
    assert line(trade_off, "Cheapest")[0] == pytest.approx(line(trade_off, "Best")[0])
    assert line(running, "Exact")[0, 1] == pytest.approx(85.0216, abs=1e-4)
    assert line(running, "Simulated")[-1] == pytest.approx([2000, 85.02], rel=0.02)


def test_wide_demand_is_summed_into_bars_that_lose_no_mass():
    uniform = {"demand": {"model": "uniform", "low": 0, "high": 999}}
    demand(axes := Figure().subplots(), ssflow.run(POISSON, overrides=uniform, simulate=False))
    assert axes.get_ylabel() == "Chance of each 9 units"
    assert sum(bar.get_height() for bar in axes.patches) == pytest.approx(1)


def test_a_discounted_cost_is_compared_with_simulated_present_costs():
    result, running = result_of("discounted"), panels("discounted")[-1]
    assert line(running, "Mean so far")[-1, 1] == pytest.approx(result.simulation.mean)
    assert line(running, "Exact")[0, 1] == result.cost.total


def test_the_path_is_the_replay_where_there_is_one():
    assert line(panels("replay")[2], "Stock")[2::3].tolist() == [[1, 28], [2, -2], [3, 35]]


def test_charts_that_cannot_be_simulated_say_why():
    reasons = [text.get_text() for axes in panels("gap") for text in axes.texts]
    assert [reason[:30] for reason in reasons] == ["Not simulated: order.lead_time"] * 2


def test_a_title_stays_text():
    assert HOSTILE in texts(encode(result_of("hostile").plot(), "svg"))


def test_a_folder_gets_a_png_of_each_chart(cli, tmp_path):
    folder = tmp_path / "new" / "figures"
    assert cli("run", POISSON, *QUICK, "--report", f"plots={folder}").exit_code == 0
    assert sorted(file.stem for file in folder.iterdir()) == NAMES
    assert {file.read_bytes()[:4] for file in folder.glob("*.png")} == {b"\x89PNG"}


def test_svg_is_chosen_by_a_setting_or_by_the_name_of_a_sheet(cli, tmp_path):
    reports = "--report", f"plots={tmp_path}/six", "--report", f"plots={tmp_path}/sheet.SVG"
    title = "--set", 'title="bell\\u0007 在庫"'
    done = cli("run", POISSON, *QUICK, *title, *reports, "--set", "report.plots.format=svg")
    assert (done.exit_code, done.stderr) == (0, "")
    assert {"bell  在庫", "s = 6"} <= set(texts((tmp_path / "six/path.svg").read_bytes()))
    assert {"Demand", "Best (6, 40)"} <= set(texts((tmp_path / "sheet.SVG").read_bytes()))


@pytest.mark.parametrize(
    ("report", "message"),
    [
        ("plots", "--report plots=figures"),
        ("html", "html=report.html"),
        ("plots=taken", "a folder"),
    ],
)
def test_a_missing_or_unusable_path_is_refused(cli, tmp_path, monkeypatch, report, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken").write_text("mine")
    done = cli("run", POISSON, *QUICK, "--report", report)
    assert done.exit_code == 2
    assert message in " ".join(done.stderr.split())
    assert (tmp_path / "taken").read_text() == "mine"


def test_a_notebook_shows_the_table_and_the_figure_and_keeps_its_settings():
    result = result_of("hostile")
    assert "<script>" not in result._repr_html_()
    assert "<tr><th>Order up to</th><td>40</td></tr>" in result._repr_html_()
    with matplotlib.rc_context({"text.usetex": True, "axes.grid": False}):
        before = dict(matplotlib.rcParams)
        assert result.plot()._repr_png_().startswith(b"\x89PNG")
        assert dict(matplotlib.rcParams) == before


def test_loading_the_reporters_is_light_and_plotting_never_loads_pyplot():
    code = f"""
import sys, ssflow, ssflow_reports
assert not {{"matplotlib", "jinja2", "polars", "rich"}} & set(sys.modules)
ssflow.run({str(POISSON)!r}, overrides={{"order.fixed": 1}}, simulate=False).plot()
assert "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_schedule_is_drawn_over_its_demand_and_a_lost_sales_rule_as_a_map():
    steps = {
        patch.get_label(): patch.get_data().values.tolist() for patch in panels("season")[0].patches
    }
    assert (steps["Mean demand"], steps["Reorder point, s"]) == ([20, 40, 60, 40], [14, 29, 52, 33])
    (mesh,) = panels("lost-sales")[1].collections
    drawn, rule = mesh.get_array(), result_of("lost-sales").policy
    met = np.argwhere(~np.ma.getmaskarray(drawn)).tolist()
    assert len(met) > 20
    for coming, stock in met:
        orders = [rule.order(stock, [now, coming - now]) for now in range(coming + 1)]
        assert min(orders) <= drawn[coming, stock] <= max(orders)

"""What the pages hold. tests/browser checks how they behave."""

import json
import re
from html import escape

import pytest

from ssflow import Catalogue
from ssflow_reports.pages import item_data
from ssflow_reports.pages.scenario import scenario_page
from tests.plugins.reports.results import HOSTILE, POISSON, result_of

COSTS = "--holding", 1, "--shortage", 9, "--fixed", 64
SALES = "sku,2025-01,2025-02,2025-03,2025-04\n</script>,3,0,12,1\nidle,0,0,0,0\n"


def data_of(page):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', page, re.DOTALL)[1])


def text_of(page):
    return " ".join(
        re.sub("<[^>]*>", " ", re.search("<main>(.*)</main>", page, re.DOTALL)[1]).split()
    )


def test_a_page_has_the_decision_the_proof_the_inputs_and_exact_cells():
    result = result_of("hostile")
    page = scenario_page(result)
    assert "When stock is 6 or less, order up to 40." in text_of(page)
    assert "Proved optimal among all order rules: none costs less than 85.02." in text_of(page)
    assert "demand.model poisson demand.mean 10 " in text_of(page)
    assert f"<h1>{escape(HOSTILE)}</h1>" in page
    assert page.count("<script") == 2
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^"]*)', page)} == {"data:"}
    data, other = data_of(page), result.evaluate(9, 30)
    _, cost, extra, fill, *_ = data["rows"][data["up"].index(30)][data["across"].index(9)]
    assert (cost, fill) == (f"{other.cost.total:.2f}", f"{other.service.fill_rate:.2%}")
    assert extra.startswith(f"+{other.cost.total - result.cost.total:.2f} (+")


@pytest.mark.parametrize(
    ("kind", "sentence"),
    [
        ("all-units", "at -17 to 4: order 60"),
        ("given", "Not optimal."),
        ("discounted", "Present cost 1,801.55 from a stock of 0"),
        ("gap", "Not simulated: order.lead_time skips a value"),
        ("costless", "Cost a period 0.00"),
    ],
)
def test_a_page_says_what_is_special_about_its_result(kind, sentence):
    assert sentence in text_of(scenario_page(result_of(kind)))


def test_the_terminal_shows_a_title_as_it_is(cli):
    done = cli("run", POISSON, "--no-simulate", "--set", 'title="[bold]$x$ :smile: \\u001b[2J"')
    assert "[bold]$x$ :smile:  [2J" in done.stdout


@pytest.fixture
def page_of(cli, tmp_path):
    def make(command, table, *words):
        (source := tmp_path / "table.csv").write_text(table)
        given = ["--items", source] if "mean" in table else [source]
        output = ["-o", tmp_path / "plan.csv"] if command == "plan" else ["--json"]
        done = cli(command, *given, *COSTS, *output, *words, "--report", f"html={tmp_path}/a.html")
        assert done.exit_code == 0, done.stderr
        return (tmp_path / "a.html").read_text(encoding="utf-8"), done.stdout

    return make


def test_a_plan_from_means_has_the_totals_and_no_history(page_of):
    page, _ = page_of("plan", "sku,mean,position\nA,10,2\nB,10,30\nC,-1,0\n")
    assert "Buy today: 38 units of 1 item. There is a min and a max for 2 items" in text_of(page)
    assert "Expected cost a period 70.04 " in text_of(page)
    assert "Buy today 38 units of 1 item " in text_of(page)
    assert "1 error, 0 poor fits" in text_of(page)
    assert (data_of(page)["items"]["order_up_to"], data_of(page)["sales"]) == ([40, 40, None], [])


def test_a_plan_with_nothing_to_plan_still_has_a_page(page_of):
    assert "for 0 items" in text_of(page_of("plan", "sku,mean\nA,0\n")[0])


def test_histories_are_whole_or_else_cut_to_the_latest_with_a_remark(page_of, monkeypatch):
    data = data_of(page_of("plan", SALES, "--model", "poisson")[0])
    assert dict(zip(data["items"]["sku"], data["sales"], strict=True)) == {
        "</script>": "3,,12,1",
        "idle": ",,,",
    }
    monkeypatch.setattr(item_data, "_MOST_SALES", 4)
    page, _ = page_of("plan", SALES, "--model", "poisson")
    assert "histories show the last 2 months" in text_of(page)
    assert data_of(page)["periods"] == ["2025-03", "2025-04"]
    assert "12,1" in data_of(page)["sales"]


def test_a_page_of_too_many_items_keeps_those_that_matter_and_totals_them_all(page_of, monkeypatch):
    monkeypatch.setattr(item_data, "_MOST_ITEMS", 4)
    calm = "".join(f"calm{n},1,10,1\n" for n in range(20))
    special = "wrong,-1,0,1\ndear,900,1100,1\nempty,10,0,1\nglut,1,9000,50\n"
    page, _ = page_of("plan", f"sku,mean,on_hand,cost\n{calm}{special}")
    data = data_of(page)
    codes = data["items"]["sku"]
    assert codes == ["wrong", "dear", "empty", "glut"]
    assert (codes[data["actions"]["item"][0]], data["actions"]["action"][0]) == ("glut", "excess")
    assert [codes[item] for item in data["orders"]["item"]] == ["empty"]
    assert "it lists the 4 of 24 items that matter most" in text_of(page)
    assert "a min and a max for 23 items" in text_of(page)


def test_a_page_says_every_finding(page_of, monkeypatch):
    monkeypatch.setattr(Catalogue, "findings", {"overrides": "Overrides cost <b>5 a period."})
    assert "Overrides cost &lt;b&gt;5 a period." in page_of("plan", "sku,mean\nA,10\n")[0]


def test_a_backtest_is_headed_by_the_baseline_that_does_best(page_of):
    page, printed = page_of("backtest", SALES, "--holdout", 2, "--model", "poisson")
    costs = {name: score["cost"] for name, score in json.loads(printed)["methods"].items()}
    change = costs["ssflow"] / min(costs["normal"], costs["power"], costs["smoothed"]) - 1
    assert f"{abs(change):.1%} {'more' if change > 0 else 'less'} than the best" in text_of(page)
    items = data_of(page)["items"]
    for name, cost in costs.items():
        assert sum(filter(None, items[f"{name}.cost"])) == pytest.approx(cost)

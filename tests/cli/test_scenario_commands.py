import json

import pytest

import ssflow
from tests.cases import FINITE, POISSON, ROOT, SCENARIOS


def test_the_report_opens_with_the_decision_and_then_gives_the_evidence(cli):
    outcome = cli("run", FINITE)
    assert outcome.stdout.startswith(
        "When stock is 3 or less, order up to 11. Cost: 26.46 a period.\n"
    )
    order = ["holding", "fill rate", "Proved optimal among all order rules", "Confirmed: 12 runs"]
    assert all(text in outcome.stdout for text in order)
    assert "\x1b" not in outcome.stdout


@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda path: path.stem)
def test_each_report_fits_on_one_screen(cli, scenario):
    lines = cli("run", scenario).stdout.splitlines()
    assert 10 < len(lines) <= 23
    assert max(map(len, lines)) <= 80


def test_a_table_rule_is_spelt_out_beside_the_best_min_max_rule(cli):
    shown = " ".join(cli("run", ROOT / "scenarios" / "all-units.toml").stdout.split())
    assert "at -17 to 4: order 60" in shown
    assert "order up to 63. It costs 81.74, which is 1.25 (1.55%) more" in shown


def test_json_is_the_results_dictionary_and_notes_go_to_standard_error(cli):
    outcome = cli("run", FINITE, "--json", "--set", "demand.probabilities=[10,20,40,30]")
    document = json.loads(outcome.stdout)
    assert (
        document
        == ssflow.run(FINITE, overrides={"demand.probabilities": [10, 20, 40, 30]}).to_dict()
    )
    cost = document["cost"]
    assert cost["operating"] == pytest.approx(cost["ordering"] + cost["holding"] + cost["shortage"])
    assert cost["total"] == pytest.approx(cost["operating"] + 19.6)
    assert "Note: Probabilities that add up to 100" in outcome.stderr


def test_no_simulate_leaves_the_simulation_null(cli):
    assert json.loads(cli("run", FINITE, "--json", "--no-simulate").stdout)["simulation"] is None


def test_a_report_to_a_file_comes_beside_the_one_on_the_screen(cli, tmp_path):
    outcome = cli("run", FINITE, "--report", f"json={tmp_path / 'a.json'}")
    assert outcome.stdout.startswith("When stock")
    assert json.loads((tmp_path / "a.json").read_text())["policy"]["order_up_to"] == 11


def test_the_trace_shows_g_m_t_and_each_step(cli):
    rows = [line.split() for line in cli("run", FINITE, "--trace").stdout.splitlines()]
    assert ["3", "9.5"] in rows
    assert ["6", "0.31", "1.7"] in rows
    assert ["keep", "S", "3", "10", "6.900995", "9.5", "5.1", "5.1"] in rows


def test_where_there_is_no_trace_it_says_so(cli):
    assert "no trace" in cli("run", ROOT / "scenarios" / "multiple.toml", "--trace").stderr


def test_evaluate_prices_a_policy_against_the_best(cli):
    words = "evaluate", FINITE, "--reorder-point", 3, "--order-up-to", 10
    document = json.loads(cli(*words, "--json").stdout)
    assert document["cost"]["operating"] == pytest.approx(6.900995)
    assert document["certificate"]["lower_bound"] == pytest.approx(26.46)
    assert not document["certificate"]["optimal"]
    assert "Not optimal" in cli(*words).stdout


def test_evaluate_takes_a_negative_reorder_point_but_not_levels_in_the_wrong_order(cli):
    assert cli("evaluate", FINITE, "--reorder-point", -4, "--order-up-to", 2).exit_code == 0
    outcome = cli("evaluate", FINITE, "--reorder-point", 5, "--order-up-to", 5)
    assert (outcome.exit_code, "must be above the reorder point" in outcome.stderr) == (2, True)


def test_grid_marks_the_optimum_and_never_cuts_a_figure(cli):
    rows = [line.split() for line in cli("grid", FINITE, "--radius", 7).stdout.splitlines()]
    row = next(row for row in rows if row[:1] == ["11"])
    assert (len(row), row[8], row[9]) == (16, "*26.4600", "26.4950")


@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda path: path.stem)
def test_every_model_works_through_grid_evaluate_and_sweep(cli, scenario):
    document = json.loads(cli("grid", scenario, "--json").stdout)
    best, cells = document["simple"] or document, document["grid"]
    targets = {k: v for k, v in document["inputs"]["objective"].items() if k != "discount"}
    allowed = [cell for cell in cells if all(cell["service"][k] >= v for k, v in targets.items())]
    assert min(cell["cost"]["total"] for cell in allowed) == pytest.approx(best["cost"]["total"])
    s, S = best["policy"]["reorder_point"], best["policy"]["order_up_to"]
    evaluated = json.loads(cli("evaluate", scenario, "-s", s, "-S", S, "--json").stdout)
    assert evaluated["cost"] == pytest.approx(best["cost"])
    key, fixed = "order.fixed", document["inputs"]["order"]["fixed"]
    if "schedule" in document["inputs"]:
        key, fixed = "cost.holding", 1
    swept = json.loads(cli("sweep", scenario, f"{key}={fixed},{2 * fixed}", "--json").stdout)
    assert swept["results"][0]["cost"] == document["cost"]
    assert swept["results"][1]["cost"]["total"] > document["cost"]["total"]


def test_sweep_solves_every_combination(cli):
    outcome = cli("sweep", POISSON, "demand.mean=10,20", "review=periodic,continuous")
    rows = [line.split()[:4] for line in outcome.stdout.splitlines()]
    assert ["10", "periodic", "6", "40"] in rows
    assert ["20", "periodic", "14", "62"] in rows
    assert sum("continuous" in row for row in rows) == 2


@pytest.mark.parametrize(
    "setting",
    [
        "order.fixed",
        "order.fixed=",
        "order.fixd=1,2",
        "order.fixed=1,x",
        "order.fixed=1,000,2,000",
        "order.fixed=1 order.fixed=2",
    ],
)
def test_a_bad_sweep_is_refused(cli, setting):
    outcome = cli("sweep", POISSON, *setting.split())
    assert (outcome.exit_code, outcome.stdout) == (2, "")


def test_init_writes_a_scenario_that_runs_and_never_overwrites(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("init").exit_code == 0
    assert "order up to 40" in cli("run", "scenario.toml").stdout
    (tmp_path / "scenario.toml").write_text("mine")
    assert cli("init").exit_code == 2
    assert (tmp_path / "scenario.toml").read_text() == "mine"


@pytest.mark.parametrize(
    "command", [["run"], ["grid"], ["sweep", "order.fixed=1"]], ids=lambda c: c[0]
)
def test_a_title_stays_text(cli, command):
    outcome = cli(command[0], FINITE, *command[1:], "--set", r'title="[bold]:smile:[/x] \u001b[2J"')
    assert "[bold]:smile:[/x]" in outcome.stdout
    assert "\x1b" not in outcome.stdout


def test_a_vague_interval_confirms_nothing(cli):
    shown = cli("run", POISSON, "--set", "simulation={periods=1,replications=2}").stdout
    assert "Too short to tell" in shown


@pytest.mark.parametrize(
    ("setting", "note"),
    [
        ('demand={model="normal",mean=10,sd=20}', "demand has a mean of 13.96"),
        ("objective.discount=0.05", "is a factor, and not an interest rate"),
    ],
)
def test_a_value_that_may_not_mean_what_was_meant_gets_a_note(cli, setting, note):
    assert note in cli("run", POISSON, "--set", setting, "--no-simulate").stderr


def test_ctrl_c_as_a_kernel_returns_is_an_ordinary_stop(cli, monkeypatch):
    def interrupted(*_, **__):
        raise SystemError("returned a result with an exception set") from KeyboardInterrupt()

    monkeypatch.setattr(ssflow, "run", interrupted)
    assert cli("run", POISSON).exit_code == 130


def test_each_kind_of_rule_is_spelt_out(cli):
    def shown(name, *words):
        return " ".join(
            cli(
                *words[:1] or ["run"], ROOT / "scenarios" / f"{name}.toml", *words[1:]
            ).stdout.split()
        )

    assert "at 0 to 7: order 8" in shown("lost-sales")
    assert "order up to 23. It costs 11.62, which is 0.155 (1.35%) more" in shown("lost-sales")
    assert "Never order. Cost: 70.00" in shown("lost-sales", "run", "--set", "order.fixed=1e4")
    assert "3 60.00 83 113 4 40.00 too late to order" in shown("horizon")
    assert "In every period: when stock is 40 or less, order up to 115" in shown("season")
    assert "100 14 to 52 67 to 119 79.482" in shown("season", "sweep", "order.fixed=100")
    assert "falls to 31, order 91" in shown("textbook")
    assert "r = 30.93 and Q = 91.07" in shown("textbook")

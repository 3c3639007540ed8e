"""Lost sales against published and reference figures, and where the states are too many."""

import json

import numpy as np
import pytest

import ssflow
from benchmarks import zipkin
from ssflow.solve.lost_sales import best_rule, bounds, solver
from tests.cases import FINITE, POISSON, ROOT, levels

SHOP = ROOT / "scenarios" / "lost-sales.toml"


def run(path=SHOP, **keys):
    overrides = {"unmet": "lost", "order.unit": 0} | {
        k.replace("__", "."): v for k, v in keys.items()
    }
    return ssflow.run(path, overrides=overrides, simulate=False)


@pytest.fixture
def few_states(monkeypatch):
    """As if the shop's lead time were too long to solve."""
    monkeypatch.setattr(best_rule, "MOST_WORK", 0)
    monkeypatch.setattr(bounds, "_WORK", 1e7)
    monkeypatch.setattr(solver, "best_rule", lambda *_: None)


def test_zipkins_figures_are_reproduced_but_for_three_that_numpy_shows_to_be_misprints():
    rows = list(zipkin.zipkin_rows())
    assert (len(rows), all(row.agrees for row in rows)) == (64, True)
    assert [row.published for row in rows if "numpy" in row.computed] == ["4.98", "24.00", "30.12"]


@pytest.mark.parametrize(
    ("path", "pair", "cost"), [(FINITE, (3, 11), 6.86), (POISSON, (6, 40), 35.021555)]
)
def test_with_no_lead_time_the_answer_is_a_pair(path, pair, cost):
    result = run(path)
    assert (result.policy.kind, levels(result), result.certificate.optimal) == ("s-S", pair, True)
    assert (result.cost.total, result.service.mean_backorders) == (pytest.approx(cost, abs=1e-6), 0)


def test_the_best_rule_beats_the_best_pair():
    result = run()
    assert (result.policy.kind, result.certificate.scope) == ("pipeline", "all order rules")
    assert result.cost.total == pytest.approx(11.463050, abs=1e-6)
    assert (levels(result.simple), round(result.simple.cost.total, 6)) == ((17, 23), 11.618150)
    assert run(order__multiple=6).cost.total == pytest.approx(11.490207, abs=1e-6)


def test_a_price_is_paid_only_on_what_is_sold():
    assert run(order__unit=5, cost__shortage=19).cost.total == pytest.approx(
        11.463050 + 25, abs=1e-6
    )


@pytest.mark.parametrize(
    ("keys", "cost"), [({"cost__shortage": 2, "order__fixed": 64}, 10), ({"order__unit": 15}, 70)]
)
@pytest.mark.parametrize("lead_time", [0, 1, 40])
def test_never_ordering_can_be_best(keys, cost, lead_time):
    result = run(**keys, order__lead_time=lead_time)
    assert (result.cost.total, result.certificate.optimal) == (pytest.approx(cost), True)
    assert (result.policy.order(0), result.service.fill_rate) == (0, pytest.approx(0))


def test_a_proof_under_a_cap_that_is_not_safe_says_so():
    result = run(order__lead_time=3, cost__shortage=99)
    cap = int(result.certificate.scope.split()[-1])
    assert (
        result.certificate.scope
        == f"order rules that keep stock plus open orders at or below {cap}"
    )
    assert result.certificate.optimal
    assert max(map(sum, result.policy.to_dict()["states"])) < cap


def test_the_json_lists_the_orders_of_the_states_that_are_met():
    result = run(order__lead_time=3)
    rows = json.loads(json.dumps(result.to_dict()))["policy"]["states"]
    assert all(result.policy.order(stock, [0, *later]) == order for stock, *later, order in rows)
    path = result.sample_path(500)
    listed = {tuple(state): order for *state, order in rows}
    for t in range(50, 500):
        state = path.stock[t - 1] + path.order[t - 3], *path.order[t - 2 : t]
        assert listed.get(state, 0) == path.order[t]


def test_the_rule_answers_for_open_orders_that_it_would_not_have_placed():
    policy = run(order__multiple=6).policy
    assert policy.order(3, [2, 6]) == policy.order(5, [0, 6]) > 0
    assert [policy.order(5, [0, units]) for units in (7, 500)] == [policy.order(5, [0, 6]), 0]
    for state in (-1, []), (1.5, []), (0, [1, 2, 3]):
        with pytest.raises(ssflow.InputError, match="give "):
            policy.order(*state)


@pytest.mark.parametrize("keys", [{"order__fixed": 0}, {}, {"order__multiple": 4}])
def test_a_simple_rule_is_near_the_optimum_and_above_its_bound(keys, request):
    optimum = run(**keys, order__lead_time=3).cost.total
    request.getfixturevalue("few_states")
    result = run(**keys, order__lead_time=3)
    assert (result.policy.kind, result.certificate.optimal) == ("pipeline", False)
    assert 0.8 * optimum < result.certificate.lower_bound < optimum
    assert optimum - 2 * result.margin < result.cost.total < 1.015 * optimum
    assert result.margin > 0
    assert "too many states" in result.notes[0]
    assert result.simulate().mean == pytest.approx(result.cost.total, rel=0.005)
    path = result.sample_path(60)
    for t in range(3, 60):
        assert path.order[t] == result.policy.order(path.stock[t - 1], path.order[t - 3 : t])


def test_a_very_long_lead_time_gets_a_cap(monkeypatch):
    monkeypatch.setattr(bounds, "_WORK", 1e7)
    result = run(order__lead_time=40, order__fixed=0, cost__shortage=4)
    assert result.policy.to_dict()["rule"] == "capped"
    # A constant order of 4 loses a unit a period, and holds the mean wait of its queue.
    demand, stock = np.random.default_rng(0).poisson(5, 200_000), [0]
    for units in demand.tolist():
        stock.append(max(stock[-1] + 4 - units, 0))
    assert result.cost.total <= (4 + np.mean(stock)) * 1.01 < result.simple.cost.total


def test_threads_change_nothing(monkeypatch):
    found = []
    for threads in "1", "3":
        monkeypatch.setenv("SSFLOW_THREADS", threads)
        found.append(run(order__lead_time=3).to_dict())
    assert found[0] == found[1]


def test_a_given_pair_is_held_against_the_best():
    result = ssflow.evaluate(SHOP, 17, 23, overrides={"simulation.replay": [9, 9, 9, 30]})
    assert (round(result.cost.total, 5), round(result.optimum.cost.total, 5)) == (
        11.61815,
        11.46305,
    )
    assert (result.certificate.optimal, result.simulation.covers(result.cost.total)) == (
        False,
        True,
    )
    assert (result.replayed.stock.tolist(), result.replayed.unmet.tolist()) == (
        [0, 0, 14, 0],
        [9, 9, 0, 16],
    )
    assert result.replayed.shortage.tolist() == [126, 126, 0, 224]


def test_a_certain_demand_costs_nothing():
    scenario = {
        "unmet": "lost",
        "demand": {"model": "finite", "values": [5], "probabilities": [1]},
        "cost": {"holding": 1, "shortage": 4},
        "order": {"fixed": 0, "lead_time": 1},
    }
    result = ssflow.run(scenario, simulate=False)
    assert (result.cost.total, result.certificate.optimal) == (0, True)

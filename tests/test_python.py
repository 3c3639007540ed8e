"""`ssflow.optimize`, `ssflow.run` and what they return."""

import doctest
import importlib
import pickle
import pkgutil

import numpy as np
import pytest
from scipy import stats

import ssflow
from tests.cases import FINITE, POISSON, ROOT, levels

COSTS = {"holding": 1, "shortage": 9, "fixed": 64}
CHANCES = stats.poisson(10).pmf(np.arange(70))


@pytest.mark.parametrize(
    "demand",
    [
        CHANCES,
        CHANCES.tolist(),
        dict(enumerate(CHANCES)),
        stats.poisson(10),
        stats.rv_discrete(values=(np.arange(70), CHANCES)),
        ssflow.build_demand("Poisson", mean=10),
    ],
    ids=["array", "list", "mapping", "frozen", "rv_discrete", "built"],
)
def test_optimize_takes_a_demand_in_any_form(demand):
    best = ssflow.optimize(demand, **COSTS)
    assert (levels(best), best.cost) == ((6, 40), pytest.approx(35.0215552723, rel=1e-10))
    assert best.service.fill_rate == pytest.approx(0.9721502438)


@pytest.mark.parametrize(
    ("lead_time", "policy"),
    [
        (2, (26, 62)),
        (2.0, (26, 62)),
        (np.int64(2), (26, 62)),
        ({1: 0.25, 2: 0.5, 3: 0.25}, (28, 66)),
        ({"values": [1, 2, 3], "probabilities": [0.25, 0.5, 0.25]}, (28, 66)),
    ],
)
def test_optimize_takes_a_lead_time_in_any_form(lead_time, policy):
    assert levels(ssflow.optimize(CHANCES, **COSTS, lead_time=lead_time)) == policy


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"demand": [0.5, 0.4]}, "demand: probabilities add up to 0.9"),
        ({"demand": [1.5, -0.5]}, "probabilities include -0.5"),
        ({"demand": [np.nan, 1]}, "probabilities include nan"),
        ({"demand": [1.0]}, "demand is always zero"),
        ({"demand": 10}, "must be a list"),
        ({"demand": "poisson"}, "must be a list"),
        ({"demand": {1.5: 1}}, "values must be whole numbers"),
        ({"demand": {10**15: 1}}, "beyond the limit"),
        ({"demand": stats.norm(10, 2)}, "is continuous"),
        ({"demand": stats.poisson}, "lacks its parameters"),
        ({"holding": 0}, "holding is 0"),
        ({"holding": 1e-300}, "holding is 1e-300"),
        ({"shortage": np.nan}, "shortage is nan"),
        ({"fixed": -1}, "fixed is -1"),
        ({"fixed": "64"}, "fixed is '64'"),
        ({"fixed": 1e17}, "wider than the limit"),
        ({"lead_time": [1]}, "give whole periods"),
        ({"lead_time": 1.5}, "lead_time is 1.5"),
        ({"lead_time": 10**6}, "lead_time is 1,000,000, beyond the limit"),
    ],
    ids=range(19),
)
def test_optimize_refuses_bad_arguments_by_name(change, message):
    with pytest.raises(ssflow.SsflowError, match=message):
        ssflow.optimize(**{"demand": CHANCES, **COSTS, **change})


def test_a_tail_that_could_change_the_answer_is_refused():
    with pytest.raises(ssflow.LimitError, match="could change the answer"):
        ssflow.optimize(ssflow.build_demand("poisson", mean=10), holding=1, shortage=1e18, fixed=64)


def test_run_prints_nothing(capsys):
    ssflow.run(FINITE, overrides={"demand.probabilities": [10, 20, 40, 30]})
    assert capsys.readouterr() == ("", "")


def test_a_result_survives_pickling():
    result = ssflow.run(FINITE)
    copy = pickle.loads(pickle.dumps(result))
    assert copy.to_dict() == result.to_dict()
    assert copy.evaluate(3, 10) == result.evaluate(3, 10)


def test_a_plugin_observes_the_seven_stages_in_order():
    seen = {}

    class Observer:
        @ssflow.hookimpl
        def ssflow_observe(self, stage, value):
            seen[stage] = value

    result = ssflow.run(POISSON, plugins=[Observer()])
    assert ", ".join(seen) == (
        "load scenario, build demand, build G, optimize, add production cost, simulate, report"
    )
    assert seen["build demand"].mean == 10
    assert seen["build G"](np.array([14])) == pytest.approx([5.8693715272])
    assert seen["optimize"].cost.total == pytest.approx(35.0215552723)
    assert seen["add production cost"].cost.total == pytest.approx(85.0215552723)
    assert seen["report"] is result


def test_the_examples_in_docstrings_hold(monkeypatch):
    monkeypatch.chdir(ROOT)
    names = [module.name for module in pkgutil.walk_packages(ssflow.__path__, "ssflow.")]
    outcomes = [doctest.testmod(importlib.import_module(name)) for name in names]
    assert sum(outcome.failed for outcome in outcomes) == 0
    assert sum(outcome.attempted for outcome in outcomes) >= 12


@pytest.mark.parametrize(
    "distribution", [{5: 1 - 5e-7, 100_000: 5e-7}, {0: 1 - 1e-7, 1000: 1e-7}], ids=str
)
def test_a_rare_far_value_of_a_scipy_distribution_is_kept(distribution):
    frozen = stats.rv_discrete(values=(list(distribution), list(distribution.values())))
    assert ssflow.optimize(frozen, **COSTS).cost == pytest.approx(
        ssflow.optimize(distribution, **COSTS).cost
    )


@pytest.mark.parametrize("values", ["64", 64, []])
def test_a_sweep_needs_a_list_of_values(values):
    with pytest.raises(ssflow.InputError, match="no list of values"):
        ssflow.sweep(POISSON, {"order.fixed": values})


def test_a_note_on_a_scenario_is_a_warning_too():
    with pytest.warns(ssflow.SsflowWarning, match="add up to 100 were scaled"):
        ssflow.run(FINITE, overrides={"demand.probabilities": [10, 20, 40, 30]}, simulate=False)

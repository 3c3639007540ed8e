"""Answers that come from elsewhere: the literature, or value iteration over all order rules."""

import pytest

import ssflow
from benchmarks import thesis
from benchmarks.published import ZHENG_FEDERGRUEN
from tests.cases import FINITE, POISSON, ROOT, finite, levels


def run(name, **overrides):
    return ssflow.run(ROOT / "scenarios" / f"{name}.toml", overrides=overrides, simulate=False)


@pytest.mark.parametrize(
    ("name", "policy", "part", "cost"),
    [
        ("finite", (3, 11), "total", 26.46),
        ("finite", (3, 11), "operating", 6.86),
        ("poisson", (6, 40), "total", 85.0215552723),
        ("lead-time", (26, 62), "operating", 37.0643536381),
        ("random-lead-time", (28, 66), "operating", 41.0841687393),
        ("discounted", (5, 34), "total", 1801.5546885),
        ("incremental", (4, 53), "total", 78.0398759132),
        ("fill-rate", (7, 41), "operating", 33.4318497326),
        ("continuous", (3, 8), "operating", 107.9235806331),
        ("compound-poisson", (6, 22), "operating", 17.0356335028),
    ],
)
def test_each_model_gives_its_known_policy(name, policy, part, cost):
    result = run(name)
    assert (result.policy.kind, levels(result)) == ("s-S", policy)
    assert getattr(result.cost, part) == pytest.approx(cost, rel=1e-10)
    assert result.certificate.optimal


@pytest.mark.parametrize(
    ("name", "orders", "total", "simple_is_best"),
    [
        ("all-units", {5: 0, 4: 60, -10: 60, -30: 73}, 80.4970726820, False),
        ("minimum", {6: 0, 5: 50, -5: 50, -20: 61}, 86.2873573161, True),
        ("multiple", {7: 0, 6: 36, -2: 36, -3: 48}, 85.1363209229, True),
    ],
)
def test_order_terms_give_their_known_rule(name, orders, total, simple_is_best):
    result = run(name)
    listed = dict(result.to_dict()["policy"]["orders"])
    assert {position: listed.get(position, 0) for position in orders} == orders
    assert result.cost.total == pytest.approx(total, rel=1e-10)
    assert result.certificate == ssflow.Certificate(pytest.approx(total), True, "all order rules")
    assert (result.to_dict()["simple"]["extra_cost"] == 0) == simple_is_best


@pytest.mark.parametrize(
    ("name", "fill_rate"),
    [("finite", 0.9867595819), ("poisson", 0.9721502438), ("fill-rate", 0.9804729922)],
)
def test_fill_rates_are_those_of_the_markov_chain(name, fill_rate):
    assert run(name).service.fill_rate == pytest.approx(fill_rate, abs=1e-10)


@pytest.mark.parametrize(
    ("demand", "fixed", "policy", "cost"),
    [
        ({"model": "poisson", "mean": 10}, 0, (13, 14), 5.8693715272),
        (finite({5: 1}), 40, (3, 20), 17.5),
        (finite({0: 0.5, 4: 0.3, 8: 0.2}), 20, (3, 12), 12.4203389831),
        ({"model": "poisson", "mean": 1000}, 6400, (648, 4016), 3161.1255399),
        ({"model": "poisson", "mean": 10000}, 64000, (6534, 40051), 31193.212147),
        ({"model": "poisson", "mean": 100000}, 640000, (65487, 400160), 310610.90182),
    ],
)
def test_edges_and_wide_policies_by_both_roads(demand, fixed, policy, cost):
    result = run("poisson", demand=demand, **{"order.fixed": fixed})
    distribution = ssflow.build_demand(
        demand["model"], **{k: v for k, v in demand.items() if k != "model"}
    )
    direct = ssflow.optimize(distribution, holding=1, shortage=9, fixed=fixed)
    assert levels(result) == levels(direct) == policy
    assert [result.cost.operating, direct.cost] == pytest.approx([cost, cost], rel=1e-10)
    assert result.certificate.optimal
    assert direct.certificate.optimal


@pytest.mark.parametrize("mean", ZHENG_FEDERGRUEN)
def test_the_zheng_federgruen_cases_as_scenarios(mean):
    s, S, cost = ZHENG_FEDERGRUEN[mean]
    result = run("poisson", **{"demand.mean": mean})
    assert levels(result) == (s, S)
    assert result.cost.operating == pytest.approx(float(cost), abs=1e-3)


def test_the_thesis_is_reproduced(capsys):
    assert thesis.main() == 0
    assert "MISMATCH" not in capsys.readouterr().out


def test_the_reproduction_fails_on_a_wrong_figure(monkeypatch, capsys):
    monkeypatch.setitem(ZHENG_FEDERGRUEN, 10, (6, 40, "35.024"))
    assert thesis.main() == 1
    assert capsys.readouterr().out.count("MISMATCH") == 1


def test_the_trace_has_the_cycle_lengths_that_the_thesis_misprints():
    trace = ssflow.run(FINITE, trace=True, simulate=False).trace
    assert trace.cycle_length[:8] == pytest.approx([0, 1, 1, 1, 1.1, 1.3, 1.7, 2.01])


@pytest.mark.parametrize(
    "neutral",
    [
        {"order.lead_time": 0},
        {"order.lead_time": {"values": [0], "probabilities": [1]}},
        {"order.minimum": 1, "order.multiple": 1},
        {"order.minimum": 34},
        {"order.unit": 0, "order.price": {"model": "all-units", "breaks": [0], "prices": [5]}},
        {
            "order.unit": 0,
            "order.price": {"model": "incremental", "breaks": [0, 9], "prices": [5, 5]},
        },
        {"objective.fill_rate": 0.5},
    ],
    ids=str,
)
def test_a_term_that_does_not_bind_gives_the_base_answer(neutral):
    result = ssflow.run(POISSON, overrides=neutral, simulate=False)
    assert (result.policy.kind, levels(result)) == ("s-S", (6, 40))
    assert result.cost.total == pytest.approx(85.0215552723, rel=1e-11)


def test_a_discount_near_one_approaches_the_average_cost():
    gaps = []
    for discount in 0.999, 0.99999, 0.9999999:
        result = run("poisson", **{"objective.discount": discount})
        gaps.append(abs(result.cost.total * (1 - discount) - 85.0215552723))
    assert gaps == pytest.approx([gaps[0], gaps[0] / 100, gaps[0] / 10_000], rel=0.02)
    assert gaps[-1] < 1e-4
    assert levels(result) == (6, 40)

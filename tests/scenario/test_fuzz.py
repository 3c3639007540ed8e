"""Whatever a scenario holds, the only outcomes are a result or an SsflowError."""

import json
from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st

import ssflow
from tests.cases import SCENARIOS

MANY = settings(max_examples=10 * settings.default.max_examples)
DEMANDS = [
    {"model": "negative-binomial", "mean": 4, "variance": 9},
    {"model": "binomial", "trials": 9, "probability": 0.4},
    {"model": "geometric", "mean": 2},
    {"model": "uniform", "low": 1, "high": 5},
    {"model": "empirical", "observations": [1, 0, 4]},
    {"model": "normal", "mean": 5, "sd": 2},
    {"model": "gamma", "mean": 5, "variance": 6},
    {"model": "scipy", "distribution": "nbinom", "parameters": {"n": 3, "p": 0.5}},
    {"model": "compound-poisson", "rate": 1, "size": {"model": "geometric", "mean": 1}},
]
COSTS = [
    {"model": "quadratic", "holding": 1, "shortage": 4},
    {"model": "stockout", "holding": 1, "shortage": 1, "stockout": 30},
]
# Sizes just inside a limit are slow to solve, and tests/test_limits.py has those.
NUMBERS = st.sampled_from(
    [0, 1, -1, 2, 7, 0.5, 0.999, 60, 1e-300, 5e-324, 1e-30, 1e25, 1e308, -1e308, 2**63, 10**400]
) | st.sampled_from([float("nan"), float("inf"), -0.0])
VALUES = NUMBERS | st.recursive(
    NUMBERS | st.booleans() | st.text(max_size=5) | st.dates() | st.none(),
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=4), inner, max_size=2)
    ),
    max_leaves=5,
)


def places(value):
    entries = value.items() if isinstance(value, dict) else enumerate(value)
    for key, entry in entries:
        yield value, key
        if isinstance(entry, dict | list):
            yield from places(entry)


def assert_result_or_refusal(scenario):
    with suppress(ssflow.SsflowError):
        result = ssflow.run(scenario, overrides={"simulation.periods": 50})
        json.dumps(result.to_dict(), allow_nan=False)
        assert 0 <= result.service.fill_rate <= 1
        assert result.certificate.lower_bound <= result.cost.total * (1 + 1e-12)


@MANY
@given(data=st.data())
def test_any_value_in_any_place(data):
    scenario = ssflow.run(data.draw(st.sampled_from(SCENARIOS)), simulate=False).to_dict()["inputs"]
    for table, others in ("demand", DEMANDS), ("cost", COSTS):
        scenario[table] = json.loads(
            json.dumps(data.draw(st.sampled_from([scenario[table]] * 3 + others)))
        )
    for _ in range(data.draw(st.integers(1, 2))):
        options = list(places(scenario))
        table, key = options[data.draw(st.integers(0, len(options) - 1))]
        table[key] = data.draw(VALUES)
    assert_result_or_refusal(scenario)


@MANY
@given(data=st.data())
def test_any_damage_to_a_file(tmp_path_factory, data):
    content = data.draw(st.sampled_from(SCENARIOS)).read_bytes()
    start = data.draw(st.integers(0, len(content)))
    patch = data.draw(
        st.binary(max_size=4) | st.sampled_from([b"-", b'"', b"[", b"\n", b".", b"e"])
    )
    path = tmp_path_factory.getbasetemp() / "damaged.toml"
    path.write_bytes(content[:start] + patch + content[start + data.draw(st.integers(0, 9)) :])
    assert_result_or_refusal(path)

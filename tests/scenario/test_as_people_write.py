"""A scenario that is saved or typed another way gives the result of its clean twin."""

import copy
import tomllib

import numpy as np
import pytest

import ssflow
from tests.cases import FINITE, POISSON, SCENARIOS, levels

TITLE = "Café ñandú €"
TEXT = FINITE.read_text().replace("Finite demand", TITLE)


def figures(scenario, **overrides):
    result = ssflow.run(scenario, overrides=overrides, simulate=False)
    return levels(result), pytest.approx(result.cost.total, rel=1e-12)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_usual_encoding_and_line_ending(tmp_path, encoding, newline):
    (path := tmp_path / "saved.toml").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    result = ssflow.run(path, simulate=False)
    assert (result.title, levels(result)) == (TITLE, (3, 11))
    assert any("Windows-1252" in note for note in result.notes) == (encoding == "cp1252")


def test_text_copied_from_a_web_page(tmp_path):
    (path := tmp_path / "copied.toml").write_text(
        TEXT.replace(" = ", "\xa0=\xa0"), encoding="utf-8"
    )
    assert figures(path) == ((3, 11), 26.46)


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ('"finite"', '" Finite "'),
        ("[demand]\nmodel", "[Demand]\nMODEL"),
        ("holding =", '" Holding " ='),
        ("[3, 4, 5, 6]", "[3.0, 4.0, 5.0, 6.0]"),
        ("fixed = 6", 'fixed = "6"\nLead-Time = 0.0\nmultiple = 1.0\nminimum = 0'),
        ("[0.1, 0.2, 0.4, 0.3]", "[10, 20, 40, 30]"),
        ("[0.1, 0.2, 0.4, 0.3]", '["10%", "20 %", "40%", "30,0%"]'),
        (
            "[3, 4, 5, 6]\nprobabilities = [0.1, 0.2, 0.4, 0.3]",
            "[6, 5, 3, 5, 4]\nprobabilities = [0.3, 0.1, 0.1, 0.3, 0.2]",
        ),
    ],
)
def test_loose_spelling(clean, typed):
    assert clean in TEXT
    assert figures(tomllib.loads(TEXT.replace(clean, typed))) == ((3, 11), 26.46)


@pytest.mark.parametrize("third", [0.33, 0.333, 0.3333, 33.3])
def test_rounded_probabilities_are_scaled_with_a_note(third):
    demand = {"demand.values": [1, 2, 6], "demand.probabilities": [third] * 3}
    result = ssflow.run(FINITE, overrides=demand, simulate=False)
    assert result.demand.mean == pytest.approx(3, rel=1e-14)
    assert "scaled to add up to 1" in result.notes[0]


@pytest.mark.parametrize(
    ("key", "typed", "clean"),
    [
        ("objective.fill_rate", 99, 0.99),
        ("objective.ready_rate", 99.5, 0.995),
        ("objective.fill_rate", "99.5%", 0.995),
        ("objective.discount", "95%", 0.95),
        ("review", " Continuous", "continuous"),
        ("demand.model", "POISSON", "poisson"),
        ("demand.model", "\uff50oisson", "poisson"),
    ],
)
def test_a_percentage_or_a_capital(key, typed, clean):
    assert figures(POISSON, **{key: typed}) == figures(POISSON, **{key: clean})


def test_a_mapping_may_hold_numpy_values_and_is_left_unchanged():
    scenario = tomllib.loads(TEXT)
    before = copy.deepcopy(scenario)
    overrides = {"demand.values": np.arange(3, 7), "order.fixed": np.float32(6)}
    assert figures(scenario, **overrides) == ((3, 11), 26.46)
    assert scenario == before


@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda path: path.stem)
def test_the_inputs_of_a_result_run_again_to_the_same_result(scenario):
    result = ssflow.run(scenario, simulate=False).to_dict()
    assert ssflow.run(result["inputs"], simulate=False).to_dict() == result

"""The table of solvers. Run this module to write its support matrix into docs/models.md."""

import itertools

import pytest

import ssflow
from ssflow.model.system import Feature
from ssflow.solve import solvers
from tests.cases import POISSON, ROOT

PAGE = ROOT / "docs" / "models.md"
BREAKS = {"model": "all-units", "breaks": [0, 60], "prices": [5, 4]}
HUMP = {"levels": [-1, 0, 10, 20, 30, 50, 51], "costs": [9, 0, 5, 150, 150, 0, 1]}
#: Each feature's name in the matrix, and the keys that give it to the Poisson example.
FEATURES = {
    Feature.LOST: ("lost sales", {"unmet": "lost"}),
    Feature.SCHEDULE: ("schedule", {"schedule": {"demand.mean": [8, 12, 10], "repeat": True}}),
    Feature.RANDOM_LEAD_TIME: (
        "random lead time",
        {"order.lead_time": {"values": [1, 2], "probabilities": [0.5, 0.5]}},
    ),
    Feature.CONTINUOUS: ("continuous review", {"review": "continuous"}),
    Feature.DISCOUNT: ("discount", {"objective.discount": 0.99}),
    Feature.FILL_RATE: ("fill rate", {"objective.fill_rate": 0.995}),
    Feature.READY_RATE: ("ready rate", {"objective.ready_rate": 0.99}),
    Feature.SERVICE_LEVEL: ("service level", {"objective.service_level": 0.9}),
    Feature.PRICE: ("price schedule", {"order.price": BREAKS}),
    Feature.MINIMUM: ("minimum", {"order.minimum": 40}),
    Feature.MULTIPLE: ("multiple", {"order.multiple": 6}),
    Feature.STOCKOUT_CHARGE: ("`stockout` cost", {"cost.model": "stockout", "cost.stockout": 9}),
    Feature.LOCAL_MINIMA: ("local minima", {"cost": {"model": "piecewise-linear", **HUMP}}),
}


def solver_of(*features):
    return next((each.folder for each in solvers.SOLVERS if each.supports({*features})), "no")


def matrix():
    rows = [["", *(name for name, _ in FEATURES.values())], ["---"] * (len(FEATURES) + 1)]
    for place, (one, (name, _)) in enumerate(FEATURES.items()):
        rows.append([name, *[""] * place, *(solver_of(one, x) for x in list(FEATURES)[place:])])
    return "".join("|" + "".join(f" {cell} |" if cell else " |" for cell in r) + "\n" for r in rows)


def test_the_manual_shows_the_table():
    assert set(FEATURES) == set(Feature)
    assert matrix() in PAGE.read_text(encoding="utf-8"), "run `python -m tests.solve.test_solvers`"


@pytest.mark.parametrize("lead_time", [0, 2])
@pytest.mark.parametrize(
    "pair",
    # A scenario has one cost model, and the last two features are a model each.
    list(itertools.combinations(FEATURES, 2))[:-1],
    ids=lambda pair: "-".join(feature.name for feature in pair),
)
def test_what_the_table_supports_is_proved_and_the_rest_is_refused_by_name(pair, lead_time):
    one, other = (FEATURES[feature][1] for feature in pair)
    overrides = {"order.unit": 0, "order.lead_time": lead_time} | one | other
    if Feature.LOST in pair:
        overrides |= {"demand.mean": 2, "order.fixed": 8}  # Small enough to try every pair.
    if solver_of(*pair) != "no":
        assert ssflow.run(POISSON, overrides=overrides, simulate=False).certificate.optimal
        return
    with pytest.raises(ssflow.InputError, match="does not combine with") as refusal:
        ssflow.run(POISSON, overrides=overrides)
    assert all(feature in str(refusal.value) for feature in pair)


def test_a_refusal_follows_the_table(monkeypatch):
    overrides = {"objective.fill_rate": 0.99, "order.multiple": 6}
    monkeypatch.setattr(solvers, "SOLVERS", solvers.SOLVERS[:3])
    with pytest.raises(ssflow.InputError, match=r"fill_rate does not combine with order\.multiple"):
        ssflow.run(POISSON, overrides=overrides)


if __name__ == "__main__":
    before, heading, rest = PAGE.read_text(encoding="utf-8").partition("## What combines")
    start = rest.index("\n|") + 1
    rest = rest[:start] + matrix() + rest[rest.index("|\n\n", start) + 2 :]
    PAGE.write_text(before + heading + rest, encoding="utf-8")

"""Scenarios for the tests: the thesis's two, and random small ones with their oracles."""

from dataclasses import dataclass
from pathlib import Path

from hypothesis import strategies as st

from tests.oracle import Oracle, linear
from tests.oracle_by_period import PeriodOracle, Terms

ROOT = Path(__file__).parent.parent
FINITE = ROOT / "scenarios" / "finite.toml"
POISSON = ROOT / "scenarios" / "poisson.toml"
SCENARIOS = sorted((ROOT / "scenarios").glob("*.toml"))


def levels(answer):
    policy = getattr(answer, "policy", answer)
    return policy.reorder_point, policy.order_up_to


def finite(distribution):
    return {
        "model": "finite",
        "values": list(distribution),
        "probabilities": list(distribution.values()),
    }


@dataclass
class Case:
    scenario: dict
    oracle: Oracle

    def __repr__(self):
        return repr(self.scenario)


@st.composite
def distributions(draw, largest=7):
    """With gaps, with a single value, on a lattice, and with most of the mass at 0."""
    spacing = draw(st.sampled_from([1, 1, 1, 2, 3]))
    values = draw(st.sets(st.integers(1, largest // spacing), min_size=1, max_size=4))
    weights = {spacing * value: draw(st.integers(1, 9)) for value in sorted(values)}
    zero = draw(st.sampled_from([0, 0, 0, 0.3, 0.95]))
    distribution = {
        value: (1 - zero) * weight / sum(weights.values()) for value, weight in weights.items()
    }
    return {0: zero, **distribution} if zero else distribution


@st.composite
def cases(draw, *features):
    """A base scenario with these features added."""
    distribution = draw(distributions())
    holding, shortage = draw(st.sampled_from([0.7, 1, 3])), draw(st.sampled_from([0.9, 2, 9, 25]))
    fixed, unit = draw(st.sampled_from([0, 1, 6, 17.5, 40])), draw(st.sampled_from([0, 2]))
    order, cost = {"fixed": fixed, "unit": unit}, {"holding": holding, "shortage": shortage}
    scenario = {"demand": finite(distribution), "cost": cost, "order": order, "objective": {}}
    oracle = Oracle(
        distribution, linear(holding, shortage), fixed, lambda quantity: unit * quantity
    )
    scenario["initial_inventory"] = oracle.start = draw(st.sampled_from([0, 0, 1, -13, 8, 77]))

    if "lead time" in features:
        order["lead_time"] = draw(st.integers(1, 3))
        oracle.lead_time = {order["lead_time"]: 1.0}
    if "random lead time" in features:
        oracle.lead_time = draw(st.sampled_from([{0: 0.5, 1: 0.5}, {1: 0.2, 2: 0.5, 3: 0.3}]))
        order["lead_time"] = {k: v for k, v in finite(oracle.lead_time).items() if k != "model"}
    if "continuous" in features:
        oracle.rate = draw(st.sampled_from([0.3, 1.5]))
        order["lead_time"] = draw(st.sampled_from([0, 0.5, 1.25]))
        oracle.lead_time = {order["lead_time"]: 1.0}
        scenario["review"] = "continuous"
        scenario["demand"] = {
            "model": "compound-poisson",
            "rate": oracle.rate,
            "size": finite(distribution),
        }
    if "minimum" in features:
        order["minimum"] = oracle.minimum = draw(st.integers(2, 24))
    if "multiple" in features:
        order["multiple"] = oracle.multiple = draw(st.integers(2, 9))
    if "prices" in features:
        del order["unit"]
        at, low = draw(st.integers(2, 25)), draw(st.sampled_from([1, 2.5, 3.5]))
        model = draw(st.sampled_from(["all-units", "incremental"]))
        order["price"] = {"model": model, "breaks": [0, at], "prices": [3, low]}
        oracle.price = {
            "all-units": lambda q: q * (low if q >= at else 3),
            "incremental": lambda q: 3 * min(q, at) + low * max(q - at, 0),
        }[model]
    if "local minima" in features:
        heights = [draw(st.integers(0, 14)) for _ in range(5)]
        points = [-6, -5, 0, 4, 9, 15, 16]
        costs = [heights[0] + 2 * shortage, *heights, heights[-1] + 2 * holding]
        scenario["cost"] = {"model": "piecewise-linear", "levels": points, "costs": costs}
        oracle.stock_cost = lambda stock: _through(points, costs, stock)
    if "discount" in features:
        scenario["objective"]["discount"] = draw(st.sampled_from([0.6, 0.9, 0.97]))
    if "target" in features:
        measure = draw(st.sampled_from(["fill_rate", "ready_rate"]))
        scenario["objective"][measure] = draw(st.sampled_from([0.41, 0.83, 0.951, 0.9993]))
        if "local minima" not in features and draw(st.booleans()):
            del cost["shortage"]
            oracle.stock_cost = linear(holding, 0)
    return Case(scenario, oracle)


@st.composite
def period_cases(draw, *features):
    """Lost sales, a schedule that "ends" or "repeats", or both; with any "terms" or "stockout"."""
    lost, scheduled = "lost" in features, "ends" in features or "repeats" in features
    count = draw(st.integers(2, 4)) if scheduled else 1
    lead_time = draw(st.integers(0, min(2, count - 1) if "ends" in features else 2))

    def column(values):
        if draw(st.booleans()):
            return [draw(values)] * count
        return [draw(values) for _ in range(count)]

    demands = column(distributions(largest=4))
    columns = {
        "demand.values": [list(each) for each in demands],
        "demand.probabilities": [list(each.values()) for each in demands],
        "cost.holding": column(st.sampled_from([0.7, 1, 3])),
        "cost.shortage": column(st.sampled_from([9, 4, 25])),
        "order.fixed": column(st.sampled_from([6, 0, 1, 14])),
        "order.unit": column(st.sampled_from([0, 2, 5])),
    }
    if "terms" in features:
        columns["order.minimum"] = column(st.integers(1, 7))
        columns["order.multiple"] = column(st.integers(1, 4))
    if "stockout" in features:
        columns["cost.stockout"] = column(st.sampled_from([5, 20]))

    def terms(t):
        own = {key.partition(".")[2]: values[t] for key, values in columns.items()}
        rates, charge = linear(own["holding"], own["shortage"]), own.get("stockout", 0)
        rounding = own.get("minimum", 1), own.get("multiple", 1)
        return Terms(
            demands[t], lambda x: rates(x) + charge * (x < 0), own["fixed"], own["unit"], *rounding
        )

    start = draw(st.sampled_from([0, 0, 3, 19] + [-4] * (not lost)))
    scenario = {
        "unmet": "lost" if lost else "backorder",
        "initial_inventory": start,
        "demand": {"model": "finite"},
        "cost": {"model": "stockout" if "stockout" in features else "linear"},
        "order": {"lead_time": lead_time},
    }
    if scheduled:
        scenario["schedule"] = {"repeat": "repeats" in features, **columns}
    for key, values in () if scheduled else columns.items():
        scenario[key.partition(".")[0]][key.partition(".")[2]] = values[0]
    periods = list(map(terms, range(count)))
    return Case(scenario, PeriodOracle(periods, lead_time, lost, "ends" not in features, start))


def _through(points, costs, x):
    right = next((i for i, point in enumerate(points) if i and x <= point), len(points) - 1)
    share = (x - points[right - 1]) / (points[right] - points[right - 1])
    return costs[right - 1] + share * (costs[right] - costs[right - 1])


def system_of(result):
    """The solver's inputs for a result's scenario."""
    return result._context.system

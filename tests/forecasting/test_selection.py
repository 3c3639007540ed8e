from types import SimpleNamespace

import numpy as np
import pytest

import ssflow
from tests.planning.made_up import COSTS, catalogue, lumpy, wide


class Dozens(ssflow.DemandModel):
    """Knows the truth about `dozens()`, which no history this short can show."""

    name = "dozens"

    def build(self):
        return ssflow.Demand.of([0, 12, 120], [0.3, 0.5, 0.2])

    @classmethod
    def fit(cls, sales, weights):
        return cls()


def dozens():
    return wide(np.random.default_rng(0).choice([0, 12, 120], (300, 12), p=[0.3, 0.5, 0.2]))


def offering(model):
    return [SimpleNamespace(ssflow_demand_models=ssflow.hookimpl(lambda: [model]))]


def broken(**methods):
    namespace = {"name": "broken", "__module__": __name__, **methods}
    return offering(type(Dozens)("Broken", (Dozens,), namespace))


def forecasting(laws):
    class Wrong(ssflow.Forecast):
        def laws(self, rows, periods, reach):
            return laws(len(rows))

    return classmethod(lambda *_: lambda history: Wrong(*np.ones((2, len(history)))))


FAULTS = {
    "crashes": {"fit": classmethod(lambda *_: 1 / 0)},
    "returns nothing": {"fit": classmethod(lambda *_: None)},
    "builds a list": {"build": lambda _: [0.5, 0.5]},
    "builds no distribution": {"build": lambda _: ssflow.Demand([0.5, 0.1])},
    "builds no demand": {"build": lambda _: ssflow.Demand([1.0])},
    "lies about its mean": {"build": lambda _: ssflow.Demand([0.5, 0.5], mean=9)},
    "forecasts nothing": {"forecaster": classmethod(lambda *_: lambda _: None)},
    "gives too few tables": {"forecaster": forecasting(lambda _: ssflow.Laws.of([]))},
    "gives too much mass": {
        "forecaster": forecasting(
            lambda n: ssflow.Laws(np.full(n, 2.0), np.arange(n + 1), np.ones(n, int), np.ones(n))
        )
    },
}


def test_a_third_party_model_that_forecasts_better_is_chosen():
    plan = ssflow.plan(dozens(), plugins=offering(Dozens), lead_time=1, **COSTS)
    chosen = plan.filter(model="dozens")
    best = ssflow.optimize(Dozens().build(), lead_time=1, **COSTS)
    assert chosen.height > plan.height / 2
    assert set(chosen[:, 1:3].rows()) == {(best.reorder_point, best.order_up_to)}


def test_one_that_forecasts_worse_changes_nothing_unless_it_is_forced():
    sales, plugins = wide(lumpy(40, 30)), offering(Dozens)
    assert ssflow.plan(sales, plugins=plugins, **COSTS).equals(ssflow.plan(sales, **COSTS))
    assert set(ssflow.plan(sales, plugins=plugins, model="Dozens", **COSTS)["model"]) == {"dozens"}


def test_a_lone_item_that_never_varies_is_planned_as_certain():
    plan = ssflow.plan(wide([[10] * 24]), **COSTS)
    assert plan["mean"][0] == pytest.approx(10)
    assert plan["cost"][0] == pytest.approx(ssflow.optimize({10: 1.0}, **COSTS).cost)


def test_fit_gets_the_known_periods_oldest_first():
    seen = []

    def fit(cls, sales, weights):
        seen.append((sales.tolist(), weights.tolist()))
        return cls()

    plugins = broken(fit=classmethod(fit))
    ssflow.plan(wide([[np.nan, 3, 0, np.nan, 5]]), plugins=plugins, model="broken", **COSTS)
    assert seen[-1] == ([3, 0, 5], [1, 1, 1])


def test_a_forced_model_gets_a_short_memory_where_the_level_moves():
    rates = np.linspace(5, 50, 60) * np.ones((40, 1))
    plan = ssflow.plan(wide(np.random.default_rng(0).poisson(rates)), model="poisson", **COSTS)
    assert plan["mean"].min() > 38


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_model_is_named_and_breaks_nothing(fault):
    sales, plugins = wide(lumpy(12, 20)), broken(**FAULTS[fault])
    found = catalogue(sales, plugins=plugins, **COSTS)
    assert found.plan.equals(ssflow.plan(sales, **COSTS))
    assert any("model 'broken' failed" in warning for warning in found.warnings)
    forced = ssflow.plan(sales, plugins=plugins, model="broken", **COSTS)
    assert set(forced["status"]) == {"error"}
    assert forced["note"].str.contains("model 'broken' failed").all()


def test_an_item_that_the_chosen_model_fails_goes_to_the_default():
    def fit(cls, sales, weights):
        if len(sales) == 12 and sales[-1] == 0:
            raise ValueError("not this one")
        return cls()

    plan = ssflow.plan(dozens(), plugins=broken(fit=classmethod(fit)), lead_time=1, **COSTS)
    failed = plan.filter(plan["note"].str.contains("not this one"))
    assert set(failed.select("model", "status").rows()) == {("adaptive", "ok")}


@pytest.mark.parametrize(("name", "said"), [("poison", "'poisson'"), ("uniform", "has no fit")])
def test_a_model_that_cannot_be_used_is_refused(name, said):
    with pytest.raises(ssflow.InputError, match=f"--model.*{said}"):
        ssflow.plan(wide([[1, 2]]), model=name, **COSTS)


def forecasters(learn, name="mine"):
    members = {"name": name, "learn": learn, "__module__": __name__}
    model = type(ssflow.ForecastModel)("Mine", (ssflow.ForecastModel,), members)
    return [SimpleNamespace(ssflow_forecasters=ssflow.hookimpl(lambda: [model]))]


def test_a_forecast_model_sees_the_whole_catalogue_with_its_codes_and_dates():
    samples = []

    def by_code(history):
        mean = history.skus.astype(float)
        return ssflow.Forecast.of_moments(mean, mean)

    def learn(self, sample):
        samples.append(sample)
        return by_code

    sales = wide([[1, 2, 3], [4, 5, 6]], ["10", "25"])
    plan = ssflow.plan(sales, plugins=forecasters(learn), model="mine", **COSTS)
    assert plan.select("model", "order_up_to").rows() == [("mine", 40), ("mine", 56)]
    (sample,) = samples
    assert dict(zip(sample.skus, sample.sales[:, 0], strict=True)) == {"10": 1, "25": 4}
    assert sample.dates.astype(str).tolist() == sales.columns[1:]
    assert len(sample.until(2).dates) == 2


def test_a_forecast_model_that_cannot_learn_is_named_and_left_out():
    sales, plugins = wide(lumpy(12, 20)), forecasters(lambda *_: 1 / 0)
    found = catalogue(sales, plugins=plugins, **COSTS)
    assert found.plan.equals(ssflow.plan(sales, **COSTS))
    assert any("'mine' failed: ZeroDivisionError" in warning for warning in found.warnings)


def test_a_forecast_model_cannot_pass_for_a_built_in():
    with pytest.raises(ssflow.PluginError, match="each offer the forecast name 'poisson'"):
        ssflow.plan(
            wide([[1, 2]]),
            plugins=forecasters(lambda *_: None, "poisson"),
            model="poisson",
            **COSTS,
        )


def test_a_poor_fit_is_not_read_from_the_text_of_a_note():
    def fit(cls, sales, weights):
        if len(sales) == 12 and sales[-1] == 0:
            raise ValueError("poor fit: or so I say")
        return cls()

    found = catalogue(dozens(), plugins=broken(fit=classmethod(fit)), lead_time=1, **COSTS)
    said = found.plan["note"].str.contains("so I say").fill_null(False)
    assert (said & ~found.items["poor_fit"]).any()

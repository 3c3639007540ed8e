"""Bad input gets status 2 and one message with the file, the key and the remedy."""

import pytest

import ssflow
from tests.cases import FINITE, POISSON

BREAKS = '{model="all-units",breaks=[0,9],prices=[2,1]}'


def refusal(cli, *words):
    outcome = cli("run", *words)
    (message,) = (line for line in outcome.stderr.splitlines() if not line.startswith("Compiling"))
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    return message


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        (
            "demand.probabilities=[0.1,0.2,0.4,0.2]",
            "demand.probabilities add up to 0.9; they must add up to 1",
        ),
        ("demand.probabilities=[0.15,0.25,0.35,0.2]", "demand.probabilities add up to 0.95;"),
        ("demand.probabilities=[1,1,1,1]", "demand.probabilities add up to 4;"),
        (
            "demand.probabilities=[0.5,0.7,-0.2,0]",
            "demand.probabilities[2] is -0.2; it must be 0 or",
        ),
        ("demand.probabilities=[0.5,0.5]", "demand.probabilities has 2 entries for 4 values"),
        ("demand.values=[0,0,0,0]", "demand is always zero, so there is nothing to reorder; give"),
        ("demand.values=[3,4.5,5,6]", "demand.values[1] is 4.5; it must be a whole number"),
        ("demand.values=[-3,4,5,6]", "demand.values[0] is -3; it must be 0 or more"),
        ("demand.values=3", "demand.values is 3; it must be a list"),
        (
            "demand.model=finit",
            "demand.model 'finit' is not a known demand model; did you mean 'finite'?",
        ),
        ("demand={mean=3}", "demand.model is missing; use one of"),
        ("demand=poisson", "demand must be a table with a model"),
        ('demand={model="poisson"}', "demand.mean is missing; add it"),
        ('demand={model="poisson",mean=0}', "demand.mean is 0; it must be above 0"),
        ('demand={model="poisson",maen=1}', "demand.maen is not a known key; did you mean 'mean'?"),
        (
            'demand={model="negative-binomial",mean=5,variance=2}',
            "demand.variance is 2; it must be at least the mean",
        ),
        ('demand={model="normal",mean=5}', "demand: give either sd or variance"),
        (
            'demand={model="compound-poisson",rate=1,size={model="poisson",mean=-1}}',
            "demand.size.mean is -1",
        ),
        (
            'demand={model="scipy",distribution="norm"}',
            "demand.distribution 'norm' is not a discrete distribution",
        ),
        ('demand={model="scipy",distribution="poisson",parameters={mean=3}}', "poisson takes mu"),
        (
            'demand={model="scipy",distribution="poisson",parameters={mu=-3}}',
            "demand.parameters: scipy.stats rejects",
        ),
        (
            'demand={model="scipy",distribution="skellam",parameters={mu1=3,mu2=1}}',
            "demand must be whole numbers, 0 or more",
        ),
        ("cost.holding=-1", "cost.holding is -1; it must be 0 or more"),
        ("cost.holding=nan", "cost.holding is nan; it must be a finite number"),
        ("cost.shortage=inf", "cost.shortage is inf; it must be a finite number"),
        (
            "cost.holding=0",
            "cost.holding is 0, so there is no end to the best stock; set it above 0",
        ),
        ("cost.shortage=0", "cost.shortage is 0 or missing, so never ordering would be best; set"),
        ("cost.holding=true", "cost.holding cannot be true or false"),
        ("cost.holding=one", "cost.holding is 'one'; it must be a number"),
        ("cost.holdng=1", "cost.holdng is not a known key; did you mean 'holding'?"),
        ("cost.model=lineal", "did you mean 'linear'?"),
        ('cost={model="stockout",holding=1,stockout=2}', "beats never ordering, which costs 2"),
        ('cost={model="piecewise-linear",levels=[-1,0,1],costs=[5,5,6]}', "beats never ordering"),
        ("objective.discount=5%", "may be a factor or an interest rate; for interest of 0.05"),
        ('cost={model="piecewise-linear",levels=[0,-1],costs=[0,1]}', "cost.levels do not rise"),
        ('cost={model="piecewise-linear",levels=[-1,0,1],costs=[5,1,1]}', "cost.costs must rise"),
        ("order.fixed=-6", "order.fixed is -6; it must be 0 or more"),
        ("order.lead_time=1.5", "order.lead_time is 1.5; give whole periods"),
        ("order.lead_time=-1", "order.lead_time is -1; it must be 0 or more"),
        ("order.lead_time={values=[1,2],probabilities=[1]}", "order.lead_time.probabilities has 1"),
        ("order.multiple=0", "order.multiple is 0; it must be 1 or more"),
        (
            'order.price={model="all-units",breaks=[5],prices=[1]}',
            "order.price.breaks must start at 0",
        ),
        ("order.fixed.x=1", "order.fixed.x cannot be set"),
        ("objective.fill_rate=1", "objective.fill_rate is 1; it must be a fraction below 1"),
        ("objective.fill_rate=5", "objective.fill_rate is 5; it must be a fraction below 1"),
        ("objective.discount=95", "objective.discount is 95; it must be a fraction below 1"),
        ("simulation.replications=1", "simulation.replications is 1; it must be 2 or more"),
        ("review=daily", "review is 'daily'; it must be 'periodic' or 'continuous'"),
        ("review=continuous", "does not combine with demand.model 'finite'"),
        ("lead_time=2", "lead_time is not a known key; move it under [order]"),
        ("ordr.fixed=1", "ordr is not a known key; did you mean 'order'?"),
        ("report.json.colour=1", "report.json.colour is not a known key"),
        ("report.jsno.colour=1", "did you mean 'json'?"),
    ],
)
def test_a_wrong_key_is_named_with_its_remedy(cli, setting, message):
    said = refusal(cli, FINITE, "--set", setting)
    assert said.startswith(f"Error: {FINITE}: ")
    assert message in said


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"[demand\nmodel = 1", "(at line 1, column 8)"),
        (b"[cost]\nholding = 1,5", "with a point in decimals"),
        ("title = \u201cx\u201d".encode(), "straight quotes"),
        (b"", "demand is missing; add it"),
        (b"\x81\x8d\x8f", "is not text"),
        (b"a = " + b"[" * 5000, "is not valid TOML"),
        (b"[demand]\nmodel='poisson'\nmean=1\nMean=2", "demand.Mean is given twice"),
    ],
    ids=range(7),
)
def test_a_broken_file_is_named(cli, tmp_path, content, message):
    (path := tmp_path / "broken.toml").write_bytes(content)
    said = refusal(cli, path)
    assert str(path) in said
    assert message in said


def test_a_missing_file_or_a_folder_is_named(cli, tmp_path):
    assert "none.toml: no such file; check the path" in refusal(cli, tmp_path / "none.toml")
    assert f"{tmp_path}: cannot be read" in refusal(cli, tmp_path)


@pytest.mark.parametrize(
    ("discount", "unit", "shortage"), [(0.5, 18, 9), (0.9, 5, 0.5), (0.9, 5, 0.2)]
)
def test_a_shortage_cost_not_above_the_interest_on_a_unit_is_refused(discount, unit, shortage):
    overrides = {"objective.discount": discount, "order.unit": unit, "cost.shortage": shortage}
    with pytest.raises(ssflow.InputError, match=r"cost\.shortage must be above.*never ordering"):
        ssflow.run(POISSON, overrides=overrides)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ([f"order.price={BREAKS}"], "order.price does not combine with order.unit"),
        (["objective.fill_rate=0.9", "objective.ready_rate=0.9"], "with objective.ready_rate"),
        (["review=continuous", "cost.model=stockout", "cost.stockout=9"], "for each stockout"),
        (["review=continuous", "simulation.replay=[1]"], "with simulation.replay"),
    ],
)
def test_no_key_is_silently_ignored(cli, settings, message):
    assert message in refusal(cli, POISSON, *(f"--set={setting}" for setting in settings))

"""Beyond a limit comes a refusal, before any large allocation."""

import sys

import pytest

import ssflow
from ssflow import stages
from ssflow.plugin import guards
from ssflow.support import limits
from tests.cases import POISSON, ROOT
from tests.process import capped, finish, start

BEYOND = [
    ["demand.mean=1e15"],
    ["demand.mean=1e-12"],
    ['demand={model="uniform",low=0,high=1e9}'],
    ['demand={model="finite",values=[0,1e10],probabilities=[0.5,0.5]}'],
    ['demand={model="negative-binomial",mean=1,variance=1e12}'],
    ['demand={model="normal",mean=1,sd=1e9}'],
    ['demand={model="compound-poisson",rate=1e15,size={model="poisson",mean=1}}'],
    ["cost.holding=1e-300"],
    ["cost.holding=1e-15"],
    ["cost.shortage=1e-15"],
    ["order.fixed=1e18"],
    ["order.lead_time=1e9"],
    ["order.lead_time={values=[0,1e9],probabilities=[0.5,0.5]}"],
    ["order.lead_time={values=[0,900],probabilities=[0.5,0.5]}", "demand.mean=1e6"],
    ["order.lead_time=1e12", "review=continuous"],
    ["order.minimum=1e10"],
    ["order.multiple=1e9"],
    ["order.fixed=1e18", "cost.shortage=0", "objective.fill_rate=0.9"],
    ["initial_inventory=1e10", "objective.discount=0.9"],
    ["objective.service_level=0.9", "cost.shortage=0", "order.fixed=1e18"],
    [f"schedule.demand.mean={[3] * 5_001}"],
    [f"schedule.demand.mean={[3] * 5_000}", "order.lead_time=1000"],
    ["schedule.order.fixed=[1e18,1e17]"],
    ["unmet=lost", "order.lead_time=1001"],
    ["review=continuous", 'demand={model="normal",mean=1e9,sd=1e8}'],
    ["review=continuous", 'demand={model="gamma",mean=10,sd=3}', "order.lead_time=1e12"],
    ["simulation.periods=1e15"],
    ["simulation.replications=1e9"],
]
# One process tries them all, since each start costs a second. It prints its peak memory last.
SCRIPT = f"""
import resource, ssflow, sys
from ssflow.cli.options import parse_value
for settings in {BEYOND!r}:
    overrides = {{k: parse_value(v) for k, _, v in (s.partition("=") for s in settings)}}
    try:
        print("solved", ssflow.run({str(POISSON)!r}, overrides=overrides))
    except ssflow.SsflowError as error:
        print(error)
sys.exit(print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_each_limit_refuses_under_a_cap_on_memory():
    status, output, errors = finish(start(before=capped("RLIMIT_AS", 2 << 30) + SCRIPT))
    assert status == 0, errors
    *messages, peak_kilobytes = output.splitlines()
    assert [
        settings for settings, said in zip(BEYOND, messages, strict=True) if "limit" not in said
    ] == []
    assert int(peak_kilobytes) < 500_000


@pytest.mark.parametrize(
    "name",
    [
        "MAX_QUANTITY",
        "MAX_POSITIONS",
        "MAX_LEAD_TIME",
        "MAX_SIMULATED",
        "MAX_REPLICATIONS",
        "MAX_STATES",
    ],
)
def test_the_manual_states_each_limit(name):
    assert f"{getattr(limits, name):,}" in (ROOT / "docs" / "limits.md").read_text(encoding="utf-8")


def test_a_schedule_is_refused_before_all_of_its_tables_are_built(monkeypatch):
    built = []
    monkeypatch.setattr(stages, "MAX_CELLS", 1_000)
    monkeypatch.setattr(guards, "built", lambda model, _: built.append(model) or model.build())
    with pytest.raises(ssflow.LimitError, match="added up over the periods"):
        ssflow.run(POISSON, overrides={"schedule.demand.mean": list(range(100, 200))})
    assert len(built) < 10

"""ssflow beside its peers: both sides in one run, their answers compared, and the ratio printed.

Name some of the benchmarks as arguments to run those alone. A missed target is reported. Answers
that disagree stop the run.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import polars as pl
from rich.console import Console
from rich.table import Table

import ssflow
from benchmarks import peers, plans, zipkin
from benchmarks.catalogue import MILLION, plan_poisson_items
from benchmarks.figure import Figure, agree, medians, timed
from benchmarks.plain_lost_sales import optimal_cost
from benchmarks.published import ZHENG_FEDERGRUEN, ZIPKIN
from benchmarks.thesis import SCENARIOS

EXTENSIONS = (
    "lead-time random-lead-time discounted all-units incremental minimum multiple fill-rate"
)


def optimum(mean: float, fixed: float) -> tuple[int, int]:
    demand = ssflow.build_demand("poisson", mean=mean)
    best = ssflow.optimize(demand, holding=1, shortage=9, fixed=fixed)
    return best.reorder_point, best.order_up_to


def cases() -> Iterator[Figure]:
    def ours(means: Sequence[float]) -> list[tuple[int, int]]:
        return [optimum(mean, 64) for mean in means]

    published = list(ZHENG_FEDERGRUEN)
    others = (published + np.random.default_rng(0).uniform(-2, 2, len(published))).tolist()
    agree(ours(published), [(s, S) for s, S, _ in ZHENG_FEDERGRUEN.values()])
    peers.inventoryanalytics_policy(10)
    for name, peer, means, runs, least in (
        ("24 cases, times inventoryanalytics", peers.inventoryanalytics_cases, published, 9, 2000),
        ("The same with other means", peers.inventoryanalytics_cases, others, 9, 2000),
        ("24 cases, times stockpyl", peers.stockpyl_cases, published, 1, None),
    ):
        turns = []
        for _ in range(runs):
            own, policies = timed(partial(ours, means), 500)
            other, found = timed(partial(peer, means), 1, warm=False)
            agree(policies, found)
            turns.append((own, other))
        own, other = medians(turns)
        yield Figure(name, f"{own * 1e3:.2f} ms against {other:.2f} s", other / own, least)


def wide() -> Iterator[Figure]:
    from ssflow.solve.renewal import search as renewal_search

    times = {m: timed(partial(optimum, m, 6.4 * m), 5) for m in (10**4, 10**5, 10**6)}
    with mock.patch.object(renewal_search, "WIDE", 10**9):  # m and the proof stay quick.
        plain, policy = timed(partial(optimum, 10**5, 640_000), 1, warm=False)
    ours, found = times[10**5]
    agree(found, policy)
    yield Figure(
        "Wide policy, times the plain search",
        f"{ours:.3f} s against {plain:.1f} s",
        plain / ours,
        50,
    )
    for mean in 10**4, 10**5:
        short, long = times[mean][0], times[10 * mean][0]
        name = f"Ten times the width, from Poisson {mean:,}"
        yield Figure(name, f"{short:.3f} s to {long:.3f} s", long / short, most=20)

    def target(mean: int) -> ssflow.Result:
        overrides = {"demand.mean": mean, "order.fixed": 6.4 * mean, "order.lead_time": 3}
        return ssflow.run(SCENARIOS / "fill-rate.toml", overrides=overrides, simulate=False)

    short, long = (timed(partial(target, mean), 3)[0] for mean in (10**4, 10**5))
    name = "The same with a lead time and a fill rate"
    yield Figure(name, f"{short:.3f} s to {long:.3f} s", long / short, most=20)


def catalogue() -> Iterator[Figure]:
    means = list(range(3, 76, 3))
    peers.inventoryanalytics_policy(10)
    theirs, policies = timed(lambda: list(map(peers.inventoryanalytics_policy, means)), 3, False)
    items = pl.DataFrame({"sku": means, "mean": means})
    plan = ssflow.plan(items=items, holding=1, shortage=9, fixed=64, lead_time=0)
    agree(plan.select("reorder_point", "order_up_to").rows(), policies)
    usage = plan_poisson_items()
    rates = MILLION / usage.seconds, len(means) / theirs
    detail = f"{rates[0]:,.0f} against {rates[1]:.0f} items a second"
    yield Figure("A million items, times inventoryanalytics", detail, rates[0] / rates[1], 5000)
    yield Figure("  cores kept busy", f"{usage.seconds:.1f} s in all", usage.cores, 1.5)
    yield Figure("  peak memory, GB", "", usage.gigabytes, most=1.5)


def extensions() -> Iterator[Figure]:
    seconds = {
        name: timed(partial(ssflow.run, SCENARIOS / f"{name}.toml", simulate=False), 5)[0]
        for name in EXTENSIONS.split()
    }
    slowest = max(seconds, key=seconds.__getitem__)
    yield Figure("Slowest extension, seconds", slowest, seconds[slowest], most=1)


def horizon() -> Iterator[Figure]:
    from ssflow.solve.schedule.outlook import Outlook
    from ssflow.solve.schedule.solver import best_rules

    def run(means: list[int]) -> ssflow.Result:
        overrides = {"schedule.demand.mean": means, "schedule.repeat": False}
        scenario = tomllib.loads((SCENARIOS / "season.toml").read_text(encoding="utf-8"))
        return ssflow.run(scenario, overrides=overrides, simulate=False)

    means, turns = [20, 40, 60, 40] * 3, []
    result = run(means)
    system = result._context.system
    timeline = system.timeline
    assert timeline
    for _ in range(3):
        theirs, cost = timed(partial(peers.stockpyl_horizon, means), 1, warm=False)
        whole, alone = (
            timed(partial(run, means), 50),
            timed(lambda: best_rules(system, Outlook(timeline)), 50),
        )
        turns.append((whole[0], alone[0], theirs, timed(partial(run, 10 * means), 10)[0]))
    # stockpyl cuts demand off a few deviations out, which takes about 0.1% from its cost.
    agree((result.certificate.optimal, abs(cost / result.cost.total - 1) < 0.002), (True, True))
    ours, solver, theirs, longer = medians(turns)
    for name, seconds, least in ("", ours, 300), (", the solver alone", solver, 1000):
        detail = f"{seconds * 1e3:.1f} ms against {theirs:.2f} s"
        yield Figure(f"12 periods{name}, times stockpyl", detail, theirs / seconds, least)
    yield Figure("Ten times the periods", f"{longer * 1e3:.0f} ms", longer / ours, most=12)


def lost() -> Iterator[Figure]:
    from ssflow.solve.lost_sales.best_rule import best_rule
    from ssflow.solve.lost_sales.figures import Charges

    turns = []
    for (model, shortage), lead_time in product(ZIPKIN, (1, 2, 3, 4)):
        case = zipkin.scenario(model, shortage, lead_time)
        ours, result = timed(partial(ssflow.run, case, simulate=False), 3)
        theirs, cost = timed(partial(optimal_cost, model, shortage, lead_time), 1, warm=False)
        agree(abs(cost / result.cost.total - 1) < 1e-8, True)
        timeline = result._context.system.timeline
        assert timeline
        turns.append((ours, timed(lambda t=timeline: best_rule(Charges(t), 0), 3)[0], theirs))  # type: ignore[misc]
    ours, solver, theirs = map(sum, zip(*turns, strict=True))
    for name, seconds in ("", solver), (", with the best base stock", ours):
        detail = f"{seconds:.2f} s against {theirs:.0f} s"
        yield Figure(f"Zipkin's 32 cases{name}, times numpy", detail, theirs / seconds, 50)


def simulation() -> Iterator[Figure]:
    result, periods, few = ssflow.run(SCENARIOS / "poisson.toml"), 5_000_000, 10_000
    ours, found = timed(partial(result.simulate, periods=periods), 3)
    peers.stockpyl_simulation(10)
    theirs, cost = timed(partial(peers.stockpyl_simulation, few), 1, warm=False)
    # 10,000 periods give this cost with a standard error of about 1%.
    agree(abs(cost / (found.cost.holding + found.cost.shortage) - 1) < 0.04, True)
    rates = len(found.runs) * periods / ours, few / theirs
    detail = f"{rates[0] / 1e6:,.0f} million against {rates[1]:,.0f} periods a second"
    yield Figure("Simulation, times stockpyl", detail, rates[0] / rates[1], 10_000)


def process() -> Iterator[Figure]:
    def call(*words: Any, **environment: str) -> subprocess.CompletedProcess[str]:
        env = os.environ | environment
        return subprocess.run(words, capture_output=True, text=True, env=env, check=False)

    command = os.environ.get("SSFLOW_COMMAND") or Path(sys.executable).with_name("ssflow")
    finite = SCENARIOS / "finite.toml"
    for name, words, status, most in (
        ("ssflow run", ["run", finite], 0, 1),
        ("ssflow --help", ["--help"], 0, 1 / 3),
        ("A scenario error", ["run", finite, "--set", "cost.holding=0"], 2, 1 / 3),
    ):
        sides = (
            partial(call, command, *words),
            partial(call, sys.executable, "-c", peers.STOCKPYL_PROGRAM),
        )
        # stockpyl's answer to this example is wrong, so only its time is compared.
        agree([side().returncode for side in sides], [status, 0])
        turns = [[timed(side, 1, warm=False)[0] for side in sides] for _ in range(9)]
        ours, theirs = medians(turns)
        detail = f"{ours:.2f} s against {theirs:.2f} s"
        yield Figure(f"{name}, over stockpyl's process", detail, ours / theirs, most=most)
    with tempfile.TemporaryDirectory() as empty:
        first, done = timed(partial(call, command, "run", finite, NUMBA_CACHE_DIR=empty), 1, False)
    agree(done.returncode, 0)
    yield Figure("First run ever, seconds", "with an empty compile cache", first, most=15)


BENCHMARKS = {
    run.__name__: run
    for run in (
        *(cases, wide, catalogue),
        *(plans.weekly, plans.mixes, plans.erpnext, plans.many, plans.totals),
        *(extensions, horizon, lost, simulation, process),
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(BENCHMARKS)}")
    parser.add_argument("--data", type=Path, help="the folder with online-retail.csv.gz")
    given = parser.parse_args()
    if unknown := set(names := given.names) - set(BENCHMARKS):
        parser.error(f"no benchmark {unknown.pop()!r}; use any of {', '.join(BENCHMARKS)}")
    benchmarks: dict[str, Any] = BENCHMARKS | {"erpnext": partial(plans.erpnext, given.data)}
    table = Table("Work", "Measured", "Figure", "Target", "", box=None)
    for name in names or BENCHMARKS:
        print(f"Running {name}", file=sys.stderr)
        for figure in benchmarks[name]():
            value, least, most = figure.value, figure.least, figure.most
            target = f">= {least:,}" if least else f"<= {most:.3g}" if most else ""
            met = (least or 0) <= value <= (most or value)
            shown = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
            table.add_row(
                figure.name, figure.detail, shown, target, target and ("met" if met else "MISSED")
            )
    Console(markup=False, width=130).print(table)


if __name__ == "__main__":
    main()

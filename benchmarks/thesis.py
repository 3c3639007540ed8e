"""Recompute the thesis and the Zheng-Federgruen cases beside the published figures.

The exit status is 1 on any mismatch.
"""

import math
import statistics
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, zip_longest
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table

import ssflow
from benchmarks.published import FINITE, POISSON, ZHENG_FEDERGRUEN, Example

SCENARIOS = Path(__file__).parent.parent / "scenarios"
# Two means of 12 runs differ by this many standard errors about once in 500 tries.
_STANDARD_ERRORS = 3.5


@dataclass(frozen=True)
class Row:
    """`agrees` is None where two random figures stand side by side and are judged together."""

    section: str
    figure: str
    published: str
    computed: str
    agrees: bool | None


def near(section: str, figure: str, printed: str, computed: float, error: float = 0.0) -> Row:
    """A figure agrees within `error`, or else one in its last digit, since some were cut off."""
    decimals = len(printed.partition(".")[2])
    agrees = bool(abs(computed - float(printed)) < (error or 10**-decimals))
    return Row(section, figure, printed, f"{computed:.{decimals + 2}f}", agrees)


def same(section: str, figure: str, published: object, computed: object) -> Row:
    return Row(section, figure, str(published), str(computed), published == computed)


def example_rows(example: Example) -> Iterator[Row]:
    result = ssflow.run(SCENARIOS / example.file, trace=True)
    assert result.trace
    assert result.simulation
    section, policy = f"{example.file}: the answer", result.policy
    yield same(section, "policy", example.policy, (policy.reorder_point, policy.order_up_to))
    yield near(section, "operating cost", example.operating, result.cost.operating)
    yield near(section, "total cost", example.total, result.cost.total)

    section = f"{example.file}: the search"
    for level, printed in example.period_cost.items():
        yield near(section, f"G({level})", printed, result.period_cost(level)[0])
    for j, printed in enumerate(example.mass.split()):
        yield near(section, f"m({j})", printed, result.trace.renewal_mass[j])
    steps = result.trace.steps if example.search else ()
    for (s, S, printed), step in zip_longest(example.search, steps):
        yield same(section, "next policy", (s, S), (step.reorder_point, step.order_up_to))
        yield near(section, f"c({s},{S})", printed, step.cost)

    section, path = f"{example.file}: the sample path", result.replay(example.demands)
    yield same(section, "ending stock", example.stock, path.stock.tolist())
    for period, printed in enumerate(example.average_cost.split()):
        yield near(section, f"average to period {period + 1}", printed, path.average_cost[period])

    yield from _run_rows(f"{example.file}: 12 runs of 100,000 periods", example, result.simulation)

    section = f"{example.file}: simulated neighbours, against their exact costs"
    for S, row in example.grid.items():
        for s, printed in enumerate(row.split(), example.grid_from):
            exact = result.evaluate(s, S).cost.total
            yield near(section, f"c({s},{S})", printed, exact, example.grid_error)


def _run_rows(section: str, example: Example, simulation: ssflow.Simulation) -> Iterator[Row]:
    theirs, ours = list(map(float, example.runs.split())), simulation.runs
    for number, (one, other) in enumerate(zip(sorted(theirs), sorted(ours), strict=True), 1):
        yield Row(section, f"run {number}, lowest first", f"{one:.5f}", f"{other:.5f}", None)
    error = math.sqrt((statistics.variance(theirs) + statistics.variance(ours)) / len(ours))
    mean = f"{statistics.mean(theirs):.5f}"
    yield near(section, "mean", mean, simulation.mean, _STANDARD_ERRORS * error)
    interval, covers = f"{simulation.low:.4f} to {simulation.high:.4f}", simulation.covers
    yield Row(section, "95% interval", example.total, interval, covers(float(example.total)))


def case_rows() -> Iterator[Row]:
    for mean, (s, S, printed) in ZHENG_FEDERGRUEN.items():
        demand = ssflow.build_demand("poisson", mean=mean)
        best = ssflow.optimize(demand, holding=1, shortage=9, fixed=64)
        found, cost = (best.reorder_point, best.order_up_to), near("", "", printed, best.cost)
        figures = f"{(s, S)} {printed}", f"{found} {cost.computed}"
        agrees = cost.agrees and found == (s, S)
        yield Row("Zheng and Federgruen (1991)", f"Poisson {mean}", *figures, agrees)


def main() -> int:
    return show([*example_rows(FINITE), *example_rows(POISSON), *case_rows()])


def show(rows: list[Row]) -> int:
    """Print a table for each section, and give the exit status."""
    console = Console(markup=False, highlight=False)
    for section, group in groupby(rows, lambda row: row.section):
        table = Table("", "published", "ssflow", "", title=section, box=box.SIMPLE, min_width=72)
        for row in group:
            verdict = {True: "ok", False: "MISMATCH", None: ""}[row.agrees]
            table.add_row(row.figure, row.published, row.computed, verdict)
        console.print(table)
    checked = [row.agrees for row in rows if row.agrees is not None]
    console.print(f"{sum(checked)} of {len(checked)} figures agree.")
    return 0 if all(checked) else 1


if __name__ == "__main__":
    sys.exit(main())

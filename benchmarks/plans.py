"""Whole `ssflow plan` processes, beside an earlier release or beside a plainer plan."""

import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import count
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.backtest import STANDARD
from benchmarks.catalogue import Usage, plan_file, write_weeks
from benchmarks.figure import Figure, agree, medians

_TERMS = "--holding=1", "--fixed=20", "--lead-time=2"
_PLAIN, _AIMED = (*_TERMS, "--shortage=19"), (*_TERMS, "--fill-rate=97%")
#: `nox -s bench` puts the path of each command in these variables.
_OWN, _RELEASED, _LATEST = "SSFLOW_COMMAND", "SSFLOW_RELEASED", "SSFLOW_LATEST"


@dataclass(frozen=True)
class _Bench:
    folder: Path

    def weeks(self, items: int, weeks: int = 156, about: float | None = None) -> Path:
        """Written by another process, as a child's peak memory starts from its parent's."""
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            path = self.folder / f"weeks-{items}.csv"
            pool.submit(write_weeks, path, items, weeks, about).result()
        return path

    def items(self, **columns: Sequence[float]) -> str:
        path = self.folder / f"{'-'.join(columns)}.csv"
        pl.DataFrame(columns).with_row_index("sku").write_csv(path)
        return f"--items={path}"

    def plan(self, sales: Path, *flags: str, command: str = _OWN, cache: str = "") -> Usage:
        program = os.environ[command]
        return plan_file(sales, [*flags], self.folder, cache or command, program)


@contextmanager
def _bench() -> Iterator[_Bench]:
    with tempfile.TemporaryDirectory() as folder:
        yield _Bench(Path(folder))


def _in_turns(sides: Sequence[Callable[[], Usage]], runs: int) -> list[float]:
    """Each side's median seconds, after a turn that fills the cache."""
    return medians([[side().seconds for side in sides] for _ in range(runs + 1)][1:])


def _over(name: str, seconds: float, other: float, most: float | None) -> Figure:
    return Figure(name, f"{seconds:.1f} s against {other:.1f} s", seconds / other, most=most)


def weekly() -> Iterator[Figure]:
    with _bench() as bench:
        sales, large, fresh = bench.weeks(3_000, 104), bench.weeks(40, 104, 10_000), count()
        packs = bench.items(multiple=np.random.default_rng(0).choice([6, 12, 24], 3000).tolist())
        sides = (
            partial(bench.plan, sales, *_PLAIN, command=_RELEASED),
            partial(bench.plan, sales, *_PLAIN),
            partial(bench.plan, sales, *_PLAIN, packs),
            partial(bench.plan, sales, *_AIMED, packs),
            partial(bench.plan, large, *_AIMED),
            lambda: bench.plan(sales, *_PLAIN, cache=f"empty-{next(fresh)}"),
            lambda: bench.plan(sales, *_PLAIN, command=_LATEST, cache=f"empty-{next(fresh)}"),
        )
        released, plain, packed, aimed, huge, first, earlier = _in_turns(sides, 3)
    yield _over("3,000 items of two years, over f24ccf6", plain, released, 1.5)
    yield _over("  with packs, over that same time", packed, released, 2)
    yield _over("  with packs and a 97% fill rate", aimed, released, 2.5)
    yield _over("  40 items of 10,000 a week, at 97%", huge, released, 1)
    yield _over("The first plan, over the second", first, plain, 1.5)
    yield _over("  over the first plan of f0cef64", first, earlier, 1.2)


def mixes() -> Iterator[Figure]:
    """Terms that are dear to solve, over the plain plan of the same 6,000 weekly series."""
    with _bench() as bench:
        random, count = np.random.default_rng(0), 6_000
        packs = random.choice([6, 12, 24], count).tolist()
        days = bench.items(multiple=packs, review=random.choice([1, 2, 4], count).tolist())
        vendors = bench.items(multiple=packs, supplier=random.integers(0, 200, count).tolist())
        plan, lost = partial(bench.plan, bench.weeks(count, 104)), "--unmet=lost"
        total = *_TERMS, "--total-fill-rate=97%"
        sides = (
            partial(plan, *_PLAIN),
            partial(plan, *_PLAIN, lost),
            partial(plan, *_AIMED, lost),
            partial(plan, *total, days, lost),
            partial(plan, *total, vendors, "--supplier-fixed=300"),
        )
        plain, costed, aimed, on_days, joint = _in_turns(sides, 3)
    yield _over("Lost sales with a shortage cost, over the plain plan", costed, plain, 3)
    yield _over("  with a 97% fill rate", aimed, plain, 3)
    yield _over("  with packs, order days and a total fill rate", on_days, plain, 6)
    yield _over("Packs, suppliers and a total fill rate", joint, plain, 5)


def erpnext(data: Path | None = None) -> Iterator[Figure]:
    if data is None:
        print("The ERPNext row needs the retail file; give --data FOLDER.")
        return
    name = "online-retail.csv.gz"
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in STANDARD[name][1].items()]
    with _bench() as bench:
        plain = partial(bench.plan, data / name, *flags)
        rules, alone = _in_turns([partial(plain, "--format=erpnext"), plain], 5)
    yield _over("ERPNext's rules for the retail file, over its plan", rules, alone, 1.3)


def many() -> Iterator[Figure]:
    usages = []
    with _bench() as bench:
        for command, items in (_RELEASED, 3_000), (_OWN, 30_000):
            bench.plan(bench.weeks(300), *_PLAIN, command=command)  # This fills the cache.
            usages.append(bench.plan(bench.weeks(items), *_PLAIN, command=command))
    released, own = usages
    yield _over("30,000 weekly series, over f24ccf6's 3,000", own.seconds, released.seconds, 15)
    yield Figure("  peak memory, GB", "", own.gigabytes, most=3)


def totals() -> Iterator[Figure]:
    """The budget is 60% of what the plain plan holds, so that it binds."""
    with _bench() as bench:
        costs = bench.items(cost=np.random.default_rng(0).lognormal(2, 1.2, 30_000).tolist())

        def plans(sales: Path) -> list[float]:
            def plan(*more: str) -> tuple[float, float]:
                usage = bench.plan(sales, "--holding-rate=25%", *_TERMS[1:], costs, *more)
                stock = pl.read_csv(bench.folder / "plan.csv", infer_schema=False)["stock_value"]
                return usage.seconds, float(stock.cast(float).sum())

            alone, held = plan("--shortage-ratio=19")
            bound, kept = plan("--shortage-ratio=19", f"--budget={0.6 * held:.0f}")
            agree(round(kept / held, 2), 0.6)
            return [alone, plan("--total-fill-rate=97%")[0], bound]

        plans(bench.weeks(300))  # This fills the cache.
        alone, total, budget = plans(bench.weeks(30_000))
    yield _over("A total fill rate on 30,000 series, over their plain plan", total, alone, 2)
    yield _over("A budget on them", budget, alone, 2)

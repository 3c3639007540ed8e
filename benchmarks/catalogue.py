"""Time and memory of whole plans: `python -m benchmarks.catalogue [DATA_FOLDER]`.

Each is measured in a process of its own. The folder is that of `benchmarks.backtest`.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

MILLION = 1_000_000
# The peak resident size comes in bytes on macOS, and in kilobytes elsewhere.
_PEAK_UNIT = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Usage:
    seconds: float
    cores: float
    gigabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:6.1f} s {self.cores:5.1f} cores {self.gigabytes:5.2f} GB"


def plan_poisson_items(count: int = MILLION) -> Usage:
    """`ssflow.plan` on distinct Poisson items with means from 1 to 75, kernels compiled."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_plan_poisson_items, count).result()


def _plan_poisson_items(count: int) -> Usage:
    import numpy as np
    import polars as pl

    import ssflow

    items = pl.DataFrame({"sku": np.arange(count), "mean": np.linspace(1, 75, count)})
    ssflow.plan(items=items.head(1), holding=1, shortage=9, fixed=64, lead_time=0)
    wall, busy = time.perf_counter(), time.process_time()
    plan = ssflow.plan(items=items, holding=1, shortage=9, fixed=64, lead_time=0)
    wall, busy = time.perf_counter() - wall, time.process_time() - busy
    if plan.filter(status="ok").height != count:
        raise RuntimeError("some items were not planned")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Usage(wall, busy / wall, peak * _PEAK_UNIT / 1e9)


def plan_file(sales: Path, flags: list[str], scratch: Path, cache: str, program: str = "") -> Usage:
    """The whole `ssflow plan` process. A `cache` that was not used before is cold."""
    command = [program] if program else [sys.executable, "-m", "ssflow"]
    command += ["plan", str(sales), f"-o{scratch}/plan.csv", *flags]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(scratch / cache)}
    start = time.perf_counter()
    with (scratch / "log").open("w") as log:
        process = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
    _, status, used = os.wait4(process.pid, 0)
    wall, process.returncode = time.perf_counter() - start, status
    if status:
        raise RuntimeError((scratch / "log").read_text())
    return Usage(wall, (used.ru_utime + used.ru_stime) / wall, used.ru_maxrss * _PEAK_UNIT / 1e9)


def write_weeks(path: Path, items: int, weeks: int = 156, about: float | None = None) -> None:
    """Weekly sales with a season and wandering levels: mostly slow, or else `about` so many."""
    import numpy as np

    from benchmarks.backtest import weekly

    random, shape = np.random.default_rng(items), (items, weeks)
    centre, spread = (np.log(about), 0.1) if about else (1.5, 1.2)
    level = random.lognormal(centre, spread, (items, 1))
    level = level * np.exp(random.normal(0, 0.03, shape).cumsum(1))
    season = 1 + 0.4 * np.sin(2 * np.pi * np.arange(weeks) / 52)
    weekly(random.poisson(level * season * random.gamma(3, 1 / 3, shape)).astype(float)).write_csv(
        path
    )


def write_lines(path: Path, lines: int) -> None:
    """A year of order lines, a hundred for each item at each of five stores."""
    import numpy as np
    import polars as pl

    random = np.random.default_rng(lines)
    statuses = pl.Series(["Shipped", "Delivered", "Cancelled", "Draft"])
    columns = {
        "order": np.arange(lines) // 3,
        "sku": random.integers(0, lines // 500, lines),
        "date": np.datetime64("2024-01-01") + random.integers(0, 364, lines),
        "quantity": random.geometric(0.2, lines),
        "status": statuses.gather(random.choice(4, lines, p=[0.5, 0.44, 0.04, 0.02])),
        "store": "Store " + pl.Series(random.integers(1, 6, lines)).cast(pl.String),
    }
    pl.DataFrame(columns).with_columns(sku="SKU-" + pl.col("sku").cast(pl.String)).write_csv(path)


def main() -> None:
    from benchmarks.backtest import STANDARD

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?", help="the folder of real sales histories")
    data = parser.parse_args().data
    usage = plan_poisson_items()
    print(f"{'1,000,000 Poisson items':<36}{usage}  {MILLION / usage.seconds:,.0f} items a second")
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        for name, (_, options) in STANDARD.items() if data else ():
            flags = [f"--{key.replace('_', '-')}={value}" for key, value in options.items()]
            for state in ("first run", "compiled"):
                print(f"{f'{name}, {state}':<36}{plan_file(data / name, flags, scratch, name)}")
        flags = ["--period=week", "--holding=0.1", "--shortage=2", "--fixed=10", "--lead-time=2"]
        flags.append("--by-location")
        seconds: list[float] = []
        # The smallest run only fills the cache.
        for lines in (10_000, 500_000, 5_000_000):
            # A child's peak starts from its parent's, so the parent must stay small.
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                pool.submit(write_lines, scratch / "lines.csv", lines).result()
            usage = plan_file(scratch / "lines.csv", flags, scratch, "lines")
            if seconds:
                print(f"{f'{lines:,} lines':<36}{usage}")
            seconds.append(usage.seconds)
        print(f"Ten times the lines took {seconds[2] / seconds[1]:.1f} times as long.")


if __name__ == "__main__":
    main()

"""The simulated path as CSV, a stretch at a time, so that memory does not grow with its length."""

from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from ssflow import Result, SamplePath
from ssflow_reports import words


def lines(result: Result) -> Iterator[str]:
    """The file in pieces. A scenario that cannot be simulated is refused before the first."""
    stretches = [result.replayed] if result.replayed else result.stretches()
    return _pieces(stretches, words.is_continuous(result))


def _pieces(stretches: Iterable[SamplePath], continuous: bool) -> Iterator[str]:
    spent = 0.0
    for index, path in enumerate(stretches):
        totals, elapsed = spent + np.cumsum(path.cost), path.time + path.duration
        spent = float(totals[-1])
        table = pl.DataFrame(path.columns()).with_columns(
            cost=path.cost, average_cost=(pl.Series(totals) / pl.Series(elapsed)).fill_nan(None)
        )
        table = table.with_columns(pl.col("average_cost").replace(np.inf, None))
        if not continuous:
            period = (pl.col("time") + 1).cast(pl.Int64).alias("period")
            table = table.select(period, pl.exclude("time", "duration"))
        yield table.write_csv(include_header=index == 0)

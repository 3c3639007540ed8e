"""A measured figure with its target, and how the sides of a benchmark are timed."""

import statistics
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Figure:
    """`value` should be at least `least` and at most `most`, where those are given."""

    name: str
    detail: str
    value: float
    least: float | None = None
    most: float | None = None


def timed(work: Callable[[], Answer], runs: int, warm: bool = True) -> tuple[float, Answer]:
    """The median seconds, and the answer."""
    seconds = []
    for _ in range(runs + warm):
        began = time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds[warm:]), answer


def medians(turns: Sequence[Sequence[float]]) -> list[float]:
    """Each side's median. The sides take turns, so a drift in the machine's speed falls on both."""
    return [statistics.median(seconds) for seconds in zip(*turns, strict=True)]


def agree(ours: object, theirs: object) -> None:
    if ours != theirs:
        raise SystemExit(f"The answers differ: {ours} against {theirs}")

"""The threads to run on, and who is told of long work. Unlike `jit`, this needs no numba."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager

#: Each is told when compiling starts and when it ends. Loading from the cache is not compiling.
compile_listeners: list[Callable[[bool], None]] = []
#: Each is told what a solver is doing and the share done, or None if that is not known.
progress_listeners: list[Callable[[str, float | None], None]] = []


def progress(task: str, done: float | None = None) -> None:
    """Say how far some work has come that may be long."""
    for listener in progress_listeners:
        listener(task, done)


@contextmanager
def working() -> Iterator[None]:
    """Tell the listeners, by an empty task, when the work inside has ended."""
    try:
        yield
    finally:
        progress("")


def threads() -> int:
    """How many threads to run kernels on: SSFLOW_THREADS, or else every core allowed."""
    asked = os.environ.get("SSFLOW_THREADS", "")
    if asked.isdecimal() and int(asked) > 0:
        return int(asked)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1

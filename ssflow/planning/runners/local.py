"""Where the work runs: here, on threads, unless a cluster is named."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from threading import Event
from typing import Any, Generic, Protocol, TypeVar

from ssflow.errors import InputError, SsflowError
from ssflow.support import runtime

Value = TypeVar("Value")
Value_co = TypeVar("Value_co", covariant=True)

#: Told the name of a stage, and the share of it that is done or None if that is not known.
Progress = Callable[[str, float | None], None]

#: Once polars is loaded, Ctrl-C no longer breaks a wait, and is heard only when the wait ends.
_POLL_SECONDS = 0.1
#: The process that first planned. A fork of it has its thread pools, but not their threads.
_planner: list[int] = []


class UnseenError(InputError):
    """A file that is not where a task runs."""


def refuse_forked() -> None:
    if _planner and _planner[0] != os.getpid():
        raise SsflowError(
            "this process is a fork of one that has planned, so polars would wait for ever on "
            'threads that are gone; start it with multiprocessing.get_context("spawn")'
        )
    _planner[:] = [os.getpid()]


def silent(stage: str, done: float | None) -> None:
    """Show no progress."""


class Handle(Protocol[Value_co]):
    """A result that stays where it was made until it is asked for."""

    def result(self) -> Value_co: ...


@dataclass(frozen=True)
class Threads:
    """The threads on which one task works through its blocks. On a cluster there is just one."""

    count: int = 1
    progress: Progress = silent
    stopped: Event | None = None

    def check(self) -> None:
        """Raise KeyboardInterrupt in a worker thread once the main thread has heard Ctrl-C."""
        if self.stopped is not None and self.stopped.is_set():
            raise KeyboardInterrupt

    def map(self, work: Callable[[Any], Value], blocks: Sequence[Any], stage: str) -> list[Value]:
        """The results of `work` on each block, in order."""
        self.progress(stage, 0.0)
        pool, results = ThreadPoolExecutor(self.count), []
        try:
            for future in [pool.submit(work, block) for block in blocks]:
                while not wait([future], _POLL_SECONDS).done:
                    pass
                results.append(future.result())
                self.progress(stage, len(results) / len(blocks))
        except BaseException:
            if self.stopped is not None:
                self.stopped.set()
            raise
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
        return results


class Runner(Protocol):
    """Runs functions of their arguments alone, so that a lost result can be made again."""

    @property
    def is_local(self) -> bool: ...

    @property
    def threads(self) -> Threads: ...

    @property
    def progress(self) -> Progress: ...

    def ship(self, models: Sequence[type]) -> object:
        """Make model classes known to the workers. The result, given to a task, becomes a list."""

    def submit(self, task: Callable[..., Value], *arguments: Any) -> Handle[Value]:
        """Start a task. An argument that is a handle arrives as its value."""

    def gather(self, handles: Sequence[Handle[Value]], stage: str) -> list[Value]:
        """Wait for these results, and fetch them in order."""


@dataclass(frozen=True)
class _Done(Generic[Value]):
    value: Value

    def result(self) -> Value:
        return self.value


@dataclass(frozen=True)
class Local:
    """Runs each task as it is submitted."""

    progress: Progress = silent
    stopped: Event = field(default_factory=Event)
    is_local = True

    @property
    def threads(self) -> Threads:
        return Threads(runtime.threads(), self.progress, self.stopped)

    def ship(self, models: Sequence[type]) -> object:
        return list(models)

    def submit(self, task: Callable[..., Value], *arguments: Any) -> Handle[Value]:
        return _Done(task(*(each.value if isinstance(each, _Done) else each for each in arguments)))

    def gather(self, handles: Sequence[Handle[Value]], stage: str) -> list[Value]:
        return [handle.result() for handle in handles]

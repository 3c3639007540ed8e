"""Running the same tasks on dask.distributed."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ssflow.catalogue.read.source import Part
from ssflow.catalogue.runner import Handle, Pace, Progress, Value
from ssflow.errors import InputError, SsflowError

#: Seconds to wait for the scheduler to answer, and for it to have a worker.
CONNECT_SECONDS, WORKER_SECONDS = 10.0, 120.0


@contextmanager
def connect(address: str, progress: Progress) -> Iterator["Cluster"]:
    """A runner on the scheduler at `address`. Leaving the block cancels whatever is unfinished."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs dask.distributed; install it with: pip install 'ssflow[cluster]'"
        ) from None
    library: Any = distributed
    progress("Connecting", None)
    if not (isinstance(address, str) and address.strip()):
        raise InputError(f"--scheduler is {address!r}; give an address such as tcp://host:8786")
    try:
        client = library.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {address}: cannot connect ({error}); check the address and that the "
            "scheduler is running, or leave the option out to plan on this machine"
        ) from None
    try:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"--scheduler {address}: has no workers; start some") from None
        yield Cluster(client, progress)
    except (library.KilledWorker, library.CancelledError, ConnectionError) as error:
        raise SsflowError(
            f"--scheduler {address}: the cluster gave up ({error}); read the workers' logs, and "
            "if they ran out of memory, split the sales into more Parquet files"
        ) from None
    finally:
        client.close()


@dataclass(frozen=True)
class Cluster:
    """Nothing is scattered: each result is made from tasks, so dask can remake a lost one."""

    client: Any
    progress: Progress
    is_local = False
    pace = Pace()

    def submit(self, task: Callable[..., Value], *arguments: Any) -> Handle[Value]:
        future: Handle[Value] = self.client.submit(task, *map(_anchored, arguments), pure=False)
        return future

    def gather(self, handles: Sequence[Handle[Value]], stage: str) -> list[Value]:
        import distributed

        library: Any = distributed
        self.progress(stage, 0.0)
        for done, _ in enumerate(library.as_completed(handles, loop=self.client.loop), 1):
            self.progress(stage, done / len(handles))
        return list(self.client.gather(handles))

    def ship(self, models: Sequence[type]) -> object:
        return _ByValue(models)


@dataclass(frozen=True)
class _ByValue:
    """Arrives as the list of models, even those from a plugin file that workers do not have."""

    models: Sequence[type]

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle  # type: ignore[import-untyped]

        loose = {sys.modules[name] for model in self.models if _is_loose(name := model.__module__)}
        for module in loose:
            cloudpickle.register_pickle_by_value(module)
        try:
            return cloudpickle.loads, (cloudpickle.dumps(list(self.models)),)
        finally:
            for module in loose:
                cloudpickle.unregister_pickle_by_value(module)


def _is_loose(name: str) -> bool:
    """Whether a loaded module is one that `import` would not find by itself."""
    from importlib.machinery import PathFinder

    return name in sys.modules and PathFinder.find_spec(name.partition(".")[0]) is None


def _anchored(argument: Any) -> Any:
    """Workers have a working folder of their own, so a path goes to them in full."""
    if isinstance(argument, Part):
        return replace(argument, path=argument.path.absolute(), folder=argument.folder.absolute())
    return argument.absolute() if isinstance(argument, Path) else argument

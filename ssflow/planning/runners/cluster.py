"""Running the same tasks on dask.distributed."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from operator import attrgetter
from pathlib import Path
from types import ModuleType
from typing import Any

import distributed

from ssflow.errors import InputError, PluginError, SsflowError
from ssflow.planning.runners.local import Handle, Progress, Threads, Value
from ssflow.plugin.discovery import FILE_MODULE

# Its functions have no type annotations.
library: Any = distributed

#: Seconds to wait for the scheduler to answer, and for it to have a worker.
CONNECT_SECONDS, WORKER_SECONDS = 10.0, 120.0


@contextmanager
def connect(address: str, progress: Progress) -> Iterator["Cluster"]:
    """A runner on the scheduler at `address`. Leaving the block cancels whatever is unfinished."""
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
    threads = Threads()

    def submit(self, task: Callable[..., Value], *arguments: Any) -> Handle[Value]:
        future: Handle[Value] = self.client.submit(task, *arguments, pure=False)
        return future

    def gather(self, handles: Sequence[Handle[Value]], stage: str) -> list[Value]:
        self.progress(stage, 0.0)
        for done, _ in enumerate(library.as_completed(handles, loop=self.client.loop), 1):
            self.progress(stage, done / len(handles))
        return list(self.client.gather(handles))

    def ship(self, models: Sequence[type]) -> object:
        """Workers get the text of each plugin file, and import every other model themselves."""
        for name in {model.__module__ for model in models}:
            if name.startswith(FILE_MODULE):
                text = Path(sys.modules[name].__file__ or "").read_bytes()
                self.client.register_worker_callbacks(partial(_install, name, text))
        return self.submit(_find, [(model.__module__, model.__qualname__) for model in models])


def _install(name: str, text: bytes) -> None:
    if name not in sys.modules:
        sys.modules[name] = module = ModuleType(name)
        exec(compile(text, name, "exec"), vars(module))


def _find(names: Sequence[Sequence[str]]) -> list[type]:
    models = []
    for module, name in names:
        try:
            models.append(attrgetter(name)(import_module(module)))
        except (ImportError, AttributeError):
            raise PluginError(
                f"the cluster's workers do not have the model {module}.{name}; "
                "install it on them, or put it in a file and give that with --plugin"
            ) from None
    return models

"""Running the same tasks on dask.distributed."""

import sys
import time
import uuid
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from importlib import import_module
from operator import attrgetter
from pathlib import Path
from types import ModuleType
from typing import Any

import distributed

from ssflow.errors import InputError, PluginError, SsflowError
from ssflow.planning.runners.local import Handle, Progress, Threads, UnseenError, Value
from ssflow.plugin.discovery import FILE_MODULE

# Its functions have no type annotations.
library: Any = distributed

#: Seconds to wait for the scheduler to answer, and for it to have a worker.
CONNECT_SECONDS, WORKER_SECONDS = 10.0, 120.0
#: Seconds to wait for another worker once the last is lost, and between two looks at them.
LOST_SECONDS, _POLL_SECONDS = 60.0, 0.5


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
    cluster = Cluster(client, progress)
    try:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"--scheduler {address}: has no workers; start some") from None
        cluster.check_workers()
        yield cluster
    except (
        library.KilledWorker,
        library.CancelledError,
        ConnectionError,
        library.comm.CommClosedError,
    ) as error:
        raise SsflowError(
            f"--scheduler {address}: the cluster gave up ({error}); read the workers' logs, and "
            "if they ran out of memory, split the sales into more Parquet files"
        ) from None
    finally:
        cluster.close()


@dataclass(frozen=True)
class Cluster:
    """A `Runner` on dask. No data is scattered, so dask can remake any result that it loses."""

    client: Any
    progress: Progress
    is_local = False
    threads = Threads()
    _checked: set[str] = field(default_factory=set)
    _shipped: list[str] = field(default_factory=list)

    def submit(self, task: Callable[..., Value], *arguments: Any) -> Handle[Value]:
        name = getattr(task, "__name__", "task").strip("_")
        key = f"{name}-{uuid.uuid4().hex}"
        future: Handle[Value] = self.client.submit(_on_worker, task, *arguments, key=key)
        return future

    def gather(self, handles: Sequence[Handle[Value]], stage: str) -> list[Value]:
        futures: Sequence[Any] = handles
        seen = time.monotonic()
        while waiting := [each for each in futures if not each.done()]:
            self.progress(stage, 1 - len(waiting) / len(futures))
            with suppress(TimeoutError), self.client.as_current():
                library.wait(waiting, _POLL_SECONDS)
                continue
            if self.check_workers():
                seen = time.monotonic()
            elif time.monotonic() - seen > LOST_SECONDS:
                raise ConnectionError(f"it has had no worker for {LOST_SECONDS:g} seconds")
        return list(self.client.gather(futures))

    def check_workers(self) -> bool:
        """Whether the cluster has workers. A new one is refused unless it has this same ssflow."""
        workers = set(self.client.nthreads())
        if new := sorted(workers - self._checked):
            identity = _identifier()
            own = identity()
            for worker, theirs in self.client.run(identity, workers=new, on_error="ignore").items():
                if theirs != own:
                    raise InputError(
                        f"the worker {worker} has {theirs}, and this machine {own}; "
                        "install the same version on all"
                    )
                self._checked.add(worker)
        return bool(workers)

    def ship(self, models: Sequence[type]) -> object:
        """Workers get the text of each plugin file, and import every other model themselves."""
        for name in {each.__module__ for each in models if each.__module__.startswith(FILE_MODULE)}:
            path = Path(sys.modules[name].__file__ or "").absolute()
            self._shipped.append(f"ssflow-{uuid.uuid4().hex}")
            try:
                self.client.register_plugin(
                    _File(name, str(path), path.read_bytes()), self._shipped[-1]
                )
            except Exception as error:
                raise PluginError(
                    f"the plugin {path} cannot be loaded on the cluster's workers "
                    f"({type(error).__name__}: {error}); install there what it needs"
                ) from None
        return self.submit(_find, [(model.__module__, model.__qualname__) for model in models])

    def close(self) -> None:
        for name in self._shipped:
            with suppress(Exception):  # The cluster may be gone, and that has been said.
                self.client.unregister_worker_plugin(name)
        self.client.close()


@dataclass(frozen=True)
class _File(distributed.WorkerPlugin):
    """A plugin file as a module on each worker, for as long as some run uses it."""

    module: str
    path: str
    text: bytes

    def setup(self, worker: Any) -> None:
        if self.module not in sys.modules:
            sys.modules[self.module] = module = ModuleType(self.module)
            vars(module).update(__file__=self.path, __runs__=set())
            try:
                exec(compile(self.text, self.path, "exec"), vars(module))
            except BaseException:
                del sys.modules[self.module]
                raise
        runs: set[int] = getattr(sys.modules[self.module], "__runs__", set())
        runs.add(id(self))

    def teardown(self, worker: Any) -> None:
        if runs := getattr(sys.modules.get(self.module), "__runs__", None):
            runs.discard(id(self))
            if not runs:
                del sys.modules[self.module]


def _identifier() -> Callable[[], str]:
    """A function that names a worker's ssflow. It is pickled whole, so it runs even with none."""

    def identity() -> str:
        try:
            package = import_module("ssflow")
        except ImportError:
            return "no ssflow"
        sources = sorted(Path(package.__file__ or "").parent.rglob("*.py"))
        text = b"".join(each.read_bytes() for each in sources).replace(b"\r", b"")
        return f"ssflow {package.__version__} (source {zlib.crc32(text):08x})"

    return identity


def _on_worker(task: Callable[..., Value], *arguments: Any) -> Value:
    try:
        return task(*arguments)
    except UnseenError as error:
        worker = library.get_worker()
        raise InputError(
            f"{error} by the worker {worker.name} at {worker.address}; check the path, and that "
            "every worker has the file there"
        ) from None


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

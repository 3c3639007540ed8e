"""The folder of compiled kernels, and how processes share it."""

import os
import pickle
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from platformdirs import user_cache_dir

_PACKAGE = Path(__file__).parents[1]


@cache
def cache_folder() -> str:
    """Return a writable folder outside the install, or "" where there is none.

    numba notices a change to a kernel's own file, but not to a kernel or constant that it takes
    from another. So the folder is named for the text of all the files that kernels draw on.
    """
    shared = "support", "model", "solve", "simulate"
    files = (path for each in shared for path in (_PACKAGE / each).rglob("*.py"))
    # The records of a catalogue hold no kernel, and no constant that one uses.
    sources = sorted(path for path in files if path.parent.name != "catalogue")
    stamp = zlib.crc32(b"".join(path.read_bytes() for path in sources))
    stamp = zlib.crc32(os.environ.get("NUMBA_BOUNDSCHECK", "").encode(), stamp)
    for root in (os.environ.get("NUMBA_CACHE_DIR"), user_cache_dir("ssflow")):
        if root:
            with suppress(OSError):
                folder = Path(root, f"kernels-{stamp:08x}")
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return str(folder)
    return ""


def cached_njit(function: Callable[..., Any], form: str = "plain", **options: Any) -> Any:
    """Apply `numba.njit`, with a cache in ssflow's folder for each form of the same function."""
    folder = cache_folder() and str(Path(cache_folder(), form))
    # numba reads this setting as it decorates, so other users of numba keep their own.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
    try:
        return numba.njit(function, cache=bool(folder), nogil=True, error_model="numpy", **options)
    finally:
        numba.config.CACHE_DIR = theirs


class SharedCache:
    """numba's cache of one kernel, made safe from other processes, from damage and a full disk.

    numba numbers a kernel's files from its index, so two processes that save at once could file
    one signature's code under another's name. A fault costs a compile, and never the run.
    """

    def __init__(self, store: Any) -> None:
        self._store = store

    def __getattr__(self, name: str) -> Any:
        return getattr(self._store, name)

    def load_overload(self, *arguments: Any) -> Any:
        with _locked(alone=False):
            with suppress(Exception):
                return self._store.load_overload(*arguments)
            with suppress(OSError):
                self._store.flush()
        return None

    def save_overload(self, *arguments: Any) -> None:
        with _locked(alone=True), suppress(OSError, EOFError, pickle.UnpicklingError):
            self._store.save_overload(*arguments)


@contextmanager
def _locked(*, alone: bool) -> Iterator[None]:
    """Hold the folder's lock, alone or with other readers, where the system has such locks."""
    with ExitStack() as held:
        if sys.platform != "win32" and cache_folder():
            import fcntl  # Windows has none.

            with suppress(OSError):
                lock = held.enter_context(Path(cache_folder(), "lock").open("a+b"))
                fcntl.flock(lock, fcntl.LOCK_EX if alone else fcntl.LOCK_SH)
        yield

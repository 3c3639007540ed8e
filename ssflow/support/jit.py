"""The one way that loops get compiled: by numba, on first call, cached on disk."""

import os
import pickle
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from platformdirs import user_cache_dir

from ssflow.support.runtime import compile_listeners

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile a function of numbers and arrays. It releases the GIL, so threads run it at once.

    This imports numba, so use it in a module that is itself imported only when needed.
    """
    return _compile(function, fastmath=False)


def vectorised(function: Function) -> Function:
    """Like `compiled`, but sums may be reordered, which lets them use vector instructions."""
    return _compile(function, fastmath={"reassoc", "contract"})


def _compile(function: Function, fastmath: bool | set[str]) -> Function:
    folder = _cache_folder()
    # numba reads this setting as it decorates, so other users of numba keep their own.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
    try:
        options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        kernel = numba.njit(function, cache=bool(folder), fastmath=fastmath, **options)
    finally:
        numba.config.CACHE_DIR = theirs
    if resolve := getattr(kernel, "get_call_template", None):
        # Otherwise a kernel is compiled again for each constant that another kernel passes it.
        plain = numba.types.unliteral
        kernel.get_call_template = lambda args, kws: resolve(tuple(map(plain, args)), kws)
    if folder and hasattr(kernel, "_cache"):
        _forgive(kernel._cache)
    return cast(Function, kernel)


def _forgive(store: Any) -> None:
    """A cache that is damaged, or on a full disk, should cost a compile and not the run."""
    load, save = store.load_overload, store.save_overload

    def load_or_forget(*arguments: Any) -> Any:
        try:
            return load(*arguments)
        except Exception:
            with suppress(OSError):
                store.flush()
            return None

    def save_if_possible(*arguments: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            save(*arguments)

    store.load_overload, store.save_overload = load_or_forget, save_if_possible


@cache
def _cache_folder() -> str:
    """A writable folder outside the install, or "" where there is none.

    numba notices a change to a kernel's own file, but not to a kernel or constant that it takes
    from another. So the folder is named for the text of all the files that kernels draw on.
    """
    shared = "support/*.py", "model/*.py", "solve/**/*.py", "simulate/*.py"
    sources = sorted(path for each in shared for path in Path(__file__).parents[1].glob(each))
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


class _Announcer(event.Listener):  # type: ignore[misc]
    depth = 0  # Kernels compile those that they call, all under one lock.

    def on_start(self, _: object) -> None:
        self.depth += 1
        for listener in compile_listeners if self.depth == 1 else ():
            listener(True)

    def on_end(self, _: object) -> None:
        self.depth -= 1
        for listener in compile_listeners if self.depth == 0 else ():
            listener(False)


event.register("numba:compile", _Announcer())

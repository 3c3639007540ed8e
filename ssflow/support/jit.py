"""The one way that loops get compiled: by numba, on first call, cached on disk."""

import pickle
from collections.abc import Callable
from contextlib import ExitStack, nullcontext, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from ssflow.support.kernel_cache import cache_folder, turn
from ssflow.support.runtime import compiling

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile a function of numbers and arrays. It releases the GIL, so threads run it at once.

    This imports numba, so use it in a module that is itself imported only when needed.
    """
    return cast(Function, _Outer.of(function, fastmath=False))


def vectorised(function: Function) -> Function:
    """Like `compiled`, but sums may be reordered, which lets them use vector instructions."""
    return cast(Function, _Outer.of(function, fastmath={"reassoc", "contract"}))


def borrowing(kernel: Function) -> Function:
    """Put this above a kernel that neither makes nor returns an array, nor calls one that does.

    Other kernels then call it without counting references to its arrays, which is atomic and slow.
    """
    cast(Any, kernel).borrows = True
    return kernel


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    """numba's dispatcher, with a cache that is ssflow's own and that processes take turns at."""

    @classmethod
    def of(cls, function: Callable[..., Any], **options: Any) -> Any:
        folder = cache_folder() and str(Path(cache_folder(), cls.__name__))
        options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        # numba reads this setting as it decorates, so other users of numba keep their own.
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
        try:
            kernel = numba.njit(function, cache=bool(folder), **options)
        finally:
            numba.config.CACHE_DIR = theirs
        if type(kernel) is CPUDispatcher:  # It is not where compiling is switched off.
            kernel.__class__ = cls
            _forgive(kernel._cache)
        return kernel

    def compile(self, signature: Any) -> Any:
        name = f"{type(self).__name__}.{self.py_func.__module__}.{self.py_func.__qualname__}"
        with global_compiler_lock, nullcontext() if self.is_compiling else turn(name):
            return super().compile(signature)


class _Inner(_Kernel):
    """As other kernels call it. Converting Python's arguments is much of the time to compile."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Otherwise it is compiled again for each constant that another kernel passes it."""
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


class _Outer(_Kernel):
    """As Python calls it."""

    borrows = False

    @cached_property
    def _inner(self) -> Any:
        options = {"fastmath": self.targetoptions["fastmath"], "_nrt": not self.borrows}
        return _Inner.of(self.py_func, no_cpython_wrapper=True, **options)

    @property
    def _numba_type_(self) -> Any:
        return self._inner._numba_type_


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


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self._open: list[ExitStack] = []

    def on_start(self, _: object) -> None:
        self._open.append(ExitStack())
        self._open[-1].enter_context(compiling())

    def on_end(self, _: object) -> None:
        self._open.pop().close()


event.register("numba:compile", _Announcer())

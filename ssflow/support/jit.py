"""The one way that loops get compiled: by numba, on first call, cached on disk."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.core import event

from ssflow.support.runtime import compile_listeners

try:
    from ssflow.support.dispatcher import kernel_of
except (ImportError, AttributeError):
    # This numba's internals differ. Its plain kernels give the same answers, only more slowly.
    from ssflow.support.kernel_cache import cached_njit as kernel_of

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile a function of numbers and arrays. It releases the GIL, so threads run it at once.

    This imports numba, so use it in a module that is itself imported only when needed.
    """
    return cast(Function, kernel_of(function, fastmath=False))


def vectorised(function: Function) -> Function:
    """Like `compiled`, but sums may be reordered, which lets them use vector instructions."""
    return cast(Function, kernel_of(function, fastmath={"reassoc", "contract"}))


def borrowing(kernel: Function) -> Function:
    """Put this above a kernel that neither makes nor returns an array, nor calls one that does.

    Other kernels then call it without counting references to its arrays, which is atomic and slow.
    """
    cast(Any, kernel).borrows = True
    return kernel


class _Announcer(event.Listener):  # type: ignore[misc]
    """This tells the listeners of the outermost compile. Kernels compile under one lock."""

    depth = 0

    def on_start(self, _: object) -> None:
        self.depth += 1
        for listener in compile_listeners if self.depth == 1 else ():
            listener(True)

    def on_end(self, _: object) -> None:
        self.depth -= 1
        for listener in () if self.depth else compile_listeners:
            listener(False)


event.register("numba:compile", _Announcer())

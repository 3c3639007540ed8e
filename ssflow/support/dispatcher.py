"""All that leans on numba's internals. Importing it fails where they are not as expected."""

from collections.abc import Callable
from functools import cached_property
from operator import attrgetter
from typing import Any

from numba.core.cpu import CPUTargetOptions
from numba.core.registry import CPUDispatcher
from numba.core.types.misc import unliteral

from ssflow.support.kernel_cache import SharedCache, cached_njit

attrgetter("no_cfunc_wrapper", "no_cpython_wrapper", "_nrt")(CPUTargetOptions)
attrgetter("get_call_template", "_numba_type_", "targetoptions")(_probe := CPUDispatcher(lambda: 0))
attrgetter("load_overload", "save_overload", "flush")(_probe._cache)


def kernel_of(function: Callable[..., Any], **options: Any) -> Any:
    """Return a kernel that is compiled in one form for Python, and in a lighter one for kernels."""
    return _dispatched(_Outer, function, **options)


def _dispatched(kind: type, function: Callable[..., Any], **options: Any) -> Any:
    kernel = cached_njit(function, kind.__name__, no_cfunc_wrapper=True, **options)
    if type(kernel) is CPUDispatcher:  # It is not where compiling is switched off.
        kernel.__class__ = kind
        kernel._cache = SharedCache(kernel._cache)
    return kernel


class _Outer(CPUDispatcher):  # type: ignore[misc]
    """A kernel as Python calls it. Converting Python's arguments is much of the time to compile."""

    borrows = False

    @cached_property
    def _numba_type_(self) -> Any:
        options = {"fastmath": self.targetoptions["fastmath"], "_nrt": not self.borrows}
        self._inner = _dispatched(_Inner, self.py_func, no_cpython_wrapper=True, **options)
        return self._inner._numba_type_


class _Inner(CPUDispatcher):  # type: ignore[misc]
    """A kernel as other kernels call it: compiled once, whatever constants they pass to it."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(unliteral, args)), kws)

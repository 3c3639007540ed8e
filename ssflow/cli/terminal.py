"""What goes to standard error while a command runs: notes, progress, and word of compiling."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from threading import Lock
from time import monotonic
from typing import Any

import click

from ssflow.errors import SsflowWarning
from ssflow.support.runtime import compile_listeners, progress_listeners
from ssflow.support.spelling import printable

#: Seconds.
_MOMENT = 0.5


@contextmanager
def showing_notes() -> Iterator[None]:
    """Print each different `SsflowWarning` once, as a note."""
    with warnings.catch_warnings(action="always", category=SsflowWarning):
        usual, said = warnings.showwarning, set()

        def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
            if not issubclass(category, SsflowWarning):
                usual(message, category, *place, **more)
            elif str(message) not in said:
                said.add(str(message))
                click.echo(f"Note: {printable(str(message))}", err=True)

        warnings.showwarning = show
        yield


@contextmanager
def compile_spinner() -> Iterator[None]:
    """Show a spinner whenever a kernel compiles. Without a terminal, say so once."""
    text, lock, told = "Compiling; this happens only once.", Lock(), False
    spinners = ExitStack()

    def changed(compiling: bool) -> None:
        nonlocal told
        with lock:
            if not compiling:
                spinners.close()
            elif sys.stderr.isatty():
                from ssflow.cli.views.console import spinner  # Start-up: rich.

                spinners.enter_context(spinner(text))
            elif not told:
                click.echo(text, err=True)
                told = True

    compile_listeners.append(changed)
    try:
        yield
    finally:
        compile_listeners.remove(changed)
        changed(False)


@contextmanager
def solver_progress() -> Iterator[None]:
    """On a terminal, show a bar for any solver that takes more than a moment."""
    bars, began = ExitStack(), 0.0
    show: Callable[[str, float | None], None] | None = None

    def changed(task: str, done: float | None) -> None:
        nonlocal show, began
        began = (began or monotonic()) if task else 0.0
        if not task:
            bars.close()
            show = None
        elif show is None and monotonic() - began > _MOMENT and sys.stderr.isatty():
            from ssflow.cli.views.console import progress_bar  # Start-up: rich.

            show = bars.enter_context(progress_bar())
        if show:
            show(task, done)

    progress_listeners.append(changed)
    try:
        yield
    finally:
        progress_listeners.remove(changed)
        bars.close()

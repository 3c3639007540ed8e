"""The two consoles. Results go to standard output; progress and warnings to standard error."""

import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from threading import Lock
from typing import TYPE_CHECKING

import click

from ssflow.support.runtime import compile_listeners

if TYPE_CHECKING:
    from rich.console import Console
    from rich.live import Live


def console() -> "Console":
    """For results. Markup is off, so users' text stays text; style with `rich.text.Text`."""
    from rich.console import Console

    return Console(markup=False, highlight=False, emoji=False)


@cache
def progress_console() -> "Console":
    """For progress. It is shared, so that a spinner and a progress bar take turns."""
    from rich.console import Console

    return Console(stderr=True, markup=False, highlight=False, emoji=False)


def printable(text: str) -> str:
    """Text with nothing in it that a terminal would obey."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\ufffd", text)


def warn(notes: Iterable[str]) -> None:
    """Print each different note once."""
    for note in dict.fromkeys(notes):
        click.echo(f"Note: {printable(note)}", err=True)


@contextmanager
def compile_spinner() -> Iterator[None]:
    """Show a spinner whenever a kernel compiles. Without a terminal, say so once."""
    text, lock, told = "Compiling; this happens only once.", Lock(), False
    spinners: list[Live] = []

    def changed(compiling: bool) -> None:
        nonlocal told
        with lock:
            if not compiling:
                while spinners:
                    spinners.pop().stop()
            elif sys.stderr.isatty():
                from rich.live import Live
                from rich.spinner import Spinner

                spinner = Spinner("dots", text)
                spinners.append(
                    Live(spinner, console=progress_console(), transient=True, redirect_stdout=False)
                )
                spinners[-1].start(refresh=True)
            elif not told:
                click.echo(text, err=True)
                told = True

    compile_listeners.append(changed)
    try:
        yield
    finally:
        compile_listeners.remove(changed)
        changed(False)

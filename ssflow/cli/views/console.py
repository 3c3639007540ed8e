"""The two consoles. Results go to standard output, and progress to standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import cache

from rich import progress
from rich.console import Console
from rich.live import Live
from rich.spinner import Spinner


def console() -> Console:
    """For results. Markup is off, so users' text stays text; style with `rich.text.Text`."""
    return Console(markup=False, highlight=False, emoji=False)


@cache
def _progress_console() -> Console:
    """It is shared, so that a spinner and a progress bar take turns."""
    return Console(stderr=True, markup=False, highlight=False, emoji=False)


def spinner(text: str) -> Live:
    dots = Spinner("dots", text)
    return Live(dots, console=_progress_console(), transient=True, redirect_stdout=False)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float | None], None]]:
    """One line on standard error, which leaves no trace. In a pipe there is none."""
    console = _progress_console()
    bar = progress.Progress(
        progress.TextColumn("{task.description:<11}"),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not console.is_terminal,
    )
    known, unknown = (bar.add_task("", total=total, visible=False) for total in (1, None))

    def show(stage: str, done: float | None) -> None:
        bar.update(known, description=stage, completed=done or 0, visible=done is not None)
        bar.update(unknown, description=stage, visible=done is None)

    with nullcontext() if bar.disable else bar:
        yield show

"""The progress bar of a plan or a backtest."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress

from ssflow.catalogue.runner import Progress
from ssflow.cli.terminal import progress_console


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """One line on standard error, which leaves no trace. In a pipe there is none."""
    console = progress_console()
    bar = progress.Progress(
        progress.TextColumn("{task.description:<10}"),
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

    if bar.disable:
        yield show
        return
    with bar:
        yield show

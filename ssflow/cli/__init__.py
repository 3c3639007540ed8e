"""The `ssflow` command. Each subcommand is a small module that imports its work when called."""

import atexit
import gc
import os
import sys
from importlib import import_module
from typing import Any

import click

from ssflow import __version__
from ssflow.cli.terminal import compile_spinner, showing_notes
from ssflow.errors import SsflowError
from ssflow.support.spelling import printable

_COMMANDS = ("run", "evaluate", "grid", "sweep", "plan", "backtest", "init", "plugins", "schema")
_INTERRUPTED = 130


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = getattr(import_module(f"ssflow.cli.{cmd_name}"), cmd_name)
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with showing_notes(), compile_spinner():
                return super().invoke(ctx)
        except SsflowError as error:
            click.echo(f"Error: {printable(str(error))}", err=True)
            ctx.exit(2)
        except (KeyboardInterrupt, SystemError) as error:
            if not _is_interrupt(error):
                raise
            click.echo("\nStopped.", err=True)
            ctx.exit(_INTERRUPTED)


def _is_interrupt(error: BaseException | None) -> bool:
    """numba reports a Ctrl-C that comes as a kernel returns as the cause of a SystemError."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="ssflow")
def main() -> None:
    """When to reorder stock and how much: exact (s,S) policies, with a proof.

    For one item, start with `ssflow init`, then `ssflow run scenario.toml`. For a sales export,
    see `ssflow plan --help`.
    """
    # Starting BLAS threads slows every import of numpy, and ssflow runs threads of its own.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # pydantic would read every installed package's metadata, to look for plugins of its own.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    # Collecting while numba is imported, and again at exit, is a quarter of a short run's time.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")

"""`ssflow init`."""

from pathlib import Path

import click

from ssflow.errors import InputError
from ssflow.support.files import atomic_write


@click.command()
@click.argument("path", type=click.Path(path_type=Path), default="scenario.toml")
def init(path: Path) -> None:
    """Write a commented scenario to start from.

    PATH is scenario.toml unless given.
    """
    path = path / "scenario.toml" if path.is_dir() else path
    if path.exists():
        raise InputError(
            f"{path}: this file exists; give another name, as in `ssflow init new.toml`"
        )
    with atomic_write(path) as scratch:
        scratch.write_bytes(Path(__file__).with_name("starter.toml").read_bytes())
    click.echo(f"Wrote {path}. Edit it, then: ssflow run {path}")

"""Each reporter's name and settings."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import ssflow


class Terminal(ssflow.Reporter):
    """The decision, its cost and service, the proof and the simulation."""

    name = "terminal"

    def report(self, result: "ssflow.Result", path: Path | None) -> None:
        from ssflow_reports.terminal import show

        with opened(path) as file:
            show(result, file)


class Json(ssflow.Reporter):
    """Every figure, for another program."""

    name = "json"

    def report(self, result: "ssflow.Result", path: Path | None) -> None:
        with opened(path) as file:
            file.write(json.dumps(result.to_dict(), indent=2, allow_nan=False) + "\n")


@contextmanager
def opened(path: Path | None) -> Iterator[TextIO]:
    """A text file that appears only when it is whole, or else standard output."""
    if path is None:
        yield sys.stdout
        return
    with (
        ssflow.atomic_write(path) as scratch,
        scratch.open("w", encoding="utf-8", newline="") as file,
    ):
        yield file

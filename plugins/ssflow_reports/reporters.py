"""Each reporter's name and settings."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal, TextIO

from pydantic import Field

import ssflow


class Terminal(ssflow.Reporter):
    """The decision, its cost and service, the proof and the simulation."""

    name = "terminal"

    def report(self, result: "ssflow.Result", path: Path | None) -> None:
        from ssflow_reports.terminal import show  # Start-up: rich.

        with opened(path) as file:
            show(result, file)


class Json(ssflow.Reporter):
    """Every figure, for another program."""

    name = "json"

    def report(self, result: "ssflow.Result | ssflow.Catalogue", path: Path | None) -> None:
        with opened(path) as file:
            file.write(json.dumps(result.to_dict(), indent=2, allow_nan=False) + "\n")

    def report_catalogue(self, catalogue: "ssflow.Catalogue", path: Path | None) -> None:
        self.report(catalogue, path)


class Html(ssflow.Reporter):
    """One page that works offline, for a scenario, a plan or a backtest."""

    name = "html"
    example_path = "report.html"

    def report(self, result: "ssflow.Result", path: Path | None) -> None:
        from ssflow_reports.pages.scenario import scenario_page  # Start-up: jinja2.

        with opened(path) as file:
            file.write(scenario_page(result))

    def report_catalogue(self, catalogue: "ssflow.Catalogue", path: Path | None) -> None:
        from ssflow_reports.pages.catalogue import catalogue_page  # Start-up: jinja2.

        with opened(path) as file:
            file.write(catalogue_page(catalogue))


class Plots(ssflow.Reporter):
    """Charts: a file each in a folder, or together in one .png or .svg file."""

    name = "plots"
    example_path = "figures"
    format: Literal["png", "svg"] = Field("png", description="Of the files in a folder.")

    def report(self, result: "ssflow.Result", path: Path | None) -> None:
        from ssflow_reports import charts  # Start-up: matplotlib.

        assert path, "a reporter with an example_path is refused without a path"
        if (suffix := path.suffix.lower()) in (".png", ".svg"):
            _write(path, charts.encode(charts.sheet(result), suffix[1:], dpi=100))
            return
        for name, figure in charts.singles(result):
            _write(_folder(path) / f"{name}.{self.format}", charts.encode(figure, self.format))

    def report_catalogue(self, catalogue: "ssflow.Catalogue", path: Path | None) -> None:
        from ssflow_reports import charts  # Start-up: matplotlib.

        assert path, "a reporter with an example_path is refused without a path"
        if path.suffix.lower() not in (".png", ".svg"):
            path = _folder(path) / f"curve.{self.format}"
        _write(path, charts.encode(charts.curve(catalogue, headed=True), path.suffix.lower()[1:]))


class Csv(ssflow.Reporter):
    """The simulated path, period by period."""

    name = "csv"

    def report(self, result: "ssflow.Result", path: Path | None) -> None:
        from ssflow_reports.path_csv import lines  # Start-up: polars.

        pieces = lines(result)
        with opened(path) as file:
            file.writelines(pieces)


def _folder(path: Path) -> Path:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ssflow.OutputError(
            f"{path}: cannot be a folder for plots ({error.strerror}); name another"
        ) from error
    return path


def _write(path: Path, content: bytes) -> None:
    with ssflow.atomic_write(path) as scratch:
        scratch.write_bytes(content)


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

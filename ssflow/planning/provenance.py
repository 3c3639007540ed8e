"""What made a plan: the version, the settings, and a digest of each input."""

import hashlib
import os
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import polars as pl

from ssflow.planning.settings_file import as_saved
from ssflow.tables import Part, list_parts
from ssflow.terms.table import INPUTS


def provenance(options: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the record that a plan keeps of how it was made."""
    plugins = [each for each in options.get("plugins", ()) if isinstance(each, str | os.PathLike)]
    sources = [(name, options[name]) for name in (*INPUTS, "settings") if name in options]
    inputs = [
        {"option": name, "name": _name(source), "sha256": _digest(source)}
        for name, source in (*sources, *(("plugins", each) for each in plugins))
    ]
    return {"version": version("ssflow"), "settings": as_saved(options, None), "inputs": inputs}


def as_rows(made_by: Mapping[str, Any]) -> pl.DataFrame:
    """Returns what `provenance` gives as a table, for the `about` sheet of a workbook."""
    inputs = [(each["option"], each["name"], each["sha256"]) for each in made_by["inputs"]]
    shown, settings = {option for option, _, _ in inputs}, made_by["settings"]
    others = [(name, str(value), None) for name, value in settings.items() if name not in shown]
    rows = [("ssflow version", made_by["version"], None), *inputs, *others]
    schema = dict.fromkeys(("made with", "given", "sha256"), pl.String)
    return pl.DataFrame(rows, schema, orient="row")


def _name(source: Any) -> str:
    return Path(source).as_posix() if isinstance(source, str | os.PathLike) else "a data frame"


def _digest(source: Any) -> str | None:
    """Returns the SHA-256 of a file, or of a folder's parts. A pipe or a data frame has none."""
    if not isinstance(source, str | os.PathLike):
        return None
    if Path(source).is_dir():
        parts = (part for part in list_parts(source) if isinstance(part, Part))
        lines = (
            f"{_digest(each.path)}  {each.path.relative_to(source).as_posix()}\n" for each in parts
        )
        return hashlib.sha256("".join(lines).encode()).hexdigest()
    if not (Path(source).is_file() and os.access(source, os.R_OK)):
        return None
    with Path(source).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()

"""A scenario's tables from a file or a mapping, with `--set` applied. Nothing here runs code."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ssflow.errors import InputError
from ssflow.plugin.parameters import note
from ssflow.support.files import detect_encoding
from ssflow.support.limits import require
from ssflow.support.spelling import key_name

ScenarioSource = str | os.PathLike[str] | Mapping[str, Any]
_MAX_BYTES = 20 * 2**20
_MAX_DEPTH = 20


def read_tables(source: ScenarioSource, overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Each override has a dotted key, such as `order.fixed`."""
    if not isinstance(source, Mapping | str | os.PathLike):
        raise InputError(f"a scenario is a path or a mapping, not {type(source).__name__}")
    tables: dict[str, Any] = _copy(source if isinstance(source, Mapping) else _read(Path(source)))
    for dotted, value in overrides.items():
        *path, last = dotted.split(".")
        table = tables
        for part in path:
            table = table.setdefault(_spelling(table, part), {})
            if not isinstance(table, dict):
                raise InputError(f"{dotted} cannot be set, as {part} is no table; set {part} whole")
        table[_spelling(table, last)] = _copy(value)
    return tables


def _read(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError("no such file; check the path, or make one with `ssflow init`") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"cannot be read ({reason}); give the path of a TOML file") from None
    require("the size in bytes", len(data), _MAX_BYTES, "give a long history to `ssflow plan`")
    try:
        text = data.decode(encoding := detect_encoding(data))
    except UnicodeError:
        raise InputError("is not text; give a TOML file, saved as UTF-8") from None
    if encoding == "cp1252":
        note("The file is not UTF-8, so its title was read as Windows-1252.")
    text = text.replace("\xa0", " ")  # No-break spaces come with text copied from a web page.
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a\0")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = "write key = value, with a point in decimals and straight quotes around text"
        raise InputError(f"is not valid TOML: {error}; {hint}") from None


def _copy(value: Any, depth: int = 0) -> Any:
    """Plain dicts and lists, so that the caller's mapping is never changed."""
    require("the nesting of tables", depth, _MAX_DEPTH, "flatten them")
    if isinstance(value, Mapping):
        return {key: _copy(entry, depth + 1) for key, entry in value.items()}
    if isinstance(value, list | tuple | range):
        return [_copy(entry, depth + 1) for entry in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _spelling(table: dict[str, Any], key: str) -> str:
    return next((own for own in table if key_name(str(own)) == key_name(key)), key)

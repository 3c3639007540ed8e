"""A scenario's tables from a file or a mapping, with `--set` applied. Nothing here runs code."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ssflow.errors import InputError, LimitError
from ssflow.plugin.parameters import note
from ssflow.support.files import detect_encoding
from ssflow.support.spelling import key_name

ScenarioSource = str | os.PathLike[str] | Mapping[str, Any]
_MAX_BYTES = 20 * 2**20
_MAX_DEPTH = 20
_TOO_DEEP = f"the nesting of tables and lists is beyond the limit of {_MAX_DEPTH}; flatten them"
# The parser's memory grows as the square of a key's parts, so a long key must not reach it.
_LONG_KEY = re.compile(r"""(?:\.[ \t]*[\w"'-]++[ \t]*){200}""")


def read_tables(source: ScenarioSource, overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Each override has a dotted key, such as `order.fixed`."""
    if not isinstance(source, Mapping | str | os.PathLike):
        raise InputError(f"a scenario is a path or a mapping, not {type(source).__name__}")
    if isinstance(source, Mapping):
        tables: dict[str, Any] = _copy(source)
    else:
        tables = read_toml(Path(source), "`ssflow init`", "give a long history to `ssflow plan`")
    for dotted, value in overrides.items():
        *path, last = dotted.split(".")
        table = tables
        for part in path:
            table = table.setdefault(_spelling(table, part), {})
            if not isinstance(table, dict):
                raise InputError(f"{dotted} cannot be set, as {part} is no table; set {part} whole")
        table[_spelling(table, last)] = _copy(value)
    return tables


def read_toml(path: Path, maker: str, if_large: str) -> dict[str, Any]:
    """A file as people save it. For the remedies, `maker` is what writes such a file."""
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"no such file; check the path, or make one with {maker}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"cannot be read ({reason}); give the path of a TOML file") from None
    if len(data) > _MAX_BYTES:
        raise LimitError(f"is larger than the limit of {_MAX_BYTES // 2**20} MB; {if_large}")
    try:
        text = data.decode(encoding := detect_encoding(data))
    except UnicodeError:
        raise InputError("is not text; give a TOML file, saved as UTF-8") from None
    if encoding == "cp1252":
        note("The file is not UTF-8, so its title was read as Windows-1252.")
    text = text.replace("\xa0", " ")  # No-break spaces come with text copied from a web page.
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a\0")
    if _LONG_KEY.search(text):
        raise LimitError(_TOO_DEEP)
    try:
        tables = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = "write key = value, with a point in decimals and straight quotes around text"
        raise InputError(f"is not valid TOML: {error}; {hint}") from None
    return dict(_copy(tables))


def _copy(value: Any, depth: int = 0) -> Any:
    """Plain dicts and lists, so that the caller's mapping is never changed."""
    if depth > _MAX_DEPTH:
        raise LimitError(_TOO_DEEP)
    if isinstance(value, Mapping):
        return {key: _copy(entry, depth + 1) for key, entry in value.items()}
    if isinstance(value, list | tuple | range):
        return [_copy(entry, depth + 1) for entry in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _spelling(table: dict[str, Any], key: str) -> str:
    return next((own for own in table if key_name(str(own)) == key_name(key)), key)

"""`--settings FILE.toml`: every option of `plan` and `backtest`, saved under its keyword."""

import os
import reprlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import BaseModel, ConfigDict, Field, ValidationError, create_model

from ssflow.errors import InputError, suggest
from ssflow.scenario.messages import remedy_for
from ssflow.scenario.reading import read_toml
from ssflow.support.spelling import from_percent, key_name
from ssflow.terms.table import ALTERNATIVES, OPTIONS, RIVALS
from ssflow.terms.term import OUTPUT, SETTINGS_FILE, Unit

_UNITS = {name: term.unit for name, term in OPTIONS.items() if term.unit is not SETTINGS_FILE}
#: A key may also be spelt as its flag is.
_FLAGS = {flag.strip("-"): name for name, term in OPTIONS.items() for flag in term.flags[-1:]}


def settings_schema() -> dict[str, Any]:
    """Returns the JSON Schema of a settings file."""
    schema = _settings_model().model_json_schema()
    for entry in schema["properties"].values():
        del entry["default"]
    return schema


@cache
def _settings_model() -> type[BaseModel]:
    fields: dict[str, Any] = {
        name: (_saved_kind(unit), Field(None, description=OPTIONS[name].help))
        for name, unit in _UNITS.items()
    }
    config = ConfigDict(extra="forbid", strict=True, title="ssflow settings")
    return create_model("SettingsFile", __config__=config, **fields)


def _saved_kind(unit: Unit) -> Any:
    """A path is text. A share may be text such as "97%", and a list may be one text."""
    if unit.kind is Path:
        return str
    return unit.kind | str if unit.is_share or unit.kind == list[str] else unit.kind


def with_settings(options: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the options that are given, over those of their `settings` file."""
    given = {name: value for name, value in options.items() if _is_given(value)}
    if (path := given.get("settings")) is None:
        return given
    try:
        saved = _read(Path(path))
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None
    # One file serves both commands, and each passes over the other's keys.
    command = "backtest" if "holdout" in options else "plan"
    passed = {name for name in saved if command not in OPTIONS[name].commands}
    # An option replaces its alternative in the file, unless the file holds both.
    new = given.keys() - saved.keys()
    passed |= {name for group in ALTERNATIVES if new & {*group} for name in group}
    passed |= {name for group in RIVALS if given.keys() & {*group} for name in group}
    # A question about one item must not replace the files of the last plan.
    is_question = "explain" in given and "output" not in given
    if is_question:
        passed |= {"reports", *(name for name in saved if _UNITS[name] is OUTPUT)}
    if is_question or Path(given.get("output", "")).suffix.lower() == ".toml":
        passed |= {name for name in saved if name.startswith(("format", "erp_"))}
    saved = {name: value for name, value in saved.items() if name not in passed}
    tables = {
        name: {**saved[name], **given[name]} for name in given if isinstance(saved.get(name), dict)
    }
    return saved | given | tables


def as_saved(options: Mapping[str, Any], folder: Path | None) -> dict[str, Any]:
    """Returns what TOML can hold of the options, with paths from `folder` or as they were given."""

    def path(value: Any) -> str:
        with suppress(ValueError):  # Windows has no path from one drive to another.
            return Path(os.path.relpath(value, folder) if folder else value).as_posix()
        return str(Path(value).absolute())

    saved: dict[str, Any] = {}
    for name, unit in _UNITS.items():
        if not _is_given(value := options.get(name)):
            continue
        if unit.kind == list[str]:
            texts = (each for each in _listed(value) if isinstance(each, str | os.PathLike))
            saved[name] = [_moved(name, each, path) for each in texts]
        elif unit.kind is not Path:
            saved[name] = _plain(value)
        elif isinstance(value, str | os.PathLike):
            saved[name] = path(value)
    return saved


def settings_text(options: Mapping[str, Any], path: Path) -> str:
    return tomli_w.dumps(as_saved({**options, "explain": None}, path.absolute().parent))


def _read(path: Path) -> dict[str, Any]:
    saved = {}
    tables = read_toml(path, "--save-settings", "it should hold options, and the paths of tables")
    for key, value in tables.items():
        name = _FLAGS.get(key_name(key), key_name(key))
        if name not in _UNITS:
            raise InputError(f"{key} is not a known key; {suggest(name, _UNITS)}")
        if name in saved:
            raise InputError(f"{name} is given twice; keep one")
        saved[name] = value
    try:
        _settings_model().model_validate(saved)
    except ValidationError as error:
        first = error.errors()[0]
        name = str(first["loc"][0])
        shown = reprlib.repr(saved[name])
        raise InputError(f"{name} is {shown}; {remedy_for(first, name)}") from None

    def beside(name: Any) -> str:
        return str(path.parent / Path(name).expanduser())

    for name, value in saved.items():
        if _UNITS[name].kind is Path:
            saved[name] = Path(beside(value))
        elif _UNITS[name].kind == list[str]:
            saved[name] = [_moved(name, each, beside) for each in _listed(value)]
        elif _UNITS[name].is_share:
            try:
                saved[name] = float(from_percent(value))
            except ValueError:
                raise InputError(f'{name} is {value!r}; give a share, as 0.97 or "97%"') from None
    return saved


def _moved(name: str, value: Any, move: Callable[[Any], str]) -> str:
    """Returns an entry of a list, with `move` applied to any path in it."""
    if name == "reports":
        kind, _, path = value.partition("=")
        return f"{kind}={move(path)}" if path else str(value)
    return str(move(value) if name == "plugins" else value)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, Real) and not isinstance(value, bool):
        return int(float(value)) if value % 1 == 0 and abs(float(value)) < 1e15 else float(value)
    return value


def _listed(value: Any) -> list[Any]:
    return [value] if isinstance(value, str | os.PathLike) else list(value)


def _is_given(value: Any) -> bool:
    is_empty = isinstance(value, Mapping | list | tuple) and not value
    return value is not None and value is not False and not is_empty

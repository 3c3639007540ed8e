"""`--settings FILE.toml`: every option of `plan` and `backtest`, saved under its keyword."""

import os
import reprlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Any, Literal, get_type_hints

import tomli_w
from pydantic import BaseModel, ConfigDict, ValidationError, create_model

from ssflow.errors import InputError, suggest
from ssflow.ingest.options import RIVALS, ReadOptions, Settings
from ssflow.scenario.messages import remedy_for
from ssflow.scenario.reading import read_toml
from ssflow.support.files import atomic_write
from ssflow.support.spelling import from_percent, key_name

INPUTS = ("sales", "items", "in_stock", "open_orders", "forecast", "erp_rules", "previous")
_PATHS = (*INPUTS, "output", "by_period", "orders")
_SHARES = ("holding_rate", "fill_rate", "service_level", "total_fill_rate", "keep_within")
_LISTS = ("where", "reports", "plugins")
_FLAGS = {"report": "reports", "plugin": "plugins"}
#: One file serves both commands, and each passes over the other's keys.
_BACKTEST_ONLY = ("holdout", "refit")
_PLAN_ONLY = (
    *("output", "format", "orders", "open_orders", "forecast", "forecast_column", "previous"),
    *("keep_within", "explain", "erp_version", "erp_rules", "erp_location", "erp_trigger"),
)


@dataclass
class _Others:
    """The keys that are neither paths, nor fields of `Settings` or `ReadOptions`."""

    format: str
    erp_version: int
    erp_location: str
    erp_trigger: Literal["auto", "manual"]
    explain: str
    holdout: int
    refit: int
    scheduler: str
    reports: list[str]
    plugins: list[str]


@cache
def settings_model() -> type[BaseModel]:
    """A share may be text such as "97%", and a list may be one text."""
    kinds: dict[str, Any] = dict.fromkeys(_PATHS, str)
    for each in Settings, ReadOptions, _Others:
        kinds |= get_type_hints(each)
    kinds |= dict.fromkeys(_SHARES, float | str) | dict.fromkeys(_LISTS, list[str] | str)
    fields: dict[str, Any] = {name: (kind, None) for name, kind in kinds.items()}
    config = ConfigDict(extra="forbid", strict=True, title="ssflow settings")
    return create_model("SettingsFile", __config__=config, **fields)


def with_settings(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options over those of their `settings` file, and over any rival of theirs in it."""
    given = {name: value for name, value in options.items() if _is_given(value)}
    if (path := given.get("settings")) is None:
        return given
    try:
        saved = _read(Path(path))
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None
    passed = {*(_PLAN_ONLY if "holdout" in options else _BACKTEST_ONLY)}
    passed |= {name for rivals in RIVALS if given.keys() & {*rivals} for name in rivals}
    # A question about one item must not replace the files of the last plan.
    is_question = "explain" in given and "output" not in given
    if is_question:
        passed |= {"output", "by_period", "orders", "reports"}
    if is_question or Path(given.get("output", "")).suffix.lower() == ".toml":
        passed |= {name for name in _PLAN_ONLY if name.startswith(("format", "erp_"))}
    saved = {name: value for name, value in saved.items() if name not in passed}
    tables = {
        name: {**saved[name], **given[name]} for name in given if isinstance(saved.get(name), dict)
    }
    return saved | given | tables


def as_saved(options: Mapping[str, Any], folder: Path | None) -> dict[str, Any]:
    """What TOML can hold of the options. Paths are from `folder`, or as they were given."""

    def path(value: Any) -> str:
        with suppress(ValueError):  # Windows has no path from one drive to another.
            return Path(os.path.relpath(value, folder) if folder else value).as_posix()
        return str(Path(value).absolute())

    saved: dict[str, Any] = {}
    for name in settings_model().model_fields:
        if not _is_given(value := options.get(name)):
            continue
        if name in _LISTS:
            texts = (each for each in _listed(value) if isinstance(each, str | os.PathLike))
            saved[name] = [_moved(name, each, path) for each in texts]
        elif name not in _PATHS:
            saved[name] = _plain(value)
        elif isinstance(value, str | os.PathLike):
            saved[name] = path(value)
    return saved


def save_settings(options: Mapping[str, Any], path: Path) -> None:
    saved = as_saved({**options, "explain": None}, path.absolute().parent)
    with atomic_write(path) as scratch:
        scratch.write_text(tomli_w.dumps(saved), encoding="utf-8")


def _read(path: Path) -> dict[str, Any]:
    model, saved = settings_model(), {}
    tables = read_toml(path, "--save-settings", "it should hold options, and the paths of tables")
    for key, value in tables.items():
        name = _FLAGS.get(key_name(key), key_name(key))
        if name not in model.model_fields:
            raise InputError(f"{key} is not a known key; {suggest(name, model.model_fields)}")
        if name in saved:
            raise InputError(f"{name} is given twice; keep one")
        saved[name] = value
    try:
        model.model_validate(saved)
    except ValidationError as error:
        first = error.errors()[0]
        name = str(first["loc"][0])
        shown = reprlib.repr(saved[name])
        raise InputError(f"{name} is {shown}; {remedy_for(first, name)}") from None

    def beside(name: Any) -> str:
        return str(path.parent / Path(name).expanduser())

    for name, value in saved.items():
        if name in _PATHS:
            saved[name] = Path(beside(value))
        elif name in _LISTS:
            saved[name] = [_moved(name, each, beside) for each in _listed(value)]
        elif name in _SHARES:
            try:
                saved[name] = float(from_percent(value))
            except ValueError:
                raise InputError(f'{name} is {value!r}; give a share, as 0.97 or "97%"') from None
    return saved


def _moved(name: str, value: Any, move: Callable[[Any], str]) -> str:
    """An entry of a list, with any path in it moved."""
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
    return (
        value is not None
        and value is not False
        and not (isinstance(value, Mapping | list | tuple) and not value)
    )

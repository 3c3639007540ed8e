"""Finding plugins: installed ones by entry point, and single files by path."""

import importlib.util
import os
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from importlib.metadata import entry_points
from pathlib import Path

from ssflow.errors import InputError

#: How the module name of a plugin file starts.
FILE_MODULE = "ssflow_plugin_"


@dataclass(frozen=True)
class Unloaded:
    """A plugin that is not yet loaded. If one that was `asked` for fails, the run stops."""

    name: str
    load: Callable[[], object]
    asked: bool
    built_in: bool = False


def sources(plugins: Iterable[object]) -> Iterator[Unloaded]:
    """The installed plugins, then these: paths of Python files, or modules or objects."""
    yield from _installed()
    yield from map(_given, plugins)


@cache
def _installed() -> tuple[Unloaded, ...]:
    found = []
    for point in sorted(entry_points(group="ssflow"), key=lambda point: point.value):
        owner = point.dist.name if point.dist else "?"
        found.append(Unloaded(f"{point.value} ({owner})", point.load, False, owner == "ssflow"))
    return tuple(sorted(found, key=lambda source: not source.built_in))


def _given(plugin: object) -> Unloaded:
    if not isinstance(plugin, str | os.PathLike):
        return Unloaded(getattr(plugin, "__name__", type(plugin).__name__), lambda: plugin, True)
    path = Path(plugin)
    if not path.is_file() or path.suffix != ".py":
        raise InputError(f"{path}: no such Python file; give the path of a plugin's .py file")
    return Unloaded(str(path), partial(_load_file, path), True)


def _load_file(path: Path) -> object:
    # The name keeps a file called, say, numpy.py from standing in for a real module.
    name = f"{FILE_MODULE}{zlib.crc32(os.fsencode(path.resolve()) + path.read_bytes()):08x}"
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, path)
        if spec is None or spec.loader is None:
            raise ImportError(f"{path} is not a module")
        sys.modules[name] = module = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]

"""The loaded plugins, and their models by name. A faulty plugin stops only those who use it."""

import inspect
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import pluggy

from ssflow import hookspecs
from ssflow.errors import InputError, PluginError, SsflowError, suggest
from ssflow.plugin.base import KINDS, DemandModel, Exporter, Extension, Importer, Reporter
from ssflow.plugin.discovery import Unloaded, sources
from ssflow.support.spelling import model_name

Kind = TypeVar("Kind", bound=Extension)


@dataclass(frozen=True)
class Entry:
    """A model, and the plugin that it came from."""

    model: type[Any]
    source: str
    built_in: bool


class Registry:
    """The installed plugins and those given. `problems` names each that failed or clashed."""

    def __init__(self, plugins: Iterable[object] = ()) -> None:
        self._manager = pluggy.PluginManager("ssflow")
        self._manager.add_hookspecs(hookspecs)
        self._entries: dict[tuple[str, str], list[Entry]] = {}
        self._given = [plugins] if isinstance(plugins, str | PathLike) else list(plugins)
        self.problems: list[str] = []
        for source in sources(self._given):
            self._load(source)
        self.problems += filter(None, (self._clash(*key) for key in self._entries))
        own = (entry.model for entry in self.entries(DemandModel) if entry.built_in)
        #: The demand models that run none but ssflow's own code, which its tests have checked.
        self.trusted = {model for model in own if not _holds_a_model(model)}

    @staticmethod
    def of(plugins: Iterable[object] = ()) -> "Registry":
        """A registry with these plugins. With none, one registry serves the whole process."""
        return Registry(plugins) if plugins else _default()

    def __reduce__(self) -> tuple[Any, ...]:
        return Registry.of, (self._given,)

    @property
    def files(self) -> list[Path]:
        """The plugins that were given as files."""
        return [Path(plugin) for plugin in self._given if isinstance(plugin, str | PathLike)]

    def entries(self, kind: type[Extension]) -> list[Entry]:
        """Every model of a kind, in the order loaded, clashing ones included."""
        return [e for (own, _), found in self._entries.items() if own == kind.kind for e in found]

    def models(self, kind: type[Kind]) -> dict[str, type[Kind]]:
        """The usable models of a kind, by name."""
        entries = self._entries.items()
        return {n: e[0].model for (own, n), e in entries if own == kind.kind and len(e) == 1}

    def find(self, kind: type[Kind], name: str) -> type[Kind]:
        """The model of this name, in any letter case."""
        key = kind.kind, name
        if key not in self._entries and (key := (kind.kind, model_name(name))) not in self._entries:
            remedy = self.remedy(name, self.models(kind))
            raise InputError(f"{name!r} is not a known {_noun(kind)}; {remedy}")
        if len(found := self._entries[key]) > 1:
            raise PluginError(self._clash(*key))
        model: type[Kind] = found[0].model
        return model

    def remedy(self, name: str, known: Iterable[str]) -> str:
        """For a name that is not known: the nearest one, and any plugin that failed."""
        return suggest(model_name(name), known) + "".join(f" ({each})" for each in self.problems)

    @staticmethod
    def fits(model: type[DemandModel]) -> bool:
        """Whether a demand model can be fitted to history."""
        return any("fit" in vars(base) for base in model.__mro__ if base is not DemandModel)

    def describe(self, model: Extension | type[Extension]) -> str:
        """A model's kind, name and plugin, for a message."""
        own = model if isinstance(model, type) else type(model)
        found = self._entries.get((own.kind, model_name(getattr(own, "name", ""))), [])
        source = next((entry.source for entry in found if entry.model is own), own.__module__)
        return f"the {_noun(own)} {getattr(own, 'name', own.__name__)!r} of plugin {source}"

    @contextmanager
    def blaming(self, model: Extension | type[Extension]) -> Iterator[None]:
        """Turn a crash in a model's code into an error that names it."""
        try:
            yield
        except (SsflowError, BrokenPipeError):
            raise
        except Exception as error:
            raise PluginError(f"{self.describe(model)} failed: {_told(error)}") from error

    def observe(self, stage: str, value: object) -> list[str]:
        """Show a stage's product to each observer, and return what went wrong with any."""
        failures = []
        for observer in self._manager.hook.ssflow_observe.get_hookimpls():
            given = {"stage": stage, "value": value}
            try:
                observer.function(*(given[name] for name in observer.argnames))
            except Exception as error:
                failures.append(f"plugin {observer.plugin_name} failed to observe: {_told(error)}")
        return failures

    def plot(self, result: object) -> Any:
        """The figure from the last plugin that draws one."""
        for hook in reversed(self._manager.hook.ssflow_plot.get_hookimpls()):
            try:
                figure = hook.function(*(result for _ in hook.argnames))
            except SsflowError:
                raise
            except Exception as error:
                problem = f"plugin {hook.plugin_name} failed to plot: {_told(error)}"
                raise PluginError(problem) from error
            if figure is not None:
                return figure
        raise PluginError("no plugin draws plots; install ssflow again to get its own")

    def _load(self, source: Unloaded) -> None:
        name = source.name
        while self._manager.has_plugin(name):
            name += "'"
        try:
            with redirect_stdout(sys.stderr):  # A stray print must not end up in --json.
                plugin = source.load()
            if self._manager.is_registered(plugin):
                return
            self._manager.register(plugin, name)
            self._manager.check_pending()
            if not self._manager.get_hookcallers(plugin):
                raise TypeError("it has no hook; mark one with @ssflow.hookimpl")
            models = [model for kind in KINDS for model in self._offered(plugin, kind)]
        except (Exception, SystemExit) as error:
            if self._manager.has_plugin(name):
                self._manager.unregister(name=name)
            problem = f"plugin {name} failed to load: {_told(error)}"
            if source.asked:
                raise PluginError(problem) from error
            self.problems.append(problem)
            return
        for model in models:
            entries = self._entries.setdefault((model.kind, model_name(model.name)), [])
            if any(entry.model is model for entry in entries):
                continue
            # Installing a package must not stop, or change, scenarios written for a built-in.
            if entries and entries[0].built_in and not source.asked:
                taken = f"the {model.kind} name {model.name!r}, which ssflow keeps for its own"
                self.problems.append(f"plugin {name} offers {taken}; rename it")
            else:
                entries.append(Entry(model, name, source.built_in))

    def _offered(self, plugin: object, kind: type[Extension]) -> Iterator[type[Extension]]:
        hook = KINDS[kind]
        for offer in getattr(self._manager.hook, hook).get_hookimpls():
            offered = (offer.function() or ()) if offer.plugin is plugin else ()
            for model in offered if isinstance(offered, Iterable) else [offered]:
                if not (isinstance(model, type) and issubclass(model, kind)):
                    raise TypeError(f"{hook} must return a list of ssflow.{kind.__name__} classes")
                if field := model.model_fields.get("name"):
                    name = field.default if isinstance(field.default, str) else "my-model"
                    raise TypeError(
                        f"a type on {model.__name__}.name makes it a parameter; "
                        f'leave the type out, as in: name = "{name}"'
                    )
                if not isinstance(getattr(model, "name", None), str):
                    raise TypeError(f'{model.__name__} needs a name, as in: name = "my-model"')
                if inspect.isabstract(model):
                    missing = ", ".join(sorted(model.__abstractmethods__))
                    raise TypeError(f"{model.__name__} needs the method {missing}")
                yield model

    def _clash(self, kind: str, name: str) -> str:
        if len(found := self._entries[kind, name]) == 1:
            return ""
        plugins = " and ".join(entry.source for entry in found)
        return f"plugins {plugins} each offer the {kind} name {name!r}; rename or remove one"


_default = cache(Registry)


def _holds_a_model(model: type[Extension]) -> bool:
    return any(field.annotation in KINDS for field in model.model_fields.values())


def _noun(kind: type[Extension]) -> str:
    return kind.kind if issubclass(kind, Reporter | Importer | Exporter) else f"{kind.kind} model"


def _told(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"

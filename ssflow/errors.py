"""Refusals and warnings. For a refusal, a command prints the message and exits with status 2."""

import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class SsflowError(Exception):
    """ssflow cannot do what was asked. The message says where, what, and how to mend it."""


class InputError(SsflowError, ValueError):
    """A file, a table or an argument is wrong or ambiguous."""


class LimitError(InputError):
    """The input is beyond one of the limits in docs/limits.md."""


class OutputError(SsflowError):
    """An output could not be written. An earlier file of that name is untouched."""


class PluginError(SsflowError):
    """A plugin failed to load, clashed with another, or returned nonsense."""


class SsflowWarning(UserWarning):
    """Something was assumed, set aside or not used. A command prints it as a note."""


@contextmanager
def prefixing(place: str, kind: type[SsflowError] = SsflowError) -> Iterator[None]:
    """Puts `place` before the message of any refusal of this kind."""
    try:
        yield
    except kind as error:
        error.args = (f"{place}{error}",)
        raise


def warn(notes: Iterable[str]) -> None:
    """Issue each different note, from the line outside ssflow that led to it."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("ssflow."):
        frame, level = frame.f_back, level + 1
    for note in dict.fromkeys(notes):
        warnings.warn(note, SsflowWarning, stacklevel=level)


def suggest(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """The remedy for a name that is not known: the nearest one, `otherwise`, or all of them."""
    names = sorted(known)
    if nearest := get_close_matches(word, names, n=1):
        return f"did you mean {nearest[0]!r}?"
    return otherwise or (f"use one of {', '.join(names)}" if names else "remove it")

"""Every refusal. The command line prints the message alone and exits with status 2."""

from collections.abc import Iterable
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


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for a name that is not known: the nearest one, or else all of them."""
    names = sorted(known)
    if nearest := get_close_matches(word, names, n=1):
        return f"did you mean {nearest[0]!r}?"
    return f"use one of {', '.join(names)}" if names else "remove it"

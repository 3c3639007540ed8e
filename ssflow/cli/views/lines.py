"""A line of text that keeps its indent when the terminal is too narrow for it."""

from collections.abc import Iterator
from dataclasses import dataclass

from rich.console import Console, ConsoleOptions
from rich.text import Text

_HANG = 2


@dataclass(frozen=True)
class Line:
    """What wraps from an indented line is indented further, so it is not read as a new entry."""

    text: str
    style: str = ""

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[Text]:
        text, width = self.text.expandtabs(), options.max_width
        indent = len(text) - len(text.lstrip(" "))
        first, *rest = Text(text, self.style).wrap(console, width)
        if not (indent and rest) or width <= indent + _HANG:
            yield Text(text, self.style)
            return
        yield first
        hang, left = indent + _HANG, Text(text[len(first) :].lstrip(), self.style)
        yield from (Text(" " * hang) + part for part in left.wrap(console, width - hang))

"""A table of figures that fits any terminal without cutting or splitting one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rich.cells import cell_len
from rich.console import Console, ConsoleOptions
from rich.text import Text

_GAP = "  "


@dataclass(frozen=True)
class Figures:
    """Each row has a name and then figures. With no room for columns, it becomes a sentence."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]

    def __rich_console__(self, _: Console, options: ConsoleOptions) -> Iterator[Text]:
        widths = [max(map(cell_len, cells)) for cells in zip(self.headers, *self.rows, strict=True)]
        if sum(widths) + len(_GAP) * (len(widths) - 1) <= options.max_width:
            yield Text(_aligned(self.headers, widths), "bold")
            yield from (Text(_aligned(row, widths)) for row in self.rows)
            return
        yield Text(self.headers[0], "bold")
        for name, *figures in self.rows:
            pairs = zip(self.headers[1:], figures, strict=True)
            yield Text(f"{name}: " + "; ".join(f"{key} {value}" for key, value in pairs if value))


def _aligned(cells: Sequence[str], widths: Sequence[int]) -> str:
    pads = [" " * (width - cell_len(cell)) for cell, width in zip(cells, widths, strict=True)]
    figures = (pad + cell for pad, cell in zip(pads[1:], cells[1:], strict=True))
    return _GAP.join([cells[0] + pads[0], *figures]).rstrip()

"""The look that all charts share."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import offset_copy

from ssflow_reports import words

# Okabe and Ito's colours, which stay apart under each kind of colour blindness. Lines that share
# a chart differ in dash or marker as well.
BLUE, SKY, ORANGE, RED, GREEN = "#0072b2", "#56b4e9", "#e69f00", "#d55e00", "#009e73"
INK, GREY, FAINT = "#1c2530", "#5b6673", "#e4e7eb"

Ticks = Literal["numbers", "counts", "shares"]
_STEPS = 1, 2, 5, 10

_SETTINGS: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.labelcolor": INK,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "axes.titleweight": "bold",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "grid.color": FAINT,
    "legend.columnspacing": 1.1,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "legend.handlelength": 1.6,
    "legend.handletextpad": 0.5,
    "svg.fonttype": "none",
    "svg.hashsalt": "ssflow",  # The same result then gives the same file.
    "text.color": INK,
    "text.parse_math": False,
    "xtick.color": GREY,
    "xtick.labelsize": 9,
    "ytick.color": GREY,
    "ytick.labelsize": 9,
}


@contextmanager
def styled() -> Iterator[None]:
    """ssflow's settings in place of the user's, which come back afterwards."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        # A title may be in any script. An SVG keeps it as text for the viewer's own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def finish(
    axes: Axes,
    across: tuple[str, Ticks],
    up: tuple[str, Ticks],
    columns: int = 2,
    letters: int = 34,
) -> None:
    """Gives each axis its name and its ticks, and puts the legend below, where it hides nothing.

    Numbers are written out in full. Counts are whole, and few enough that long ones do not touch
    where so many `letters` fit across the chart.
    """
    for axis, (name, ticks) in (axes.xaxis, across), (axes.yaxis, up):
        axis.set_label_text(name)
        axis.set_major_formatter(lambda value, _: words.figure(value + 0.0))
        if ticks == "shares":
            axis.set_major_formatter(lambda share, _: f"{round(100 * share, 9) + 0.0:.9g}%")
            axis.set_major_locator(MaxNLocator(5, steps=_STEPS))
        elif ticks == "counts":
            digits = max(len(f"{end:,.0f}") for end in axis.get_view_interval())
            bins = min(7, max(2, letters // (digits + 1))) if axis is axes.xaxis else 6
            axis.set_major_locator(MaxNLocator(bins, integer=True, steps=_STEPS, min_n_ticks=1))
    figure: Any = axes.get_figure()
    below = offset_copy(axes.transAxes, figure, y=-34, units="points")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, ncols=columns)

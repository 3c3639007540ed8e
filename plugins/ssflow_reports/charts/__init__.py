"""The charts of a result, singly or on one sheet. None is left open in pyplot."""

import textwrap
from base64 import b64encode
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from io import BytesIO

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ssflow import Catalogue, InputError, Result
from ssflow_reports import instructions, words
from ssflow_reports.charts import catalogue, choices, problem, rules, runs, style
from ssflow_reports.surface import Surface

_WIDTH, _HEIGHT, _ROWS, _COLUMNS, _DPI = 4.8, 3.9, 2, 3, 150
#: Letters of a title that fit in an inch.
_LETTERS = 10


@dataclass(frozen=True)
class Chart:
    """`name` is the stem of its file."""

    name: str
    heading: str
    draw: Callable[[Axes], None]

    def alone(self) -> Figure:
        """With no heading, for a page that gives its own. Raises if it cannot be simulated."""
        with style.styled():
            figure = Picture((_WIDTH - 0.4, _HEIGHT - 0.4), layout="constrained")
            self.draw(figure.subplots())
        return figure


class Picture(Figure):
    """A notebook shows a plain figure only after pyplot has been used; this one shows always."""

    def _repr_png_(self) -> bytes:
        return encode(self, "png", dpi=80)


def charts(result: Result, surface: Surface) -> list[Chart]:
    """From the problem to its answer to the check."""
    drawings: list[tuple[str, str, Callable[..., None]]] = [
        ("demand", "Demand", problem.demand),
        ("period-cost", "What each stock level costs", problem.period_cost),
        ("path", "The rule at work", runs.path),
        ("surface", "What other rules cost", partial(choices.cost_surface, surface=surface)),
        ("trade-off", "The price of better service", partial(choices.trade_off, surface=surface)),
        ("running-cost", "Simulated against exact cost", runs.running_cost),
    ]
    policy = result.policy
    if policy.periods:
        drawings[:2] = [("levels", "Each period's levels and demand", rules.levels)]
    if any(each.kind == "pipeline" for each in policy.periods or [policy]):
        drawings[1 : 2 - bool(policy.periods)] = [("orders", "What the rule orders", rules.orders)]
    return [Chart(name, heading, partial(draw, result=result)) for name, heading, draw in drawings]


def singles(result: Result) -> Iterator[tuple[str, Figure]]:
    """Each chart's name and figure."""
    for chart in charts(result, Surface.around(result)):
        with style.styled():
            figure = Picture((_WIDTH + 1.2, _HEIGHT + 0.6), layout="constrained")
            _head(figure, [result.title], size=10)
            _panel(figure.subplots(), chart)
        yield chart.name, figure


def sheet(result: Result) -> Figure:
    """All the charts under the decision."""
    every = charts(result, Surface.around(result))
    with style.styled():
        figure = Picture((_COLUMNS * _WIDTH, _ROWS * _HEIGHT + 0.7), layout="constrained")
        _head(figure, [result.title, instructions.decision(result, where="")], size=14)
        grid = figure.add_gridspec(_ROWS, _COLUMNS, wspace=0.06, hspace=0.05)
        spare = _ROWS * _COLUMNS - len(every)
        for index, chart in enumerate(every):
            place = grid[index + spare] if index else grid[0, : 1 + spare]
            _panel(figure.add_subplot(place), chart)
    return figure


def curve(plan: Catalogue, *, headed: bool) -> Figure:
    """A plan's stock against service, under what it says of today's levels if it is `headed`."""
    with style.styled():
        figure = Picture((1.6 * _WIDTH, _HEIGHT + 1.0 * headed), layout="constrained")
        axes = figure.subplots()
        if headed:
            axes.set_title(catalogue.HEADING)
            sentences = plan.findings.get("today", "").replace(". ", ".\n").split("\n")
            _head(figure, sentences, size=10)
        catalogue.curve(axes, plan)
    return figure


def encode(figure: Figure, kind: str, dpi: int = _DPI) -> bytes:
    """A figure as the bytes of a "png" or an "svg" file."""
    buffer = BytesIO()
    with style.styled():
        undated = {"Date": None} if kind == "svg" else None
        figure.savefig(buffer, format=kind, dpi=dpi, metadata=undated)
    return buffer.getvalue()


def inline(figure: Figure) -> str:
    """Returns a figure as an SVG in base 64, which a page can hold."""
    return b64encode(encode(figure, "svg")).decode()


def _head(figure: Figure, lines: list[str], size: int) -> None:
    room = int(figure.get_figwidth() * _LETTERS * 12 / size)
    wrapped = [textwrap.fill(words.one_line(line), room, max_lines=2) for line in lines if line]
    if wrapped:
        figure.suptitle("\n".join(wrapped), x=0.01, ha="left", size=size, linespacing=1.4)


def _panel(axes: Axes, chart: Chart) -> None:
    """A chart that cannot be drawn says why, so that no older file is left in its place."""
    axes.set_title(chart.heading)
    try:
        chart.draw(axes)
    except InputError as error:
        axes.set_axis_off()
        reason = textwrap.fill(f"Not simulated: {error}.", 44)
        axes.text(0.5, 0.5, reason, ha="center", va="center", color=style.GREY)

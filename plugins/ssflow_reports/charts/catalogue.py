"""The value of a catalogue's stock against its service."""

from typing import Any

from matplotlib.axes import Axes

from ssflow import Catalogue
from ssflow_reports.charts import style

HEADING = "Stock against service"
_MARKS = {"plan": ("This plan", style.RED, "o"), "today": ("Today's levels", style.INK, "s")}
_ON_TOP: dict[str, Any] = {"ms": 8, "zorder": 4, "clip_on": False}
_REPLAYED = {"ssflow": "plan", "current": "today"}


def curve(axes: Axes, catalogue: Catalogue) -> None:
    """The chart keeps to the part of the curve that is near its marks."""
    if catalogue.curve is None:
        axes.set_axis_off()
        axes.text(0.5, 0.5, "No item has demand to plan for.", ha="center", color=style.GREY)
        return
    across = "stock_value" if catalogue.curve["stock_value"].count() else "mean_stock"
    stock, served = catalogue.curve.filter(what="curve").select(across, "fill_rate")
    axes.plot(stock, served, color=style.BLUE, lw=2, label="Cheapest levels for each fill rate")
    marks = {}
    for what, x, y in catalogue.curve.select("what", across, "fill_rate").iter_rows():
        if what in _MARKS:
            name, colour, marker = _MARKS[what]
            name += _coverage(catalogue) if what == "today" else ""
            axes.plot(x, y, marker, color=colour, mec="white", label=name, **_ON_TOP)
            marks[what] = x, y
    if same := catalogue.summary.get("today", {}).get("same_service"):
        arrow = {"arrowstyle": "->", "color": style.GREY, "shrinkA": 6, "linestyle": ":"}
        axes.annotate("", (same[across], marks["today"][1]), marks["today"], arrowprops=arrow)
    methods = catalogue.backtest.methods if catalogue.backtest else {}
    for method, what in _REPLAYED.items():
        score = methods.get(method)
        if score and score.fill_rate is not None and score.items == methods["ssflow"].items:
            (name, colour, marker), x = _MARKS[what], getattr(score, across) or 0.0
            look: dict[str, Any] = {"color": colour, "mfc": "white", "mew": 1.6, **_ON_TOP}
            axes.plot(x, score.fill_rate, marker, label=f"{name}, replayed", **look)
            marks[method] = x, score.fill_rate
    xs, ys = zip(*marks.values(), strict=True)
    axes.set_xlim(0, 1.6 * max(xs) or None)
    axes.set_ylim(max(1 - max(2.5 * (1 - min(ys)), 0.1), 0), 1)
    name = "Value of the mean stock" if across == "stock_value" else "Mean stock, in units"
    columns = 3 if len(marks) < 3 and not _coverage(catalogue) else 2
    style.finish(
        axes, (name, "counts"), ("Fill rate over all items", "shares"), columns, letters=64
    )


def _coverage(catalogue: Catalogue) -> str:
    """Return the words that qualify today's levels, if only some items have them."""
    planned = catalogue.summary["planned"]
    covered = catalogue.summary.get("today", {}).get("items", planned)
    if covered == planned:
        return ""
    return f" for {covered:,} of {planned:,} items, the plan's for the rest"

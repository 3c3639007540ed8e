"""The answer among the other rules that might have been chosen."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from ssflow import Evaluation, Result
from ssflow_reports import words
from ssflow_reports.charts import style
from ssflow_reports.surface import MISSED, SHADES, Surface, levels

#: The trade-off is shown from this many times the answer's unmet demand, to this fraction of it.
_WORSE, _BETTER = 4, 1 / 50
_FORMS = {"table": "a table", "schedule": "by period", "pipeline": "by open order"}


def cost_surface(axes: Axes, result: Result, surface: Surface) -> None:
    """One flat tile for each rule evaluated."""
    across, up = surface.reorder_points, surface.order_up_tos
    tiles = np.full((len(up), len(across)), np.nan)
    for (s, S), cell in surface.cells.items():
        band = surface.band(cell)
        tiles[up.index(S), across.index(s)] = -1 if band is None else band
    shades = ListedColormap(list(SHADES)).with_extremes(under=MISSED)
    mesh = axes.pcolormesh(
        across, up, tiles, shading="nearest", cmap=shades, vmin=-0.5, vmax=len(SHADES) - 0.5
    )
    mesh.set_rasterized(True)  # As thousands of shapes, the tiles show seams in an SVG.
    scale = axes.figure.colorbar(mesh, ax=axes, pad=0.03, aspect=22)
    labels = [f"+{words.figure(edge)}" for edge in surface.bands]
    scale.set_ticks([edge + 0.5 for edge in range(len(labels))], labels=labels)
    scale.set_label(f"Extra {words.cost_word(result)}")
    scale.ax.set_frame_on(False)
    for name, rule in surface.marks.items():
        _mark(axes, *levels(rule), name, rule)
    if (tiles == -1).any():
        axes.plot([], [], "s", color=MISSED, ms=9, label="Misses the target")
    axes.grid(False)
    x, y = "Reorder point, s (units)", "Order-up-to level, S (units)"
    style.finish(axes, (x, "counts"), (y, "counts"), 2 if up[-1] < 1000 else 1)


def trade_off(axes: Axes, result: Result, surface: Surface) -> None:
    """Each rule of the surface as a dot, with steps along the cheapest for each fill rate."""
    marks = {words.role(result): result} | surface.marks
    fills, costs = np.array([_place(cell) for cell in surface.rules]).T
    axes.plot(fills, costs, ".", color="#b9c2cc", ms=3, rasterized=True, label="Other rules")
    edge_fills, edge_costs = np.array([_place(cell) for cell in surface.frontier()]).T
    axes.step(edge_fills, edge_costs, where="pre", color=style.BLUE, lw=1.8, label="Cheapest shown")
    if target := surface.targets.get("fill_rate"):
        axes.axvline(target, color=style.INK, ls="--", lw=1.2, label="Target")
    for name, rule in marks.items():
        _mark(axes, *_place(rule), name, rule)

    own_fills, own_costs = np.array([_place(rule) for rule in marks.values()]).T
    left = max(1 - _WORSE * max(1 - own_fills.min(), 1e-3), min(*fills, *own_fills, 1 - 1e-3), 0)
    good_enough = int(np.searchsorted(edge_fills, 1 - _BETTER * (1 - own_fills.max()))) + 1
    shown = np.append(edge_costs[:good_enough][edge_fills[:good_enough] >= left], own_costs)
    low, high = shown.min(), shown.max()
    height = max(high - low, surface.bands[3])
    axes.set_xlim(left - 0.02 * (1 - left), 1 + 0.03 * (1 - left))
    axes.set_ylim(low - 0.12 * height, low + 1.25 * height)
    cost = words.cost_word(result).capitalize()
    style.finish(axes, ("Fill rate (demand met from stock)", "shares"), (cost, "numbers"))


def _place(rule: Evaluation) -> tuple[float, float]:
    return rule.service.fill_rate, rule.cost.total


def _mark(axes: Axes, x: float, y: float, name: str, rule: Evaluation) -> None:
    s, S = levels(rule)
    form = f"{s}, {S}" if rule.policy.is_simple else _FORMS[rule.policy.kind]
    label = f"{name} ({form})"
    marker, size, colour = ("*", 15, style.RED) if name == "Best" else ("D", 7, style.ORANGE)
    axes.plot(x, y, marker, ms=size, color=colour, mec=style.INK, mew=0.7, label=label, zorder=5)

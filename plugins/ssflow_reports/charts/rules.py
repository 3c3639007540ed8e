"""Rules that two lines cannot show: levels that change by period, and orders that vary by state."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from ssflow import Floats, Result
from ssflow_reports import instructions, words
from ssflow_reports.charts import style
from ssflow_reports.surface import MISSED, SHADES

_PLAYED, _MOST_TILES = 60_000, 60
_BAND = 0.05, 0.95


def levels(axes: Axes, result: Result) -> None:
    """Each period's s and S over its demand, and the best single pair."""
    demands = result.demands
    edges, means = np.arange(len(demands) + 1) + 0.5, [demand.mean for demand in demands]
    bands = [d.start + np.searchsorted(d.probabilities.cumsum(), _BAND) for d in demands]
    low, high = np.transpose(bands)
    axes.stairs(
        high, edges, baseline=low, fill=True, color=style.SKY, alpha=0.35, label="90% of demand"
    )
    axes.stairs(means, edges, baseline=None, color=style.BLUE, lw=1.6, label="Mean demand")
    s, S = by_period(result)
    axes.stairs(S, edges, baseline=None, color=style.GREEN, ls="--", lw=2, label="Order up to, S")
    axes.stairs(s, edges, baseline=None, color=style.RED, lw=2, label="Reorder point, s")
    if result.simple and not instructions.never_orders(result, result.policy):
        pair = result.simple.policy.reorder_point, result.simple.policy.order_up_to
        label = f"Best single pair {pair}"
        axes.hlines(pair, edges[0], edges[-1], color=style.GREY, ls=":", lw=1.2, label=label)
    axes.axhline(0, color=style.GREY, lw=0.8)
    axes.set_xlim(edges[0], edges[-1])
    style.finish(axes, ("Period", "counts"), ("Units", "counts"))


def by_period(result: Result) -> Floats:
    """s and S in each period, and NaN where nothing is ordered."""
    found = np.full((2, len(result.demands)), np.nan)
    for t, rule in enumerate(result.policy.periods):
        if not instructions.never_orders(result, rule):
            found[:, t] = rule.reorder_point, rule.order_up_to
    return found


def orders(axes: Axes, result: Result) -> None:
    """The mean order in a long run, by the stock and the units on the way. Blank is never met."""
    run = result.sample_path(_PLAYED)
    on_hand = np.append(run.position[0], run.stock[:-1])
    if periods := words.horizon(result):
        on_hand[::periods] = run.position[0]
    states = on_hand, run.position - on_hand
    edges = [_edges(*np.quantile(values, [0.0005, 0.9995]).round()) for values in states]
    visits = np.histogram2d(*states, edges)[0].T
    units = np.histogram2d(*states, edges, weights=run.order)[0].T
    tiles = np.divide(units, visits, out=np.full(units.shape, np.nan), where=visits > 0)
    shades = LinearSegmentedColormap.from_list("orders", SHADES).with_extremes(under=MISSED)
    mesh = axes.pcolormesh(*edges, tiles, cmap=shades, vmin=1e-9, vmax=max(np.nanmax(tiles), 1))
    mesh.set_rasterized(True)
    scale = axes.figure.colorbar(mesh, ax=axes, pad=0.03, aspect=22)
    scale.set_label("Mean order (units)")
    scale.ax.set_frame_on(False)
    axes.plot([], [], "s", color=MISSED, ms=9, label="No order")
    axes.grid(False)
    style.finish(axes, ("Stock on hand (units)", "counts"), ("On the way (units)", "counts"))


def _edges(low: float, high: float) -> Floats:
    width = math.ceil((high - low + 1) / _MOST_TILES)
    return np.arange(low, high + width + 1, width) - 0.5

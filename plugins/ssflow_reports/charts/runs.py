"""The rule at work in the simulator."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from ssflow import Floats, Result, SamplePath
from ssflow_reports import words
from ssflow_reports.charts import style
from ssflow_reports.charts.problem import ceiling

_CYCLES, _FEWEST_REVIEWS, _MOST_REVIEWS = 6, 24, 20_000
_MOST_MARKERS = 150


def path(axes: Axes, result: Result) -> None:
    """The first few order cycles, or the scenario's replay."""
    policy, (top, top_name) = result.policy, ceiling(result.policy)
    batch = max(top - policy.reorder_point, policy.minimum, policy.multiple)
    reviews = math.ceil(_CYCLES * (batch / result.demand.mean + 0.5))
    run = result.replayed or result.sample_path(min(max(reviews, _FEWEST_REVIEWS), _MOST_REVIEWS))

    times, position, stock = _corners(run, words.is_continuous(result))
    if result.inputs["order"]["lead_time"] != 0:
        axes.plot(times, position, color=style.ORANGE, lw=1.1, label="With open orders")
    axes.plot(times, stock, color=style.BLUE, lw=1.7, label="Stock")
    axes.fill_between(times, stock.clip(min=0), color=style.BLUE, alpha=0.1, lw=0)
    axes.axhline(0, color=style.GREY, lw=0.8)
    if (placed := run.order > 0).any():
        size = 5 if placed.sum() <= _MOST_MARKERS else 1.5
        reached = (run.position + run.order)[placed]
        axes.plot(run.time[placed], reached, "o", color=style.INK, ms=size, label="Order")
    s = policy.reorder_point
    axes.axhline(top, color=style.GREEN, ls="--", lw=1.2, label=top_name)
    axes.axhline(s, color=style.RED, ls=":", lw=1.6, label=f"s = {s:,}")
    axes.margins(x=0.02)
    style.label(axes, "Periods replayed" if result.replayed else "Periods", "Units")
    style.count(axes.xaxis)
    style.count(axes.yaxis)
    style.legend(axes, 3 if len(top_name) < 9 else 2)


def running_cost(axes: Axes, result: Result) -> None:
    """A simulated average closing on the exact cost."""
    exact = result.cost.total
    if words.discount(result):
        # A present cost is no average over time: it is the mean over runs that closes on it.
        runs = np.array((result.simulation or result.simulate()).runs)
        done = np.arange(1, len(runs) + 1)
        axes.plot(done, runs, "o", color=style.SKY, ms=4, label="Each run")
        axes.plot(done, np.cumsum(runs) / done, color=style.BLUE, lw=1.8, label="Mean so far")
        style.label(axes, "Simulated runs", "Present cost")
        style.count(axes.xaxis)
    else:
        running = result.running_cost()
        axes.plot(running.time, running.total, color=style.BLUE, lw=1.6, label="Simulated")
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
        # The first order dwarfs all that follows, so the scale is set by what comes after it.
        settled = running.total[running.time * result.service.order_frequency >= 2]
        if len(settled) and (swing := float(np.abs(settled - exact).max())) > 1e-6 * exact:
            axes.set_ylim(min(settled.min(), exact) - 0.3 * swing, exact + 1.3 * swing)
        style.label(axes, "Periods simulated (log scale)", "Average cost a period")
    axes.axhline(exact, color=style.INK, ls="--", lw=1.2, label=f"Exact {words.amount(exact)}")
    style.legend(axes, 3)


def _corners(run: SamplePath, continuous: bool) -> tuple[Floats, Floats, Floats]:
    """Time, position and stock in each row: before its order, after it, and at its end.

    A period's demand is drawn as a slope, and a customer's as a step after the spell.
    """
    after, fall = run.position + run.order, run.demand * (not continuous)
    corners = (
        (run.time, run.time, run.time + run.duration),
        (run.position, after, after - fall),
        (np.append(run.position[0], run.stock[:-1]), run.stock + fall, run.stock),
    )
    times, position, stock = (np.column_stack(each).ravel().astype(np.float64) for each in corners)
    return times, position, stock

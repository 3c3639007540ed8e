"""The rule at work in the simulator."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from ssflow import Floats, Result, SamplePath
from ssflow_reports import words
from ssflow_reports.charts import style
from ssflow_reports.charts.problem import ceiling
from ssflow_reports.charts.rules import by_period

_CYCLES, _FEWEST_REVIEWS, _MOST_REVIEWS = 6, 24, 20_000
_MOST_MARKERS = 150
#: About how often a smooth demand is looked at in an order cycle.
_INSTANTS = 22


def path(axes: Axes, result: Result) -> None:
    """The first few order cycles, or the scenario's replay."""
    policy, orders = result.policy, result.service.order_frequency
    if policy.kind in ("schedule", "pipeline"):
        reviews = max(math.ceil(_CYCLES / orders) if orders else 0, 2 * len(result.demands))
    elif result.is_smooth:
        reviews = _CYCLES * _INSTANTS
    else:
        batch = max(ceiling(policy)[0] - policy.reorder_point, policy.minimum, policy.multiple)
        reviews = math.ceil(_CYCLES * (batch / result.demand.mean + 0.5))
    reviews = words.horizon(result) or min(max(reviews, _FEWEST_REVIEWS), _MOST_REVIEWS)
    run = result.replayed or result.sample_path(reviews)

    times, position, stock = _corners(run, result)
    if result.inputs["order"]["lead_time"] != 0:
        axes.plot(times, position, color=style.ORANGE, lw=1.1, label="With open orders")
    axes.plot(times, stock, color=style.BLUE, lw=1.7, label="Stock")
    axes.fill_between(times, stock.clip(min=0), color=style.BLUE, alpha=0.1, lw=0)
    axes.axhline(0, color=style.GREY, lw=0.8)
    if (placed := run.order > 0).any():
        size = 5 if placed.sum() <= _MOST_MARKERS else 1.5
        reached = (run.position + run.order)[placed]
        axes.plot(run.time[placed], reached, "o", color=style.INK, ms=size, label="Order")
    top_name = _draw_levels(axes, result, len(run.time))
    axes.margins(x=0.02)
    time = "Periods replayed" if result.replayed else "Periods"
    style.finish(axes, (time, "counts"), ("Units", "counts"), 3 if len(top_name) < 9 else 2)


def _draw_levels(axes: Axes, result: Result, periods: int) -> str:
    """s and S, where the rule has them. Gives the label of S."""
    policy = result.policy
    if "pipeline" in {each.kind for each in policy.periods or [policy]}:
        return ""
    if policy.periods:
        s, S = (np.resize(levels, periods) for levels in by_period(result))
        axes.stairs(S, baseline=None, color=style.GREEN, ls="--", lw=1.2, label="S")
        axes.stairs(s, baseline=None, color=style.RED, ls=":", lw=1.6, label="s")
        return "S"
    (top, name), point = ceiling(policy), policy.reorder_point
    axes.axhline(top, color=style.GREEN, ls="--", lw=1.2, label=name)
    axes.axhline(point, color=style.RED, ls=":", lw=1.6, label=f"s = {point:,}")
    return name


def running_cost(axes: Axes, result: Result) -> None:
    """A simulated average closing on the exact cost."""
    exact, name = result.cost.total, "Estimate" if result.margin else "Exact"
    if words.discount(result) or words.horizon(result):
        # Such a cost is no average over time: it is the mean over runs that closes on it.
        runs = np.array((result.simulation or result.simulate()).runs)
        done = np.arange(1, len(runs) + 1)
        axes.plot(done, runs, "o", color=style.SKY, ms=4, label="Each run")
        axes.plot(done, np.cumsum(runs) / done, color=style.BLUE, lw=1.8, label="Mean so far")
        across: tuple[str, style.Ticks] = "Simulated runs", "counts"
        cost = words.cost_word(result).capitalize()
    else:
        running = result.running_cost()
        axes.plot(running.time, running.total, color=style.BLUE, lw=1.6, label="Simulated")
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
        # The first order dwarfs all that follows, so the scale is set by what comes after it.
        settled = running.total[running.time * result.service.order_frequency >= 2]
        if len(settled) and (swing := float(np.abs(settled - exact).max())) > 1e-6 * exact:
            axes.set_ylim(min(settled.min(), exact) - 0.3 * swing, exact + 1.3 * swing)
        across, cost = ("Periods simulated (log scale)", "numbers"), "Average cost a period"
    axes.axhline(exact, color=style.INK, ls="--", lw=1.2, label=f"{name} {words.amount(exact)}")
    style.finish(axes, across, (cost, "numbers"), 3)


def _corners(run: SamplePath, result: Result) -> tuple[Floats, Floats, Floats]:
    """Time, position and stock in each row: before its order, after it, and at its end.

    A period's demand is drawn as a slope, and a customer's as a step after the spell.
    """
    after = run.position + run.order
    is_sloped = result.is_smooth or not words.is_continuous(result)
    fall = (run.demand - run.unmet * words.is_lost(result)) * is_sloped
    ending = run.stock - fall * result.is_smooth
    corners = (
        (run.time, run.time, run.time + run.duration),
        (run.position, after, after - fall),
        (np.append(run.position[0], ending[:-1]), ending + fall, ending),
    )
    times, position, stock = (np.column_stack(each).ravel().astype(np.float64) for each in corners)
    return times, position, stock

"""The two things that a problem is made of: demand, and what each stock level costs."""

import math

import numpy as np
from matplotlib.axes import Axes

from ssflow import Policy, Result
from ssflow_reports import words
from ssflow_reports.charts import style
from ssflow_reports.surface import deepest_wait

#: Each tail of demand is cut where it holds this little, since no bar there could be seen.
_UNSEEN = 2e-4
_MOST_BARS, _CURVE_POINTS = 120, 600


def demand(axes: Axes, result: Result) -> None:
    """The distribution of demand. Where it is wide, each bar sums several values."""
    step = result.demand
    first, last = np.searchsorted(np.cumsum(step.probabilities), [_UNSEEN, 1 - _UNSEEN]).tolist()
    # A slow mover's few sales are the whole story, however rare they are.
    last = max(last, min(first + 1, len(step.probabilities) - 1))
    width = math.ceil((last - first + 1) / _MOST_BARS)
    starts = np.arange(first, last + 1, width)
    chances = np.add.reduceat(step.probabilities[: starts[-1] + width], starts)
    centres = step.start + starts + (width - 1) / 2
    axes.bar(centres, chances, width * (0.8 if len(starts) <= 50 else 1), color=style.SKY)
    label = f"Mean {words.amount(step.mean)}"
    axes.axvline(step.mean, color=style.INK, ls="--", lw=1.2, label=label)
    margin = width * (2 if len(starts) < 3 else 1)
    axes.set_xlim(max(centres[0] - margin, -0.7 * width), max(centres[-1], step.mean) + margin)
    by_customer = words.is_continuous(result) and not result.is_smooth
    what = "that one customer takes" if by_customer else "demanded in a period"
    chance = "Chance" if width == 1 else f"Chance of each {width:,} units"
    style.finish(axes, (f"Units {what}", "counts"), (chance, "shares"))


def period_cost(axes: Axes, result: Result) -> None:
    """G. At an (s,S) optimum it crosses the operating cost at s, and is still below it at S."""
    s, (top, top_name) = result.policy.reorder_point, ceiling(result.policy)
    margin = math.ceil(max(0.3 * (top - s), 1.5 * math.sqrt(result.demand.variance), 3))
    lowest = deepest_wait(result.policy)
    spaced = np.linspace(lowest - margin, top + margin, _CURVE_POINTS).round().astype(np.int64)
    levels = np.union1d(spaced, [s, top])
    costs = result.period_cost(levels)
    axes.plot(levels, costs, color=style.BLUE, lw=2, marker="o" if len(levels) <= 30 else "", ms=3)

    ends = result.period_cost([s, top])
    marks = (s, f"s = {s:,}", style.RED, "v"), (top, top_name, style.GREEN, "^")
    for (level, name, colour, marker), cost in zip(marks, ends, strict=True):
        axes.vlines(level, 0, cost, color=colour, lw=1, ls=":")
        axes.plot(level, cost, marker, color=colour, ms=9, label=name, clip_on=False, zorder=4)

    operating, name = result.cost.operating, "operating cost"
    if factor := words.discount(result):
        operating, name = operating * (1 - factor), "operating cost, levelled,"
    name = f"optimal {name}" if result.certificate.optimal else name
    line = f"{name.capitalize()} {words.amount(operating)}"
    axes.axhline(operating, color=style.INK, ls="--", lw=1.2, label=line)

    used = max(costs[(levels >= lowest) & (levels <= top)].max(), operating)
    axes.set_ylim(0, max(min(costs.max(), 1.8 * used), 1.15 * used) or costs.max() or 1)
    position = "Position after ordering, y (units)"
    style.finish(axes, (position, "counts"), ("Holding and shortage, G(y)", "numbers"))


def ceiling(policy: Policy) -> tuple[int, str]:
    """S with its label or, for a table that has no one level, the highest that it orders up to."""
    if policy.is_simple:
        return policy.order_up_to, f"S = {policy.order_up_to:,}"
    top = max(position + quantity for position, quantity in policy.orders if quantity)
    return top, f"Highest level {top:,}"

"""The compiled loops that write out tables."""

import math

import numpy as np

from ssflow import Floats, Ints, compiled

#: A wide table is interpolated between so many nodes a deviation, if they are this far apart. Its
#: running sum is then right to about 1e-7.
_NODES, _SHORTEST = 32, 8


@compiled
def tabulate_draws(
    sales: Ints, chances: Floats, periods: Ints, offsets: Ints, before: Floats, out: Floats
) -> None:
    """Each period adds a shifted copy for each distinct value. `before` is room for one table."""
    for item in range(len(sales)):
        table = out[offsets[item] : offsets[item + 1]]
        table[0] = 1.0
        for _ in range(periods[item]):
            for k in range(len(table)):
                before[k], table[k] = table[k], 0.0
            chance = 0.0
            for t in range(sales.shape[1]):
                chance += chances[item, t]
                if t + 1 == sales.shape[1] or sales[item, t + 1] != sales[item, t]:
                    shifted = table[sales[item, t] :]
                    for k in range(len(shifted)):
                        shifted[k] += chance * before[k]
                    chance = 0.0


@compiled
def _lognormal_excess(mean: float, sigma: float, level: float) -> float:
    """Return E(X - level)+ for a lognormal X."""
    if level <= 0:
        return mean - level
    gap, shift, width = math.log(level / mean), sigma**2 / 2, sigma * math.sqrt(2.0)
    if gap + shift < -5 * width:
        return mean - level
    return (mean * math.erfc((gap - shift) / width) - level * math.erfc((gap + shift) / width)) / 2


@compiled
def _survival(total: Floats, x: float) -> tuple[float, float]:
    """Return P(X > x) and the density at x, for the X of a row of `Total.parameters`."""
    _, _, mean, sigma, knot, decay = total
    inside = min(x, knot)
    z = math.log(inside / mean) / sigma + sigma / 2
    fading = math.exp((inside - x) / decay)
    density = math.exp(-z * z / 2) / (inside * sigma * math.sqrt(2 * math.pi))
    return fading * math.erfc(z / math.sqrt(2.0)) / 2, fading * density


@compiled
def _at_knot(total: Floats) -> tuple[float, float]:
    """Return E(X - knot)+, and what it would be if X were lognormal throughout."""
    _, _, mean, sigma, knot, decay = total
    return _survival(total, knot)[0] * decay, _lognormal_excess(mean, sigma, knot)


@compiled
def _beyond(total: Floats, at_knot: tuple[float, float], level: float) -> float:
    """Return E(floor + X - level)+."""
    _, floor, mean, sigma, knot, decay = total
    tail, lognormal_tail = at_knot
    if level - floor >= knot:
        return tail * math.exp((knot + floor - level) / decay)
    return _lognormal_excess(mean, sigma, level - floor) - lognormal_tail + tail


@compiled
def shortfalls(totals: Floats, levels: Floats) -> Floats:
    """E(D - y)+ of each `Total` at its own whole levels, which rounding at random leaves alone."""
    out = np.empty(levels.shape)
    for item, total in enumerate(totals):
        chance, at_knot = total[0], _at_knot(total)
        for cell, y in enumerate(levels[item]):
            beyond = _beyond(total, at_knot, max(y - 1, 0.0))
            out[item, cell] = chance * (1 + beyond) - y if y < 1 else chance * beyond
    return out


@compiled
def tabulate_totals(totals: Floats, offsets: Ints, out: Floats) -> None:
    """Add each `Total`'s table to `out`."""
    for item, total in enumerate(totals):
        chance, floor, _, sigma, _, _ = total
        table, at_knot = out[offsets[item] : offsets[item + 1]], _at_knot(total)
        table[0] += 1 - chance
        beyond, at_least = _beyond(total, at_knot, 0.0), 1.0
        # All that lies below 0 is heaped on a demand of 1, so that one is never smooth.
        k, smooth = 1, max(floor + _NODES * _SHORTEST / sigma, 2.0)
        while k < len(table) and k < smooth:
            further = _beyond(total, at_knot, float(k))
            more = min(max(beyond - further, 0.0), at_least)
            table[k] += chance * (at_least - more)
            beyond, at_least, k = further, more, k + 1
        _add_smooth(total, k, at_least, table)


@compiled
def _add_smooth(total: Floats, k: int, at_least: float, table: Floats) -> None:
    """From k on, P(D >= k) is a cubic between nodes, where it has the right value and slope."""
    chance, floor, _, sigma, knot, _ = total
    slope, run = 0.0, 0
    while k < len(table):
        # Rounding at random averages the chance over a unit, which is that at its middle.
        x = k + run - 1.5 - floor
        more, next_slope = _survival(total, x)
        more = min(more, at_least)
        if run:
            drop = (at_least - more) / run
            square = (3 * drop - 2 * slope - next_slope) / run
            cube = (slope + next_slope - 2 * drop) / (run * run)
            part = table[k : k + run]
            for i in range(len(part)):
                mass = slope + square * (2.0 * i + 1) + cube * (3.0 * i * (i + 1.0) + 1)
                part[i] += chance * max(mass, 0.0)
            at_least = more
        slope, k, run = next_slope, k + run, int(sigma * min(x, knot) / _NODES) + 1

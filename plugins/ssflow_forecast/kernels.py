"""The compiled loops that write out tables."""

import math

import numpy as np

from ssflow import Floats, Ints, compiled

#: A wide table is interpolated between so many knots a deviation, if they are this far apart. Its
#: running sum is then right to about 1e-7.
_KNOTS, _SHORTEST = 32, 8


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
def _beyond(floor: float, mean: float, sigma: float, level: float) -> float:
    """E(floor + X - level)+ for a lognormal X."""
    if level <= floor:
        return mean + floor - level
    gap, shift, width = math.log((level - floor) / mean), sigma**2 / 2, sigma * math.sqrt(2.0)
    if gap + shift < -5 * width:
        return mean + floor - level
    if gap - shift > 5 * width:
        return 0.0
    upper, lower = math.erfc((gap - shift) / width), math.erfc((gap + shift) / width)
    return (mean * upper - (level - floor) * lower) / 2


@compiled
def shortfalls(
    chance: Floats, floor: Floats, mean: Floats, sigma: Floats, levels: Floats
) -> Floats:
    """E(D - y)+ of each `Total` at its own whole levels, which rounding at random leaves alone."""
    out = np.empty(levels.shape)
    for item in range(len(levels)):
        for cell, y in enumerate(levels[item]):
            beyond = _beyond(floor[item], mean[item], sigma[item], max(y - 1, 0.0))
            out[item, cell] = chance[item] * (1 + beyond) - y if y < 1 else chance[item] * beyond
    return out


@compiled
def tabulate_totals(
    chance: Floats, floor: Floats, mean: Floats, sigma: Floats, offsets: Ints, out: Floats
) -> None:
    """Add each `Total`'s table to `out`."""
    for item in range(len(chance)):
        table = out[offsets[item] : offsets[item + 1]]
        table[0] += 1 - chance[item]
        beyond, at_least = _beyond(floor[item], mean[item], sigma[item], 0.0), 1.0
        # All that lies below 0 is heaped on a demand of 1, so that one is never smooth.
        k, smooth = 1, max(floor[item] + _KNOTS * _SHORTEST / sigma[item], 2.0)
        while k < len(table) and k < smooth:
            further = _beyond(floor[item], mean[item], sigma[item], float(k))
            more = min(max(beyond - further, 0.0), at_least)
            table[k] += chance[item] * (at_least - more)
            beyond, at_least, k = further, more, k + 1
        _add_smooth(chance[item], floor[item], mean[item], sigma[item], k, at_least, table)


@compiled
def _add_smooth(
    chance: float, floor: float, mean: float, sigma: float, k: int, at_least: float, table: Floats
) -> None:
    """From k on, P(D >= k) is a cubic between knots, where it has the right value and slope."""
    slope, run = 0.0, 0
    while k < len(table):
        # Rounding at random averages the chance over a unit, which is that at its middle.
        x = k + run - 1.5 - floor
        z = math.log(x / mean) / sigma + sigma / 2
        more = min(math.erfc(z / math.sqrt(2.0)) / 2, at_least)
        next_slope = math.exp(-z * z / 2) / (x * sigma * math.sqrt(2 * math.pi))
        if run:
            drop = (at_least - more) / run
            square = (3 * drop - 2 * slope - next_slope) / run
            cube = (slope + next_slope - 2 * drop) / (run * run)
            part = table[k : k + run]
            for i in range(len(part)):
                mass = slope + square * (2.0 * i + 1) + cube * (3.0 * i * (i + 1.0) + 1)
                part[i] += chance * max(mass, 0.0)
            at_least = more
        slope, k, run = next_slope, k + run, int(sigma * x / _KNOTS) + 1

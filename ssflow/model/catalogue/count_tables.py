"""Tables of binomial, Poisson and negative binomial distributions, many at a time."""

import math

from ssflow.model.arrays import Floats, Ints
from ssflow.support.jit import vectorised


@vectorised
def tabulate_counts(
    means: Floats, dispersion: Floats, starts: Ints, offsets: Ints, out: Floats
) -> None:
    """With d = variance / mean, all three obey p(k + 1) / p(k) = (mean + (d - 1) k) / (d (k + 1)).

    The walk starts at the mode, so nothing that matters underflows.
    """
    for item in range(len(means)):
        table = out[offsets[item] : offsets[item + 1]]
        mean, d, start = means[item], dispersion[item], starts[item]
        mode = min(max(math.ceil(mean - d) - start, 0), len(table) - 1)
        table[mode] = mass = total = 1.0
        for i in range(mode + 1, len(table)):
            rise = mean + (d - 1) * (start + i - 1)
            # A binomial ends where this is zero but for rounding.
            mass *= rise / (d * (start + i)) if rise > (1 - d) / 2 else 0.0
            table[i] = mass
            total += mass
        mass = 1.0
        for i in range(mode - 1, -1, -1):
            mass *= d * (start + i + 1) / (mean + (d - 1) * (start + i))
            table[i] = mass
            total += mass
        scale = 1 / total
        for i in range(len(table)):
            table[i] *= scale

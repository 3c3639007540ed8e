"""The two inner loops that the kernels spend their time in.

Indices are unsigned: numba then skips its test for negative ones, and the loops vectorise.
"""

import numpy as np

from ssflow.model import Floats
from ssflow.support.jit import vectorised


@vectorised
def dot(one: Floats, start: int, other: Floats, other_start: int, count: int) -> float:
    """The sum of one[start + k] other[other_start + k] over k < count."""
    i, j, total = np.uint64(start), np.uint64(other_start), 0.0
    for k in range(np.uint64(max(count, 0))):
        total += one[i + k] * other[j + k]
    return total


@vectorised
def add_scaled(
    target: Floats, start: int, scale: float, source: Floats, source_start: int, count: int
) -> None:
    """Add scale source[source_start + k] to target[start + k] for k < count."""
    i, j = np.uint64(start), np.uint64(source_start)
    for k in range(np.uint64(max(count, 0))):
        target[i + k] += scale * source[j + k]

"""Convolution, by whichever of the direct sum and the FFT is quicker."""

import numpy as np

from ssflow.model.arrays import Floats
from ssflow.model.tolerance import FFT_NOISE

# The direct sum keeps tiny entries accurate, so it is kept a little past the break-even point.
_DIRECT_WORK = 2 * 10**7
_DIRECT_LENGTH = 128


def is_direct(one: int, other: int) -> bool:
    """Whether arrays of these lengths are convolved by the direct sum."""
    return one * other <= _DIRECT_WORK or min(one, other) <= _DIRECT_LENGTH


def convolve(one: Floats, other: Floats) -> Floats:
    """The full convolution. On long arrays its error is relative to the largest entry."""
    if is_direct(len(one), len(other)):
        return np.convolve(one, other)
    from scipy import fft  # Start-up: short arrays need no scipy.

    short, long = sorted((one, other), key=len)
    total = len(short) + len(long) - 1
    size = fft.next_fast_len(min(total, 8 * len(short)), real=True)
    spectrum = fft.rfft(short, size)
    # Overlap and add: blocks that fit in the cache beat one long transform.
    block = size - len(short) + 1
    result = np.zeros(total + size)
    for start in range(0, len(long), block):
        product = fft.rfft(long[start : start + block], size)
        product *= spectrum
        result[start : start + size] += fft.irfft(product, size, overwrite_x=True)
    return result[:total]


def convolve_masses(one: Floats, other: Floats) -> Floats:
    """The convolution of arrays with no negative entry, with zeros where they belong."""
    result = convolve(one, other)
    if not is_direct(len(one), len(other)):
        result[result < FFT_NOISE * result.max()] = 0.0
    return result

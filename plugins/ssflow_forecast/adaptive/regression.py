"""Linear models of a logarithm or of log odds, pulled towards what catalogues usually show."""

from collections.abc import Callable

import numpy as np

from ssflow import Floats

_ROUNDS = 6
#: No forecast strays further than this from the plain one, in logarithms.
FARTHEST = 2.5


def combined(signals: Floats, coefficients: Floats) -> Floats:
    """Each row's weighted sum, which unlike a matrix product does not depend on the other rows."""
    return np.asarray(np.einsum("...k,k->...", signals, coefficients))


def running_sums(values: Floats) -> Floats:
    """Return each row's sum before each column, and then its total."""
    return np.pad(np.cumsum(values, axis=1), ((0, 0), (1, 0)))


def fit(
    signals: Floats, slopes: Callable[[Floats], tuple[Floats, Floats]], prior: Floats, pull: Floats
) -> Floats:
    """Newton's method. `slopes` gives each row's first and second derivative of the mean loss."""
    coefficients = prior
    for _ in range(_ROUNDS):
        first, second = slopes(combined(signals, coefficients))
        curvature = (signals.T * second) @ signals + np.diag(pull)
        step = np.linalg.solve(curvature, first @ signals + pull * (coefficients - prior))
        coefficients = coefficients - step / max(1, np.abs(step).max())
    return coefficients

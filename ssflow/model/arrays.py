"""Names for the arrays that pass between layers, and how much of them to hold at once."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
#: Table entries to hold at once. This bounds memory, and the wait after Ctrl-C.
_CHUNK = 2**19


def chunks(work: Ints, most: int = _CHUNK) -> list[Ints]:
    """Runs of indices with about `most` work each. A larger item comes nearly alone."""
    cuts = np.flatnonzero(np.diff((np.cumsum(work) - work) // most)) + 1
    return [chunk for chunk in np.split(np.arange(len(work)), cuts) if len(chunk)]

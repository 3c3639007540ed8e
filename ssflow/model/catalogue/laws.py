"""Many distributions in flat arrays, so that a kernel can walk a catalogue with no Python."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ssflow.model.arrays import Floats, Ints
from ssflow.model.demand import Demand


@dataclass(frozen=True, eq=False)
class Laws:
    """Table i gives `probabilities[offsets[i]:offsets[i + 1]]` to starts[i], starts[i] + 1, ...

    `means` are exact. The solver takes the mass missing from a table to lie just beyond its end,
    and takes its effect on linear costs from the mean, so a far tail need not be written out.
    """

    probabilities: Floats
    offsets: Ints
    starts: Ints
    means: Floats

    @classmethod
    def of(cls, demands: Sequence[Demand]) -> "Laws":
        """Pack single distributions together."""
        tables = [demand.probabilities for demand in demands]
        return cls(
            np.concatenate([np.empty(0), *tables]),
            np.cumsum([0, *map(len, tables)], dtype=np.int64),
            np.array([demand.start for demand in demands], dtype=np.int64),
            np.array([demand.mean for demand in demands], dtype=np.float64),
        )

    def __len__(self) -> int:
        return len(self.starts)

    def table(self, index: int) -> Floats:
        """The probabilities of one distribution, from its start up."""
        return self.probabilities[self.offsets[index] : self.offsets[index + 1]]

    def shortfalls(self, levels: Floats) -> Floats:
        """E(D - y)+ for distribution i at each whole level in `levels[i]`."""
        found = self.means[:, None] - levels
        for index, row in enumerate(found):
            below = np.append(0, np.cumsum(self.table(index)))
            steps = (levels[index] - self.starts[index]).clip(min=0)
            within = np.minimum(steps, len(below) - 1).astype(np.int64)
            row += np.cumsum(below)[within] + (steps - within) * below[-1]
        return found.clip(min=0)

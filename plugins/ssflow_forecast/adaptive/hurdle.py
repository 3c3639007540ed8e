"""The hurdle distribution: nothing, or one unit plus a lognormal, rounded at random."""

from dataclasses import dataclass

import numpy as np

from ssflow import Demand, Floats, Ints, Laws

#: Tables stop this many normal deviations out, where 1e-9 of the mass is left.
_DEVIATIONS = 6.0
#: The squared coefficient of variation stays in this range. Beyond the upper end, more spread
#: would lower the quantiles that set stock, as the lognormal piles up at zero.
_CV2 = 1e-8, 20.0
#: The mean beyond one unit is at least this, so that it has a logarithm.
_LEAST_EXTRA = 1e-9


@dataclass(frozen=True, eq=False)
class Hurdle:
    """By item: the `chance` of any demand, and the mean `size` and the `variance` if so."""

    chance: Floats
    size: Floats
    variance: Floats

    def lognormal(self) -> tuple[Floats, Floats]:
        """The lognormal's mean, and the deviation of its logarithm."""
        extra = np.maximum(self.size - 1, _LEAST_EXTRA)
        # Rounding adds 1/6 to the variance of a wide one, and about its mean to that of a tiny one.
        smooth = self.variance - extra / (1 + 6 * extra)
        return extra, np.sqrt(np.log1p(np.clip(smooth / extra**2, *_CV2)))

    def ends(self) -> Floats:
        """The last demand worth a place in each table."""
        extra, sigma = self.lognormal()
        return np.where(self.chance > 0, extra * np.exp(_DEVIATIONS * sigma - sigma**2 / 2) + 2, 0)

    def widths(self, reach: Ints) -> Ints:
        """The entries in each table, from a demand of 0 to the end or to `reach`."""
        return np.asarray(np.minimum(self.ends(), reach).astype(np.int64) + 1)

    def laws(self, reach: Ints) -> Laws:
        """The tables, with exact means."""
        from ssflow_forecast.kernels import tabulate_hurdle  # Start-up: numba.

        offsets = np.concatenate([[0], np.cumsum(self.widths(reach))])
        probabilities = np.zeros(offsets[-1])
        tabulate_hurdle(self.chance, *self.lognormal(), offsets, probabilities)
        return Laws(probabilities, offsets, np.zeros_like(reach), self.chance * self.size)

    def demand(self) -> Demand:
        """The distribution of a lone item, which ends where its table does."""
        reach = len(Demand.span(0, self.ends()[0]))
        return Demand(self.laws(np.array([reach])).probabilities)

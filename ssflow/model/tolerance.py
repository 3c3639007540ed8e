"""Every tolerance, with its reason. Those on costs are relative, so units do not matter."""

#: Costs this close are equal, and the tie rule chooses. Rounding in a sum is near 1e-15.
TIE = 1e-12
#: A certificate aims this far below the cost. The margin grows with the length of an order
#: cycle just as rounding does, so long cycles are proved as readily as short ones.
MARGIN = 1e-10
#: A cost this close to its lower bound is proved optimal, and a cut tail may move it this much.
PROVED = 1e-9
#: An unbounded distribution is cut where less than this mass lies beyond.
TAIL = 1e-21
#: Beside the largest entry of an FFT product, smaller entries than this are rounding noise.
FFT_NOISE = 1e-15
#: Costs that an FFT puts this close to the least are worked out again directly.
FFT_DOUBT = 1e-11
#: A chain has settled when less mass than this moves. A slow one is watched over many sweeps.
SETTLED = 1e-12
#: Probabilities that miss 1 by more than this are a mistake and not floating-point rounding.
TOTAL_MASS = 1e-6
#: A service level this close below its target meets it.
SERVICE = 1e-12
#: What is left of a sum this far below its largest term is rounding.
ROUNDING = 1e-14
#: A divisor that may be 0 is raised to this.
TINY = 1e-300

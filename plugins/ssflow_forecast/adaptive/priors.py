"""The coefficients of a catalogue too small to learn its own, and where the others start from.

Those of the mean and of any sale are the mean of what eight catalogues learn: six real ones, and
two of invented steady demand. `benchmarks/priors.py` fits those of the spread. Neither uses the
periods that results are reported on. A number in a name is a half-life, and `evidence` says what
each sign is.
"""

import numpy as np

#: On the logarithm of a period's mean.
SIGNALS = {
    "chance 1": 0.17,
    "chance 3": -0.11,
    "chance 8": -0.12,
    "chance 96": 0.01,
    "size 1": 0.16,
    "size 3": 0.05,
    "size 8": -0.09,
    "size 96": 0.18,
    "size 1 x persistence": 0.13,
    "size 3 x persistence": 0.22,
    "size 8 x persistence": 0.21,
    "size 1 x loud": 0.0,
    "size 3 x loud": -0.1,
    "size 8 x loud": -0.09,
    "chance 3 x runs": -0.02,
    "chance 8 x runs": -0.08,
    "lull": 0.09,
    "youth": -0.25,
    "vague": -0.16,
    "skew": -0.11,
    "unsure": -0.11,
    "unsure x log size": -0.08,
    "unsure x typical": 0.17,
    "dear": 0.0,
    "vague x dear": 0.0,
    "vague x log chance": -0.41,
    "loud": 0.06,
    "size 96 x loud": 0.06,
    "chance 96 x sparse": -0.01,
    "chance 8 x sparse": -0.22,
    "chance 1 x soon": 0.15,
    "chance 3 x runs x soon": 0.14,
    "size 1 x soon": 0.1,
    "size 1 x loud x soon": -0.1,
    "size 3 x soon": 0.08,
    "lull x soon": -0.16,
    "size 96 x calm": 0.9,
    "chance 96 x calm": 0.9,
    "size 3 x calm": 0.0,
    "chance 3 x calm": 0.0,
    "swing": -0.13,
    "own peak": 0.17,
    "own season": 0.08,
    "own season just gone": -0.02,
    "follows the season": 0.55,
}
#: On the log odds of any sale in a run of periods: of the item, and then of the run.
LULLS = {
    "calm": 0.0,
    "constant": -1.04,
    "chance 1": -0.49,
    "chance 3": 0.12,
    "chance 8": -1.2,
    "chance 96": -0.6,
    "lull": -0.76,
    "runs": 0.92,
    "youth": -1.87,
    "vague": 1.3,
}
_RUN_LULLS = {
    "ahead": -0.11,
    "periods": -0.43,
    "swing": 0.89,
    "lift": -0.02,
    "periods x runs": -0.51,
}
#: On the logarithms of the noise and of the drift, and on the skew: likewise.
DOUBTS = {
    "calm": (0.27, -0.48, -0.34),
    "constant": (-0.11, 0.75, -1.0),
    "dispersion": (0.31, 0.55, -0.34),
    "loud": (-0.28, 0.48, 0.31),
    "recent": (0.02, 0.5, 0.0),
    "persistence": (0.61, 0.57, -0.01),
    "youth": (0.3, 1.01, 0.15),
    "scale": (-0.23, -0.86, 0.42),
    "sparse": (0.48, 0.03, 0.93),
    "vague": (0.42, 0.86, 0.07),
    "unrest": (0.16, 0.63, 0.04),
    "size 3": (0.26, 0.05, -0.1),
    "skew": (0.26, -0.18, -0.06),
    "lull": (0.06, -0.2, 0.55),
    "lumpiness": (-0.39, -1.23, -0.17),
}
_RUN_DOUBTS = {
    "ahead": (0.05, 0.29, 0.0),
    "periods": (-0.17, 0.37, 0.08),
    "swing": (0.02, -0.31, 0.1),
    "lift": (0.96, 0.0, 0.54),
    "boosted": (0.5, 0.5, 0.0),
}

MEAN = np.array([*SIGNALS.values()])
OCCURRENCE = np.array([*LULLS.values(), *_RUN_LULLS.values()])
SHAPE_NAMES = (*DOUBTS, *_RUN_DOUBTS)
SHAPE = np.array([*DOUBTS.values(), *_RUN_DOUBTS.values()]).T

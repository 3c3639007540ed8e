"""The coefficients of a catalogue too small to learn its own, and where the others start from.

Each is the mean of what eight catalogues learn: six real ones, without the periods that results are
reported on, and two of invented steady demand. docs/forecasting.md names them. A number in a name
is a half-life, and `evidence` says what each sign is.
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
    "calm": (0.0, -1.0, 0.0),
    "constant": (0.91, -0.25, -0.72),
    "dispersion": (-0.15, 0.3, 0.22),
    "loud": (-0.72, -0.11, -0.04),
    "recent": (0.2, 0.16, 0.11),
    "persistence": (0.16, 0.63, -0.12),
    "youth": (0.67, 0.25, 0.05),
    "scale": (-0.11, -0.53, 0.35),
    "sparse": (-0.25, 0.08, -0.59),
    "vague": (-0.34, 0.19, -0.21),
    "unrest": (0.22, 0.05, 0.17),
    "size 3": (-0.31, 0.42, -0.1),
    "skew": (0.05, -0.32, 0.99),
    "lull": (0.19, -0.06, -0.29),
}
_RUN_DOUBTS = {
    "ahead": (0.12, 0.44, -0.07),
    "periods": (-0.03, -0.25, -0.07),
    "swing": (-0.93, -0.2, 0.22),
    "lift": (0.01, 0.11, -0.62),
    "boosted": (0.5, 0.5, 0.0),
}

MEAN = np.array([*SIGNALS.values()])
OCCURRENCE = np.array([*LULLS.values(), *_RUN_LULLS.values()])
SHAPE = np.array([*DOUBTS.values(), *_RUN_DOUBTS.values()]).T

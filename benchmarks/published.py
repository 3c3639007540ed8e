"""Figures as others printed them.

The two examples are from chapter 3 of J. H. López Borbón, "Control Óptimo de Sistemas de
Inventarios con Costo Promedio" (Universidad de Sonora, 2007). The 24 cases are from Y.-S. Zheng
and A. Federgruen, Operations Research 39 (1991).
"""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Example:
    """`grid` holds simulated costs by S, from the reorder point `grid_from` up.

    `grid_error` is how far those lie from the exact costs, through their own sampling noise.
    """

    file: str
    policy: tuple[int, int]
    operating: str
    total: str
    mass: str
    demands: list[int]
    stock: list[int]
    average_cost: str
    runs: str
    grid_from: int
    grid: dict[int, str]
    grid_error: float
    period_cost: dict[int, str] = field(default_factory=dict)
    search: list[tuple[int, int, str]] = field(default_factory=list)


# Figures are text, so that each keeps the digits that it was printed with.
FINITE = Example(
    file="finite.toml",
    policy=(3, 11),
    operating="6.86",
    total="26.46",
    # The thesis misprints m(3) and T; these are what its own search steps use.
    mass="1.00 0.00 0.00 0.10 0.20 0.40 0.31",
    period_cost={3: "9.5", 4: "5.1", 5: "1.9", 6: "1.1", 7: "2.1"},
    search=[
        (5, 6, "7.1"),
        (4, 6, "7.1"),
        (3, 6, "7.1"),
        (3, 7, "7.8272"),
        (3, 8, "7.93077"),
        (3, 9, "7.429412"),
        (3, 10, "6.900995"),
        (3, 11, "6.86"),
    ],
    demands=[6, 6, 6, 4, 4, 3, 5, 5, 4, 3],
    stock=[5, -1, 5, 1, 7, 4, -1, 6, 2, 8],
    average_cost="55.00 30.00 39.67 30.00 34.60 29.50 26.00 30.25 27.11 29.40",
    runs="26.45015 26.46852 26.46109 26.46602 26.4793 26.47514 "
    "26.46767 26.45723 26.45744 26.45708 26.46639 26.47571",
    grid_from=0,
    grid={
        13: "28.72 28.15 27.59 27.43 27.70 28.06 28.21",
        12: "28.89 27.88 27.14 26.97 27.10 27.21 28.40",
        11: "28.55 27.29 26.61 26.46 26.48 27.43 29.43",
        10: "28.06 26.97 26.55 26.50 26.81 28.49 29.85",
        9: "28.14 27.50 27.33 27.04 27.76 28.87 29.70",
    },
    grid_error=0.05,
)

POISSON = Example(
    file="poisson.toml",
    policy=(6, 40),
    operating="35.02156",
    total="85.02156",
    mass="1.000045 0.000454 0.002270 0.007569 0.018930 0.037888",
    demands=[8, 4, 13, 8, 12, 9, 8, 9, 13, 16],
    stock=[32, 28, 15, 7, -5, 31, 23, 14, 1, 24],
    average_cost="296.00 162.00 113.00 86.50 78.20 118.50 104.85 93.50 83.22 103.20",
    runs="85.06527 85.0265 85.03992 85.02532 85.03723 84.97543 "
    "84.9977 84.99914 85.02090 84.98499 84.98267 85.0408",
    grid_from=3,
    grid={
        41: "85.7790 85.3003 85.1009 85.0795 85.1706 85.6688 86.0903",
        40: "85.6226 85.2925 85.1192 85.0375 85.0841 85.4308 86.0430",
        39: "85.7856 85.3784 85.1842 85.0485 85.1587 85.3853 86.0771",
    },
    grid_error=0.16,
)

#: Poisson demand with holding 1, shortage 9 and fixed cost 64. By mean: s, S and the cost.
ZHENG_FEDERGRUEN = {
    10: (6, 40, "35.022"),
    15: (10, 49, "42.698"),
    20: (14, 62, "49.173"),
    21: (15, 65, "50.406"),
    22: (16, 68, "51.632"),
    23: (17, 52, "52.757"),
    24: (18, 54, "53.518"),
    25: (19, 56, "54.262"),
    30: (23, 66, "57.819"),
    35: (28, 77, "61.215"),
    40: (33, 87, "64.512"),
    45: (37, 97, "67.776"),
    50: (42, 108, "70.975"),
    51: (43, 110, "71.611"),
    52: (44, 112, "72.246"),
    55: (47, 118, "74.149"),
    59: (51, 126, "76.679"),
    60: (52, 129, "77.306"),
    61: (52, 131, "77.929"),
    63: (54, 73, "78.287"),
    64: (55, 74, "78.402"),
    65: (56, 75, "78.518"),
    70: (62, 81, "79.037"),
    75: (67, 86, "79.554"),
}


#: P. Zipkin, Operations Research 56 (2008): lost sales, a mean demand of 5, h = 1 and K = 0. By
#: demand and b, the optimal and then the best base-stock cost at lead times of 1 to 4.
ZIPKIN = {
    ("poisson", 4): ("4.04 4.40 4.60 4.73", "4.16 4.64 4.98 5.20"),
    ("poisson", 9): ("5.44 6.09 6.53 6.84", "5.55 6.32 6.86 7.27"),
    ("poisson", 19): ("6.68 7.66 8.36 8.89", "6.73 7.84 8.60 9.23"),
    ("poisson", 39): ("7.84 9.11 10.04 10.79", "7.86 9.19 10.22 11.06"),
    ("geometric", 4): ("9.82 10.24 10.47 10.61", "10.04 10.70 11.13 11.44"),
    ("geometric", 9): ("14.51 15.50 16.14 16.58", "14.73 15.99 16.87 17.54"),
    ("geometric", 19): ("19.22 20.89 22.06 22.95", "19.40 21.31 22.73 23.85"),
    ("geometric", 39): ("23.87 26.21 27.96 29.36", "24.00 26.55 28.51 30.12"),
}
#: T. Temizoz and others, "Deep Controlled Learning for Inventory Control" (2025): the same Poisson
#: cases under a learned rule, simulated. By b, the cost at lead times of 6, 8 and 10.
TEMIZOZ = {
    4: (4.872, 4.951, 5.019),
    9: (7.229, 7.491, 7.676),
    19: (9.648, 10.175, 10.574),
    39: (11.948, 12.811, 13.487),
}

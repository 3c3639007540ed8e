"""How large a problem may be. docs/limits.md states these for users.

Each is checked before the memory or the time that it guards is spent.
"""

from ssflow.errors import LimitError

#: Units in one demand, or over a lead time. Sums of them stay exact in a float64.
MAX_QUANTITY = 10**10
#: Entries in one table over demands or positions. An FFT of this size takes about 1 GB.
MAX_POSITIONS = 10**7
#: Periods. A random lead time costs one convolution for each.
MAX_LEAD_TIME = 1_000
#: Periods between an item's order days.
MAX_REVIEW = 366
#: Periods in a schedule.
MAX_PERIODS = 5_000
#: Periods simulated over all replications: a few minutes.
MAX_SIMULATED = 10**10
MAX_REPLICATIONS = 10_000
#: A cost that is not zero lies between these, so that no product overflows or underflows.
MIN_COST, MAX_COST = 1e-15, 1e18
#: The least chance of any demand in a period.
MIN_DEMAND_CHANCE = 1e-9
#: Positions in the search over all order rules, which is quadratic in them.
MAX_STATES = 60_000
#: Entries in a table of two dimensions, such as where each position next orders: 400 MB.
MAX_CELLS = 5 * 10**7
#: Multiplications in one step that Ctrl-C cannot interrupt: a few seconds.
MAX_STEP_WORK = 2 * 10**10

LARGER_UNITS = "count in larger units (cases or pallets) or use a shorter period"


def require(what: str, size: float, limit: float, remedy: str = LARGER_UNITS) -> None:
    """Refuse a size beyond its limit. NaN is beyond every limit."""
    if not size <= limit:
        shown = f"{size:,.0f}" if size < 1e13 else f"{size:.3g}"
        raise LimitError(f"{what} is {shown}, beyond the limit of {limit:,.0f}; {remedy}")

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
#: Closer to 1 than this, 1 less a target or a discount has too few digits left.
MAX_SHARE = 1 - 1e-9
#: The backlog that a lower total fill rate allows grows as its inverse, and the search with it.
MIN_TOTAL_FILL_RATE = 0.01

#: Coming periods that a plan looks at: over three years of days.
MAX_HORIZON = 1_200
#: Items times past periods, at 8 bytes each: a million items by two years of weeks fit.
MAX_HISTORY_CELLS = 120_000_000
#: The same with the rows of an item table that sold nothing, which by location may be most.
MAX_LISTED_CELLS = 5 * MAX_HISTORY_CELLS
#: Items times coming periods, as far as the last open order or forecast.
MAX_COMING_CELLS = 150_000_000
#: Items times periods that have levels of their own.
MAX_PERIOD_LEVELS = 50_000_000
#: Each spelling of a day is parsed on its own. Sixty years hold 22,000 days.
MAX_DISTINCT_DATES = 100_000
#: Columns of quantiles in a forecast: every thousandth.
MAX_QUANTILES = 1_000
#: Each `--where` is one pass over its column.
MAX_CONDITIONS = 1_000

LARGER_UNITS = "count in larger units (cases or pallets) or use a shorter period"


def require(what: str, size: float, limit: float, remedy: str = LARGER_UNITS) -> None:
    """Refuse a size beyond its limit. NaN is beyond every limit."""
    if not size <= limit:
        shown = f"{size:,.0f}" if size < 1e13 else f"{size:.3g}"
        raise LimitError(f"{what} is {shown}, beyond the limit of {limit:,.0f}; {remedy}")

"""Returns, cancellations and stock corrections.

A negative line undoes the sale that it belongs to, in that sale's period. One that belongs to no
sale, such as a write-off, is set aside, so that it cannot erase the sales around it. A line
that the file itself calls a return may undo several sales, however old.
"""

import numpy as np
import polars as pl

CANCELLED = "cancelled sale, or its cancellation"
CORRECTION = "stock correction at no price"
UNMATCHED = "return or write-off with no sale to match"
_REASONS = pl.Enum([CANCELLED, CORRECTION, UNMATCHED])

# A part of an order comes back within about a quarter. An older sale is another customer's.
_RETURN_DAYS = 92

_QUANTITY = pl.col("quantity")
# One number that sorts by item, then by day.
_KEY = pl.col("item").cast(pl.Int64) * 2**32 + pl.col("day")


def settle_returns(lines: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Net sales by `item` and `day`, and the lines with a `reason` if they were set aside.

    `lines` has `item`, `day`, `quantity`, `price` and `is_return`. The result does not depend on
    their order.
    """
    lines = lines.with_row_index("line").with_columns(
        # Only beside paid lines does a price of zero say anything.
        unpaid=((pl.col("price") == 0) & (pl.col("price").max().over("item") > 0)).fill_null(False)
    )
    reasons = pl.repeat(None, lines.height, dtype=pl.UInt8, eager=True)
    code = _REASONS.categories.to_list().index
    if lines["unpaid"].any():
        largest_paid = pl.when(~pl.col("unpaid")).then(_QUANTITY).max().over("item")
        outsized = (
            pl.col("unpaid") & ~pl.col("is_return") & ((_QUANTITY < 0) | (largest_paid < _QUANTITY))
        )
        reasons.scatter(lines.filter(outsized)["line"], code(CORRECTION))
    reasons.scatter(_cancelled(lines).sort(), code(CANCELLED))
    live = lines.filter(reasons.is_null())
    daily, unmatched = _net(_daily(live.filter(_QUANTITY > 0)), live.filter(_QUANTITY < 0))
    reasons.scatter(pl.Series(sorted(unmatched), dtype=pl.Int64), code(UNMATCHED))
    return daily, lines.with_columns(reason=_REASONS.categories.cast(_REASONS).gather(reasons))


def _cancelled(lines: pl.DataFrame) -> pl.Series:
    """The lines that pair off: a negative one and the latest open sale of the same size.

    They pair like brackets. With `depth` the running count of sales less returns, a sale is closed
    if the depth later falls below its own, and a return closes one unless it sets a new low.
    """
    kind = ["item", "size", "unpaid"]
    sized = lines.filter(_QUANTITY != 0).with_columns(size=_QUANTITY.abs(), back=_QUANTITY < 0)
    depth = pl.col("depth")
    return (
        sized.join(sized.filter("back"), on=kind, how="semi")
        .sort(*kind, "day", "back")
        .with_columns(depth=_QUANTITY.sign().cum_sum().over(kind))
        .filter(
            pl.when("back")
            .then(depth >= depth.cum_min().shift(fill_value=0).clip(upper_bound=0).over(kind))
            .otherwise(depth.cum_min(reverse=True).over(kind) < depth)
        )
        .get_column("line")
    )


def _daily(sales: pl.DataFrame) -> pl.DataFrame:
    # The order of the additions decides the last bit of a fractional sum, so it is fixed.
    fractional = (sales["quantity"] % 1 != 0).any()
    sales = sales.select("item", "day", "quantity", key=_KEY)
    sales = sales.sort(["key", "quantity"] if fractional else "key")
    starts = (sales["key"].diff() != 0).fill_null(True).arg_true().to_numpy()
    totals = np.add.reduceat(sales["quantity"].to_numpy(), starts)
    return sales.select("item", "day")[starts].with_columns(quantity=pl.Series(totals))


def _net(daily: pl.DataFrame, returns: pl.DataFrame) -> tuple[pl.DataFrame, list[int]]:
    """Take each return from the latest recent day that sold at least as much."""
    returns = returns.sort(_KEY, "quantity", "is_return")
    sold_at, returned_at = (frame.select(_KEY).to_series().to_numpy() for frame in (daily, returns))
    firsts = np.searchsorted(sold_at, returned_at - _RETURN_DAYS).tolist()
    lasts = (np.searchsorted(sold_at, returned_at, side="right") - 1).tolist()
    left = daily["quantity"].to_numpy().copy()
    unmatched = []
    oldest = np.searchsorted(sold_at, returned_at - returns["day"].to_numpy() - 2**31).tolist()
    columns = returns["line"], returns["quantity"], returns["is_return"], oldest, firsts, lasts
    for line, change, is_return, start, first, last in zip(*columns, strict=True):
        for day in range(last, first - 1, -1):
            if left[day] + change >= 0:
                left[day] += change
                break
        else:
            earlier = left[start : last + 1][::-1]
            if is_return and earlier.sum() + change >= 0:
                earlier[:] = np.clip(earlier.cumsum() + change, 0, earlier)
            else:
                unmatched.append(line)
    return daily.with_columns(quantity=pl.Series(left)), unmatched

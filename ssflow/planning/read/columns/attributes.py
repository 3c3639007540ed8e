"""The values of item columns, checked, and in the units of the plan's period."""

from collections.abc import Mapping

import polars as pl

from ssflow.errors import InputError
from ssflow.planning.options import PERIODS_PER_YEAR
from ssflow.planning.read.columns.headers import TIMED, names_several_units, without_window
from ssflow.planning.read.columns.position import with_whole_position
from ssflow.tables import (
    DecimalMark,
    Period,
    Table,
    cell_problems,
    number_cells,
    parse_numbers,
    time_unit,
)

_PER_YEAR = {"working day": 260, "hour": 365 * 24, "fortnight": 26, "quarter": 4, "year": 1} | {
    str(period): count for period, count in PERIODS_PER_YEAR.items()
}
# Months differ in length: 31 days are one month, not a little over one and so two.
_MONTH_SLACK = 0.05
# A bare 98 is a percentage. A bare 9.8 is more likely a slip than a target of 9.8%.
_LEAST_BARE_PERCENTAGE = 50

_VALUE = pl.col("value")
_ANY = (pl.lit(True), "write a number")
_NOT_NEGATIVE = (_VALUE >= 0, "write a number, 0 or more")
_COST = (_VALUE > 0, "write an amount of money for one unit and one period, above 0")
_UNITS = ((_VALUE >= 0) & (_VALUE % 1 == 0), "write a whole number of units, 0 or more")
_RULES = {
    "holding": _COST,
    "shortage": _COST,
    "fill_rate": ((_VALUE > 0) & (_VALUE < 1), "write a target below 100%, such as 0.98 or 98%"),
    "lead_time": (_VALUE >= 0, "write a number, 0 or more, and put any unit in the header"),
    "minimum": _UNITS,
    "multiple": _UNITS,
    "position": _ANY,
    "min": _ANY,
    "max": _ANY,
}


def time_scales(
    table: str, headers: Mapping[str, str], period: Period | None
) -> tuple[dict[str, float], tuple[str, ...]]:
    """The factor for each column whose header names another length of time than the period."""
    scales, warnings = {}, []
    for purpose, header in headers.items():
        if purpose in ("holding", "shortage") and "%" in header:
            raise InputError(
                f"{table}: {header!r} is a percentage, but {purpose} is an amount of money; "
                "rename the column, and use --holding-rate or --shortage-ratio"
            )
        if purpose not in TIMED:
            continue
        if names_several_units(header):
            raise InputError(
                f"{table}: {header!r} could be a figure for all that time, or an average over it; "
                "give it for one unit of time, and head it with 'per week' or the like"
            )
        unit = time_unit(without_window(header))
        if unit is None and time_unit(header):
            warnings.append(
                f"{header!r} names no unit of time, so it was read in {period or 'period'}s; "
                "if that is wrong, add the unit to the header, as in 'per month'"
            )
        if unit is None or unit == period:
            continue
        if period is None:
            raise InputError(
                f"{table}: {header!r} counts in {unit}s, and the length of a period is not "
                "known; give --period day, week or month"
            )
        periods = _periods_in(unit, period)
        scales[purpose] = periods if purpose == "lead_time" else 1 / periods
        warnings.append(f"{header!r} was converted from {unit}s to {period}s")
    return scales, tuple(warnings)


def _periods_in(unit: str, period: Period) -> float:
    exact = {("day", "week"): 1 / 7, ("week", "day"): 7.0, ("working day", "day"): 7 / 5}
    return exact.get((unit, period), PERIODS_PER_YEAR[period] / _PER_YEAR[unit])


def read_attributes(
    table: Table,
    places: Mapping[str, int],
    marks: Mapping[str, DecimalMark],
    scales: Mapping[str, float],
    period: Period | None,
) -> tuple[list[pl.Series], list[pl.Series], pl.Series]:
    """The item columns, their problems, and which rows had a lead time rounded up."""
    columns, problems = [], []
    rounded = pl.repeat(False, table.cells.height, eager=True)
    for purpose, place in places.items():
        cells = table.column(place)
        read = _fill_rates if purpose == "fill_rate" else parse_numbers
        values = read(number_cells(table, place), marks[purpose]) * scales.get(purpose, 1.0)
        rule, remedy = _RULES.get(purpose, _NOT_NEGATIVE)
        frame = values.to_frame("value").with_columns(sound=_VALUE.is_finite() & rule)
        if not frame["sound"].all():
            problems.append(
                cell_problems(table, table.headers[place], cells, ~frame["sound"], remedy)
            )
            values = frame.select(pl.when("sound").then(_VALUE)).to_series()
        if purpose == "lead_time":
            slack = _MONTH_SLACK if period == "month" and purpose in scales else 1e-9
            whole = ((values * (1 - slack)).ceil()).clip(values.floor()).abs()
            rounded, values = (whole > values + 1e-9).fill_null(False), whole
        elif purpose in ("minimum", "multiple"):
            values = values.clip(1)  # ERPs write 0 for "no restriction".
        columns.append(values.alias(purpose))
    return with_whole_position(columns), problems, rounded


def _fill_rates(cells: pl.Series, mark: DecimalMark) -> pl.Series:
    signed = pl.lit(False)
    if cells.dtype == pl.String:
        signed = pl.lit(cells.str.contains("%", literal=True))
        cells = cells.str.replace("%", "", literal=True)
    values = parse_numbers(cells, mark)
    percentage = signed | (values >= _LEAST_BARE_PERCENTAGE)
    # Rounding makes 99.9% the very float that 0.999 is.
    return pl.select(
        pl.when(percentage).then((values / 100).round(12)).otherwise(values)
    ).to_series()

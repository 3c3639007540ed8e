"""The values of item columns, checked, and in the units of the plan's period."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import polars as pl

from ssflow.errors import InputError
from ssflow.ingest.columns.headers import TIMED, likeliest, names_several_units, without_window
from ssflow.ingest.columns.position import with_whole_position
from ssflow.tables import (
    DecimalMark,
    Period,
    Table,
    as_text,
    header_key,
    number_cells,
    parse_duration,
    parse_numbers,
    periods_in,
    time_unit,
)
from ssflow.terms.settings import known_period
from ssflow.terms.table import COLUMNS
from ssflow.terms.term import ANY_NUMBER, LOT, PERIOD_COST

# A bare 98 is a percentage. A bare 9.8 is more likely a slip than a target of 9.8%.
_LEAST_BARE_PERCENTAGE = 50

_VALUE = pl.col("value")
# Few suppliers take this many weeks or months, and many take this many days.
_LIKELY_DAYS = 7
_UNIT_HEADER = r"(?:leadtime|lt)(?:units?|uom)"


@dataclass(frozen=True)
class BareLeadTimes:
    """How many lead times have no unit, and how many of those are long. Parts add up."""

    count: int = 0
    long: int = 0

    @classmethod
    def of(cls, values: pl.Series) -> "BareLeadTimes":
        numbers = values.drop_nans()
        return cls(int((numbers > 0).sum()), int((numbers >= _LIKELY_DAYS).sum()))

    def __add__(self, other: "BareLeadTimes") -> "BareLeadTimes":
        return BareLeadTimes(self.count + other.count, self.long + other.long)

    def doubts(self, name: str, period: Period | None) -> tuple[str, ...]:
        if period not in ("week", "month") or 2 * self.long < max(self.count, 1):
            return ()
        return (
            f"{name} has no unit and was read in {period}s, but such lead times are more likely "
            f"DAYS; give --lead-time-unit day, or --lead-time-unit {period} if {period}s are right",
        )


@dataclass(frozen=True)
class Scales:
    """The factor for each column that counts in another time than the period, and what to say."""

    period: Period | None
    factors: Mapping[str, float]
    warnings: tuple[str, ...]
    readings: tuple[str, ...]


def time_scales(
    table: str,
    headers: Mapping[str, str],
    period: Period | None,
    lead_time_unit: str | None,
    bare: BareLeadTimes,
) -> Scales:
    """`lead_time_unit` is the user's or the system's, for a header that names none."""
    factors, warnings, readings = {}, [], []
    for purpose, header in headers.items():
        if purpose not in TIMED:
            continue
        if COLUMNS[purpose].unit is PERIOD_COST and "%" in header:
            raise InputError(
                f"{table}: {header!r} is a percentage, but {purpose} is an amount of money; "
                "rename the column, and use --holding-rate or --shortage-ratio"
            )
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
        if unit is None and purpose == "std":
            unit = time_unit(without_window(headers.get("mean", "")))
        if unit is None and purpose == "lead_time" and bare.count:
            unit = lead_time_unit
            readings.append(f"bare numbers in {header!r} are {unit or period or 'period'}s")
            warnings += () if unit else bare.doubts(repr(header), period)
        if unit is None and purpose == "shelf_life" and period != "day":
            warnings.append(
                f"{header!r} names no unit of time, so it was read in {period or 'period'}s; "
                "if it is in days, head it 'Shelf life (days)'"
            )
        if unit is None or unit == period:
            continue
        periods = periods_in(unit, known_period(period, f"{table}: {header!r} counts in {unit}s"))
        factors[purpose] = periods ** COLUMNS[purpose].unit.time_power
        warnings.append(f"{header!r} was converted from {unit}s to {period}s")
    return Scales(period, factors, tuple(warnings), tuple(readings))


def read_attributes(
    table: Table,
    places: Mapping[str, int],
    marks: Mapping[str, DecimalMark],
    scales: Scales,
    signed: Collection[str] = (),
) -> tuple[list[pl.Series], list[pl.Series]]:
    """The item columns and their problems. Those that are `signed` may be negative."""
    columns, problems = {}, []
    for purpose, place in places.items():
        unit = COLUMNS[purpose].unit
        read = _targets if unit.is_share else parse_numbers
        values = read(number_cells(table, place), marks[purpose]) * scales.factors.get(purpose, 1.0)
        if unit.is_duration and (are_words := values.is_nan().fill_null(False)).any():
            values = _durations(table, place, are_words, scales.period).zip_with(are_words, values)
        holds, remedy = ANY_NUMBER if purpose in signed else unit.cell
        frame = values.to_frame("value").with_columns(sound=_VALUE.is_finite() & holds(_VALUE))
        if not frame["sound"].all():
            problems.append(table.problems(place, ~frame["sound"], f"write {remedy}"))
            values = frame.select(pl.when("sound").then(_VALUE)).to_series()
        if unit is LOT:
            values = values.clip(1)  # ERPs write 0 for "no restriction".
        columns[purpose] = values
    if "std" in columns:
        squared = columns.pop("std") ** 2
        columns["variance"] = columns.get("variance", squared).fill_null(squared)
    return with_whole_position([values.alias(name) for name, values in columns.items()]), problems


def with_lead_time_units(table: Table) -> Table:
    """The table with each lead time and the unit in the column beside it as one duration."""
    keys = [header_key(header) for header in table.headers]
    at = next((at for at, key in enumerate(keys) if re.fullmatch(_UNIT_HEADER, key)), None)
    if at is None or len(places := likeliest(table.headers, "lead_time", [at])) != 1:
        return table
    numbers, units = table.texts(places[0]), table.texts(at)
    if parse_numbers(units, ".").is_finite().any():
        return table
    durations = (numbers + " " + units).fill_null(numbers)
    headers = tuple("" if place == at else text for place, text in enumerate(table.headers))
    return replace(table.amended(durations), headers=headers)


def _durations(table: Table, place: int, at: pl.Series, period: Period | None) -> pl.Series:
    """The periods that each cell at these rows names with a unit of its own, or NaN."""
    texts, found = table.texts(place), {}
    for text in texts.filter(at).unique(maintain_order=True):
        if (periods := parse_duration(text, period or "day")) is not None:
            known_period(period, f"{table.name}: {table.headers[place].strip()} is {text!r}")
            found[text] = periods
    return texts.replace_strict(found | {"": math.nan}, default=math.nan, return_dtype=pl.Float64)


def _targets(cells: pl.Series, mark: DecimalMark) -> pl.Series:
    has_sign = as_text(cells).str.contains("%", literal=True)
    if cells.dtype == pl.String:
        cells = cells.str.replace("%", "", literal=True)
    values = parse_numbers(cells, mark)
    is_percentage = (has_sign | (values >= _LEAST_BARE_PERCENTAGE)).fill_null(False)
    # Rounding makes 99.9% the very float that 0.999 is.
    return (values / 100).round(12).zip_with(is_percentage, values)

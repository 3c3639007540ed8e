"""`--forecast`: a mean for each key and date, with any deviation or quantiles."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from statistics import NormalDist

import numpy as np
import polars as pl

from ssflow.errors import InputError, suggest
from ssflow.ingest.columns.codes import KEYS
from ssflow.ingest.columns.headers import likeliest, places_of
from ssflow.ingest.dated.table import Dated, Kind, numbers, read_dated
from ssflow.ingest.locations import added_up
from ssflow.ingest.options import ReadOptions
from ssflow.ingest.periods.calendar import Calendar
from ssflow.support.limits import MAX_HORIZON, MAX_QUANTILES, require
from ssflow.tables import Source, Table, header_key, listed

_MEANS = ("mean", "forecast", "predictions", "prediction", "yhat", "pointforecast", "forecastqty")
_DEVIATIONS = ("std", "sd", "stdev", "stddev", "sigma", "deviation", "standarddeviation")
_NO_MODEL = ("", "index", "y", "cutoff", "targetname")
# statsforecast's "AutoETS-hi-80" is the top of an interval of 80%.
_INTERVAL = r"(.+)-(?:(lo|hi)-(\d+(?:\.\d+)?)|median)"
_QUANTILE = r"(?i)(?:q|p|quantile)?[ _]?(0[.,]\d+)|(?:q|p|quantile)[ _]?(\d\d?(?:\.\d+)?)|(median)"
_NODES = 31
#: Rows whose nodes are held at once.
_BATCH = 2**15


def read_forecast(source: Source, options: ReadOptions, calendar: Calendar | None) -> Dated:
    """Reads the `mean` and `variance` (or null) of each `period`, from the first to come."""
    kind = Kind("--forecast", partial(_columns, options), numbers)
    found = read_dated(source, kind, options, calendar)
    name, rows = found.ledger.source, found.rows.rename({"value": "mean"}, strict=False)
    calendar = found.calendar
    _refuse_negative_spread(name, rows)
    rows = _moments(rows).with_columns(pl.col("period") - calendar.count).drop_nulls("mean")
    rows = rows.filter(pl.col("period").is_between(0, MAX_HORIZON - 1))
    if rows.is_empty():
        raise InputError(
            f"{name}: has no forecast from {calendar.label(calendar.count)}, the first "
            f"{calendar.period} to come; check its dates"
        )
    if wrong := rows.filter(rows.select(*KEYS, "day").is_duplicated())["sku"].head(1).to_list():
        raise InputError(f"{name}: {wrong[0]} has two forecasts for one date; keep one")
    _refuse_longer_periods(name, rows["day"].unique().sort().to_numpy(), calendar)
    below = (rows["mean"] < 0).sum()
    said = [f"{below:,} forecast(s) below 0 were read as 0"] * (below > 0)
    periods = rows.group_by(*KEYS, "period").agg(
        pl.col("mean").clip(0).sum(), added_up("variance"), days=pl.len()
    )
    # Daily forecasts may stop part of the way through their last week or month.
    is_whole = pl.col("days") >= 0.9 * pl.max("days").over(KEYS)
    is_last = pl.col("period") == pl.max("period").over(KEYS)
    periods = periods.filter(is_whole | ~is_last).drop("days")
    cells = periods.n_unique(KEYS) * (periods["period"].to_numpy().max() + 1)
    if not calendar.count and (skipped := cells - periods.height):
        said.append(
            f"{skipped:,} {calendar.period}(s) of some items have no forecast, and take that of "
            "the one before, or else the first; write 0 where no demand is expected"
        )
    return replace(found.noting(rows, "not a forecast of a coming period", *said), rows=periods)


def _columns(options: ReadOptions, table: Table, taken: Mapping[str, int]) -> dict[str, int]:
    """The mean, any deviation, and each quantile under its share."""
    headers = {
        at: text.strip() for at, text in enumerate(table.headers) if at not in taken.values()
    }
    chosen, spare, intervals = {}, [], {}
    for at, text in headers.items():
        if (key := header_key(text)) in (*_DEVIATIONS, "variance"):
            chosen["variance" if key == "variance" else "std"] = at
        elif (share := _share_of(text)) is not None:
            chosen[str(share)] = at
        elif match := re.fullmatch(_INTERVAL, text):
            intervals[at] = match
        elif key not in _NO_MODEL:
            spare.append(at)
    if (named := options.forecast_column) and not (means := places_of(table.headers, named)):
        raise InputError(
            f"{table.name}: has no column {named!r}; {suggest(named, headers.values())}"
        )
    if not named:
        means = [at for at in spare if header_key(headers[at]) in _MEANS]
        means = means or likeliest(table.headers, "quantity", taken.values()) or spare
    if len(means) > 1 or not (means or "0.5" in chosen):
        rivals = listed([headers[at] for at in means] or table.headers)
        raise InputError(
            f"{table.name}: found no one forecast among {rivals}; name it with --forecast-column"
        )
    for at, match in intervals.items():
        if means and match[1] == headers.get(means[0]):
            side = {"lo": -1, "hi": 1, None: 0}[match[2]]
            chosen[str(0.5 + side * float(match[3] or 0) / 200)] = at
    what = f"{table.name}: the number of quantiles"
    require(what, len(_shares(chosen)), MAX_QUANTILES, "keep a few, such as q10, q50 and q90")
    return {"mean": means[0], **chosen} if means else chosen


def _share_of(header: str) -> float | None:
    """The share below the quantile that a header names: 0.9 for "0.9" and for "p90"."""
    if not (match := re.fullmatch(_QUANTILE, header)):
        return None
    fraction, percentage, _ = match.groups()
    return float(fraction.replace(",", ".")) if fraction else float(percentage or 50) / 100


def _shares(names: Iterable[str]) -> list[str]:
    return sorted((name for name in names if name[0].isdigit() and 0 < float(name) < 1), key=float)


def _moments(rows: pl.DataFrame) -> pl.DataFrame:
    """A forecast that only repeats its median, as that of Chronos does, is no mean."""
    mean, std, variance = (
        pl.col(name) if name in rows.columns else pl.lit(None, pl.Float64)
        for name in ("mean", "std", "variance")
    )
    rows = rows.with_columns(mean=mean, variance=pl.coalesce(variance, std**2))
    if not (shares := _shares(rows.columns)):
        return rows
    if shares == ["0.5"]:
        return rows.with_columns(mean=pl.coalesce("mean", "0.5"))
    is_median = rows["mean"].null_count() == rows.height or (
        "0.5" in shares and rows["mean"].equals(rows["0.5"])
    )
    known = rows.select(shares)
    if len(shares) == 1:
        known = known.with_columns(rows["mean"].alias("0.5"))
    implied = pl.concat(
        _implied(known.slice(start, _BATCH), is_median)
        for start in range(0, max(known.height, 1), _BATCH)
    )
    return rows.with_columns(
        mean=pl.coalesce(implied["mean"], "mean") if is_median else "mean",
        variance=pl.coalesce("variance", implied["variance"]),
    )


def _implied(quantiles: pl.DataFrame, from_zero: bool) -> pl.DataFrame:
    """The moments on straight lines through the quantiles against the normal's own."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(_NODES)
    weights /= weights.sum()
    known = np.sort(quantiles.to_numpy(), axis=1)
    scores = np.sort([NormalDist().inv_cdf(float(share)) for share in quantiles.columns])
    right = np.searchsorted(scores, nodes).clip(1, len(scores) - 1)
    along = (nodes - scores[right - 1]) / (scores[right] - scores[right - 1])
    values = known[:, right - 1] * (1 - along) + known[:, right] * along
    values = values.clip(min=0) if from_zero else values
    mean = values @ weights
    variance = (values - mean[:, None]) ** 2 @ weights
    return pl.DataFrame({"mean": mean, "variance": variance}, nan_to_null=True)


def _refuse_negative_spread(name: str, rows: pl.DataFrame) -> None:
    for column in sorted({"std", "variance"} & {*rows.columns}):
        for sku, value in rows.filter(pl.col(column) < 0).select("sku", column).head(1).rows():
            raise InputError(f"{name}: {sku} has a {column} of {value:g}; give 0 or more")


def _refuse_longer_periods(name: str, days: np.ndarray, calendar: Calendar) -> None:
    """A month's total must not pass for one week's."""
    gaps, length = np.diff(days), {"day": 1, "week": 7, "month": 31}[calendar.period]
    if len(gaps) < 2 or (gaps == 28).all():
        return
    for period, steps in ("week", [7]), ("month", [28, 29, 30, 31]):
        if steps[-1] > length and np.isin(gaps, steps).all():
            raise InputError(
                f"{name}: has one forecast a {period}, and a period is a {calendar.period}; give "
                f"--period {period}, or a row for each {calendar.period}"
            )

"""Times in UTC as a clock in another zone shows them."""

import re
from datetime import timedelta

import polars as pl

_OFFSET = r"(?i)(?:UTC|GMT)? ?([-+])(\d\d?)(?::?(\d\d)(?::\d\d)?)?"
# pandas names the zones of dateutil by their files.
_FOLDER = r"^(?:.*zoneinfo/|dateutil/)"


def is_named_zone(zone: str) -> bool:
    """Whether polars knows the zone by this name."""
    if re.fullmatch(_OFFSET, zone):
        return False
    try:
        pl.Series([0], dtype=pl.Datetime("ms", "UTC")).dt.convert_time_zone(zone)
    except pl.exceptions.PolarsError:
        return False
    return True


def on_local_clock(times: pl.Series, zone: str) -> pl.Series | None:
    """The times on the clock of a zone or an offset such as +05:30, or None if it is unknown."""
    # A column with no zone holds UTC here too.
    utc = times.to_physical().cast(pl.Datetime(getattr(times.dtype, "time_unit", "us")))
    zone = re.sub(_FOLDER, "", zone.strip())
    if zone.upper() in ("Z", "UTC"):
        return utc
    if offset := re.fullmatch(_OFFSET, zone):
        ahead = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return utc + (ahead if offset[1] == "+" else -ahead)
    return utc.dt.convert_time_zone(zone) if is_named_zone(zone) else None

"""Writing a plan, as it is or as an ERP's reorder rules. docs/erp.md gives the formats."""

import os
from pathlib import Path

import polars as pl
import polars.selectors as cs

from ssflow.catalogue.write.erp import ERP_RULES
from ssflow.catalogue.write.formats import FORMULA, MAX_SHEET_ROWS, WRITERS
from ssflow.errors import InputError, LimitError, OutputError, suggest
from ssflow.support.files import atomic_write

__all__ = ["FORMATS", "check_output", "write_plan"]

FORMATS = tuple(ERP_RULES)


def check_output(path: str | os.PathLike[str], format: str | None = None) -> None:
    """Refuse, before any planning, an output that could not be written. Creates nothing."""
    target = Path(os.path.realpath(path))
    suffix = Path(path).suffix.lower()
    if format is not None and format not in FORMATS:
        raise InputError(f"--format cannot be {format!r}; {suggest(format, FORMATS)}")
    allowed = list(WRITERS) if format is None else [".csv", ".xlsx"]
    if suffix not in allowed:
        reason = f"{format} imports only these" if format else "the ending chooses the format"
        raise InputError(f"{path}: the name must end in {' or '.join(allowed)}; {reason}")
    try:
        if target.is_dir():
            fault = "it is a folder"
        elif not target.parent.is_dir():
            fault = "its folder does not exist"
        elif not os.access(target if target.exists() else target.parent, os.W_OK):
            fault = "permission denied"
        else:
            return
    except OSError as error:
        fault = str(error.strerror)
    raise OutputError(
        f"{path}: cannot be written ({fault}); name a file in a folder that may be written"
    )


def write_plan(
    plan: pl.DataFrame, path: str | os.PathLike[str], format: str | None = None
) -> tuple[str, ...]:
    """Write the plan whole or not at all, and return warnings for the terminal.

    The ending of `path` chooses CSV, xlsx, Parquet or JSON. With no `format`, every column of
    `plan` is written. An ERP format also reads the columns `minimum` and `multiple`;
    "erpnext" reads `fixed_level`, `fixed_quantity` and `fixed_cost`, and "odoo" reads
    `minmax_reorder_point`, `minmax_order_up_to` and `minmax_cost`. See `erp.py`.
    """
    check_output(path, format)
    frame, warnings = (plan, ()) if format is None else ERP_RULES[format](plan)
    suffix = Path(path).suffix.lower()
    if format and suffix == ".csv" and frame.to_series().str.contains(FORMULA).any():
        warnings += (
            "codes that start like a formula got an apostrophe in front, which the ERP will not "
            "match; write .xlsx to keep them as they are",
        )
    if suffix == ".xlsx" and frame.height > MAX_SHEET_ROWS:
        raise LimitError(
            f"{path}: a sheet holds {MAX_SHEET_ROWS:,} items and the plan has {frame.height:,}; "
            "write .csv or .parquet"
        )
    # Neither JSON nor a sheet can hold NaN or infinity.
    frame = frame.with_columns(pl.when(cs.float().is_finite()).then(cs.float()))
    with atomic_write(path) as scratch:
        try:
            WRITERS[suffix](frame, scratch)
        except (Exception, pl.exceptions.PanicException) as error:
            # The libraries wrap a full disk in errors of their own.
            raise OSError(0, getattr(error, "strerror", None) or str(error)) from error
    return warnings

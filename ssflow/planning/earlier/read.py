"""An earlier plan, of any release and in any of its formats."""

import json
import os
from pathlib import Path

import polars as pl

from ssflow.errors import InputError
from ssflow.ingest.columns.codes import KEYS, item_codes, locations_in
from ssflow.tables import (
    COMPLETE,
    Source,
    TableOptions,
    Wanted,
    as_text,
    decide_marks,
    gather_evidence,
    number_cells,
    open_table,
    parse_numbers,
    read_bytes,
)

_NEEDED = ("sku", "reorder_point", "order_up_to")
FIGURES = (
    *("reorder_point", "order_up_to", "cost", "mean", "variance", "sold", "lead_time", "cover"),
    *("stock_value", "review"),
)


def read_plan(source: Source) -> pl.DataFrame:
    """An earlier plan's keys and `FIGURES`. A figure that the file lacks is null."""
    name = "--previous"
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".json":
        name, source = os.fspath(source), _from_json(Path(source))
    wanted = Wanted(
        name, lambda row: COMPLETE * ({*_NEEDED} <= {*map(_key, row)}), None, "--previous"
    )
    table = open_table(source, TableOptions(), wanted)
    places = {_key(header): place for place, header in enumerate(table.headers)}
    if lacking := [each for each in _NEEDED if each not in places]:
        raise InputError(
            f"{table.name}: has no {lacking[0]} column; --previous takes a plan that ssflow "
            "wrote without --format"
        )
    present = {name: places[name] for name in FIGURES if name in places}
    evidence = {name: gather_evidence(table, place) for name, place in present.items()}
    marks, _ = decide_marks(evidence, None, table.usual_decimal or ".")
    figures = dict.fromkeys(FIGURES, pl.lit(None, pl.Float64))
    for name, place in present.items():
        values = parse_numbers(number_cells(table, place), marks[name])
        for row in (~values.is_finite()).arg_true().head(1):
            cell = as_text(table.column(place))[row]
            raise InputError(
                f"{table.name}, row {table.rows()[row]}: {name} is {cell!r}; write a number"
            )
        figures[name] = pl.lit(values)
    where = locations_in(table, places["location"]) if "location" in places else pl.lit("")
    plan = pl.DataFrame([item_codes(table, places["sku"])]).with_columns(location=where, **figures)
    # A total that someone added below has no status.
    is_item = as_text(table.column(places["status"])).is_not_null() if "status" in places else True
    plan = plan.filter(is_item).drop_nulls("sku")
    for sku in plan.filter(plan.select(KEYS).is_duplicated())["sku"].head(1):
        raise InputError(f"{table.name}: has two rows for {sku!r}; keep one")
    return plan


def _key(header: str) -> str:
    return "_".join(header.lower().replace("_", " ").split())


def _from_json(path: Path) -> pl.DataFrame:
    data = read_bytes(str(path))
    try:
        rows = json.loads(data)
        names = [name for name in (*KEYS, *FIGURES) if name in rows[0]]
        return pl.DataFrame({name: [row[name] for row in rows] for name in names}, strict=False)
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError(f"{path}: is not a plan; give one that -o wrote") from None

"""The planner's overrides: a min, a max or an order for some items, until a date."""

import operator
from calendar import monthrange
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import reduce

import polars as pl

from ssflow.errors import InputError
from ssflow.ingest.columns.codes import (
    UNCODED,
    count_reasons,
    itemless_rows,
    mangled_codes,
    row_keys,
)
from ssflow.ingest.columns.headers import choose_columns, present, purposes_in
from ssflow.ingest.columns.vocabulary import NAMES
from ssflow.ingest.dated.table import days_in, refuse_problems
from ssflow.ingest.options import ReadOptions
from ssflow.model import Ledger
from ssflow.support.limits import MAX_QUANTITY
from ssflow.tables import (
    COMPLETE,
    ParsedDate,
    Source,
    Table,
    Wanted,
    decide_marks,
    gather_evidence,
    listed,
    numbers_in,
    open_parts,
    words,
)

#: What an override can fix.
FIGURES = ("min", "max", "order")
#: The headers of each column, without spaces, in tiers from the surest to the least sure.
_HEADERS = {
    "min": ("min minimum minimo mindestbestand " + " ".join(sorted(NAMES["min"][0])),),
    "max": ("max hochstbestand " + " ".join(sorted(NAMES["max"][0])),),
    "order": (
        "order ordernow ordertoday todaysorder toorder buy tobuy buynow purchase pedido commande "
        "bestellmenge",
        "qty quantity cantidad menge quantite",
    ),
    "until": (
        "until till through thru validuntil validto validthrough validtill effectiveto "
        "effectiveuntil end ends expires expireson expiry expiration hasta validohasta bis "
        "gultigbis jusquau",
        "to",
    ),
    "reason": (
        "reason why justification motivo grund motif raison",
        "comment comments note notes remark remarks",
    ),
}
#: Words that mark a column as the planner's own, beside one that has the plan's figure.
_MARKS = {"new", "override", "overridden", "manual", "fixed", "my", "planner", "planners"}
#: Words that add nothing to a header.
_FILLERS = {"qty", "quantity", "units", "level", "date"}
_NOTHING = "no min, max or order"


@dataclass(frozen=True, eq=False)
class Overrides:
    """The `rows` of the table that fix something.

    Each has its keys, the `FIGURES`, the last day `until` which it holds, its `reason`, and the
    `place` that names its file and its row.
    """

    rows: pl.DataFrame
    ledger: Ledger


def read_overrides(source: Source, options: ReadOptions) -> Overrides:
    """Read the table, and refuse any cell that cannot be read."""
    wanted = Wanted("the table of --overrides", _score, None, "--overrides")
    parts = [_read(table, options) for table in open_parts(source, options, wanted)]
    ledger = reduce(operator.add, (part.ledger for part in parts))
    return Overrides(pl.concat(part.rows for part in parts), ledger)


def _score(row: Sequence[str]) -> int:
    has_item = "sku" in purposes_in(row, {})
    has_figure = any(_rank(header, name) for header in row for name in FIGURES)
    return COMPLETE if has_item and has_figure else has_item + has_figure


def _rank(header: str, name: str) -> int:
    """Return how surely a header names a column: 0 is not at all, and higher is surer."""
    parts = words(header.partition("(")[0][:200])
    plain = [word for word in parts if word not in _MARKS]
    keys = {"".join(plain), "".join(word for word in plain if word not in _FILLERS)}
    # A column of the levels that are in use today stands beside the overrides, and is not one.
    if "current" in parts:
        return 0
    for tier, spellings in enumerate(_HEADERS[name]):
        if keys & {*spellings.split()}:
            return 2 - tier + 2 * (plain != parts)
    return 0


def _places(table: Table, options: ReadOptions) -> dict[str, int]:
    headers = table.headers
    named = present(options.headers_for("sku", "location"), headers)
    keys = "sku", "location"
    places = choose_columns(table.name, headers, keys, named, by_location=options.by_location)
    for name in _HEADERS:
        ranks = [_rank(text, name) * (at not in places.values()) for at, text in enumerate(headers)]
        best = [at for at, rank in enumerate(ranks) if rank == max(ranks) > 0]
        if len(best) > 1 and name != "reason":
            rivals = listed([headers[at].strip() for at in best])
            raise InputError(
                f"{table.name}: the columns {rivals} could each be the {name}; rename or delete one"
            )
        if best:
            places[name] = best[0]
    if "sku" not in places or not places.keys() & {*FIGURES}:
        raise InputError(
            f"{table.name}: --overrides needs a column of items, and one of min, max or order, but "
            f"it has {listed(headers)}; head them 'sku', and 'min', 'max' or 'order'"
        )
    return places


def _read(table: Table, options: ReadOptions) -> Overrides:
    places = _places(table, options)
    keys = row_keys(table, places)
    aside = itemless_rows(table, places["sku"], keys["sku"])
    refuse_problems(table.spill_problems(), aside)
    refuse_problems(mangled_codes(table, places["sku"], keys["sku"]), aside)
    figures, on_figures = _figures(table, places, aside, options)
    is_blank = figures.select(pl.all_horizontal(pl.all().is_null())).to_series()
    is_uncoded = (aside == UNCODED).fill_null(False) & ~is_blank
    for problem in table.problems(places["sku"], is_uncoded, "name the item").drop_nulls().head(1):
        raise InputError(problem)
    aside = aside.fill_null(pl.select(pl.when(is_blank).then(pl.lit(_NOTHING))).to_series())

    until, on_dates = pl.lit(None, pl.Date), tuple[str, ...]()
    if "until" in places:
        texts = table.days(places["until"])
        undated = aside.fill_null(pl.select(pl.when(texts.is_null()).then(pl.lit(""))).to_series())
        _, stamps, on_dates = days_in(table, places["until"], undated, options)
        ends = {text: _last_day(stamp) for text, stamp in stamps.items()} | {"": None}
        until = pl.lit(texts.replace_strict(ends, default=None, return_dtype=pl.Date))
    reason = pl.lit(table.texts(places["reason"]) if "reason" in places else None, pl.String)
    rows = keys.with_columns(
        *figures,
        until=until,
        reason=reason.str.replace_all(r"\s+", " "),
        place=f"{table.name}, row " + table.rows().cast(pl.String),
    )

    unused = [text.strip() for at, text in enumerate(table.headers) if at not in places.values()]
    on_columns = [f"columns not used: {listed([*filter(None, unused)])}"] * any(unused)
    taken = {name: table.headers[at].strip() for name, at in places.items()}
    ledger = Ledger(table.name, taken, aside.null_count(), count_reasons(aside))
    said = *table.warnings, *on_columns, *on_figures, *on_dates
    return Overrides(rows.filter(aside.is_null()), replace(ledger, warnings=said))


def _figures(
    table: Table, places: dict[str, int], aside: pl.Series, options: ReadOptions
) -> tuple[pl.DataFrame, tuple[str, ...]]:
    """Return each row's `FIGURES` as whole numbers, and what was assumed in reading them."""
    given = {name: places[name] for name in FIGURES if name in places}
    evidence = {name: gather_evidence(table, at) for name, at in given.items()}
    marks, warnings = decide_marks(evidence, options.decimal, table.usual_decimal)
    figures = dict.fromkeys(FIGURES, pl.repeat(None, len(aside), dtype=pl.Float64, eager=True))
    for name, at in given.items():
        figures[name] = values = numbers_in(table, at, marks[name])
        # Only a min may be below 0, where customers wait.
        lowest = -MAX_QUANTITY if name == "min" else 0
        is_sound = (values % 1 == 0) & (values >= lowest) & (values < MAX_QUANTITY)
        remedy = "write a whole number of units" + ", from 0 up" * (not lowest)
        problems = table.problems(at, ~is_sound.fill_null(True), f"{remedy}, or leave it empty")
        refuse_problems(problems, aside)
    return pl.DataFrame(figures), warnings


def _last_day(stamp: ParsedDate) -> date:
    """Return the last day of the day, the week or the month that a cell names."""
    if stamp.span == "month":
        return stamp.day.replace(day=monthrange(stamp.day.year, stamp.day.month)[1])
    return stamp.day + timedelta(days=6 * (stamp.span == "week"))

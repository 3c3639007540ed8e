"""The columns of an item table that tell each item's life: its start, its end and its successor."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from ssflow.errors import InputError
from ssflow.ingest.columns.codes import KEYS, item_codes
from ssflow.ingest.columns.headers import tier_of
from ssflow.ingest.columns.statuses import NOT_GIVEN, Question, Status, question_of, status_of
from ssflow.tables import DateOrder, Table, decide_dates, header_key, listed

LINKS = ("replaced_by", "like")
#: `stopped` quotes the cell that makes an item inactive. `is_new` is true under a status such as
#: New, and false under one that is not known.
LIFE_COLUMNS = {
    "stopped": pl.String,
    "end_of_life": pl.Date,
    "is_new": pl.Boolean,
    "launched": pl.Date,
    **dict.fromkeys(LINKS, pl.String),
}
_OF_A_PLAN = ("ok", "no-demand", "error")
_NO_LINK = r"(?i)^(?:0|no|false)$"
#: Systems write a date outside these where there is none. ERPNext's is 2099-12-31.
_EARLIEST, _LATEST = date(1970, 1, 2), date(2098, 12, 31)
#: This is what 2099-12-31 becomes when its year is written with two digits.
_SHORT_NEVER = date(1999, 12, 31)


@dataclass(eq=False)
class Lives:
    """Those `LIFE_COLUMNS` that a table tells, with a cell for each of its rows."""

    columns: dict[str, pl.Series] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def status_places(table: Table, places: Mapping[str, int], named: Mapping[str, str]) -> list[int]:
    """Returns the column that is named for `active`, or else every one with a name of it."""
    if "active" in named:
        return [places["active"]] if "active" in places else []
    taken = {place for purpose, place in places.items() if purpose != "active"}
    return [
        place
        for place, header in enumerate(table.headers)
        if place not in taken and tier_of(header, "active") is not None and is_own(header)
        if not _is_of_a_plan(table.texts(place).drop_nulls())
    ]


def is_own(header: str) -> bool:
    """Says whether a header is about the item itself, as "Vendors/Name" is not."""
    return header.rpartition("/")[0].strip().lower() in ("", "product", "product template")


def _is_of_a_plan(statuses: pl.Series) -> bool:
    return len(statuses) > 0 and statuses.is_in(_OF_A_PLAN).all()


def read_lives(
    table: Table,
    places: Mapping[str, int],
    statuses: Sequence[int],
    is_item: pl.Series,
    order: DateOrder | None,
) -> Lives:
    """Reads the links, the launch date and the columns at `statuses`, in the rows of items."""
    lives = Lives()
    for name in LINKS:
        if name in places:
            codes = item_codes(table, places[name])
            is_blank = codes.str.contains(NOT_GIVEN) | codes.str.contains(_NO_LINK)
            lives.columns[name] = codes.set(is_blank.fill_null(False), None)
    if "launched" in places:
        cells = _filled(table.days(places["launched"]), is_item)
        try:
            lives.columns["launched"] = _dates(table, cells, order, lives.warnings)
        except InputError as error:
            header = table.headers[places["launched"]].strip()
            lives.warnings.append(f"{header!r} was not used ({error})")
    if statuses:
        each = [
            _status(table, at, places["sku"], is_item, order, lives.warnings) for at in statuses
        ]
        lives.columns |= pl.select(
            stopped=pl.coalesce(one["stopped"] for one in each),
            end_of_life=pl.min_horizontal(
                one["end_of_life"].alias(str(n)) for n, one in enumerate(each)
            ),
            is_new=pl.coalesce(one["is_new"] for one in each),
        ).to_dict()
    return lives


def _status(
    table: Table, place: int, sku: int, is_item: pl.Series, order: DateOrder | None, said: list[str]
) -> pl.DataFrame:
    """Returns `stopped`, `end_of_life` and `is_new` as one column tells them."""
    header = table.headers[place].strip()
    question, cells = question_of(header), _filled(table.days(place), is_item)
    cells = of_the_product(table, cells)
    if question is Question.IS_ACTIVE and (blanks := (cells.is_null() & is_item).sum()):
        cells = _with_blanks_read(table.headers[sku], header, cells, int(blanks), said)
    found: dict[Status, list[str]] = {status: [] for status in Status}
    for cell in cells.drop_nulls().unique().sort():
        found[status_of(cell, question)].append(cell)

    def has(status: Status) -> pl.Series:
        return cells.is_in(pl.Series(found[status], dtype=pl.String).implode()) & is_item

    if unknown := has(Status.UNKNOWN).sum():
        said.append(
            f"{header!r} has words that are not known, so their {unknown:,} row(s) were taken as "
            f"ACTIVE: {listed(found[Status.UNKNOWN])}; write Discontinued where an item is no "
            "longer bought"
        )
    days = pl.select(pl.when(has(Status.DATE)).then(cells)).to_series()
    return pl.select(
        stopped=pl.when(has(Status.INACTIVE)).then(f"its {header} is " + cells),
        end_of_life=_dates(table, days, order, said),
        is_new=pl.when(has(Status.NEW)).then(True).when(has(Status.UNKNOWN)).then(False),
    )


def of_the_product(table: Table, cells: pl.Series) -> pl.Series:
    """Fills a column down over a product's variants, which Shopify lists under one handle."""
    keys = [header_key(header) for header in table.headers]
    if "handle" not in keys:
        return cells
    handle = pl.col("handle")
    shared = pl.when(handle.is_not_null()).then(pl.col("cell").forward_fill().over(handle))
    frame = pl.DataFrame({"cell": cells, "handle": table.texts(keys.index("handle"))})
    return frame.select(pl.coalesce("cell", shared)).to_series()


def _with_blanks_read(
    sku_header: str, header: str, cells: pl.Series, blanks: int, said: list[str]
) -> pl.Series:
    """Reads the empty cells of a column that otherwise says only True. Odoo's are False."""
    if cells.drop_nulls().str.to_lowercase().unique().to_list() != ["true"]:
        return cells
    if header_key(sku_header) in ("internalreference", "defaultcode"):
        said.append(
            f"{blanks:,} empty cell(s) of {header!r} were read as False, as Odoo means them"
        )
        return cells.fill_null("False")
    said.append(f"{blanks:,} empty cell(s) of {header!r} were taken as ACTIVE; write False if not")
    return cells


def _filled(cells: pl.Series, is_item: pl.Series) -> pl.Series:
    return pl.select(pl.when(is_item & ~cells.str.contains(NOT_GIVEN)).then(cells)).to_series()


def _dates(table: Table, cells: pl.Series, order: DateOrder | None, said: list[str]) -> pl.Series:
    """Returns the day that each cell names, or null if it names none or stands for "never"."""
    rows = pl.DataFrame({"text": cells, "row": table.rows()}).drop_nulls()
    firsts = rows.unique("text", keep="first", maintain_order=True).rows()
    seen = {text: f"{table.name}, row {row}" for text, row in firsts}
    stamps, warnings = decide_dates(seen, order, None)
    said += warnings
    days = {
        text: stamp.day
        for text, stamp in stamps.items()
        if _EARLIEST <= stamp.day <= _LATEST and stamp.day != _SHORT_NEVER
    }
    texts, found = pl.Series([*days], dtype=pl.String), pl.Series([*days.values()], dtype=pl.Date)
    return cells.replace_strict(texts, found, default=None, return_dtype=pl.Date)


def with_lives(
    name: str, frame: pl.DataFrame, rows: pl.DataFrame, by_location: bool
) -> pl.DataFrame:
    """Gives each item of `frame` the life that its `rows` in the table of this `name` tell.

    Any of an item's rows for one location can end its life there. Planned as a whole, it lives for
    as long as it does at any location.
    """
    present = [each for each in LIFE_COLUMNS if each in rows.columns]
    if {*present} <= {*frame.columns}:
        return frame
    keys = KEYS if by_location else KEYS[:1]
    lives = rows.group_by(KEYS).agg(
        pl.col(present).exclude("is_new").min(), pl.col("^is_new$").max()
    )
    if not by_location:
        merges = {each: pl.min(each) for each in present}
        if "stopped" in present:
            goes_on = pl.col("stopped").is_null()
            ends = pl.col("end_of_life").filter(goes_on)
            merges["stopped"] = pl.when(~goes_on.any()).then(pl.min("stopped"))
            merges["end_of_life"] = pl.when(~ends.has_nulls()).then(ends.max())
        lives = lives.group_by(keys).agg(**merges)
    frame = frame.drop(present, strict=False).join(lives, keys, "left", maintain_order="left")
    if "replaced_by" not in present:
        return frame
    last = rows.group_by(keys).agg(other=pl.max("replaced_by"))
    clash = pl.format(
        "{}: its rows name both {} and {} as its successor; keep one",
        pl.lit(name),
        "replaced_by",
        "other",
    )
    problem = pl.coalesce("problem", pl.when(pl.col("other") != pl.col("replaced_by")).then(clash))
    frame = frame.join(last, keys, "left", maintain_order="left")
    return frame.with_columns(problem=problem).drop("other")

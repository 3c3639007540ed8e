"""`--in-stock` and `--open-orders`: when there was nothing to sell, and what is on its way."""

from collections.abc import Mapping, Sequence

import polars as pl

from ssflow.errors import InputError
from ssflow.ingest.columns.codes import KEYS
from ssflow.ingest.columns.headers import likeliest
from ssflow.ingest.columns.stocked import out_of_stock
from ssflow.ingest.dated.table import DUE, Dated, Kind, Values, numbers, read_dated
from ssflow.ingest.demand.labels import label_of
from ssflow.ingest.demand.meanings import says_cancelled
from ssflow.ingest.options import ReadOptions
from ssflow.ingest.periods.calendar import Calendar
from ssflow.support.limits import MAX_LEAD_TIME, MAX_QUANTITY
from ssflow.tables import Source, Table, header_key, listed

_STILL_DUE = ("open", "remaining", "outstanding", "pending", "balance")
_ALREADY_COME = ("received", "delivered")
#: Under a header with one of these, a date is the day on which the order was placed.
_PLACED = (
    *("order", "placed", "creat", "podate", "purchase", "document", "posting", "transaction"),
    *("issue", "bestell", "beleg", "pedido", "commande", "ordine"),
)
#: A header with one of these is of the day that goods come, even if it names the order too.
_COMING = (*DUE, "ship", "liefer", "entrega", "livraison", "consegna", "prevu", "previst")


def read_in_stock(source: Source, options: ReadOptions, calendar: Calendar) -> Dated:
    """Rows with the `value`: the share of a period of the sales that had no stock."""

    def choose(table: Table, taken: Mapping[str, int]) -> dict[str, int]:
        return {"value": _one(table, taken, "--in-stock", "in_stock", "quantity")}

    def flags(table: Table, places: Sequence[int], _: ReadOptions) -> Values:
        return {place: out_of_stock(table, place) for place in places}, ()

    found = read_dated(source, Kind("--in-stock", choose, flags), options, calendar)
    within = found.rows.filter(pl.col("period").is_between(0, calendar.count - 1))
    if within.is_empty():
        span = f"{calendar.label(0)} to {calendar.label(calendar.count - 1)}"
        raise InputError(
            f"{found.ledger.source}: has no date from {span}, as the sales do; check its dates"
        )
    found = found.noting(within, "outside the periods of the sales")
    keys = KEYS if options.by_location else KEYS[:1]
    shares = within.group_by(*keys, "period").agg(pl.mean("value")).filter(pl.col("value") > 0)
    shares = shares if options.by_location else shares.with_columns(location=pl.lit(""))
    return Dated(shares, found.ledger, calendar)


def read_open_orders(source: Source, options: ReadOptions, calendar: Calendar) -> Dated:
    """Rows with each order's `value` and `period`, which counts from the first that is to come.

    `is_placed` says that the date is the day on which the order was placed, and no due date.
    """

    def choose(table: Table, taken: Mapping[str, int]) -> dict[str, int]:
        due = [at for at, text in enumerate(table.headers) if _names_units(text, _STILL_DUE)]
        if len(due) == 1:
            return {"value": due[0]}
        return {"value": _one(table, taken, "--open-orders", "quantity", "on_order")}

    found = read_dated(source, Kind("--open-orders", choose, _units_due), options, calendar)
    rows = found.rows.with_columns(pl.col("period") - calendar.count).filter(pl.col("value") != 0)
    wrong = rows.filter(
        ~pl.col("value").is_between(0, MAX_QUANTITY) | (pl.col("period") > MAX_LEAD_TIME)
    )
    for sku, units, period in wrong.select("sku", "value", "period").head(1).rows():
        raise InputError(
            f"{found.ledger.source}: {sku} has {units:g} units due in {period:,} periods; "
            f"give 0 to {MAX_QUANTITY:,} units, due within {MAX_LEAD_TIME:,}"
        )
    header, said = found.ledger.columns.get("date", ""), []
    key = header_key(header)
    is_due = any(word in key for word in _COMING)
    if is_placed := not is_due and any(word in key for word in _PLACED):
        said.append(
            f"{header!r} is the day of ordering, so each order is taken to be due a lead time "
            "after it; if these are due dates, head the column 'due date'"
        )
    elif late := (rows["period"] < 0).sum():
        past = "within the sales" if calendar.count else "before the forecast"
        said.append(
            f"{late:,} open order(s) are dated {past}, and are taken to arrive now unless they are "
            "long overdue"
        )
        if header and not is_due and late == rows.height:
            said[-1] += f"; if {header!r} is the day of ordering, head it 'order date'"
    return found.noting(rows.with_columns(is_placed=is_placed), "no quantity", *said)


def _units_due(table: Table, places: Sequence[int], options: ReadOptions) -> Values:
    """A cancelled order has none. Whether others have come already, the user is left to say."""
    values, said = numbers(table, places, options)
    others = {at: text.strip() for at, text in enumerate(table.headers) if at not in places}
    labels = {at: label for at, text in others.items() if (label := label_of(text))}
    for at in (at for at, label in labels.items() if label.purpose == "status"):
        statuses = table.texts(at).fill_null("")
        if cancelled := [each for each in statuses.unique() if says_cancelled(each)]:
            is_cancelled = statuses.is_in(cancelled)
            values = {place: each.set(is_cancelled, None) for place, each in values.items()}
            said += (f"{is_cancelled.sum():,} cancelled order(s) were left out",)
    come = [text for text in others.values() if _names_units(text, _ALREADY_COME)]
    if come and not _names_units(table.headers[places[0]], _STILL_DUE):
        said += (
            f"{listed(come)} was NOT taken off, so each order counts in full; give what is still "
            "to come in a column 'open qty'",
        )
    return values, said


def _names_units(header: str, kinds: tuple[str, ...]) -> bool:
    """Whether a header starts or ends with one of these words, and is of no money or date."""
    key = header_key(header)
    is_of_kind = key.startswith(kinds) or key.endswith(kinds)
    return is_of_kind and not any(word in key for word in ("value", "amount", "date"))


def _one(table: Table, taken: Mapping[str, int], flag: str, *purposes: str) -> int:
    """The column that is named for one of these purposes, or else the only other."""
    named = (likeliest(table.headers, purpose, taken.values()) for purpose in purposes)
    others = [
        at for at, text in enumerate(table.headers) if text.strip() and at not in taken.values()
    ]
    if len(places := next(filter(None, named), others)) != 1:
        rivals = listed([table.headers[at] for at in places] or table.headers)
        raise InputError(
            f"{table.name}: {flag} needs one column of {rivals}; head it {purposes[0]!r}"
        )
    return places[0]

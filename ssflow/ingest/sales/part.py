"""Step 1: one part of a sales table with its columns known, and a census of its lines."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import polars as pl

from ssflow.ingest.columns.codes import item_codes, locations_in
from ssflow.ingest.columns.headers import tier_of
from ssflow.ingest.columns.measures import row_measures
from ssflow.ingest.columns.sales import (
    SalesColumns,
    choose_sales_columns,
    quantity_places,
    sales_headers,
    score_sales_header,
)
from ssflow.ingest.columns.systems import recognise
from ssflow.ingest.demand.labels import (
    Census,
    Label,
    ask_system,
    count_kinds,
    find_labels,
    line_kinds,
)
from ssflow.ingest.demand.meanings import Meaning
from ssflow.ingest.demand.rules import LineRules
from ssflow.ingest.demand.units import looks_like_units
from ssflow.ingest.demand.where import LEFT_OUT, dropped, places_for
from ssflow.ingest.options import Condition, ReadOptions
from ssflow.ingest.sales.grouped import (
    HEADING,
    codes_from_headings,
    fill_codes_down,
    fill_locations_down,
    fill_orders,
)
from ssflow.ingest.sales.reshape import codes_from_names, turned, with_unit_quantities
from ssflow.plugin.base import Importer
from ssflow.tables import (
    TOTAL,
    DecimalMark,
    Part,
    Source,
    Table,
    Wanted,
    as_text,
    numbers_in,
    open_table,
)


@dataclass(frozen=True, eq=False)
class SalesPart:
    """By row: its `codes`, its `kinds`, and why it is `skipped` whatever its kind, or null."""

    table: Table
    columns: SalesColumns
    labels: Mapping[int, Label]
    codes: pl.Series
    kinds: pl.Series
    measures: pl.Series | None
    skipped: pl.Series
    filtered: Mapping[Condition, int]
    matched: frozenset[tuple[str, str]]

    def numbers(self, purpose: str, marks: Mapping[str, DecimalMark]) -> pl.Series:
        """The column for a purpose, with null where it holds no number or there is none."""
        if (place := self.columns.places.get(purpose)) is None:
            return pl.repeat(None, len(self.codes), dtype=pl.Float64, eager=True)
        return numbers_in(self.table, place, marks.get(purpose, "."), dash=0).fill_nan(None)

    def signed(self, quantity: pl.Series, marks: Mapping[str, DecimalMark]) -> pl.Series:
        """What was sold less what came back, or in a ledger what comes in less what goes out."""
        if "taken_back" in self.columns.places:
            back = self.numbers("taken_back", marks).abs()
            return (quantity - back.fill_null(0)).zip_with(quantity >= 0, quantity).fill_null(-back)
        if "inflow" not in self.columns.places:
            return quantity
        inflow = self.numbers("inflow", marks).abs()
        return (inflow.fill_null(0) - quantity.abs()).fill_null(inflow)

    def money(self) -> pl.Series:
        """The lower of a line's price and its total. Only its sign is of use."""
        return pl.select(
            pl.min_horizontal(self.numbers("price", {}), self.numbers("total", {}))
        ).to_series()


def load_part(source: Source, options: ReadOptions, systems: Sequence[type[Importer]]) -> SalesPart:
    """Open one of `list_parts(source)` as a sales table."""
    score = partial(score_sales_header, options, systems)
    summed = partial(quantity_places, options, systems)
    wanted = Wanted("the sales", score, options.sheet, "--sheet", summed)
    table = open_table(source, options, wanted)
    system = recognise(table.headers, systems, options.source)
    named, headings = sales_headers(options, system, table.headers), None
    if isinstance(source, Part):
        # The rows of a folder have no order, so none is "above" another.
        table = replace(table, whole=str(source.folder))
    else:
        table, headings = codes_from_headings(table, named)
        if (wide := turned(table, named)) is not table:
            table, named = wide, {}
    table, named = with_unit_quantities(table, named)
    columns = choose_sales_columns(table, system, named, options.by_location)
    table = codes_from_names(table, columns.places)
    if table.whole is None:
        table = fill_codes_down(table, columns)
        columns = _without_lookalikes(table, columns)
    spare, filtered = columns.spare, places_for(table, options.conditions)
    spare += [columns.places["order"]] if "order" in columns.places else []
    labels = {} if columns.periods else find_labels(table, spare, options.line_column, system)
    site = [columns.places["location"]] if "location" in columns.places else []
    if not columns.periods:
        table = fill_orders(table, columns, [*labels, *filtered.values(), *site])
    if site and table.whole is None:
        table = fill_locations_down(table, *site)
    measures = row_measures(table, columns)
    fails, matched = dropped(table, filtered)
    is_heading = pl.lit(False if headings is None else headings)
    reason = pl.when(is_heading).then(pl.lit(HEADING)).when(fails).then(pl.lit(LEFT_OUT))
    skipped = pl.select(reason).to_series()
    codes, kinds = item_codes(table, columns.places["sku"]), line_kinds(table, labels, measures)
    return SalesPart(table, columns, labels, codes, kinds, measures, skipped, filtered, matched)


def take_census(part: SalesPart, options: ReadOptions) -> Census:
    """A wide table counts a line for each cell."""
    table, labels = part.table, tuple(part.labels.values())
    counts = part.codes.is_not_null() & part.skipped.is_null()
    counts &= ~part.codes.str.contains(f"{TOTAL}|(?i:^total )").fill_null(False)
    mark = options.decimal or table.usual_decimal or "."
    quantities = [
        part.signed(numbers_in(table, place, mark).fill_nan(None), {})
        for place in part.columns.periods or [part.columns.places["quantity"]]
    ]
    money = part.money()
    lines = pl.concat(
        pl.DataFrame({"kind": part.kinds, "quantity": each, "money": money}).filter(counts)
        for each in quantities
    )
    name = table.whole or table.name
    kinds = count_kinds(name, lines)
    told = ask_system(part.columns.system, labels, kinds)
    rows, has_inflow = table.cells.height, "inflow" in part.columns.places
    return Census(name, table.headers, rows, labels, kinds, told, part.matched, has_inflow)


def line_locations(part: SalesPart, rules: LineRules) -> pl.Series | None:
    """Where each line was sold. In a table of moves, that is the end that is not the customer."""
    if "location" in part.columns.places:
        return locations_in(part.table, part.columns.places["location"])
    ends = {label.purpose: place for place, label in reversed([*part.labels.items()])}
    if not ({"source", "destination"} <= ends.keys() and rules.has_moves):
        return None
    source, destination = (locations_in(part.table, ends[end]) for end in ("source", "destination"))
    returns = [kind for kind, verdict in rules.verdicts.items() if verdict == Meaning.RETURN]
    own = destination.zip_with(part.kinds.is_in(returns), source)
    # WH/Stock/Shelf 1 is a shelf in WH/Stock.
    return own.str.replace(r"^([^/]+/[^/]+)/.*", "${1}")


def _without_lookalikes(table: Table, columns: SalesColumns) -> SalesColumns:
    """Without the columns whose values show that their header meant something else."""
    places = dict(columns.places)
    for purpose in {"unit", "location"} & places.keys() - columns.named.keys():
        cells = table.column(places[purpose])
        values = as_text(cells.unique()).drop_nulls().head(1_000)
        is_vague = purpose == "unit" and tier_of(table.headers[places["unit"]], "unit")
        if values.is_empty() or (is_vague and not looks_like_units(values)):
            del places[purpose]
    return replace(columns, places=places)

"""What each kind of line counts as, decided once for the whole file from its census."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from ssflow.errors import InputError
from ssflow.ingest.columns.headers import places_of
from ssflow.ingest.columns.measures import other_measures
from ssflow.ingest.demand.columns import Meanings, column_meanings
from ssflow.ingest.demand.labels import Census, Count, Label, added, by_value, values_of
from ssflow.ingest.demand.meanings import Meaning as M
from ssflow.ingest.demand.meanings import says_inward
from ssflow.ingest.demand.where import as_option, on_unmatched
from ssflow.ingest.options import ReadOptions
from ssflow.tables import MOST_LISTED

OTHER_MEASURE, INFLOW = "another measure than units sold", "stock coming in"
#: Lines of no known type count too, and go by their sign.
_COUNTING: tuple[str, ...] = (M.OK, M.SALE, M.RETURN)
#: Returns are a small share of lines, and issues most of a ledger's. In between, nobody can tell.
_FEW_NEGATIVE, _MANY_NEGATIVE, _MOST_NEGATIVE = 0.25, 0.4, 2 / 3
#: In a shorter file, such shares come about by chance.
_FEWEST_NEGATIVE = 6


@dataclass(frozen=True)
class LineRules:
    """`verdicts` has "ok", "sale", "return" or the reason to leave it out, for each kind of line.

    `is_ledger` says that what goes out is negative. `credits` says that a negative amount of money
    marks a return, and `has_moves` that lines go from the firm's own places to customers.
    """

    verdicts: Mapping[str, str]
    is_ledger: bool
    credits: bool
    has_moves: bool
    warnings: tuple[str, ...]
    readings: tuple[str, ...]

    def apply(self, kinds: pl.Series, quantity: pl.Series, money: pl.Series) -> pl.DataFrame:
        """Each line's `quantity`, negative if it `is_return`, and why it is set `aside`."""
        # Polars would take a member of an enum for a column of that enum.
        ok, sale, back = counting = [str(each) for each in _COUNTING]
        verdict = pl.lit(kinds.replace_strict({"": ok, **self.verdicts}, default=ok))
        signed = pl.lit(-quantity if self.is_ledger else quantity)
        credited = (pl.lit(money) < 0) & (signed > 0) & self.credits
        is_return = (verdict == back) | credited.fill_null(False)
        is_return |= ((verdict == sale) & (signed < 0)).fill_null(False)
        return pl.select(
            quantity=pl.when(is_return).then(-signed.abs()).otherwise(signed),
            is_return=is_return,
            aside=pl.when(~verdict.is_in(counting))
            .then(verdict)
            .when((verdict == ok) & (signed < 0) & self.is_ledger)
            .then(pl.lit(INFLOW)),
        )


def decide_rules(census: Census, options: ReadOptions) -> LineRules:
    """A file with no demand in it is refused."""
    columns = [column_meanings(census, place) for place in range(len(census.labels))]
    meanings = [each for each, _ in columns]
    verdicts, unknown = _verdicts(census, meanings, options)
    warnings = [
        *on_unmatched(options.conditions, census.matched),
        *_on_unknown(census, verdicts, unknown),
    ]
    for label, (_, doubts) in zip(census.labels, columns, strict=True):
        is_settled = any(places_of([label.header], each.column) for each in options.conditions)
        warnings += () if is_settled else doubts
    sales, untyped = _total(census, verdicts, M.SALE), _total(census, verdicts, M.OK)
    lines, credited = sales.lines + untyped.lines, sales.credited + untyped.credited
    if options.conditions and not census.kinds:
        lack = next(iter(warnings), "--where leaves no line with a quantity")
        raise InputError(f"{census.name}: {lack}")
    if census.kinds and not lines:
        raise InputError(_no_demand(census, verdicts, meanings))
    if census.has_inflow or options.demand_sign:
        is_ledger = census.has_inflow or options.demand_sign == "negative"
    elif sales.lines:
        is_ledger = 2 * sales.negative > sales.lines
    else:
        is_ledger, doubts = _guess_sign(census.name, untyped)
        warnings += doubts
    credits = not is_ledger and 2 * credited < lines
    if credits and credited >= max(_FEWEST_NEGATIVE, _FEW_NEGATIVE * lines):
        warnings.append(
            f"{credited:,} of {lines:,} lines are for a negative amount of money, and were read as "
            "returns; if they are fees or discounts, drop them with --where"
        )
    readings = ["what goes out of stock is demand, whatever its sign"] * is_ledger
    readings += ["a line for a negative amount of money is a return"] * bool(credits and credited)
    has_moves = any({M.CUSTOMER, M.PRODUCTION} & {*each.values()} for each in meanings)
    return LineRules(verdicts, is_ledger, credits, has_moves, tuple(warnings), tuple(readings))


def _verdicts(
    census: Census, meanings: Sequence[Meanings], options: ReadOptions
) -> tuple[dict[str, str], dict[int, list[str]]]:
    """The verdict on each kind, and for each label the counting kinds whose value is unknown."""
    labels, verdicts = census.labels, {}
    unknown: dict[int, list[str]] = {}
    measures = other_measures({values_of(kind)[-1] for kind in census.kinds})
    places = [at for at, label in enumerate(labels) if label.purpose in ("source", "destination")]
    own = _own_places(census, meanings, places)
    undone_by_lines = _has_return_lines(census, meanings)
    for kind in census.kinds:
        *values, measure = values_of(kind)
        said = {at: meanings[at].get(value, M.OK) for at, value in enumerate(values)}
        ends = {labels[at].purpose: M.STOCK if values[at] in own else said[at] for at in places}
        said = {at: meaning for at, meaning in said.items() if at not in places}
        if M.RETURN in said.values():
            said = {at: meaning for at, meaning in said.items() if not says_inward(values[at])}
        if places:
            said[places[-1]] = _move(ends.get("source", M.STOCK), ends["destination"])
        kept = [at for at in said if _is_kept(options, labels[at], values[at])]
        said |= dict.fromkeys(_overruled(labels, said, kept), M.OK)
        found = [m for m in said.values() if m and not (m == M.REFUNDED and undone_by_lines)]
        found += [OTHER_MEASURE] * (measure in measures)
        reasons = [meaning for meaning in found if meaning not in _COUNTING]
        verdicts[kind] = str(reasons[0] if reasons else max([M.OK, *found], key=_COUNTING.index))
        for at in (at for at, meaning in said.items() if meaning is None and not reasons):
            unknown.setdefault(at, []).append(kind)
    return verdicts, unknown


def _overruled(
    labels: Sequence[Label], said: Mapping[int, str | None], kept: Sequence[int]
) -> set[int]:
    """The labels whose doubt `--where` settles. To keep one type settles all that tell the type."""
    doubted = {at for at, meaning in said.items() if meaning not in _COUNTING}
    types, settled = {at for at in doubted if _is_type(labels[at])}, doubted.intersection(kept)
    return settled | types if settled & types else settled


def _has_return_lines(census: Census, meanings: Sequence[Meanings]) -> bool:
    """A sale that is marked as returned is undone either by its mark or by a line of its own."""
    marked = lines = 0.0
    for kind, count in census.kinds.items():
        said = {each.get(value) for each, value in zip(meanings, values_of(kind), strict=False)}
        back = count.units * count.negative / count.lines
        if M.RETURN in said:
            lines += count.units
        elif M.REFUNDED in said:
            marked, lines = marked + count.units - back, lines + back
    return 2 * lines >= marked


def _own_places(census: Census, meanings: Sequence[Meanings], places: Sequence[int]) -> set[str]:
    """The sources and destinations that are taken to be the firm's own stock."""
    if not any(M.CUSTOMER in meanings[at].values() for at in places):
        # Where customers go by their names, only a place that also sends goods is known as stock.
        places = [at for at in places if census.labels[at].purpose == "source"]
    return {value for at in places for value, meaning in meanings[at].items() if meaning is None}


def _move(source: str | None, destination: str | None) -> str | None:
    """What it is to move goods from one kind of place to another."""
    outward, inside = (M.CUSTOMER, M.PRODUCTION), (M.STOCK, M.OK)
    if source not in (*inside, *outward):
        return source
    if source in outward:
        return M.RETURN if source == M.CUSTOMER and destination in inside else M.RECEIPT
    if destination == M.STOCK:
        return M.TRANSFER if source == M.STOCK else M.RECEIPT
    return M.SALE if destination in outward else destination


def _is_type(label: Label) -> bool:
    return label.purpose in ("type", "destination")


def _is_kept(options: ReadOptions, label: Label, value: str) -> bool:
    return any(
        each.keeps and places_of([label.header], each.column) and each.value_in(value) is not None
        for each in options.conditions
    )


def _guess_sign(name: str, count: Count) -> tuple[bool, list[str]]:
    share = count.negative / max(count.lines, 1)
    if share == 1 or (count.negative >= _FEWEST_NEGATIVE and share >= _MOST_NEGATIVE):
        return True, [
            "most quantities are negative, as in a stock ledger, so those were read as demand and "
            "the others left out; if they are returns, give --demand-sign positive"
        ]
    if count.negative < _FEWEST_NEGATIVE or share < _FEW_NEGATIVE:
        return False, []
    doubt = (
        f"{share:.0%} of the quantities are negative, which could be returns or the issues of a "
        "stock ledger; give --demand-sign positive or --demand-sign negative"
    )
    if share >= _MANY_NEGATIVE:
        raise InputError(f"{name}: {doubt}")
    return False, [f"{doubt}. They were read as returns"]


def _total(census: Census, verdicts: Mapping[str, str], verdict: str) -> Count:
    return added(count for kind, count in census.kinds.items() if verdicts[kind] == verdict)


def _shown(counts: Mapping[str, Count]) -> str:
    shown = [f"{value[:40]!r} ({n.units:,.10g} units)" for value, n in counts.items()]
    more = len(shown) - MOST_LISTED
    return ", ".join(shown[:MOST_LISTED]) + f" and {more:,} more" * (more > 0)


def _on_unknown(
    census: Census, verdicts: Mapping[str, str], unknown: Mapping[int, list[str]]
) -> Iterator[str]:
    sales = {kind for kind, verdict in verdicts.items() if verdict in (M.OK, M.SALE)}
    for place, kinds in sorted(unknown.items()):
        counts, header = by_value(census, place, kinds), census.labels[place].header
        values = [*counts][:MOST_LISTED]
        if sales.issubset(kinds):
            # To drop them all would leave nothing.
            values.remove(max(values, key=lambda value: counts[value].lines))
        remedy = f"; drop those that are no sales, as with {as_option(header, '!=', values)}"
        yield (
            f"{header.strip()!r} holds values that ssflow does not know, and their lines were "
            f"counted: {_shown(counts)}{remedy if values else ''}"
        )


def _no_demand(census: Census, verdicts: Mapping[str, str], meanings: Sequence[Meanings]) -> str:
    reasons = sorted({*verdicts.values()})
    lines = ", ".join(f"{_total(census, verdicts, each).lines:,} {each}" for each in reasons)
    remedy = "export the sales or the goods issues"
    for place, label in reversed([*enumerate(census.labels)]):
        counts = by_value(census, place, census.kinds)
        if wrong := [each for each in counts if meanings[place].get(each, M.OK) not in _COUNTING]:
            option = f"--line-column {label.purpose}="
            if label.purpose == "status" or _is_type(label):
                option = as_option(label.header, "=", wrong[:1])
            remedy += f". {label.header.strip()!r} holds {_shown(counts)}"
            remedy += f"; if that is demand, give {option}"
            break
    return f"{census.name}: has no demand in it (lines: {lines}); {remedy}"

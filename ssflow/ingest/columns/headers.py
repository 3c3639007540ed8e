"""Which column serves which purpose."""

import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from functools import lru_cache

from ssflow.errors import InputError, suggest
from ssflow.ingest.columns.vocabulary import FILLERS, KEYWORDS, NAMES, PHRASES, SUGGESTED
from ssflow.ingest.options import LINE_COLUMNS, MAIN_COLUMNS
from ssflow.tables import MOST_LISTED, TIME_UNITS, header_key, listed, plain, time_unit, words
from ssflow.terms.table import COLUMNS, PLAIN_COLUMNS, POSITION_PARTS, TEXT_COLUMNS, VAGUE_COLUMNS

# The values of these depend on a length of time, which the header may name.
TIMED = {name for name, term in COLUMNS.items() if term.unit.time_power}
_STOCK_FIGURES = {name for name, term in COLUMNS.items() if term.unit.is_stock}
# Where several columns could be one of these, the first will do.
_ANY_ONE = {"description", "year", "location", "cost", "std", *LINE_COLUMNS}
_ANY_ONE |= {*TEXT_COLUMNS, *VAGUE_COLUMNS}
# "Order Lines/Product" is a product, though less surely than "Product" is.
_CHILD = r"(?i)^[^/]*(?:lines?|l[ií]neas|lignes|positionen|moves?|items|vendors|product)[^/]*/"
# The tiers of the position that name the stock on hand, and that stock less what is owed.
ON_HAND, AVAILABLE = 1, 2
_UNIT = rf"(?:{'|'.join(TIME_UNITS)})\b"
_WINDOW = (
    r"\b(?:last|past|previous|prior|trailing|rolling|over|next|this|ultim[oa]s?|derniers?"
    rf"|letzten?) (?:the )?(?:\d+ |three |six |twelve )?{_UNIT}"
)


def without_window(header: str) -> str:
    """A header less words such as "last 12 months", which say when and not per what."""
    return re.sub(_WINDOW, "", " ".join(words(header)))


def names_several_units(header: str) -> bool:
    return bool(re.search(rf"\b(?:[2-9]|[1-9]\d\d?) {_UNIT}", without_window(header)))


def tier_of(header: str, purpose: str) -> int | None:
    """How well a header names a purpose: 0 is best, and None is not at all."""
    return _tiers(header).get(purpose)


@lru_cache(maxsize=2**15)
def _tiers(header: str) -> dict[str, int]:
    """The purposes that a header could serve, each with its tier."""
    bare = re.sub(r"[(\uff08].*?[)\uff09]|\[.*?\]", " ", header[:200].replace("#", " no"))
    parts = words(bare) or words(header[:200])
    kept = [word for word in parts if word not in FILLERS]
    keys = {"".join(parts), "".join(kept)}
    untimed = "".join(word for word in kept if word not in TIME_UNITS and word != "unit")
    for name in "leadtime", "shelflife":
        if untimed.startswith(name) and untimed[len(name) :].removeprefix("in") in TIME_UNITS:
            untimed = name
    found = {}
    for purpose, tiers in NAMES.items():
        spellings = keys | {untimed} if purpose in TIMED else keys
        if matches := [tier for tier, names in enumerate(tiers) if spellings & names]:
            found[purpose] = matches[0]
    for purpose, (heads, others) in PHRASES.items():
        if heads.intersection(kept) and (heads | others).issuperset(kept):
            found.setdefault(purpose, 1)
    if not found and (parent := re.match(_CHILD, header)):
        found = {key: tier + 4 for key, tier in _tiers(header[parent.end() :]).items()}
    # "Created date" is when an item was launched, and in a table of sales the day of a sale.
    if found.keys() <= {"active", "launched"}:
        found |= {purpose: 1 for purpose, keys in KEYWORDS.items() if keys.intersection(parts)}
    if {"sold", "to"} <= {*parts} or {"sold", "by"} <= {*parts}:
        found.pop("quantity", None)
    # "Sales (EUR)" is no quantity, and "Stock (days)" is no position.
    if re.search(r"(?i)[$€£¥]|\b(eur|usd|gbp|dollars|value|amount|cost|price)\b", header):
        found = {key: at for key, at in found.items() if key not in ("quantity", *POSITION_PARTS)}
    if time_unit(header):
        found = {key: tier for key, tier in found.items() if key not in _STOCK_FIGURES}
    return found


def purposes_in(headers: Sequence[str], named: Mapping[str, str]) -> set[str]:
    """Every purpose that some header could serve."""
    found = {purpose for header in headers for purpose in _tiers(header)}
    return found | present(named, headers).keys()


def places_of(headers: Sequence[str], name: str) -> list[int]:
    """Where a header that the user named is, spelt exactly or else in any letter case."""
    exact = [place for place, header in enumerate(headers) if name and header == name]
    key = plain(name)
    return exact or [place for place, header in enumerate(headers) if key and plain(header) == key]


def present(named: Mapping[str, str], headers: Sequence[str]) -> dict[str, str]:
    """Returns those of the named headers that a table has. The others may be another table's."""
    return {purpose: name for purpose, name in named.items() if places_of(headers, name)}


def flag_for(purpose: str, *, items: bool = False) -> str:
    """The option that names the column for a purpose."""
    if purpose in MAIN_COLUMNS and not items:
        return f"--{purpose}-column NAME"
    return f"--{'line' if purpose in LINE_COLUMNS else 'item'}-column {purpose}=NAME"


def choose_columns(
    table: str,
    headers: Sequence[str],
    purposes: Sequence[str],
    named: Mapping[str, str],
    *,
    items: bool = False,
    by_location: bool = False,
) -> dict[str, int]:
    """The place of the column for each of `purposes` that has one."""
    chosen: dict[str, int] = {}
    # Named columns go first, so that no other purpose can claim them.
    for purpose in sorted(purposes, key=lambda purpose: purpose not in named):
        flag = flag_for(purpose, items=items)
        if name := named.get(purpose):
            places = places_of(headers, name)
            if not places:
                remedy = suggest(name, [header for header in headers[:50] if header])
                raise InputError(f"{table}: has no column {name!r} ({flag}); {remedy}")
            if places[0] in chosen.values():
                raise InputError(f"{table}: the column {name!r} is named twice; mend {flag}")
        else:
            places = [] if purpose in named else likeliest(headers, purpose, chosen.values())
        if len(places) > 1 and (purpose not in _ANY_ONE or (by_location and purpose == "location")):
            rivals = [headers[place].strip() for place in places]
            remedy = f"name one with {flag}" if len(set(rivals)) > 1 else "rename or delete one"
            raise InputError(
                f"{table}: the columns {listed(rivals)} could each be the {purpose}; {remedy}"
            )
        if places:
            chosen[purpose] = places[0]
    paired = [words(headers[chosen[key]]) for key in ("minimum", "max") if key in chosen]
    if paired == [["minimum"], ["maximum"]] and "min" not in chosen and "minimum" not in named:
        header = headers[chosen["minimum"]].strip()
        raise InputError(
            f"{table}: beside a maximum, {header!r} could be the current reorder level or the "
            f"least order; give --item-column min={header} or --item-column minimum={header}"
        )
    return {purpose: chosen[purpose] for purpose in purposes if purpose in chosen}


def likeliest(headers: Sequence[str], purpose: str, taken: Iterable[int]) -> list[int]:
    skipped = set(taken)
    tiers = {
        place: _tiers(header)[purpose]
        for place, header in enumerate(headers)
        if purpose in _tiers(header) and place not in skipped
    }
    best = min(tiers.values(), default=0)
    places = [place for place, tier in tiers.items() if tier == best]
    # Beside "SKU", an "Item #" is the number of the line.
    return [at for at in places if purpose == header_key(headers[at]) == "sku"] or places


def candidates(
    headers: Sequence[str], purposes: Iterable[str], named: Mapping[str, str]
) -> list[int]:
    """Every column that could be chosen for one of these purposes."""
    return [
        place
        for purpose in purposes
        for place in places_of(headers, named.get(purpose, "")) or likeliest(headers, purpose, ())
    ]


def report_unused(
    headers: Sequence[str], taken: Mapping[str, int], others: Iterable[int] = ()
) -> tuple[str, ...]:
    """Warnings that list the other columns, and point out those that look misspelt."""
    used = {*taken.values(), *others}
    unused = [text.strip() for place, text in enumerate(headers) if place not in used]
    unused = [header for header in unused if header]
    warnings = [f"columns not used: {listed(unused)}"] if unused else []
    known = {name: key for key in PLAIN_COLUMNS if key not in taken for name in NAMES[key][0]}
    on_hand = "position" in taken and tier_of(headers[taken["position"]], "position") == ON_HAND
    for header in unused:
        key = header_key(header)
        # A slip keeps the start and about the length: "Shortage Qty" is no misspelt "shortage".
        alike = [name for name in known if name[:1] == key[:1] and abs(len(name) - len(key)) <= 1]
        near = get_close_matches(key, alike, 1, 0.85)
        meant = known[near[0]] if near and not _tiers(header) and "max" not in key else None
        if on_hand and "backorders" not in taken:
            meant = SUGGESTED.get(key, meant)
        if meant:
            warnings.append(
                f"the column {header!r} was not used; did you mean {meant!r}? "
                f"If so, rename it or give --item-column {meant}={header!r}"
            )
    warnings += (
        f"{header!r} was not used; if it is each item's target, put it in the item table and "
        f"give --item-column service_level={header!r}"
        for header in unused
        if re.search("servicelevel|nivelservicio|niveldeservicio|tauxdeservice", header_key(header))
    )
    if "min" in taken and not {"max", "minimum"} & taken.keys():
        header = headers[taken["min"]].strip()
        if header_key(header) in ("minqty", "minquantity"):
            warnings.append(
                f"{header!r} was read as today's reorder level; if it is the supplier's least "
                f"order, give --item-column minimum={header!r}"
            )
    return tuple(warnings[:MOST_LISTED])

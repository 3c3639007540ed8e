"""What the values of one column mean, each in the light of the others."""

from collections.abc import Collection, Mapping, Sequence

from ssflow.ingest.demand.labels import Census, Count, Label, by_value
from ssflow.ingest.demand.meanings import Meaning as M
from ssflow.ingest.demand.meanings import general_meaning, says_cancelled, says_sold, stage_of
from ssflow.ingest.demand.where import as_option
from ssflow.tables import header_key, listed, plain, words

Meanings = dict[str, str | None]

EARLIER = "order or delivery, counted at a later document"
_LETTERS = {"".join(sorted(pair)): {pair[0]: "in", pair[1]: "out"} for pair in ("io", "es", "ea")}
_MOVEMENTS = {M.SALE, M.RECEIPT, M.TRANSFER, M.SCRAP, M.ADJUSTMENT}


def column_meanings(census: Census, place: int) -> tuple[Meanings, list[str]]:
    """None for a value that is not known, and no values if the column is no label. And warnings."""
    label, counts = census.labels[place], by_value(census, place, census.kinds)
    told = {value: census.told[place, value] for value in counts if (place, value) in census.told}
    general: Meanings = {
        value: general_meaning(label.purpose, value, strict=label.doubtful)
        for value in counts
        if value not in told
    }
    if label.purpose == "type" and (letters := _as_letters(general)):
        legend = " and ".join(f"{value!r} as {way}" for value, way in letters.items())
        ways: Meanings = {
            value: M.SALE if way == "out" else M.RECEIPT for value, way in letters.items()
        }
        doubt = f"in {label.header.strip()!r}, {legend} were read as directions of stock"
        return ways | told, [f"{doubt}; if they are not, give --line-column type="]
    if label.purpose == "status":
        # As a status, these more often say how a sale is paid than that it came back.
        general |= {value: None for value in general if plain(value) in ("credit", "abono")}
    if label.doubtful and None in general.values() and not _is_borne_out(label.purpose, general):
        # A "State" is a place, and an "Art" a product. A "Type" is worth a look.
        if label.purpose == "status" or header_key(label.header) == "art":
            return {}, []
        return {v: m if m in (M.OK, M.SALE) else None for v, m in general.items()}, []
    if label.purpose != "type":
        return general | told, []
    general = _as_types(general, {*told.values()}, counts, _has_buyers(census.headers))
    earlier, warnings = _earlier_documents(label, general, counts)
    return general | dict.fromkeys(earlier, EARLIER) | told, warnings


def _as_letters(values: Collection[str]) -> dict[str, str]:
    """The direction for each of two letters, such as the E and S of entrada and salida."""
    written = sorted(filter(None, values))
    ways = _LETTERS.get("".join(sorted(map(str.lower, written))), {})
    return {value: ways[value.lower()] for value in written if value.lower() in ways}


def _has_buyers(headers: Sequence[str]) -> bool:
    parts = {word for header in headers for word in words(header[:200])}
    buyers, sellers = {"customer", "client", "buyer", "user"}, {"supplier", "vendor"}
    return bool(parts & buyers) and not parts & sellers


def _is_borne_out(purpose: str, general: Meanings) -> bool:
    if purpose == "type":
        return any(map(says_sold, general))
    known = sum(meaning is not None for value, meaning in general.items() if value)
    return any(map(says_cancelled, general)) or 2 * known >= len(general)


def _as_types(
    general: Meanings, told: set[str], counts: Mapping[str, Count], has_buyers: bool
) -> Meanings:
    found, meanings = {*general.values(), *told}, dict(general)
    # Beside Cash and Card, a Transfer is a way to pay.
    pays = M.PAYMENT in found or {"debit", "credit"} <= {value.lower() for value in counts}
    is_a_till = not found & _MOVEMENTS and (has_buyers or found & {M.RETURN, M.CANCELLED})
    has_invoices = any(stage_of(value) == 2 for value in general)
    for value, meaning in general.items():
        if meaning == M.PAYMENT or (pays and (meaning == M.TRANSFER or value.lower() == "credit")):
            meanings[value] = M.OK
        elif meaning == M.PURCHASE and is_a_till:
            meanings[value] = M.SALE
        elif meaning == M.PURCHASE and has_invoices and value.lower().startswith("receipt"):
            meanings[value] = meaning if any(n.negative for n in counts.values()) else None
        elif meaning == M.CANCELLED and counts[value].negative == counts[value].lines:
            # A line that reverses another must count against it, since that one stays.
            meanings[value] = M.RETURN
    return meanings


def _earlier_documents(
    label: Label, general: Meanings, counts: Mapping[str, Count]
) -> tuple[list[str], list[str]]:
    """The orders and deliveries that a later document repeats.

    In a stock ledger each line has moved stock, so none repeats another.
    """
    stages: dict[int, list[str]] = {}
    for value, meaning in general.items():
        is_issue = 2 * counts[value].negative > counts[value].lines
        if meaning == M.SALE and not is_issue and (stage := stage_of(value)) is not None:
            stages.setdefault(stage, []).append(value)
    if len(stages) < 2:
        return [], []
    units = {stage: sum(counts[value].units for value in stages[stage]) for stage in stages}
    # The last document counts, unless it covers too little of the sales to stand for them.
    last = max(stage for stage in stages if 2 * units[stage] >= max(units.values()))
    earlier = [value for stage in sorted(stages) if stage < last for value in stages[stage]]
    every = [value for stage in sorted(stages) for value in stages[stage]]
    doubt = (
        f"{label.header.strip()!r} holds {listed(every)}, which may be documents of the same sales"
    )
    if not earlier:
        option = (
            "one kind" if label.numbered else as_option(label.header, "!=", stages[max(stages)])
        )
        return [], [f"{doubt}, and all were counted; to count each sale once, give {option}"]
    counting = [value for value, m in general.items() if m in (M.OK, M.SALE, M.RETURN, None)]
    option = "--line-column type=" if label.numbered else as_option(label.header, "=", counting)
    return earlier, [f"{doubt}, so {listed(earlier)} did not count; if they differ, give {option}"]

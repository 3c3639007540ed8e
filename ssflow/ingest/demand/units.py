"""Lines of one item in different units of measure, such as pieces and cartons."""

import re
import shlex
from collections.abc import Iterable, Mapping

import polars as pl

from ssflow.tables import listed, plain

_SINGLES = """unit units un und unid u ud uds each ea pc pcs pce piece pieces no nos item items
    single st stk stuck unidad unidades unidade unite unites unita pz pza pieza piezas pezzo pezzi
    peca stuk stuks szt шт 个 件 個 einheit einheiten adet"""
_NAMED = {
    1: _SINGLES,
    2: "pair pairs paar",
    12: "dozen dozens doz dz dutzend docena docenas douzaine",
}
_COUNTS = {name: size for size, names in _NAMED.items() for name in plain(names).split()}
_MEASURES: dict[str, Mapping[str, float]] = {
    "count": _COUNTS,
    "mass": {"mg": 1e-3, "g": 1, "gram": 1, "grams": 1, "kg": 1e3, "kgs": 1e3, "kilogram": 1e3},
    "volume": {"ml": 1, "cl": 10, "l": 1e3, "litre": 1e3, "liter": 1e3, "hl": 1e5},
    "length": {"mm": 1, "cm": 10, "m": 1e3, "metre": 1e3, "meter": 1e3, "km": 1e6},
}
_PACKS = """box boxes bx case cases cs carton cartons ctn pack packs pk pkg pac pallet pallets pal
    bag bags crate tray bundle set roll bottle karton kar kiste palette packung caja cajas paquete
    caixa cx pacote boite colis lot scatola confezione cartone doos упак коробка er"""
_PACK_WORDS = set(plain(_PACKS).split())
_LINKS = {"of", "x", "de", "da", "di", "a", "mit", "zu", "van", "s"}


def size_of(unit: str) -> tuple[str, float] | None:
    """What a unit measures and how much, if its name says: "Box of 12" is a count of 12."""
    parts = _parts(unit)
    names = [part for part in parts if not part.isdigit()]
    numbers = [int(part) for part in parts if part.isdigit()]
    for kind, sizes in _MEASURES.items():
        if not numbers and len(names) == 1 and names[0] in sizes:
            return kind, sizes[names[0]]
    # "Bag 25 kg" and "Case 6x4" say no number of pieces.
    is_pack = names and all(name in _PACK_WORDS or _COUNTS.get(name) == 1 for name in names)
    return ("count", numbers[0]) if is_pack and len(numbers) == 1 and numbers[0] else None


def looks_like_units(values: Iterable[str]) -> bool:
    """A column headed "Unit" may hold business units."""
    return any(size_of(value) or _PACK_WORDS.intersection(_parts(value)) for value in values)


def in_one_unit(lines: pl.DataFrame, given: Mapping[str, float], source: str) -> pl.DataFrame:
    """The lines with each item in one unit, or with a `problem`.

    An item that is always sold in the same unit stays in it, unless that unit's size is `given`.
    `counted_in` names the unit wherever it could be mistaken.
    """
    if "unit" not in lines.columns:
        return lines
    sizes = {plain(name): size for name, size in given.items()}
    lines = lines.with_columns(pl.col("unit").fill_null(""))
    counts = lines["aside"].is_null() & (lines["quantity"] != 0)
    uses = lines.select("sku", "unit", "quantity").filter(counts).group_by("sku", "unit")
    amounts = uses.agg(pl.col("quantity").abs().sum().round(6)).sort("sku", "unit")
    notable = [unit for unit in amounts["unit"].unique() if plain(unit) in sizes or _is_pack(unit)]
    amounts = amounts.filter(pl.col("sku").is_duplicated() | pl.col("unit").is_in(notable))
    rows: list[tuple[str, str, float, str | None, str | None]] = []
    for sku, units, quantities in amounts.group_by("sku").agg("unit", "quantity").iter_rows():
        factors, name, problem = _factors(dict(zip(units, quantities, strict=True)), sizes, source)
        rows += [(sku, unit, factors.get(unit, 1.0), name, problem) for unit in units]
    schema = dict.fromkeys(["sku", "unit", "factor", "counted_in", "mixed"], pl.String)
    table = pl.DataFrame(rows, {**schema, "factor": pl.Float64}, orient="row")
    factor = pl.col("factor").fill_null(1.0)
    return (
        lines.join(table, on=["sku", "unit"], how="left")
        .with_columns(
            pl.col("quantity") * factor,
            pl.col("^(price|cost)$") / factor,
            problem=pl.coalesce("problem", "mixed"),
        )
        .drop("factor", "mixed", "unit")
    )


def _factors(
    amounts: Mapping[str, float], given: Mapping[str, float], source: str
) -> tuple[dict[str, float], str | None, str | None]:
    """The factor for each of an item's units, the unit that they lead to, and any problem."""
    # Beside packs, a line with no unit is of single pieces. Elsewhere it is like the others.
    units = [unit for unit in amounts if unit or any(map(_is_pack, amounts))]
    sizes = {unit: size for unit in units if (size := _size(unit, given))}
    is_given = any(plain(unit) in given for unit in units)
    if len({plain(unit).removesuffix("s") for unit in units}) == 1 and not is_given:
        return {}, units[0] if sizes and _is_pack(units[0]) else None, None
    kinds = {kind for kind, _ in sizes.values()}
    if len(sizes) == len(units) and len(kinds) == 1:
        # Counts become single pieces. A weight or a length goes by the unit that sells the most.
        usual = max(units, key=lambda unit: (amounts[unit] * sizes[unit][1], sizes[unit][1]))
        name, base = ("single units", 1.0) if kinds == {"count"} else (usual, sizes[usual][1])
        factors = {unit: size / base for unit, (_, size) in sizes.items()}
        return factors, None if {*factors.values()} == {1} else name, None
    unsized = [unit for unit in units if sizes.get(unit, ("", 0))[0] != "count"]
    options = " ".join(f"--unit {shlex.quote(f'{unit}=N')}" for unit in unsized)
    return (
        {},
        None,
        f"{source}: the item is sold in {listed([unit or 'no unit' for unit in units])}, and the "
        f"file does not say how they convert; give {options}, where N is how many stock units it "
        "holds",
    )


def _size(unit: str, given: Mapping[str, float]) -> tuple[str, float] | None:
    if not unit or plain(unit) in given:
        return "count", given.get(plain(unit), 1)
    return size_of(unit)


def _is_pack(unit: str) -> bool:
    size = size_of(unit)
    return size[0] == "count" and size[1] > 1 if size else bool(_PACK_WORDS & {*_parts(unit)})


def _parts(unit: str) -> list[str]:
    return [
        part for part in re.findall(r"[0-9]{1,9}|[^\W\d_]+", plain(unit[:60])) if part not in _LINKS
    ]

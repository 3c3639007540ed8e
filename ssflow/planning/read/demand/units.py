"""Lines of one item in different units of measure, such as pieces and cartons."""

import re
import shlex
from collections.abc import Iterable, Mapping, Sequence

import polars as pl

from ssflow.tables import listed, plain

_SINGLES = """unit units un und unid u ud uds each ea pc pcs pce piece pieces no nos item items
    single st stk stuck unidad unidades unidade unite unites unita pz pza pieza piezas pezzo pezzi
    peca stuk stuks szt шт 个 件 個 einheit einheiten"""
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
    """The lines with each item in one unit, or with a `problem`. `converted` marks those changed.

    An item that is always sold in the same unit stays in it, unless that unit's size is `given`.
    """
    if "unit" not in lines.columns:
        return lines
    sizes = {plain(name): size for name, size in given.items()}
    counted = lines.filter(pl.col("aside").is_null(), pl.col("quantity") != 0).drop_nulls("unit")
    uses = counted.group_by("sku", "unit").len().sort("len", "unit", descending=[True, False])
    named = [unit for unit in uses["unit"].unique() if plain(unit) in sizes]
    uses = uses.filter(
        pl.col("sku").is_duplicated()
        | pl.col("unit").is_in(pl.Series(named, dtype=pl.String).implode())
    )
    rows: list[tuple[str, str, float, str | None]] = []
    for sku, units in uses.group_by("sku").agg("unit").iter_rows():
        factors, problem = _factors(units, sizes, source)
        rows += [(sku, unit, factor, problem) for unit, factor in zip(units, factors, strict=True)]
    schema = {"sku": pl.String, "unit": pl.String, "factor": pl.Float64, "mixed": pl.String}
    table = pl.DataFrame(rows, schema, orient="row")
    factor = pl.col("factor").fill_null(1.0)
    return (
        lines.join(table, on=["sku", "unit"], how="left")
        .with_columns(
            pl.col("quantity") * factor,
            pl.col("^(price|cost)$") / factor,
            problem=pl.coalesce("problem", "mixed"),
            converted=factor != 1,
        )
        .drop("factor", "mixed", "unit")
    )


def _factors(
    units: Sequence[str], given: Mapping[str, float], source: str
) -> tuple[list[float], str | None]:
    """The factor for each of an item's units, which come with the commonest first."""
    sizes = [
        ("count", given[key]) if (key := plain(unit)) in given else size_of(unit) for unit in units
    ]
    kinds = {size and size[0] for size in sizes}
    if len(kinds) == 1 and (first := sizes[0]):
        # Counts become single pieces. A weight or a length stays in the item's usual unit.
        return [size[1] / (1 if "count" in kinds else first[1]) for size in sizes if size], None
    if len({plain(unit).removesuffix("s") for unit in units}) == 1:
        return [1.0] * len(units), None
    unsized = [
        unit for unit, size in zip(units, sizes, strict=True) if not (size and size[0] == "count")
    ]
    options = " ".join(f"--unit {shlex.quote(f'{unit}=N')}" for unit in unsized)
    return [1.0] * len(units), (
        f"{source}: the item is sold in {listed(units)}, and the file does not say how they "
        f"convert; give {options}, where N is how many stock units it holds"
    )


def _parts(unit: str) -> list[str]:
    return [
        part for part in re.findall(r"[0-9]{1,9}|[^\W\d_]+", plain(unit[:60])) if part not in _LINKS
    ]

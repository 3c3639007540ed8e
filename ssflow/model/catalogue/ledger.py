"""The account of what reading did with every line."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Ledger:
    """`read == used + sum(set_aside.values())`. The ledgers of parts add up with `+`.

    Attributes:
        source: The file's name, with the sheet if it is a workbook.
        columns: The header taken for each purpose, as `{"sku": "StockCode"}`.
        used: Lines that count.
        set_aside: Lines that do not, by reason.
        adjusted: How often each cleaning decision applied, as `{"items with ...": 3}`.
        warnings: What was assumed about the whole file.
        system: The system whose export it is, if one was recognised.
        readings: How things that the file leaves unsaid were read.
        units: In a table of sales, the units "sold" and "returned" on the lines that count, and
            those set aside for each reason. Together they are all its quantities, without signs.
    """

    source: str
    columns: Mapping[str, str] = field(default_factory=dict)
    used: int = 0
    set_aside: Mapping[str, int] = field(default_factory=dict)
    adjusted: Mapping[str, int] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    system: str | None = None
    readings: tuple[str, ...] = ()
    units: Mapping[str, float] = field(default_factory=dict)

    @property
    def read(self) -> int:
        """Every line below the header."""
        return self.used + sum(self.set_aside.values())

    def account(self) -> list[str]:
        """Where every line and unit went, in words."""
        units, told = dict(self.units), []
        if sold := units.pop("sold", 0):
            returned = units.pop("returned", 0)
            less = f", less {returned:,.12g} returned" if returned > 0 else ""
            told.append(f"{_units(sold)} sold{less}")
        for reason, lines in self.set_aside.items():
            amount = units.pop(reason, 0)
            told.append(f"{lines:,} set aside: {reason}" + f" ({_units(amount)})" * (amount > 0))
        told += (f"{_units(amount)} set aside: {reason}" for reason, amount in units.items())
        for decision, count in self.adjusted.items():
            told.append(f"{count:,} {decision.replace('items', 'item', count == 1)}")
        return told

    def __add__(self, other: "Ledger") -> "Ledger":
        return Ledger(
            self.source,
            {**self.columns, **other.columns},
            self.used + other.used,
            tally(self.set_aside, other.set_aside),
            tally(self.adjusted, other.adjusted),
            tuple(dict.fromkeys(self.warnings + other.warnings)),
            self.system,
            self.readings,
            # Rounding keeps the order of the parts from showing in the last digits.
            {key: round(units, 6) for key, units in tally(self.units, other.units).items()},
        )


def tally(*counts: Mapping[str, Any]) -> dict[str, Any]:
    """The sum of counts, without zeros, in an order that does not depend on theirs."""
    return dict(sorted(sum(map(Counter, counts), Counter[str]()).items()))


def _units(amount: float) -> str:
    return f"{amount:,.12g} unit{'s' * (amount != 1)}"

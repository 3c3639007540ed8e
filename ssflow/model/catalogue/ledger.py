"""The account of what reading did with every line."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field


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
    """

    source: str
    columns: Mapping[str, str] = field(default_factory=dict)
    used: int = 0
    set_aside: Mapping[str, int] = field(default_factory=dict)
    adjusted: Mapping[str, int] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @property
    def read(self) -> int:
        """Every line below the header."""
        return self.used + sum(self.set_aside.values())

    def __add__(self, other: "Ledger") -> "Ledger":
        return Ledger(
            self.source,
            {**self.columns, **other.columns},
            self.used + other.used,
            tally(self.set_aside, other.set_aside),
            tally(self.adjusted, other.adjusted),
            tuple(dict.fromkeys(self.warnings + other.warnings)),
        )


def tally(*counts: Mapping[str, int]) -> dict[str, int]:
    """The sum of counts, without zeros, in an order that does not depend on theirs."""
    return dict(sorted(sum(map(Counter, counts), Counter[str]()).items()))

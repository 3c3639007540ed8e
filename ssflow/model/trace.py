"""The working of the Zheng-Federgruen search, to follow by hand."""

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class Step:
    """One policy that the search priced. `move` is "lower s", "try S", "keep S" or "raise s"."""

    move: str
    reorder_point: int
    order_up_to: int
    cost: float


@dataclass(frozen=True)
class Trace:
    """`period_cost[i]` is G(`levels[i]`); `renewal_mass[j]` is m(j); `cycle_length[n]` is T(n)."""

    levels: tuple[int, ...]
    period_cost: tuple[float, ...]
    renewal_mass: tuple[float, ...]
    cycle_length: tuple[float, ...]
    steps: tuple[Step, ...]

    def to_dict(self) -> dict[str, Any]:
        """The trace as it appears in JSON."""
        return {name: list(column) for name, column in asdict(self).items()}

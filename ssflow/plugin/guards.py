"""Checks on what a plugin's model returns, so that nonsense never becomes a number."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ssflow.errors import PluginError
from ssflow.model import PROVED, TOTAL_MASS, Demand, Floats, Ints, NotADistributionError, Stream
from ssflow.plugin.base import CostModel, DemandModel, Extension, PriceModel
from ssflow.plugin.registry import Registry

# Distances at which a cost must not fall: each near one, and then doublings.
_OUTWARDS = np.append(np.arange(1024), 2 ** np.arange(10, 24))


def built(model: DemandModel, registry: Registry) -> Demand:
    """A demand model's distribution."""
    try:
        demand = model.build()
        return demand if type(model) in registry.trusted else checked_demand(demand)
    except Exception as error:
        if isinstance(error, NotADistributionError):
            raise _nonsense(registry, model, str(error)) from error
        with registry.blaming(model):
            raise


def checked_demand(demand: object) -> Demand:
    if not isinstance(demand, Demand):
        raise NotADistributionError(f"build() gave {type(demand).__name__}, not ssflow.Demand")
    tabled = demand.start + demand.probabilities @ np.arange(len(demand.probabilities), dtype=float)
    if not abs(demand.mean - tabled) <= TOTAL_MASS * tabled:
        raise NotADistributionError(f"its mean is {demand.mean:g}, and its table's is {tabled:g}")
    return demand


def customers(model: DemandModel, registry: Registry) -> tuple[float, Demand] | None:
    """A demand model's rate of customers and distribution of sizes, if it has them."""
    with registry.blaming(model):
        if (given := model.customers()) is None:
            return None
        rate, size = given
        if not (isinstance(size, Demand) and 0 < rate < np.inf):
            raise _nonsense(registry, model, "customers() must give a rate above 0 and a Demand")
    return float(rate), size


def stream(model: DemandModel, lead_time: float, registry: Registry) -> Stream | None:
    """A demand model's smooth flow, if it has one."""

    def over(time: float) -> Any:
        with registry.blaming(model):
            return model.over_time(time)

    if over(1.0) is None:
        return None
    with registry.blaming(model):
        rate, half = float(over(1.0).mean()), float(over(0.5).mean())
    if not (0 < rate < np.inf and abs(2 * half - rate) <= TOTAL_MASS * rate):
        raise _nonsense(registry, model, "over_time() needs a mean in step with the time")
    return Stream(over, rate, lead_time, built(model, registry))


@dataclass(frozen=True)
class GuardedCost:
    """A cost model whose every answer is checked."""

    model: CostModel
    registry: Registry

    def charge(self, stock: Ints) -> tuple[Floats, Floats]:
        with self.registry.blaming(self.model), np.errstate(over="ignore"):
            return self._pair(self.model.charge(stock), len(stock), "charge")

    def expect(self, demand: Demand, levels: Ints) -> tuple[Floats, Floats]:
        with self.registry.blaming(self.model):
            parts = self._pair(self.model.expect(demand, levels), len(levels), "expect")
        if not all(part.max(initial=0) < np.inf for part in parts):
            raise _nonsense(self.registry, self.model, "its expected cost is infinite")
        return parts

    def bends(self) -> tuple[int, int]:
        return self._bends

    @cached_property
    def _bends(self) -> tuple[int, int]:
        with self.registry.blaming(self.model):
            first, last = sorted(map(int, self.model.bends()))
        for stock in first - _OUTWARDS, last + _OUTWARDS:
            costs = np.add(*self.charge(stock))
            if len(falls := np.flatnonzero(costs[1:] < costs[:-1] * (1 - PROVED))):
                where = f"its cost falls at a stock of {stock[falls[0] + 1]}"
                raise _nonsense(self.registry, self.model, f"{where}; bends() must reach that far")
        return first, last

    def _pair(self, parts: object, count: int, method: str) -> tuple[Floats, Floats]:
        if isinstance(parts, tuple | list) and len(parts) == 2:
            holding, shortage = (np.asarray(part, dtype=np.float64) for part in parts)
            if _are_costs(holding, count) and _are_costs(shortage, count):
                return holding, shortage
        wanted = "two arrays, holding and shortage, with a cost of 0 or more for each level"
        raise _nonsense(self.registry, self.model, f"{method}() must give {wanted}")


@dataclass(frozen=True)
class GuardedPrice:
    """A price model whose every answer is checked."""

    model: PriceModel
    registry: Registry

    def charge(self, quantities: Ints) -> Floats:
        with self.registry.blaming(self.model):
            paid = np.asarray(self.model.charge(quantities), dtype=np.float64)
        if not (_are_costs(paid, len(quantities)) and np.isfinite(paid).all()):
            wanted = "a finite price of 0 or more for each quantity"
            raise _nonsense(self.registry, self.model, f"charge() must give {wanted}")
        if (paid < self.lowest_price() * quantities * (1 - PROVED)).any():
            raise _nonsense(self.registry, self.model, "an order costs less than lowest_price()")
        return paid

    def lowest_price(self) -> float:
        with self.registry.blaming(self.model):
            lowest = float(self.model.lowest_price())
        if not 0 <= lowest < np.inf:
            raise _nonsense(self.registry, self.model, "lowest_price() must be 0 or more")
        return lowest


def _are_costs(costs: Floats, count: int) -> bool:
    return costs.shape == (count,) and costs.min(initial=0) >= 0


def _nonsense(registry: Registry, model: Extension, what: str) -> Exception:
    return PluginError(f"{registry.describe(model)} is at fault: {what}")

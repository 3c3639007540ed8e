"""What a plugin subclasses: a demand model, a cost model, a price model or a reporter.

Each has a `name`, and its pydantic fields are its keys in a scenario.
"""

from abc import abstractmethod
from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path
from typing import Any, ClassVar, Self

from pydantic import ModelWrapValidatorHandler, model_validator

from ssflow.errors import InputError
from ssflow.model import (
    Catalogue,
    Demand,
    Floats,
    Forecaster,
    History,
    Ints,
    Result,
    expected_charge,
)
from ssflow.plugin.parameters import Parameters

#: While a scenario is validated: turns a table with a `model` key into that model.
RESOLVER: ContextVar[Callable[[type[Any], Any], Any] | None] = ContextVar("resolver", default=None)


class Extension(Parameters):
    """A field typed as one of the four kinds below takes any model of that kind, by name."""

    name: ClassVar[str]
    kind: ClassVar[str]

    @model_validator(mode="wrap")
    @classmethod
    def _by_name(cls, given: Any, validate: ModelWrapValidatorHandler[Self]) -> Any:
        if Extension in cls.__bases__ and not isinstance(given, cls) and (find := RESOLVER.get()):
            return find(cls, given)
        return validate(given)


class DemandModel(Extension):
    """The `[demand]` table."""

    kind = "demand"

    @abstractmethod
    def build(self) -> Demand:
        """The law of one period's demand."""

    def customers(self) -> tuple[float, Demand] | None:
        """For continuous review: the customers in a period, and the law of what each takes."""
        return None

    @classmethod
    def fit(cls, sales: Floats, weights: Floats) -> Self:
        """The model of one item, from its known periods, oldest first, of which some sold.

        `weights` are 1 or less, and fall with age. A model that has this competes in plans.
        """
        raise NotImplementedError

    @classmethod
    def forecaster(cls, sample: History) -> Forecaster | None:
        """Beside `fit`, and used in its place: a function that forecasts many items at once.

        It may learn from `sample`, some items drawn from the whole catalogue.
        """
        return None


class CostModel(Extension):
    """The `[cost]` table: what it costs to end a period with a given stock."""

    kind = "cost"
    #: False if the cost is not a rate in time, which rules out continuous review.
    accrues: ClassVar[bool] = True

    @abstractmethod
    def charge(self, stock: Ints) -> tuple[Floats, Floats]:
        """The holding and the shortage cost of each stock level. Below 0 it is a backlog."""

    def bends(self) -> tuple[int, int]:
        """Two stock levels, outside which the cost never falls with distance.

        The proof rests on this, so a cost with a dip away from 0 must put the dip between them.
        """
        return 0, 0

    def expect(self, demand: Demand, levels: Ints) -> tuple[Floats, Floats]:
        """The two parts of G: the expected `charge` of each level less the demand.

        This convolves `charge` with the law. Override it where there is a closed form.
        """
        return expected_charge(self.charge, demand, levels)


class PriceModel(Extension):
    """The `order.price` table: what one order costs, apart from `order.fixed`."""

    kind = "price"

    @abstractmethod
    def charge(self, quantities: Ints) -> Floats:
        """The whole price of an order of each quantity. Every quantity is 1 or more."""

    def lowest_price(self) -> float:
        """A price for each unit that no order goes below. The closer, the quicker the search."""
        return 0.0


class Reporter(Extension):
    """`--report NAME[=PATH]`. Its fields are set in the scenario's `[report.NAME]` table."""

    kind = "reporter"
    #: An example of a path, if it needs one. It is then refused before any work without one.
    example_path: ClassVar[str] = ""

    def report(self, result: Result, path: Path | None) -> None:
        """Show or write the result of a scenario."""
        raise InputError(f"the {self.name} report is not for scenarios; leave it out")

    def report_catalogue(self, catalogue: Catalogue, path: Path | None) -> None:
        """Show or write a plan or a backtest."""
        raise InputError(f"the {self.name} report is not for plans or backtests; leave it out")


KINDS: tuple[type[Extension], ...] = (DemandModel, CostModel, PriceModel, Reporter)

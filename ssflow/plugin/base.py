"""What a plugin subclasses: a model, a reporter, an importer or an exporter.

Each has a `name`. Its pydantic fields are its keys in a scenario.
"""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

from pydantic import ModelWrapValidatorHandler, model_validator

from ssflow.errors import InputError
from ssflow.model import Catalogue, Demand, Floats, Forecaster, History, Ints, Result
from ssflow.model.period_cost import expected_charge
from ssflow.plugin.parameters import Parameters

if TYPE_CHECKING:
    import polars as pl

ExportRule = Literal["no-minimum", "fixed-quantity"]
#: While a scenario is validated: turns a table with a `model` key into that model.
RESOLVER: ContextVar[Callable[[type[Any], Any], Any] | None] = ContextVar("resolver", default=None)


class Extension(Parameters):
    """A field typed as one of the kinds below takes any model of that kind, by name."""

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
        """The distribution of one period's demand."""

    def customers(self) -> tuple[float, Demand] | None:
        """For continuous review: the customers in a period, and what each takes."""
        return None

    def over_time(self, time: float) -> Any:
        """For continuous review without customers: the demand in this time, in real numbers.

        It is a frozen continuous `scipy.stats` distribution, and spans of time are independent.
        """
        return None

    @classmethod
    def fit(cls, sales: Floats, weights: Floats) -> Self:
        """The model of one item, from its known periods, oldest first, of which some sold.

        `weights` are 1 or less, and fall with age. A model that has this competes in plans.
        """
        raise NotImplementedError

    @classmethod
    def forecaster(cls, sample: History) -> Forecaster | None:
        """Beside `fit`, and used in its place: what `ForecastModel.learn` gives."""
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

        The proof rests on this, so any local minimum away from 0 must lie between them.
        """
        return 0, 0

    def expect(self, demand: Demand, levels: Ints) -> tuple[Floats, Floats]:
        """The two parts of G: the expected `charge` of each level less the demand.

        This convolves `charge` with the distribution. Override it where there is a closed form.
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


class ForecastModel(Extension):
    """A way to forecast a catalogue. It competes for items in plans, and `--model` forces it."""

    kind = "forecast"
    #: True if it heeds `History.weights`. It is then tried with several half-lives.
    weighted: ClassVar[bool] = False

    @abstractmethod
    def learn(self, sample: History) -> Forecaster:
        """A function from any items' history to their `Forecast`.

        `sample` is the whole catalogue or, if that is large, some thousands of items drawn from it.
        """


@dataclass(frozen=True, eq=False)
class Erp:
    """The system that rules are written for. Whatever the user left out is None.

    Attributes:
        rules: Its present rules, as text under their headers. `source` names their file.
        period: How often the plan reviews stock: "day", "week" or "month".
    """

    version: int | None = None
    rules: "pl.DataFrame | None" = None
    location: str | None = None
    trigger: str | None = None
    source: str = ""
    period: str | None = None


class Exporter(Extension):
    """`--format NAME`: a plan as the reorder rules of another system."""

    kind = "exporter"
    #: The files that the system imports.
    endings: ClassVar[tuple[str, ...]] = (".csv", ".xlsx")
    #: The rule that it holds, if not ssflow's own. Each item's best setting is then worked out.
    rule: ClassVar[ExportRule | None] = None
    #: Which of "version", "rules", "location" and "trigger" it reads from `erp`.
    erp_options: ClassVar[tuple[str, ...]] = ()
    #: Whether the system can read a CSV file that starts with a byte-order mark.
    reads_mark: ClassVar[bool] = True
    _erp: Erp = Erp()

    @property
    def erp(self) -> Erp:
        """What the `--erp-` options say."""
        return self._erp

    def check_erp(self) -> None:
        """Raise `InputError` if `erp` will not do. This is called before any planning."""

    @abstractmethod
    def export(self, plan: "pl.DataFrame") -> tuple[Any, Sequence[str]]:
        """The table to write, as a data frame or a mapping of columns, and any warnings.

        `plan` has the planned items, with the columns of a `Catalogue`'s `plan` and `items`.
        """


class Importer(Extension):
    """What marks one system's exports, and what their columns and values mean.

    Headers are compared without letter case, accents or punctuation. "A|B" is the first of those
    that the table has. Whatever is left unsaid falls to ssflow's general rules.
    """

    kind = "source"
    #: What the summary calls such a table.
    title: ClassVar[str] = ""
    #: A table is this system's if it has every header of one of these.
    signatures: ClassVar[Sequence[Sequence[str]]] = ()
    #: The header for each purpose in a table of sales, and in one of items. "" is none.
    columns: ClassVar[Mapping[str, str]] = {}
    item_columns: ClassVar[Mapping[str, str]] = {}
    #: The unit of a lead time that names none: "day", "working day", "week" or "month".
    lead_time_unit: ClassVar[str | None] = None

    def meaning(self, purpose: str, value: str) -> str | None:
        """What a cell of a status, type, source or destination column says of its line.

        The value comes in lower case, without accents. None leaves it to the general rules.
        """
        return None


#: The hook that offers each kind.
KINDS: dict[type[Extension], str] = {
    DemandModel: "ssflow_demand_models",
    CostModel: "ssflow_cost_models",
    PriceModel: "ssflow_price_models",
    Reporter: "ssflow_reporters",
    ForecastModel: "ssflow_forecasters",
    Importer: "ssflow_sources",
    Exporter: "ssflow_exporters",
}
